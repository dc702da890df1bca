"""Least-squares fits of a level plus a multiple of one of many shapes.

For a given shape the fit is a straight-line regression. So trying a whole grid of
shapes finds the best curve with no starting guess, and for many samples at once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

# Added to a sum of squares, so that a flat shape divides by more than 0.
_TINY = 1e-300


class ShapeFits(NamedTuple):
    """For each sample, the curve `level + height * shapes[shape]`."""

    shape: np.ndarray
    height: np.ndarray
    level: np.ndarray


def fit_shapes(shapes: np.ndarray, samples: np.ndarray) -> ShapeFits:
    """Fit each row of `samples` with the best row of `shapes`, at the same points."""
    means = shapes.mean(axis=1)
    centred = shapes - means[:, None]
    squares = (centred**2).sum(axis=1) + _TINY
    products = samples @ centred.T
    # The best shape is the one that explains the greatest sum of squares.
    shape = (products**2 / squares).argmax(axis=1)
    height = products[np.arange(len(samples)), shape] / squares[shape]
    return ShapeFits(shape, height, level=samples.mean(axis=1) - height * means[shape])
