"""A map's derivative, by differences: its products, its whole matrix, and its rightmost eigenvalue."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import linalg

Map = Callable[[np.ndarray], np.ndarray]

NUDGE = 1e-7
_DENSE = 40  # unknowns; beyond this, products are cheaper than the matrix


def derivative(function: Map, y: np.ndarray, at_y: np.ndarray) -> Any:
    def product(direction: np.ndarray) -> np.ndarray:
        if not np.isfinite(direction).all():
            return np.full(len(at_y), np.nan)
        size = NUDGE / (abs(direction).max() or 1)
        return (function(y + size * direction.ravel()) - at_y) / size

    return linalg.LinearOperator((len(at_y), len(y)), product, dtype=float)


def jacobian(function: Map, y: np.ndarray) -> np.ndarray:
    """Each nudge is towards the middle of the unit cube."""
    at_y, nudges = function(y), np.where(y > 0.5, -NUDGE, NUDGE)
    return np.column_stack(
        [
            (function(y + np.eye(1, len(y), i)[0] * h) - at_y) / h
            for i, h in enumerate(nudges)
        ]
    )


def solved(
    function: Map, y: np.ndarray, at_y: np.ndarray, target: np.ndarray
) -> np.ndarray:
    """The move from y that changes the function by about `target`. NaN where there is none."""
    with np.errstate(all="ignore"):
        return np.asarray(
            linalg.gmres(
                derivative(function, y, at_y), target, rtol=1e-4, restart=80, maxiter=1
            )[0]
        )


def loop_gain(function: Map, y: np.ndarray) -> float:
    """The largest real part among the derivative's eigenvalues. Above 1, a disturbance of a fixed point grows."""
    if len(y) > _DENSE:
        # Shifted, because the tolerance is relative and most eigenvalues are near 0.
        shifted = derivative(lambda z: function(z) + 2 * z, y, function(y) + 2 * y)
        start = np.random.default_rng(0).uniform(0.1, 1, len(y))
        with contextlib.suppress(linalg.ArpackError):
            return float(
                linalg.eigs(shifted, 1, which="LR", v0=start, tol=1e-3, maxiter=30)[
                    0
                ].real.max()
                - 2
            )
    return float(np.linalg.eigvals(jacobian(function, y)).real.max())
