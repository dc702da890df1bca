"""The call simulator beside SimPy."""

from __future__ import annotations

import warnings

import teletraffic as tt
from benchmarks import simpy_models
from benchmarks.timing import race


def mesh() -> None:
    """The whole of `simulate` is timed. It has no warm-up, so that every attempt made is one counted."""
    model, lost = tt.read("mesh10"), {}

    def ours() -> float:
        with warnings.catch_warnings(action="ignore", category=tt.ResultWarning):
            whole = tt.simulate(model, duration="50 h", warmup=0, replications=2, seed=1, workers=1).network
        lost["ours"] = whole["no_circuit"]
        return whole["attempts"]

    def theirs() -> float:
        attempts, lost["theirs"] = simpy_models.mesh(nodes=10, trunks=100, erlangs=90, until=60, warmup=15)
        return attempts

    race("Mesh, against SimPy", ours, theirs, "attempts")
    if abs(lost["ours"] - lost["theirs"]) > 0.01:
        raise SystemExit(f"the two disagree on the share of calls lost: {lost}")
