"""The life of a customer.

Service is first come, first served, so a customer's wait is known on arrival: it ends when the earliest server
has finished all that came before. No waiting line need be kept, only a departure in the calendar.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.compiled import kernel, step
from teletraffic.model.records import NONE
from teletraffic.simulation.calendar import clear, schedule, take_first, watch_room
from teletraffic.simulation.inversion import clock_time, load_time
from teletraffic.simulation.queues.layout import Layout, State
from teletraffic.simulation.random_numbers import branch, draw, residue, stagger

_ROUNDING = 2e-14  # times this close are one moment, at which departures come first and measuring last


@kernel
def advance(
    layout: Layout, state: State, times: np.ndarray, sums: np.ndarray, events: int
) -> None:
    """Run test after test, adding the tallies to a row of `sums` at each of `times`.

    It stops when no test is left, after that many events, or when the calendar needs more room.
    """
    clock, progress = state.calendar.clock[0], state.progress[0]
    while progress.tests_left and events > 0 and not clock.crowded:
        if not progress.begun:
            _begin(layout, state)
            events -= clock.pending
        departure = state.calendar.events[0].time
        clock.now = min(departure, progress.next_arrival, times[progress.taken])
        tied = clock.now + abs(clock.now) * _ROUNDING
        if departure <= tied:
            _depart(layout, state, take_first(state.calendar)[1], clock.now)
        elif progress.next_arrival <= tied:
            events -= _arrive(layout, state, clock.now)
        else:
            _measure(layout, state, sums[progress.taken], clock.now)
            progress.taken += 1
            if progress.taken == len(times):
                progress.tests_left, progress.taken, progress.begun = (
                    progress.tests_left - 1,
                    0,
                    False,
                )
        events -= 1


@step
def _begin(layout: Layout, state: State) -> None:
    progress, count = state.progress[0], len(layout.stations)
    begins = layout.begins * (
        stagger(state.stream) if layout.begins and not layout.loads.wraps else 1.0
    )
    clear(state.calendar)
    for i in range(len(state.numbers)):
        state.numbers[i] = 0
    for station in range(count):
        state.worked[station] = 0
        for place in range(_choose(layout, state, count + station)):
            in_service = layout.under_way and place < layout.stations[station].servers
            _join(layout, state, station, begins, in_service)
    progress.begun, progress.load_time = True, load_time(layout.loads, 0, begins)
    _plan_arrival(layout, state, begins, layout.under_way)


@step
def _plan_arrival(layout: Layout, state: State, now: float, under_way: bool) -> None:
    progress = state.progress[0]
    progress.load_time += layout.mean_interval * _time(
        layout, state, len(layout.stations), under_way
    )
    if math.isnan(progress.load_time):  # no traffic
        progress.next_arrival = math.inf
    elif layout.varies:
        progress.next_arrival = max(
            now, clock_time(layout.loads, 0, progress.load_time)
        )
    else:
        progress.next_arrival = progress.load_time


@step
def _arrive(layout: Layout, state: State, now: float) -> int:
    """The size of a batch depends on the queue that it finds, and its fate on its first customer's wait."""
    total, law = state.tallies.total[0], len(layout.found) - 1
    while layout.found[law] > state.tallies.stations[0].present:
        law -= 1
    size = _choose(layout, state, 2 * len(layout.stations) + law)
    total.arrivals += 1
    total.customers += size
    total.completed += layout.has_deadline and _would_complete(layout, state, now)
    for _ in range(size):
        _join(layout, state, 0, now, False)
    watch_room(
        state.calendar,
        state.calendar.clock[0].pending + layout.headroom,
        len(state.calendar.events),
    )
    _plan_arrival(layout, state, now, False)
    return size


@step
def _join(
    layout: Layout, state: State, station: int, now: float, under_way: bool
) -> None:
    tally = state.tallies.stations[station]
    tally.offered += 1
    if not _has_room(layout, state, station):
        tally.refused += 1
        return
    wait, service = (
        _wait(layout, state, station, now),
        _time(layout, state, station, under_way),
    )
    leaves = _book_server(layout, state, station, now, service)
    schedule(state.calendar, leaves, 0, station)
    tally.waited += wait
    tally.served += service
    tally.present += 1
    tally.area -= now


@step
def _depart(layout: Layout, state: State, station: int, now: float) -> None:
    state.tallies.stations[station].present -= 1
    state.tallies.stations[station].area += now
    onward = _choose(layout, state, station)
    if onward != NONE:
        _join(layout, state, onward, now, False)


@step
def _measure(layout: Layout, state: State, sums: np.ndarray, now: float) -> None:
    """Send a virtual test customer to each station. They disturb nobody."""
    for station in range(len(layout.stations)):
        tally = state.tallies.stations[station]
        tally.test_admitted = _has_room(layout, state, station)
        tally.test_wait = tally.test_admitted * _wait(layout, state, station, now)
    state.tallies.total[0].test_completes = layout.has_deadline and _would_complete(
        layout, state, now
    )
    for i in range(len(sums)):
        sums[i] += state.numbers[i]


@step
def _has_room(layout: Layout, state: State, station: int) -> bool:
    return bool(
        state.tallies.stations[station].present < layout.stations[station].capacity
    )


@step
def _wait(layout: Layout, state: State, station: int, now: float) -> float:
    if state.worked[station] < layout.stations[station].servers:
        return 0.0
    return _no_sooner(state.free_at[layout.stations[station].first_server], now) - now


@step
def _no_sooner(time: float, now: float) -> float:
    return time if time > now + abs(now) * _ROUNDING else now


@step
def _would_complete(layout: Layout, state: State, now: float) -> bool:
    deadline = _time(layout, state, len(layout.stations) + 1, False)
    return _has_room(layout, state, 0) and _wait(layout, state, 0, now) <= deadline


@step
def _book_server(
    layout: Layout, state: State, station: int, now: float, service: float
) -> float:
    """Give the work to the server that is free first, and return when it will be done."""
    heap, size = (
        state.free_at[layout.stations[station].first_server :],
        state.worked[station],
    )
    if size == layout.stations[station].servers or (size and heap[0] <= now):
        done, place, child = _no_sooner(heap[0], now) + service, 0, 1
        while child < size:
            child += child + 1 < size and heap[child + 1] < heap[child]
            if heap[child] >= done:
                break
            heap[place], place, child = heap[child], child, 2 * child + 1
    else:
        done, place = now + service, size
        state.worked[station] += 1
        while place and heap[(place - 1) >> 1] > done:
            heap[place], place = heap[(place - 1) >> 1], (place - 1) >> 1
    heap[place] = done
    return done


@step
def _time(layout: Layout, state: State, law: int, under_way: bool) -> float:
    if under_way:
        return residue(state.stream, layout.laws[2 * law + 1], layout.branches)
    return draw(state.stream, layout.laws[2 * law], layout.branches)


@step
def _choose(layout: Layout, state: State, choice: int) -> int:
    return layout.options[
        branch(state.stream, layout.options, layout.choices[choice])
    ].value
