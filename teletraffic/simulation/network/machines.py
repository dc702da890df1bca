"""A switching machine's senders and markers, and the lines that wait for them.

In these steps `nodes` is the network's array of that name, and `node` is a number.
"""

from __future__ import annotations

from teletraffic.compiled import step
from teletraffic.model.records import NONE, Record, Records
from teletraffic.simulation import waiting
from teletraffic.simulation.calendar import schedule, schedule_first
from teletraffic.simulation.indexing import TRUE, unsigned
from teletraffic.simulation.network.state import (
    DEADLINE,
    DIGITS_PASSED,
    LINES_PER_NODE,
    MARKER_DONE,
    State,
)
from teletraffic.simulation.network.tallies import release, seize


@step
def bid_for_sender(nodes: Records, state: State, call: Record, now: float) -> None:
    """Give the call a sender at the node that it has reached, or have it wait."""
    node = call.node
    tally = state.tallies.nodes[node]
    if tally.busy < nodes[node].senders:
        seize(tally, now)
        tally.bids += 1
        done = now + nodes[node].digit_time
        schedule(state.calendar, done, DIGITS_PASSED, call.number)
    else:
        call.since = now
        waiting.join(state.lines, _sender_line(node), call.number, state.calendar.clock)
        _watch_oldest_bid(nodes, state, node)


@step
def free_sender(nodes: Records, state: State, node: int, now: float) -> None:
    """Pass a sender on to a waiting bid, or leave it idle."""
    if waiting.is_empty(state.lines, _sender_line(node)):
        release(state.tallies.nodes[node], now)
    else:
        served = _end_wait(state, node, nodes[node].fifo, now)
        schedule(state.calendar, now + nodes[node].digit_time, DIGITS_PASSED, served)


@step
def overdue_bid(nodes: Records, state: State, node: int, now: float) -> int:
    """At a DEADLINE, remove the bid whose time is up, and return its call's number.

    Return NONE if that bid has had a sender since the deadline was set.
    """
    overdue = NONE
    has_bids = not waiting.is_empty(state.lines, _sender_line(node))
    if has_bids and _deadline(nodes, state, node) <= now:
        overdue = _end_wait(state, node, TRUE, now)
        state.tallies.nodes[node].timed_out += 1
    state.machines[node].watched = False
    _watch_oldest_bid(nodes, state, node)
    return overdue


@step
def queue_for_marker(nodes: Records, state: State, call: Record, now: float) -> None:
    """Give the call a marker in the machine that has its digits, or have it wait."""
    node = unsigned(call.sender)
    if state.machines[node].markers_busy < nodes[node].markers:
        state.machines[node].markers_busy += 1
        state.tallies.nodes[node].marker_uses += 1
        done = now + nodes[node].marker_time
        schedule(state.calendar, done, MARKER_DONE, call.number)
    else:
        call.since = now
        waiting.join(state.lines, _marker_line(node), call.number, state.calendar.clock)


@step
def free_marker(nodes: Records, state: State, node: int, now: float) -> None:
    """Pass a marker on to a waiting call, or leave it idle."""
    line = _marker_line(node)
    if waiting.is_empty(state.lines, line):
        state.machines[node].markers_busy -= 1
    else:
        served = waiting.leave(state.lines, line, nodes[node].fifo, state.rng)
        tally = state.tallies.nodes[node]
        tally.marker_waited += now - state.calls[served].since
        tally.marker_uses += 1
        schedule(state.calendar, now + nodes[node].marker_time, MARKER_DONE, served)


@step
def _watch_oldest_bid(nodes: Records, state: State, node: int) -> None:
    """Make sure that the machine has a DEADLINE in the calendar while any bid waits.

    Bids time out in order of arrival, so one is enough. In deep overload the machines'
    constant times fall into step and ties are common. The time-out wins them.
    """
    machine = state.machines[node]
    if not machine.watched and not waiting.is_empty(state.lines, _sender_line(node)):
        machine.watched = True
        schedule_first(state.calendar, _deadline(nodes, state, node), DEADLINE, node)


@step
def _deadline(nodes: Records, state: State, node: int) -> float:
    oldest = state.calls[waiting.oldest(state.lines, _sender_line(node))]
    return oldest.since + nodes[node].timeout


@step
def _end_wait(state: State, node: int, in_order: bool, now: float) -> int:
    """Take a bid from the line, count its wait, and return its call's number."""
    number = waiting.leave(state.lines, _sender_line(node), in_order, state.rng)
    tally = state.tallies.nodes[node]
    tally.bids += 1
    tally.waited += now - state.calls[number].since
    return number


@step
def _sender_line(node: int) -> int:
    return LINES_PER_NODE * node


@step
def _marker_line(node: int) -> int:
    return LINES_PER_NODE * node + 1
