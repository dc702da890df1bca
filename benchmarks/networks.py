"""The simulator beside SimPy and LINE, and beside itself.

The whole of the public function is timed, with all its statistics.
"""

from __future__ import annotations

import contextlib
import io
import time
from collections.abc import Callable
from unittest import mock

import numpy as np

import teletraffic as tt
from benchmarks import simpy_models
from benchmarks.timing import check, race
from reference.building import quietly
from teletraffic.simulation.network import loss_calls


def mesh() -> None:
    """Ten nodes with alternate routing, against SimPy."""
    lost: dict[str, float] = {}

    def theirs() -> float:
        attempts, lost["theirs"] = simpy_models.mesh(
            nodes=10, trunks=100, erlangs=90, until=60, warmup=15
        )
        return attempts

    ours = _simulation(tt.read("mesh10"), "50 h", "no_circuit", lost)
    race("Mesh, against SimPy", ours, theirs, "attempts")
    check(lost, 0.01, "the share of calls lost")


def group() -> None:
    """One group of 100 trunks, against LINE's discrete-event solver."""
    erlangs = 90
    completions = 2_000_000
    lost: dict[str, float] = {}

    def theirs() -> float:
        carried = _carried_by_line(erlangs, 100, completions)
        lost["theirs"] = 1 - carried / erlangs
        return completions * erlangs / carried

    ours = _simulation(tt.read("one-group"), "5000 h", "no_circuit", lost)
    race("Group, against LINE's LDES", ours, theirs, "attempts")
    check(lost, 0.003, "the share of calls lost")


def toll() -> None:
    """Switching machines in overload, against SimPy."""
    model = tt.read("toll6").scaled(2)
    answered: dict[str, float] = {}

    def theirs() -> float:
        attempts, answered["theirs"] = simpy_models.toll(
            model.to_dict(), until=9000, warmup=1200
        )
        return attempts

    ours = _simulation(model, "80 h", "completion", answered)
    race("toll6 at twice its load, against SimPy", ours, theirs, "attempts")
    check(answered, 0.01, "the completion ratio")


def short_runs() -> None:
    """Runs of a queue for 200 service times. SimPy makes a tenth as many."""
    model = tt.read("mm1-21")
    times = np.linspace(0, 200, 21)
    our_runs = 5000
    their_runs = 500
    present = {}

    def ours() -> float:
        result = tt.transient(
            model, times, "simulation", replications=our_runs, seed=1, workers=1
        )
        present["ours"] = result.simulated["in_system"].mean()
        return our_runs

    def theirs() -> float:
        in_system = simpy_models.queue(0.9, 21, times.tolist(), their_runs)
        present["theirs"] = np.mean(in_system)
        return their_runs

    title = f"M/M/1/21, {our_runs:,} short replications, against SimPy"
    race(title, ours, theirs, "replications")
    check(present, 0.5, "the mean number in system")


def threads() -> None:
    """Two threads against one, by the clock."""
    model = tt.read("mesh10")
    two = _simulation(model, "6 h", "no_circuit", {}, workers=2, replications=20)
    one = _simulation(model, "6 h", "no_circuit", {}, workers=1, replications=20)
    race("Two threads, against one", two, one, "attempts", time.perf_counter)


def engines() -> None:
    """The engine for plain loss networks against the general one. It must pay."""
    _race_engines("one-group", "1500 h")
    _race_engines("mesh10", "15 h")


def _race_engines(name: str, duration: str) -> None:
    model = tt.read(name)
    lost: dict[str, float] = {}
    short = _simulation(model, duration, "no_circuit", lost)
    again = _simulation(model, duration, "no_circuit", lost, side="theirs")

    def general() -> float:
        with mock.patch.object(loss_calls, "SUPPORT") as support:
            support.covers.return_value = False
            return again()

    general()  # compile
    race(f"{name}, the short engine against the general", short, general, "attempts")
    check(lost, 0.005, "the share of calls lost")


def _simulation(
    model: tt.Network,
    duration: str,
    figure: str,
    found: dict[str, float],
    side: str = "ours",
    workers: int = 1,
    replications: int = 2,
) -> Callable[[], float]:
    """Return one side of a race, which writes the figure into ``found[side]``.

    It has no warm-up, so that every attempt made is one counted.
    """

    def work() -> float:
        result = quietly(
            tt.simulate,
            model,
            duration=duration,
            warmup=0,
            replications=replications,
            seed=1,
            workers=workers,
        )
        found[side] = result.network[figure]
        return result.network["attempts"]

    return work


def _carried_by_line(erlangs: float, trunks: int, completions: int) -> float:
    """Return the traffic that one group carries in LINE's simulation."""
    import line_solver as line

    model = line.Network("group")
    source = line.Source(model, "in")
    servers = line.Queue(model, "trunks", line.SchedStrategy.FCFS)
    sink = line.Sink(model, "out")
    calls = line.OpenClass(model, "calls")
    source.setArrival(calls, line.Exp(erlangs))
    servers.setService(calls, line.Exp(1))
    servers.setNumberOfServers(trunks)
    servers.setCapacity(trunks)
    model.link(line.Network.serialRouting(source, servers, sink))
    with contextlib.redirect_stdout(io.StringIO()):
        solver = line.SolverLDES(model, samples=completions, seed=1, verbose=False)
        return solver.getAvgTput().ravel()[-1]
