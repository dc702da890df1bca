"""The test of Zobel and White (1999): in a steady state, calls leave as they come."""

from __future__ import annotations

import numpy as np
from scipy import special

from teletraffic.stats.intervals import student_t

# Added to a standard deviation, so that a pair with no spread divides by more than 0.
_TINY = 1e-300


def rate_balance(
    gains: np.ndarray, alpha: float, corrected: bool
) -> dict[str, np.ndarray]:
    """Test whether each pair's rates in and out are equal, in each window of time.

    `gains` is the rate in less the rate out, by replication, window and pair. The pair
    that is furthest from balance, in standard errors, decides: their equation (3).

    As published, that pair is held to the limits for a single one at the level `alpha`,
    so the more pairs there are, the more false alarms. If `corrected`, the limits are
    Bonferroni's for all the pairs.

    Returns, by window, that `pair`, the `mean` and `sigma` of its gain, the `low` and
    `high` limits of the mean, and whether it `passes` because they take in 0.
    """
    runs, windows, pairs = gains.shape
    means = gains.mean(axis=0)
    sigmas = gains.std(axis=0, ddof=1)
    worst = (abs(means) / (sigmas + _TINY)).argmax(axis=1)
    mean = means[np.arange(windows), worst]
    sigma = sigmas[np.arange(windows), worst]

    if corrected:
        critical = student_t(runs, 1 - alpha / pairs)
    else:
        critical = special.ndtri(1 - alpha / 2)
    half_width = critical * sigma / np.sqrt(runs)
    return {
        "pair": worst,
        "mean": mean,
        "sigma": sigma,
        "low": mean - half_width,
        "high": mean + half_width,
        "passes": abs(mean) <= half_width,
    }
