"""Reading trunk-group lists and machine lists."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from teletraffic.io.imported import Link, LinkList, NodeList
from teletraffic.io.notes import quoted
from teletraffic.io.tables.columns import Columns
from teletraffic.io.tables.durations import read_durations
from teletraffic.io.tables.headers import header_key, words_in
from teletraffic.io.tables.sheets import as_name
from teletraffic.io.tables.vocabulary import ENDS, GROUP_KEYS, NODE_KEYS, NODE_NAME

_NUMBERS_OF_A_GROUP = ("trunks", "reserve", "length")
_TIMES_OF_A_NODE = ("timeout", "connect_time", "pulse_time", "marker_time")
_TWO_WAY = {
    "yes",
    "y",
    "true",
    "1",
    "twoway",
    "2way",
    "both",
    "bothway",
    "bidirectional",
}
_ONE_WAY = {"no", "n", "false", "0", "oneway", "1way"}


def read_links(table: Columns) -> LinkList:
    """Return the links of a trunk-group list."""
    columns = table.find(ENDS | GROUP_KEYS)
    table.note_unused(columns.values())
    values: dict[str, Sequence[object]] = {
        key: _as_written(table.numbers(column))
        for key, column in columns.items()
        if key in _NUMBERS_OF_A_GROUP
    }
    rows = range(len(table.cells))
    if "two_way" in columns:
        column = columns["two_way"]
        values["two_way"] = [_is_two_way(table, row, column) for row in rows]

    sources = table.names(columns["from"])
    targets = table.names(columns["to"])
    lines = table.lines.tolist()
    links = [
        Link(sources[row], targets[row], _keys_in_row(values, row), lines[row])
        for row in rows
    ]
    return LinkList(table.source, links, from_table=True)


def read_nodes(table: Columns) -> NodeList:
    """Return the nodes of a machine list."""
    columns = table.find(NODE_NAME | NODE_KEYS)
    table.note_unused(columns.values())
    names = table.names(columns.pop("name"))
    values = {key: _node_column(table, key, column) for key, column in columns.items()}

    nodes = NodeList(table.source, {}, {})
    for row, name in enumerate(names):
        if name in nodes.lines:
            earlier = table.source.where(nodes.lines[name])
            raise table.fault(f"{name!r} is already on {earlier}; keep one row", row)
        keys = _keys_in_row(values, row)
        if ("x" in keys) != ("y" in keys):
            cause = "has only one of its two coordinates; give both or neither"
            raise table.fault(cause, row)
        if "x" in keys:
            keys["position"] = [keys.pop("x"), keys.pop("y")]
        nodes.add(name, keys, int(table.lines[row]))
    return nodes


def _node_column(table: Columns, key: str, column: int) -> Sequence[object]:
    """Return the values of one key of the nodes, with None for a blank."""
    if key == "home":
        return [as_name(cell) or None for cell in table.cells[:, column]]
    if key == "discipline":
        return [as_name(cell).lower() or None for cell in table.cells[:, column]]
    if key in _TIMES_OF_A_NODE:
        return _as_written(read_durations(table, column))
    # Coordinates may be negative, and the model checks the range of the others.
    return _as_written(table.numbers(column, least=-math.inf))


def _is_two_way(table: Columns, row: int, column: int) -> bool | None:
    """Return what a cell says of a group's direction, or None for a blank."""
    text = as_name(table.cells[row, column])
    if not text:
        return None
    word = "".join(words_in(text))
    # Under "two way" a 1 means yes, but under "direction" it may mean one way.
    is_unclear = word.isdigit() and header_key(table.header[column]) == "direction"
    if is_unclear or not (word in _TWO_WAY or word in _ONE_WAY):
        cause = f"{quoted(text)} is no direction; write two-way or one-way"
        raise table.fault(cause, row, column)
    return word in _TWO_WAY


def _as_written(numbers: np.ndarray) -> list[float | None]:
    """Return numbers as a model file has them: whole ones as int, and NaN as None."""
    values: list[float | None] = []
    for number in numbers.tolist():
        if math.isnan(number):
            values.append(None)
        else:
            values.append(int(number) if number.is_integer() else number)
    return values


def _keys_in_row(values: Mapping[str, Sequence[object]], row: int) -> dict[str, Any]:
    """Return the keys that are not blank in a row, from the values of each column."""
    return {
        key: column[row] for key, column in values.items() if column[row] is not None
    }
