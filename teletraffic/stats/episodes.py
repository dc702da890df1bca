"""Intervals for a rare share, such as a loss, whose events come in bursts.

Calls are lost in episodes of congestion, many at a time. What a run knows about the
loss depends on the number of episodes that it saw, not on the number of calls. With
few, Student's interval is too narrow just when the estimate is too low: a run that
missed the large bursts has both a small mean and a small spread.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from teletraffic.stats.intervals import CONFIDENCE, RULE_OF_THREE

# With so many, the standard error is a fifth of the figure. With fewer, the spread is
# too poorly known to stop on.
ENOUGH_EPISODES = 25

# From here on the total is nearly normal, and Student's interval stands as it is.
MANY_EPISODES = 100


def effective_episodes(count: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Return how many independent episodes of one size give a count this variance.

    A Poisson number of episodes, K on average, with b events each, has mean K b and
    variance K b². So K is the count squared over its variance. It is never taken to be
    more than the count itself.
    """
    return count**2 / np.maximum(np.maximum(variance, count), 1)


def upper_margin(
    count: np.ndarray, variance: np.ndarray, least_burst: np.ndarray
) -> np.ndarray:
    """Return how far above a count its upper confidence limit lies.

    This is the gamma interval of Fay and Feuer (1997) for a weighted sum of Poisson
    counts, which allows for a burst that the run may have missed. The limit is a
    quantile of the gamma distribution that has the mean and variance of the count after
    one more burst. With bursts of one event it is the exact Poisson limit.

    That burst has the size of those seen, or `least_burst` if that is more.
    """
    variance = np.maximum(variance, count)
    burst = np.maximum(least_burst, variance / np.maximum(count, 1))
    mean = count + burst
    scale = (variance + burst**2) / mean
    limit = scale * special.gammaincinv(mean / scale, (1 + CONFIDENCE) / 2)
    return np.where(count > 0, limit - count, RULE_OF_THREE * burst)
