"""Demands and controls, from the forms that they take in Python.

Nodes may be named there by a graph's labels, which need not be texts. Plain numbers go
straight into arrays. Anything else becomes tables, whose check has words for any fault.
"""

from __future__ import annotations

import contextlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.demands import Demands
from teletraffic.model.units import TRAFFIC_UNITS

if TYPE_CHECKING:
    import pandas as pd

GivenDemands: TypeAlias = (
    "Mapping[Any, float | Mapping[str, Any]]"
    " | Iterable[Sequence[Any] | Mapping[str, Any]] | pd.DataFrame | np.ndarray"
)

_CONTROL_NODES = ("at", "destination", "from", "to")
_PLAIN_NUMBERS = (float, int, np.float64, np.int64)
_NUMERIC_KINDS = "iuf"  # of a NumPy dtype


def given_demands(demands: Any, labels: Sequence[Hashable]) -> Demands | list[Any]:
    """Return unchecked demands, from any form that `Network.from_networkx` takes.

    `labels` are the nodes in order, for a matrix that does not name them.
    """
    if isinstance(demands, Demands):
        return demands
    if hasattr(demands, "columns"):  # a DataFrame; this spares importing pandas
        if "from" in demands.columns:
            return _from_rows(demands)
        rows = list(demands.index)
        return _from_matrix(demands.to_numpy(), rows, list(demands.columns))
    if isinstance(demands, np.ndarray):
        return _from_matrix(demands, labels, labels)
    if isinstance(demands, Mapping):
        return _from_entries([_entry(*item) for item in demands.items()])
    if isinstance(demands, Iterable) and not isinstance(demands, str):
        return _from_entries(list(demands))
    cause = "give a mapping such as {('A', 'B'): 20}, a list, a table or a matrix"
    raise InputError(cause, ("demands",))


def named_controls(controls: Any) -> Any:
    """Return controls or failures, with the labels of their nodes as names."""
    if not isinstance(controls, list | tuple):
        return controls
    return [_with_names(control, _CONTROL_NODES) for control in controls]


def _entry(pair: object, traffic: object) -> object:
    """Return one item of a mapping of demands, as a triple or a table."""
    if not (isinstance(pair, tuple) and len(pair) == 2):
        cause = f"each key must be a pair (from, to), not {pair!r}"
        raise InputError(cause, ("demands",))
    # The first test is much the quicker, and settles nearly every case.
    if type(traffic) in _PLAIN_NUMBERS or not isinstance(traffic, Mapping):
        return (*pair, traffic)
    return {"from": pair[0], "to": pair[1], **traffic}


def _from_entries(entries: list[Any]) -> Demands | list[Any]:
    if all(map(_is_plain_triple, entries)):
        origins = [str(entry[0]) for entry in entries]
        destinations = [str(entry[1]) for entry in entries]
        erlangs = [entry[2] for entry in entries]
        with contextlib.suppress(OverflowError):  # a whole number too large for a float
            return Demands.from_columns(origins, destinations, erlangs)
    return [_as_table(entry) for entry in entries]


def _is_plain_triple(entry: Any) -> bool:
    return type(entry) is tuple and len(entry) == 3 and type(entry[2]) in _PLAIN_NUMBERS


def _from_rows(frame: pd.DataFrame) -> Demands | list[Any]:
    headers = sorted(map(str, frame.columns))
    for unit, key in enumerate(TRAFFIC_UNITS):
        if headers != sorted(["from", "to", key]):
            continue
        if frame[key].dtype.kind in _NUMERIC_KINDS and frame.notna().all(axis=None):
            origins = list(map(str, frame["from"].tolist()))
            destinations = list(map(str, frame["to"].tolist()))
            return Demands.from_columns(origins, destinations, frame[key], unit)
    return [_as_table(_without_blanks(row)) for row in frame.to_dict("records")]


def _without_blanks(row: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value
        for key, value in row.items()
        if not (isinstance(value, float) and np.isnan(value))
    }


def _from_matrix(
    matrix: np.ndarray, rows: Sequence[Hashable], columns: Sequence[Hashable]
) -> Demands | list[Any]:
    if matrix.shape != (len(rows), len(columns)):
        raise InputError(
            f"a matrix needs a row and a column for each of the {len(rows)} nodes; "
            f"this is {matrix.shape}",
            ("demands",),
        )
    names = np.array([str(label) for label in (*rows, *columns)], object)
    origin, column = np.nonzero(matrix)
    erlangs = np.asarray(matrix)[origin, column]
    destination = len(rows) + column  # its place in `names`

    is_blank = erlangs != erlangs  # NaN, in cells of any type
    is_diagonal = names[origin] == names[destination]
    kept = ~(is_blank & is_diagonal)
    origin = origin[kept]
    destination = destination[kept]
    if matrix.dtype.kind in _NUMERIC_KINDS:
        return Demands.from_numbers(names.tolist(), origin, destination, erlangs[kept])
    cells = zip(names[origin], names[destination], erlangs[kept], strict=True)
    return [_as_table(cell) for cell in cells]


def _as_table(demand: Any) -> Any:
    if isinstance(demand, tuple | list) and len(demand) == 3:
        origin, destination, erlangs = demand
        return {"from": str(origin), "to": str(destination), "erlangs": erlangs}
    return _with_names(demand, ("from", "to"))


def _with_names(table: Any, node_keys: Sequence[str]) -> Any:
    """Return a table with its labels as names. Anything else is left to be refused."""
    if not isinstance(table, Mapping):
        return table
    # By key: how many lists deep its labels are.
    depths = {**dict.fromkeys(node_keys, 0), "between": 1, "routes": 2}
    return {
        key: _as_names(value, depths[key]) if key in depths else value
        for key, value in table.items()
    }


def _as_names(value: Any, depth: int) -> Any:
    if depth == 0:
        return str(value)
    if isinstance(value, list | tuple):
        return [_as_names(item, depth - 1) for item in value]
    return value
