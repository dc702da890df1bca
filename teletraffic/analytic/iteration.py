"""Solving F(y) = y on the unit cube, without derivatives.

This is equation (18) of Franks and Rishel (1973). The *residual* at y is F(y) - y.

Each method is a generator, which yields a point and is sent the residual there. So one
loop counts the evaluations of F and tests for convergence, whichever method is at work,
and can hand over from one to another at any step.
"""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from teletraffic.errors import ComputationError

Iteration = Generator[np.ndarray, np.ndarray, None]

ITERATIONS = ("accelerated", "adaptive")

_PATIENCE = 200  # steps in which the residual must halve, or another method takes over
_TINY = 1e-300  # in place of a 0 that would be divided by

_SLOPES_KEPT = 11  # the paper's are the latest and the ten before it

# Anderson's method. A step's size is its largest component.
_STEPS_KEPT = 15
_LONGEST_STEP = 0.5
_SAFE_STEP = 0.02  # no step longer than this may be longer than the residual
_RADIUS_GROWTH = 1.5
_RIDGE = 1e-12  # keeps the least squares solvable when recent steps are nearly parallel

# Newton's method.
_NUDGE = 1e-7  # for a derivative by differences
_MOST_DIRECTIONS = 40
_LINEAR_TOLERANCE = 1e-3  # the share of the residual that a step may leave, by design
_NO_NEW_DIRECTION = 1e-9  # a shorter remainder is only rounding
_STEP_SHARES = 0.5 ** np.arange(6)  # are tried in turn, until the residual falls


class FixedPoint(NamedTuple):
    """A solution, and how it was reached."""

    point: np.ndarray
    residual: float  # its largest component
    iterations: int
    circled: bool  # damped steps did not lead to it, and Newton's method did


def fixed_point(
    function: Callable[[np.ndarray], np.ndarray],
    y: np.ndarray,
    iteration: str,
    tolerance: float,
    most: int,
) -> FixedPoint:
    """Iterate from y until no component of the residual exceeds `tolerance`.

    The "adaptive" `iteration` runs alone. If the "accelerated" one stalls, the adaptive
    one and Newton's take turns with it. Each starts from the mean of the points that
    the last one visited while it was stalled.

    The last call of `function` is at the answer, so whatever it leaves behind belongs
    to that. Raises `ComputationError` if `most` calls are not enough.
    """
    takes_turns = iteration == "accelerated"
    methods = itertools.cycle([accelerated, adaptive, newton])
    method = next(methods) if takes_turns else adaptive
    points = method(y)
    y = next(points)
    stall = _Stall()
    least = math.inf
    for count in range(1, most + 1):
        residual = function(y) - y
        size = _largest(residual)
        if size <= tolerance:
            return FixedPoint(y, size, count, circled=method is newton)
        if math.isnan(size):
            raise ComputationError(
                "the equations overflowed; check the sizes of the demands and times"
            )
        least = min(least, size)
        stall.note(y, size)

        if takes_turns and stall.steps == _PATIENCE:
            method = next(methods)
            points = method(stall.mean_point())
            y = next(points)
            stall = _Stall()
        else:
            y = points.send(residual)
    raise ComputationError(
        f"the equations did not converge in {most:,} iterations: the residual came "
        f"down to {least:.2g}, not {tolerance:.2g}. Allow more iterations or a larger "
        "residual, or simulate"
    )


class _Stall:
    """The steps since the residual last halved."""

    def __init__(self) -> None:
        self.steps = 0
        self._first_residual = math.inf
        self._sum_of_points: np.ndarray | float = 0.0

    def note(self, y: np.ndarray, residual: float) -> None:
        if residual < self._first_residual / 2:
            self.steps = 0
            self._first_residual = residual
            self._sum_of_points = 0.0
        self.steps += 1
        self._sum_of_points = self._sum_of_points + y

    def mean_point(self) -> np.ndarray:
        return np.clip(self._sum_of_points / self.steps, 0, 1)


def adaptive(y: np.ndarray) -> Iteration:
    """Take the damped steps of Franks and Rishel (1973), section VI.

    Each is the residual over 1 + δ, where δ is the steepest recent slope of the
    residual.
    """
    slopes = deque([1.0], maxlen=_SLOPES_KEPT)
    residual = yield y
    while True:
        step = residual / (1 + max(slopes))
        y = y + step
        before = residual
        residual = yield y
        slopes.append(_length(residual - before) / _length(step))


