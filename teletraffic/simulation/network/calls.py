"""The life of a call, with a function for each step, numbered as in docs/methods.md.

A step returns what the call does next: BIDS, SWITCHES, WAITS, or the outcome of its
attempt.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.compiled import kernel, step
from teletraffic.model.records import NONE, Record, Records
from teletraffic.simulation.calendar import schedule, watch_room
from teletraffic.simulation.indexing import ZERO, unsigned
from teletraffic.simulation.network import machines, trunks
from teletraffic.simulation.network.callers import (
    Callers,
    next_event,
    retry_later,
    start_talking,
)
from teletraffic.simulation.network.state import (
    ATTEMPT,
    BIDS,
    DEADLINE,
    DIGITS_PASSED,
    HANG_UP,
    MARKER_DONE,
    OUTPULSED,
    PAUSE,
    SURGE,
    SWITCHES,
    WAITS,
    State,
    measure,
)
from teletraffic.simulation.network.surges import begin_surges, calling_stream
from teletraffic.simulation.network.tallies import TALKING, count_outcome, release
from teletraffic.simulation.random_numbers import exponential, happens
from teletraffic.system.arrays import (
    ANSWERED,
    CONTROLLED,
    NO_CIRCUIT,
    TIMED_OUT,
    UNANSWERED,
    NetworkArrays,
)
from teletraffic.system.features import Feature, Support

SUPPORT = Support(
    "the simulator",
    {
        Feature.MACHINES,
        Feature.ACCESS_GROUPS,
        Feature.ALTERNATE_ROUTES,
        Feature.LEAST_LOADED,
        Feature.STICKY,
        Feature.RESERVES,
        Feature.CODE_BLOCKING,
        Feature.CALL_GAPS,
        Feature.SKIPS,
        Feature.CANCELS,
        Feature.RETRIALS,
        Feature.UNANSWERED_CALLS,
        Feature.OTHER_HOLDING_LAWS,
        Feature.LOAD_PROFILES,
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
    """Run on, adding the tallies to a row of `sums` at each of `times`.

    It overwrites `state` and `sums`, and returns how many of the times it reached. It
    stops early at `until`, after that many `events`, or when `state` needs more room.
    """
    clock = state.calendar.clock
    if math.isnan(state.census.hazard):
        state.census.hazard = exponential(state.rng)
        begin_surges(callers.surges, state, clock.now)

    reached = ZERO
    while reached < len(times) and events and not clock.crowded:
        kind, subject = next_event(callers, state, min(times[reached], until))
        if kind != PAUSE:
            _handle(net, callers, state, kind, subject, clock.now)
        elif times[reached] > until:
            break
        else:
            measure(state, sums[reached])
            reached = unsigned(reached + 1)
        events -= 1
    return int(reached)


@step
def _handle(
    net: NetworkArrays,
    callers: Callers,
    state: State,
    kind: int,
    subject: int,
    now: float,
) -> None:
    """Act on an event, and take its call on until that must wait or has an outcome."""
    number = subject
    then = WAITS
    if kind in (ATTEMPT, SURGE):
        stream = subject
        if kind == SURGE:
            stream = calling_stream(callers.surges, state, subject, now)
        if _originate(net, state, stream, now):
            number = new_call(net.streams, state, stream)
            then = BIDS
    elif kind == HANG_UP:
        _hang_up(net, state, state.calls[number], now)
    elif kind == DIGITS_PASSED:
        _take_digits(net.nodes, state, state.calls[number], now)
    elif kind == MARKER_DONE:
        then = _leave_marker(net.nodes, state, state.calls[number], now)
    elif kind == OUTPULSED:
        machines.free_sender(net.nodes, state, subject, now)
    elif kind == DEADLINE:
        overdue = machines.overdue_bid(net.nodes, state, subject, now)
        if overdue != NONE:
            number = unsigned(overdue)
            then = _time_out(net.nodes, state, state.calls[number], now)
    if then == WAITS:
        return

    call = state.calls[number]
    while then in (BIDS, SWITCHES):  # a node that is no machine is crossed in no time
        if then == BIDS:
            then = _bid(net.nodes, state, call, now)
        if then == SWITCHES:
            then = _switch(net, state, call, now)
    if then == ANSWERED:
        count_outcome(state.tallies, call.stream, unsigned(ANSWERED))
        start_talking(callers.holding, state, call, now, False)
    elif then != WAITS:
        _give_up_sender(net.nodes, state, call, now)
        _count_failure(state, call.stream, unsigned(then), net.retry)
        clear_down(net, state, call, now)


@step
def _originate(net: NetworkArrays, state: State, stream: int, now: float) -> bool:
    """Step 1: return whether an attempt gets an access trunk at its origin."""
    state.tallies.total.attempts += 1
    if trunks.seize_access(net, state.tallies.groups, net.streams[stream].origin, now):
        return True
    _count_failure(state, stream, unsigned(NO_CIRCUIT), net.retry)
    return False


@step
def new_call(streams: Records, state: State, stream: int) -> int:
    """Put a call at its stream's origin, and return its number."""
    census = state.census
    number = state.spare[census.calls]
    census.calls += 1
    watch_room(state.calendar.clock, census.calls, len(state.calls))

    call = state.calls[number]
    call.number = number
    call.stream = stream
    call.node = streams[stream].origin
    call.sender = NONE
    call.held = 0
    call.passed = 0
    return number


