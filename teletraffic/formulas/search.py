"""Inverting a monotone formula by bisection, for every element of an array at once.

Each search takes a test, and a guess that need only be of the answer's shape and 0 or
more. A good guess saves steps.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from teletraffic.errors import ComputationError
from teletraffic.formulas.aliases import Counts, Floats

# For each element, it is false up to some value and true from there on.
Test = Callable[[np.ndarray], np.ndarray]

# A search gives up here, well before the formulas' products overflow.
_FARTHEST = 1e200


def fewest(passes: Test, guess: Floats) -> Counts:
    """Return the least whole number, 1 or more, that passes."""
    enough = _doubled_until(passes, np.ceil(guess) + 1).astype(np.int64)
    return _bisect(lambda count: passes(count.astype(float)), enough)


def threshold(passes: Test, guess: Floats) -> Floats:
    """Return the least positive float that passes.

    Positive floats are in the same order as the integers that have their bits. So
    bisecting those integers reaches the last place in 63 steps, at any scale.
    """
    enough = _doubled_until(passes, guess + 1)
    least = _bisect(lambda bits: passes(_from_bits(bits)), _to_bits(enough))
    return _from_bits(least)


def last_before(passes: Test, guess: Floats) -> Floats:
    """Return the greatest float that does not pass, or 0."""
    return np.asarray(np.nextafter(threshold(passes, guess), 0))


def _to_bits(floats: Floats) -> Counts:
    return floats.view(np.int64)


def _from_bits(bits: Counts) -> Floats:
    return bits.view(np.float64)


def _doubled_until(passes: Test, start: Floats) -> Floats:
    """Return values that pass, found by doubling those that do not."""
    values = np.array(start, float)
    while True:
        too_small = ~np.asarray(passes(values))
        if not too_small.any():
            return values
        values[too_small] *= 2
        if values.max() > _FARTHEST:
            raise ComputationError(
                f"nothing up to {_FARTHEST:g} solves the formula; "
                "check the load and the target"
            )


def _bisect(passes: Test, high: Counts) -> Counts:
    """Return the least positive integers that pass, given some that do."""
    low = np.zeros_like(high)
    while (high - low > 1).any():
        # Rounding up keeps an element that is already found at its `high`.
        middle = np.asarray(high - (high - low) // 2)
        passed = passes(middle)
        low = np.where(passed, low, middle)
        high = np.where(passed, middle, high)
    return high
