"""Dates and times of day in their many spellings, one cell at a time.

`pandas.to_datetime` is not used, because it guesses where we must ask, and misreads
some forms that switches write. In pandas 2.3:

- 04/03/2025 and 4.3.2025 are both 3 April, with no warning. `dayfirst` is only a hint
  that it may overrule, and it also turns 2025-03-04 into 3 April.
- The interval 09:00-09:15 is nine o'clock at an offset of -09:15, and "GMT+1" is an
  hour behind UTC.
- A time with no date gets today's, and 24:00 is refused.

To sort out such cells for it would take the parsing that is done here. Each function
raises `ValueError` for what it cannot read, with the reason if there is a special one.
"""

from __future__ import annotations

import datetime
import math
import re
from typing import NamedTuple

from teletraffic.io.tables.sheets import as_name

# No date and time is this long, and the patterns need not search through more.
_TOO_LONG = 80
_LIKELY_YEARS = range(1900, 2201)
# As in `time.strptime`, two digits mean a year from 1969 to 2068.
_LAST_SHORT_YEAR = 68

# All the patterns are for text in lower case, with single spaces.
_DATE_AND_TIME = re.compile(
    r"""
    (?P<date>.*?)
    (?<![\d:]) (?P<hour>\d\d?) : (?P<minute>[0-5]\d)
    (?: : (?P<second>[0-5]\d (?:[.,]\d+)?) )?
    [ ]? (?: (?P<half>[ap]) \.? m \.? )?
    [ ]? (?P<utc>z|utc|gmt)?
    [ ]? (?:
        (?P<sign>[-+–]) [ ]? (?P<hours_off>\d\d?) (?: :? (?P<minutes_off>\d\d) )?
    )?
    """,
    re.VERBOSE,
)
# Such as 20250304t0930.
_COMPACT = re.compile(r"(\d{8})[t _]?(\d\d)(\d\d)(\d\d)?(z|[-+]\d{4})?")
_FILLER = re.compile(
    r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*"  # the day of the week
    r"|(?<=\d)(st|nd|rd|th)\b"  # as in 4th
    r"|(t|\bat) ?$"  # what joined the date to the time
)
_NUMBER_OR_WORD = re.compile(r"\d+|[^\W\d_]+")
# Not `calendar.month_name`, which changes with the locale.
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
_SHORTEST_MONTH_NAME = 3


class Stamp(NamedTuple):
    """A cell's time of day, with its date still as text.

    The date has to wait, because the rest of its column may show whether the day or the
    month comes first.
    """

    date: str  # empty if there is none
    seconds: float  # since midnight
    offset: float = math.nan  # seconds ahead of UTC


def split_stamp(cell: object) -> Stamp:
    """Read the time of day in a cell. With none, it is midnight.

    >>> split_stamp("4 Mar 2025 9:30 PM +01:00")
    Stamp(date='4 mar 2025 ', seconds=77400.0, offset=3600)
    """
    if isinstance(cell, datetime.timedelta):
        return Stamp("", cell.total_seconds())
    text = " ".join(as_name(cell).lower().split())
    if not 0 < len(text) < _TOO_LONG:
        raise ValueError
    if compact := _COMPACT.fullmatch(text):
        date, hour, minute, second, zone = compact.groups(default="")
        text = f"{date} {hour}:{minute}:{second or '00'}{zone}"
    found = _DATE_AND_TIME.fullmatch(text)
    if not found:
        return Stamp(text, 0)
    return Stamp(found["date"], _seconds_since_midnight(found), _utc_offset(found))


def parse_date(text: str, day_first: bool) -> datetime.date:
    """Read the date of a `Stamp`. `day_first` matters only for such as 01/02/2024.

    >>> parse_date("tue, mar 4th 25", day_first=True)
    datetime.date(2025, 3, 4)
    """
    parts = _NUMBER_OR_WORD.findall(_FILLER.sub("", text))
    if len(parts) == 1 and len(parts[0]) == len("yyyymmdd"):
        digits = parts[0]
        parts = [digits[:4], digits[4:6], digits[6:]]
    numbers = [part for part in parts if part.isdecimal()]
    words = [part for part in parts if not part.isdecimal()]
    if len(parts) != 3 or len(words) > 1:
        raise ValueError

    first = int(numbers[0])
    last = int(numbers[-1])
    month = _month_called(words[0]) if words else int(numbers[1])
    if len(numbers[0]) == len("yyyy"):
        year = first
        day = last
    else:
        year = _with_century(last)
        day = first
        if not day_first and not words:
            day, month = month, day
    if year not in _LIKELY_YEARS:
        raise ValueError(f"the year {year} is not likely")
    return datetime.date(year, month, day)


def _seconds_since_midnight(found: re.Match[str]) -> float:
    hour = int(found["hour"])
    half = found["half"]
    if hour > (12 if half else 24):
        raise ValueError("there is no such hour")
    if half == "a":
        hour %= 12
    elif half == "p":
        hour = hour % 12 + 12
    second = float((found["second"] or "0").replace(",", "."))
    return 3600 * hour + 60 * int(found["minute"]) + second


def _utc_offset(found: re.Match[str]) -> float:
    """Return the seconds ahead of UTC, or NaN if the text does not say."""
    sign = found["sign"]
    # With no date before it, 09:00-09:15 is an interval.
    has_offset = sign == "+" or (sign and found["date"])
    if not has_offset:
        return 0 if found["utc"] else math.nan
    seconds = 3600 * int(found["hours_off"]) + 60 * int(found["minutes_off"] or 0)
    return seconds if sign == "+" else -seconds


def _month_called(word: str) -> int:
    if len(word) >= _SHORTEST_MONTH_NAME:
        for number, name in enumerate(_MONTHS, 1):
            if name.startswith(word):
                return number
    raise ValueError


def _with_century(year: int) -> int:
    if year >= 100:
        return year
    return year + (2000 if year <= _LAST_SHORT_YEAR else 1900)
