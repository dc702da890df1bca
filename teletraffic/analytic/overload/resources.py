"""The local half of the equations: how congested each resource is under the traffic offered to it."""

from __future__ import annotations

from teletraffic.analytic.overload.state import Congestion, Flows, load_factor
from teletraffic.compiled import kernel, step
from teletraffic.formulas.erlang import loss
from teletraffic.formulas.machines import marker_wait, timed_out_bids
from teletraffic.model.records import Record, Records
from teletraffic.system.arrays import NetworkArrays


@kernel
def congest_groups(
    net: NetworkArrays, flows: Flows, slopes: Records, after: Congestion
) -> None:
    """Overwrite the blocking in `after` with what the flows cause."""
    for group in range(len(net.groups)):
        _occupy(net, flows, slopes[group], after, group)


@kernel
def congest_nodes(
    net: NetworkArrays, flows: Flows, before: Congestion, after: Congestion
) -> None:
    """The same for machines and gates. The flows were found under `before`."""
    for node in range(len(net.nodes)):
        if net.nodes[node].senders:
            _queue(net, flows, before, after, node)
    close_gates(net, flows, after)


@step
def close_gates(net: NetworkArrays, flows: Flows, after: Congestion) -> None:
    for gate in range(len(net.gates)):
        too_soon = (
            flows.gate_calls[gate] * net.gates[gate].gap
        )  # calls in the gap after each one let through
        after.gapped[gate] = too_soon / (1 + too_soon)


@step
def _occupy(
    net: NetworkArrays, flows: Flows, slope: Record, after: Congestion, group: int
) -> None:
    """A birth-death chain whose load falls as the group fills. With one level and no slope it is Erlang B (17)."""
    trunks, first, end = (
        net.groups[group].trunks,
        after.first_level[group],
        after.first_level[group + 1],
    )
    load = 0.0
    for level in range(first, end):
        load += flows.offered[level]
        after.blocked[level] = max(load, 0.0)

    # Erlang's recursion gives P(k busy | at most k busy). Below the last level all the streams are admitted.
    fullest = after.blocked[end - 1] = _sloped_loss(
        slope, trunks - (end - 1 - first), after.blocked[end - 1]
    )
    for level in range(end - 2, first - 1, -1):
        busy = trunks - (level - first)
        overflow = after.blocked[level] * load_factor(slope, busy - 1) * fullest
        fullest = after.blocked[level] = overflow / (busy + overflow)
    for level in range(first + 1, end):
        after.blocked[level] += after.blocked[level - 1] * (1 - after.blocked[level])


@step
def _sloped_loss(slope: Record, trunks: float, load: float) -> float:
    """The chance that all the trunks are busy, summed from the top down until the terms no longer count."""
    if load == 0 or (slope.tilt == 0 and slope.alternate_tilt == 0):
        return loss(trunks, load)
    total, term = 0.0, 1.0
    while trunks >= 1 and 1e-17 * total < term < 1e100:
        total += term
        term *= trunks / (load * load_factor(slope, trunks - 1))
        trunks -= 1
    if trunks < 1:  # what is left is a fraction of a trunk
        term /= loss(trunks, load * load_factor(slope, 0.0))
    return 1 / (total + term)


@step
def _queue(
    net: NetworkArrays, flows: Flows, before: Congestion, after: Congestion, node: int
) -> None:
    machine, flow = net.nodes[node], flows.nodes[node]
    accepted = flow.bids * (1 - before.timeout[node])
    holding = max(flow.senders_busy, 0.0) / accepted if accepted > 0 else 0.0  # (11)
    timed_out, wait = timed_out_bids(
        machine.senders, flow.bids, holding, machine.timeout
    )
    if not machine.fifo and flow.bids * holding > machine.senders:
        wait = min(
            wait, machine.timeout * (1 + timed_out) / 2
        )  # random order: (8) and (9)
    after.timeout[node], after.wait[node] = timed_out, wait
    after.marker_wait[node] = marker_wait(
        machine.senders,
        machine.markers,
        machine.marker_time,
        flow.marker_uses,
        before.marker_wait[node],
    )
