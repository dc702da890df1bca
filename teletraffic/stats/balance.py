"""Zobel and White's test: in a steady state each pair's calls leave as fast as they come."""

from __future__ import annotations

import numpy as np
from scipy import special

from teletraffic.stats.intervals import student


def rate_balance(
    gains: np.ndarray, alpha: float, corrected: bool
) -> dict[str, np.ndarray]:
    """Test each window, given the rate in less the rate out by replication, window and pair.

    The pair that is furthest from balance, in standard errors, decides (3). As published it is held to one pair's
    limits, so the more pairs, the more false alarms. Corrected, the limits are Bonferroni's for all of them.
    """
    runs, windows, pairs = gains.shape
    mean, sigma = gains.mean(axis=0), gains.std(axis=0, ddof=1)
    worst = (abs(mean) / (sigma + 1e-300)).argmax(axis=1)
    mean, sigma = mean[np.arange(windows), worst], sigma[np.arange(windows), worst]
    errors = (
        student(runs, 1 - alpha / pairs) if corrected else special.ndtri(1 - alpha / 2)
    )
    reach = errors * sigma / np.sqrt(runs)
    limits = {"low": mean - reach, "high": mean + reach}
    return {
        "pair": worst,
        "mean": mean,
        "sigma": sigma,
        **limits,
        "passes": abs(mean) <= reach,
    }
