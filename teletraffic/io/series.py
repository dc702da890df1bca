"""Output of any simulator: a series, or a table of replications."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from teletraffic.io.columns import (
    HEADER_WITHIN,
    NO_VALUE,
    Columns,
    as_name,
    is_total,
    key,
    meanings,
)
from teletraffic.io.numerals import is_numeral
from teletraffic.io.sheets import Reading, Sheet, one_table
from teletraffic.io.source import some
from teletraffic.io.text import tell

_LABELS = meanings(
    time="t clock sim_time simulation_time timestamp date date_time",
    index="i observation obs step sample row customer",
    replication="rep run seed",
)


def read_series(
    file: Any,
    column: str | int | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> np.ndarray:
    """The observations in a CSV, text or xlsx file, for `warmup`.

    A series is one-dimensional. A table has a row for each observation and a column for each replication; in the
    file those are columns such as run1 and run2, or one column beside a `replication` column. Where the file has
    several figures, `column` picks one, by its header or by its number from 1.
    """
    reading = Reading(encoding, decimal)
    table = Columns.under(
        *one_table(file, reading, lambda sheet: _header_row(sheet, reading.notes)),
        reading,
    )
    labels = {
        meaning: i
        for meaning, i in table.find(_LABELS).items()
        if len(table.header) > 1
    }
    chosen = _figures(table, labels) if column is None else [_picked(table, column)]
    table.note_unused([*chosen, *labels.values()])
    values = table.block(chosen, (), -math.inf)
    for row, place in np.argwhere(np.isnan(values))[:1]:
        raise table.fault(
            "is empty; fill it in, or cut all replications to one length",
            row,
            chosen[place],
        )
    _note_uneven(table, labels)
    if labels.get("replication", chosen[0]) != chosen[0]:
        values = _by_replication(table, labels["replication"], values)
    elif values.shape[1] > len(values) and not any(table.header):
        reading.notes.append(
            f"Took each row of {table.source} as a replication, because it is wider than it is long."
        )
        values = values.T
    if values.shape[1] > len(values):
        reading.notes.append(
            "There are more replications than observations, so `warmup` in Python needs axis=0."
        )
    tell(reading.notes)
    return values[:, 0] if values.shape[1] == 1 else values


def _header_row(sheet: Sheet, notes: list[str]) -> int:
    """The row before the first that has a number wherever the later rows have; -1 if that is the top one."""
    later = [
        row
        for row in sheet.cells[len(sheet.cells) // 2 :][:20]
        if not any(map(is_total, row))
    ]
    numeric = [
        i
        for i in range(sheet.cells.shape[1])
        if 2 * sum(is_numeral(row[i]) for row in later) > len(later)
    ]
    for row, cells in enumerate(sheet.cells[:HEADER_WITHIN] if numeric else []):
        if _are_numbered(cells):
            sheet.cells[row] = [
                f"column {cell}" * (cell != "") for cell in cells
            ]  # as pandas heads them
            notes.append(
                f"Took {sheet.source.spot(sheet.lines[row])}, which counts from 0, for the header."
            )
            return row
        if all(is_numeral(cell) or _is_gap(cell) for cell in cells[numeric]) and any(
            cells[numeric] != ""
        ):
            return row - 1
    raise sheet.source.fault("has no column of numbers; give one observation a row")


def _are_numbered(cells: np.ndarray) -> bool:
    numbers = [as_name(cell) for cell in cells[int(cells[0] == "") :]]
    return len(cells) > (1 if cells[0] == "" else 2) and numbers == [
        str(i) for i in range(len(numbers))
    ]


def _is_gap(cell: object) -> bool:
    text = str(cell).lower()
    return (
        text in NO_VALUE
        or text.lstrip("+-") in ("", "inf", "infinity")
        or text.endswith("!")
    )


def _picked(table: Columns, column: str | int) -> int:
    if (
        column not in table.header
        and str(column).isdecimal()
        and 1 <= int(column) <= len(table.header)
    ):
        return int(column) - 1
    return table.named(column)


def _figures(table: Columns, labels: dict[str, int]) -> list[int]:
    columns = [
        i
        for i in range(len(table.header))
        if i not in labels.values() and table.has_numbers(i)
    ]
    if len(columns) > 1 and not table.header[columns[0]] and _counts_up(table, columns):
        table.reading.notes.append(
            f"Took the first column of {table.source} for a count or a clock."
        )
        columns = columns[1:]
    if len({re.sub(r"\d+", "", key(table.header[i])) for i in columns}) != 1:
        names = some(table.header[i] or i + 1 for i in columns or labels.values())
        raise table.fault(
            f"has the columns {names}; pick one with the column option, or head replications run1, run2"
        )
    return columns


def _counts_up(table: Columns, columns: list[int]) -> bool:
    if any(table.header):
        return True
    return bool((np.diff(table.numbers(columns[0], (), -math.inf)) > 0).all()) and len(
        table.cells
    ) > len(columns)


def _note_uneven(table: Columns, labels: dict[str, int]) -> None:
    if "time" in labels and all(map(is_numeral, table.cells[:, labels["time"]])):
        steps = np.diff(table.numbers(labels["time"], (), -math.inf))
        if "replication" not in labels and (steps < 0).any():
            cause = "is earlier than the time before it; put the rows in order, or add a replication column"
            raise table.fault(cause, int(np.argmax(steps < 0)) + 1, labels["time"])
        if (steps > 0).any() and not np.allclose(
            steps[steps > 0], steps[steps > 0][0], rtol=0.01
        ):
            table.reading.notes.append(
                "The times are unevenly spaced; the warm-up rules count every row alike."
            )


def _by_replication(table: Columns, column: int, values: np.ndarray) -> np.ndarray:
    names, first, run, sizes = np.unique(
        [as_name(cell) for cell in table.cells[:, column]], True, True, True
    )
    if values.shape[1] > 1:
        raise table.fault(
            "has a replication column and several figures; pick one with the column option"
        )
    if sizes.min() < sizes.max():
        short, long = (
            f"{str(names[i])!r} has {sizes[i]:,}"
            for i in (sizes.argmin(), sizes.argmax())
        )
        raise table.fault(
            f"replication {short} observations and {long}; cut them to one length"
        )
    return values[np.argsort(first[run], kind="stable"), 0].reshape(len(names), -1).T
