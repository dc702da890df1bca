"""The network at one filling after another, outwards from a solution."""

from __future__ import annotations

import math

import numpy as np

from teletraffic.analytic.episodes.filling import HeldNetwork, Point
from teletraffic.analytic.overload.rates import named
from teletraffic.analytic.overload.state import Flows
from teletraffic.errors import ComputationError
from teletraffic.system.arrays import NetworkArrays

# The two ways along a curve.
UP = 1
DOWN = -1

# Standard deviations between points. The loss grows a few times over in one step, which
# cubic interpolation can follow.
_STEP = 0.5
_STEP_SHARES = (1, 0.5, 0.25)  # are tried in turn
_MOST_POINTS = 400

# The curve ends at any of the next four limits.
# A step so many times stiffer than the last is a leap to another solution.
_STIFFEST = 4
# That of one trunk which is busy half the time. With less, the filling is no continuum.
_LEAST_VARIANCE = 0.25
_MOST_RETRIALS = 10  # times a pair's attempts in the solution
# Beyond so many times the solution's sharing, the pressure empties groups of calls that
# their neighbours carry.
_MOST_SHARING = 2

# Groups that refuse half of their calls are pinned near full, so the filling has no
# room to wander and the typical moment is the long run. So it is when the network loses
# much, though its routes spread the refusals thin. The average is faded out between
# these values, so that figures do not jump as the load rises.
_FADING_REFUSALS = (1 / 3, 1 / 2)
_FADING_LOSS = (0.2, 0.3)


class Curve:
    """The points found so far, through one solution of the refined equations.

    Attributes
    ----------
    weights
        Of the groups in the filling.
    points
        In order of filling.
    home
        The solution's point.
    depth
        How rare the top end is, as minus a logarithm, once `traced` has found that.
    """

    def __init__(
        self, net: NetworkArrays, weights: np.ndarray, solution: np.ndarray
    ) -> None:
        self.net = net
        self.weights = weights
        self.depth = 0.0
        self._held = HeldNetwork(net, weights)
        self.home = self._held.at_rest(solution)
        self.points = [self.home]
        self._ended: set[int] = set()  # the ways in which it can go no further

    def share_counted(self, flows: Flows) -> float:
        """Return how much of what episodes add counts, at a typical moment's flows."""
        pairs = flows.pairs
        lost = 1 - pairs["through"] - pairs["controlled"]
        loss = pairs["attempts"] @ lost / (pairs["attempts"].sum() or 1)
        by_loss = np.interp(loss, _FADING_LOSS, [1, 0])
        by_refusals = np.interp(self._held.refusals(flows), _FADING_REFUSALS, [1, 0])
        return float(min(by_refusals, by_loss))

    def end(self, way: int) -> Point:
        """Return the last point in one direction."""
        return self.points[-1] if way == UP else self.points[0]

    def extend(self, way: int) -> bool:
        """Add a point at one end. Return False if the equations have none there."""
        if way in self._ended or len(self.points) >= _MOST_POINTS:
            return False
        if self.home.variance > 0:
            for share in _STEP_SHARES:
                try:
                    point = self._next(way, share * _STEP)
                except ComputationError:
                    continue
                self.points.insert(len(self.points) if way == UP else 0, point)
                return True
        self._ended.add(way)
        return False

    def _next(self, way: int, deviations: float) -> Point:
        """Return the point so many standard deviations beyond one end."""
        last = self.end(way)
        if len(self.points) == 1:
            move = way * deviations / math.sqrt(1 / last.variance)
            guess = last.unknowns
        else:
            before = self.points[-2] if way == UP else self.points[1]
            # Near saturation the network is stiffer than its groups' variance says.
            rise = last.restoring - before.restoring
            stiffness = max(1 / last.variance, rise / (last.filling - before.filling))
            move = way * deviations / math.sqrt(stiffness)
            guess = _extrapolated(before, last, move)
        point = self._held.held_at(last.gauge + move, last, guess)

        # The change in the force, times the move, should be about deviations squared.
        work = abs((point.restoring - last.restoring) * move)
        leaps = work > _STIFFEST * deviations * _STEP
        if leaps or (point.filling - last.filling) * way <= 0:
            raise ComputationError(
                "the equations leap to another regime, as when machines collapse"
            )
        self._check_within_limits(point, way)
        return point

    def _check_within_limits(self, point: Point, way: int) -> None:
        if way == UP and point.variance < _LEAST_VARIANCE:
            raise ComputationError("the network is as good as full")
        attempts = named(self.net, point.rates).attempts
        usual_attempts = named(self.net, self.home.rates).attempts
        if np.any(attempts > _MOST_RETRIALS * usual_attempts):
            raise ComputationError(
                "callers who never give up would pile up, which takes longer than an "
                "episode"
            )
        if way == DOWN and point.sharing > _MOST_SHARING * self.home.sharing:
            raise ComputationError("the network is as good as empty")


def _extrapolated(before: Point, last: Point, move: float) -> np.ndarray:
    """Guess the unknowns on a straight line, but at most half way to 0 or to 1."""
    change = (last.unknowns - before.unknowns) * move / (last.gauge - before.gauge)
    return np.clip(last.unknowns + change, last.unknowns / 2, (1 + last.unknowns) / 2)
