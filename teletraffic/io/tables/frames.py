"""The sheet of a pandas DataFrame or Series."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from teletraffic.io.source import Source
from teletraffic.io.tables.sheets import Sheet, sheet_from_grid, tidied

if TYPE_CHECKING:
    import pandas as pd

# NumPy's codes for kinds of dtype.
_INTEGERS = "iu"
_TIMES = "Mm"


def sheet_from_frame(frame: pd.DataFrame | pd.Series, source: Source) -> Sheet:
    """Return a frame's cells, with its column names as row 0."""
    if frame.ndim == 1:
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if _index_has_meaning(frame):
        default_name = "time" if frame.index.dtype.kind in _TIMES else ""
        names = [name or default_name for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)

    values = frame.astype(object).where(frame.notna(), None).to_numpy()
    cells = tidied([*frame.columns, *values.ravel().tolist()])
    rows = len(frame) + 1
    return sheet_from_grid(cells.reshape(rows, frame.shape[1]), np.arange(rows), source)


def _index_has_meaning(frame: pd.DataFrame) -> bool:
    """Return whether the index is a column of the table, and not just row numbers."""
    # A square matrix of nodes that are numbers has the same labels both ways. One more
    # label is taken from the index, so that a longer frame does not match.
    first_labels = list(frame.index[: frame.shape[1] + 1])
    if len(frame) > 1 and list(frame.columns) == first_labels:
        return True
    return any(frame.index.names) or frame.index.dtype.kind not in _INTEGERS
