"""A network's figures through time, by the reduced-load equations.

See "Reduced-load equations" in docs/transients.md.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from teletraffic.analytic import methods
from teletraffic.analytic.conditions import Conditions, steady_state
from teletraffic.analytic.doubts import doubts_of_transient
from teletraffic.analytic.long_run import long_run
from teletraffic.analytic.markov.process import NoChain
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

# One implicit step of so many holding times ends in the steady state.
_ENDLESS = 1e13
_STEADY_RESIDUAL = 1e-7
_PILE_UP_RESIDUAL = 1e-5  # is assumed when asking whether callers pile up for ever

_LONGEST_WAIT = 100  # memories, for a network to settle
_LEAD_IN = 20  # holding times, for episodes to fall in with a period
# Persistent callers magnify the errors of the steps to about this.
_ROUGHLY_PERIODIC = 50 * STEP_ERROR

_SETTLING_TIMES = 20_001  # at which a settling network is looked at
_NO_CALLS = 1e-6  # with fewer in the end, the tolerance for settling is absolute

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
    """Return the figures at these times, with the warnings that they need.

    `method` names the steady equations that are followed through time, as in `solve`.
    `detail` adds each pair's figures. With a tolerance as `settle`, the settling time
    of the calls in progress is found too.
    """
    if start.kind == "given":
        raise NoChain(
            "the reduced-load equations start only empty, stationary or periodic"
        )
    SUPPORT.require(network.features, "simulate the network instead")
    trajectory = _Trajectory(network, method, detail)
    if start.leads_in:
        trajectory.lead_in(start)

    dynamics = trajectory.dynamics
    typical, excess = trajectory.figures(times)
    tables = dynamics.tables(typical + excess)
    reasons = doubts_of_transient(
        typical[:, BLOCKING],
        tables["whole"]["blocking"],
        trajectory.collapses_or_recovers,
    )
    caveats = trajectory.caveats + doubt([*reasons, *trajectory.steady_doubts()])
    holding = network.spec.calls.holding
    if not holding.memoryless:
        caveats.append(
            f"The equations take holding times to be exponential, not {holding.law}."
        )

    settling_time = None if settle is None else _settling_time(trajectory, settle)
    run = run_record(
        "reduced-load",
        {},
        iterations=dynamics.evaluations,
        step_error=STEP_ERROR,
        steady=dynamics.method,
    )
    return Series(tables, run, caveats, settling_time=settling_time)


class _Trajectory:
    """A network that can be followed from time 0 more than once. It starts empty."""

    def __init__(self, network: NetworkSystem, method: str, by_pair: bool) -> None:
        self.network = network
        self.caveats: list[str] = []
        self._tracker: Tracker | None = None
        # The imports are here, so that a network waits only for what it needs to load.
        if methods.is_refined(network.arrays, method):
            from teletraffic.analytic.refined.dynamics import RefinedDynamics

            self.dynamics: Dynamics = RefinedDynamics(network, by_pair)
            if network.has_alternatives:
                from teletraffic.analytic.episodes import tracker

                self._tracker = tracker.Tracker(network, self.dynamics)
        else:
            self.dynamics = Dynamics(network, by_pair)
        self._first_moment = self.dynamics.empty()
        self._conditions: list[Conditions] = []  # at each step, when last followed

    def lead_in(self, start: Start) -> None:
        """Start from the stationary or the periodic regime."""
        timeline = self.network.timeline
        is_periodic = start.kind == "periodic"
        factors = timeline.averages() if is_periodic else timeline.leads()
        net = self.network.epochs[0].arrays
        empty = self.dynamics.empty()
        for_ever = _ENDLESS * net.holding
        self._first_moment = self.dynamics.step(
            empty, for_ever, net, factors, empty.congestion, _STEADY_RESIDUAL
        )
        check_steady(self.dynamics.flows, net.retry, _PILE_UP_RESIDUAL)
        if self._tracker is not None:
            conditions = Conditions(0, tuple(factors), self.dynamics.collapsed())
            self._tracker.start_stationary(conditions)
        if is_periodic:
            self._repeat_until_periodic(timeline.period or 0)

    def figures(
        self, times: np.ndarray, columns: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the typical moment's figures at each time, and what episodes add.

        Each row has the first `columns` of `Moment.figures`.
        """
        if self._tracker is None:
            typical = sampled(self._steps(times[-1]), times, columns)
            return typical, np.zeros_like(typical)
        first_spread = self._tracker.spread
        typical = sampled(self._steps(times[-1]), times, columns)
        self._tracker.spread = first_spread  # for the next time that it is followed
        return typical, self._tracker.excess(times, columns)

    @property
    def collapses_or_recovers(self) -> bool:
        """Whether the machines changed regime, when the network was last followed."""
        return len({conditions.collapsed for conditions in self._conditions}) > 1

    def steady_doubts(self) -> Iterator[str]:
        """Yield the doubts of `solve` about the first, busiest and last moments."""
        met = self._conditions
        busiest = max(met, key=lambda conditions: conditions.rates(self.network).sum())
        for conditions in dict.fromkeys([met[0], busiest, met[-1]]):
            steady = steady_state(self.network, conditions, self.dynamics.method)
            if steady is not None:
                yield from long_run(steady.equations, steady.solution).doubts

    def _steps(self, until: float) -> Iterator[Step]:
        self._conditions = []
        taken = steps(self.dynamics, self.network, self._first_moment, until)
        if self._tracker is not None:
            taken = self._tracker.follow(taken)
        for step in taken:
            self._conditions.append(step.conditions)
            yield step

    def _repeat_until_periodic(self, period: float) -> None:
        """Start from the end of one period after another, until that stays the same."""
        memory = self.network.memory
        # In a short period, a network that is far from settled still changes little.
        tolerance = STEP_ERROR * min(1, period / memory)
        most_periods = math.ceil(_LONGEST_WAIT * memory / period) + 2
        lead_in = 0 if self._tracker is None else _LEAD_IN * self.network.arrays.holding
        for periods in range(1, most_periods + 1):
            before = self._first_moment
            for step in self._steps(period):
                self._first_moment = step.moment
            change = np.linalg.norm(self._first_moment.watched - before.watched)
            if change < tolerance and periods * period > lead_in:
                return
        if change > _ROUGHLY_PERIODIC:
            raise ComputationError(
                "the network does not settle into a regime with the load's period; "
                "start stationary"
            )
        self.caveats.append(
            "The periodic start is rough: the equations' figures repeat only to within "
            "a few per cent."
        )


def _settling_time(trajectory: _Trajectory, tolerance: float) -> float:
    """Return when the calls in progress come within a share of their limit for good."""
    network = trajectory.network
    last_change = network.timeline.end_of_change()
    end = last_change + _LONGEST_WAIT * network.memory
    times = np.linspace(0, end, _SETTLING_TIMES)
    typical, excess = trajectory.figures(times, IN_PROGRESS + 1)
    calls = (typical + excess)[:, IN_PROGRESS]

    limit = calls[-1]
    allowed = tolerance * limit if limit > _NO_CALLS else tolerance
    outside = np.flatnonzero(abs(calls - limit) > allowed)
    if not len(outside):
        return 0.0
    # The last value is the limit only if the calls have been near it for long.
    if times[outside[-1]] > (last_change + end) / 2:
        raise ComputationError(
            f"the calls in progress are still changing after {end:g} s"
        )
    return float(times[outside[-1] + 1])
