"""Servers with a waiting room."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.formulas.erlang import erlang_b


class Waiting(NamedTuple):
    all_busy: float
    blocking: float
    queue: float  # mean number waiting


def waiting_room(servers: float, places: float, erlangs: float) -> Waiting:
    """M/M/n with so many waiting places, which may be fractional or, below saturation, infinite."""
    if erlangs == 0:
        return Waiting(0.0, 0.0, 0.0)
    # While all servers are busy the queue is a truncated geometric law.
    x, states = math.log(erlangs / servers), places + 1
    with np.errstate(over="ignore"):
        none, full = (np.expm1(s * x) / np.expm1(s * states * x) if x else 1 / states for s in (1, -1))
        if abs(states * x) < 1e-3:
            mean = places / 2 + x * (states**2 - 1) / 12
        else:
            mean = 1 / np.expm1(-x) - (states / np.expm1(-states * x) if places < math.inf else 0)
    lost = erlang_b(servers, erlangs)
    all_busy = lost / (lost + (1 - lost) * none)
    return Waiting(all_busy, all_busy * full, all_busy * mean)
