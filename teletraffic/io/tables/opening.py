"""From what a user gives, a path or a DataFrame, to its sheets."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from teletraffic.errors import InputError
from teletraffic.io import formats
from teletraffic.io.source import Source
from teletraffic.io.tables.columns import Columns
from teletraffic.io.tables.delimited import sheet_from_text
from teletraffic.io.tables.frames import sheet_from_frame
from teletraffic.io.tables.sheets import Reading, Sheet
from teletraffic.io.text import decoded, read_bytes

if TYPE_CHECKING:
    import pandas as pd

PathOrFrame: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series"

_BOOK_AND_SHEET = re.compile(r"(.*\.xls[xm])#([^/\\]+)", re.IGNORECASE)


def split_sheet(given: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """Return the file and the sheet of "book.xlsx#Traffic", or a path and None."""
    if named := _BOOK_AND_SHEET.fullmatch(os.fspath(given)):
        return Path(named[1]), named[2]
    return Path(given), None


def sheets_or_text(
    given: PathOrFrame, reading: Reading, argument: str = "file"
) -> list[Sheet] | str:
    """Return the sheets of a table, or the text of a file that is something else.

    `argument` is the name under which the user gave it, for messages.
    """
    # Asking for an attribute saves importing pandas when it is not in use.
    if hasattr(given, "iloc"):
        part = "the DataFrame" if argument == "file" else f"the DataFrame of {argument}"
        return [sheet_from_frame(given, Source(part=part))]
    if not isinstance(given, str | os.PathLike):
        cause = f"must be a path or a DataFrame, not {type(given).__name__}"
        raise InputError(cause, (argument,))

    path, title = split_sheet(given)
    raw = read_bytes(path)
    if formats.is_workbook(raw, path):
        # openpyxl is slow to import.
        from teletraffic.io.tables.workbook import read_workbook

        return read_workbook(raw, path, title, reading.notes)

    text = decoded(raw, path, reading.encoding, reading.notes)
    if not text.strip():
        raise InputError("is empty; export it again", file=str(path))
    if formats.format_of(text) != "table":
        return text
    return [sheet_from_text(text, Source(str(path)), reading.decimal)]


def sheets_in(
    given: PathOrFrame, reading: Reading, argument: str = "file"
) -> list[Sheet]:
    """Like `sheets_or_text`, but refuse a file that is not a table."""
    content = sheets_or_text(given, reading, argument)
    if isinstance(content, str):
        kind = formats.DESCRIPTIONS[formats.format_of(content)]
        cause = f"is {kind}, not a table; give a CSV or xlsx file"
        raise InputError(cause, file=os.fspath(given))
    return content


def one_table(
    given: PathOrFrame, reading: Reading, header_row: Callable[[Sheet], int]
) -> Columns:
    """Return the table of the only sheet in which `header_row` finds a header.

    `header_row` returns the header's row, or raises `InputError` if there is none.
    """
    sheets = sheets_in(given, reading)
    found = []
    faults = []
    for sheet in sheets:
        try:
            found.append((sheet, header_row(sheet)))
        except InputError as error:
            faults.append(error)
            reading.notes.append(
                f"Left out {sheet.source}, which has no table that fits."
            )
    if not found:
        raise faults[0]
    if len(found) > 1:
        names = " and ".join(sheet.source.part for sheet, _ in found)
        cause = f"has a table in {names}; name one, as in book.xlsx#Sheet"
        raise InputError(cause, file=sheets[0].source.file)
    sheet, row = found[0]
    return Columns.under(sheet, row, reading)
