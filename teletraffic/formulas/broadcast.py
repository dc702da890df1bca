"""Checking a formula's arguments and broadcasting them against each other."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.errors import InputError


def elementwise(fill: Callable[..., None], **arguments: ArrayLike) -> Any:
    """Call `fill(*flat_arguments, out)` on finite, non-negative arguments. Scalars give a float."""
    checked = [_checked(value, name) for name, value in arguments.items()]
    try:
        shape = np.broadcast_shapes(*(array.shape for array in checked))
    except ValueError:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in zip(arguments, checked, strict=True))
        raise InputError(f"the shapes of {shapes} do not broadcast together") from None
    out = np.empty(shape)
    fill(*(np.broadcast_to(array, shape).flatten() for array in checked), out.reshape(-1))
    return out if shape else float(out)


def _checked(value: ArrayLike, name: str) -> np.ndarray:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"must be a number or an array of numbers, not {value!r}", (name,)) from None
    if (bad := array[~(np.isfinite(array) & (array >= 0))]).size:
        raise InputError(f"must be finite and 0 or more, not {bad[0]}", (name,))
    return array
