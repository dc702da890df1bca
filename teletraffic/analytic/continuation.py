"""Following the solutions of y = F(y, s) as s changes, round the folds of their curve.

This is the pseudo-arclength method of Keller (1977). Each step *predicts* a point along
the curve's heading, and *corrects* it by Newton's method in the plane across that
heading. So it works at a fold, where s turns back. SciPy has no continuation, and does
only the linear solves and the searches along a step.

A point is y with s after it. The parameter s runs from 0 to 1, and y is in the unit
cube. A `way` is 1 where s rises, and -1 where it falls.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize

from teletraffic.analytic import linear

_MOST_STEPS = 1500
_LONGEST_STEP = 0.03
_FIRST_STEP = _LONGEST_STEP / 4
_SHORTEST_STEP = 2e-5  # where even a shorter one bends too much, there is a corner
# A step's *bend* is the length of its correction over that of its prediction.
_MOST_BEND = 0.25  # a step with more is tried again, shorter
_SLIGHT_BEND = 0.08  # a step with less is followed by a longer one
_SHRINKING = 3
_GROWTH = 1.7

_CORNER_STEP = 1e-4
_CORNER_STEPS = (_CORNER_STEP, 5 * _CORNER_STEP, 25 * _CORNER_STEP)  # tried in turn
_FURTHEST_PAST_CORNER = 10  # such steps
_TURNED_BACK = -0.999  # the cosine of a turn that only retraces the curve
_SHARPEST_FOLD = 30 * _CORNER_STEP  # between nearer points, a fold is taken as a corner

_RESIDUAL = 1e-10
_MOST_CORRECTIONS = 12
_SLOPE_SERVES = 3  # corrections; each new slope in s needs the equations of another s
_FURTHEST_FROM_MIDDLE = 0.6  # a correction may stray a little outside the unit cube
_MARGIN = 1e-6  # keeps the nudges of s between 0 and 1


class Lost(Exception):
    """The curve could not be followed any further."""


class CurvePoint(NamedTuple):
    """A solution on the curve."""

    point: np.ndarray
    is_fold: bool


class Curve:
    """The solutions of y = function(y, s), where y has so many unknowns."""

    def __init__(
        self, function: Callable[[np.ndarray, float], np.ndarray], unknowns: int
    ) -> None:
        self.function = function
        # These put a length between the root mean square and the Euclidean one. So a
        # change in one machine alone is noticed, and one in all does not swamp s.
        self.weights = np.r_[np.full(unknowns, unknowns**-0.5), 1]

    def follow(
        self, point: np.ndarray, way: int, marks: list[float]
    ) -> Iterator[CurvePoint]:
        """Yield the points after this one in order, until s is 0 or 1.

        There is one wherever s passes one of the `marks`. Raises `Lost` on failure.
        """
        last = point
        for reached in self._with_folds(point, way):
            passed = _marks_passed(marks, last[-1], reached.point[-1])
            for mark in passed:
                crossing = self._crossing(last, reached.point, mark)
                yield CurvePoint(crossing, is_fold=False)
                if mark in (0, 1):
                    return
            if reached.point[-1] not in passed:
                yield reached
            last = reached.point

    def _with_folds(self, point: np.ndarray, way: int) -> Iterator[CurvePoint]:
        """Yield the steps' points, with the fold in place of one at which s turns.

        Each is held back until the next shows whether it is such a one.
        """
        steps = self._steps(point, way)
        before = point
        held = next(steps)
        while 0 < held[-1] < 1:
            after = next(steps)
            turns = (after[-1] - held[-1]) * way < 0
            if turns:
                held = self._fold(before, held, after, way)
                way = -way
            yield CurvePoint(held, is_fold=turns)
            before = held
            held = after
        yield CurvePoint(held, is_fold=False)

    def _steps(self, point: np.ndarray, way: int) -> Iterator[np.ndarray]:
        """Yield one point after another, at a distance that suits the curve's bend."""
        heading = self._tangent(point, way)
        size = _FIRST_STEP
        for _ in range(_MOST_STEPS):
            found, bend = self._step(point, heading, size)
            if found is not None and bend <= _MOST_BEND:
                if bend < _SLIGHT_BEND:
                    size = min(_LONGEST_STEP, size * _GROWTH)
            elif size < _SHORTEST_STEP:
                found = self._round_corner(point, heading)
                size = _CORNER_STEP
            else:
                size /= _SHRINKING
                continue
            heading = (found - point) / (self._length(found - point) or 1)
            point = found
            yield point
        raise Lost

    def _step(
        self, point: np.ndarray, heading: np.ndarray, size: float
    ) -> tuple[np.ndarray | None, float]:
        """Predict and correct. Return the point, if one is found, and the bend."""
        guess = point + size * heading
        if 0 < guess[-1] < 1:
            found = self._corrected(guess, heading)
        else:
            # Land on the end, since there may be no model beyond it.
            end = round(guess[-1])
            guess = point + heading * (end - point[-1]) / heading[-1]
            guess[-1] = end
            found = self._corrected(guess, None)
        if found is None:
            return None, math.inf
        return found, self._length(found - guess) / size

    def _round_corner(self, point: np.ndarray, heading: np.ndarray) -> np.ndarray:
        """Return a point just past a kink in the equations, where the curve turns.

        Just beyond the kink, the equations' tangent is the curve's new one.
        """
        for size in _CORNER_STEPS:
            beyond = self._tangent(point + size * heading, 1)
            for direction in (heading, beyond, -beyond):
                found = self._corrected(point + size * direction, direction)
                if found is None:
                    continue
                distance = self._length(found - point)
                progress = (found - point) * self.weights @ heading
                is_near = distance < _FURTHEST_PAST_CORNER * size
                if is_near and progress > _TURNED_BACK * distance:
                    return found
        raise Lost

    def _tangent(self, point: np.ndarray, way: int) -> np.ndarray:
        """Return the unit vector along which s changes and the residual does not."""

        def residual_and_s(at: np.ndarray) -> np.ndarray:
            y = at[:-1]
            return np.r_[self.function(y, at[-1]) - y, at[-1]]

        inside = np.r_[point[:-1], np.clip(point[-1], _MARGIN, 1 - _MARGIN)]
        change = way * _along_s(len(point))
        step = linear.newton_step(
            residual_and_s, inside, residual_and_s(inside), change
        )
        if not 0 < self._length(step) < math.inf:
            raise Lost
        return step / self._length(step)

    def _corrected(
        self, guess: np.ndarray, heading: np.ndarray | None
    ) -> np.ndarray | None:
        """Return the solution near a guess, or None if Newton's method finds none.

        It is in the plane across the `heading`. With no heading, it has the guess's s.
        """
        normal = _along_s(len(guess)) if heading is None else heading * self.weights

        def conditions(at: np.ndarray, s: float, slope: np.ndarray) -> np.ndarray:
            """The residual, taken as linear about this s, and the way off the plane."""
            y = at[:-1]
            residual = self.function(y, s) + slope * (at[-1] - s) - y
            return np.r_[residual, normal @ (at - guess)]

        point = guess.copy()
        least = math.inf
        slope = np.zeros(len(guess) - 1)
        for correction in range(_MOST_CORRECTIONS):
            y = point[:-1]
            s = point[-1]
            if not (0 <= s <= 1 and abs(y - 0.5).max() < _FURTHEST_FROM_MIDDLE):
                return None
            image = self.function(y, s)
            size = abs(image - y).max()
            if size < _RESIDUAL:
                return point
            if not size < 2 * least:  # it diverges, or is NaN
                return None
            least = min(least, size)

            if heading is not None and correction % _SLOPE_SERVES == 0:
                nudge = math.copysign(linear.NUDGE, 0.5 - s)
                slope = (self.function(y, s + nudge) - image) / nudge
            here = functools.partial(conditions, s=s, slope=slope)
            error = np.r_[image - y, normal @ (point - guess)]
            point = point + linear.newton_step(here, point, error, -error)
            if heading is None:
                point[-1] = guess[-1]
        return None

    def _between(self, start: np.ndarray, end: np.ndarray, share: float) -> np.ndarray:
        """Return the solution that is this share of the way from one to another."""
        chord = end - start
        found = self._corrected(start + share * chord, chord / self._length(chord))
        if found is None:
            raise Lost
        return found

    def _fold(
        self, before: np.ndarray, near: np.ndarray, after: np.ndarray, way: int
    ) -> np.ndarray:
        """Return the point between `before` and `after` at which s goes furthest."""

        def at(place: float) -> np.ndarray:
            return self._between(near, after if place > 0 else before, abs(place))

        if self._length(after - near) < _SHARPEST_FOLD:
            return near
        furthest = optimize.fminbound(
            lambda place: -way * at(place)[-1], -1, 1, xtol=1e-3
        )
        return at(furthest)

    def _crossing(self, start: np.ndarray, end: np.ndarray, mark: float) -> np.ndarray:
        """Return the point between two others at which s is `mark`."""
        if end[-1] == mark:
            return end
        share = optimize.brentq(
            lambda share: self._between(start, end, share)[-1] - mark, 0, 1, xtol=1e-5
        )
        near = np.r_[self._between(start, end, share)[:-1], mark]
        exact = self._corrected(near, None)
        return near if exact is None else exact

    def _length(self, vector: np.ndarray) -> float:
        return math.sqrt(vector * self.weights @ vector)


def _along_s(size: int) -> np.ndarray:
    """Return the unit vector in which only s changes."""
    vector = np.zeros(size)
    vector[-1] = 1
    return vector


def _marks_passed(marks: list[float], start: float, end: float) -> list[float]:
    """Return the marks after `start` and up to `end`, in the order they are met."""
    low, high = sorted((start, end))
    passed = [mark for mark in marks if low <= mark <= high and mark != start]
    return sorted(passed, key=lambda mark: abs(mark - start))
