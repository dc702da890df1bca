"""Solving F(y) = y on the unit cube, without derivatives.

An iteration is a generator: it yields a point, and is sent F there less the point.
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

_MEMORY = 15
_LONGEST_STEP = 0.5
_SAFE_STEP = 0.02
_PATIENCE = (
    200  # steps in which the residual must halve, or another iteration takes over
)
_KRYLOV_DIRECTIONS = 40
_NUDGE = 1e-7


class FixedPoint(NamedTuple):
    point: np.ndarray
    residual: float  # largest component of F(y) - y
    iterations: int
    circled: bool  # damped steps did not lead to it


def fixed_point(
    function: Callable[[np.ndarray], np.ndarray],
    y: np.ndarray,
    iteration: str,
    tolerance: float,
    most: int,
) -> FixedPoint:
    """Iterate until no component of F(y) - y exceeds `tolerance`. F is last called at the answer.

    The adaptive iteration is the paper's and runs alone. If the accelerated one stalls, the adaptive one and
    Newton's take turns with it, each starting from the middle of where the last one wandered.
    """
    turns = itertools.cycle([accelerated, adaptive, newton])
    method = next(turns) if iteration == "accelerated" else adaptive
    points, least = method(y), math.inf
    y, mark, stalled, wandered = next(points), math.inf, 0, 0 * y
    for count in range(1, most + 1):
        change = function(y) - y
        residual = float(np.abs(change).max())
        if residual <= tolerance:
            return FixedPoint(y, residual, count, method is newton)
        if math.isnan(residual):
            raise ComputationError(
                "the equations overflowed; check the sizes of the demands and times"
            )
        if residual < mark / 2:
            mark, stalled, wandered = residual, 0, 0 * y
        least, stalled, wandered = min(least, residual), stalled + 1, wandered + y
        if stalled == _PATIENCE and iteration == "accelerated":
            method, mark = next(turns), math.inf
            points = method(np.clip(wandered / stalled, 0, 1))
            y = next(points)
        else:
            y = points.send(change)
    raise ComputationError(
        f"the equations did not converge in {most:,} iterations: the residual came down to {least:.2g}, not "
        f"{tolerance:.2g}. Allow more iterations or a larger residual, or simulate"
    )


def adaptive(y: np.ndarray) -> Iteration:
    """Section VI of Franks and Rishel (1973): damp by the steepest slope seen in the last ten steps."""
    slopes = deque([1.0], maxlen=11)
    change = yield y
    while True:
        move = change / (1 + max(slopes))
        y, before = y + move, change
        change = yield y
        slopes.append(_length(change - before) / _length(move))


def accelerated(y: np.ndarray) -> Iteration:
    """Anderson's method, kept to the way that small damped steps would go.

    Bare Anderson steps are drawn to unstable solutions as much as to stable ones, and can leap into another
    regime. So a step that opposes the residual gives way to a stride along it, and only a short step may be
    longer than the residual. All are kept within a radius that shrinks when the residual grows.
    """
    moves: deque[np.ndarray] = deque(maxlen=_MEMORY)
    effects: deque[np.ndarray] = deque(maxlen=_MEMORY)
    radius = _LONGEST_STEP
    change = yield y
    while True:
        move = _extrapolated(change, moves, effects)
        if move @ change <= 0:
            move = change * 2 * _length(moves[-1]) / _length(change)
            moves.clear()
            effects.clear()
        size = max(float(np.abs(move).max()), 1e-300)
        reach = min(radius, max(_SAFE_STEP, float(np.abs(change).max())))
        move = (y + move * min(1, reach / size)).clip(0, 1) - y
        y, before = y + move, change
        change = yield y
        moves.append(move)
        effects.append(change - before)
        worse = _length(change) > 2 * _length(before)
        radius = min(radius, size) / 2 if worse else min(_LONGEST_STEP, radius * 1.5)


def _extrapolated(
    change: np.ndarray, moves: deque[np.ndarray], effects: deque[np.ndarray]
) -> np.ndarray:
    """Undo the part of the residual that recent moves can account for, and take a plain step on the rest."""
    if not moves:
        return change / 2
    steps, slopes = np.array(moves), np.array(effects)
    gram = slopes @ slopes.T
    weights = np.linalg.solve(
        gram + np.diag(1e-12 * gram.diagonal() + 1e-300), slopes @ change
    )
    return change - weights @ (steps + slopes)


def newton(y: np.ndarray) -> Iteration:
    """Newton-Krylov steps, for a solution that damped steps circle for ever. It is blind to stability."""
    change = yield y
    while True:
        basis, images = [change / _length(change)], []
        for _ in range(min(len(y), _KRYLOV_DIRECTIONS)):
            images.append(
                ((yield np.clip(y + _NUDGE * basis[-1], 0, 1)) - change) / _NUDGE
            )
            weights = np.linalg.lstsq(np.transpose(images), -change)[0]
            move = np.dot(weights, basis)
            fresh = images[-1] - np.dot(np.dot(basis, images[-1]), basis)
            if (
                _length(np.dot(weights, images) + change) < 1e-3 * _length(change)
                or _length(fresh) < 1e-9
            ):
                break
            basis.append(fresh / _length(fresh))
        before = change
        for share in 0.5 ** np.arange(6):
            trial = np.clip(y + share * move, 0, 1)
            change = yield trial
            if _length(change) < _length(before):
                break
        y = trial


def _length(vector: np.ndarray) -> float:
    return math.sqrt(vector @ vector) or 1e-300
