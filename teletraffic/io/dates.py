"""Dates and times of day in their many spellings. 01/02/2024 is never guessed at."""

from __future__ import annotations

import datetime
import re
from typing import NamedTuple

import numpy as np

from teletraffic.io.columns import Columns, as_name
from teletraffic.io.numerals import is_numeral
from teletraffic.stats.counts import DAY

_EPOCH = datetime.date(1970, 1, 1)
_CLOCK = re.compile(
    r"(?P<date>.*?)(?<![\d:])(?P<h>\d\d?):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))? ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>z|utc|gmt)? ?(?:(?P<sign>[-+–]) ?(?P<zh>\d\d?)(?::?(?P<zm>\d\d))?)?"
)
_COMPACT = re.compile(r"(\d{8})[t _]?(\d\d)(\d\d)(\d\d)?(z|[-+]\d{4})?")
_MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_FILLERS = re.compile(
    r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|(t|\bat) ?$"
)


class Stamps(NamedTuple):
    clock: np.ndarray  # seconds since 1970 by the clock on the wall; since midnight if there are no dates
    offset: np.ndarray  # seconds ahead of UTC, or NaN
    dated: bool


def read_stamps(table: Columns, column: int, day_first: bool | None) -> Stamps:
    cells = table.cells[:, column].tolist()
    if is_numeral(cells[0]) and not re.fullmatch(
        r"(19|20)\d{6}(\d{4}|\d{6})?", as_name(cells[0])
    ):
        return _counted(table, column)
    dates, clock, offset = [], np.zeros(len(cells)), np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        try:
            date, clock[row], offset[row] = _split(cell)
        except ValueError as error:
            raise table.fault(_unreadable(cell, error), row, column) from None
        dates.append(date)
    for kind, has in (
        ("date", np.array([date != "" for date in dates])),
        ("UTC offset", ~np.isnan(offset)),
    ):
        if has.any() and not has.all():
            raise table.fault(
                f"has no {kind}, though other rows have; write them alike",
                int(has.argmin()),
                column,
            )
    if not dates[0]:
        return Stamps(clock, offset, False)
    days = _days(table, column, dates, day_first)
    return Stamps(
        clock + DAY * np.array([days[date] for date in dates], float), offset, True
    )


def _counted(table: Columns, column: int) -> Stamps:
    """Times as numbers: from the start of a run, or since 1970."""
    if (unit := table.time_unit(column)) is None:
        mend = "format it as a date and time, or for elapsed time put a unit such as (s) or (min) in the header"
        raise table.fault(
            f"{as_name(table.cells[0, column])!r} is a number, not a time; {mend}",
            0,
            column,
        )
    clock = table.numbers(column) * unit
    for row in np.flatnonzero(~(clock < 1e10))[:1]:
        raise table.fault(
            "is empty or beyond any date; give a time in the header's unit", row, column
        )
    since_1970 = bool(clock.min() > 1e8)
    return Stamps(clock, np.full(len(clock), 0 if since_1970 else np.nan), since_1970)


def _split(cell: object) -> tuple[str, float, float]:
    """The text of the date, the seconds since midnight and the offset."""
    if isinstance(cell, datetime.timedelta):
        return "", cell.total_seconds(), np.nan
    text = " ".join(as_name(cell).lower().split())
    if not 0 < len(text) < 80:
        raise ValueError
    if compact := _COMPACT.fullmatch(text):
        text = "{} {}:{}:{}{}".format(
            *compact.groups()[:3], compact[4] or "00", compact[5] or ""
        )
    if not (found := _CLOCK.fullmatch(text)):
        return text, 0, np.nan
    hour, date = int(found["h"]), found["date"]
    if hour > (12 if found["half"] else 24):
        raise ValueError("there is no such hour")
    hour = hour % 12 + 12 * (found["half"] == "p") if found["half"] else hour
    seconds = (
        3600 * hour
        + 60 * int(found["m"])
        + float((found["s"] or "0").replace(",", "."))
    )
    if not found["sign"] or (
        not date and found["sign"] != "+"
    ):  # without a date, 09:00-09:15 is an interval
        return date, seconds, 0 if found["zone"] else np.nan
    ahead = 3600 * int(found["zh"]) + 60 * int(found["zm"] or 0)
    return date, seconds, ahead if found["sign"] == "+" else -ahead


def _days(
    table: Columns, column: int, dates: list[str], day_first: bool | None
) -> dict[str, int]:
    """Days since 1970. The order of day and month is the one that fits every date."""
    readings, faults = [], []
    for order in (True, False) if day_first is None else (day_first,):
        days = {}
        try:
            for date in dict.fromkeys(dates):
                days[date] = (
                    _date(
                        date,
                        order if day_first is not None or "." not in date else True,
                    )
                    - _EPOCH
                ).days
            readings.append(days)
        except (ValueError, OverflowError) as error:
            faults.append(
                (row := dates.index(date), _unreadable(table.cells[row, column], error))
            )
    if not readings:
        raise table.fault(max(faults)[1], max(faults)[0], column)
    for date in (
        date for date, day in readings[0].items() if day != readings[-1][date]
    ):
        mend = "give --day-first or --month-first (the day_first option), or write dates as 2024-02-01"
        raise table.fault(
            f"{date.strip()!r} may have the day or the month first; {mend}",
            dates.index(date),
            column,
        )
    return readings[0]


def _date(text: str, day_first: bool) -> datetime.date:
    parts = re.findall(r"\d+|[^\W\d_]+", _FILLERS.sub("", text))
    parts = (
        [parts[0][:4], parts[0][4:6], parts[0][6:]]
        if len(parts) == 1 and len(parts[0]) == 8
        else parts
    )
    named = [
        i + 1
        for part in parts
        for i, month in enumerate(_MONTHS)
        if len(part) > 2 and month.startswith(part)
    ]
    numbers = [part for part in parts if part.isdecimal()]
    if len(parts) != 3 or len(numbers) + len(named) != 3 or len(named) > 1:
        raise ValueError
    if len(numbers[0]) == 4:
        year, month, day = (
            int(numbers[0]),
            (named or [int(numbers[1])])[0],
            int(numbers[-1]),
        )
    else:
        year, (day, month) = (
            int(numbers[-1]),
            (int(numbers[0]), (named or [int(numbers[1])])[0]),
        )
        day, month = (day, month) if day_first or named else (month, day)
        year += 0 if year > 99 else 1900 if year > 68 else 2000
    if not 1900 <= year <= 2200:
        raise ValueError(f"the year {year} is not likely")
    return datetime.date(year, month, day)


def _unreadable(cell: object, error: Exception) -> str:
    why = f" ({error})" * bool(str(error))
    return f"{as_name(cell)[:40]!r} is not a date or time{why}; write one such as 2024-02-01 09:30, or remove the row"
