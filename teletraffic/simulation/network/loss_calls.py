"""The life of a call in a plain loss network: a jump chain, with no calendar.

It keeps the same state and tallies as the general engine in `calls`, and gives the same
results in distribution. It stays because it pays: ``python -m benchmarks engines``
finds it about 1.4 times as fast on one group and 1.2 times on a mesh. It also takes
about half as long to compile, which is most of a first run.

A new feature need not be added here. A network that has one goes to the general engine.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record, Records
from teletraffic.simulation.calendar import watch_room
from teletraffic.simulation.indexing import ZERO, unsigned
from teletraffic.simulation.network.callers import Callers, retry_later, take
from teletraffic.simulation.network.state import State, measure
from teletraffic.simulation.network.tallies import (
    TALKING,
    count_outcome,
    release,
    seize,
)
from teletraffic.simulation.network.trunks import release_trunks
from teletraffic.simulation.random_numbers import exponential, happens, uniform
from teletraffic.simulation.variates import pick
from teletraffic.system.arrays import (
    ANSWERED,
    BY_TABLES,
    NO_CIRCUIT,
    UNANSWERED,
    NetworkArrays,
)
from teletraffic.system.features import Feature, Support
from teletraffic.system.walking import hop_at

SUPPORT = Support(
    "the engine for plain loss networks",
    {
        Feature.ALTERNATE_ROUTES,
        Feature.RESERVES,
        Feature.RETRIALS,
        Feature.UNANSWERED_CALLS,
        Feature.TIMED_CHANGES,
    },
)


@kernel
def advance(
    net: NetworkArrays,
    callers: Callers,
    state: State,
    times: np.ndarray,
    sums: np.ndarray,
    until: float,
    events: int,
) -> int:
    """Do what `calls.advance` does. It overwrites `state` and `sums`."""
    clock = state.calendar.clock
    if math.isnan(state.census.hazard):
        state.census.hazard = exponential(state.rng)

    reached = 0
    while reached < len(times) and events and not clock.crowded:
        events = _run_until(net, callers, state, min(times[reached], until), events)
        if clock.now < times[reached]:
            break
        measure(state, sums[reached])
        reached += 1
    return reached


@step
def _run_until(
    net: NetworkArrays, callers: Callers, state: State, due: float, events: int
) -> int:
    """Run until `due`, or for so many events. Return how many of them are left."""
    clock = state.calendar.clock
    census = state.census
    now = clock.now
    hazard = census.hazard
    while events and not clock.crowded:
        below_retrials = callers.fresh_rate + census.talking * callers.hang_up_rate
        rate = below_retrials + census.retrying * callers.retry_rate
        hazard_until_due = rate * (due - now)
        if hazard >= hazard_until_due:
            hazard -= hazard_until_due
            now = due
            break

        turn = uniform(state.rng) * rate
        now += hazard / rate
        hazard = exponential(state.rng)
        events -= 1
        if turn < callers.fresh_rate:
            stream = pick(callers.fresh_streams, turn * callers.cells_per_rate)
        elif turn < below_retrials:
            census.talking -= 1
            place = (turn - callers.fresh_rate) * net.holding
            _hang_up(state, take(state.talking, place, census.talking), now)
            continue
        else:
            census.retrying -= 1
            place = (turn - below_retrials) * net.retry_delay
            stream = take(state.retrying, place, census.retrying)
        _attempt(net, state, stream, now)
    clock.now = now
    census.hazard = hazard
    return events


@step
def _attempt(net: NetworkArrays, state: State, stream: int, now: float) -> None:
    """Make an attempt. It takes no time, so it seizes trunks only if it is answered."""
    census = state.census
    usage = state.tallies.groups
    offered = net.streams[stream]
    number = state.spare[census.calls]
    path = state.paths[number]
    if net.policy == BY_TABLES:
        held = _by_tables(net, usage, offered, path)
    else:
        held = _first_free(net, usage, offered, path)

    if not held:
        outcome = NO_CIRCUIT
    elif happens(state.rng, net.nodes[offered.destination].answer):
        outcome = ANSWERED
    else:
        outcome = UNANSWERED
    state.tallies.total.attempts += 1
    count_outcome(state.tallies, stream, unsigned(outcome))
    if outcome != ANSWERED:
        if happens(state.rng, net.retry):
            retry_later(state, stream)
        return

    for hop in range(held):
        seize(usage[path[hop]], now)
    seize(state.tallies.total, now)
    state.tallies.streams[stream, TALKING] += 1
    call = state.calls[number]
    call.number = number
    call.stream = stream
    call.held = held
    state.talking[census.talking] = number
    census.talking += 1
    census.calls += 1
    watch_room(state.calendar.clock, census.calls, len(state.calls))


@step
def _hang_up(state: State, number: int, now: float) -> None:
    call = state.calls[number]
    release(state.tallies.total, now)
    state.tallies.streams[call.stream, TALKING] -= 1
    release_trunks(state, call, ZERO, now)
    state.census.calls -= 1
    state.spare[state.census.calls] = number


@step
def _by_tables(
    net: NetworkArrays, usage: Records, stream: Record, path: np.ndarray
) -> int:
    """Overwrite `path` with the groups of a way. Return their number, or 0 if none."""
    node = stream.origin
    held = ZERO
    while node != stream.destination:
        entry = unsigned(net.table[stream.row, node])
        while _refuses(net.groups, usage, hop_at(net, entry)):
            entry = unsigned(entry + 1)
            if entry == net.table[stream.row, node + 1]:
                return ZERO
        hop = hop_at(net, entry)
        node = hop.head
        path[held] = hop.group
        held = unsigned(held + 1)
    return held


@step
def _first_free(
    net: NetworkArrays, usage: Records, stream: Record, path: np.ndarray
) -> int:
    """Like `_by_tables`, for whole routes. Every group of a route is asked."""
    for number in range(unsigned(stream.first_choice), unsigned(stream.end_choice)):
        first = unsigned(net.choices[number].first)
        length = unsigned(net.choices[number].end - first)
        refused = _refuses(net.groups, usage, net.hops[first])
        if length == 2:  # the usual alternate route, which is faster without a loop
            refused |= _refuses(net.groups, usage, net.hops[first + 1])
        else:
            for hop in range(1, length):
                refused |= _refuses(net.groups, usage, net.hops[unsigned(first + hop)])
        if not refused:
            for hop in range(length):
                path[hop] = net.hops[first + hop].group
            return length
    return ZERO


@step
def _refuses(groups: Records, usage: Records, hop: Record) -> bool:
    """Return whether the hop's group refuses a call, and count that."""
    tally = usage[hop.group]
    refuses = tally.busy + hop.need > groups[hop.group].trunks
    tally.asked += 1
    tally.refused += refuses
    return refuses
