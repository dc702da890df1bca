"""Numbers and table look-ups in compiled code."""

from __future__ import annotations

from typing import cast

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import Record
from teletraffic.system.arrays import NetworkArrays

# Numba tests each signed index, in case it counts from the end. In a hot loop, write
# `array[unsigned(index)]` to save the test. The index must not be negative or NONE.
unsigned = np.uintp


def not_literal(number: int) -> int:
    """Return a number for a module's constant, which Numba treats as any integer.

    Numba compiles a step once more for each literal integer that it is passed, even if
    that is only the first value of a counter.
    """
    return cast(int, np.int64(number))


@step
def choice_at(net: NetworkArrays, entry: int) -> Record:
    """Return the choice at an entry of the routing tables."""
    return net.choices[net.entries[unsigned(entry)]]


@step
def hop_at(net: NetworkArrays, entry: int) -> Record:
    """Return that choice's hop. It has only one, and they have the same number."""
    return net.hops[net.entries[unsigned(entry)]]
