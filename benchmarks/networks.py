"""The simulator beside SimPy and LINE. The whole of the public function is timed, with all its statistics."""

from __future__ import annotations

import contextlib
import io
import time

import numpy as np

import teletraffic as tt
from benchmarks import simpy_models
from benchmarks.timing import check, race
from reference.building import quietly


def _ours(
    model: tt.Network,
    duration: str,
    figure: str,
    found: dict[str, float],
    workers: int = 1,
    runs: int = 2,
):
    """With no warm-up, so that every attempt made is one counted."""

    def work() -> float:
        whole = quietly(
            tt.simulate,
            model,
            duration=duration,
            warmup=0,
            replications=runs,
            seed=1,
            workers=workers,
        ).network
        found["ours"] = whole[figure]
        return whole["attempts"]

    return work


def mesh() -> None:
    lost: dict[str, float] = {}

    def theirs() -> float:
        attempts, lost["theirs"] = simpy_models.mesh(
            nodes=10, trunks=100, erlangs=90, until=60, warmup=15
        )
        return attempts

    race(
        "Mesh, against SimPy",
        _ours(tt.read("mesh10"), "50 h", "no_circuit", lost),
        theirs,
        "attempts",
    )
    check(lost, 0.01, "the share of calls lost")


def group() -> None:
    import line_solver as line

    lost, completions = {}, 2_000_000

    def theirs() -> float:
        model = line.Network("group")
        source, trunks, sink = (
            line.Source(model, "in"),
            line.Queue(model, "trunks", line.SchedStrategy.FCFS),
            line.Sink(model, "out"),
        )
        calls = line.OpenClass(model, "calls")
        source.setArrival(calls, line.Exp(90))
        trunks.setService(calls, line.Exp(1))
        trunks.setNumberOfServers(100)
        trunks.setCapacity(100)
        model.link(line.Network.serialRouting(source, trunks, sink))
        with contextlib.redirect_stdout(io.StringIO()):
            carried = (
                line.SolverLDES(model, samples=completions, seed=1, verbose=False)
                .getAvgTput()
                .ravel()[-1]
            )
        lost["theirs"] = 1 - carried / 90
        return completions * 90 / carried

    race(
        "Group, against LINE's LDES",
        _ours(tt.read("one-group"), "5000 h", "no_circuit", lost),
        theirs,
        "attempts",
    )
    check(lost, 0.003, "the share of calls lost")


def toll() -> None:
    model, answered = tt.read("toll6").scaled(2), {}

    def theirs() -> float:
        attempts, answered["theirs"] = simpy_models.toll(
            model.to_dict(), until=9000, warmup=1200
        )
        return attempts

    race(
        "toll6 at twice its load, against SimPy",
        _ours(model, "80 h", "completion", answered),
        theirs,
        "attempts",
    )
    check(answered, 0.01, "the completion ratio")


def short_runs() -> None:
    """To 200 service times, with 21 observations. SimPy makes a tenth of the runs."""
    model, times, present = tt.read("mm1-21"), np.linspace(0, 200, 21), {}

    def ours() -> float:
        present["ours"] = (
            tt.transient(
                model, times, "simulation", replications=5000, seed=1, workers=1
            )
            .simulated["in_system"]
            .mean()
        )
        return 5000

    def theirs() -> float:
        present["theirs"] = np.mean(simpy_models.queue(0.9, 21, times.tolist(), 500))
        return 500

    race(
        "M/M/1/21, 5,000 short replications, against SimPy",
        ours,
        theirs,
        "replications",
    )
    check(present, 0.5, "the mean number in system")


def threads() -> None:
    two, one = (
        _ours(tt.read("mesh10"), "6 h", "no_circuit", {}, workers, 20)
        for workers in (2, 1)
    )
    race("Two threads, against one", two, one, "attempts", time.perf_counter)
