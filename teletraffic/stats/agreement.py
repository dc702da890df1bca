"""How far analytic figures and simulated ones agree. Equations are those of Franks and Rishel (1973)."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from teletraffic.stats.intervals import CONFIDENCE, student

AGREES, DIFFERS, UNDECIDED = "agrees", "differs", "not enough data"

# A loss is never asked to agree more finely than this. No grade of service turns on less, and a run that could tell
# smaller losses apart would be very long.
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
    """Each figure's verdict. The tolerance is absolute for figures up to 1, and relative above that.

    A figure agrees if its whole interval is within the tolerance, and differs if its whole interval is outside. Both
    intervals are first widened for the number of `looks` that may be taken. The second is also widened for the number
    of figures, in so many `columns` like this one, so that a long table does not differ by chance.
    """
    allowed = tolerance * np.maximum(1, analytic)
    return _in_range(
        (analytic - allowed, analytic + allowed), simulated, ci, samples, looks, columns
    )


def loss_verdicts(
    analytic: np.ndarray,
    simulated: np.ndarray,
    ci: np.ndarray,
    relative: float,
    samples: int,
    looks: int = 1,
    columns: int = 1,
) -> np.ndarray:
    """Like `verdicts`, for losses that are to be within a share of the true one."""
    return _in_range(
        agreeing_losses(analytic, relative), simulated, ci, samples, looks, columns
    )


def agreeing_losses(
    analytic: np.ndarray, relative: float
) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest true loss L for which |analytic - L| <= max(relative L, FINEST_LOSS).

    An end that no loss can pass is infinite, so that an interval which reaches beyond 0 or 1 still fits.
    """
    low = np.minimum(analytic / (1 + relative), analytic - FINEST_LOSS)
    by_share = analytic / (1 - relative) if relative < 1 else np.inf
    high = np.maximum(by_share, analytic + FINEST_LOSS)
    return np.where(low <= 0, -np.inf, low), np.where(high >= 1, np.inf, high)


def _in_range(
    ends: tuple[np.ndarray, np.ndarray],
    simulated: np.ndarray,
    ci: np.ndarray,
    samples: int,
    looks: int,
    columns: int,
) -> np.ndarray:
    low, high = ends
    figures = columns * int(np.count_nonzero(~np.isnan(low + simulated)))
    narrow = margin(ci, looks, samples)
    wide = _widened(ci, looks * figures, samples)
    inside = (simulated - narrow >= low) & (simulated + narrow <= high)
    outside = (simulated + wide < low) | (simulated - wide > high)
    return np.select([inside, outside], [AGREES, DIFFERS], UNDECIDED).astype(object)


def joint(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Row by row, the verdict on two figures together. None where neither has one."""
    both = [
        None if one is None and other is None else overall([one, other])
        for one, other in zip(first, second, strict=True)
    ]
    return np.array(both, object)


MET, MISSED, TOO_CLOSE = "met", "missed", "too close to call"


def holds(
    simulated: np.ndarray,
    ci: np.ndarray,
    target: float,
    samples: int,
    slack: float = 0.0,
) -> np.ndarray:
    """Each figure's verdict against a target that it must not pass.

    It is met if the estimate is within the target, and the top of its interval is at most the share `slack` above it.
    It is missed if its whole interval is above the target, after widening for the number of figures.
    """
    met = (simulated <= target) & (simulated + ci <= (1 + slack) * target)
    missed = simulated - _widened(ci, len(ci), samples) > target
    return np.select([met, missed], [MET, MISSED], TOO_CLOSE).astype(object)


def _widened(ci: np.ndarray, figures: int, samples: int) -> np.ndarray:
    return (
        ci * student(samples, 1 - (1 - CONFIDENCE) / max(1, figures)) / student(samples)
    )


def margin(ci: np.ndarray, looks: int, samples: int) -> np.ndarray:
    """The half-width with which an interval holds at every one of so many looks (Bonferroni)."""
    return _widened(ci, looks, samples)


def overall(found: Iterable[str | None]) -> str:
    kinds = set(found) - {None}
    return DIFFERS if DIFFERS in kinds else AGREES if kinds == {AGREES} else UNDECIDED


def binomial_spread(probability: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """The σ of (19): that of a share of independent trials. NaN where there is none."""
    variance = probability * (1 - probability) / np.where(trials > 0, trials, np.nan)
    return np.sqrt(np.where(variance > 0, variance, np.nan))


def xi_summary(
    xi: np.ndarray, spread: np.ndarray, analytic: np.ndarray
) -> dict[str, float]:
    """The shares within 1, 2 and 3, the mean with its standard error (20), and the relative error (22)."""
    known = np.isfinite(xi)
    count, xi = int(known.sum()), xi[known]
    mean = _mean(xi)
    return {
        "count": count,
        **{f"within_{k}": _mean(abs(xi) <= k) for k in (1, 2, 3)},
        "mean": mean,
        "mean_se": float(xi.std(ddof=1)) / math.sqrt(count) if count > 1 else math.nan,
        "relative_error": mean
        * _mean(spread[known & (analytic > 0)] / analytic[known & (analytic > 0)]),
    }


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else math.nan
