"""The M/M/n queue with a limited number of places to wait."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.formulas.erlang import erlang_b

# If the logarithms of a geometric distribution's weights span less than this, the two
# terms of its mean nearly cancel, and a series is used.
_NEARLY_UNIFORM = 1e-3


class Waiting(NamedTuple):
    """The figures of a queue with limited room."""

    all_busy: float  # the probability that no server is free
    blocking: float  # the probability that no place is free either
    queue: float  # the mean number waiting


def waiting_room(servers: float, places: float, erlangs: float) -> Waiting:
    """Solve the M/M/n queue with so many waiting places.

    The places may be fractional or, with fewer erlangs than servers, infinite.

    While all n servers are busy, the number waiting is geometric with ratio a/n, cut
    off at the places. While nobody waits, the number being served is as in Erlang's
    loss system. The two parts share one state, which fixes their weights.
    """
    if erlangs == 0:
        return Waiting(all_busy=0.0, blocking=0.0, queue=0.0)

    log_ratio = math.log(erlangs / servers)
    with np.errstate(over="ignore"):
        room_is_empty = _first_probability(log_ratio, places)
        room_is_full = _first_probability(-log_ratio, places)
        mean_waiting = _mean_of_geometric(log_ratio, places)
    blocking = erlang_b(servers, erlangs)
    all_busy = blocking / (blocking + (1 - blocking) * room_is_empty)
    return Waiting(all_busy, all_busy * room_is_full, all_busy * mean_waiting)


def _first_probability(x: float, last: float) -> float:
    """Return the probability of 0, if j = 0 to `last` have the weights e^(jx)."""
    states = last + 1
    if x == 0:
        return 1 / states
    return np.expm1(x) / np.expm1(states * x)


def _mean_of_geometric(x: float, last: float) -> float:
    """Return the mean of j, if j = 0 to `last` have the weights e^(jx)."""
    states = last + 1
    if abs(states * x) < _NEARLY_UNIFORM:
        return last / 2 + x * (states**2 - 1) / 12
    unlimited = 1 / np.expm1(-x)
    if last == math.inf:
        return unlimited
    return unlimited - states / np.expm1(-states * x)
