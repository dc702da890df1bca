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
        occupy(net, flows, after, group, 0.0, 0.0)


@kernel
def congest_nodes(net: NetworkArrays, flows: Flows, before: Congestion, after: Congestion) -> None:
    """The same for machines and gates. The flows were found under `before`."""
    for node in range(len(net.nodes)):
        if net.nodes[node].senders:
            _queue(net, flows, before, after, node)
    close_gates(net, flows, after)


@step
def close_gates(net: NetworkArrays, flows: Flows, after: Congestion) -> None:
    for gate in range(len(net.gates)):
        too_soon = flows.gate_calls[gate] * net.gates[gate].gap  # calls in the gap after each one let through
        after.gapped[gate] = too_soon / (1 + too_soon)


@step
def occupy(net: NetworkArrays, flows: Flows, after: Congestion, group: int, tilt: float, centre: float) -> None:
    """A birth-death chain whose load falls as the group fills. With one level and no tilt it is Erlang B (17).

    Each trunk busy beyond `centre` adds the share `tilt` to the load.
    """
    trunks, first, end = net.groups[group].trunks, after.first_level[group], after.first_level[group + 1]
    load = 0.0
    for level in range(first, end):
        load += flows.offered[level]
        after.blocked[level] = max(load, 0.0)
    # Erlang's recursion gives P(k busy | at most k busy). Below the last level all the streams are admitted.
    fullest = after.blocked[end - 1] = _tilted_loss(trunks - (end - 1 - first), after.blocked[end - 1], tilt, centre)
    for level in range(end - 2, first - 1, -1):
        busy = trunks - (level - first)
        overflow = after.blocked[level] * _tilted(busy - 1, tilt, centre) * fullest
        fullest = after.blocked[level] = overflow / (busy + overflow)
    for level in range(first + 1, end):
        after.blocked[level] += after.blocked[level - 1] * (1 - after.blocked[level])


@step
def _tilted(busy: float, tilt: float, centre: float) -> float:
    return max(1 + tilt * (busy - centre), 0.02)


@step
def _tilted_loss(trunks: float, load: float, tilt: float, centre: float) -> float:
    if tilt == 0 or load == 0:
        return loss(trunks, load)
    total, term = 0.0, 1.0
    while trunks >= 1 and 1e-17 * total < term < 1e100:
        total += term
        term *= trunks / (load * _tilted(trunks - 1, tilt, centre))
        trunks -= 1
    return 1 / (total + term / (loss(trunks, load * _tilted(0, tilt, centre)) if trunks < 1 else 1.0))


@step
def _queue(net: NetworkArrays, flows: Flows, before: Congestion, after: Congestion, node: int) -> None:
    machine, flow = net.nodes[node], flows.nodes[node]
    accepted = flow.bids * (1 - before.timeout[node])
    holding = max(flow.senders_busy, 0.0) / accepted if accepted > 0 else 0.0  # (11)
    timed_out, wait = timed_out_bids(machine.senders, flow.bids, holding, machine.timeout)
    if not machine.fifo and flow.bids * holding > machine.senders:
        wait = min(wait, machine.timeout * (1 + timed_out) / 2)  # random order: (8) and (9)
    after.timeout[node], after.wait[node] = timed_out, wait
    after.marker_wait[node] = marker_wait(
        machine.senders, machine.markers, machine.marker_time, flow.marker_uses, before.marker_wait[node]
    )
