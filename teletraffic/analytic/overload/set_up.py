"""What happens to a call at one node while it is set up, on average.

A pass goes over each call's way twice. Going backwards from the destination, each node
turns the outcomes of a call that leaves it into those of a call that bids at it. Going
forwards, each node turns a rate of bids into a rate of calls that are ready to leave,
and adds up the work that they bring.

The steps take nodes and gates as rows of `Flows.nodes` and `Flows.gates`. Equation
numbers are those of Franks and Rishel (1973).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.state import (
    Congestion,
    Flows,
    blocking_at_odds,
    load_at_odds,
)
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record, Records
from teletraffic.system.arrays import NetworkArrays

# The floor on the share of attempts that are a caller's last. Callers who never give up
# and never get through would otherwise make infinitely many.
_LEAST_ENDING = 1e-12


class Outcomes(NamedTuple):
    """What lies ahead of a call. Those not in the three shares find no circuit."""

    through: float  # reaches the called telephone
    timed_out: float
    controlled: float
    hold_time: float  # the mean time for which it keeps the trunks behind it


# The fields of a record that stores them. Such a record can stand in for `Outcomes`.
OUTCOME_FIELDS = dict.fromkeys(Outcomes._fields, "f8")


# Before and after a pass


def begin_pass(net: NetworkArrays, given: Congestion, flows: Flows) -> None:
    """Clear the traffic in `flows`, and set what calls meet at nodes and gates."""
    flows.offered.fill(0)
    flows.groups["asked"].fill(0)
    flows.groups["refused"].fill(0)
    flows.gates["calls"].fill(0)
    _reset_nodes(net.nodes, given.timeout, given.wait, given.marker_wait, flows.nodes)
    if len(net.gates):
        flows.gates["block"][:-1] = net.gates["block"]
        flows.gates["gapped"][:-1] = given.gapped
    if len(net.groups) > net.trunk_groups:
        owners, levels = _access_groups(net, given)
        flows.nodes["access_blocking"][owners] = given.blocked[levels]


def end_pass(net: NetworkArrays, given: Congestion, flows: Flows) -> None:
    """Copy the access groups' traffic from their nodes to the groups' arrays."""
    if len(net.groups) > net.trunk_groups:
        owners, levels = _access_groups(net, given)
        nodes = flows.nodes.take(owners)
        flows.offered[levels] = nodes["access_offered"]
        flows.groups["asked"][net.trunk_groups :] = nodes["access_asked"]
        flows.groups["refused"][net.trunk_groups :] = nodes["access_refused"]


def _access_groups(net: NetworkArrays, given: Congestion) -> tuple[np.ndarray, slice]:
    """Return their nodes and their levels. They come last, with one level each."""
    owners = net.groups["tail"][net.trunk_groups :]
    return owners, slice(given.first_level[net.trunk_groups], None)


@kernel
def _reset_nodes(
    machines: Records,
    timeout_shares: np.ndarray,
    waits: np.ndarray,
    marker_waits: np.ndarray,
    nodes: Records,
) -> None:
    """Overwrite the delays that a call meets at each of `nodes`, and clear its work."""
    for number in range(len(nodes)):
        machine = machines[number]
        wait = waits[number]
        accepted = 1 - timeout_shares[number]

        node = nodes[number]
        node.is_machine = machine.senders > 0
        node.answer = machine.answer
        node.timeout_share = timeout_shares[number]
        node.digit_time = machine.digit_time
        node.marker_use = marker_waits[number] + machine.marker_time
        node.sojourn = wait + accepted * (node.digit_time + node.marker_use)  # in (15)
        node.receiving = wait + accepted * node.digit_time  # in (11)
        node.wait_variance = _wait_variance(machine, wait)

        node.bids = 0.0
        node.marker_uses = 0.0
        node.senders_busy = 0.0
        node.kept = 0.0
        node.kept_squared = 0.0
        node.access_asked = 0.0
        node.access_refused = 0.0
        node.access_offered = 0.0


@step
def _wait_variance(machine: Record, wait: float) -> float:
    """Estimate the variance of the wait for a sender, from its mean.

    A bid that waits at all does so for about the mean wait and one more release of a
    sender. That time is taken as exponential, and cut off by the time-out.
    """
    if machine.timeout == 0:
        return 0.0
    busy_time = machine.digit_time + machine.marker_time / 2
    if_any = wait + (1 - wait / machine.timeout) * busy_time / machine.senders
    return wait * (2 * if_any / (1 + if_any / machine.timeout) - wait)


# Backwards


@step
def add_outcomes(so_far: Outcomes, share: float, more: Outcomes) -> Outcomes:
    """Return the outcomes so far, with those of a further share of the calls."""
    return Outcomes(
        so_far.through + share * more.through,
        so_far.timed_out + share * more.timed_out,
        so_far.controlled + share * more.controlled,
        so_far.hold_time + share * more.hold_time,
    )


@step
def store_outcomes(place: Record, outcomes: Outcomes) -> None:
    """Overwrite the `OUTCOME_FIELDS` of a record."""
    place.through = outcomes.through
    place.timed_out = outcomes.timed_out
    place.controlled = outcomes.controlled
    place.hold_time = outcomes.hold_time


@step
def gate_passes(gate: Record) -> float:
    """Return the share of calls that get past a gate."""
    return (1 - gate.block) * (1 - gate.gapped)


@step
def on_arrival(destination: Record, access_odds: float, holding: float) -> Outcomes:
    """Return the outcomes after the destination's marker step (3)."""
    through = 1 - blocking_at_odds(destination.access_blocking, access_odds)
    return Outcomes(through, 0.0, 0.0, through * destination.answer * holding)


