"""Curves through the points that slithers give, and where they cross the axis.

The dynamic function is the rate at which a system's contents change, against the
contents. The system is at rest where it falls through 0. See Brabazon, "Using slithers
of simulation in a new approach for intelligent initialization of non-terminating
systems".
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.stats.intervals import CONFIDENCE, student_t
from teletraffic.stats.shapes import ShapeFits, fit_shapes

FITS = ("exponential", "rodbard")

_RESAMPLES = 400
_PARAMETERS = 4  # of Rodbard's curve, which has the more

# The parameters that are tried first, for contents x that are a share of the largest.
_DECAY_RATES = np.geomspace(0.01, 300, 400)  # B, with either sign
_STEEPNESSES = np.geomspace(0.2, 20, 60)  # b
_MIDPOINTS = np.geomspace(1e-3, 30, 120)  # c

# Then these multiples of the best of them are tried too.
_REFINEMENTS = np.geomspace(0.8, 1.25, 45)

# Values whose sum of squares about their mean is this small differ only by rounding.
_NO_SPREAD = 1e-18


class Fit(NamedTuple):
    """A curve through the points."""

    intercept: float  # NaN if it does not fall through 0 within the contents asked for
    ci: float
    r_squared: float
    curve: np.ndarray  # its values at the contents asked for


def fit_curve(
    kind: str, contents: np.ndarray, rates: np.ndarray, at: np.ndarray
) -> Fit:
    """Fit one of Brabazon's two curves to the rates, and evaluate it `at` contents.

    The "exponential" is A e^(-Bx) + C, and the "rodbard" is d + (a - d)/(1 + (x/c)^b).
    The intercept's interval comes from a wild bootstrap: the curve is fitted again with
    the signs of the residuals drawn at random.
    """
    largest = contents.max() or 1
    x = contents / largest
    grid = _refined_grid(kind, x, rates)
    shapes = _shapes(kind, grid, x)
    fitted = _curves(fit_shapes(shapes, rates[None]), kind, grid, x)[0]
    residuals = rates - fitted

    samples = np.vstack([rates, fitted + _resampled(residuals)])
    curves = _curves(fit_shapes(shapes, samples), kind, grid, at / largest)
    intercept, *resampled = (_falls_through_zero(at, curve) for curve in curves)
    return Fit(
        intercept=intercept,
        ci=_half_width(intercept, np.array(resampled)),
        r_squared=1 - residuals.var() / (rates.var() or math.nan),
        curve=curves[0],
    )


def resting_points(
    values: np.ndarray, rates: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return where a straight line through each column's points crosses 0, and its ci.

    Both are NaN unless the line falls significantly. The interval is the line's own at
    the crossing, divided by its slope.
    """
    count = len(values)
    x = values - values.mean(axis=0)
    y = rates - rates.mean(axis=0)
    squares = (x * x).sum(axis=0)
    squares = np.where(squares > _NO_SPREAD, squares, np.nan)
    slope = (x * y).sum(axis=0) / squares

    # A line leaves count - 2 degrees of freedom, as a mean of count - 1 samples does.
    scatter = np.sqrt(((y - slope * x) ** 2).sum(axis=0) / (count - 2))
    margin = student_t(count - 1) * scatter
    slope = np.where(slope < -margin / np.sqrt(squares), slope, np.nan)

    offset = -rates.mean(axis=0) / slope
    ci = margin / -slope * np.sqrt(1 / count + offset**2 / squares)
    return values.mean(axis=0) + offset, ci


def _refined_grid(kind: str, x: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Return rows of parameters to try: a coarse grid, and a fine one near its best."""
    if kind == "exponential":
        coarse = _combinations(np.r_[_DECAY_RATES, -_DECAY_RATES])
    else:
        coarse = _combinations(_STEEPNESSES, _MIDPOINTS)
    best = coarse[fit_shapes(_shapes(kind, coarse, x), rates[None]).shape[0]]
    fine = _combinations(*(parameter * _REFINEMENTS for parameter in best))
    return np.vstack([coarse, fine])


def _combinations(*choices: np.ndarray) -> np.ndarray:
    """Return a row for each way to take one value from each array."""
    return np.stack(np.meshgrid(*choices), axis=-1).reshape(-1, len(choices))


def _shapes(kind: str, grid: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return the curve's shape at x, for each row of parameters."""
    if kind == "exponential":
        # A rising exponential is scaled to end at 1, as a falling one starts there.
        return np.exp(-grid * x + np.minimum(grid, 0))
    steepness = grid[:, :1]
    midpoint = grid[:, 1:]
    return 1 / (1 + (x / midpoint) ** steepness)


def _curves(fits: ShapeFits, kind: str, grid: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return each fitted curve's values at x."""
    shapes = _shapes(kind, grid[fits.shape], x)
    return fits.level[:, None] + fits.height[:, None] * shapes


def _resampled(residuals: np.ndarray) -> np.ndarray:
    """Return rows of the residuals with random signs, the same on every call."""
    count = len(residuals)
    signs = np.random.default_rng(0).choice([-1, 1], (_RESAMPLES, count))
    # Residuals are smaller than the true errors, since the fit has followed them.
    return signs * (residuals * math.sqrt(count / max(count - _PARAMETERS, 1)))


def _half_width(intercept: float, resampled: np.ndarray) -> float:
    """Return the intercept's ci. A resample that has none is infinitely far off."""
    if not math.isfinite(intercept):
        return math.nan
    errors = np.nan_to_num(abs(resampled - intercept), nan=math.inf)
    return float(np.quantile(errors, CONFIDENCE, method="higher"))


def _falls_through_zero(x: np.ndarray, y: np.ndarray) -> float:
    """Return the x at which a monotone curve falls through 0, or NaN."""
    if y[0] > 0 > y[-1]:
        return float(np.interp(0, -y, x))
    return math.nan
