"""A grid of cells, before any meaning is given to them."""

from __future__ import annotations

import array
import dataclasses
import datetime
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.io.source import Source
from teletraffic.io.tables.numerals import DECIMAL_MARKS
from teletraffic.model import fields

MOST_CELLS = 30_000_000
# What people write, in lower case, for a figure that they do not have.
NO_VALUE = frozenset(
    ["-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "missing"]
)

# Spaces, visible or not, that are stripped from the ends of a cell.
_PADDING = " \t\n\xa0\0\u200b\ufeff\u3000"
_NUMBERS_AND_TIMES = (float, int, datetime.date, datetime.time, datetime.timedelta)
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt):?", re.IGNORECASE)


@dataclasses.dataclass(frozen=True)
class Reading:
    """The user's options for what a file leaves open, and the notes made on the way."""

    encoding: str | None = None
    decimal: str | None = None
    notes: list[str] = dataclasses.field(default_factory=list)

    def __post_init__(self) -> None:
        if self.decimal is not None:
            fields.choice(self.decimal, "decimal", DECIMAL_MARKS)
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                cause = f"unknown encoding {self.encoding!r}; name one such as cp1250"
                raise InputError(cause, ("encoding",)) from None


@dataclasses.dataclass(frozen=True)
class Sheet:
    """The cells of a CSV file, a worksheet or a DataFrame.

    Attributes
    ----------
    cells
        Texts, numbers and times by row and column, with "" for a blank. Rows and
        columns that are wholly blank have been dropped.
    lines
        The number that each row has in the source.
    separator
        What parted the cells, if they came from text.
    """

    source: Source
    cells: np.ndarray
    lines: np.ndarray
    separator: str = ""


def as_name(cell: object) -> str:
    """Return a cell as text. A spreadsheet keeps the name 101 as the number 101.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def is_total(cell: object) -> bool:
    """Return whether a cell labels a row or a column of totals."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def sheet_from_rows(
    rows: Iterable[tuple[int, Sequence[object]]], source: Source, separator: str = ""
) -> Sheet:
    """Return the sheet of some numbered rows, which may differ in length."""
    # A list for each of millions of rows would take far more memory than these.
    all_cells: list[object] = []
    lines = array.array("q")
    widths = array.array("q")
    widest = 1
    for line, row in rows:
        all_cells += row
        lines.append(line)
        widths.append(len(row))
        if len(row) > widest:
            widest = len(row)
        if widest * len(lines) > MOST_CELLS:
            raise too_many_cells(source)

    cells = np.full((len(lines), widest), "", object)
    is_given = np.arange(widest) < np.array(widths)[:, None]
    cells[is_given] = tidied(all_cells)
    return sheet_from_grid(cells, np.array(lines), source, separator)


def sheet_from_grid(
    cells: np.ndarray, lines: np.ndarray, source: Source, separator: str = ""
) -> Sheet:
    """Return the sheet of some tidied cells, without its blank rows and columns."""
    is_filled = cells != ""
    rows = is_filled.any(axis=1)
    columns = is_filled.any(axis=0)
    return Sheet(source, cells[np.ix_(rows, columns)], lines[rows], separator)


def tidied(cells: list[Any]) -> np.ndarray:
    """Return cells as a flat array of stripped texts, numbers and times."""
    try:
        all_ascii = "".join(cells).isascii()
    except TypeError:
        all_ascii = False
    if all_ascii:
        # This is the usual CSV file, and needs no Python call for each cell.
        tidy: Iterable[object] = map(str.strip, cells, itertools.repeat(_PADDING))
    else:
        tidy = map(_tidied_cell, cells)
    return np.fromiter(tidy, object, len(cells))


def too_many_cells(source: Source) -> InputError:
    return source.fault(
        f"has more cells than the limit of {MOST_CELLS:,}; split it, or remove some "
        "columns"
    )


def _tidied_cell(value: object) -> object:
    if type(value) is str and value.isascii():
        return value.strip(_PADDING)
    if value is None:
        return ""
    if isinstance(value, _NUMBERS_AND_TIMES):
        return value
    if isinstance(value, np.number):
        return value.item()
    text = unicodedata.normalize("NFC", str(value))
    return text.replace("\xa0", " ").strip(_PADDING)
