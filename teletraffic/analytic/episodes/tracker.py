"""Following episodes through a timeline: which curve serves when, and what it adds."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from teletraffic.analytic.conditions import Conditions, steady_state
from teletraffic.analytic.episodes.average import traced
from teletraffic.analytic.episodes.curve import Curve
from teletraffic.analytic.episodes.spread import (
    Spread,
    later,
    moved_to,
    stationary_spread,
)
from teletraffic.analytic.overload.dynamics import Dynamics
from teletraffic.analytic.refined.equations import Refined
from teletraffic.analytic.stepping import Step
from teletraffic.system.network import NetworkSystem

# A curve serves for other loads until this share of the traffic has changed, or until a
# new load has lasted so many memories.
_SIMILAR = 0.1
_LASTING = 10

# Each step of the reduced-load equations is cut into parts.
_MOST_MOVE = 0.5  # of the filling in one part, in standard deviations
_LONGEST_PART = 0.1  # holding times, unless that alone would make too many parts
_MOST_PARTS = 8


class Tracker:
    """Keeps the filling's law up with the steps of a network's `dynamics`.

    Attributes
    ----------
    spread
        The present one. It is None while there are no episodes to follow.
    """

    def __init__(self, network: NetworkSystem, dynamics: Dynamics) -> None:
        self.spread: Spread | None = None
        self._network = network
        self._dynamics = dynamics
        self._curves: dict[Conditions, Curve | None] = {}
        self._traced_for: Conditions | None = None
        self._latest_curve: Curve | None = None
        self._times: list[float] = []
        self._excesses: list[np.ndarray] = []  # at those times

    def start_stationary(self, conditions: Conditions) -> None:
        """Start from the long run under these conditions."""
        curve = self._curve(conditions, is_lasting=True)
        if curve is None:
            self.spread = None
        else:
            self.spread = stationary_spread(self._dynamics, curve)

    def follow(self, steps: Iterator[Step]) -> Iterator[Step]:
        """Pass the steps on, and keep up with them. `excess` is then of these steps."""
        self._times = []
        self._excesses = []
        last_change = self._network.timeline.last_change
        long_enough = _LASTING * self._network.memory
        conditions = None
        changed_at = 0.0
        for step in steps:
            if step.conditions != conditions:
                conditions = step.conditions
                changed_at = step.begin
            is_lasting = step.begin >= min(last_change, changed_at + long_enough)
            self._keep_up(step, self._curve(step.conditions, is_lasting))
            yield step

    def excess(self, times: np.ndarray, columns: int | None = None) -> np.ndarray:
        """Return what to add to `Step.figures`. At a jump, it is the value after it."""
        known = np.array(self._times)
        excesses = np.array([excess[:columns] for excess in self._excesses])
        before = np.searchsorted(known, times, "right") - 1
        after = np.minimum(before + 1, len(known) - 1)
        widths = known[after] - known[before]
        along = np.zeros(len(times))
        np.divide(times - known[before], widths, out=along, where=widths > 0)
        along = along[:, None]
        return (1 - along) * excesses[before] + along * excesses[after]

    def _curve(self, conditions: Conditions, is_lasting: bool) -> Curve | None:
        """Return the curve for the latest step, or None if episodes do not count."""
        difference = math.inf
        if self._traced_for is not None:
            difference = conditions.difference(self._traced_for, self._network)
        if is_lasting or difference > _SIMILAR:
            self._traced_for = conditions
            own = self._traced(conditions)
            # An overload has no curve of its own, but there are episodes on the way
            # into it. So the last curve serves, if nothing but the load has changed.
            if own is not None or difference == math.inf:
                self._latest_curve = own

        curve = self._latest_curve
        if curve is None or not curve.share_counted(self._dynamics.flows):
            return None
        return curve

    def _traced(self, conditions: Conditions) -> Curve | None:
        """Return the curve of the steady state. Each is traced only once."""
        if conditions not in self._curves:
            curve = None
            steady = steady_state(self._network, conditions, "refined")
            if steady is not None:
                curve = traced(cast(Refined, steady.equations), steady.solution)
            self._curves[conditions] = curve
        return self._curves[conditions]

    def _keep_up(self, step: Step, curve: Curve | None) -> None:
        """Carry the spread through a step, and record the excess after each part."""
        if curve is None:
            self.spread = None
        if self._excesses:
            excess = self._excesses[-1]
        else:
            excess = np.zeros(len(step.moment.figures))
        times = np.linspace(step.begin, step.end, self._parts(step, curve) + 1)
        busy = self._dynamics.busy(step.figures(times))

        for part, (begin, end) in enumerate(itertools.pairwise(times)):
            seconds = end - begin
            if curve is not None and seconds > 0:
                self.spread = moved_to(curve, self.spread, busy[part], excess)
                if self.spread is not None:
                    self.spread = later(
                        self._dynamics, self.spread, busy[part], busy[part + 1], seconds
                    )
            if self.spread is None:
                # With nothing to follow, the excess ends with the calls that made it.
                excess = math.exp(-seconds / self._network.arrays.holding) * excess
            else:
                excess = self.spread.excess
            self._times.append(end)
            self._excesses.append(excess)

    def _parts(self, step: Step, curve: Curve | None) -> int:
        """Return the number of parts into which a step is cut."""
        if curve is None:
            return 1
        ends = np.array([step.begin, step.end])
        before, after = self._dynamics.busy(step.figures(ends))
        move = abs(curve.weights @ (after - before)) / math.sqrt(curve.home.variance)
        length = (step.end - step.begin) / curve.net.holding
        for_move = math.ceil(move / _MOST_MOVE)
        for_length = min(math.ceil(length / _LONGEST_PART), _MOST_PARTS)
        return max(for_move, for_length, 1)
