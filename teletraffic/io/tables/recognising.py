"""Telling trunk-group lists, machine lists and traffic matrices apart by their headers.

A table's *kind* is the section of the model file that it fills: "trunk_groups", "nodes"
or "demands".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.errors import InputError
from teletraffic.io.notes import first_few
from teletraffic.io.source import Source
from teletraffic.io.tables.columns import Columns
from teletraffic.io.tables.headers import HEADER_WITHIN, header_key
from teletraffic.io.tables.numerals import is_numeral
from teletraffic.io.tables.sheets import Reading, Sheet, as_name
from teletraffic.io.tables.vocabulary import (
    ENDS,
    GROUP_KEYS,
    NO_TRAFFIC,
    NODE_KEYS,
    NODE_NAME,
    is_traffic,
    units_in,
)

_DESCRIPTIONS = {
    "trunk_groups": "trunk-group list",
    "nodes": "machine list",
    "demands": "traffic matrix",
}
_HEADERS_NEEDED = {
    "trunk_groups": "from, to and trunks",
    "demands": "from, to and erlangs, or the nodes across the top and down the side",
    "nodes": "name, and senders or another key of a node",
}


class Recognised(NamedTuple):
    kind: str
    table: Columns


def table_in(
    sheet: Sheet, reading: Reading, wanted: str | None = None
) -> Recognised | None:
    """Return the table under the first header that is known, if there is one.

    `wanted` settles the kind of a table that could be either of two.
    """
    for row in range(min(len(sheet.cells), HEADER_WITHIN)):
        if kind := _kind_headed_by(sheet, row, wanted):
            return Recognised(kind, Columns.under(sheet, row, reading))
    return None


def only_table(sheets: list[Sheet], wanted: str, reading: Reading) -> Columns:
    """Return the one table of that kind among some sheets."""
    fitting = []
    for sheet in sheets:
        # Notes on the sheets that are passed over would only confuse.
        trial = Reading(reading.encoding, reading.decimal)
        found = table_in(sheet, trial, wanted)
        if found and found.kind == wanted:
            fitting.append(sheet)
    if len(fitting) > 1:
        raise second_of_a_kind(wanted, fitting[1].source, fitting[0].source)
    if not fitting:
        raise no_header_fits(sheets[0], wanted)
    found = table_in(fitting[0], reading, wanted)
    assert found
    return found.table


def names_match(across: list[str], down: np.ndarray) -> bool:
    """Return whether most of the names across the top come again down the side."""
    top = {name.casefold() for name in across if name}
    # A long table may have millions of rows, and its first ones are enough to tell.
    first_rows = down[: 2 * len(across) + HEADER_WITHIN]
    side = {as_name(cell).casefold() for cell in first_rows}
    return len(top) > 1 and len(top & side) > min(len(top), len(side)) / 2


def second_of_a_kind(kind: str, source: Source, earlier: Source) -> InputError:
    """Return the error for two tables of one kind."""
    cause = (
        f"reads as a {_DESCRIPTIONS[kind]}, and so does {earlier}; give only one, "
        "naming a workbook's sheet as in book.xlsx#Sheet"
    )
    if kind == "trunk_groups":
        cause += (
            ". If one of them is traffic, head its figures erlangs, ccs or calls per "
            "hour"
        )
    return source.fault(cause)


def no_header_fits(sheet: Sheet, wanted: str | None = None) -> InputError:
    """Return the error for a sheet with no table of the wanted kind, or of any."""
    kinds = [wanted] if wanted else list(_HEADERS_NEEDED)
    needs = "; ".join(
        f"a {_DESCRIPTIONS[kind]} has {_HEADERS_NEEDED[kind]}" for kind in kinds
    )
    rows = [[cell for cell in row if cell != ""] for row in sheet.cells[:HEADER_WITHIN]]
    fullest = max(rows, key=len, default=[])
    return sheet.source.fault(
        f"has no header that fits, only such as {first_few(fullest)}; rename the "
        f"columns: {needs}"
    )


def _kind_headed_by(sheet: Sheet, row: int, wanted: str | None) -> str | None:
    """Return the kind of table that a row is the header of, if it is one."""
    if _heads_square_matrix(sheet, row, expected=wanted == "demands"):
        return "demands"
    keys = {header_key(cell) for cell in sheet.cells[row]}
    if {"from", "to"} <= {ENDS.get(key) for key in keys}:
        return _kind_of_list_of_pairs(sheet, row, keys, wanted)
    if keys & NODE_NAME.keys() and keys & NODE_KEYS.keys():
        return "nodes"
    return None


def _kind_of_list_of_pairs(
    sheet: Sheet, row: int, keys: set[str], wanted: str | None
) -> str:
    if not any(map(is_traffic, sheet.cells[row])):
        return "trunk_groups"
    if not any(GROUP_KEYS.get(key) == "trunks" for key in keys):
        return "demands"
    if wanted in ("trunk_groups", "demands"):
        return wanted
    raise sheet.source.fault(
        "has trunks and traffic, so it may be a trunk-group list or a traffic matrix; "
        "if it is both, give the same file with the demands option too; if not, "
        "remove one column",
        sheet.lines[row],
    )


def _heads_square_matrix(sheet: Sheet, row: int, expected: bool) -> bool:
    """Return whether a row is a corner cell followed by the names of destinations."""
    corner, *across = sheet.cells[row]
    if names_match([as_name(cell) for cell in across], sheet.cells[row + 1 :, 0]):
        return not is_numeral(corner)

    # The origins differ from the destinations, so the corner has to show what this is.
    if not (_marks_a_matrix(corner) or (expected and corner == "")):
        return False
    keys_of_a_list = ENDS | GROUP_KEYS
    if "" in across or any(header_key(cell) in keys_of_a_list for cell in across):
        return False
    first_figures = sheet.cells[row + 1 : row + 2, 1:].ravel()
    return len(first_figures) > 0 and all(map(_may_be_traffic, first_figures))


def _marks_a_matrix(corner: object) -> bool:
    key = header_key(corner)
    return key == "fromto" or ENDS.get(key) == "from" or bool(units_in(corner))


def _may_be_traffic(cell: object) -> bool:
    return is_numeral(cell) or cell == "" or cell in NO_TRAFFIC
