"""When the mean of an ensemble of runs comes within a tolerance of its limit.

The crossing is where the curve is flattest and its noise matters most. So it is read
from an exponential that is fitted to the curve's whole tail. The interval comes from a
bootstrap over the ensemble's independent parts.

An array of curves has the real one in its first row, and the resampled ones after it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.stats.intervals import student_t
from teletraffic.stats.shapes import fit_shapes

# A figure smaller than this share of the total is allowed the error of one that size.
SMALLEST_SHARE = 0.01

# A total that is no more than this counts as 0.
_NO_TOTAL = 1e-9

# The tail begins where the curve is last this many tolerances from its limit.
_TAIL_FROM = 5

# A fit has three parameters, so its tail must have more points than that.
_SHORTEST_TAIL = 4

# A departure of so many standard errors is, in turn: beyond what noise could do at any
# of the points; enough to show an overshoot; and too little to rule one out.
_CERTAIN = 4
_SIGNIFICANT = 3
_POSSIBLE = 2

_RESAMPLES = 200
_TIME_CONSTANTS = 160  # that are tried for the exponential


class Settling(NamedTuple):
    """When each figure settles, and when the slowest does."""

    steady: np.ndarray  # each figure's limit
    times: np.ndarray
    cis: np.ndarray
    time: float
    ci: float
    noise: float  # the standard error of a late point in tolerances, at its worst


def allowances(steady: np.ndarray, tolerance: float) -> np.ndarray:
    """Return how far each figure may be from its steady value and count as settled.

    The first figure is the total. If it is 0 there is no scale, and the tolerance is
    absolute.
    """
    total = abs(steady[0])
    least_scale = SMALLEST_SHARE * total if total > _NO_TOTAL else 1
    return tolerance * np.maximum(abs(steady), least_scale)


def settling(times: np.ndarray, parts: np.ndarray, tolerance: float) -> Settling:
    """Return the settling times of the mean of an ensemble's parts.

    `parts` holds independent means, by part, time and figure. The times are evenly
    spaced from 0.
    """
    count, _, figures = parts.shape
    curves = _resampled_means(parts)
    errors = parts.std(axis=0, ddof=1) / np.sqrt(count)
    allowed = allowances(_late_level(curves[0]), tolerance)

    steady = np.empty(figures)
    settles = np.empty((len(curves), figures))
    for i in range(figures):
        steady[i], settles[:, i] = _settle(
            times, curves[..., i], errors[:, i], allowed[i]
        )
    slowest = settles.max(axis=1)
    late_errors = errors[len(times) // 2 :].mean(axis=0)
    return Settling(
        steady=steady,
        times=settles[0],
        cis=_bootstrap_ci(settles, count),
        time=slowest[0],
        ci=float(_bootstrap_ci(slowest, count)),
        noise=(late_errors / allowed).max(),
    )


def _resampled_means(parts: np.ndarray) -> np.ndarray:
    """Return the mean of the parts, and then means of parts drawn with replacement."""
    count = len(parts)
    equal = np.full(count, 1 / count)
    drawn = np.random.default_rng(0).multinomial(count, equal, _RESAMPLES) / count
    return np.tensordot(np.vstack([equal, drawn]), parts, 1)


def _bootstrap_ci(estimates: np.ndarray, count: int) -> np.ndarray:
    """Return the first estimate's ci, from how far the resampled ones lie from it."""
    deviation = np.sqrt(((estimates[1:] - estimates[0]) ** 2).mean(axis=0))
    # Resampling `count` parts understates the variance by (count - 1) / count.
    return student_t(count) * np.sqrt(count / (count - 1)) * deviation


def _late_level(curve: np.ndarray) -> np.ndarray:
    """Return a first estimate of a curve's limit: the mean of its last third."""
    return curve[-len(curve) // 3 :].mean(axis=0)


def _settle(
    times: np.ndarray, curves: np.ndarray, errors: np.ndarray, allowed: float
) -> tuple[float, np.ndarray]:
    """Return one figure's limit, and the settling time of each of its curves.

    The real curve decides where the tail begins, for all of them.
    """
    offset = curves[0] - _late_level(curves[0])
    first = _last(abs(offset) > np.maximum(_TAIL_FROM * allowed, _CERTAIN * errors))

    # This is how far each curve goes past the limit, once the tail has begun.
    offsets = curves - curves[0] + offset
    overshoots = -np.sign(offset[first]) * offsets
    overshoots[:, :first] = 0
    peak = int(overshoots[0].argmax())
    overshoot = overshoots[0, peak]
    has_overshoot = overshoot > _SIGNIFICANT * errors[peak]
    if has_overshoot and overshoot > allowed:
        # It settles on its way back, so the tail begins halfway down to the tolerance.
        first = _last(overshoots[0] >= (overshoot + allowed) / 2)

    first = min(first, len(times) - _SHORTEST_TAIL)
    limit, settles = _fit_tail(times, curves, first, allowed)
    if has_overshoot:
        # If it may have been beyond the tolerance, the interval must show that doubt.
        in_doubt = overshoots[1:, peak] > allowed - _POSSIBLE * errors[peak]
        settles[1:] = np.maximum(settles[1:], np.where(in_doubt, times[peak], 0))

    # A curve that swings about its limit may be plainly outside after the fit is in.
    last_outside = times[_last(abs(offset) > allowed + _CERTAIN * errors)]
    return limit, np.maximum(settles, last_outside)


def _fit_tail(
    times: np.ndarray, curves: np.ndarray, first: int, allowed: float
) -> tuple[float, np.ndarray]:
    """Fit limit + height × e^(-t/τ) to each curve, from the point `first` on.

    Returns the real curve's limit, and when each fit comes within `allowed` of its own.
    """
    # The time constants τ run from well under one step to a third of the whole run.
    constants = np.geomspace(times[1] / 4, times[-1] / 3, _TIME_CONSTANTS)
    decays = np.exp(-(times[first:] - times[first]) / constants[:, None])
    fits = fit_shapes(decays, curves[:, first:])
    tolerances = np.maximum(abs(fits.height) / allowed, 1)
    return fits.level[0], times[first] + constants[fits.shape] * np.log(tolerances)


def _last(holds: np.ndarray) -> int:
    """Return the last place at which a condition holds, or 0 if there is none."""
    return int(np.flatnonzero(holds).max(initial=0))
