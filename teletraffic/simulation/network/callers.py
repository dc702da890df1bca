"""What callers do: arrive, talk, hang up and try again.

Steady fresh calls, retrials and exponential conversations have no memory, so they need no place in the calendar.
One clock runs for all of them at their total rate, and when it strikes a draw says whose turn it is.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import NONE, Records, record
from teletraffic.simulation import random_numbers
from teletraffic.simulation.calendar import schedule, take_first, watch_room
from teletraffic.simulation.inversion import Loads, clock_time, load_time, loads_of
from teletraffic.simulation.network.state import (
    ATTEMPT,
    HANG_UP,
    PAUSE,
    SURGE,
    TALKING,
    State,
)
from teletraffic.simulation.network.trunks import seize
from teletraffic.system.laws import law_arrays

if TYPE_CHECKING:
    from teletraffic.system.network import NetworkSystem


SURGE_STREAM = record(
    rate="f8", first="i8", end="i8"
)  # the pairs that share a profile: a range of the alias table


class Callers(NamedTuple):
    fresh_rate: float  # of the pairs whose load is constant
    hang_up_rate: float  # of one conversation; 0 if they are in the calendar
    retry_rate: float  # of one caller
    cells_per_rate: float
    fresh_pairs: Records  # alias tables: those pairs, and then each surge's
    surges: Records
    loads: Loads
    holding: Records  # see `law_arrays`
    branches: Records


def callers_of(network: NetworkSystem, until: float, wraps: bool) -> Callers:
    net, law, curves = (
        network.arrays,
        network.spec.calls.holding,
        network.timeline.curves(until),
    )
    rates = net.streams["rate"]
    members = [
        np.flatnonzero((network.arrays.streams["profile"] == i) & (rates > 0))
        for i in range(NONE, len(curves))
    ]
    ends = np.cumsum([len(pairs) for pairs in members])
    surges = [
        (rates[pairs].sum(), end - len(pairs), end)
        for pairs, end in zip(members[1:], ends[1:], strict=True)
    ]
    fresh_rate = float(rates[members[0]].sum())
    return Callers(
        fresh_rate,
        1 / net.holding if law.memoryless else 0.0,
        1 / net.retry_delay,
        ends[0] / fresh_rate * (1 - 1e-15)
        if fresh_rate
        else 0.0,  # a shade less, lest rounding overshoot the table
        np.concatenate(
            [random_numbers.alias_table(pairs, rates[pairs]) for pairs in members],
            dtype=random_numbers.ALIAS,
        ),
        np.array(surges, SURGE_STREAM),
        loads_of(curves, wraps),
        *law_arrays([law]),
    )


@step
def begin(callers: Callers, state: State, now: float) -> None:
    state.census[0].hazard = random_numbers.exponential(state.stream)
    for surge in range(len(callers.surges)):
        state.load_times[surge] = load_time(callers.loads, surge, now)
        if callers.surges[surge].rate:
            _plan_surge(callers, state, surge, now)


@step
def surge_call(callers: Callers, state: State, surge: int, now: float) -> int:
    """The pair that is calling."""
    _plan_surge(callers, state, surge, now)
    first, end = callers.surges[surge].first, callers.surges[surge].end
    return random_numbers.pick(
        callers.fresh_pairs[first:],
        random_numbers.uniform(state.arrivals) * (end - first),
    )


@step
def _plan_surge(callers: Callers, state: State, surge: int, now: float) -> None:
    state.load_times[surge] += (
        random_numbers.exponential(state.arrivals) / callers.surges[surge].rate
    )
    schedule(
        state.calendar,
        max(now, clock_time(callers.loads, surge, state.load_times[surge])),
        SURGE,
        surge,
    )


@step
def next_event(callers: Callers, state: State, until: float) -> tuple[int, int]:
    """Move the clock to the next event, or to `until`. Returns the event's kind and its subject."""
    clock, census = state.calendar.clock[0], state.census[0]
    below_retrials = callers.fresh_rate + census.talking * callers.hang_up_rate
    rate = below_retrials + census.retrying * callers.retry_rate
    due = min(state.calendar.events[0].time, until)
    if census.hazard >= rate * (due - clock.now):
        census.hazard -= rate * (due - clock.now)
        clock.now = due
        if state.calendar.events[0].time > until:
            return PAUSE, 0
        return take_first(state.calendar)
    clock.now += census.hazard / rate
    census.hazard = random_numbers.exponential(state.stream)
    turn = random_numbers.uniform(state.stream) * rate
    if turn < callers.fresh_rate:
        return ATTEMPT, random_numbers.pick(
            callers.fresh_pairs, turn * callers.cells_per_rate
        )
    if turn < below_retrials:
        census.talking -= 1
        return HANG_UP, take(
            state.talking,
            (turn - callers.fresh_rate) / callers.hang_up_rate,
            census.talking,
        )
    census.retrying -= 1
    return ATTEMPT, take(
        state.retrying, (turn - below_retrials) / callers.retry_rate, census.retrying
    )


@step
def take(pool: np.ndarray, place: float, last: int) -> int:
    index = min(int(place), last)
    taken, pool[index] = pool[index], pool[last]
    return taken


@step
def start_talking(
    callers: Callers, state: State, c: int, now: float, under_way: bool
) -> None:
    seize(state.tallies.total[0], now)
    state.tallies.pairs[state.calls[c].pair, TALKING] += 1
    if callers.hang_up_rate:
        state.talking[state.census[0].talking] = c
        state.census[0].talking += 1
    else:
        holding = random_numbers.draw(
            state.stream, callers.holding[int(under_way)], callers.branches
        )
        holding *= random_numbers.uniform(state.stream) if under_way else 1.0
        schedule(state.calendar, now + holding, HANG_UP, c)


@step
def retry_later(state: State, pair: int) -> None:
    census = state.census[0]
    state.retrying[census.retrying] = pair
    census.retrying += 1
    watch_room(state.calendar, census.retrying, len(state.retrying))
