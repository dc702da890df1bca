"""The times at which a transient is measured."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.units import rounded_up, seconds
from teletraffic.system.base import System
from teletraffic.system.chain import ChainSystem

POINTS = 101
MOST_POINTS = 1_000_000


def checked_times(times: Any, model: System | ChainSystem) -> np.ndarray:
    """From a list; a text of times with commas, or "first:last:step"; one time to go up to; or nothing."""
    if times is None:
        span = (
            None
            if isinstance(model, ChainSystem)
            else model.timeline.span(6 * model.averaged().memory)
        )
        if span is None or isinstance(model, ChainSystem):
            raise InputError(
                "say how long to follow this model, because it has no natural end",
                ("times",),
            )
        return _covering(model, rounded_up(span))
    times = times.tolist() if isinstance(times, np.ndarray) else times
    if isinstance(times, str) and ":" in times:
        return _stepped(times)
    if isinstance(times, str) and "," in times:
        times = times.removesuffix(",").split(",")
    if isinstance(times, str) or not isinstance(times, Iterable):
        return np.linspace(0, seconds(times, "times", positive=True), POINTS)
    points = np.array([seconds(time, "times") for time in times])
    if not 0 < len(points) <= MOST_POINTS or (np.diff(points) <= 0).any():
        raise InputError(
            f"give from 1 to {MOST_POINTS:,} times, each later than the one before",
            ("times",),
        )
    return points


def _covering(model: System, span: float) -> np.ndarray:
    """Even steps, with more after each change that they would be too coarse for."""
    memory, points = model.averaged().memory, [np.linspace(0, span, POINTS)]
    changes = np.unique(model.timeline.sudden(span))[:50]
    for begin, end in itertools.pairwise([*changes, span]):
        if (length := min(end - begin, 6 * memory)) < 3 * span / POINTS:
            points.append(np.linspace(begin, begin + length, 9))
    return np.unique(np.concatenate(points).round(9))


def _stepped(text: str) -> np.ndarray:
    if text.count(":") != 2:
        raise InputError(
            f'{text!r} is not a range; write first:last:step, as in "0:1 h:2 min"',
            ("times",),
        )
    first, last, step = (seconds(part, "times") for part in text.split(":"))
    if not (step > 0 and 0 <= last - first < MOST_POINTS * step):
        raise InputError(
            f"the step must lead from the first time to the last in under {MOST_POINTS:,} points",
            ("times",),
        )
    return first + step * np.arange(math.floor((last - first) / step + 1e-9) + 1)