def accelerated(y: np.ndarray) -> Iteration:
    """Take the steps of Anderson (1965), kept to the way that damped steps would go.

    Which solution is reached matters here, since it stands for the regime that the
    network would reach from the start. Bare Anderson steps are drawn to unstable
    solutions as much as to stable ones, and can leap into another regime. So a step
    that opposes the residual gives way to one along it, and only a short step may be
    longer than the residual. All are kept within a radius, which shrinks when the
    residual grows.

    SciPy's `anderson` has no such guards. From 60 starts on networks at or near the
    loads that give two regimes, it failed once and ended in the wrong place three
    times, once at an unstable solution; without its line search it failed four times.
    This reached the damped steps' solution from all 60.
    """
    steps: deque[np.ndarray] = deque(maxlen=_STEPS_KEPT)
    effects: deque[np.ndarray] = deque(maxlen=_STEPS_KEPT)  # of each, on the residual
    radius = _LONGEST_STEP
    residual = yield y
    while True:
        step = _anderson_step(residual, steps, effects)
        if step @ residual <= 0:
            step = residual * 2 * _length(steps[-1]) / _length(residual)
            steps.clear()
            effects.clear()

        size = max(_largest(step), _TINY)
        allowed = min(radius, max(_SAFE_STEP, _largest(residual)))
        step = (y + step * min(1, allowed / size)).clip(0, 1) - y
        y = y + step
        before = residual
        residual = yield y
        steps.append(step)
        effects.append(residual - before)

        if _length(residual) > 2 * _length(before):
            radius = min(radius, size) / 2
        else:
            radius = min(_LONGEST_STEP, radius * _RADIUS_GROWTH)


def _anderson_step(
    residual: np.ndarray, steps: deque[np.ndarray], effects: deque[np.ndarray]
) -> np.ndarray:
    """Undo as much of the residual as recent steps explain, and step along the rest."""
    if not steps:
        return residual / 2
    effect_rows = np.array(effects)
    gram = effect_rows @ effect_rows.T
    ridge = np.diag(_RIDGE * gram.diagonal() + _TINY)
    weights = np.linalg.solve(gram + ridge, effect_rows @ residual)
    return residual - weights @ (np.array(steps) + effect_rows)


def newton(y: np.ndarray) -> Iteration:
    """Take Jacobian-free Newton-Krylov steps (Knoll and Keyes, 2004).

    They reach a solution that damped steps circle for ever, being blind to stability.

    SciPy's `newton_krylov` reaches these too. But it runs its own loop, so it could not
    take turns with the other methods, and it is slower. From three points at which they
    stalled on a network of 649 unknowns, this took 66 to 73 evaluations. SciPy's took
    87 to 346, or 88 to 168 with GMRES.
    """
    residual = yield y
    while True:
        step = yield from _newton_step(y, residual)
        before = _length(residual)
        for share in _STEP_SHARES:
            trial = np.clip(y + share * step, 0, 1)
            residual = yield trial
            if _length(residual) < before:
                break
        y = trial


def _newton_step(
    y: np.ndarray, residual: np.ndarray
) -> Generator[np.ndarray, np.ndarray, np.ndarray]:
    """Solve J step = -residual by GMRES, with a nudge of y for each product with J."""
    directions = [residual / _length(residual)]
    products = []
    for _ in range(min(len(y), _MOST_DIRECTIONS)):
        nudged = yield np.clip(y + _NUDGE * directions[-1], 0, 1)
        product = (nudged - residual) / _NUDGE
        products.append(product)
        weights = np.linalg.lstsq(np.transpose(products), -residual)[0]
        step = np.dot(weights, directions)

        left = np.dot(weights, products) + residual
        if _length(left) < _LINEAR_TOLERANCE * _length(residual):
            break
        remainder = product - np.dot(np.dot(directions, product), directions)
        if _length(remainder) < _NO_NEW_DIRECTION:
            break
        directions.append(remainder / _length(remainder))
    return step


def _largest(vector: np.ndarray) -> float:
    return float(np.abs(vector).max())


def _length(vector: np.ndarray) -> float:
    """Return the Euclidean length, but never 0."""
    return math.sqrt(vector @ vector) or _TINY
