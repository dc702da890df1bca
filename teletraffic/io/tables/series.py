"""Reading the output of any simulator: a series, or a table of replications."""

from __future__ import annotations

import math
import re

import numpy as np

from teletraffic.io.notes import first_few, issue_warnings
from teletraffic.io.tables.columns import Columns
from teletraffic.io.tables.headers import HEADER_WITHIN, header_key, meanings
from teletraffic.io.tables.numerals import is_numeral
from teletraffic.io.tables.opening import PathOrFrame, one_table
from teletraffic.io.tables.sheets import NO_VALUE, Reading, Sheet, as_name, is_total

# The columns that say which observation a row holds, and are not observations.
_LABELS = meanings(
    {
        "time": "t clock sim_time simulation_time timestamp date date_time",
        "index": "i observation obs step sample row customer",
        "replication": "rep run seed",
    }
)
# So many rows from the middle of a sheet show which of its columns hold numbers.
_SAMPLE_ROWS = 20
# Steps in time count as even if they are within this share of the first.
_EVEN_WITHIN = 0.01


def read_series(
    file: PathOrFrame,
    column: str | int | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> np.ndarray:
    """Read another simulator's observations, for `warmup`.

    A series is one column of numbers, with or without a header. Replications are
    columns such as ``run1`` and ``run2``, or one column beside a ``replication``
    column. Columns such as ``time`` and ``index`` are not observations.

    Parameters
    ----------
    file : path or DataFrame
        A CSV, text or xlsx file. ``"book.xlsx#Runs"`` names one sheet of a workbook.
    column : str or int, optional
        Where there are several figures, the one to read: its header, or its number
        counted from 1.
    encoding : str, optional
        The code page of a file that is not Unicode, such as ``"cp1250"``.
    decimal : {".", ","}, optional
        The decimal mark, for a file whose numbers leave it open.

    Returns
    -------
    numpy.ndarray
        One series has one dimension. Replications have a row for each observation and a
        column for each replication.

    Raises
    ------
    InputError
        If an observation is missing or is not a number, if replications differ in
        length, or if it is not clear which column to read.

    Warns
    -----
    ResultWarning
        For whatever was assumed or left out.

    Examples
    --------
    >>> import pandas as pd
    >>> import teletraffic as tt
    >>> output = pd.DataFrame({"time": [0, 1, 2], "run1": [0, 3, 4], "run2": [0, 2, 5]})
    >>> tt.read_series(output)
    array([[0., 0.],
           [3., 2.],
           [4., 5.]])
    """
    reading = Reading(encoding, decimal)
    table = one_table(file, reading, lambda sheet: _header_row(sheet, reading.notes))
    # A lone column is the series, whatever it is called.
    labels = table.find(_LABELS) if len(table.header) > 1 else {}
    if column is None:
        columns = _observed_columns(table, labels)
    else:
        columns = [_chosen_column(table, column)]
    table.note_unused([*columns, *labels.values()])
    values = _observations(table, columns)
    _check_times(table, labels)

    if "replication" in labels and labels["replication"] != columns[0]:
        values = _by_replication(table, labels["replication"], values)
    elif _is_wide(values) and not any(table.header):
        values = values.T
        reading.notes.append(
            f"Took each row of {table.source} as a replication, because it is wider "
            "than it is long."
        )
    if _is_wide(values):
        reading.notes.append(
            "There are more replications than observations, so `warmup` in Python "
            "needs axis=0."
        )
    issue_warnings(reading.notes)
    return values[:, 0] if values.shape[1] == 1 else values


def _is_wide(values: np.ndarray) -> bool:
    rows, columns = values.shape
    return columns > rows


def _header_row(sheet: Sheet, notes: list[str]) -> int:
    """Return the row before the first row of observations, which may be `NO_HEADER`.

    A header of the numbers 0, 1, 2 is overwritten in the sheet with words.
    """
    numeric = _numeric_columns(sheet)
    if numeric:
        for row, cells in enumerate(sheet.cells[:HEADER_WITHIN]):
            if _is_pandas_header(cells):
                cells[:] = ["" if cell == "" else f"column {cell}" for cell in cells]
                notes.append(
                    f"Took {sheet.source.where(sheet.lines[row])}, which counts from "
                    "0, for the header."
                )
                return row
            if _are_observations(cells[numeric]):
                return row - 1
    raise sheet.source.fault("has no column of numbers; give one observation a row")


def _numeric_columns(sheet: Sheet) -> list[int]:
    """Return the columns that mostly hold numbers, well below any title or header."""
    middle = len(sheet.cells) // 2
    sample = sheet.cells[middle : middle + _SAMPLE_ROWS]
    rows = [row for row in sample if not any(map(is_total, row))]
    return [
        column
        for column in range(sheet.cells.shape[1])
        if sum(is_numeral(row[column]) for row in rows) > len(rows) / 2
    ]


def _is_pandas_header(cells: np.ndarray) -> bool:
    """Return whether a row counts from 0, as pandas heads columns with no names."""
    names = [as_name(cell) for cell in cells]
    if names[0] == "":
        # The blank stands over pandas's index.
        names = names[1:]
        enough = 1
    else:
        # A row of just 0 and 1 may well be observations.
        enough = 3
    return len(names) >= enough and names == list(map(str, range(len(names))))


def _are_observations(cells: np.ndarray) -> bool:
    """A row with gaps counts, so that it is refused and not skipped as a title."""
    if all(cells == ""):
        return False
    return all(is_numeral(cell) or _is_gap(cell) for cell in cells)


def _is_gap(cell: object) -> bool:
    text = str(cell).lower()
    is_spreadsheet_error = text.endswith("!")  # such as #DIV/0!
    is_blank_or_infinite = text.lstrip("+-") in ("", "inf", "infinity")
    return text in NO_VALUE or is_blank_or_infinite or is_spreadsheet_error


def _chosen_column(table: Columns, column: str | int) -> int:
    """Return the column that the user names, by its header or else by its number."""
    is_number = column not in table.header and str(column).isdecimal()
    if is_number and 1 <= int(column) <= len(table.header):
        return int(column) - 1
    return table.named(column)


def _observed_columns(table: Columns, labels: dict[str, int]) -> list[int]:
    """Return the columns of observations, which must all be of one figure."""
    columns = [
        column
        for column in range(len(table.header))
        if column not in labels.values() and table.has_numbers(column)
    ]
    if _starts_with_a_counter(table, columns):
        columns = columns[1:]
        table.notes.append(
            f"Took the first column of {table.source} for a count or a clock."
        )

    # Replications of one figure have headers that differ only in their digits.
    figures = {re.sub(r"\d+", "", header_key(table.header[each])) for each in columns}
    if len(figures) != 1:
        names = first_few(map(table.label, columns or labels.values()))
        raise table.fault(
            f"has the columns {names}; pick one with the column option, or head "
            "replications run1, run2"
        )
    return columns


def _starts_with_a_counter(table: Columns, columns: list[int]) -> bool:
    """Return whether the first of several columns is an unnamed count or clock."""
    if len(columns) < 2 or table.header[columns[0]]:
        return False
    if any(table.header):
        return True
    first = table.numbers(columns[0], least=-math.inf)
    always_rises = bool((np.diff(first) > 0).all())
    return always_rises and len(table.cells) > len(columns)


def _observations(table: Columns, columns: list[int]) -> np.ndarray:
    values = table.number_block(columns, least=-math.inf)
    blanks = np.argwhere(np.isnan(values))
    if len(blanks):
        row, place = blanks[0]
        cause = "is empty; fill it in, or cut all replications to one length"
        raise table.fault(cause, row, columns[place])
    return values


def _check_times(table: Columns, labels: dict[str, int]) -> None:
    """Refuse numeric times that go backwards, and note ones that are uneven."""
    column = labels.get("time")
    if column is None or not all(map(is_numeral, table.cells[:, column])):
        return
    times = table.numbers(column, least=-math.inf)
    steps = np.diff(times, prepend=times[0])
    if "replication" not in labels:
        cause = (
            "is earlier than the time before it; put the rows in order, or add a "
            "replication column"
        )
        table.refuse_rows(steps < 0, cause, column)
    forward = steps[steps > 0]
    if len(forward) and not np.allclose(forward, forward[0], rtol=_EVEN_WITHIN):
        table.notes.append(
            "The times are unevenly spaced; the warm-up rules count every row alike."
        )


def _by_replication(table: Columns, column: int, values: np.ndarray) -> np.ndarray:
    """Return one column of values as a column for each replication, as they come."""
    if values.shape[1] > 1:
        raise table.fault(
            "has a replication column and several figures; pick one with the column "
            "option"
        )
    names, first_rows, replication_of, lengths = np.unique(
        [as_name(cell) for cell in table.cells[:, column]],
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    if lengths.min() < lengths.max():
        shortest = str(names[lengths.argmin()])
        longest = str(names[lengths.argmax()])
        raise table.fault(
            f"replication {shortest!r} has {lengths.min():,} observations and "
            f"{longest!r} has {lengths.max():,}; cut them to one length"
        )
    order = np.argsort(first_rows[replication_of], kind="stable")
    return values[order, 0].reshape(len(names), -1).T
