"""Finding, seizing and releasing trunks under each routing policy and its controls.

In these steps `usage` is the groups' tallies, which they overwrite.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import NONE, Record, Records
from teletraffic.simulation.indexing import unsigned
from teletraffic.simulation.network.state import BIDS, State
from teletraffic.simulation.network.tallies import release, seize
from teletraffic.simulation.random_numbers import happens, one_of
from teletraffic.system.arrays import (
    BY_TABLES,
    CONTROLLED,
    LEAST_LOADED,
    NO_CIRCUIT,
    STICKY,
    NetworkArrays,
)

# A search gives the number of the choice that takes the call, NONE if there is none, or
# this if a control has cancelled the call.
_CANCELLED = -2


@step
def seize_access(net: NetworkArrays, usage: Records, node: int, now: float) -> bool:
    """Seize an access trunk if the node has a group of them. Return False if full."""
    if net.nodes[node].access == NONE:
        return True
    group = unsigned(net.nodes[node].access)
    if not _ask(net.groups[group], usage[group], 1):
        return False
    seize(usage[group], now)
    return True


@step
def release_access(node: Record, usage: Records, now: float) -> None:
    """Release an access trunk, if the node has a group of them."""
    if node.access != NONE:
        release(usage[unsigned(node.access)], now)


@step
def release_trunks(state: State, call: Record, keeping: int, now: float) -> None:
    """Release all but the call's first few trunks."""
    path = state.paths[call.number]
    for hop in range(keeping, call.held):
        release(state.tallies.groups[path[hop]], now)
    call.held = keeping


@step
def cross_trunk(groups: Records, paths: np.ndarray, call: Record) -> None:
    """Move the call to the far end of the next trunk that it holds."""
    group = groups[paths[call.number, call.passed]]
    call.node = group.head if group.tail == call.node else group.tail
    call.passed += 1


@step
def find_way(net: NetworkArrays, state: State, call: Record, now: float) -> int:
    """Seize the next trunk, or at the origin a whole route.

    Return BIDS, or the outcome with which the attempt fails.
    """
    usage = state.tallies.groups
    stream = net.streams[call.stream]
    found = _first_in_turn(net, usage, state.rng, stream, call.node)
    if found == NONE and stream.first_pooled < stream.end_choice:
        if net.policy == LEAST_LOADED:
            found = _least_loaded(net, usage, state.rng, stream)
        elif net.policy == STICKY:
            found = _sticky(net, usage, state.rng, state.remembered, call.stream)
    if found == NONE:
        return NO_CIRCUIT
    if found == _CANCELLED:
        return CONTROLLED

    choice = net.choices[unsigned(found)]
    for hop in range(unsigned(choice.first), unsigned(choice.end)):
        group = net.hops[hop].group
        seize(usage[group], now)
        state.paths[call.number, call.held] = group
        call.held += 1
    return BIDS


@step
def _first_in_turn(
    net: NetworkArrays, usage: Records, rng: np.ndarray, stream: Record, node: int
) -> int:
    """Search the node's table, or the stream's routes that come before its pool."""
    by_tables = net.policy == BY_TABLES
    if by_tables:
        first = net.table[stream.row, node]
        end = net.table[stream.row, node + 1]
    else:
        first = stream.first_choice
        end = stream.first_pooled
    for place in range(unsigned(first), unsigned(end)):
        number = net.entries[place] if by_tables else unsigned(place)
        found = _try(net, usage, rng, number)
        if found != NONE:
            return found
    return NONE


@step
def _least_loaded(
    net: NetworkArrays, usage: Records, rng: np.ndarray, stream: Record
) -> int:
    """Search the pool for the route with the most trunks free on its fullest group."""
    best = NONE
    most_free = 0.0
    for place in range(unsigned(stream.first_pooled), unsigned(stream.end_choice)):
        number = unsigned(place)
        choice = net.choices[number]
        if not happens(rng, choice.skip):
            free = _ask_choice(net, usage, choice)
            if free > most_free:
                best = number
                most_free = free
    if best != NONE and happens(rng, net.choices[unsigned(best)].cancel_to):
        return _CANCELLED
    return best


@step
def _sticky(
    net: NetworkArrays,
    usage: Records,
    rng: np.ndarray,
    remembered: np.ndarray,
    stream: int,
) -> int:
    """Try the route that the stream remembers, or else one drawn from its pool.

    A route that does not take the call, for whatever reason, is forgotten.
    """
    if remembered[stream] == NONE:
        first = net.streams[stream].first_pooled
        end = net.streams[stream].end_choice
        remembered[stream] = first + one_of(rng, end - first)
    found = _try(net, usage, rng, unsigned(remembered[stream]))
    if found in (NONE, _CANCELLED):
        remembered[stream] = NONE
    return found


@step
def _try(net: NetworkArrays, usage: Records, rng: np.ndarray, number: int) -> int:
    """Offer the call to one choice, under its controls."""
    choice = net.choices[number]
    if happens(rng, choice.cancel_to):
        return _CANCELLED
    if not happens(rng, choice.skip) and _ask_choice(net, usage, choice):
        return number
    if happens(rng, choice.cancel_from):
        return _CANCELLED
    return NONE


@step
def _ask_choice(net: NetworkArrays, usage: Records, choice: Record) -> float:
    """Return the free trunks on its fullest group, or 0 if any group refuses."""
    fewest = math.inf
    for number in range(unsigned(choice.first), unsigned(choice.end)):
        hop = net.hops[number]
        free = _ask(net.groups[hop.group], usage[hop.group], hop.need)
        if free < fewest:
            fewest = free
    return fewest


@step
def _ask(group: Record, tally: Record, need: int) -> float:
    """Return the group's free trunks, or 0 if it refuses the call, and count that."""
    free = group.trunks - tally.busy
    admits = free >= need
    tally.asked += 1
    # Whether it admits cannot be predicted, so arithmetic is faster than an `if`.
    tally.refused += not admits
    return free * admits
