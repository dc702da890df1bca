"""The times at which a transient is measured."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.units import rounded_up, seconds
from teletraffic.system.base import System
from teletraffic.system.chain import ChainSystem

POINTS = 101
MOST_POINTS = 1_000_000
_MEMORIES_TO_SETTLE = 6  # after which e^-6 of a disturbance is left: a quarter of 1%
# What follows a change gets points of its own if it would have too few of the even
# ones.
_FEWEST_POINTS_AFTER = 3
_POINTS_AFTER = 9
_MOST_CHANGES = 50
_DECIMALS = 9  # times that differ only beyond these are the same


def checked_times(times: object, system: System | ChainSystem) -> np.ndarray:
    """Return the times that an option means, in seconds and in order.

    It may be a list, a text with commas, a text "first:last:step", or one time to go up
    to. None means times that cover all that happens in the model.
    """
    if times is None:
        return _covering(system)
    if isinstance(times, np.ndarray):
        times = times.tolist()
    if isinstance(times, str) and ":" in times:
        return _stepped(times)
    if isinstance(times, str) and "," in times:
        times = times.removesuffix(",").split(",")
    if isinstance(times, str) or not isinstance(times, Iterable):
        return np.linspace(0, seconds(times, "times", positive=True), POINTS)

    points = np.array([seconds(time, "times") for time in times])
    if not 0 < len(points) <= MOST_POINTS or (np.diff(points) <= 0).any():
        cause = f"give from 1 to {MOST_POINTS:,} times, each later than the one before"
        raise InputError(cause, ("times",))
    return points


def _covering(system: System | ChainSystem) -> np.ndarray:
    """Return even steps, with more after each change that they are too coarse for."""
    no_end = InputError(
        "say how long to follow this model, because it has no natural end", ("times",)
    )
    if isinstance(system, ChainSystem):
        raise no_end
    settling = _MEMORIES_TO_SETTLE * system.averaged().memory
    span = system.timeline.span(settling)
    if span is None:
        raise no_end
    span = rounded_up(span)

    points = [np.linspace(0, span, POINTS)]
    changes = np.unique(system.timeline.sudden(span))[:_MOST_CHANGES]
    for change, next_change in itertools.pairwise([*changes, span]):
        length = min(next_change - change, settling)
        if length < _FEWEST_POINTS_AFTER * span / POINTS:
            points.append(np.linspace(change, change + length, _POINTS_AFTER))
    return np.unique(np.concatenate(points).round(_DECIMALS))


def _stepped(text: str) -> np.ndarray:
    if text.count(":") != 2:
        cause = f'{text!r} is not a range; write first:last:step, as in "0:1 h:2 min"'
        raise InputError(cause, ("times",))
    first, last, step = (seconds(part, "times") for part in text.split(":"))
    if not (step > 0 and 0 <= last - first < MOST_POINTS * step):
        raise InputError(
            "the step must lead from the first time to the last in under "
            f"{MOST_POINTS:,} points",
            ("times",),
        )
    steps = math.floor((last - first) / step + 10.0**-_DECIMALS)
    return first + step * np.arange(steps + 1)
