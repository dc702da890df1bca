"""Checking a formula's arguments, and broadcasting them against each other."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.formulas.aliases import Floats, Numbers, Times
from teletraffic.model.units import seconds

# These limits keep a formula quick. The first is for a size that costs about its square
# root in steps, and the second for one that is counted through one by one.
LARGEST = 1e12
MOST_STEPS = 1_000_000

# A search for the trunks that a load needs tries sizes above the load, so leave room.
_MOST_ERLANGS = LARGEST / 10

# An argument's name means the same in every formula, so the name says what it must be.
_SIZES = ("trunks", "servers", "sources", "per_idle_source")
_POSITIVE = ("holding", "patience", "wait", "peakedness", "widths")
_TARGETS = (
    "blocking",
    "call_congestion",
    "time_congestion",
    "delayed",
    "service_level",
    "occupancy",
    "quantile",
)
SHARES = (*_TARGETS, "retry")
TIMES = ("holding", "patience", "timeout", "wait", "within")


def broadcast(**arguments: Numbers | Times) -> list[Floats]:
    """Return the arguments, each checked by its name, as arrays of one shape."""
    arrays = {name: checked(value, name) for name, value in arguments.items()}
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"the shapes of {shapes} do not broadcast together") from None


def checked(value: Numbers | Times, name: str) -> Floats:
    """Return an argument as an array, or refuse what its name does not allow.

    Every argument is finite and 0 or more. A time may carry a unit, and is returned in
    seconds.
    """
    array = _as_floats(value, name)
    require(np.isfinite(array) & (array >= 0), array, name, "finite and 0 or more")
    if name in _SIZES:
        require(array <= LARGEST, array, name, f"at most {LARGEST:g}")
    elif name in _POSITIVE:
        require(array > 0, array, name, "more than 0")
    elif name in _TARGETS:
        must = "a share between 0 and 1, such as 0.01 for 1%"
        require((array > 0) & (array < 1), array, name, must)
    elif name == "retry":
        require(array <= 1, array, name, "a probability, from 0 to 1")
    return array


def require(holds: np.ndarray, values: Floats, name: str, must: str) -> None:
    """Refuse the first of an argument's values for which a condition does not hold."""
    if not holds.all():
        raise InputError(f"must be {must}, not {values[~holds][0]:.12g}", (name,))


def require_whole(least: int = 0, most: float = MOST_STEPS, **counts: Floats) -> None:
    """Refuse any of these arguments that is not a whole number in this range."""
    for name, values in counts.items():
        holds = (values % 1 == 0) & (values >= least) & (values <= most)
        require(holds, values, name, f"a whole number from {least} to {most:,.0f}")


def require_moderate(erlangs: Floats) -> None:
    """Refuse a load too large for a search, or for sums that multiply it."""
    require(erlangs <= _MOST_ERLANGS, erlangs, "erlangs", f"at most {_MOST_ERLANGS:g}")


def one_of(**choices: Numbers | None) -> tuple[str, Numbers]:
    """Return the name and value of the one argument that is given, out of two."""
    given = [(name, value) for name, value in choices.items() if value is not None]
    if len(given) == 1:
        return given[0]
    cause = f"give either {' or '.join(choices)}"
    if given:
        cause += ", not both"
    raise InputError(cause)


def elementwise(
    fill: Callable[..., None], *arguments: Floats, outputs: int = 1
) -> Floats:
    """Run the kernel `fill(*arguments, *outputs)` on the arguments, broadcast.

    The kernel always gets flat, contiguous and writable floats, so that it is compiled
    only once. Several outputs are returned along a new first axis.
    """
    arrays = np.broadcast_arrays(*arguments)
    flat = [array.astype(float, order="C").ravel() for array in arrays]
    out = np.empty((outputs, arrays[0].size))
    fill(*flat, *out)
    shaped = out.reshape(outputs, *arrays[0].shape)
    if outputs == 1:
        return shaped[0, ...]  # the dots keep it an array even if it has no axes
    return shaped


def plain(values: np.ndarray) -> Any:
    """Return a Python number for an array with no axes, and a copy of any other.

    A formula's overloads say which of the two its caller gets.
    """
    array = np.array(values)
    return array if array.ndim else array.item()


def _as_floats(value: Numbers | Times, name: str) -> Floats:
    try:
        # NumPy would turn None into NaN, and drop an imaginary part.
        if value is None or np.iscomplexobj(np.asarray(value)):
            raise TypeError
        if name in TIMES:
            value = _in_seconds(value, name)
        return np.asarray(value, dtype=float)
    except InputError:
        raise  # it is a ValueError too, but already says what is wrong
    except (TypeError, ValueError, OverflowError):
        cause = f"must be a number or an array of numbers, not {reprlib.repr(value)}"
        raise InputError(cause, (name,)) from None


def _in_seconds(times: Times, name: str) -> np.ndarray:
    array = np.asarray(times)
    if np.issubdtype(array.dtype, np.timedelta64):
        return array / np.timedelta64(1, "s")
    if np.issubdtype(array.dtype, np.number):
        return array
    # As objects, the numbers in a list such as [20, "3 min"] are not made into texts.
    parse = np.vectorize(lambda time: seconds(time, name), otypes=[float])
    return parse(np.asarray(times, object))
