"""The local half of the equations: how congested each resource is under the traffic offered to it."""

from __future__ import annotations

from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.compiled import kernel, step
from teletraffic.formulas.erlang import loss
from teletraffic.formulas.machines import marker_wait, timed_out_bids
from teletraffic.model.arrays import NetworkArrays


@kernel
def congest_groups(net: NetworkArrays, flows: Flows, after: Congestion) -> None:
    """Overwrite the blocking in `after` with what the flows cause."""
    for group in range(len(net.groups)):
        _occupy(net.groups[group].trunks, flows, after, after.first_level[group], after.first_level[group + 1])


@kernel
def congest_nodes(net: NetworkArrays, flows: Flows, before: Congestion, after: Congestion) -> None:
    """The same for machines and gates. The flows were found under `before`."""
    for node in range(len(net.nodes)):
        if net.nodes[node].senders:
            _queue(net, flows, before, after, node)
    for gate in range(len(net.gates)):
        too_soon = flows.gate_calls[gate] * net.gates[gate].gap  # calls in the gap after each one let through
        after.gapped[gate] = too_soon / (1 + too_soon)


@step
def _occupy(trunks: float, flows: Flows, after: Congestion, first: int, end: int) -> None:
    """A birth-death chain whose load falls as the group fills. With one level it is Erlang B (17)."""
    load = 0.0
    for level in range(first, end):
        load += flows.offered[level]
        after.blocked[level] = max(load, 0.0)
    # Erlang's recursion gives P(k busy | at most k busy). Below the last level the load is constant.
    fullest = after.blocked[end - 1] = loss(trunks - (end - 1 - first), after.blocked[end - 1])
    for level in range(end - 2, first - 1, -1):
        overflow = after.blocked[level] * fullest
        fullest = after.blocked[level] = overflow / (trunks - (level - first) + overflow)
    for level in range(first + 1, end):
        after.blocked[level] += after.blocked[level - 1] * (1 - after.blocked[level])


@step
def _queue(net: NetworkArrays, flows: Flows, before: Congestion, after: Congestion, node: int) -> None:
    machine, flow = net.nodes[node], flows.nodes[node]
    accepted = flow.bids * (1 - before.timeout[node])
    holding = flow.senders_busy / accepted if accepted > 0 else 0.0  # (11)
    timed_out, wait = timed_out_bids(machine.senders, flow.bids, holding, machine.timeout)
    if not machine.fifo and flow.bids * holding > machine.senders:
        wait = min(wait, machine.timeout * (1 + timed_out) / 2)  # random order: (8) and (9)
    after.timeout[node], after.wait[node] = timed_out, wait
    after.marker_wait[node] = marker_wait(
        machine.senders, machine.markers, machine.marker_time, flow.marker_uses, before.marker_wait[node]
    )
