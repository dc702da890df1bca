"""What callers do: arrive, talk, hang up and try again.

Steady fresh calls, retrials and exponential conversations have no memory, so they need
no place in the calendar. One clock runs for all of them at their total rate, and when
it strikes a draw says whose turn it is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import NONE, Record, Records
from teletraffic.simulation.calendar import schedule, take_first, watch_room
from teletraffic.simulation.indexing import ZERO, unsigned
from teletraffic.simulation.network.state import ATTEMPT, HANG_UP, PAUSE, State
from teletraffic.simulation.network.surges import Surges, surges_of
from teletraffic.simulation.network.tallies import TALKING, seize
from teletraffic.simulation.random_numbers import exponential, uniform
from teletraffic.simulation.variates import (
    Laws,
    alias_table,
    draw_residue,
    draw_time,
    pick,
)
from teletraffic.system.laws import law_arrays
from teletraffic.system.network import NetworkSystem

_SHADE_UNDER_ONE = 1 - 1e-15  # lest rounding overshoot the end of the alias table


class Callers(NamedTuple):
    """How a network's callers behave.

    The last two are None in a network that does not need them. Numba then compiles
    nothing that a step does after testing such an argument for None.
    """

    fresh_rate: float  # of all the streams whose load is steady
    fresh_streams: Records  # an alias table of those
    cells_per_rate: float  # scales a number below `fresh_rate` to a place in it
    hang_up_rate: float  # of one conversation; 0 if they are in the calendar
    retry_rate: float  # of one caller
    surges: Surges | None  # the streams whose load varies
    holding: Laws | None  # the law of a conversation, unless that has no memory


def callers_of(network: NetworkSystem, until: float, wraps: bool) -> Callers:
    """Return the callers of a run that ends at `until`. See `Loads` for `wraps`."""
    net = network.arrays
    rates = net.streams["rate"]
    steady = np.flatnonzero((net.streams["profile"] == NONE) & (rates > 0))
    fresh_rate = float(rates[steady].sum())
    cells_per_rate = len(steady) / fresh_rate * _SHADE_UNDER_ONE if fresh_rate else 0.0
    law = network.spec.calls.holding
    return Callers(
        fresh_rate=fresh_rate,
        fresh_streams=alias_table(steady, rates[steady]),
        cells_per_rate=cells_per_rate,
        hang_up_rate=1 / net.holding if law.memoryless else 0.0,
        retry_rate=1 / net.retry_delay,
        surges=surges_of(network, until, wraps),
        holding=None if law.memoryless else Laws(*law_arrays([law])),
    )


@step
def next_event(callers: Callers, state: State, until: float) -> tuple[int, int]:
    """Move the clock to the next event, or to `until`. Return its kind and subject."""
    clock = state.calendar.clock
    census = state.census
    below_retrials = callers.fresh_rate + census.talking * callers.hang_up_rate
    rate = below_retrials + census.retrying * callers.retry_rate

    scheduled = state.calendar.events[0].time
    due = min(scheduled, until)
    hazard_until_due = rate * (due - clock.now)
    if census.hazard >= hazard_until_due:
        census.hazard -= hazard_until_due
        clock.now = due
        if scheduled > until:
            return PAUSE, ZERO
        return take_first(state.calendar)

    clock.now += census.hazard / rate
    census.hazard = exponential(state.rng)
    turn = uniform(state.rng) * rate
    if turn < callers.fresh_rate:
        return ATTEMPT, pick(callers.fresh_streams, turn * callers.cells_per_rate)
    if turn < below_retrials:
        census.talking -= 1
        place = (turn - callers.fresh_rate) / callers.hang_up_rate
        return HANG_UP, take(state.talking, place, census.talking)
    census.retrying -= 1
    place = (turn - below_retrials) / callers.retry_rate
    return ATTEMPT, take(state.retrying, place, census.retrying)


@step
def take(pool: np.ndarray, place: float, last: int) -> int:
    """Remove and return the entry at `place`. The one at `last` fills the gap."""
    index = min(unsigned(place), last)  # rounding may overshoot
    taken = pool[index]
    pool[index] = pool[last]
    return taken


@step
def start_talking(
    holding: Laws | None, state: State, call: Record, now: float, under_way: bool
) -> None:
    """Begin a conversation, or with `under_way` what is left of one."""
    seize(state.tallies.total, now)
    state.tallies.streams[call.stream, TALKING] += 1
    if holding is None:
        state.talking[state.census.talking] = call.number
        state.census.talking += 1
        return
    if under_way:
        length = draw_residue(state.rng, holding, ZERO)
    else:
        length = draw_time(state.rng, holding, ZERO)
    schedule(state.calendar, now + length, HANG_UP, call.number)


@step
def retry_later(state: State, stream: int) -> None:
    """Add one of a stream's callers to those who will try again."""
    census = state.census
    state.retrying[census.retrying] = stream
    census.retrying += 1
    watch_room(state.calendar.clock, census.retrying, len(state.retrying))
