"""A map's derivative by differences: its products, its matrix and its eigenvalues."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

import numpy as np
from scipy.sparse import linalg

Map = Callable[[np.ndarray], np.ndarray]

NUDGE = 1e-7  # the largest change in any unknown, for a difference
_MOST_DENSE = 40  # unknowns; beyond this, products are cheaper than the matrix
# ARPACK's tolerance is relative, and most eigenvalues are near 0. This is added to all.
_SHIFT = 2


def derivative(function: Map, y: np.ndarray, at_y: np.ndarray) -> linalg.LinearOperator:
    """Return the derivative at y, where the function is `at_y`, as an operator.

    Each product with it costs one evaluation of the function.
    """

    def product(direction: np.ndarray) -> np.ndarray:
        if not np.isfinite(direction).all():
            return np.full(len(at_y), np.nan)
        size = NUDGE / (abs(direction).max() or 1)
        return (function(y + size * direction.ravel()) - at_y) / size

    return linalg.LinearOperator((len(at_y), len(y)), product, dtype=float)


def jacobian(function: Map, y: np.ndarray) -> np.ndarray:
    """Return the matrix of the derivative. No nudge leaves the unit cube."""
    at_y = function(y)
    columns = []
    for unknown, value in enumerate(y):
        nudge = -NUDGE if value > 0.5 else NUDGE
        nudged = np.array(y, float)
        nudged[unknown] += nudge
        columns.append((function(nudged) - at_y) / nudge)
    return np.column_stack(columns)


def newton_step(
    function: Map, y: np.ndarray, at_y: np.ndarray, change: np.ndarray
) -> np.ndarray:
    """Return the step from y that makes about this change in the function.

    It comes from one cycle of GMRES, and is NaN where there is no such step.
    """
    with np.errstate(all="ignore"):
        slopes = derivative(function, y, at_y)
        step, _ = linalg.gmres(slopes, change, rtol=1e-4, restart=80, maxiter=1)
    return step


def loop_gain(function: Map, y: np.ndarray) -> float:
    """Return the largest real part among the eigenvalues of the derivative at y.

    Above 1, a disturbance of a fixed point grows under damped iteration.
    """

    def shifted(point: np.ndarray) -> np.ndarray:
        return function(point) + _SHIFT * point

    if len(y) > _MOST_DENSE:
        slopes = derivative(shifted, y, shifted(y))
        start = np.random.default_rng(0).uniform(0.1, 1, len(y))
        # If Arnoldi's method does not converge, the whole matrix is still an answer.
        with contextlib.suppress(linalg.ArpackError):
            values, _ = linalg.eigs(
                slopes, k=1, which="LR", v0=start, tol=1e-3, maxiter=30
            )
            return float(values.real.max() - _SHIFT)
    return float(np.linalg.eigvals(jacobian(function, y)).real.max())
