"""Calls counted by day and by interval of the day. NaN is an interval that was not observed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

DAY = 86400

_NEIGHBOURS = 10  # calls, whose spacing gives the rate beside a silence
_SILENCE = 30  # spacings: chance makes so long a gap about once in a million
_EDGE = 7  # spacings before the first call and after the last, in which a call may just not have come


class Dispersion(NamedTuple):
    ratio: float  # variance over mean; 1 for Poisson counts
    chance: float  # of a ratio so high, if they are


def by_day(
    starts: np.ndarray, calls: np.ndarray, step: int
) -> tuple[np.ndarray, np.ndarray]:
    """The days that have a count, and a row of counts for each."""
    seen = ~np.isnan(calls)
    days, row = np.unique(starts[seen] // DAY, return_inverse=True)
    grid = np.full((len(days), DAY // step), np.nan)
    grid[row, starts[seen] % DAY // step] = calls[seen]
    return days, grid


def binned(times: np.ndarray, step: int) -> tuple[np.ndarray, np.ndarray]:
    """Each interval's start, and the calls in it.

    Records do not say when they were being kept. A silence far too long for the rate on both sides of it is taken
    for a break in them, and an interval counts only if it lies between breaks.
    """
    times = np.sort(times)
    slots = (times // step).astype(np.int64)
    calls, starts = (
        np.bincount(slots - slots[0]),
        step * np.arange(slots[0], slots[-1] + 1),
    )
    places = np.arange(len(times))
    before, after = (
        _spacing(times, places, np.clip(places + way, 0, places[-1]))
        for way in (-_NEIGHBOURS, _NEIGHBOURS)
    )
    breaks = np.flatnonzero(
        np.diff(times) > np.maximum(_SILENCE * np.maximum(before[:-1], after[1:]), step)
    )
    first, last = np.r_[0, breaks + 1], np.r_[breaks, places[-1]]
    opens = np.maximum(times[first] - _EDGE * after[first], slots[first] * step)
    closes = np.minimum(times[last] + _EDGE * before[last], (slots[last] + 1) * step)
    span = np.searchsorted(opens, starts, "right") - 1
    return starts, np.where(
        (span >= 0) & (starts + step <= closes[span]), calls, np.nan
    )


def _spacing(times: np.ndarray, places: np.ndarray, others: np.ndarray) -> np.ndarray:
    """At least a second over all, because records are often rounded to that."""
    return np.maximum(abs(times[others] - times[places]), 1) / np.maximum(
        abs(others - places), 1
    )


def busiest(counts: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """For each row, where its busiest unbroken run of `width` intervals starts, and its calls. NaN if it has none."""
    totals = sliding_window_view(counts, width, axis=-1).sum(axis=-1)
    start = np.nan_to_num(totals, nan=-1).argmax(axis=-1)
    calls = np.take_along_axis(totals, start[..., None], -1)[..., 0]
    return np.where(np.isnan(calls), np.nan, start), calls


def mean_day(grid: np.ndarray) -> np.ndarray:
    seen = (~np.isnan(grid)).sum(axis=0)
    return np.nansum(grid, axis=0) / np.where(seen, seen, np.nan)


def between_days(grid: np.ndarray) -> Dispersion | None:
    """Fisher's index of dispersion, pooled over the intervals of the day."""
    busy = grid[:, mean_day(grid) > 0]
    mean = mean_day(busy)
    return _tested(
        np.nansum((busy - mean) ** 2 / mean), int((~np.isnan(busy)).sum()) - len(mean)
    )


def within_days(grid: np.ndarray) -> Dispersion | None:
    """From second differences of separate triples, which a steady rise or fall in the load leaves alone."""
    triples = grid[:, : grid.shape[1] // 3 * 3].reshape(-1, 3)
    triples = triples[triples.sum(axis=1) > 0]
    return _tested(
        ((triples @ [1, -2, 1]) ** 2 / (2 * triples.sum(axis=1))).sum(), len(triples)
    )


def _tested(statistic: float, freedom: int) -> Dispersion | None:
    return (
        Dispersion(
            float(statistic / freedom), float(special.chdtrc(freedom, statistic))
        )
        if freedom >= 5
        else None
    )
