"""From interval counts or call records to calls by day and interval."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.io.calls.roles import Roles
from teletraffic.io.calls.stamps import Stamps, read_stamps
from teletraffic.io.tables.columns import Columns
from teletraffic.io.tables.durations import read_durations, time_unit
from teletraffic.io.tables.numerals import is_numeral
from teletraffic.io.tables.sheets import NO_VALUE
from teletraffic.results.display import counted, duration
from teletraffic.stats import counts
from teletraffic.stats.counts import DAY

HOUR = 3600
MOST_INTERVALS = 10_000_000


class Measured(NamedTuple):
    """Calls by day and interval. A *slot* is an interval's number within its day.

    Attributes
    ----------
    days
        The days that have a count: since 1970 if `dated`, and otherwise from 0.
    grid
        The calls by day and slot, with NaN where none were observed.
    interval
        The seconds in each interval, which go into an hour.
    phase
        The seconds after midnight at which slot 0 starts.
    durations
        The seconds that each call lasted, if the records say.
    method
        What the result's `run` calls this kind of measurement.
    """

    days: np.ndarray
    grid: np.ndarray
    interval: int
    phase: int
    dated: bool
    durations: np.ndarray | None
    method: str

    @property
    def slots_an_hour(self) -> int:
        return HOUR // self.interval

    def time_of_day(self, slot: float) -> str | None:
        """Return when a slot starts, such as "09:15", or None for NaN."""
        if np.isnan(slot):
            return None
        minutes, second = divmod(int(slot) * self.interval + self.phase, 60)
        hour, minute = divmod(minutes, 60)
        if self.interval % 60 or self.phase % 60:
            return f"{hour:02}:{minute:02}:{second:02}"
        return f"{hour:02}:{minute:02}"


def from_counts(
    table: Columns, roles: Roles, stamps: Stamps, interval: int | None
) -> Measured:
    """Return the calls in a table with a row for each interval.

    Unless `interval` is given, it is the commonest gap between the times.
    """
    calls = table.numbers(roles["calls"], missing=NO_VALUE)
    if np.isnan(calls).all():
        raise table.fault("has no counts in it; export it again", column=roles["calls"])
    times = np.round(stamps.clock).astype(np.int64)
    rows = _one_row_a_time(table, times, np.nan_to_num(stamps.offset))
    interval = interval or _commonest_gap(table, times[rows])

    phase = int(np.bincount(times % interval).argmax())
    table.refuse_rows(
        times % interval != phase,
        f"is out of step with the other times, which are {duration(interval)} apart; "
        "mend or remove it",
    )
    _check_span(table, times, interval)

    starts = times[rows]
    if "end" in roles and "time" not in roles:
        starts = starts - interval
    days, grid = counts.by_day(starts, calls[rows], interval)
    return Measured(
        days,
        grid,
        interval,
        phase,
        stamps.dated,
        durations=None,
        method="interval counts",
    )


def from_records(
    table: Columns, roles: Roles, stamps: Stamps, interval: int, day_first: bool | None
) -> Measured:
    """Return the calls in a table with a row for each call, counted by `interval`."""
    _check_span(table, stamps.clock, interval)
    starts, calls = counts.binned(stamps.clock, interval)
    if np.isnan(calls).all():
        raise table.fault(
            f"covers no whole interval of {duration(interval)}; give a shorter "
            "interval, or more calls"
        )
    uncounted = len(stamps.clock) - int(np.nansum(calls))
    if uncounted:
        table.notes.append(
            f"The counts leave out {counted(uncounted, 'call')} in intervals that the "
            "records cover only in part."
        )

    if "duration" in roles:
        durations = _given_durations(table, roles["duration"])
    elif "end" in roles:
        durations = _durations_from_ends(table, roles, day_first)
    else:
        durations = None
        table.notes.append(
            "Took each row for one call, because there are no counts and no durations."
        )
    days, grid = counts.by_day(starts, calls, interval)
    return Measured(
        days,
        grid,
        interval,
        phase=0,
        dated=stamps.dated,
        durations=durations,
        method="call records",
    )


def _one_row_a_time(
    table: Columns, times: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """Return the rows in order of time, without those that repeat as clocks go back."""
    # Of two rows with one time by the clock, that with the greater offset came first.
    order = np.lexsort((-offsets, times))
    same_time = np.diff(times[order]) == 0
    same_offset = np.diff(offsets[order]) == 0
    duplicates = np.flatnonzero(same_time & same_offset)
    if len(duplicates):
        first, second = order[duplicates[0] : duplicates[0] + 2]
        raise table.fault(
            f"has the same time as {table.source.where(table.lines[first])}; keep one "
            "row for each interval, with its date and its time of day",
            second,
        )
    if same_time.any():
        table.notes.append(
            f"Left out {counted(int(same_time.sum()), 'interval')} that came again as "
            "clocks went back."
        )
    return order[np.r_[True, ~same_time]]


def _commonest_gap(table: Columns, times: np.ndarray) -> int:
    if len(times) < 2:
        raise table.fault(
            "has one count, so its interval is not known; give the interval option"
        )
    gaps, frequencies = np.unique(np.diff(times), return_counts=True)
    gap = int(gaps[frequencies.argmax()])
    if HOUR % gap:
        raise table.fault(
            f"its times are {duration(gap)} apart; a busy hour needs intervals that go "
            "into an hour"
        )
    return gap


def _check_span(table: Columns, times: np.ndarray, interval: int) -> None:
    """Refuse a stray date, before arrays are made for all the time up to it."""
    if (np.ptp(times) + DAY) / interval > MOST_INTERVALS:
        raise table.fault(
            f"is more than the limit of {MOST_INTERVALS:,} intervals after the first "
            "time; check the dates",
            int(times.argmax()),
        )


def _given_durations(table: Columns, column: int) -> np.ndarray:
    if time_unit(table, column) is None and is_numeral(table.cells[0, column]):
        table.notes.append(
            "Took the durations as seconds; for another unit, end the header with "
            "(min)."
        )
    return read_durations(table, column)


def _durations_from_ends(
    table: Columns, roles: Roles, day_first: bool | None
) -> np.ndarray:
    start = read_stamps(table, roles["time"], day_first)
    end = read_stamps(table, roles["end"], day_first)
    change_of_clocks = np.nan_to_num(end.offset - start.offset)
    durations = end.clock - start.clock - change_of_clocks
    if not (start.dated and end.dated):
        # A call that seems to end before it starts has run past midnight.
        durations %= DAY
    cause = "is before the call's start; mend or remove the row"
    table.refuse_rows(durations < 0, cause, roles["end"])
    return durations
