"""The life of a call in a plain loss network: a jump chain, with no calendar and no set-up.

It keeps the same state and tallies as the general engine, and gives the same results in distribution.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record
from teletraffic.simulation import random_numbers
from teletraffic.simulation.calendar import watch_room
from teletraffic.simulation.network.callers import Callers, retry_later, take
from teletraffic.simulation.network.state import TALKING, State, measure
from teletraffic.simulation.network.trunks import release, release_trunks, seize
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
    """As the general engine's."""
    clock, census, taken = state.calendar.clock[0], state.census[0], 0
    if math.isnan(census.hazard):
        census.hazard = random_numbers.exponential(state.stream)
    while taken < len(times) and events and not clock.crowded:
        events = _run(net, callers, state, min(times[taken], until), events)
        if clock.now < times[taken]:
            break
        measure(state, sums[taken])
        taken += 1
    return taken


@step
def _run(
    net: NetworkArrays, callers: Callers, state: State, due: float, events: int
) -> int:
    """Returns how many of the events are left."""
    clock, census = state.calendar.clock[0], state.census[0]
    now, hazard = clock.now, census.hazard
    while events and not clock.crowded:
        below_retrials = callers.fresh_rate + census.talking * callers.hang_up_rate
        rate = below_retrials + census.retrying * callers.retry_rate
        if hazard >= rate * (due - now):
            now, hazard = due, hazard - rate * (due - now)
            break
        turn = random_numbers.uniform(state.stream) * rate
        now, hazard, events = (
            now + hazard / rate,
            random_numbers.exponential(state.stream),
            events - 1,
        )
        if turn < callers.fresh_rate:
            pair = random_numbers.pick(
                callers.fresh_pairs, turn * callers.cells_per_rate
            )
        elif turn < below_retrials:
            census.talking -= 1
            _hang_up(
                state,
                take(
                    state.talking,
                    (turn - callers.fresh_rate) * net.holding,
                    census.talking,
                ),
                now,
            )
            continue
        else:
            census.retrying -= 1
            pair = take(
                state.retrying,
                (turn - below_retrials) * net.retry_delay,
                census.retrying,
            )
        _attempt(net, state, pair, now)
    clock.now, census.hazard = now, hazard
    return events


@step
def _attempt(net: NetworkArrays, state: State, p: int, now: float) -> None:
    """Trunks are only looked at until the call is answered, since no time passes before then."""
    census, total, pair = state.census[0], state.tallies.total[0], net.streams[p]
    c = state.spare[census.calls]
    held = (
        _by_tables(net, state, pair, c)
        if net.policy == BY_TABLES
        else _first_free(net, state, pair, c)
    )
    outcome = (
        NO_CIRCUIT
        if not held
        else ANSWERED
        if random_numbers.happens(state.stream, net.nodes[pair.destination].answer)
        else UNANSWERED
    )
    total.attempts += 1
    total.outcomes[outcome] += 1
    state.tallies.pairs[p, outcome] += 1
    if outcome == ANSWERED:
        for hop in range(held):
            seize(state.tallies.groups[state.paths[c, hop]], now)
        seize(total, now)
        state.tallies.pairs[p, TALKING] += 1
        state.calls[c].pair, state.calls[c].held, state.talking[census.talking] = (
            p,
            held,
            c,
        )
        census.calls, census.talking = census.calls + 1, census.talking + 1
        watch_room(state.calendar, census.calls, len(state.calls))
    elif random_numbers.happens(state.stream, net.retry):
        retry_later(state, p)


@step
def _hang_up(state: State, c: int, now: float) -> None:
    release(state.tallies.total[0], now)
    state.tallies.pairs[state.calls[c].pair, TALKING] -= 1
    release_trunks(state, c, 0, now)
    state.census[0].calls -= 1
    state.spare[state.census[0].calls] = c


@step
def _refuses(net: NetworkArrays, state: State, hop: Record) -> bool:
    tally = state.tallies.groups[hop.group]
    refuses = tally.busy + hop.need > net.groups[hop.group].trunks
    tally.asked += 1
    tally.refused += refuses
    return refuses


@step
def _by_tables(net: NetworkArrays, state: State, pair: Record, c: int) -> int:
    """Writes the call's path, and returns its length, or 0 if there is no way."""
    node, held = pair.origin, 0
    while node != pair.destination:
        entry = net.table[pair.row, node]
        while _refuses(net, state, hop_at(net, entry)):
            entry += 1
            if entry == net.table[pair.row, node + 1]:
                return 0
        state.paths[c, held] = hop_at(net, entry).group
        node, held = hop_at(net, entry).head, held + 1
    return held


@step
def _first_free(net: NetworkArrays, state: State, pair: Record, c: int) -> int:
    for r in range(pair.first_choice, pair.end_choice):
        first, end = net.choices[r].first, net.choices[r].end
        refused = _refuses(net, state, net.hops[first])
        if end - first == 2:  # the usual alternate route, without a loop
            refused |= _refuses(net, state, net.hops[first + 1])
        else:
            for hop in range(first + 1, end):
                refused |= _refuses(net, state, net.hops[hop])
        if not refused:
            for hop in range(first, end):
                state.paths[c, hop - first] = net.hops[hop].group
            return end - first
    return 0
