"""How far analytic figures and simulated ones agree. Equations are those of Franks and Rishel (1973)."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from teletraffic.stats.intervals import CONFIDENCE, student

AGREES, DIFFERS, UNDECIDED = "agrees", "differs", "not enough data"


def verdicts(analytic: np.ndarray, simulated: np.ndarray, ci: np.ndarray, tolerance: float, samples: int) -> np.ndarray:
    """Each figure's verdict. The tolerance is absolute for figures up to 1, and relative above that.

    A figure agrees if its whole interval is within the tolerance. It differs if its whole interval is outside,
    after widening for the number of figures (Bonferroni), so that a long table does not differ by chance.
    """
    allowed = tolerance * np.maximum(1, analytic)
    gap = abs(simulated - analytic)
    wide = _widened(ci, int(np.isfinite(gap).sum()), samples)
    return np.select([gap + ci <= allowed, gap - wide > allowed], [AGREES, DIFFERS], UNDECIDED).astype(object)


def holds(simulated: np.ndarray, ci: np.ndarray, target: float, samples: int) -> np.ndarray:
    """Whether each figure is shown to be at most the target, or, with the same widening, above it."""
    missed = simulated - _widened(ci, len(ci), samples) > target
    return np.select([simulated + ci <= target, missed], ["met", "missed"], "too close to call").astype(object)


def _widened(ci: np.ndarray, figures: int, samples: int) -> np.ndarray:
    return ci * student(samples, 1 - (1 - CONFIDENCE) / max(1, figures)) / student(samples)


def overall(found: Iterable[str | None]) -> str:
    kinds = set(found) - {None}
    return DIFFERS if DIFFERS in kinds else AGREES if kinds == {AGREES} else UNDECIDED


def binomial_spread(probability: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """The σ of (19): that of a share of independent trials. NaN where there is none."""
    variance = probability * (1 - probability) / np.where(trials > 0, trials, np.nan)
    return np.sqrt(np.where(variance > 0, variance, np.nan))


def xi_summary(xi: np.ndarray, spread: np.ndarray, analytic: np.ndarray) -> dict[str, float]:
    """The shares within 1, 2 and 3, the mean with its standard error (20), and the relative error (22)."""
    known = np.isfinite(xi)
    count, xi = int(known.sum()), xi[known]
    mean = _mean(xi)
    return {
        "count": count,
        **{f"within_{k}": _mean(abs(xi) <= k) for k in (1, 2, 3)},
        "mean": mean,
        "mean_se": float(xi.std(ddof=1)) / math.sqrt(count) if count > 1 else math.nan,
        "relative_error": mean * _mean(spread[known & (analytic > 0)] / analytic[known & (analytic > 0)]),
    }


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else math.nan