@step
def _bid(nodes: Records, state: State, call: Record, now: float) -> int:
    """Step 2: bid for a sender at the node reached, if that is a machine."""
    if nodes[call.node].senders:
        machines.bid_for_sender(nodes, state, call, now)
        return WAITS
    _give_up_sender(nodes, state, call, now)
    return SWITCHES


@step
def _take_digits(nodes: Records, state: State, call: Record, now: float) -> None:
    """Step 3: this machine's sender has the digits, so the one before is released."""
    _give_up_sender(nodes, state, call, now)
    call.sender = call.node
    machines.queue_for_marker(nodes, state, call, now)


@step
def _leave_marker(nodes: Records, state: State, call: Record, now: float) -> int:
    """Free the marker. If it is in the machine behind, it was clearing a time-out."""
    machines.free_marker(nodes, state, unsigned(call.sender), now)
    return SWITCHES if call.sender == call.node else TIMED_OUT


@step
def _switch(net: NetworkArrays, state: State, call: Record, now: float) -> int:
    """Step 4: pass the node's controls, and then ring or move to the next node."""
    destination = net.streams[call.stream].destination
    if _is_stopped(net.nodes[call.node], net.gates, state, destination, now):
        return CONTROLLED
    if call.node == destination:
        return _ring(net, state, call, now)
    if call.passed == call.held:
        then = trunks.find_way(net, state, call, now)
        if then != BIDS:
            return then
    trunks.cross_trunk(net.groups, state.paths, call)
    return BIDS


@step
def _is_stopped(
    node: Record, gates: Records, state: State, destination: int, now: float
) -> bool:
    """Return whether the node's code blocking, or else its call gap, stops a call."""
    for number in range(unsigned(node.first_gate), unsigned(node.end_gate)):
        gate = gates[number]
        if gate.destination == destination:
            if happens(state.rng, gate.block):
                return True
            if now < state.last_through[number] + gate.gap:
                return True
            state.last_through[number] = now
    return False


@step
def _ring(net: NetworkArrays, state: State, call: Record, now: float) -> int:
    """Ring the called telephone. The sender stays behind to pulse the digits out."""
    if not trunks.seize_access(net, state.tallies.groups, call.node, now):
        return NO_CIRCUIT
    node = net.nodes[call.node]
    if call.sender != NONE:
        schedule(state.calendar, now + node.digit_time, OUTPULSED, call.node)
        call.sender = NONE
    if happens(state.rng, node.answer):
        return ANSWERED
    trunks.release_access(node, state.tallies.groups, now)
    return UNANSWERED


@step
def _hang_up(net: NetworkArrays, state: State, call: Record, now: float) -> None:
    release(state.tallies.total, now)
    state.tallies.streams[call.stream, TALKING] -= 1
    trunks.release_access(net.nodes[call.node], state.tallies.groups, now)
    clear_down(net, state, call, now)


@step
def _time_out(nodes: Records, state: State, call: Record, now: float) -> int:
    """Step 5: release the trunk that the bid came in on.

    The machine behind, if there is one, needs a marker to release the rest.
    """
    if call.sender == NONE:
        return TIMED_OUT
    trunks.release_trunks(state, call, unsigned(call.passed - 1), now)
    machines.queue_for_marker(nodes, state, call, now)
    return WAITS


@step
def _count_failure(state: State, stream: int, outcome: int, retry: float) -> None:
    """Step 6: the caller tries again with probability `retry`."""
    count_outcome(state.tallies, stream, outcome)
    if happens(state.rng, retry):
        retry_later(state, stream)


@step
def _give_up_sender(nodes: Records, state: State, call: Record, now: float) -> None:
    if call.sender != NONE:
        machines.free_sender(nodes, state, unsigned(call.sender), now)
        call.sender = NONE


@step
def clear_down(net: NetworkArrays, state: State, call: Record, now: float) -> None:
    """Release the call's trunks, its access trunk at the origin, and its number."""
    trunks.release_trunks(state, call, ZERO, now)
    origin = net.nodes[net.streams[call.stream].origin]
    trunks.release_access(origin, state.tallies.groups, now)
    state.census.calls -= 1
    state.spare[state.census.calls] = call.number
