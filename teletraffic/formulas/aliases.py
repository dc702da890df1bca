"""The types of what the formulas take and give.

Each formula has an overload for single numbers, which gives Python numbers, and then
one for anything that NumPy can make an array of, which gives arrays. NumPy's type for
the latter takes in single numbers too. So the two overlap, and the formulas' modules
tell mypy that this is meant.
"""

from __future__ import annotations

from collections.abc import Sequence
from datetime import timedelta
from fractions import Fraction
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

# A number that does not ask `erlang_b` or `erlang_c` for an exact answer.
Ordinary: TypeAlias = float | np.integer | np.floating

Number: TypeAlias = Ordinary | Fraction
Numbers: TypeAlias = ArrayLike | Number | Sequence[Number]

# Seconds, a text with a unit such as "3 min", or a time difference.
Time: TypeAlias = Number | str | timedelta | np.timedelta64
Times: TypeAlias = ArrayLike | Time | Sequence[Time]

Floats: TypeAlias = NDArray[np.float64]
Counts: TypeAlias = NDArray[np.int64]
Objects: TypeAlias = NDArray[np.object_]  # of fractions or SymPy expressions

# The fields of a named tuple of figures: all numbers, or all arrays of one shape.
Figure = TypeVar("Figure", float, Floats)