@step
def on_leaving(node: Record, head: Record, at_head: Outcomes) -> Outcomes:
    """Return the outcomes of a call that has a trunk from `node` to `head`.

    If its bid times out there, it needs a marker here once more to free its trunks.
    """
    hold_time = at_head.hold_time + head.timeout_share * node.marker_use
    return Outcomes(at_head.through, at_head.timed_out, at_head.controlled, hold_time)


@step
def on_bidding(node: Record, gate: Record, past_gate: Outcomes) -> Outcomes:
    """Return the outcomes of a bid, from those of a call that passes the gate (1)."""
    accepted = 1 - node.timeout_share
    passes = gate_passes(gate)
    here = Outcomes(0.0, node.timeout_share, accepted * (1 - passes), node.sojourn)
    return add_outcomes(here, accepted * passes, past_gate)


# Forwards


@step
def originate(
    flow: Record,
    fresh_rate: float,
    retry: float,
    origin: Record,
    access_odds: float,
    ahead: Outcomes,
) -> float:
    """Return the rate of a stream's bids at its origin (5), retrials included (4).

    `ahead` are the outcomes of such a bid. This overwrites the stream's `flow`, whose
    `answer` must be set, and adds to the origin's access traffic.
    """
    admitted = 1 - blocking_at_odds(origin.access_blocking, access_odds)
    flow.through = admitted * ahead.through
    flow.timed_out = admitted * ahead.timed_out
    flow.controlled = admitted * ahead.controlled
    completion = flow.through * flow.answer
    flow.attempts = fresh_rate / max(1 - retry + retry * completion, _LEAST_ENDING)
    _use_access(origin, access_odds, flow.attempts, ahead.hold_time)
    return admitted * flow.attempts


@step
def switch(node: Record, gate: Record, bids: float) -> float:
    """Add the work of these bids (10, 11, 13). Return the rate that passes the gate."""
    accepted = bids * (1 - node.timeout_share)
    node.bids += bids
    node.marker_uses += accepted
    node.senders_busy += accepted * (node.digit_time + node.marker_use)
    unblocked = accepted * (1 - gate.block)
    gate.calls += unblocked
    return unblocked * (1 - gate.gapped)


@step
def hand_over(node: Record, head: Record, rate: float) -> None:
    """Add the work that `node` does for calls that it sends on to `head` (11, 13).

    Its sender is kept until `head` has the digits, or a time-out there is cleared.
    """
    if node.is_machine:
        time_kept = head.receiving + head.timeout_share * node.marker_use
        _keep_sender(node, rate, time_kept, head.wait_variance)
        node.marker_uses += rate * head.timeout_share


@step
def terminate(
    destination: Record, access_odds: float, holding: float, rate: float
) -> None:
    """Add the work of calls that have passed their destination's gate.

    Every call that gets an access trunk is outpulsed, whether it is answered or not.
    """
    admitted = 1 - blocking_at_odds(destination.access_blocking, access_odds)
    _keep_sender(destination, rate * admitted, destination.digit_time, 0.0)
    _use_access(destination, access_odds, rate, destination.answer * holding)


@step
def _keep_sender(node: Record, rate: float, mean: float, variance: float) -> None:
    """Add calls that keep their sender, after the marker step, for such a time."""
    node.senders_busy += rate * mean
    node.kept += rate * mean
    node.kept_squared += rate * (mean * mean + variance)


@step
def _use_access(node: Record, odds: float, rate: float, hold_time: float) -> None:
    node.access_asked += rate
    node.access_refused += rate * blocking_at_odds(node.access_blocking, odds)
    node.access_offered += load_at_odds(rate * hold_time, node.access_blocking, odds)
