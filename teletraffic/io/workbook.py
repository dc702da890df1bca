"""The sheets of an xlsx workbook. Formulas are never worked out: their saved values are read."""

from __future__ import annotations

import contextlib
import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl

from teletraffic.errors import InputError, suggestion
from teletraffic.io.sheets import Sheet, from_rows
from teletraffic.io.source import Source
from teletraffic.io.text import MOST_BYTES

_MOST_ROWS = 2**20  # as in Excel


def read_workbook(
    raw: bytes, path: Path, only: str | None, notes: list[str]
) -> list[Sheet]:
    """The sheet named `only`, or every visible one that has something in it."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise InputError(
                    f"unpacks to more than the limit of {MOST_BYTES // 10**6} MB",
                    file=str(path),
                )
        with (
            warnings.catch_warnings(action="ignore", category=UserWarning),
            _opened(raw, False) as book,
        ):
            sheets = [
                _sheet(page, raw, path)
                for page in _chosen(book.worksheets, only, path, notes)
            ]
    except (InputError, MemoryError):
        raise
    except (
        Exception
    ) as error:  # openpyxl meets a damaged file with exceptions of a dozen kinds
        cause = f"cannot be read as a workbook ({str(error)[:80].partition(chr(10))[0]}); save it again as xlsx or CSV"
        raise InputError(cause, file=str(path)) from None
    if not any(sheet.cells.size for sheet in sheets):
        raise InputError("is empty; export it again", file=str(path))
    return [sheet for sheet in sheets if sheet.cells.size]


def _opened(raw: bytes, values: bool) -> contextlib.closing[Any]:
    book = openpyxl.load_workbook(
        io.BytesIO(raw), read_only=True, data_only=values, keep_links=False
    )
    for page in book.worksheets:
        page.reset_dimensions()  # some programs state them wrongly, which would cut rows off
    return contextlib.closing(book)


def _chosen(
    pages: list[Any], only: str | None, path: Path, notes: list[str]
) -> list[Any]:
    if only is None:
        hidden = [page for page in pages if page.sheet_state != "visible"]
        notes += [
            f"Left out the hidden sheet {page.title!r} of {path}." for page in hidden
        ]
        return [page for page in pages if page not in hidden]
    if named := [page for page in pages if page.title.casefold() == only.casefold()]:
        return named
    raise InputError(
        f"has no sheet {only!r}; {suggestion(only, [page.title for page in pages])}",
        file=str(path),
    )


def _sheet(page: Any, raw: bytes, path: Path) -> Sheet:
    source, formulas = (
        Source(str(path), f"sheet {page.title!r}"),
        set[tuple[int, int]](),
    )

    def rows(of: Any, saved: bool) -> Iterator[tuple[int, list[Any]]]:
        for line, row in enumerate(of.iter_rows(), 1):
            if line > _MOST_ROWS:
                raise source.fault(
                    f"has more rows than the limit of {_MOST_ROWS:,}; save it as CSV"
                )
            for i, cell in enumerate(row):
                if cell.data_type == "f":
                    formulas.add((line, i))
                elif (
                    saved
                    and cell.value is None
                    and cell.data_type == "n"
                    and (line, i) in formulas
                ):
                    cause = "has a formula with no saved value; open the workbook in a spreadsheet and save it"
                    raise source.fault(
                        cause, line, openpyxl.utils.get_column_letter(i + 1)
                    )
            yield line, [cell.value for cell in row]

    sheet = from_rows(rows(page, False), source)
    if not formulas:
        return sheet
    with _opened(raw, True) as book:
        return from_rows(rows(book[page.title], True), source)
