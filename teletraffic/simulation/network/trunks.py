"""Finding, seizing and releasing trunks under each routing policy and its controls."""

from __future__ import annotations

import math

from teletraffic.compiled import step
from teletraffic.model.records import NONE, Record
from teletraffic.simulation.network.state import BIDS, State
from teletraffic.simulation.random_numbers import happens, one_of
from teletraffic.system.arrays import (
    BY_TABLES,
    CONTROLLED,
    LEAST_LOADED,
    NO_CIRCUIT,
    NetworkArrays,
)

_CANCELLED = -2  # in place of a route's number, as NONE is


@step
def seize(tally: Record, now: float) -> None:
    tally.busy += 1
    tally.area -= now


@step
def release(tally: Record, now: float) -> None:
    tally.busy -= 1
    tally.area += now


@step
def seize_access(net: NetworkArrays, state: State, node: int, now: float) -> bool:
    group = net.nodes[node].access
    if group == NONE:
        return True
    if not _ask(net, state, group, 1):
        return False
    seize(state.tallies.groups[group], now)
    return True


@step
def release_access(net: NetworkArrays, state: State, node: int, now: float) -> None:
    if net.nodes[node].access != NONE:
        release(state.tallies.groups[net.nodes[node].access], now)


@step
def release_trunks(state: State, c: int, keeping: int, now: float) -> None:
    """Release all but the call's first few trunks."""
    for hop in range(keeping, state.calls[c].held):
        release(state.tallies.groups[state.paths[c, hop]], now)
    state.calls[c].held = keeping


@step
def other_end(group: Record, node: int) -> int:
    """Return the node that a call reaches over this group from `node`."""
    return group.head if group.tail == node else group.tail


@step
def find_way(net: NetworkArrays, state: State, c: int, now: float) -> int:
    """Seize the next trunk, or at the origin a whole route. Returns BIDS, or how the attempt fails."""
    call = state.calls[c]
    if net.policy == BY_TABLES:
        taken = _next_in_table(net, state, net.streams[call.pair].row, call.node)
    else:
        taken = _whole_route(net, state, call.pair)
    if taken == NONE:
        return NO_CIRCUIT
    if taken == _CANCELLED:
        return CONTROLLED
    for hop in range(net.choices[taken].first, net.choices[taken].end):
        group = net.hops[hop].group
        seize(state.tallies.groups[group], now)
        state.paths[c, call.held] = group
        call.held += 1
    return BIDS


@step
def _ask(net: NetworkArrays, state: State, group: int, need: int) -> float:
    """The group's free trunks, or 0 if it refuses the call."""
    tally = state.tallies.groups[group]
    free = net.groups[group].trunks - tally.busy
    admits = free >= need
    tally.asked += 1
    tally.refused += not admits
    return free * admits


@step
def _ask_choice(net: NetworkArrays, state: State, choice: Record) -> float:
    """The free trunks on its fullest group, or 0 if any group refuses the call."""
    free = math.inf
    for hop in range(choice.first, choice.end):
        free = min(free, _ask(net, state, net.hops[hop].group, net.hops[hop].need))
    return free


@step
def _try(net: NetworkArrays, state: State, number: int) -> int:
    """Return the choice's number if it takes the call, or else _CANCELLED or NONE."""
    choice = net.choices[number]
    if happens(state.stream, choice.cancel_to):
        return _CANCELLED
    if not happens(state.stream, choice.skip) and _ask_choice(net, state, choice):
        return number
    if happens(state.stream, choice.cancel_from):
        return _CANCELLED
    return NONE


@step
def _next_in_table(net: NetworkArrays, state: State, row: int, node: int) -> int:
    for entry in range(net.table[row, node], net.table[row, node + 1]):
        taken = _try(net, state, net.entries[entry])
        if taken != NONE:
            return taken
    return NONE


@step
def _whole_route(net: NetworkArrays, state: State, p: int) -> int:
    stream = net.streams[p]
    for number in range(stream.first_choice, stream.first_pooled):
        taken = _try(net, state, number)
        if taken != NONE:
            return taken
    if stream.first_pooled == stream.end_choice:
        return NONE
    if net.policy == LEAST_LOADED:
        return _least_loaded(net, state, stream.first_pooled, stream.end_choice)
    return _sticky(net, state, p, stream.first_pooled, stream.end_choice)


@step
def _least_loaded(net: NetworkArrays, state: State, first: int, end: int) -> int:
    best = NONE
    most_free = 0.0
    for number in range(first, end):
        if not happens(state.stream, net.choices[number].skip):
            free = _ask_choice(net, state, net.choices[number])
            if free > most_free:
                best = number
                most_free = free
    if best != NONE and happens(state.stream, net.choices[best].cancel_to):
        return _CANCELLED
    return best


@step
def _sticky(net: NetworkArrays, state: State, p: int, first: int, end: int) -> int:
    """A route that does not take the call, for whatever reason, is forgotten."""
    number = state.remembered[p]
    if number == NONE:
        number = first + one_of(state.stream, end - first)
    taken = _try(net, state, number)
    state.remembered[p] = NONE if taken == _CANCELLED else taken
    return taken
