"""A switching machine's senders and markers, and the lines that wait for them."""

from __future__ import annotations

from teletraffic.compiled import step
from teletraffic.model.records import NONE
from teletraffic.simulation import waiting
from teletraffic.simulation.calendar import schedule, schedule_first
from teletraffic.simulation.network.state import (
    DEADLINE,
    DIGITS_PASSED,
    MARKER_DONE,
    State,
)
from teletraffic.simulation.network.trunks import release, seize
from teletraffic.system.arrays import NetworkArrays


@step
def bid_for_sender(net: NetworkArrays, state: State, c: int, now: float) -> None:
    node = state.calls[c].node
    tally = state.tallies.nodes[node]
    if tally.busy < net.nodes[node].senders:
        seize(tally, now)
        tally.bids += 1
        schedule(state.calendar, now + net.nodes[node].digit_time, DIGITS_PASSED, c)
    else:
        state.calls[c].since = now
        waiting.join(state.lines, 2 * node, c, state.calendar)
        _watch_oldest_bid(net, state, node)


@step
def free_sender(net: NetworkArrays, state: State, node: int, now: float) -> None:
    if waiting.is_empty(state.lines, 2 * node):
        release(state.tallies.nodes[node], now)
    else:
        c = _end_wait(state, node, net.nodes[node].fifo, now)
        schedule(state.calendar, now + net.nodes[node].digit_time, DIGITS_PASSED, c)


@step
def overdue_bid(net: NetworkArrays, state: State, node: int, now: float) -> int:
    """The bid whose time is up, or NONE if it has had a sender since the deadline was set."""
    c = NONE
    if (
        not waiting.is_empty(state.lines, 2 * node)
        and _deadline(net, state, node) <= now
    ):
        c = _end_wait(state, node, True, now)
        state.tallies.nodes[node].timed_out += 1
    state.machines[node].watched = False
    _watch_oldest_bid(net, state, node)
    return c


@step
def _deadline(net: NetworkArrays, state: State, node: int) -> float:
    return (
        state.calls[waiting.oldest(state.lines, 2 * node)].since
        + net.nodes[node].timeout
    )


@step
def _watch_oldest_bid(net: NetworkArrays, state: State, node: int) -> None:
    """Bids time out in order of arrival, so one event for each machine is enough.

    In deep overload the machines' constant times fall into step and ties are common. The time-out wins them.
    """
    if not (state.machines[node].watched or waiting.is_empty(state.lines, 2 * node)):
        state.machines[node].watched = True
        schedule_first(state.calendar, _deadline(net, state, node), DEADLINE, node)


@step
def _end_wait(state: State, node: int, oldest: bool, now: float) -> int:
    c = waiting.leave(state.lines, 2 * node, oldest, state.stream)
    state.tallies.nodes[node].bids += 1
    state.tallies.nodes[node].waited += now - state.calls[c].since
    return c


@step
def queue_for_marker(net: NetworkArrays, state: State, c: int, now: float) -> None:
    node = state.calls[c].sender
    if state.machines[node].markers_busy < net.nodes[node].markers:
        state.machines[node].markers_busy += 1
        _use_marker(net, state, c, now)
    else:
        state.calls[c].since = now
        waiting.join(state.lines, 2 * node + 1, c, state.calendar)


@step
def free_marker(net: NetworkArrays, state: State, node: int, now: float) -> None:
    if waiting.is_empty(state.lines, 2 * node + 1):
        state.machines[node].markers_busy -= 1
    else:
        c = waiting.leave(state.lines, 2 * node + 1, net.nodes[node].fifo, state.stream)
        state.tallies.nodes[node].marker_waited += now - state.calls[c].since
        _use_marker(net, state, c, now)


@step
def _use_marker(net: NetworkArrays, state: State, c: int, now: float) -> None:
    node = state.calls[c].sender
    state.tallies.nodes[node].marker_uses += 1
    schedule(state.calendar, now + net.nodes[node].marker_time, MARKER_DONE, c)
