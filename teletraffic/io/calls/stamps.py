"""Whole columns of dates and times. 01/02/2024 is never guessed at."""

from __future__ import annotations

import datetime
import re
import zoneinfo
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InputError
from teletraffic.io.calls.dates import parse_date, split_stamp
from teletraffic.io.notes import quoted
from teletraffic.io.tables.columns import Columns
from teletraffic.io.tables.durations import time_unit
from teletraffic.io.tables.numerals import is_numeral
from teletraffic.io.tables.sheets import as_name
from teletraffic.stats.counts import DAY

_EPOCH = datetime.date(1970, 1, 1)
# A number that spells a date, with or without a time: 20250304 or 202503040930.
_DATE_IN_DIGITS = re.compile(r"(19|20)\d{6}(\d{4}|\d{6})?")
# Plain numbers of seconds between these two are Unix times, from 1973 to 2286. Smaller
# ones count from the start of a run.
_FIRST_UNIX_TIME = 1e8
_LAST_UNIX_TIME = 1e10
# A change of clocks moves the offset by two hours at most. Offsets that vary more are
# likely to be the ends of intervals, as in "2025-03-04 09:00-09:15".
_MOST_CHANGE_OF_OFFSET = 7200


class Stamps(NamedTuple):
    """The times in a column.

    Attributes
    ----------
    clock
        Seconds by the clock that they were written in: since 1970 if `dated`, and
        otherwise since midnight or the start of a run.
    offset
        The seconds by which that clock is ahead of UTC; all NaN if that is not said.
    """

    clock: np.ndarray
    offset: np.ndarray
    dated: bool


class _BadDate(NamedTuple):
    row: int
    cause: str


def read_stamps(table: Columns, column: int, day_first: bool | None) -> Stamps:
    """Return a column's times. If `day_first` is None, the dates must show it."""
    cells = table.cells[:, column].tolist()
    if is_numeral(cells[0]) and not _DATE_IN_DIGITS.fullmatch(as_name(cells[0])):
        return _from_numbers(table, column)

    dates = []
    clock = np.zeros(len(cells))
    offset = np.zeros(len(cells))
    for row, cell in enumerate(cells):
        try:
            stamp = split_stamp(cell)
        except ValueError as error:
            raise table.fault(_why_unreadable(cell, error), row, column) from None
        dates.append(stamp.date)
        clock[row] = stamp.seconds
        offset[row] = stamp.offset
    _check_all_or_none(table, column, "date", np.array([bool(date) for date in dates]))
    _check_all_or_none(table, column, "UTC offset", ~np.isnan(offset))
    if not dates[0]:
        return Stamps(clock, offset, dated=False)

    day_of = _day_numbers(table, column, dates, day_first)
    days = np.array([day_of[date] for date in dates], float)
    return Stamps(clock + DAY * days, offset, dated=True)


def in_timezone(stamps: Stamps, timezone: str | None, table: Columns) -> Stamps:
    """Return the times by the clock of a time zone, or with None by their own."""
    has_offsets = not np.isnan(stamps.offset[0])
    if has_offsets and np.ptp(stamps.offset) > _MOST_CHANGE_OF_OFFSET:
        raise table.fault(
            "its times end in many different UTC offsets; give the start of each "
            "interval alone"
        )
    if timezone is None:
        if has_offsets and stamps.offset.any():
            table.notes.append(
                "Times were read by their own clock, which is not UTC; name a timezone "
                "for another."
            )
        return stamps
    if not (has_offsets and stamps.dated):
        raise InputError(
            "applies only to dates with a UTC offset, such as Z or +01:00; leave it "
            "out",
            ("timezone",),
        )
    utc = stamps.clock - stamps.offset
    offset = _offsets_in(timezone, utc)
    return Stamps(utc + offset, offset, dated=True)


def _offsets_in(timezone: str, utc: np.ndarray) -> np.ndarray:
    """Return the seconds by which a zone is ahead of UTC at some Unix times."""
    try:
        zone = zoneinfo.ZoneInfo(timezone)
    except (KeyError, ValueError, TypeError, OSError):
        cause = f"unknown time zone {timezone!r}; name one such as Europe/Oslo or UTC"
        raise InputError(cause, ("timezone",)) from None

    import pandas as pd

    instants = pd.to_datetime(utc.astype(np.int64), unit="s", utc=True)
    by_local_clock = instants.tz_convert(zone).tz_localize(None)
    by_utc_clock = instants.tz_localize(None)
    return (by_local_clock - by_utc_clock).total_seconds().to_numpy()


def _from_numbers(table: Columns, column: int) -> Stamps:
    """Read times that are plain numbers, in the unit that the header names."""
    unit = time_unit(table, column)
    if unit is None:
        cause = (
            f"{as_name(table.cells[0, column])!r} is a number, not a time; format it "
            "as a date and time, or for elapsed time put a unit such as (s) or (min) "
            "in the header"
        )
        raise table.fault(cause, 0, column)
    clock = table.numbers(column) * unit
    table.refuse_rows(
        np.isnan(clock) | (clock >= _LAST_UNIX_TIME),
        "is empty or beyond any date; give a time in the header's unit",
        column,
    )
    if clock.min() > _FIRST_UNIX_TIME:
        return Stamps(clock, np.zeros(len(clock)), dated=True)
    return Stamps(clock, np.full(len(clock), np.nan), dated=False)


def _check_all_or_none(
    table: Columns, column: int, what: str, has_it: np.ndarray
) -> None:
    if has_it.any():
        cause = f"has no {what}, though other rows have; write them alike"
        table.refuse_rows(~has_it, cause, column)


def _day_numbers(
    table: Columns, column: int, dates: list[str], day_first: bool | None
) -> dict[str, int]:
    """Return the days since 1970 of each date's text.

    Unless the order of day and month is given, it is the one that fits every date. If
    both fit, they must agree.
    """
    orders = (True, False) if day_first is None else (day_first,)
    attempts = [
        _try_order(table, column, dates, order, is_given=day_first is not None)
        for order in orders
    ]
    readings = [attempt for attempt in attempts if isinstance(attempt, dict)]
    if not readings:
        # The order that got further is more likely to be the one that was meant.
        furthest = max(each for each in attempts if isinstance(each, _BadDate))
        raise table.fault(furthest.cause, furthest.row, column)

    for date, day in readings[0].items():
        if day != readings[-1][date]:
            cause = (
                f"{date.strip()!r} may have the day or the month first; give "
                "--day-first or --month-first (the day_first option), or write dates "
                "as 2024-02-01"
            )
            raise table.fault(cause, dates.index(date), column)
    return readings[0]


def _try_order(
    table: Columns, column: int, dates: list[str], day_first: bool, is_given: bool
) -> dict[str, int] | _BadDate:
    """Return the days since 1970 under one order, or the first date that fails."""
    days = {}
    for date in dict.fromkeys(dates):
        # A date with points, such as 4.3.2025, has its day first unless the user says.
        by_its_points = "." in date and not is_given
        try:
            days[date] = (parse_date(date, day_first or by_its_points) - _EPOCH).days
        except (ValueError, OverflowError) as error:
            row = dates.index(date)
            return _BadDate(row, _why_unreadable(table.cells[row, column], error))
    return days


def _why_unreadable(cell: object, error: Exception) -> str:
    why = f" ({error})" if str(error) else ""
    return (
        f"{quoted(as_name(cell))} is not a date or time{why}; write one such as "
        "2024-02-01 09:30, or remove the row"
    )
