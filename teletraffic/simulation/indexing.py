"""How the simulator's compiled code numbers things.

Calls, streams, nodes, groups and the like have unsigned 32-bit numbers, in arrays, in
records and as arguments. That has two benefits. Numba tests a signed index at every use
in case it counts from the end, which costs the simulator a tenth or more of its time.
And it compiles a step afresh for each integer type, and for each plain Python constant,
that the step is given.

A number that may be NONE is signed. Test it, and then pass it through `unsigned`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

import numpy as np

# Converts a number that is not negative, and rounds down. The type has 32 bits because
# NumPy and Numba turn some mixtures of signed and unsigned 64-bit numbers into floats.
unsigned = cast(Callable[[float], int], np.uint32)

ZERO = unsigned(0)
# For a step that is given both a variable and a constant.
TRUE = cast(bool, np.True_)
FALSE = cast(bool, np.False_)
