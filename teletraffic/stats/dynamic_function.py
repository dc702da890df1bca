"""Curves through slither points, and where they cross the axis (Brabazon)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.stats.intervals import CONFIDENCE, student

FITS = ("exponential", "rodbard")
_RESAMPLES = 400
_BENDS = np.geomspace(0.01, 300, 400)
_GRIDS = {  # B; and b and c. Both are for contents as a share of the largest
    "exponential": np.r_[_BENDS, -_BENDS][:, None],
    "rodbard": np.stack(
        np.meshgrid(np.geomspace(0.2, 20, 60), np.geomspace(1e-3, 30, 120)), -1
    ).reshape(-1, 2),
}
_ZOOM = np.geomspace(0.8, 1.25, 45)


class Fit(NamedTuple):
    """The intercept is NaN if the curve does not fall through 0 within the contents tried."""

    intercept: float
    ci: float
    r_squared: float
    curve: np.ndarray  # at the points asked for


def fit_curve(
    kind: str, contents: np.ndarray, rates: np.ndarray, at: np.ndarray
) -> Fit:
    """A e^(-Bx) + C, or Rodbard's d + (a - d)/(1 + (x/c)^b).

    Both are a level plus a multiple of a shape, so a search over shapes finds the best fit with no starting guess.
    The interval comes from refitting with the residuals' signs shuffled.
    """
    top, grid = contents.max() or 1, _GRIDS[kind]
    coarse = grid[_best(_shapes(grid, contents / top), rates[None])[0][0]]
    grid = np.vstack(
        [
            grid,
            coarse
            * np.stack(np.meshgrid(*[_ZOOM] * len(coarse)), -1).reshape(
                -1, len(coarse)
            ),
        ]
    )
    shapes = _shapes(grid, contents / top)
    shape, height, level = _best(shapes, rates[None])
    fitted = (level + height * shapes[shape])[0]
    signs = np.random.default_rng(0).choice([-1, 1], (_RESAMPLES, len(rates)))
    residuals = (rates - fitted) * math.sqrt(len(rates) / max(len(rates) - 4, 1))
    shape, height, level = _best(shapes, np.vstack([rates, fitted + signs * residuals]))
    curves = level + height * _shapes(grid[shape], at / top)
    intercept, *resampled = (_falls_through_zero(at, curve) for curve in curves)
    misses = np.nan_to_num(abs(np.array(resampled) - intercept), nan=math.inf)
    ci = (
        np.quantile(misses, CONFIDENCE, method="higher")
        if math.isfinite(intercept)
        else math.nan
    )
    return Fit(
        intercept,
        float(ci),
        1 - (rates - fitted).var() / (rates.var() or math.nan),
        curves[0],
    )


def _shapes(grid: np.ndarray, x: np.ndarray) -> np.ndarray:
    if grid.shape[1] == 1:
        return np.asarray(np.exp(-grid * x + np.minimum(grid, 0)))
    return np.asarray(1 / (1 + (x / grid[:, 1:]) ** grid[:, :1]))


def _best(
    shapes: np.ndarray, samples: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each sample, the shape that fits it best, with its multiple and its level."""
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    norms, overlaps = (centred**2).sum(axis=1) + 1e-300, samples @ centred.T
    shape = (overlaps**2 / norms).argmax(axis=1)
    height = overlaps[np.arange(len(samples)), shape] / norms[shape]
    return (
        shape,
        height[:, None],
        (samples.mean(axis=1) - height * shapes.mean(axis=1)[shape])[:, None],
    )


def _falls_through_zero(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.interp(0, -y, x)) if y[0] > 0 > y[-1] else math.nan


def resting_points(
    values: np.ndarray, rates: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By column, where a straight line through the points crosses 0, and its interval. NaN unless it clearly falls."""
    count, x, y = len(values), values - values.mean(axis=0), rates - rates.mean(axis=0)
    spread = np.where((x * x).sum(axis=0) > 1e-18, (x * x).sum(axis=0), np.nan)
    slope = (x * y).sum(axis=0) / spread
    reach = student(count - 1) * np.sqrt(
        ((y - slope * x) ** 2).sum(axis=0) / (count - 2)
    )
    slope = np.where(slope < -reach / np.sqrt(spread), slope, np.nan)
    offset = -rates.mean(axis=0) / slope
    return values.mean(axis=0) + offset, reach / -slope * np.sqrt(
        1 / count + offset**2 / spread
    )
