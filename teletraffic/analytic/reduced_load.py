"""A network's figures through time, by the reduced-load equations: from its start to the series and its warnings."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from teletraffic.analytic import methods
from teletraffic.analytic.conditions import Conditions, steady_solution
from teletraffic.analytic.doubts import doubts_of_course
from teletraffic.analytic.long_run import long_run
from teletraffic.analytic.markov.process import NoChain
from teletraffic.analytic.methods import is_refined
from teletraffic.analytic.overload.dynamics import BLOCKING, IN_PROGRESS, Dynamics
from teletraffic.analytic.overload.equations import check_steady
from teletraffic.analytic.stepping import STEP_ERROR, Step, sampled, steps
from teletraffic.errors import ComputationError
from teletraffic.results.base import run_record
from teletraffic.results.doubts import doubt
from teletraffic.results.transient import Series
from teletraffic.system.features import Feature, Support
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

if TYPE_CHECKING:
    from teletraffic.analytic.episodes.tracker import Tracker

_ENDLESS = 1e13  # holding times
_LONGEST_WAIT = 100  # memories, for a network to settle
_ROUGHLY_PERIODIC = (
    50 * STEP_ERROR
)  # persistent callers magnify the errors of the steps to about this
_LEAD_IN = 20  # holding times, for episodes to fall in with a period

# All that the steady equations do, and change with time. `Dynamics` itself refuses
# fractions of trunks, because it can say which group has one.
SUPPORT = Support(
    "the reduced-load equations",
    {*methods.SUPPORT.features, Feature.LOAD_PROFILES, Feature.TIMED_CHANGES},
)


def reduced_load_series(
    network: NetworkSystem,
    times: np.ndarray,
    start: Start,
    method: str,
    detail: bool,
    settle: float | None,
) -> Series:
    """`method` names the steady equations that are followed through time, as in `solve`."""
    if start.kind == "given":
        raise NoChain(
            "the reduced-load equations start only empty, stationary or periodic"
        )
    SUPPORT.require(network.features, "simulate the network instead")
    course = _Course(network, method, detail)
    course.start(start)
    figures, excess = course.figures(times)
    tables = course.dynamics.tables(figures + excess)
    reasons = doubts_of_course(
        figures[:, BLOCKING], tables["whole"]["blocking"], course.collapses_or_recovers
    )
    caveats = course.caveats + doubt([*reasons, *course.steady_doubts()])
    settled = None if settle is None else _settling_time(course, settle)
    holding = network.spec.calls.holding
    if not holding.memoryless:
        caveats.append(
            f"The equations take holding times to be exponential, not {holding.law}."
        )
    dynamics = course.dynamics
    run = run_record(
        "reduced-load",
        {},
        iterations=dynamics.evaluations,
        step_error=STEP_ERROR,
        steady=dynamics.method,
    )
    return Series(tables, run, caveats, None, settled)


class _Course:
    """A network at time 0, from which it can be followed more than once."""

    def __init__(self, network: NetworkSystem, method: str, by_pair: bool) -> None:
        self.network = network
        self.caveats: list[str] = []
        self._tracker: Tracker | None = None
        if is_refined(network.arrays, method):
            from teletraffic.analytic.refined.dynamics import RefinedDynamics

            self.dynamics: Dynamics = RefinedDynamics(network, by_pair)
            if network.has_alternatives:
                from teletraffic.analytic.episodes import tracker

                self._tracker = tracker.Tracker(network, self.dynamics)
        else:
            self.dynamics = Dynamics(network, by_pair)
        self._moment = self.dynamics.empty()
        self._met: list[Conditions] = []  # at each step that was last followed

    def start(self, start: Start) -> None:
        if not start.leads_in:
            return
        timeline = self.network.timeline
        factors = (
            timeline.leads() if start.kind == "stationary" else timeline.averages()
        )
        net = self.network.epochs[0][1]
        empty = self.dynamics.empty()
        self._moment = self.dynamics.step(
            empty, _ENDLESS * net.holding, net, factors, empty.congestion, 1e-7
        )
        check_steady(self.dynamics.flows, net.retry, 1e-5)
        if self._tracker is not None:
            self._tracker.start_stationary(
                Conditions(0, tuple(factors), self.dynamics.collapsed())
            )
        if start.kind == "periodic":
            self._repeat_until_periodic(timeline.period or 0)

    def figures(
        self, times: np.ndarray, columns: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """`Moment.figures` with a row for each time, and what episodes add to them."""
        spread = None if self._tracker is None else self._tracker.spread
        typical = sampled(self._steps(times[-1]), times, columns)
        if self._tracker is None:
            return typical, np.zeros_like(typical)
        self._tracker.spread = spread
        return typical, self._tracker.excess(times, columns)

    @property
    def collapses_or_recovers(self) -> bool:
        return len({conditions.collapsed for conditions in self._met}) > 1

    def steady_doubts(self) -> Iterator[str]:
        """Those that `solve` would have of the first, the busiest and the last moment."""
        busiest = max(
            self._met, key=lambda conditions: conditions.rates(self.network).sum()
        )
        for conditions in dict.fromkeys([self._met[0], busiest, self._met[-1]]):
            found = steady_solution(self.network, conditions, self.dynamics.method)
            if found is not None:
                yield from long_run(*found).doubts

    def _steps(self, until: float) -> Iterator[Step]:
        self._met = []
        taken = steps(self.dynamics, self.network, self._moment, until)
        for step in taken if self._tracker is None else self._tracker.follow(taken):
            self._met.append(step.conditions)
            yield step

    def _repeat_until_periodic(self, period: float) -> None:
        memory = self.network.memory
        tolerance = STEP_ERROR * min(1, period / memory)
        for turn in range(math.ceil(_LONGEST_WAIT * memory / period) + 2):
            before = self._moment
            for step in self._steps(period):
                self._moment = step.moment
            episodes_settled = (
                self._tracker is None
                or (turn + 1) * period > _LEAD_IN * self.network.arrays.holding
            )
            change = np.linalg.norm(self._moment.watched - before.watched)
            if change < tolerance and episodes_settled:
                return
        if change > _ROUGHLY_PERIODIC:
            raise ComputationError(
                "the network does not settle into a regime with the load's period; start stationary"
            )
        self.caveats.append(
            "The periodic start is rough: the equations' figures repeat only to within a few per cent."
        )


def _settling_time(course: _Course, tolerance: float) -> float:
    last_change = course.network.timeline.end_of_change()
    fine = np.linspace(0, last_change + _LONGEST_WAIT * course.network.memory, 20_001)
    calls = np.add(*course.figures(fine, IN_PROGRESS + 1))[:, IN_PROGRESS]
    outside = np.flatnonzero(
        abs(calls - calls[-1]) > tolerance * (calls[-1] if calls[-1] > 1e-6 else 1)
    )
    if len(outside) and fine[outside[-1]] > (last_change + fine[-1]) / 2:
        raise ComputationError(
            f"the calls in progress are still changing after {fine[-1]:g} s"
        )
    return float(fine[outside[-1] + 1]) if len(outside) else 0.0
