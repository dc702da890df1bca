"""A result's table, kept as plain columns: pandas is loaded only for those who ask for a DataFrame."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


class Table(dict[str, np.ndarray]):
    """Columns of equal length, by name."""

    @classmethod
    def of_rows(cls, rows: list[dict[str, Any]]) -> Table:
        """What a row lacks is undefined."""
        keys = dict.fromkeys(key for row in rows for key in row)
        columns = {
            key: np.array([row.get(key, math.nan) for row in rows]) for key in keys
        }
        return cls(
            {
                key: column.astype(object) if column.dtype.kind == "U" else column
                for key, column in columns.items()
            }
        )

    @property
    def rows(self) -> int:
        return len(next(iter(self.values())))

    def take(self, rows: np.ndarray | slice) -> Table:
        return Table({name: column[rows] for name, column in self.items()})

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(dict(self), copy=True)

    def records(self) -> list[dict[str, Any]]:
        columns = [strict(column) for column in self.values()]
        return [dict(zip(self, row, strict=True)) for row in zip(*columns, strict=True)]


def strict(value: Any) -> Any:
    """The value in the types of strict JSON, with None for what is undefined."""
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
    return value.to_dict() if hasattr(value, "to_dict") else value


def layout(value: Any) -> Any:
    """What `strict` loses of the value's types, in the value's own shape. None where it loses nothing."""
    if isinstance(value, Table):
        return {"table": {name: layout(column) for name, column in value.items()}}
    if isinstance(value, np.ndarray) and value.ndim:
        return {"b": "bools", "i": "ints", "u": "ints", "f": "floats"}.get(
            value.dtype.kind, "objects"
        )
    if isinstance(value, dict | list | tuple):
        inner = {
            str(key): layout(each)
            for key, each in (
                value.items() if isinstance(value, dict) else enumerate(value)
            )
        }
        return (
            {"within": kept}
            if (kept := {key: each for key, each in inner.items() if each})
            else None
        )
    if isinstance(value, float | np.ndarray) and not np.isfinite(value):
        return str(float(value))
    return (
        ("result" if hasattr(value, "_parts") else "model")
        if hasattr(value, "to_dict")
        else None
    )
