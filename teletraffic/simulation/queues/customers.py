"""The life of a customer.

Service is first come, first served, so a customer's wait is known on arrival: it ends
when the earliest server has finished all that came before. No waiting line need be
kept, only a departure in the calendar.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.compiled import kernel, step
from teletraffic.model.records import NONE, Records
from teletraffic.simulation.calendar import (
    clear,
    left_child,
    parent_of,
    schedule,
    take_first,
    watch_room,
)
from teletraffic.simulation.indexing import FALSE, ZERO, unsigned
from teletraffic.simulation.inversion import clock_time, load_time
from teletraffic.simulation.queues.layout import DEADLINE, INTERVAL, Layout
from teletraffic.simulation.queues.state import State
from teletraffic.simulation.random_numbers import stagger
from teletraffic.simulation.variates import Laws, draw_option, draw_residue, draw_time

_DEPARTURE = unsigned(0)  # the only kind of event; its subject is a station
_ENTRY = unsigned(0)  # the station at which customers arrive

# Times that differ by less than this share are one moment, at which departures come
# first and measuring last.
_ROUNDING = 2e-14


@kernel
def advance(
    layout: Layout, state: State, times: np.ndarray, sums: np.ndarray, events: int
) -> None:
    """Run test after test, adding the tallies to a row of `sums` at each of `times`.

    It overwrites `state` and `sums`. It stops when no test is left, after about that
    many `events`, or when the calendar needs more room.
    """
    clock = state.calendar.clock
    progress = state.progress
    while progress.tests_left and events > 0 and not clock.crowded:
        if not progress.begun:
            _begin(layout, state)
            events -= int(clock.pending)
        departure = state.calendar.events[0].time
        clock.now = min(departure, progress.next_arrival, times[progress.reached])
        tied = _end_of_moment(clock.now)
        if departure <= tied:
            _, station = take_first(state.calendar)
            _depart(layout, state, station, clock.now)
        elif progress.next_arrival <= tied:
            events -= _arrive(layout, state, clock.now)
        else:
            _measure(layout, state, sums[progress.reached], clock.now)
            progress.reached += 1
            if progress.reached == len(times):
                progress.tests_left -= 1
                progress.reached = 0
                progress.begun = False
        events -= 1


@step
def _begin(layout: Layout, state: State) -> None:
    """Begin a test: forget the last one, and fill the stations."""
    now = layout.begins
    if layout.begins and not layout.loads.wraps:
        now *= stagger(state.rng)
    clear(state.calendar)
    for i in range(len(state.numbers)):
        state.numbers[i] = 0

    for number in range(len(layout.stations)):
        station = layout.stations[number]
        state.worked[number] = 0
        present = _draw_value(
            state.rng, layout.options, station.first_content, station.end_content
        )
        for place in range(present):
            in_service = layout.under_way and place < station.servers
            _join(layout, state, unsigned(number), now, in_service)

    state.progress.begun = True
    state.progress.load_time = load_time(layout.loads, ZERO, now)
    _plan_arrival(layout, state, now, layout.under_way)


@step
def _plan_arrival(layout: Layout, state: State, now: float, under_way: bool) -> None:
    progress = state.progress
    interval = _draw_time(state.rng, layout.laws, INTERVAL, under_way)
    progress.load_time += layout.interval_scale * interval
    if math.isnan(progress.load_time):  # no traffic, and an interval of 0
        progress.next_arrival = math.inf
    elif layout.varies:
        due = clock_time(layout.loads, ZERO, progress.load_time)
        progress.next_arrival = max(now, due)
    else:
        progress.next_arrival = progress.load_time


@step
def _arrive(layout: Layout, state: State, now: float) -> int:
    """Let a batch arrive, and return its size.

    That depends on the number that it finds. Whether it meets its deadline depends on
    its first customer's wait.
    """
    number = unsigned(len(layout.batches) - 1)
    while layout.batches[number].found > state.tallies.stations[_ENTRY].present:
        number = unsigned(number - 1)
    batch = layout.batches[number]
    size = _draw_value(state.rng, layout.options, batch.first, batch.end)

    total = state.tallies.total
    total.arrivals += 1
    total.customers += size
    if layout.has_deadline:
        total.completed += _would_complete(layout, state, now)
    for _ in range(size):
        _join(layout, state, _ENTRY, now, FALSE)

    clock = state.calendar.clock
    watch_room(clock, int(clock.pending) + layout.headroom, len(state.calendar.events))
    _plan_arrival(layout, state, now, FALSE)
    return size


@step
def _join(
    layout: Layout, state: State, station: int, now: float, under_way: bool
) -> None:
    """Offer a customer to a station, and if there is room, schedule the departure."""
    tally = state.tallies.stations[station]
    tally.offered += 1
    if not _has_room(layout, state, station):
        tally.refused += 1
        return
    law = layout.stations[station].service
    service = _draw_time(state.rng, layout.laws, law, under_way)
    tally.waited += _wait(layout, state, station, now)
    tally.served += service
    tally.present += 1
    tally.area -= now
    leaves = _book_server(layout, state, station, now, service)
    schedule(state.calendar, leaves, _DEPARTURE, station)


@step
def _depart(layout: Layout, state: State, number: int, now: float) -> None:
    tally = state.tallies.stations[number]
    tally.present -= 1
    tally.area += now
    station = layout.stations[number]
    onward = _draw_value(
        state.rng, layout.options, station.first_onward, station.end_onward
    )
    if onward != NONE:
        _join(layout, state, unsigned(onward), now, FALSE)


@step
def _measure(layout: Layout, state: State, sums: np.ndarray, now: float) -> None:
    """Send a virtual test customer to each station, and add the tallies to `sums`."""
    for number in range(len(layout.stations)):
        station = unsigned(number)
        tally = state.tallies.stations[station]
        is_admitted = _has_room(layout, state, station)
        tally.test_admitted = is_admitted
        tally.test_wait = _wait(layout, state, station, now) if is_admitted else 0.0
    if layout.has_deadline:
        state.tallies.total.test_completes = _would_complete(layout, state, now)
    for i in range(len(sums)):
        sums[i] += state.numbers[i]


@step
def _has_room(layout: Layout, state: State, station: int) -> bool:
    return state.tallies.stations[station].present < layout.stations[station].capacity


@step
def _wait(layout: Layout, state: State, station: int, now: float) -> float:
    """Return how long a customer who joined now would wait."""
    if state.worked[station] < layout.stations[station].servers:
        return 0.0
    first_free = state.free_at[unsigned(layout.stations[station].first_server)]
    return _no_sooner(first_free, now) - now


@step
def _would_complete(layout: Layout, state: State, now: float) -> bool:
    """Draw a deadline, and return whether an arrival's service would start by then."""
    deadline = draw_time(state.rng, layout.laws, DEADLINE)
    if not _has_room(layout, state, _ENTRY):
        return False
    return _wait(layout, state, _ENTRY, now) <= deadline


