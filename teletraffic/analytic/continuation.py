"""Following the solutions of y = F(y, s) round their folds, by Keller's pseudo-arclength method.

A point is y with s after it, and s runs from 0 to 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import optimize

from teletraffic.analytic import linear

_LONGEST, _SHORTEST = 0.03, 2e-5
_CORNER = 1e-4
_MOST_STEPS = 1500
_RESIDUAL = 1e-10


class Lost(Exception):
    """The curve could not be followed any further."""


class Curve:
    def __init__(
        self, function: Callable[[np.ndarray, float], np.ndarray], unknowns: int
    ) -> None:
        self.function = function
        # Between the root mean square and the plain length, so that neither one machine nor all can slip by.
        self.weights = np.r_[np.full(unknowns, unknowns**-0.5), 1]

    def follow(
        self, point: np.ndarray, way: int, marks: list[float]
    ) -> Iterator[tuple[np.ndarray, bool]]:
        """Points in order, each with whether it is a fold, until s is 0 or 1. Every passing of a mark is among them."""
        last = point
        for reached, is_fold in self._with_folds(point, way):
            low, high = sorted((last[-1], reached[-1]))
            passed = [
                mark for mark in marks if low <= mark <= high and mark != last[-1]
            ]
            for mark in sorted(passed, key=lambda mark: abs(mark - last[-1])):
                yield self._crossing(last, reached, mark), False
                if mark in (0, 1):
                    return
            if reached[-1] not in passed:
                yield reached, is_fold
            last = reached

    def _with_folds(
        self, point: np.ndarray, way: int
    ) -> Iterator[tuple[np.ndarray, bool]]:
        """A point is held back until the next shows whether the curve turned near it."""
        steps = self._steps(point, way)
        before, held = point, next(steps)
        while 0 < held[-1] < 1:
            after = next(steps)
            turns = (after[-1] - held[-1]) * way < 0
            before = self._fold(before, held, after, way) if turns else held
            yield before, turns
            held, way = after, -way if turns else way
        yield held, False

    def _steps(self, point: np.ndarray, way: int) -> Iterator[np.ndarray]:
        heading, size = self._tangent(point, way), _LONGEST / 4
        for _ in range(_MOST_STEPS):
            guess = point + size * heading
            if (
                outside := not 0 < guess[-1] < 1
            ):  # land on the end, since there may be no model beyond it
                guess = point + heading * (round(guess[-1]) - point[-1]) / heading[-1]
                guess[-1] = round(guess[-1])
            found = self._corrected(guess, None if outside else heading)
            bend = math.inf if found is None else self._length(found - guess) / size
            if bend > 0.25 and size < _SHORTEST:
                found, bend, size = self._round_corner(point, heading), 0.1, _CORNER
            if found is not None and bend <= 0.25:
                heading, point = (
                    (found - point) / (self._length(found - point) or 1),
                    found,
                )
                size = min(_LONGEST, size * (1.7 if bend < 0.08 else 1))
                yield point
            else:
                size /= 3
        raise Lost

    def _round_corner(self, point: np.ndarray, heading: np.ndarray) -> np.ndarray:
        """The equations have kinks, where the curve turns at once. Just past one, their tangent is the new one."""
        for size in (_CORNER, 5 * _CORNER, 25 * _CORNER):
            beyond = self._tangent(point + size * heading, 1)
            for way in (heading, beyond, -beyond):
                found = self._corrected(point + size * way, way)
                far = math.inf if found is None else self._length(found - point)
                if (
                    found is not None
                    and far < 10 * size
                    and (found - point) * self.weights @ heading > -0.999 * far
                ):
                    return found
        raise Lost

    def _tangent(self, point: np.ndarray, way: int) -> np.ndarray:
        def system(z: np.ndarray) -> np.ndarray:
            return np.r_[self.function(z[:-1], z[-1]) - z[:-1], z[-1]]

        inside = np.r_[point[:-1], np.clip(point[-1], 1e-6, 1 - 1e-6)]
        move = linear.solved(system, inside, system(inside), np.r_[0 * point[:-1], way])
        if not 0 < self._length(move) < math.inf:
            raise Lost
        return move / self._length(move)

    def _corrected(
        self, guess: np.ndarray, normal: np.ndarray | None
    ) -> np.ndarray | None:
        """Newton's method, across `normal` or else at a fixed s. The slope in s is taken once."""
        point, worst, slope = guess.copy(), math.inf, 0 * guess[:-1]
        across = (
            np.eye(1, len(guess), len(guess) - 1)[0]
            if normal is None
            else normal * self.weights
        )
        for turn in range(12):
            y, s = point[:-1], point[-1]
            if not (0 <= s <= 1 and abs(y - 0.5).max() < 0.6):
                return None
            image = self.function(y, s)
            if (residual := abs(image - y).max()) < _RESIDUAL:
                return point
            if not residual < 2 * worst:
                return None
            if normal is not None and turn % 3 == 0:
                nudge = math.copysign(1e-7, 0.5 - s)
                slope = (self.function(y, s + nudge) - image) / nudge

            def system(
                z: np.ndarray, s: float = s, slope: np.ndarray = slope
            ) -> np.ndarray:
                return np.r_[
                    self.function(z[:-1], s) + slope * (z[-1] - s) - z[:-1],
                    across @ (z - guess),
                ]

            excess = np.r_[image - y, across @ (point - guess)]
            point, worst = (
                point + linear.solved(system, point, excess, -excess),
                min(worst, residual),
            )
            point[-1] = guess[-1] if normal is None else point[-1]
        return None

    def _between(self, a: np.ndarray, b: np.ndarray, share: float) -> np.ndarray:
        found = self._corrected(a + share * (b - a), (b - a) / self._length(b - a))
        if found is None:
            raise Lost
        return found

    def _fold(
        self, before: np.ndarray, near: np.ndarray, after: np.ndarray, way: int
    ) -> np.ndarray:
        def at(x: float) -> np.ndarray:
            return self._between(near, after if x > 0 else before, abs(x))

        if self._length(after - near) < 30 * _CORNER:
            return near
        return at(optimize.fminbound(lambda x: -way * at(x)[-1], -1, 1, xtol=1e-3))

    def _crossing(self, a: np.ndarray, b: np.ndarray, mark: float) -> np.ndarray:
        if b[-1] == mark:
            return b
        share = optimize.brentq(
            lambda x: self._between(a, b, x)[-1] - mark, 0, 1, xtol=1e-5
        )
        near = np.r_[self._between(a, b, share)[:-1], mark]
        exact = self._corrected(near, None)
        return near if exact is None else exact

    def _length(self, vector: np.ndarray) -> float:
        return math.sqrt(vector * self.weights @ vector)
