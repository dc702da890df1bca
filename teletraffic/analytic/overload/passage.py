"""A call's passage through one node, in expectation. Numbers are equations of Franks and Rishel (1973).

Looking backwards from the destination, each node turns the prospect of a call that leaves it into the
prospect of a call that bids at it. Going forwards, each node turns a rate of bids into a rate of calls
ready to leave, and notes the work that they bring.
"""

from __future__ import annotations

from typing import NamedTuple

from teletraffic.analytic.overload.state import Congestion, Flows, ask, blocked, offer
from teletraffic.compiled import step
from teletraffic.model.records import NONE
from teletraffic.system.arrays import NetworkArrays


class Prospect(NamedTuple):
    """What lies ahead of a call. What the three shares leave over finds no circuit."""

    through: float  # reaches the called telephone
    timed_out: float
    controlled: float
    hold: float  # mean time for which it keeps the trunks behind it


@step
def mixed(so_far: Prospect, share: float, more: Prospect) -> Prospect:
    return Prospect(
        so_far.through + share * more.through,
        so_far.timed_out + share * more.timed_out,
        so_far.controlled + share * more.controlled,
        so_far.hold + share * more.hold,
    )


@step
def _marker_use(net: NetworkArrays, state: Congestion, node: int) -> float:
    return state.marker_wait[node] + net.nodes[node].marker_time


@step
def _gate(net: NetworkArrays, node: int, destination: int) -> int:
    low, high = net.nodes[node].first_gate, net.nodes[node].end_gate
    while low < high:
        middle = (low + high) >> 1
        if net.gates[middle].destination == destination:
            return middle
        low, high = (
            (middle + 1, high)
            if net.gates[middle].destination < destination
            else (low, middle)
        )
    return NONE


@step
def gate_passes(
    net: NetworkArrays, state: Congestion, node: int, destination: int
) -> float:
    gate = _gate(net, node, destination)
    return (
        1.0 if gate == NONE else (1 - net.gates[gate].block) * (1 - state.gapped[gate])
    )


@step
def _access_free(net: NetworkArrays, state: Congestion, node: int) -> float:
    group = net.nodes[node].access
    return 1.0 if group == NONE else 1 - blocked(state, group, 1)


@step
def time_in_node(net: NetworkArrays, state: Congestion, node: int) -> float:
    """From a bid to its time-out or to the end of its marker step: the set-up terms of (15)."""
    switching = net.nodes[node].digit_time + _marker_use(net, state, node)
    return state.wait[node] + (1 - state.timeout[node]) * switching


# Backwards


@step
def on_arrival(net: NetworkArrays, state: Congestion, destination: int) -> Prospect:
    """The prospect after the destination's marker step (3)."""
    through = _access_free(net, state, destination)
    return Prospect(
        through, 0.0, 0.0, through * net.nodes[destination].answer * net.holding
    )


@step
def on_leaving(
    net: NetworkArrays, state: Congestion, node: int, head: int, at_head: Prospect
) -> Prospect:
    """The prospect of a call that has a trunk to `head`. A time-out there needs a marker here once more."""
    hold = at_head.hold + state.timeout[head] * _marker_use(net, state, node)
    return Prospect(at_head.through, at_head.timed_out, at_head.controlled, hold)


@step
def on_bidding(
    net: NetworkArrays, state: Congestion, node: int, destination: int, after: Prospect
) -> Prospect:
    """The prospect of a bid at the node, given the prospect `after` its marker step and its gate (1)."""
    accepted = 1 - state.timeout[node]
    passes = gate_passes(net, state, node, destination)
    here = Prospect(
        0.0,
        state.timeout[node],
        accepted * (1 - passes),
        time_in_node(net, state, node),
    )
    return mixed(here, accepted * passes, after)


# Forwards


@step
def originate(
    net: NetworkArrays, state: Congestion, flows: Flows, p: int, ahead: Prospect
) -> float:
    """Add the retrials to a pair's fresh calls (4), and return the rate of its bids at the origin (5)."""
    pair, flow = net.streams[p], flows.pairs[p]
    admitted = _access_free(net, state, pair.origin)
    flow.through = admitted * ahead.through
    flow.timed_out = admitted * ahead.timed_out
    flow.controlled = admitted * ahead.controlled
    completion = flow.through * net.nodes[pair.destination].answer
    flow.attempts = pair.rate / max(1 - net.retry + net.retry * completion, 1e-12)
    _use_access(net, state, flows, pair.origin, flow.attempts, ahead.hold)
    return admitted * flow.attempts


@step
def switch(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    node: int,
    destination: int,
    bids: float,
) -> float:
    """Note the work of these bids (10, 11, 13), and return the rate that passes the node's gate."""
    flow = flows.nodes[node]
    accepted = bids * (1 - state.timeout[node])
    flow.bids += bids
    flow.marker_uses += accepted
    flow.senders_busy += accepted * (
        net.nodes[node].digit_time + _marker_use(net, state, node)
    )
    gate = _gate(net, node, destination)
    if gate == NONE:
        return accepted
    unblocked = accepted * (1 - net.gates[gate].block)
    flows.gate_calls[gate] += unblocked
    return unblocked * (1 - state.gapped[gate])


@step
def hand_over(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    node: int,
    head: int,
    rate: float,
) -> None:
    """The sender is kept until `head` has the digits, or until a time-out there has been cleared (11, 13)."""
    if not net.nodes[node].senders:
        return
    lost = state.timeout[head]
    kept = (
        state.wait[head]
        + (1 - lost) * net.nodes[head].digit_time
        + lost * _marker_use(net, state, node)
    )
    _keep_sender(flows, node, rate, kept, _wait_variance(net, state, head))
    flows.nodes[node].marker_uses += rate * lost


@step
def _keep_sender(
    flows: Flows, node: int, rate: float, mean: float, variance: float
) -> None:
    flows.nodes[node].senders_busy += rate * mean
    flows.nodes[node].kept += rate * mean
    flows.nodes[node].kept_squared += rate * (mean * mean + variance)


@step
def _wait_variance(net: NetworkArrays, state: Congestion, node: int) -> float:
    """Those who wait at all do so for about the mean wait and one more release, exponentially up to the time-out."""
    machine, wait = net.nodes[node], state.wait[node]
    if not machine.timeout:
        return 0.0
    if_any = (
        wait
        + (1 - wait / machine.timeout)
        * (machine.digit_time + machine.marker_time / 2)
        / machine.senders
    )
    return wait * (2 * if_any / (1 + if_any / machine.timeout) - wait)


@step
def terminate(
    net: NetworkArrays, state: Congestion, flows: Flows, destination: int, rate: float
) -> None:
    """Every call that gets an access trunk is outpulsed, answered or not."""
    node = net.nodes[destination]
    _keep_sender(
        flows,
        destination,
        rate * _access_free(net, state, destination),
        node.digit_time,
        0.0,
    )
    _use_access(net, state, flows, destination, rate, node.answer * net.holding)


@step
def _use_access(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    node: int,
    rate: float,
    hold: float,
) -> None:
    group = net.nodes[node].access
    if group != NONE:
        ask(state, flows, group, 1, rate)
        offer(state, flows, group, 1, rate * hold)