@step
def _book_server(
    layout: Layout, state: State, station: int, now: float, service: float
) -> float:
    """Give the work to the server that is free first, and return when it is done."""
    heap = state.free_at[unsigned(layout.stations[station].first_server) :]
    worked = state.worked[station]
    if worked == layout.stations[station].servers or (worked and heap[0] <= now):
        done = _no_sooner(heap[0], now) + service
        _replace_least(heap, worked, done)
    else:
        done = now + service
        _push(heap, worked, done)
        state.worked[station] += 1
    return done


@step
def _replace_least(heap: np.ndarray, size: int, time: float) -> None:
    """Put a time into a binary heap in place of its least."""
    place = ZERO
    child = left_child(place)
    while child < size:
        # This comparison cannot be predicted, so adding it is faster than an `if`.
        child += child + 1 < size and heap[child + 1] < heap[child]
        earlier_child = unsigned(child)
        if heap[earlier_child] >= time:
            break
        heap[place] = heap[earlier_child]
        place = earlier_child
        child = left_child(place)
    heap[place] = time


@step
def _push(heap: np.ndarray, size: int, time: float) -> None:
    """Add a time to a binary heap."""
    place = size
    while place and heap[parent_of(place)] > time:
        heap[place] = heap[parent_of(place)]
        place = parent_of(place)
    heap[place] = time


@step
def _end_of_moment(now: float) -> float:
    return now + abs(now) * _ROUNDING


@step
def _no_sooner(time: float, now: float) -> float:
    return time if time > _end_of_moment(now) else now


@step
def _draw_time(rng: np.ndarray, laws: Laws, number: int, under_way: bool) -> float:
    if under_way:
        return draw_residue(rng, laws, number)
    return draw_time(rng, laws, number)


@step
def _draw_value(rng: np.ndarray, options: Records, first: int, end: int) -> int:
    return draw_option(rng, options, first, end).value
