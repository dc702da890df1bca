"""The life of a call, one function for each step. The steps are numbered as in docs/methods.md.

A step returns what the call does next: BIDS, SWITCHES, WAITS, or the outcome of its attempt.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.compiled import kernel, step
from teletraffic.model.records import NONE
from teletraffic.simulation.calendar import schedule, watch_room
from teletraffic.simulation.network import machines, trunks
from teletraffic.simulation.network.callers import (
    Callers,
    begin,
    next_event,
    retry_later,
    start_talking,
    surge_call,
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
    TALKING,
    WAITS,
    State,
    measure,
)
from teletraffic.simulation.random_numbers import happens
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
    """Run on, adding the tallies to a row of `sums` at each of `times`. Returns how many of them were reached.

    It stops early at `until`, after that many events, or when `state` needs more room.
    """
    clock, taken = state.calendar.clock[0], 0
    if math.isnan(state.census[0].hazard):
        begin(callers, state, clock.now)
    while taken < len(times) and events and not clock.crowded:
        kind, subject = next_event(callers, state, min(times[taken], until))
        if kind != PAUSE:
            _handle(net, callers, state, kind, subject, clock.now)
        elif times[taken] > until:
            break
        else:
            measure(state, sums[taken])
            taken += 1
        events -= 1
    return taken


@step
def _handle(
    net: NetworkArrays,
    callers: Callers,
    state: State,
    kind: int,
    subject: int,
    now: float,
) -> None:
    c, then = subject, WAITS
    if kind in (ATTEMPT, SURGE):
        c, then = _originate(
            net,
            state,
            subject if kind == ATTEMPT else surge_call(callers, state, subject, now),
            now,
        )
    elif kind == HANG_UP:
        _hang_up(net, state, c, now)
    elif kind == DIGITS_PASSED:
        _take_digits(net, state, c, now)
    elif kind == MARKER_DONE:
        then = _leave_marker(net, state, c, now)
    elif kind == OUTPULSED:
        machines.free_sender(net, state, subject, now)
    elif kind == DEADLINE:
        c = machines.overdue_bid(net, state, subject, now)
        then = WAITS if c == NONE else _time_out(net, state, c, now)
    while then in (
        BIDS,
        SWITCHES,
    ):  # nodes that are not machines are crossed in no time
        then = _bid(net, state, c, now) if then == BIDS else then
        then = _switch(net, state, c, now) if then == SWITCHES else then
    if then == ANSWERED:
        _talk(callers, state, c, now)
    elif then != WAITS:
        _fail(net, state, c, then, now)


@step
def _originate(
    net: NetworkArrays, state: State, pair: int, now: float
) -> tuple[int, int]:
    """Step 1: an attempt needs an access trunk at its origin."""
    state.tallies.total[0].attempts += 1
    if not trunks.seize_access(net, state, net.streams[pair].origin, now):
        _count_failure(net, state, pair, NO_CIRCUIT)
        return NONE, WAITS
    return new_call(net, state, pair), BIDS


@step
def new_call(net: NetworkArrays, state: State, pair: int) -> int:
    census = state.census[0]
    c = state.spare[census.calls]
    census.calls += 1
    watch_room(state.calendar, census.calls, len(state.calls))
    call = state.calls[c]
    call.pair, call.node, call.sender, call.held, call.passed = (
        pair,
        net.streams[pair].origin,
        NONE,
        0,
        0,
    )
    return c


@step
def _bid(net: NetworkArrays, state: State, c: int, now: float) -> int:
    """Step 2: bid for a sender at the node reached."""
    if net.nodes[state.calls[c].node].senders:
        machines.bid_for_sender(net, state, c, now)
        return WAITS
    _give_up_sender(net, state, c, now)
    return SWITCHES


@step
def _take_digits(net: NetworkArrays, state: State, c: int, now: float) -> None:
    """Step 3: this machine's sender has the digits, so the previous machine's is released."""
    _give_up_sender(net, state, c, now)
    state.calls[c].sender = state.calls[c].node
    machines.queue_for_marker(net, state, c, now)


@step
def _leave_marker(net: NetworkArrays, state: State, c: int, now: float) -> int:
    """A marker in a machine behind the call was clearing a time-out."""
    call = state.calls[c]
    machines.free_marker(net, state, call.sender, now)
    return SWITCHES if call.sender == call.node else TIMED_OUT


@step
def _switch(net: NetworkArrays, state: State, c: int, now: float) -> int:
    """Step 4: pass the node's controls, then ring the called telephone or move to the next node."""
    call = state.calls[c]
    destination = net.streams[call.pair].destination
    if _stopped_at_gate(net, state, call.node, destination, now):
        return CONTROLLED
    if call.node == destination:
        return _ring(net, state, c, now)
    then = BIDS if call.passed < call.held else trunks.find_way(net, state, c, now)
    if then == BIDS:
        call.node = trunks.other_end(net.groups[state.paths[c, call.passed]], call.node)
        call.passed += 1
    return then


