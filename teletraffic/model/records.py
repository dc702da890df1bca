"""Structured arrays, which both NumPy and compiled code can read by field name."""

from __future__ import annotations

from typing import Any

import numpy as np

# Compiled code reads a field as an attribute, which no NumPy type can express.
Records = Any  # a structured array
Record = Any  # one row of one

# In place of the number of a node, a group or the like, where there is none. It is also
# a valid index, so test for it before using a number that may be NONE.
NONE = -1


def record(**fields: Any) -> np.dtype[Any]:
    """Return the dtype of a structured array with these fields, in this order."""
    return np.dtype(list(fields.items()), align=True)
