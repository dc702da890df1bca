"""Published rules for where a series' initial transient ends. Equation numbers are McKinnon and Tipper's."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

FEWEST_OBSERVATIONS = 20
SCHRUBEN_TESTED, _SCHRUBEN_VARIANCE, _EXCHANGE = 200, 100, 0.5  # their Table 2
_BATCH = 5
_TREND = 6.0  # Student's t over ten batch means: chance exceeds it once in 3,000


class Cut(NamedTuple):
    """How many observations to drop, or None if the rule is never met."""

    at: int | None
    evidence: dict[str, Any]
    curves: dict[
        str, np.ndarray
    ]  # what the rule looked at, spread evenly from the first observation
    every: int = 1  # observations to a point of those curves


def is_trending(series: np.ndarray) -> bool:
    """Whether the last half still climbs or falls steadily, by a fair part of the whole series' range."""
    means = _batch_means(series[len(series) % 20 :], len(series) // 20)
    x, y = np.arange(10) - 4.5, means[10:] - means[10:].mean()
    slope = x @ y / (x @ x)
    scatter = math.sqrt(max(y @ y - slope**2 * (x @ x), 0) / 8 / (x @ x))
    return bool(
        abs(slope) > _TREND * scatter
        and 10 * abs(slope) > 0.02 * np.ptp(means[1:]) + 1e-12 * abs(means[-1])
    )


def crossings(series: np.ndarray, k: int) -> Cut:
    """The first n at which the observations so far cross their own mean (1) k times."""
    means = _running_mean(series)
    low, high = np.minimum(series[:-1], series[1:]), np.maximum(series[:-1], series[1:])
    blocks = [(1, len(series) // 2 + 1)]
    while (
        blocks
    ):  # halve only the stretches of n in which there could be enough crossings
        first, end = blocks.pop()
        level = means[first:end]
        count = np.count_nonzero(
            (low[: end - 1] < level.max()) & (high[: end - 1] > level.min())
        )
        if count >= k and end - first == 1:
            return Cut(end, {"k": k, "mean": means[first]}, {"running mean": means})
        if count >= k:
            blocks += [((first + end) // 2, end), (first, (first + end) // 2)]
    return Cut(None, {"k": k}, {"running mean": means})


def window(series: np.ndarray, k: int, tolerance: float) -> Cut:
    """The first n after which k running means in a row are within the tolerance of the last of them (2)."""
    means = _running_mean(series)
    ahead = sliding_window_view(means[1:], min(k, len(series) - 1))
    spread = np.maximum(
        ahead.max(axis=1) - ahead[:, -1], ahead[:, -1] - ahead.min(axis=1)
    )
    met = np.flatnonzero(spread < tolerance * abs(ahead[:, -1]))
    return Cut(
        int(met[0]) + 1 if len(met) else None,
        {"k": k, "tolerance": tolerance},
        {"running mean": means},
    )


def welch(series: np.ndarray, k: int, tolerance: float, tapered: bool) -> Cut:
    """Smooth over k observations each way (4 to 6), and cut where the eye would.

    That is where the curve first comes within the tolerance, or its own noise, of its final level, after its last
    excursion that noise cannot explain.
    """
    k = min(k, len(series) // 4)
    opening = [_taper(i, tapered) @ series[: 2 * i + 1] for i in range(k)]
    smooth = np.r_[opening, np.convolve(series, _taper(k, tapered), "valid")]
    tail = smooth[len(smooth) // 2 :]
    level, noise = tail.mean(), tail.std()
    gap, band = abs(smooth - level), max(tolerance * abs(level), noise)
    # The first points average fewer observations, so they are noisier.
    noisier = np.sqrt((2 * k + 1) / (2 * np.minimum(np.arange(len(smooth)), k) + 1))
    far = np.flatnonzero((gap > band + 4 * noise * noisier)[: len(smooth) // 2])
    near = np.flatnonzero(
        (gap <= band) & (np.arange(len(smooth)) > (far[-1] if len(far) else -1))
    )
    evidence = {"k": k, "level": level, "band": band}
    return Cut(
        int(near[0]) if len(near) else None, evidence, {"moving average": smooth}
    )


def _taper(half: int, tapered: bool) -> np.ndarray:
    weights = 1 + tapered * np.cos(np.pi * np.arange(-half, half + 1) / (half + 1))
    return np.asarray(weights / weights.sum())


def schruben(series: np.ndarray, k: int, alpha: float) -> Cut:
    """From the crossings rule's cut, drop more and test further on until a stretch passes as stationary."""
    first = crossings(series, k)
    cut, statistics = first.at, []
    step = max(1, int(_EXCHANGE * (cut or 0)))
    length = max(step, SCHRUBEN_TESTED)
    while cut is not None and cut + length <= len(series) and cut <= len(series) // 2:
        statistic, freedom = schruben_statistic(series[cut : cut + length])
        statistics.append(statistic)
        if abs(statistic) <= (limit := special.stdtrit(freedom, 1 - alpha / 2)):
            evidence = {
                "k": k,
                "alpha": alpha,
                "first_cut": first.at,
                "tests": len(statistics),
            }
            return Cut(
                cut, {**evidence, "statistic": statistic, "limit": limit}, first.curves
            )
        cut += step
    return Cut(
        None,
        {"k": k, "alpha": alpha, "first_cut": first.at, "tests": len(statistics)},
        first.curves,
    )


def schruben_statistic(stretch: np.ndarray) -> tuple[float, float]:
    """A weighted sum of the running mean's departures from the final mean (7), and its degrees of freedom."""
    n, k = len(stretch), np.arange(1, len(stretch) + 1)
    departures = (k * (1 - k / n)) @ (stretch.mean() - _running_mean(stretch))
    variance, freedom = _spectrum_at_zero(stretch[-_SCHRUBEN_VARIANCE:])
    if np.ptp(stretch[-_SCHRUBEN_VARIANCE:]) == 0:
        return (math.inf if np.ptp(stretch) else 0.0), freedom
    return math.sqrt(45 / variance) * departures / n**1.5, freedom


def _spectrum_at_zero(series: np.ndarray) -> tuple[float, float]:
    """n times the variance of the mean of n correlated values: a parabola through the log periodogram, taken to 0."""
    pairs = len(series) // 4
    power = abs(np.fft.rfft(series - series.mean())[1 : 2 * pairs + 1]) ** 2 / len(
        series
    )
    logs = (
        np.log(np.maximum(power.reshape(pairs, 2).mean(axis=1), 1e-300))
        + math.log(2)
        - special.digamma(2)
    )
    at_zero = np.linalg.pinv(np.vander(4 * np.arange(1, pairs + 1) - 1, 3))[-1]
    error = special.polygamma(1, 2) * (at_zero @ at_zero)  # of the logarithm
    return math.exp(at_zero @ logs - error / 2) or 1e-300, 2 / math.expm1(error)


def mser(series: np.ndarray) -> Cut:
    """MSER-5: the cut, in batches of five, that leaves the mean with the least naive standard error.

    The last quarter is not searched, or a few equal values at the end would always win.
    """
    batches = _batch_means(series, _BATCH)
    level = batches[len(batches) // 2 :].mean()
    # Summed from the end and about the late level, so that a wild start costs the later sums no precision.
    backwards = batches[::-1] - level
    first = max(len(batches) // 4, 2) - 1
    left = np.arange(first + 1, len(batches) + 1.0)
    mean = backwards.cumsum()[first:] / left
    error = (((backwards * backwards).cumsum()[first:] / left - mean * mean) / left)[
        ::-1
    ]
    best = int(error.argmin())
    evidence = {"mean": level + mean[-1 - best], "statistic": error[best]}
    return Cut(
        _BATCH * best, evidence, {"mean of the rest": level + mean[::-1]}, _BATCH
    )


def _running_mean(series: np.ndarray) -> np.ndarray:
    return np.cumsum(series) / np.arange(1, len(series) + 1)


def _batch_means(series: np.ndarray, size: int) -> np.ndarray:
    return (
        np.einsum("ij->i", series[: len(series) // size * size].reshape(-1, size))
        / size
    )
