"""Columns of lengths of time: 90, "1.5 min" and 0:01:30."""

from __future__ import annotations

import dataclasses
import datetime
import re

import numpy as np

from teletraffic.errors import suggestion
from teletraffic.io.tables.columns import Columns
from teletraffic.io.tables.headers import BRACKETED, TIME_UNITS, words_in
from teletraffic.model.units import Seconds

_WITH_COLONS = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):([0-5]\d(?:[.,]\d+)?)")
# A comma before exactly three digits may part thousands, so it is left to be refused.
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?!\d{3}\b)")


def time_unit(table: Columns, column: int) -> float | None:
    """Return the seconds in the unit that a column's header names, if it names one."""
    header = table.header[column]
    bracketed = BRACKETED.search(header)
    # Brackets with a colon hold a layout, such as (mm:ss).
    if bracketed and ":" not in bracketed[1]:
        unit = bracketed[1].strip().casefold().rstrip(".")
        if unit not in TIME_UNITS:
            mend = suggestion(unit, ["ms", "s", "min", "h"])
            raise table.fault(f"unknown unit {unit!r}; {mend}", column=column)
        return TIME_UNITS[unit]
    words = words_in(header)
    return TIME_UNITS.get(words[-1]) if words else None


def read_durations(table: Columns, column: int) -> np.ndarray:
    """Return a column in seconds, with NaN for a blank.

    Bare numbers are in the unit that the header names, or else in seconds.
    """
    header = table.header[column]
    spelt_out = np.full(len(table.cells), np.nan)
    other_cells = table.cells.copy()
    for row, cell in enumerate(table.cells[:, column].tolist()):
        try:
            seconds = _spelt_out_seconds(cell, header)
        except ValueError as error:
            raise table.fault(str(error), row, column) from None
        if seconds is not None:
            spelt_out[row] = seconds
            other_cells[row, column] = ""

    bare = dataclasses.replace(table, cells=other_cells).numbers(column)
    unit = time_unit(table, column) or 1
    return np.where(np.isnan(bare), spelt_out, bare * unit)


def _spelt_out_seconds(cell: object, header: str) -> float | None:
    """Return the seconds in a cell, or None if it is blank or may be a bare number."""
    if isinstance(cell, datetime.timedelta):
        return Seconds.parse(cell)
    if isinstance(cell, datetime.time):
        cell = cell.isoformat()
    if not isinstance(cell, str) or not cell:
        return None
    if cell[-1].isdigit() and ":" not in cell:
        return None

    with_colons = _WITH_COLONS.fullmatch(cell)
    if not with_colons:
        return Seconds.parse(_DECIMAL_COMMA.sub(".", cell))
    hours, minutes, seconds = with_colons.groups()
    total = 3600 * int(hours or 0) + 60 * int(minutes)
    total_seconds = total + float(seconds.replace(",", "."))
    if hours or "m:ss" in header.lower():
        return total_seconds
    if "h:mm" in header.lower():
        # The two parts were hours and minutes.
        return 60 * total_seconds
    raise ValueError(
        f"{cell!r} may be minutes or hours; end the header with (mm:ss) or (hh:mm)"
    )
