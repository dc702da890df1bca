"""Allocating for compiled code, which never allocates for itself."""

from __future__ import annotations

import numpy as np
from numpy.typing import DTypeLike

from teletraffic.model.records import Record

SPARE = 8  # no one event adds more than this many entries to any array

_CACHE_LINE = 128  # bytes: the longest on common processors
_SHORTEST = 256  # entries in an array that grows


def padded_zeros(count: int, dtype: DTypeLike) -> np.ndarray:
    """Return zeros that share no cache line with what another thread writes."""
    size = int(count) * np.dtype(dtype).itemsize
    padded = np.zeros(size + 2 * _CACHE_LINE, np.uint8)
    return padded[_CACHE_LINE:-_CACHE_LINE].view(dtype)


def padded_record(dtype: DTypeLike) -> Record:
    """Return one such record. Compiled code writes to it in place."""
    return padded_zeros(1, dtype)[0]


def enlarged(array: np.ndarray, used: int) -> np.ndarray:
    """Return the array, or a longer copy if `used` entries would fill over half."""
    wanted = 2 * (used + SPARE)
    if wanted <= len(array):
        return array
    length = max(_SHORTEST, 2 * len(array), wanted)
    longer = np.zeros((length, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


def floats_in(dtype: np.dtype) -> int:
    """Return how many numbers there are in a record that holds only floats."""
    return dtype.itemsize // np.dtype(float).itemsize
