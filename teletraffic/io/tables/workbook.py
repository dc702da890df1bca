"""The sheets of an xlsx workbook.

Formulas are never worked out: the values that were saved with them are read.
"""

from __future__ import annotations

import contextlib
import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import openpyxl

from teletraffic.errors import InputError, suggestion
from teletraffic.io.source import Source
from teletraffic.io.tables.sheets import Sheet, sheet_from_rows
from teletraffic.io.text import MOST_BYTES

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet.worksheet import Worksheet

# Excel's own limit.
_MOST_ROWS = 2**20
# Two of openpyxl's codes for the type of a cell. An empty cell counts as numeric.
_FORMULA = "f"
_NUMERIC = "n"

# The row numbers and zero-based columns of some cells.
_Positions = set[tuple[int, int]]


def read_workbook(
    raw: bytes, path: Path, title: str | None, notes: list[str]
) -> list[Sheet]:
    """Return the sheet with that title, or else every visible one that is not empty."""
    try:
        _check_unpacked_size(raw, path)
        with (
            warnings.catch_warnings(action="ignore", category=UserWarning),
            _opened(raw, saved_values=False) as book,
        ):
            if title is None:
                worksheets = _visible(book.worksheets, path, notes)
            else:
                worksheets = _titled(book.worksheets, title, path)
            sheets = [_sheet_from(worksheet, raw, path) for worksheet in worksheets]
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # openpyxl meets a damaged file with exceptions of many kinds.
        why, _, _ = f"{error!s:.80}".partition("\n")
        cause = f"cannot be read as a workbook ({why}); save it again as xlsx or CSV"
        raise InputError(cause, file=str(path)) from None

    filled = [sheet for sheet in sheets if sheet.cells.size]
    if not filled:
        raise InputError("is empty; export it again", file=str(path))
    return filled


def _check_unpacked_size(raw: bytes, path: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > MOST_BYTES:
        cause = f"unpacks to more than the limit of {MOST_BYTES // 10**6} MB"
        raise InputError(cause, file=str(path))


def _opened(raw: bytes, saved_values: bool) -> contextlib.closing[openpyxl.Workbook]:
    """Open a workbook to show either its formulas or their saved values."""
    book = openpyxl.load_workbook(
        io.BytesIO(raw), read_only=True, data_only=saved_values, keep_links=False
    )
    for worksheet in book.worksheets:
        # Some programs state them wrongly, which would cut rows off.
        worksheet.reset_dimensions()
    return contextlib.closing(book)


def _visible(
    worksheets: list[Worksheet], path: Path, notes: list[str]
) -> list[Worksheet]:
    visible = []
    for worksheet in worksheets:
        if worksheet.sheet_state == "visible":
            visible.append(worksheet)
        else:
            notes.append(f"Left out the hidden sheet {worksheet.title!r} of {path}.")
    return visible


def _titled(worksheets: list[Worksheet], title: str, path: Path) -> list[Worksheet]:
    found = [each for each in worksheets if each.title.casefold() == title.casefold()]
    if not found:
        titles = [worksheet.title for worksheet in worksheets]
        cause = f"has no sheet {title!r}; {suggestion(title, titles)}"
        raise InputError(cause, file=str(path))
    return found


def _sheet_from(worksheet: Worksheet, raw: bytes, path: Path) -> Sheet:
    """Read a worksheet, and if it has formulas, read it again for their values.

    Asked for saved values alone, openpyxl shows a formula that has none as a blank.
    """
    source = Source(str(path), f"sheet {worksheet.title!r}")
    formulas: _Positions = set()
    sheet = sheet_from_rows(_rows_as_typed(worksheet, source, formulas), source)
    if not formulas:
        return sheet
    with _opened(raw, saved_values=True) as book:
        rows = _rows_as_saved(book[worksheet.title], source, formulas)
        return sheet_from_rows(rows, source)


def _rows_as_typed(
    worksheet: Worksheet, source: Source, formulas: _Positions
) -> Iterator[tuple[int, list[object]]]:
    """Yield the numbered rows, and add the position of each formula to `formulas`."""
    for line, row in _numbered_rows(worksheet, source):
        for column, cell in enumerate(row):
            if cell.data_type == _FORMULA:
                formulas.add((line, column))
        yield line, [cell.value for cell in row]


def _rows_as_saved(
    worksheet: Worksheet, source: Source, formulas: _Positions
) -> Iterator[tuple[int, list[object]]]:
    """Yield the numbered rows, and refuse any of `formulas` that has no saved value."""
    for line, row in _numbered_rows(worksheet, source):
        for column, cell in enumerate(row):
            is_empty = cell.value is None and cell.data_type == _NUMERIC
            if is_empty and (line, column) in formulas:
                raise source.fault(
                    "has a formula with no saved value; open the workbook in a "
                    "spreadsheet and save it",
                    line,
                    openpyxl.utils.get_column_letter(column + 1),
                )
        yield line, [cell.value for cell in row]


def _numbered_rows(
    worksheet: Worksheet, source: Source
) -> Iterator[tuple[int, tuple[ReadOnlyCell, ...]]]:
    for line, row in enumerate(worksheet.iter_rows(), 1):
        if line > _MOST_ROWS:
            raise source.fault(
                f"has more rows than the limit of {_MOST_ROWS:,}; save it as CSV"
            )
        yield line, row
