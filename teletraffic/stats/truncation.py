"""Published rules for where a series' initial transient ends.

Equation and table numbers are those of McKinnon and Tipper, "A comparison of transient
period detection algorithms applied to Markovian systems".
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

# The test for a trend cuts a series into so many batches, and looks at the later half.
_TREND_BATCHES = 20
FEWEST_OBSERVATIONS = _TREND_BATCHES

# A trend must be significant: chance gives ten batch means a slope of so many standard
# errors once in 3,000. It must also be this share of the series' range, and more than
# the rounding of its values.
_TREND_ERRORS = 6.0
_TREND_SHARE = 0.02
_ROUNDING = 1e-12

# In Welch's rule, noise does not explain an excursion of so many standard deviations.
_EXCURSION = 4

# Schruben's test, by Table 2: the fewest observations tested, the number of them that
# give the variance, and the share of the first cut that each failure drops as well.
SCHRUBEN_TESTED = 200
_SCHRUBEN_VARIANCE_FROM = 100
_EXCHANGE_RATE = 0.5

_MSER_BATCH = 5

# In place of a 0 that would be divided by, or whose logarithm would be taken.
_TINY = 1e-300


class Cut(NamedTuple):
    """Where a rule cuts a series, and why."""

    at: int | None  # the observations to drop, or None if the rule is never met
    evidence: dict[str, float | None]
    curves: dict[str, np.ndarray]  # what it looked at, from the first observation on
    every: int = 1  # the observations to one point of those curves


def is_trending(series: np.ndarray) -> bool:
    """Return whether the last half of a series still climbs or falls steadily."""
    size, spare = divmod(len(series), _TREND_BATCHES)
    means = _batch_means(series[spare:], size)

    # Fit a straight line to the later batch means.
    count = _TREND_BATCHES // 2
    x = np.arange(count) - (count - 1) / 2
    y = means[count:] - means[count:].mean()
    slope = x @ y / (x @ x)
    unexplained = max(y @ y - slope**2 * (x @ x), 0)
    standard_error = math.sqrt(unexplained / (count - 2) / (x @ x))

    # The first batch is left out of the range, so that a wild start hides nothing.
    least_change = _TREND_SHARE * np.ptp(means[1:]) + _ROUNDING * abs(means[-1])
    is_significant = abs(slope) > _TREND_ERRORS * standard_error
    return bool(is_significant and count * abs(slope) > least_change)


def crossings(series: np.ndarray, k: int) -> Cut:
    """Cut at the first n whose observations cross their own mean (1) k times.

    This is the rule of Fishman (1973). Counting the crossings afresh for each n would
    take quadratic time. So a whole range of n is ruled out at once if too few steps of
    the series cross any of its means, and is otherwise halved.
    """
    means = _running_mean(series)
    curves = {"running mean": means}
    step_low = np.minimum(series[:-1], series[1:])
    step_high = np.maximum(series[:-1], series[1:])

    ranges = [(1, len(series) // 2 + 1)]
    while ranges:
        first, end = ranges.pop()
        starts_below = step_low[: end - 1] < means[first:end].max()
        ends_above = step_high[: end - 1] > means[first:end].min()
        if np.count_nonzero(starts_below & ends_above) < k:
            continue
        if end - first == 1:
            return Cut(end, {"k": k, "mean": means[first]}, curves)
        middle = (first + end) // 2
        ranges.append((middle, end))
        ranges.append((first, middle))  # the earlier half is taken first
    return Cut(None, {"k": k}, curves)


def window(series: np.ndarray, k: int, tolerance: float) -> Cut:
    """Cut where the next k running means are all within tolerance of their last (2)."""
    means = _running_mean(series)
    windows = sliding_window_view(means[1:], min(k, len(series) - 1))
    last = windows[:, -1]
    spread = np.maximum(windows.max(axis=1) - last, last - windows.min(axis=1))
    met = np.flatnonzero(spread < tolerance * abs(last))
    at = int(met[0]) + 1 if len(met) else None
    return Cut(at, {"k": k, "tolerance": tolerance}, {"running mean": means})


def welch(series: np.ndarray, k: int, tolerance: float, tapered: bool) -> Cut:
    """Smooth over k observations each way, and cut where the curve levels off.

    Welch (1983) leaves that to the eye. Here it is where the curve first comes within
    the tolerance, or its own noise, of its final level, after the last excursion that
    noise cannot explain.
    """
    k = min(k, len(series) // 4)
    smooth = _moving_average(series, k, tapered)
    half = len(smooth) // 2
    level = smooth[half:].mean()
    noise = smooth[half:].std()
    band = max(tolerance * abs(level), noise)
    gap = abs(smooth - level)

    # The first k points average fewer observations, so they are noisier.
    averaged = 2 * np.minimum(np.arange(half), k) + 1
    noisier = np.sqrt((2 * k + 1) / averaged)
    excursions = np.flatnonzero(gap[:half] > band + _EXCURSION * noise * noisier)
    start = int(excursions[-1]) + 1 if len(excursions) else 0

    within = np.flatnonzero(gap[start:] <= band)
    at = start + int(within[0]) if len(within) else None
    return Cut(at, {"k": k, "level": level, "band": band}, {"moving average": smooth})


def schruben(series: np.ndarray, k: int, alpha: float) -> Cut:
    """From the cut of `crossings`, drop more until what follows passes as stationary.

    The test is that of Schruben and others (1983), at the level `alpha`.
    """
    first = crossings(series, k)
    evidence: dict[str, float | None] = {
        "k": k,
        "alpha": alpha,
        "first_cut": first.at,
        "tests": 0,
    }
    if first.at is None:
        return Cut(None, evidence, first.curves)

    step = max(1, int(_EXCHANGE_RATE * first.at))
    length = max(step, SCHRUBEN_TESTED)
    latest = min(len(series) - length, len(series) // 2)
    for tests, cut in enumerate(range(first.at, latest + 1, step), start=1):
        statistic, freedom = schruben_statistic(series[cut : cut + length])
        limit = special.stdtrit(freedom, 1 - alpha / 2)
        evidence["tests"] = tests
        if abs(statistic) <= limit:
            evidence["statistic"] = statistic
            evidence["limit"] = limit
            return Cut(cut, evidence, first.curves)
    return Cut(None, evidence, first.curves)


def schruben_statistic(stretch: np.ndarray) -> tuple[float, float]:
    """Return Schruben's statistic (7) for a stretch, and its degrees of freedom.

    With m(k) the mean of the first k of the n observations, it is

        √45 / (n^1.5 σ) × the sum over k of k (1 - k/n) (m(n) - m(k))

    which has Student's distribution if the stretch is stationary. σ² is estimated from
    the end of the stretch, which a transient affects least.
    """
    n = len(stretch)
    k = np.arange(1, n + 1)
    departures = (k * (1 - k / n)) @ (stretch.mean() - _running_mean(stretch))
    ending = stretch[-_SCHRUBEN_VARIANCE_FROM:]
    variance, freedom = _spectrum_at_zero(ending)
    if np.ptp(stretch) == 0:
        return 0.0, freedom
    if np.ptp(ending) == 0:
        return math.inf, freedom  # no noise can explain the earlier change
    return math.sqrt(45 / variance) * departures / n**1.5, freedom


def mser(series: np.ndarray) -> Cut:
    """Cut where the rest has the least standard error, taken as if independent.

    This is MSER-5: the rule of White (1997), on batches of five. The last quarter is
    not searched, or a few equal values at the end would always win.
    """
    batches = _batch_means(series, _MSER_BATCH)
    # Sums from the end, about the late level, lose no precision to a wild start.
    level = batches[len(batches) // 2 :].mean()
    backwards = batches[::-1] - level

    # These are by the number of batches kept, from the fewest up.
    fewest = max(len(batches) // 4, 2)
    kept = np.arange(fewest, len(batches) + 1.0)
    means = backwards.cumsum()[fewest - 1 :] / kept
    mean_squares = (backwards * backwards).cumsum()[fewest - 1 :] / kept
    squared_errors = (mean_squares - means * means) / kept

    # From here on they are by the number dropped.
    means = level + means[::-1]
    squared_errors = squared_errors[::-1]
    dropped = int(squared_errors.argmin())
    return Cut(
        at=_MSER_BATCH * dropped,
        evidence={"mean": means[dropped], "statistic": squared_errors[dropped]},
        curves={"mean of the rest": means},
        every=_MSER_BATCH,
    )


def _moving_average(series: np.ndarray, k: int, tapered: bool) -> np.ndarray:
    """Average over k observations each way (5), or as many as come before (4)."""
    opening = [_weights(i, tapered) @ series[: 2 * i + 1] for i in range(k)]
    return np.r_[opening, np.convolve(series, _weights(k, tapered), "valid")]


def _weights(k: int, tapered: bool) -> np.ndarray:
    """Return 2k + 1 weights that sum to 1: equal ones, or the raised cosine of (6)."""
    weights = np.ones(2 * k + 1)
    if tapered:
        weights += np.cos(np.pi * np.arange(-k, k + 1) / (k + 1))
    return weights / weights.sum()


def _spectrum_at_zero(series: np.ndarray) -> tuple[float, float]:
    """Return σ² and its degrees of freedom, where n correlated values' mean has σ²/n.

    That is the series' spectrum at frequency 0. Following Heidelberger and Welch
    (1981), the periodogram is averaged in pairs, and a parabola through the logarithms
    is taken to 0.
    """
    pairs = len(series) // 4
    transform = np.fft.rfft(series - series.mean())
    periodogram = abs(transform[1 : 2 * pairs + 1]) ** 2 / len(series)
    averages = periodogram.reshape(pairs, 2).mean(axis=1)

    # Each average is a gamma variable of shape 2, whose logarithm has a known bias and
    # a known variance.
    logs = np.log(np.maximum(averages, _TINY)) + math.log(2) - special.digamma(2)
    frequencies = 4 * np.arange(1, pairs + 1) - 1  # in units of 1 / 2n
    weights = np.linalg.pinv(np.vander(frequencies, 3))[-1]  # of the constant term
    log_variance = special.polygamma(1, 2) * (weights @ weights)

    # The estimate is about lognormal. Remove its bias, and give it the degrees of
    # freedom of the χ² variable with the same relative variance.
    spectrum = math.exp(weights @ logs - log_variance / 2)
    return spectrum or _TINY, 2 / math.expm1(log_variance)


def _running_mean(series: np.ndarray) -> np.ndarray:
    return np.cumsum(series) / np.arange(1, len(series) + 1)


def _batch_means(series: np.ndarray, size: int) -> np.ndarray:
    """Return the means of whole batches. Any observations left over are dropped."""
    batches = series[: len(series) // size * size].reshape(-1, size)
    # For short rows, einsum is quicker than `sum`.
    return np.einsum("ij->i", batches) / size
