"""Compiling the solver and the simulator side by side, on a first run."""

from __future__ import annotations

import functools
import weakref

from teletraffic.compiled import helpers
from teletraffic.system.base import Model, System

_INSTANT = 1e-3  # seconds of simulated time


def compile_side_by_side(
    system: System, method: str | None, *, simulates: bool = True
) -> None:
    """Let spare cores compile the kernels that a study of this system will need.

    The study solves by `method`, unless that is None, and then perhaps simulates. This
    returns at once, and costs nothing more if the kernels are in the cache. It holds
    for as long as the system is in use.
    """
    # The offer may never be taken up, and must not keep a large system in memory.
    reference = weakref.ref(system)

    def rehearsals() -> list[helpers.Rehearsal]:
        system = reference()
        if system is None:
            return []
        model = system.model
        wanted: list[helpers.Rehearsal] = []
        if simulates:
            wanted.append(functools.partial(_simulate_briefly, model))
        if method is not None:
            wanted.append(functools.partial(_solve_briefly, model, method))
        return wanted

    helpers.offer(rehearsals)


def _simulate_briefly(model: Model) -> None:
    from teletraffic.studies.answers import simulate

    simulate(model, duration=_INSTANT, warmup=0, replications=2, seed=0, workers=1)


def _solve_briefly(model: Model, method: str) -> None:
    """Make one iteration. Methods that do not iterate refuse, and need little help."""
    from teletraffic.studies.answers import solve

    solve(model, method, start="clear", max_iterations=1)
