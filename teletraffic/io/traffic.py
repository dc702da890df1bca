"""A switch's measurements: calls counted by interval, or one record for each call."""

from __future__ import annotations

import zoneinfo
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.io.calls.summary import Measured, summary
from teletraffic.io.columns import (
    HEADER_WITHIN,
    NO_VALUE,
    Columns,
    key,
    meanings,
    words,
)
from teletraffic.io.dates import Stamps, read_stamps
from teletraffic.io.numerals import is_numeral
from teletraffic.io.sheets import Reading, Sheet, one_table
from teletraffic.io.source import some
from teletraffic.model.schema import Calls
from teletraffic.model.units import seconds
from teletraffic.results.display import counted, duration
from teletraffic.results.traffic import Traffic
from teletraffic.stats import counts
from teletraffic.stats.counts import DAY

MOST_INTERVALS = 10_000_000
RECORDS_INTERVAL = 900

_COLUMNS = meanings(
    date="day call_date start_date",
    time="date_time timestamp start start_time interval interval_start period time_of_day hour call_start calldatetime "
    "begin arrival arrival_time started setup_time",
    end="end_time stop stop_time interval_end call_end ended release_time disconnect_time",
    calls="count call_count attempts call_attempts arrivals offered calls_offered offered_calls peg_count volume "
    "call_volume number_of_calls seizures bids",
    duration="holding holding_time call_duration talk_time length call_length seconds secs minutes",
)
_WHEN = {"date", "time", "end"}


