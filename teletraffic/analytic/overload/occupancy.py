"""Each trunk group's own Chapman-Kolmogorov equations, one implicit step at a time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.resources import load_factor
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record, Records
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.walking import unsigned

# A large group is never nearly empty, so a step leaves out its lowest states. It starts
# a margin below the first state that had a probability above `_UNVISITED`. If the
# lowest state that it kept then has more than `_STILL_UNVISITED`, it widens the margin.
_UNVISITED = 1e-7
_STILL_UNVISITED = 10 * _UNVISITED
_FIRST_MARGIN = 4
_MARGIN_GROWTH = 4


class Occupancy(NamedTuple):
    """The probabilities of 0, 1, 2 and more trunks busy, for all the groups.

    Group g has the states ``first_state[g]:first_state[g + 1]``.
    """

    first_state: np.ndarray
    past: np.ndarray  # by state: what the step starts from
    probabilities: np.ndarray  # by state: what it reaches
    busy: np.ndarray  # by group: the mean that it reaches
    scratch: np.ndarray  # as long as the largest group's states


def new_occupancy(net: NetworkArrays) -> Occupancy:
    """Return an occupancy that is all 0."""
    sizes = net.groups["trunks"].astype(np.int64) + 1
    return Occupancy(
        first_state=np.append(0, np.cumsum(sizes)),
        past=np.zeros(sizes.sum()),
        probabilities=np.zeros(sizes.sum()),
        busy=np.zeros(len(sizes)),
        scratch=np.zeros(sizes.max()),
    )


@kernel
def advance_groups(
    groups: Records,
    slopes: Records,
    first_level: np.ndarray,
    offered: np.ndarray,
    span: float,
    occupancy: Occupancy,
    blocked: np.ndarray,
) -> None:
    """Solve p - span × dp/dt = past, for every group's probabilities p.

    This overwrites `blocked`, and all of `occupancy` but its past. `span` is in holding
    times. Short seizures count as fewer of full length, as in the steady equations.
    """
    for group in range(len(groups)):
        states = slice(occupancy.first_state[group], occupancy.first_state[group + 1])
        levels = slice(first_level[group], first_level[group + 1])
        past = occupancy.past[states]
        reached = occupancy.probabilities[states]
        working = int(groups[group].trunks)

        lowest = _lowest_visited(past)
        margin = _FIRST_MARGIN
        while True:
            lowest = max(lowest - margin, 0)
            _eliminate(
                past,
                offered[levels],
                slopes[group],
                lowest,
                working,
                span,
                reached,
                occupancy.scratch,
            )
            occupancy.busy[group] = _substitute(occupancy.scratch, lowest, reached)
            if lowest == 0 or abs(reached[lowest]) < _STILL_UNVISITED:
                break
            margin *= _MARGIN_GROWTH
        _sum_tails(reached, working, blocked[levels])


@step
def _lowest_visited(probabilities: np.ndarray) -> int:
    for busy in range(len(probabilities)):
        if abs(probabilities[busy]) >= _UNVISITED:
            return busy
    return len(probabilities) - 1


@step
def _eliminate(
    past: np.ndarray,
    offered: np.ndarray,
    slope: Record,
    lowest: int,
    working: int,
    span: float,
    partial: np.ndarray,
    from_above: np.ndarray,
) -> None:
    """Do Gaussian elimination up the chain, in a form where no pivot is a difference.

    This overwrites the last two arrays, so that for n trunks busy
    ``p[n] = partial[n] + from_above[n] * p[n + 1]``.
    """
    from_below = 0.0
    for busy in range(lowest):
        partial[busy] = 0.0
        from_below += past[busy]
    load = 0.0
    for level in range(min(len(offered), working - lowest)):
        load += offered[level]

    deaths = span * lowest
    not_returning = 0.0  # of what goes down a state, the share that does not come back
    for busy in range(lowest, len(partial)):
        births = 0.0
        if busy < working:
            births = span * max(load, 0.0) * load_factor(slope, float(busy))
        not_rising = 1 + deaths * not_returning
        inverse_pivot = 1 / (not_rising + births)
        not_returning = not_rising * inverse_pivot
        deaths += span

        state = unsigned(busy)
        partial[state] = (past[state] + from_below) * inverse_pivot
        from_above[state] = deaths * inverse_pivot
        from_below = births * partial[state]
        free = working - busy
        if 0 < free <= len(offered):  # the calls that need so many go no higher
            load -= offered[free - 1]


@step
def _substitute(from_above: np.ndarray, lowest: int, partial: np.ndarray) -> float:
    """Overwrite `partial` with the probabilities, and return the mean trunks busy."""
    mean = 0.0
    probability = 0.0
    for busy in range(len(partial) - 1, lowest - 1, -1):
        state = unsigned(busy)
        probability = partial[state] + from_above[state] * probability
        partial[state] = probability
        mean += busy * probability
    return mean


@step
def _sum_tails(probabilities: np.ndarray, working: int, blocked: np.ndarray) -> None:
    """Overwrite a group's levels with the chance that too few trunks are free."""
    tail = 0.0
    for probability in probabilities[working + 1 :]:  # calls still on failed trunks
        tail += probability
    for level in range(len(blocked)):
        if level <= working:
            tail += probabilities[working - level]
        blocked[level] = min(max(tail, 0.0), 1.0)
