"""The points of a sweep, each solved or simulated from where the one before ended."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.long_run import long_run
from teletraffic.analytic.methods import equations_for
from teletraffic.analytic.overload.equations import check_steady
from teletraffic.analytic.overload.state import Congestion
from teletraffic.errors import ComputationError, InputError
from teletraffic.results.base import run_record
from teletraffic.results.doubts import doubt, is_doubt
from teletraffic.results.network import NetworkResult, network_result
from teletraffic.results.steady import SteadyResult
from teletraffic.simulation.run_options import RunOptions
from teletraffic.studies.answers import solved
from teletraffic.studies.arguments import RunLength
from teletraffic.studies.starting import start_of
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

# As in `solve`, by default.
_RESIDUAL = 1e-10
_MOST_ITERATIONS = 5000
# By default a simulated point has this share of the length of `simulate`, and warms up
# for so many memories.
_SHARE_OF_A_RUN = 0.2
_WARMUP_MEMORIES = 10
# In one regime, the interval of the calls in progress is about three times the root of
# calls × memory / time. Runs that are four times further apart are taken to be mixed.
_MIXED = 12

_MIXTURE = (
    "the runs are far apart, as if in different regimes, so the figures may be a "
    "mixture."
)


class Point(NamedTuple):
    """The figures at one value, or why there are none."""

    direction: str
    value: float
    result: SteadyResult | None
    failure: ComputationError | None = None
    is_mixed: bool = False  # whether its runs seem to be in different regimes

    def row(self) -> dict[str, Any]:
        """Return the whole model's figures, and the delay at its slowest machine."""
        row: dict[str, Any] = {"direction": self.direction, "value": self.value}
        if self.result is None:
            return row
        row |= self.result.network
        row.pop("counts", None)
        machines = self.result._parts.get("machines")
        if machines and machines.rows:
            slowest = np.nan_to_num(machines["delay"]).argmax()
            for column in ("delay", "delay_ci"):
                if column in machines:
                    row[column] = machines[column][slowest]
        return row

    def caveats(self, parameter: str) -> list[str]:
        """Return what must be said of it, but for doubts of the equations."""
        if self.result is None:
            return [f"At {parameter} {self.value:g}, {self.failure}."]
        caveats = [text for text in self.result.warnings if not is_doubt(text)]
        if self.is_mixed:
            caveats.append(_MIXTURE)
        return caveats


def solved_points(
    systems: dict[float, System], direction: str, method: str
) -> list[Point]:
    """Solve the system at each value, going "up" or "down"."""
    follower = _Follower(method)
    points = []
    for value in sorted(systems, reverse=direction == "down"):
        try:
            points.append(Point(direction, value, follower.solve(systems[value])))
        except ComputationError as error:
            points.append(Point(direction, value, None, error))
    return points


class _Follower:
    """Solves one system after another, starting each from the last solution found."""

    def __init__(self, method: str) -> None:
        self._method = method
        self._last: Congestion | None = None

    def solve(self, system: System) -> SteadyResult:
        if isinstance(system, NetworkSystem) and self._method != "exact":
            return self._iterated(system)
        return solved(system, self._method)  # it has one solution, whatever the start

    def _iterated(self, network: NetworkSystem) -> NetworkResult:
        equations = equations_for(network, self._method)
        start = equations.carried_over(self._last)
        found = fixed_point(
            equations, start, "accelerated", _RESIDUAL, _MOST_ITERATIONS
        )
        check_steady(equations.flows, equations.net.retry, found.residual)
        self._last = equations.given
        run = run_record(equations.method, {}, residual=found.residual)
        average = long_run(equations, found.point)
        return network_result(network, average.figures, run, doubt(average.doubts))


def simulated_points(
    systems: dict[float, System],
    visits: list[Point],
    length: RunLength,
    run_options: RunOptions,
) -> tuple[list[Point], int]:
    """Simulate at each of the `visits` in turn. Also return the seed of the first.

    Each later one has the next seed.
    """
    from teletraffic.simulation.plan import study_plan
    from teletraffic.simulation.replications import Runner
    from teletraffic.studies.run_length import simulated

    seed = Runner.checked(**run_options).seed
    points = []
    last = None
    for number, (direction, value, *_) in enumerate(visits):
        system = systems[value]
        start = _start_after(last, system)
        options: RunOptions = {**run_options, "seed": seed + number}
        try:
            plan = study_plan(
                system, start, _SHARE_OF_A_RUN, _WARMUP_MEMORIES, **length, **options
            )
            last = simulated(system, plan)
        except ComputationError as error:
            points.append(Point(direction, value, None, error))
        else:
            points.append(Point(direction, value, last, None, _is_mixed(system, last)))
    return points, seed


def _start_after(last: SteadyResult | None, system: System) -> Start:
    if last is None:
        return Start("empty")
    try:
        return start_of(last, system)
    except InputError:
        # A function may give models with other places, to which nothing carries over.
        return Start("empty")


def _is_mixed(system: System, result: SteadyResult) -> bool:
    """Whether a network's runs are further apart than chance would put them."""
    if not (isinstance(system, NetworkSystem) and system.may_lock_up):
        return False
    whole = result.network
    options = result.run["options"]
    measured = options["duration"] * options["replications"]
    scale = math.sqrt(whole["in_progress"] * system.memory / measured)
    return bool(whole["in_progress_ci"] > _MIXED * scale)
