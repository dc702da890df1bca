"""Verdicts on simulated figures: against analytic ones, and against a target.

Equation numbers are those of Franks and Rishel (1973). `samples` is the number of
replications or batches behind each interval.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from teletraffic.stats.intervals import CONFIDENCE, student_t

# The verdicts against an analytic figure.
AGREES = "agrees"
DIFFERS = "differs"
UNDECIDED = "not enough data"

# The verdicts against a target.
MET = "met"
MISSED = "missed"
TOO_CLOSE = "too close to call"

# A loss is never asked to agree more finely than this. No grade of service turns on
# less, and a run that could tell smaller losses apart would be very long.
FINEST_LOSS = 0.0005


def verdicts(
    analytic: np.ndarray,
    simulated: np.ndarray,
    ci: np.ndarray,
    tolerance: float,
    samples: int,
    looks: int = 1,
    columns: int = 1,
) -> np.ndarray:
    """Return whether each simulated figure agrees with the analytic one.

    The tolerance is absolute for figures up to 1, and relative above that. A figure
    agrees if its whole interval is within the tolerance, and differs if its whole
    interval is outside. Otherwise it is undecided.

    For both tests the interval is widened for the number of `looks` that may be taken
    as the run goes on. For the second it is also widened for the number of figures, in
    so many `columns` like this one, so that a long table does not differ by chance.
    """
    allowed = tolerance * np.maximum(1, analytic)
    low = analytic - allowed
    high = analytic + allowed
    return _verdicts_between(low, high, simulated, ci, samples, looks, columns)


def loss_verdicts(
    analytic: np.ndarray,
    simulated: np.ndarray,
    ci: np.ndarray,
    relative: float,
    samples: int,
    looks: int = 1,
    columns: int = 1,
) -> np.ndarray:
    """Return `verdicts` for losses, which are to be within a share of the true one."""
    low, high = agreeing_losses(analytic, relative)
    return _verdicts_between(low, high, simulated, ci, samples, looks, columns)


def agreeing_losses(
    analytic: np.ndarray, relative: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and the greatest true loss that an analytic loss agrees with.

    A loss L agrees if |analytic - L| <= max(relative L, FINEST_LOSS). An end that no
    loss can pass is made infinite, so that an interval which reaches beyond 0 or 1
    still fits.
    """
    low = np.minimum(analytic / (1 + relative), analytic - FINEST_LOSS)
    by_share = analytic / (1 - relative) if relative < 1 else np.inf
    high = np.maximum(by_share, analytic + FINEST_LOSS)
    return np.where(low <= 0, -np.inf, low), np.where(high >= 1, np.inf, high)


def overall(found: Iterable[str | None]) -> str:
    """Return the verdict on several figures: they agree only if each does."""
    kinds = set(found) - {None}
    if DIFFERS in kinds:
        return DIFFERS
    if kinds == {AGREES}:
        return AGREES
    return UNDECIDED


def joint(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return each row's verdict on two figures together, or None if neither has one."""
    together = np.full(len(first), None, object)
    for row, (one, other) in enumerate(zip(first, second, strict=True)):
        if one is not None or other is not None:
            together[row] = overall([one, other])
    return together


def holds(
    simulated: np.ndarray,
    ci: np.ndarray,
    target: float,
    samples: int,
    slack: float = 0.0,
) -> np.ndarray:
    """Return each figure's verdict against a target that it must not pass.

    The target is met if the estimate is within it, and the top of the interval is at
    most the share `slack` above it. It is missed if the whole interval is above it,
    after widening for the number of figures.
    """
    met = (simulated <= target) & (simulated + ci <= (1 + slack) * target)
    missed = simulated - margin(ci, len(ci), samples) > target
    return np.select([met, missed], [MET, MISSED], TOO_CLOSE).astype(object)


def margin(ci: np.ndarray, looks: int, samples: int) -> np.ndarray:
    """Widen an interval so that it holds at all of so many looks, or figures, at once.

    This is Bonferroni's correction: each gets an equal share of the chance of error.
    """
    confidence = 1 - (1 - CONFIDENCE) / max(1, looks)
    return ci * student_t(samples, confidence) / student_t(samples)


def binomial_spread(probability: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """Return the σ of (19): the standard deviation of a share of independent trials.

    It is NaN where it would be 0, or where there are no trials.
    """
    variance = probability * (1 - probability) / np.where(trials > 0, trials, np.nan)
    return np.sqrt(np.where(variance > 0, variance, np.nan))


def xi_summary(
    xi: np.ndarray, spread: np.ndarray, analytic: np.ndarray
) -> dict[str, float]:
    """Summarise the standardised differences ξ = (simulated - analytic) / σ of (19).

    Returns their count, the shares within 1, 2 and 3 of 0, their mean with its standard
    error (20), and the mean relative error that this implies (22).
    """
    is_known = np.isfinite(xi)
    known = xi[is_known]
    mean = _mean(known)
    standard_error = math.nan
    if len(known) > 1:
        standard_error = float(known.std(ddof=1)) / math.sqrt(len(known))
    has_scale = is_known & (analytic > 0)
    return {
        "count": len(known),
        "within_1": _mean(abs(known) <= 1),
        "within_2": _mean(abs(known) <= 2),
        "within_3": _mean(abs(known) <= 3),
        "mean": mean,
        "mean_se": standard_error,
        "relative_error": mean * _mean(spread[has_scale] / analytic[has_scale]),
    }


def _verdicts_between(
    low: np.ndarray,
    high: np.ndarray,
    simulated: np.ndarray,
    ci: np.ndarray,
    samples: int,
    looks: int,
    columns: int,
) -> np.ndarray:
    """Return `verdicts`, given the least and the greatest values that would agree."""
    figures = columns * int(np.count_nonzero(~np.isnan(low + simulated)))
    narrow = margin(ci, looks, samples)
    wide = margin(ci, looks * figures, samples)
    inside = (simulated - narrow >= low) & (simulated + narrow <= high)
    outside = (simulated + wide < low) | (simulated - wide > high)
    return np.select([inside, outside], [AGREES, DIFFERS], UNDECIDED).astype(object)


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else math.nan
