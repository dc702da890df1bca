"""Inverting a monotone formula by bisection, for every element of an array at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from teletraffic.errors import ComputationError

Test = Callable[[np.ndarray], Any]  # false up to some point, and true from there on

_FAR = 1e200


def fewest(passes: Test, guess: np.ndarray) -> np.ndarray:
    """The least whole number, 1 or more, that passes."""
    enough = _passing(passes, np.ceil(guess) + 1).astype(np.int64)
    return _bisect(lambda count: passes(count.astype(float)), enough)


def threshold(passes: Test, guess: np.ndarray) -> np.ndarray:
    """The least positive float that passes.

    Positive floats are ordered as their bits are, so 63 halvings reach the last place at any scale.
    """
    enough = _passing(passes, guess + 1).view(np.int64)
    return _bisect(lambda bits: passes(bits.view(float)), enough).view(float)


def last_before(passes: Test, guess: np.ndarray) -> np.ndarray:
    """The greatest float that does not pass, or 0."""
    return np.asarray(np.nextafter(threshold(passes, guess), 0))


def _passing(passes: Test, guess: Any) -> np.ndarray:
    value = np.array(guess, float)
    while (short := ~np.asarray(passes(value))).any():
        value[short] *= 2
        if value.max() > _FAR:
            raise ComputationError(
                f"nothing up to {_FAR:g} solves the formula; check the load and the target"
            )
    return value


def _bisect(passes: Test, high: np.ndarray) -> np.ndarray:
    low = np.zeros_like(high)
    while (high - low > 1).any():
        middle = np.asarray(high - (high - low) // 2)
        passed = passes(middle)
        low, high = np.where(passed, low, middle), np.where(passed, middle, high)
    return high
