"""What callers do: arrive, talk, hang up and try again.

Fresh calls, retrials and exponential conversations have no memory, so they need no place in the calendar.
One clock runs for all of them at their total rate, and when it strikes a draw says whose turn it is.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.arrays import EXPONENTIAL, Records, law_arrays
from teletraffic.simulation import streams
from teletraffic.simulation.calendar import schedule, take_first, watch_room
from teletraffic.simulation.network.state import ATTEMPT, HANG_UP, PAUSE, State

if TYPE_CHECKING:
    from teletraffic.model.network import Network


class Callers(NamedTuple):
    fresh_rate: float
    hang_up_rate: float  # of one conversation; 0 if they are in the calendar
    retry_rate: float  # of one caller
    cells_per_rate: float
    fresh_pairs: Records  # an alias table
    holding: Records  # one law
    branches: Records


def callers_of(network: Network) -> Callers:
    net = network._arrays
    holding, branches = law_arrays([network._spec.calls.holding])
    rates = net.pairs["rate"]
    calling, fresh_rate = np.flatnonzero(rates), float(rates.sum())
    return Callers(
        fresh_rate=fresh_rate,
        hang_up_rate=1 / net.holding if holding["kind"][0] == EXPONENTIAL else 0.0,
        retry_rate=1 / net.retry_delay,
        # A shade less, so that rounding cannot reach past the table's end.
        cells_per_rate=len(calling) / fresh_rate * (1 - 1e-15) if fresh_rate else 0.0,
        fresh_pairs=streams.alias_table(calling, rates[calling]),
        holding=holding,
        branches=branches,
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
    census.hazard = streams.exponential(state.stream)
    turn = streams.uniform(state.stream) * rate
    if turn < callers.fresh_rate:
        return ATTEMPT, streams.pick(callers.fresh_pairs, turn * callers.cells_per_rate)
    if turn < below_retrials:
        census.talking -= 1
        return HANG_UP, _take(state.talking, (turn - callers.fresh_rate) / callers.hang_up_rate, census.talking)
    census.retrying -= 1
    return ATTEMPT, _take(state.retrying, (turn - below_retrials) / callers.retry_rate, census.retrying)


@step
def _take(pool: np.ndarray, place: float, last: int) -> int:
    index = min(int(place), last)
    taken, pool[index] = pool[index], pool[last]
    return taken


@step
def start_talking(callers: Callers, state: State, c: int, now: float) -> None:
    if callers.hang_up_rate:
        state.talking[state.census[0].talking] = c
        state.census[0].talking += 1
    else:
        holding = streams.draw(state.stream, callers.holding[0], callers.branches)
        schedule(state.calendar, now + holding, HANG_UP, c)


@step
def retry_later(state: State, pair: int) -> None:
    census = state.census[0]
    state.retrying[census.retrying] = pair
    census.retrying += 1
    watch_room(state.calendar, census.retrying, len(state.retrying))
