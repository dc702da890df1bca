"""Following a network's episodes through a timeline: which curve serves when, and the excess at each time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from teletraffic.analytic.conditions import Conditions, steady_solution
from teletraffic.analytic.episodes.average import traced
from teletraffic.analytic.episodes.course import (
    Spread,
    later,
    moved_to,
    stationary_spread,
)
from teletraffic.analytic.episodes.curve import Curve
from teletraffic.analytic.overload.dynamics import Dynamics
from teletraffic.analytic.refined.equations import Refined
from teletraffic.analytic.stepping import Step
from teletraffic.system.network import NetworkSystem

# A curve serves for other loads until this share of the traffic has changed, or a new load has lasted so long.
_SIMILAR = 0.1
_LASTING = 10  # memories
# A step of the reduced-load equations is cut into parts, in which the filling moves by no more than the first of these.
# Parts are also no longer than the second, unless that would make more of them than the third.
_MOST_MOVE = 0.5  # standard deviations
_LONGEST_PART = 0.1  # holding times
_MOST_PARTS = 8


class Tracker:
    """`spread` is the present one. It is None while there are no episodes to follow."""

    def __init__(self, network: NetworkSystem, dynamics: Dynamics) -> None:
        self.spread: Spread | None = None
        self._network = network
        self._dynamics = dynamics
        self._curves: dict[Conditions, Curve | None] = {}
        self._traced_for: Conditions | None = None
        self._latest: Curve | None = None
        self._times: list[float] = []
        self._excesses: list[np.ndarray] = []

    def start_stationary(self, conditions: Conditions) -> None:
        curve = self._curve(conditions, lasting=True)
        self.spread = (
            None if curve is None else stationary_spread(self._dynamics, curve)
        )

    def follow(self, steps: Iterator[Step]) -> Iterator[Step]:
        """Pass the steps on, and keep up with them. `excess` is then of these steps."""
        self._times, self._excesses = [], []
        last_change = self._network.timeline.last_change
        long_enough = _LASTING * self._network.memory
        latest, changed_at = None, 0.0
        for step in steps:
            if step.conditions != latest:
                latest, changed_at = step.conditions, step.begin
            lasting = step.begin >= min(last_change, changed_at + long_enough)
            self._keep_up(step, self._curve(step.conditions, lasting))
            yield step

    def excess(self, times: np.ndarray, columns: int | None = None) -> np.ndarray:
        """What to add to `Moment.figures`, with a row for each time. Where there is a jump, that after it."""
        known = np.array(self._times)
        excesses = np.array([excess[:columns] for excess in self._excesses])
        before = np.searchsorted(known, times, "right") - 1
        after = np.minimum(before + 1, len(known) - 1)
        widths = known[after] - known[before]
        along = np.divide(
            times - known[before], widths, out=np.zeros(len(times)), where=widths > 0
        )[:, None]
        return np.asarray((1 - along) * excesses[before] + along * excesses[after])

    def _curve(self, conditions: Conditions, lasting: bool) -> Curve | None:
        """The one to use in the latest step, if episodes count there."""
        difference = (
            math.inf
            if self._traced_for is None
            else conditions.difference(self._traced_for, self._network)
        )
        if lasting or difference > _SIMILAR:
            self._traced_for = conditions
            # An overload has no curve of its own, but there are episodes on the way into it. The last curve serves.
            self._latest = self._traced(conditions) or (
                self._latest if difference < math.inf else None
            )
        if self._latest is None or not self._latest.share_counted(self._dynamics.flows):
            return None
        return self._latest

    def _traced(self, conditions: Conditions) -> Curve | None:
        if conditions not in self._curves:
            found = steady_solution(self._network, conditions, "refined")
            self._curves[conditions] = (
                None if found is None else traced(cast("Refined", found[0]), found[1])
            )
        return self._curves[conditions]

    def _keep_up(self, step: Step, curve: Curve | None) -> None:
        if curve is None:
            self.spread = None
        excess = (
            self._excesses[-1] if self._excesses else np.zeros(len(step.moment.figures))
        )
        times = np.linspace(step.begin, step.end, self._parts(step, curve) + 1)
        busy = self._dynamics.busy(step.figures(times))
        for (begin, before), (end, after) in itertools.pairwise(
            zip(times, busy, strict=True)
        ):
            if curve is not None and end > begin:
                self.spread = moved_to(curve, self.spread, before, excess)
                if self.spread is not None:
                    self.spread = later(
                        self._dynamics, self.spread, before, after, end - begin
                    )
            # Where there is nothing to follow, the excess dies away with the calls that made it.
            fading = math.exp((begin - end) / self._network.arrays.holding)
            excess = fading * excess if self.spread is None else self.spread.excess
            self._times.append(end)
            self._excesses.append(excess)

    def _parts(self, step: Step, curve: Curve | None) -> int:
        if curve is None:
            return 1
        before, after = self._dynamics.busy(
            step.figures(np.array([step.begin, step.end]))
        )
        deviations = abs(curve.weights @ (after - before)) / math.sqrt(
            curve.home.variance
        )
        holding_times = (step.end - step.begin) / curve.net.holding
        return max(
            math.ceil(deviations / _MOST_MOVE),
            min(math.ceil(holding_times / _LONGEST_PART), _MOST_PARTS),
            1,
        )
