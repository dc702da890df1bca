"""Checking a formula's arguments and broadcasting them against each other."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.errors import InputError
from teletraffic.model.units import seconds

Rule = tuple[Callable[[np.ndarray], np.ndarray], str]

LARGEST = 1e12  # for what takes about its square root in steps
MOST_STEPS = 1_000_000  # for what is counted one by one

_SIZE: Rule = (lambda x: x <= LARGEST, f"at most {LARGEST:g}")
_POSITIVE: Rule = (lambda x: x > 0, "more than 0")
_TARGET: Rule = (
    lambda x: (x > 0) & (x < 1),
    "a share between 0 and 1, such as 0.01 for 1%",
)
_TARGETS = (
    "blocking",
    "call_congestion",
    "time_congestion",
    "delayed",
    "service_level",
    "occupancy",
    "quantile",
)
TIMES = ("holding", "patience", "timeout", "wait", "within")
SHARES = (*_TARGETS, "retry")

# An argument's name means the same in every formula, so the name says what it must be.
_RULES: dict[str, Rule] = {
    **dict.fromkeys(["trunks", "servers", "sources", "per_idle_source"], _SIZE),
    **dict.fromkeys(["holding", "patience", "wait", "peakedness", "widths"], _POSITIVE),
    **dict.fromkeys(_TARGETS, _TARGET),
    "retry": (lambda x: x <= 1, "a probability, from 0 to 1"),
}


def broadcast(**arguments: ArrayLike) -> list[np.ndarray]:
    """The arguments, checked, as arrays of one shape."""
    arrays = [checked(value, name) for name, value in arguments.items()]
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = " and ".join(
            f"{name} {array.shape}"
            for name, array in zip(arguments, arrays, strict=True)
        )
        raise InputError(f"the shapes of {shapes} do not broadcast together") from None


def checked(value: ArrayLike, name: str) -> np.ndarray:
    """Finite numbers, 0 or more. A time may carry a unit."""
    try:
        if value is None or np.iscomplexobj(value):
            raise TypeError
        array = np.asarray(
            _in_seconds(value, name) if name in TIMES else value, dtype=float
        )
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"must be a number or an array of numbers, not {reprlib.repr(value)}",
            (name,),
        ) from None
    require(np.isfinite(array) & (array >= 0), array, name, "finite and 0 or more")
    if name in _RULES:
        holds, must = _RULES[name]
        require(holds(array), array, name, must)
    return array


def _in_seconds(times: Any, name: str) -> Any:
    if (kind := np.asarray(times).dtype.kind) == "m":
        return np.asarray(times) / np.timedelta64(1, "s")
    return (
        times
        if kind in "iuf"
        else np.vectorize(lambda time: seconds(time, name), [float])(
            np.asarray(times, object)
        )
    )


def require(holds: Any, values: np.ndarray, name: str, must: str) -> None:
    if not holds.all():
        raise InputError(f"must be {must}, not {values[~holds][0]:.12g}", (name,))


def require_whole(
    least: int = 0, most: float = MOST_STEPS, **counts: np.ndarray
) -> None:
    for name, values in counts.items():
        holds = (values % 1 == 0) & (values >= least) & (values <= most)
        require(holds, values, name, f"a whole number from {least} to {most:,.0f}")


def require_moderate(erlangs: np.ndarray) -> None:
    require(erlangs <= LARGEST / 10, erlangs, "erlangs", f"at most {LARGEST / 10:g}")


def one_of(**choices: ArrayLike | None) -> tuple[str, ArrayLike]:
    """The name and value of the only one that is given."""
    given = [(name, value) for name, value in choices.items() if value is not None]
    if len(given) != 1:
        raise InputError(
            f"give either {' or '.join(choices)}{', not both' * bool(given)}"
        )
    return given[0]


def elementwise(
    fill: Callable[..., None], *arguments: Any, outputs: int = 1
) -> np.ndarray:
    """Call the kernel `fill(*flat_arguments, *flat_outputs)`. Several outputs lie along a new first axis."""
    arrays = np.broadcast_arrays(*arguments)
    out = np.empty((outputs, arrays[0].size))
    fill(*(array.astype(float, order="C").ravel() for array in arrays), *out)
    shaped = out.reshape(outputs, *arrays[0].shape)
    return shaped if outputs > 1 else shaped[0, ...]


def plain(values: Any) -> Any:
    """A Python number in place of an array with no axes."""
    array = np.array(values)
    return array if array.ndim else array.item()