def read_traffic(
    file: Any,
    *,
    column: str | None = None,
    interval: float | str | None = None,
    holding: Any = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Traffic:
    """The load profile, busy hour and holding-time law in a CSV file, a workbook or a DataFrame.

    Interval counts have a time and the calls in the interval that starts then; `column` names the counts if their
    header is not known. Call records have a start, and a duration or an end; they are counted by `interval`,
    15 minutes by default. An interval with no count is missing, not zero.

    `holding` turns counts into erlangs. Times are read by the clock that they are written in, unless they have UTC
    offsets and `timezone` names another. `day_first`, `encoding` and `decimal` settle what a file leaves open.
    """
    reading = Reading(encoding, decimal)
    step = (
        None
        if interval is None
        else _checked_interval(seconds(interval, "interval", positive=True))
    )
    law = (
        None
        if holding is None
        else Calls.checked({"holding": holding}).as_written()["holding"]
    )
    table = Columns.under(
        *one_table(file, reading, lambda sheet: _header_row(sheet, column)), reading
    )
    at = _roles(table, column)
    stamps = _in_zone(_starts(table, at, day_first), timezone, table)
    if "calls" in at:
        measured = _counts(table, at, stamps, step)
    else:
        measured = _records(table, at, stamps, step or RECORDS_INTERVAL, day_first)
    if law is not None and measured.durations is not None:
        raise InputError(
            "applies only where there are no durations to measure; leave it out",
            ("holding",),
        )
    return summary(measured, table.source.stem, law, reading.notes)._warned()


def _checked_interval(step: float) -> int:
    if step != int(step) or 3600 % step:
        raise InputError(
            "must go into an hour a whole number of times, such as 5 min or 15 min",
            ("interval",),
        )
    return int(step)


def _header_row(sheet: Sheet, column: str | None) -> int:
    """The first row with a time and what was measured, or else the last with a time."""
    timed = []
    for row, cells in enumerate(sheet.cells[:HEADER_WITHIN]):
        roles = {_COLUMNS.get(key(cell)) for cell in cells}
        if roles & _WHEN and (
            roles & {"calls", "duration"}
            or (column and words(column) in map(words, cells))
        ):
            return row
        timed += [row] * bool(roles & _WHEN)
    if not timed:
        mend = "head interval counts with time and calls, or call records with start and duration"
        raise sheet.source.fault(
            f"has no header that is known, only such as {some(sheet.cells[:1].ravel())}; {mend}"
        )
    return timed[-1]


def _roles(table: Columns, column: str | None) -> dict[str, int]:
    if column is None:
        at = table.find(_COLUMNS)
    else:
        at = table.find(
            {name: role for name, role in _COLUMNS.items() if role in _WHEN}
        ) | {"calls": table.named(column)}
    if "calls" in at:
        at.pop("duration", None)
    elif not ("duration" in at or at.keys() >= {"time", "end"}) and len(at) < len(
        table.header
    ):
        others = some(
            name or i + 1 for i, name in enumerate(table.header) if i not in at.values()
        )
        mend = "name the counts with the column option, or head the calls' lengths duration"
        raise table.fault(f"has neither calls nor durations, only {others}; {mend}")
    elif not at.keys() & {"time", "date"}:
        raise table.fault("has no time at which each call starts; add a start column")
    if "end" in at and ("duration" in at or at.keys() >= {"calls", "time"}):
        del at["end"]
    table.note_unused(at.values())
    return at


def _starts(table: Columns, at: dict[str, int], day_first: bool | None) -> Stamps:
    """For counts with only an end column, the ends."""
    role = next(role for role in ("time", "end", "date") if role in at)
    stamps = read_stamps(table, at[role], day_first)
    if "date" not in at or stamps.dated or role == "date":
        return stamps
    return Stamps(
        read_stamps(table, at["date"], day_first).clock // DAY * DAY + stamps.clock,
        stamps.offset,
        True,
    )


def _in_zone(stamps: Stamps, timezone: str | None, table: Columns) -> Stamps:
    known = not np.isnan(stamps.offset[0])
    if known and np.ptp(stamps.offset) > 7200:
        raise table.fault(
            "its times end in many different UTC offsets; give the start of each interval alone"
        )
    if timezone is None:
        said = "Times were read by their own clock, which is not UTC; name a timezone for another."
        table.reading.notes.extend([said] * bool(known and stamps.offset.any()))
        return stamps
    if not (known and stamps.dated):
        raise InputError(
            "applies only to dates with a UTC offset, such as Z or +01:00; leave it out",
            ("timezone",),
        )
    try:
        zone = zoneinfo.ZoneInfo(timezone)
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(
            f"unknown time zone {timezone!r}; name one such as Europe/Oslo or UTC",
            ("timezone",),
        ) from None
    import pandas as pd

    instants = pd.to_datetime(
        (stamps.clock - stamps.offset).astype(np.int64), unit="s", utc=True
    )
    offset = (
        (instants.tz_convert(zone).tz_localize(None) - instants.tz_localize(None))
        .total_seconds()
        .to_numpy()
    )
    return Stamps(stamps.clock - stamps.offset + offset, offset, True)


def _counts(
    table: Columns, at: dict[str, int], stamps: Stamps, step: int | None
) -> Measured:
    calls, times = (
        table.numbers(at["calls"], NO_VALUE),
        np.round(stamps.clock).astype(np.int64),
    )
    if np.isnan(calls).all():
        raise table.fault("has no counts in it; export it again", None, at["calls"])
    rows = _once_each(table, times, np.nan_to_num(stamps.offset))
    step = step or _usual_step(table, times[rows])
    phase = int(np.bincount(times % step).argmax())
    for row in np.flatnonzero(times % step != phase)[:1]:
        raise table.fault(
            f"is out of step with the other times, which are {duration(step)} apart; mend or remove it",
            row,
        )
    _check_span(table, times, step)
    starts = times[rows] - step * ("end" in at and "time" not in at)
    return Measured(
        *counts.by_day(starts, calls[rows], step),
        step,
        phase,
        stamps.dated,
        None,
        "interval counts",
    )


def _once_each(table: Columns, times: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """The rows in order of time, without the hour that comes again when clocks go back."""
    order = np.lexsort((-offset, times))
    again = np.diff(times[order]) == 0
    for i in np.flatnonzero(again & (np.diff(offset[order]) == 0))[:1]:
        mend = "keep one row for each interval, with its date and its time of day"
        raise table.fault(
            f"has the same time as {table.source.spot(table.lines[order[i]])}; {mend}",
            order[i + 1],
        )
    if again.any():
        table.reading.notes.append(
            f"Left out {counted(int(again.sum()), 'interval')} that came again as clocks went back."
        )
    return order[np.r_[True, ~again]]


def _usual_step(table: Columns, times: np.ndarray) -> int:
    if len(times) < 2:
        raise table.fault(
            "has one count, so its interval is not known; give the interval option"
        )
    gaps, seen = np.unique(np.diff(times), return_counts=True)
    if 3600 % (step := int(gaps[seen.argmax()])):
        raise table.fault(
            f"its times are {duration(step)} apart; a busy hour needs intervals that go into an hour"
        )
    return step


def _check_span(table: Columns, times: np.ndarray, step: int) -> None:
    if (np.ptp(times) + DAY) / step > MOST_INTERVALS:
        cause = f"is more than the limit of {MOST_INTERVALS:,} intervals after the first time; check the dates"
        raise table.fault(cause, int(times.argmax()))


def _records(
    table: Columns,
    at: dict[str, int],
    stamps: Stamps,
    step: int,
    day_first: bool | None,
) -> Measured:
    _check_span(table, stamps.clock, step)
    starts, calls = counts.binned(stamps.clock, step)
    if np.isnan(calls).all():
        raise table.fault(
            f"covers no whole interval of {duration(step)}; give a shorter interval, or more calls"
        )
    if lost := len(stamps.clock) - int(np.nansum(calls)):
        said = (
            f"{counted(lost, 'call')} in intervals that the records cover only in part"
        )
        table.reading.notes.append(f"The counts leave out {said}.")
    durations = _durations(table, at, day_first)
    if durations is None:
        table.reading.notes.append(
            "Took each row for one call, because there are no counts and no durations."
        )
    return Measured(
        *counts.by_day(starts, calls, step),
        step,
        0,
        stamps.dated,
        durations,
        "call records",
    )


def _durations(
    table: Columns, at: dict[str, int], day_first: bool | None
) -> np.ndarray | None:
    if "duration" in at:
        if table.time_unit(at["duration"]) is None and is_numeral(
            table.cells[0, at["duration"]]
        ):
            table.reading.notes.append(
                "Took the durations as seconds; for another unit, end the header with (min)."
            )
        return table.durations(at["duration"])
    if "end" not in at:
        return None
    start, end = (read_stamps(table, at[role], day_first) for role in ("time", "end"))
    lengths = end.clock - start.clock - np.nan_to_num(end.offset - start.offset)
    lengths = lengths if start.dated and end.dated else lengths % DAY
    for row in np.flatnonzero(lengths < 0)[:1]:
        raise table.fault(
            "is before the call's start; mend or remove the row", row, at["end"]
        )
    return lengths
