"""Finding, seizing and releasing trunks under each routing policy and its controls."""

from __future__ import annotations

from teletraffic.compiled import step
from teletraffic.model.arrays import (
    BY_TABLES,
    CONTROLLED,
    FIRST_FREE,
    LEAST_LOADED,
    NO_CIRCUIT,
    NONE,
    NetworkArrays,
    Record,
)
from teletraffic.simulation.network.state import BIDS, State
from teletraffic.simulation.streams import happens, one_of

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
    if not _ask(net, state, group, False):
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
        release(state.tallies.groups[state.paths[c, hop] >> 1], now)
    state.calls[c].held = keeping


@step
def find_way(net: NetworkArrays, state: State, c: int, now: float) -> int:
    """Seize the next trunk, or at the origin a whole route. Returns BIDS, or how the attempt fails."""
    call = state.calls[c]
    if net.policy == BY_TABLES:
        first = _next_in_table(net, state, net.pairs[call.pair].row, call.node)
        end = first + 1
    else:
        if net.policy == FIRST_FREE:
            r = _first_free(net, state, net.pairs[call.pair])
        else:
            r = _direct_or_other(net, state, call.pair)
        first, end = (r, r) if r < 0 else (net.routes[r].first, net.routes[r].end)
    if first < 0:
        return NO_CIRCUIT if first == NONE else CONTROLLED
    for hop in range(first, end):
        seize(state.tallies.groups[net.hops[hop] >> 1], now)
        state.paths[c, call.held] = net.hops[hop]
        call.held += 1
    return BIDS


@step
def _ask(net: NetworkArrays, state: State, group: int, alternate: bool) -> float:
    """The group's free trunks, or 0 if it refuses the call."""
    tally = state.tallies.groups[group]
    free = net.groups[group].trunks - tally.busy
    admits = free > net.groups[group].reserve * alternate
    tally.asked += 1
    tally.refused += not admits
    return free * admits


@step
def _ask_route(net: NetworkArrays, state: State, route: Record) -> float:
    """The free trunks on the route's fullest group, or 0 if any group refuses the call."""
    free = 1e300
    for hop in range(route.first, route.end):
        free = min(free, _ask(net, state, net.hops[hop] >> 1, route.alternate))
    return free


@step
def _next_in_table(net: NetworkArrays, state: State, row: int, node: int) -> int:
    first = net.table[row, node]
    for entry in range(first, net.table[row, node + 1]):
        arc = net.arcs[net.hops[entry]]
        if entry > first:
            overflowed = net.arcs[net.hops[entry - 1]]
            if happens(state.stream, overflowed.cancel_from) or happens(state.stream, arc.cancel_to):
                return _CANCELLED
            if happens(state.stream, arc.skip):
                continue
        if _ask(net, state, arc.group, entry > first):
            return entry
    return NONE


@step
def _first_free(net: NetworkArrays, state: State, pair: Record) -> int:
    for r in range(pair.first_route, pair.end_route):
        route = net.routes[r]
        if happens(state.stream, route.cancel_to):
            return _CANCELLED
        if not happens(state.stream, route.skip) and _ask_route(net, state, route):
            return r
        if r + 1 < pair.end_route and happens(state.stream, route.cancel_from):
            return _CANCELLED
    return NONE


@step
def _direct_or_other(net: NetworkArrays, state: State, p: int) -> int:
    first, end = net.pairs[p].first_route, net.pairs[p].end_route
    direct = net.routes[first]
    if direct.end - direct.first == 1:
        if _ask_route(net, state, direct):
            return first
        first += 1
        if first == end:
            return NONE
        if happens(state.stream, direct.cancel_from):
            return _CANCELLED
    if net.policy == LEAST_LOADED:
        return _least_loaded(net, state, first, end)
    return _sticky(net, state, p, first, end)


@step
def _least_loaded(net: NetworkArrays, state: State, first: int, end: int) -> int:
    best, most = NONE, 0.0
    for r in range(first, end):
        if not happens(state.stream, net.routes[r].skip):
            free = _ask_route(net, state, net.routes[r])
            if free > most:
                best, most = r, free
    return _CANCELLED if best != NONE and happens(state.stream, net.routes[best].cancel_to) else best


@step
def _sticky(net: NetworkArrays, state: State, p: int, first: int, end: int) -> int:
    r = state.remembered[p] if state.remembered[p] != NONE else first + one_of(state.stream, end - first)
    state.remembered[p] = NONE
    if happens(state.stream, net.routes[r].cancel_to):
        return _CANCELLED
    if not happens(state.stream, net.routes[r].skip) and _ask_route(net, state, net.routes[r]):
        state.remembered[p] = r
    return state.remembered[p]
