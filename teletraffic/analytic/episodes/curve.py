"""The network at one filling after another, outwards from a solution of the refined equations."""

from __future__ import annotations

import contextlib
import math

import numpy as np

from teletraffic.analytic.episodes.filling import HeldNetwork, Point
from teletraffic.analytic.overload.rates import named
from teletraffic.analytic.overload.state import Flows
from teletraffic.errors import ComputationError
from teletraffic.system.arrays import NetworkArrays

UP, DOWN = 1, -1
_STEP = 0.5  # standard deviations; loss grows a few times over in one, which cubic interpolation can follow
_RETREATS = (1, 0.5, 0.25)  # shares of a step that are tried in turn
_MOST_POINTS = 400
_STIFFEST = (
    4  # times the last step's stiffness; more than that is a leap to another solution
)
_LEAST_VARIANCE = 0.25  # that of one trunk which is busy half the time; with less, the filling is no continuum
_MOST_RETRIALS = 10  # times a pair's attempts in the solution
_MOST_SHARING = 2  # times the solution's; beyond it the pressure empties groups of calls that their neighbours carry
# Groups that refuse half of their calls are pinned near full, so the filling has no room to wander and the typical
# moment is the long run. So it is when the network loses much, though its routes spread the refusals thin. The average
# is faded out between these values, so that figures do not jump as the load rises.
_FADING_REFUSALS = (1 / 3, 1 / 2)
_FADING_LOSS = (0.2, 0.3)


class Curve:
    """`points` are in order of filling. `home` is the solution's."""

    def __init__(
        self, net: NetworkArrays, weights: np.ndarray, solution: np.ndarray
    ) -> None:
        self.net = net
        self.weights = weights
        self.depth = 0.0  # how rare the top end is, as minus a logarithm, once `traced` has found that
        self._held = HeldNetwork(net, weights)
        self.home = self._held.at_rest(solution)
        self.points = [self.home]
        self._ended: set[int] = set()

    def share_counted(self, flows: Flows) -> float:
        """The part of what episodes add that counts, where the typical moment has these flows."""
        pairs = flows.pairs
        loss = (
            pairs["attempts"]
            @ (1 - pairs["through"] - pairs["controlled"])
            / (pairs["attempts"].sum() or 1)
        )
        by_refusals = np.interp(self._held.refusals(flows), _FADING_REFUSALS, [1, 0])
        return float(min(by_refusals, np.interp(loss, _FADING_LOSS, [1, 0])))

    def end(self, way: int) -> Point:
        return self.points[-1 if way == UP else 0]

    def extend(self, way: int, stride: float = 1) -> bool:
        """Add a point, `stride` steps beyond the last. False if the equations have none there."""
        if (
            way not in self._ended
            and len(self.points) < _MOST_POINTS
            and self.home.variance > 0
        ):
            for share in _RETREATS:
                with contextlib.suppress(ComputationError):
                    point = self._next(way, share * stride * _STEP)
                    self.points.insert(len(self.points) if way == UP else 0, point)
                    return True
        self._ended.add(way)
        return False

    def _next(self, way: int, deviations: float) -> Point:
        last = self.end(way)
        before = None if len(self.points) == 1 else self.points[-2 if way == UP else 1]
        precision = 1 / last.variance
        if before is not None:  # near saturation the network is stiffer than its groups
            precision = max(
                precision,
                (last.restoring - before.restoring) / (last.filling - before.filling),
            )
        move = way * deviations / math.sqrt(precision)
        guess = last.unknowns
        if before is not None:
            guess = guess + (guess - before.unknowns) * move / (
                last.gauge - before.gauge
            )
            guess = np.clip(guess, last.unknowns / 2, (1 + last.unknowns) / 2)
        point = self._held.held_at(last.gauge + move, last, guess)
        # The change in the restoring force, times the move, should be about the square of the deviations.
        leap = abs(
            (point.restoring - last.restoring) * move
        ) > _STIFFEST * deviations * max(deviations, _STEP)
        if leap or (point.filling - last.filling) * way <= 0:
            raise ComputationError(
                "the equations leap to another regime, as when machines collapse"
            )
        if way == UP and point.variance < _LEAST_VARIANCE:
            raise ComputationError("the network is as good as full")
        if np.any(
            named(self.net, point.rates).attempts
            > _MOST_RETRIALS * named(self.net, self.home.rates).attempts
        ):
            raise ComputationError(
                "callers who never give up would pile up, which takes longer than an episode"
            )
        if way == DOWN and point.sharing > _MOST_SHARING * self.home.sharing:
            raise ComputationError("the network is as good as empty")
        return point
