"""How numbers, times and tables are written for a person to read."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from teletraffic.results.blocks import Columns
from teletraffic.results.table import Table

UNDEFINED = "–"
ALL_ROWS_UP_TO = 20
WORST_ROWS = 10

_SMALL_SHARE = 0.001  # below this, four decimals show fewer than two figures
_MOST_PLACES = 8  # beyond this, an exponent is easier to read than a row of zeros
# In units of the last decimal. It keeps a float's own error from rounding a round
# half-width up to the next one.
_FLOAT_ERROR = 1e-9

_MINUTE = 60
_HOUR = 3600
_DAY = 86_400

_LABEL_COLUMNS = ("name", "from", "to")


def figure(value: float, ci: float | None = None, sign: str = "") -> str:
    """Write a number to four decimals below 1, and to four or five figures above it.

    `ci` is the half-width of its interval. With `sign="+"`, a plus is shown too.
    """
    if not math.isfinite(value):
        return UNDEFINED
    size = abs(value)
    if size < 1:
        places = 4
    else:
        significant = 4 if size < 100 else 5
        whole_digits = len(str(int(size)))
        places = max(0, significant - whole_digits)
    return _to_places(value, ci, sign, places)


def share(value: float, ci: float | None = None, sign: str = "") -> str:
    """Write a loss or a blocking as `figure` does, but to at least two figures."""
    if not math.isfinite(value):
        return UNDEFINED
    if ci is not None and not math.isfinite(ci):
        ci = None
    size = abs(value) or ci  # a share of 0 is written as finely as its interval needs
    if not size or size >= _SMALL_SHARE:
        return figure(value, ci, sign)
    places = 1 - math.floor(math.log10(size))
    if places > _MOST_PLACES and ci is None:
        return f"{value:{sign}.1e}"
    return _to_places(value, ci, sign, places)


def _to_places(value: float, ci: float | None, sign: str, places: int) -> str:
    """The half-width is rounded up, so that an interval never looks too narrow."""
    text = f"{value:{sign}z,.{places}f}"
    if ci is None or not math.isfinite(ci):
        return text
    half_width = math.ceil(ci * 10**places - _FLOAT_ERROR) / 10**places
    return f"{text} ± {half_width:,.{places}f}"


def figures(table: Table, column: str) -> list[str]:
    """Write a column with `figure`, and with its intervals if it has any."""
    return _with_intervals(figure, table, column)


def shares(table: Table, column: str) -> list[str]:
    """Write a column with `share`, and with its intervals if it has any."""
    return _with_intervals(share, table, column)


def _with_intervals(
    write: Callable[[float, float | None], str], table: Table, column: str
) -> list[str]:
    intervals = table.get(f"{column}_ci", [None] * table.rows)
    return [
        write(value, ci) for value, ci in zip(table[column], intervals, strict=True)
    ]


def amounts(column: np.ndarray) -> list[str]:
    """Write numbers that were given, such as sizes and loads, with no added zeros."""
    return [f"{value:,.0f}" if value >= 1000 else f"{value:.4g}" for value in column]


def yes_or_no(column: np.ndarray) -> list[str]:
    """Write a column of booleans."""
    return ["yes" if value else "no" for value in column]


def duration(seconds: float) -> str:
    """Write a time to six figures, in hours, minutes or seconds."""
    if seconds >= _HOUR:
        return f"{seconds / _HOUR:,.6g} h"
    if seconds >= 2 * _MINUTE:
        return f"{seconds / _MINUTE:,.6g} min"
    return f"{seconds:,.6g} s"


def rough_duration(seconds: float) -> str:
    """Write an estimated time to three figures, in days, hours, minutes or seconds."""
    if seconds >= 3 * _DAY:
        return f"{_three_figures(seconds / _DAY)} days"
    if seconds >= 2 * _HOUR:
        return f"{_three_figures(seconds / _HOUR)} h"
    if seconds >= 2 * _MINUTE:
        return f"{_three_figures(seconds / _MINUTE)} min"
    return f"{_three_figures(seconds)} s"


def _three_figures(value: float) -> str:
    """Rounding and writing are two steps, so that 1234 is 1,230 and not 1.23e+03."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,g}"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as "1 pair" or "1,200 pairs"."""
    if count == 1:
        return f"{count:,} {noun}"
    return f"{count:,} {noun}s"


def in_words(name: str) -> str:
    """Write the name of a column or a key with spaces, as "in progress"."""
    return name.replace("_", " ")


def label_columns(table: Table) -> Columns:
    """Return the columns that say which node, station, pair or group a row is about."""
    return {name: table[name] for name in _LABEL_COLUMNS if name in table}


def worst(
    title: str, table: Table, badness: np.ndarray, called: str = "worst"
) -> tuple[str, Table]:
    """Return a title and the rows to show: all of a short table, or else the worst.

    The worst have the greatest `badness`, and the title then says that they were picked
    and what they are `called`. Rows whose badness is NaN come last.
    """
    if table.rows <= ALL_ROWS_UP_TO:
        return title, table
    worst_first = np.argsort(-np.nan_to_num(badness, nan=-np.inf), kind="stable")
    title = f"{title}: the {called} {WORST_ROWS} of {table.rows:,}"
    return title, table.take(worst_first[:WORST_ROWS])
