"""A result's tables, kept as plain columns, and the JSON that any part becomes.

pandas is slow to load, so it is loaded only for those who ask for a DataFrame.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

# What `layout` calls an array, by the kind of its dtype. Any other holds "objects".
_ARRAY_LAYOUTS = {"b": "bools", "i": "ints", "u": "ints", "f": "floats"}


class Table(dict[str, np.ndarray]):
    """Columns of equal length, by name."""

    @classmethod
    def of_rows(cls, rows: list[dict[str, Any]]) -> Table:
        """Return a table with a column for each key. A row that lacks one has NaN."""
        names = dict.fromkeys(name for row in rows for name in row)
        table = cls()
        for name in names:
            column = np.array([row.get(name, math.nan) for row in rows])
            is_text = column.dtype.kind == "U"
            table[name] = column.astype(object) if is_text else column
        return table

    @property
    def rows(self) -> int:
        """The number of rows."""
        return len(next(iter(self.values())))

    def take(self, rows: np.ndarray | slice) -> Table:
        """Return the rows that some numbers, a mask or a slice pick out."""
        return Table({name: column[rows] for name, column in self.items()})

    def frame(self) -> pd.DataFrame:
        """Return a copy, as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(dict(self), copy=True)

    def records(self) -> list[dict[str, Any]]:
        """Return a dict for each row, in the types of strict JSON."""
        columns = [strict(column) for column in self.values()]
        return [dict(zip(self, row, strict=True)) for row in zip(*columns, strict=True)]


def strict(value: Any) -> Any:
    """Return a value in the types of strict JSON, with None for NaN and infinity."""
    if isinstance(value, Table):
        return value.records()
    if isinstance(value, np.ndarray | np.generic):
        plain = np.array(value, object)
        if value.dtype.kind == "f":
            plain[~np.isfinite(value)] = None
        return plain.tolist()
    if isinstance(value, dict):
        return {key: strict(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [strict(inner) for inner in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if hasattr(value, "to_dict"):
        return value.to_dict()
    return value


def layout(value: Any) -> Any:
    """Return what `strict` loses of a value's types, or None if it loses nothing.

    The answer has the value's own shape. `io.saved` reads it to undo `strict`.
    """
    if isinstance(value, Table):
        return {"table": {name: layout(column) for name, column in value.items()}}
    if isinstance(value, np.ndarray) and value.ndim:
        return _ARRAY_LAYOUTS.get(value.dtype.kind, "objects")
    if isinstance(value, dict):
        return _layout_within(value.items())
    if isinstance(value, list | tuple):
        return _layout_within(enumerate(value))
    if isinstance(value, float | np.ndarray) and not np.isfinite(value):
        return str(float(value))
    if hasattr(value, "to_dict"):
        is_result = hasattr(value, "_kind")  # `Result` itself imports this module
        return "result" if is_result else "model"
    return None


def _layout_within(members: Iterable[tuple[object, Any]]) -> dict[str, Any] | None:
    """Return the layout of a dict or a list, from its members by key or position."""
    layouts = {str(key): layout(member) for key, member in members}
    needed = {key: each for key, each in layouts.items() if each}
    return {"within": needed} if needed else None
