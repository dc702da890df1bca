"""Trunk-group lists, machine lists and traffic matrices, told apart by their headers."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from teletraffic.io.columns import (
    HEADER_WITHIN,
    Columns,
    as_name,
    is_total,
    key,
    meanings,
    words,
)
from teletraffic.io.foreign import Flows, Link, Links, Nodes
from teletraffic.io.numerals import is_numeral
from teletraffic.io.sheets import Reading, Sheet
from teletraffic.io.source import some
from teletraffic.model.demands import Demands
from teletraffic.model.units import TRAFFIC_UNITS

CALLED = {
    "trunk_groups": "trunk-group list",
    "nodes": "machine list",
    "demands": "traffic matrix",
}
NODE_KEYS = meanings(
    senders="",
    markers="",
    timeout="sender_timeout",
    connect_time="",
    pulse_time="",
    marker_time="",
    discipline="",
    access_trunks="",
    answer="answer_probability",
    home="homes_on parent",
    x="longitude lon long lng",
    y="latitude lat",
    weight="population subscribers",
)
GROUP_KEYS = meanings(
    trunks="circuits channels number_of_trunks no_of_trunks trunk_count",
    reserve="reserved reservation",
    length="",
    two_way="direction both_way",
)
TIMES = ("timeout", "connect_time", "pulse_time", "marker_time")

_ENDS = meanings(
    **{
        "from": "source origin src orig originating from_node from_office a_end node_a end_a node1",
        "to": "target destination dst dest terminating to_node to_office b_end z_end node_b node_z end_b node2",
    }
)
_NAME = meanings(
    name="node machine office switch exchange node_name machine_name office_name"
)
_UNITS = {
    "erlangs": r"\b(erlangs?|erl)\b|^(traffic|load|offered) e$",
    "ccs": r"\bccs\b",
    "calls_per_hour": r"\b(bhca|(calls|attempts) (per )?(h|hr|hour)|busy hour (calls|call attempts))\b",
}
_TRAFFIC = meanings(
    traffic="load demand offered offered_traffic offered_load busy_hour_traffic"
)
_TWO_WAY = dict.fromkeys(
    ["yes", "y", "true", "1", "twoway", "2way", "both", "bothway", "bidirectional"],
    True,
)
_TWO_WAY |= dict.fromkeys(["no", "n", "false", "0", "oneway", "1way"], False)
_NO_TRAFFIC = ("-", "–", "—", "x")
_HEADERS = {
    "trunk_groups": "from, to and trunks",
    "demands": "from, to and erlangs, or the nodes across the top and down the side",
    "nodes": "name, and senders or another key of a node",
}


def table_in(
    sheet: Sheet, reading: Reading, wanted: str | None = None
) -> tuple[str, Columns] | None:
    """The kind of table in the sheet and its columns. `wanted` settles a table that could be either of two."""
    for row, cells in enumerate(sheet.cells[:HEADER_WITHIN]):
        if _heads_matrix(sheet, row, wanted == "demands"):
            return "demands", Columns.under(sheet, row, reading)
        keys = {key(cell) for cell in cells}
        if {"from", "to"} <= {_ENDS.get(each) for each in keys}:
            sized, loaded = (
                "trunks" in map(GROUP_KEYS.get, keys),
                any(map(_is_traffic, cells)),
            )
            if sized and loaded and wanted not in ("trunk_groups", "demands"):
                mend = "if it is both, give the same file with the demands option too; if not, remove one column"
                cause = f"has trunks and traffic, so it may be a trunk-group list or a traffic matrix; {mend}"
                raise sheet.source.fault(cause, sheet.lines[row])
            kind = (
                wanted if sized and loaded else "demands" if loaded else "trunk_groups"
            )
            return str(kind), Columns.under(sheet, row, reading)
        if keys & _NAME.keys() and keys & NODE_KEYS.keys():
            return "nodes", Columns.under(sheet, row, reading)
    return None


def only_table(sheets: list[Sheet], wanted: str, reading: Reading) -> Columns:
    """The one table of that kind."""
    found = [
        table_in(sheet, Reading(decimal=reading.decimal), wanted) for sheet in sheets
    ]
    fitting = [
        sheet
        for sheet, table in zip(sheets, found, strict=True)
        if table and table[0] == wanted
    ]
    if len(fitting) > 1:
        raise fitting[1].source.fault(another(wanted, fitting[0].source))
    if not fitting or not (table := table_in(fitting[0], reading, wanted)):
        raise sheets[0].source.fault(unrecognised(sheets[0], wanted))
    return table[1]


def another(kind: str, earlier: object) -> str:
    mend = "give only one, naming a workbook's sheet as in book.xlsx#Sheet"
    if kind == "trunk_groups":
        mend += ". If one of them is traffic, head its figures erlangs, ccs or calls per hour"
    return f"reads as a {CALLED[kind]}, and so does {earlier}; {mend}"


def unrecognised(sheet: Sheet, wanted: str | None = None) -> str:
    needs = "; ".join(
        f"a {CALLED[kind]} has {_HEADERS[kind]}"
        for kind in ([wanted] if wanted else _HEADERS)
    )
    widest = max(
        ([cell for cell in row if cell != ""] for row in sheet.cells[:HEADER_WITHIN]),
        key=len,
        default=[],
    )
    return f"has no header that fits, only such as {some(widest)}; rename the columns: {needs}"


def read_links(table: Columns) -> Links:
    at = table.find(_ENDS | GROUP_KEYS)
    table.note_unused(at.values())
    given = {
        name: _plain(table.numbers(i))
        for name, i in at.items()
        if name in ("trunks", "reserve", "length")
    }
    if "two_way" in at:
        given["two_way"] = [
            _two_way(table, row, at["two_way"]) for row in range(len(table.cells))
        ]
    ends = zip(
        table.names(at["from"]),
        table.names(at["to"]),
        table.lines.tolist(),
        strict=True,
    )
    return Links(
        table.source,
        [Link(a, b, _row(given, row), line) for row, (a, b, line) in enumerate(ends)],
        True,
    )


def read_nodes(table: Columns) -> Nodes:
    at = table.find(_NAME | NODE_KEYS)
    table.note_unused(at.values())
    names, given = table.names(at.pop("name")), {}
    for name, column in at.items():
        if name in ("home", "discipline"):
            texts = map(as_name, table.cells[:, column])
            given[name] = [
                (text if name == "home" else text.lower()) or None for text in texts
            ]
        else:
            given[name] = _plain(
                table.durations(column)
                if name in TIMES
                else table.numbers(column, (), -math.inf)
            )
    nodes = Nodes(table.source, {}, {})
    for row, name in enumerate(names):
        if name in nodes.lines:
            raise table.fault(
                f"{name!r} is already on {table.source.spot(nodes.lines[name])}; keep one row",
                row,
            )
        keys = _row(given, row)
        if ("x" in keys) != ("y" in keys):
            raise table.fault(
                "has only one of its two coordinates; give both or neither", row
            )
        position = {"position": [keys.pop("x"), keys.pop("y")]} if "x" in keys else {}
        nodes.tables[name], nodes.lines[name] = keys | position, int(table.lines[row])
    return nodes


def read_flows(table: Columns, unit: str | None) -> Flows:
    """From a long or a square table. `unit` is for one that names none."""
    square = (
        _names_match(table.header[1:], table.cells[:, 0])
        or len(at := table.find(_ENDS)) < 2
    )
    if square:
        heading = next(
            filter(_unit_in, (table.header[0], table.title, table.source.part)), ""
        )
        demands, rows = _square(table)
    else:
        column, *others = (
            i for i, header in enumerate(table.header) if _is_traffic(header)
        )
        if others:
            raise table.fault(
                f"has the traffic in {some(table.header[i] for i in (column, *others))}; keep one"
            )
        table.note_unused([*at.values(), column])
        heading, amount, rows = (
            table.header[column],
            table.numbers(column),
            np.arange(len(table.cells)),
        )
        for row in np.flatnonzero(np.isnan(amount))[:1]:
            raise table.fault(
                "is empty; give the traffic, or remove the row", row, column
            )
        demands = Demands.from_columns(
            table.names(at["from"]), table.names(at["to"]), amount
        )
    named = _unit_in(heading)
    if len(named) > 1 and unit not in named:
        raise table.fault(
            f"{heading[:60]!r} names several units; say which with the unit option"
        )
    if named and unit and unit not in named:
        raise table.fault(
            f"{heading[:60]!r} says {named[0]}, but the unit option says {unit}; change one"
        )
    demands.unit[:] = TRAFFIC_UNITS.index(unit or (named or TRAFFIC_UNITS)[0])
    return Flows(table.source, demands, table.lines[rows], bool(unit or named))


def _square(table: Columns) -> tuple[Demands, np.ndarray]:
    """Origins down the side, and destinations across the top."""
    if key(table.header[0]) in GROUP_KEYS:
        raise table.fault(
            "is a matrix of trunk groups, not of traffic; list them under from, to and trunks"
        )
    if _ENDS.get(key(table.header[0])) == "to" or key(table.header[0]) == "tofrom":
        raise table.fault(
            "has the destinations down the side; transpose it, so that each row is an origin"
        )
    origins = table.names(0)
    spelt = {name.casefold(): name for name in origins} | {
        name: name for name in origins
    }
    header = [
        spelt.get(name) or spelt.get(name.casefold(), name) for name in table.header
    ]
    columns = [
        i
        for i, name in enumerate(header)
        if i
        and name
        and (name in spelt or (table.has_numbers(i) and not is_total(name)))
    ]
    table.note_unused([0, *columns])
    amounts = table.block(columns, _NO_TRAFFIC)
    i, j = np.nonzero(amounts > 0)
    names = [*origins, *(header[column] for column in columns)]
    return Demands.from_numbers(names, i, j + len(origins), amounts[i, j]), i


def _heads_matrix(sheet: Sheet, row: int, expected: bool) -> bool:
    corner, *across = sheet.cells[row]
    if _names_match([as_name(cell) for cell in across], sheet.cells[row + 1 :, 0]):
        return not is_numeral(corner)
    marked = (
        key(corner) == "fromto" or _ENDS.get(key(corner)) == "from" or _unit_in(corner)
    )
    if not (marked or (expected and corner == "")) or any(
        key(cell) in _ENDS | GROUP_KEYS for cell in across
    ):
        return False
    figures = sheet.cells[row + 1 : row + 2, 1:].ravel()
    return (
        "" not in across
        and len(figures) > 0
        and all(is_numeral(cell) or cell in ("", *_NO_TRAFFIC) for cell in figures)
    )


def _names_match(across: list[str], down: np.ndarray) -> bool:
    """Whether most of the names across the top come again down the side."""
    top = {name.casefold() for name in across if name}
    side = {
        as_name(cell).casefold() for cell in down[: 2 * len(across) + HEADER_WITHIN]
    }
    return len(top) > 1 and 2 * len(top & side) > min(len(top), len(side))


def _unit_in(heading: object) -> list[str]:
    return [
        unit
        for unit, pattern in _UNITS.items()
        if re.search(pattern, " ".join(words(heading)))
    ]


def _is_traffic(header: object) -> bool:
    return key(header) in _TRAFFIC or bool(_unit_in(header))


def _two_way(table: Columns, row: int, column: int) -> bool | None:
    text = as_name(table.cells[row, column])
    word = "".join(words(text))
    if text and (
        word not in _TWO_WAY
        or (key(table.header[column]) == "direction" and word.isdigit())
    ):
        raise table.fault(
            f"{text[:40]!r} is no direction; write two-way or one-way", row, column
        )
    return _TWO_WAY.get(word)


def _plain(values: np.ndarray) -> list[Any]:
    return [
        None if math.isnan(value) else int(value) if value.is_integer() else value
        for value in values.tolist()
    ]


def _row(columns: dict[str, list[Any]], row: int) -> dict[str, Any]:
    return {
        name: column[row] for name, column in columns.items() if column[row] is not None
    }
