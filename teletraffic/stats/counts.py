"""Calls counted by day and by interval of the day.

Times are in seconds from some midnight, and `step` is the length of an interval. A grid
has a row for each day and a column for each interval. NaN is an interval that was not
observed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

DAY = 86400

# The usual spacing of the calls on one side of a silence is measured over so many.
_NEIGHBOURS = 10

# A silence of so many spacings is a break in the records. Chance makes one so long
# about once in a million.
_SILENCE = 30

# For so many spacings before the first call and after the last, the records may have
# been kept and a call just not have come.
_EDGE = 7

# With fewer degrees of freedom, the dispersion is not reported.
_LEAST_FREEDOM = 5


class Dispersion(NamedTuple):
    """How much counts vary, beside Poisson counts."""

    ratio: float  # the variance over the mean, which is 1 for Poisson counts
    chance: float  # the p-value: the probability that they would give a ratio so high


def by_day(
    starts: np.ndarray, calls: np.ndarray, step: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the days that have a count, and their grid, from a list of intervals."""
    observed = ~np.isnan(calls)
    day, time_of_day = np.divmod(starts[observed], DAY)
    days, row = np.unique(day, return_inverse=True)
    grid = np.full((len(days), DAY // step), np.nan)
    grid[row, time_of_day // step] = calls[observed]
    return days, grid


def binned(times: np.ndarray, step: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each interval's start and its count, from the times of single calls.

    An interval counts only if records were being kept for the whole of it.
    """
    times = np.sort(times)
    intervals = (times // step).astype(np.int64)
    calls = np.bincount(intervals - intervals[0])
    starts = step * np.arange(intervals[0], intervals[-1] + 1)

    opens, closes = _recorded_spans(times, step)
    span = np.searchsorted(opens, starts, "right") - 1
    is_whole = (span >= 0) & (starts + step <= closes[span])
    return starts, np.where(is_whole, calls, np.nan)


def busiest(counts: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Return where each row's busiest run of `width` intervals starts, and its calls.

    The whole run must have been observed. Both are NaN for a row that has no such run.
    """
    totals = sliding_window_view(counts, width, axis=-1).sum(axis=-1)
    start = np.nan_to_num(totals, nan=-1).argmax(axis=-1)
    calls = np.take_along_axis(totals, start[..., None], axis=-1)[..., 0]
    return np.where(np.isnan(calls), np.nan, start), calls


def mean_day(grid: np.ndarray) -> np.ndarray:
    """Return each interval's mean count, over the days on which it was observed."""
    # np.nanmean would warn of an interval that never was.
    days = (~np.isnan(grid)).sum(axis=0)
    return np.nansum(grid, axis=0) / np.where(days > 0, days, np.nan)


def between_days(grid: np.ndarray) -> Dispersion | None:
    """Return how much an interval's count varies from day to day.

    This is Fisher's index of dispersion, the sum of (count - mean)² / mean, pooled over
    the intervals that have calls.
    """
    busy = grid[:, mean_day(grid) > 0]
    mean = mean_day(busy)
    chi_squared = np.nansum((busy - mean) ** 2 / mean)
    observations = int((~np.isnan(busy)).sum())
    return _dispersion(chi_squared, freedom=observations - len(mean))


def within_days(grid: np.ndarray) -> Dispersion | None:
    """Return how much the counts vary from one interval to the next.

    It is taken from x - 2y + z for separate triples of counts, which a steady rise or
    fall in the load leaves alone. For Poisson counts its variance is 2 (x + y + z), on
    average.
    """
    whole_triples = grid.shape[1] // 3
    triples = grid[:, : 3 * whole_triples].reshape(-1, 3)
    triples = triples[triples.sum(axis=1) > 0]
    second_differences = triples @ [1, -2, 1]
    chi_squared = (second_differences**2 / (2 * triples.sum(axis=1))).sum()
    return _dispersion(chi_squared, freedom=len(triples))


def _dispersion(chi_squared: float, freedom: int) -> Dispersion | None:
    if freedom < _LEAST_FREEDOM:
        return None
    return Dispersion(
        ratio=float(chi_squared / freedom),
        chance=float(special.chdtrc(freedom, chi_squared)),
    )


def _recorded_spans(times: np.ndarray, step: int) -> tuple[np.ndarray, np.ndarray]:
    """Return when each spell of record-keeping opened and closed, from sorted times.

    Records do not say so themselves. A silence that is longer than an interval, and far
    too long for the rate of calls on both sides of it, is taken for a break in them.
    """
    spacing_before = _spacing(times, -_NEIGHBOURS)
    spacing_after = _spacing(times, _NEIGHBOURS)
    spacing = np.maximum(spacing_before[:-1], spacing_after[1:])
    breaks = np.flatnonzero(np.diff(times) > np.maximum(_SILENCE * spacing, step))

    first = np.r_[0, breaks + 1]
    last = np.r_[breaks, len(times) - 1]
    opens = times[first] - _EDGE * spacing_after[first]
    closes = times[last] + _EDGE * spacing_before[last]
    # A spell reaches no further than the intervals of its first and last calls.
    earliest = times[first] // step * step
    latest = (times[last] // step + 1) * step
    return np.maximum(opens, earliest), np.minimum(closes, latest)


def _spacing(times: np.ndarray, offset: int) -> np.ndarray:
    """Return the mean time between calls, from each to the one `offset` calls away."""
    calls = np.arange(len(times))
    others = np.clip(calls + offset, 0, len(times) - 1)
    # Records are often rounded to the second, so take at least that over all.
    elapsed = np.maximum(abs(times[others] - times), 1)
    return elapsed / np.maximum(abs(others - calls), 1)