@step
def _stopped_at_gate(
    net: NetworkArrays, state: State, node: int, destination: int, now: float
) -> bool:
    """Code blocking, and then call gapping."""
    for g in range(net.nodes[node].first_gate, net.nodes[node].end_gate):
        if net.gates[g].destination == destination:
            if (
                happens(state.stream, net.gates[g].block)
                or now < state.last_through[g] + net.gates[g].gap
            ):
                return True
            state.last_through[g] = now
    return False


@step
def _ring(net: NetworkArrays, state: State, c: int, now: float) -> int:
    """The destination's sender stays behind to pulse the digits out."""
    call = state.calls[c]
    if not trunks.seize_access(net, state, call.node, now):
        return NO_CIRCUIT
    if call.sender != NONE:
        schedule(
            state.calendar, now + net.nodes[call.node].digit_time, OUTPULSED, call.node
        )
        call.sender = NONE
    if happens(state.stream, net.nodes[call.node].answer):
        return ANSWERED
    trunks.release_access(net, state, call.node, now)
    return UNANSWERED


@step
def _talk(callers: Callers, state: State, c: int, now: float) -> None:
    _count(state, state.calls[c].pair, ANSWERED)
    start_talking(callers, state, c, now, False)


@step
def _hang_up(net: NetworkArrays, state: State, c: int, now: float) -> None:
    trunks.release(state.tallies.total[0], now)
    state.tallies.pairs[state.calls[c].pair, TALKING] -= 1
    trunks.release_access(net, state, state.calls[c].node, now)
    clear_down(net, state, c, now)


@step
def _time_out(net: NetworkArrays, state: State, c: int, now: float) -> int:
    """Step 5: release the trunk that the bid came in on. The machine behind needs a marker to do the rest."""
    if state.calls[c].sender == NONE:
        return TIMED_OUT
    trunks.release_trunks(state, c, state.calls[c].passed - 1, now)
    machines.queue_for_marker(net, state, c, now)
    return WAITS


@step
def _fail(net: NetworkArrays, state: State, c: int, outcome: int, now: float) -> None:
    _give_up_sender(net, state, c, now)
    _count_failure(net, state, state.calls[c].pair, outcome)
    clear_down(net, state, c, now)


@step
def _count_failure(net: NetworkArrays, state: State, pair: int, outcome: int) -> None:
    """Step 6: the caller may try again."""
    _count(state, pair, outcome)
    if happens(state.stream, net.retry):
        retry_later(state, pair)


@step
def _give_up_sender(net: NetworkArrays, state: State, c: int, now: float) -> None:
    if state.calls[c].sender != NONE:
        machines.free_sender(net, state, state.calls[c].sender, now)
        state.calls[c].sender = NONE


@step
def clear_down(net: NetworkArrays, state: State, c: int, now: float) -> None:
    trunks.release_trunks(state, c, 0, now)
    trunks.release_access(net, state, net.streams[state.calls[c].pair].origin, now)
    state.census[0].calls -= 1
    state.spare[state.census[0].calls] = c


@step
def _count(state: State, pair: int, outcome: int) -> None:
    state.tallies.pairs[pair, outcome] += 1
    state.tallies.total[0].outcomes[outcome] += 1
