"""How congested each resource is in a steady state, under the traffic offered to it.

This is Section V of Franks and Rishel (1973), whose equation numbers these are.
"""

from __future__ import annotations

import numpy as np

from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.compiled import kernel, step
from teletraffic.formulas.blocking import loss
from teletraffic.formulas.machines import marker_wait, timed_out_bids
from teletraffic.model.records import Record, Records, record
from teletraffic.system.arrays import NetworkArrays

# How a group's load depends on its trunks busy. All are 0 in the paper's equations.
SLOPE = record(
    tilt="f8",  # the share of the mean load that each busy trunk adds...
    centre="f8",  # ...beyond so many
    alternate_tilt="f8",  # a second such line, for alternate-routed calls...
    alternate_centre="f8",
    reserve_from="f8",  # ...which come only while fewer than this are busy
)

# As a share of the mean. Far from its centre, a line would give a negative load.
_LEAST_LOAD = 0.02
NEGLIGIBLE_TERM = 1e-17  # as a share of a sum, this is lost in its rounding
HUGE_TERM = 1e100  # a sum is stopped or rescaled here, well before it could overflow


def congest_groups(
    net: NetworkArrays, flows: Flows, slopes: Records, after: Congestion
) -> None:
    """Overwrite the blocking in `after` with what the flows cause."""
    _block_groups(net.groups, slopes, after.first_level, flows.offered, after.blocked)


def congest_machines(
    net: NetworkArrays, flows: Flows, before: Congestion, after: Congestion
) -> None:
    """Overwrite the time-outs and waits in `after`. The flows are those of `before`."""
    _queue_at_machines(
        net.nodes,
        flows.nodes,
        before.marker_wait,
        after.timeout,
        after.wait,
        after.marker_wait,
    )


def congest_gates(net: NetworkArrays, flows: Flows, after: Congestion) -> None:
    """Overwrite the share of Poisson calls that come to each gate too soon."""
    calls_in_a_gap = flows.gates["calls"][:-1] * net.gates["gap"]
    after.gapped[:] = calls_in_a_gap / (1 + calls_in_a_gap)


@step
def load_factor(slope: Record, busy: float) -> float:
    """Return a group's load with so many trunks busy, over its mean load."""
    factor = 1 + slope.tilt * (busy - slope.centre)
    if busy < slope.reserve_from:
        factor += slope.alternate_tilt * (busy - slope.alternate_centre)
    return max(factor, _LEAST_LOAD)


@kernel
def _block_groups(
    groups: Records,
    slopes: Records,
    first_level: np.ndarray,
    offered: np.ndarray,
    blocked: np.ndarray,
) -> None:
    """Overwrite `blocked`, from a birth-death chain for each group.

    The chain's load falls as the group fills, since each level's calls need that many
    trunks free. With one level and no slope, this is Erlang B (17).
    """
    for group in range(len(groups)):
        trunks = groups[group].trunks
        slope = slopes[group]
        first = first_level[group]
        last = first_level[group + 1] - 1

        # First, each level holds the load while that many trunks are free.
        load = 0.0
        for level in range(first, last + 1):
            load += offered[level]
            blocked[level] = max(load, 0.0)

        # Then it holds P(n busy | at most n busy), by Erlang's recursion. Up to the
        # last level every call is admitted, so the recursion can start there.
        at_top = _sloped_loss(slope, trunks - (last - first), blocked[last])
        blocked[last] = at_top
        for level in range(last - 1, first - 1, -1):
            busy = trunks - (level - first)
            overflow = blocked[level] * load_factor(slope, busy - 1) * at_top
            at_top = overflow / (busy + overflow)
            blocked[level] = at_top

        # At last it holds P(at least n busy).
        for level in range(first + 1, last + 1):
            blocked[level] += blocked[level - 1] * (1 - blocked[level])


@step
def _sloped_loss(slope: Record, trunks: float, load: float) -> float:
    """Return the chance that all the trunks are busy, under a load with this slope.

    The states are summed from the top down, until they no longer count.
    """
    if load == 0 or (slope.tilt == 0 and slope.alternate_tilt == 0):
        return loss(trunks, load)
    total = 0.0
    term = 1.0
    while trunks >= 1 and NEGLIGIBLE_TERM * total < term < HUGE_TERM:
        total += term
        term *= trunks / (load * load_factor(slope, trunks - 1))
        trunks -= 1
    if trunks < 1:  # what is left is a fraction of a trunk
        term /= loss(trunks, load * load_factor(slope, 0.0))
    return 1 / (total + term)


@kernel
def _queue_at_machines(
    machines: Records,
    nodes: Records,
    last_marker_waits: np.ndarray,
    timeout_shares: np.ndarray,
    waits: np.ndarray,
    marker_waits: np.ndarray,
) -> None:
    """Overwrite the last three arrays, for each node that is a machine."""
    for number in range(len(machines)):
        machine = machines[number]
        node = nodes[number]
        if machine.senders > 0:
            timeout_shares[number], waits[number] = _sender_queue(machine, node)
            marker_waits[number] = marker_wait(
                machine.senders,
                machine.markers,
                machine.marker_time,
                node.marker_uses,
                last_marker_waits[number],
            )


@step
def _sender_queue(machine: Record, node: Record) -> tuple[float, float]:
    """Return the share of bids that time out (6), and their mean wait (7 to 9)."""
    accepted = node.bids * (1 - node.timeout_share)
    holding = max(node.senders_busy, 0.0) / accepted if accepted > 0 else 0.0  # (11)
    timed_out, wait = timed_out_bids(
        machine.senders, node.bids, holding, machine.timeout
    )
    if not machine.fifo and node.bids * holding > machine.senders:
        in_random_order = machine.timeout * (1 + timed_out) / 2  # (8)
        wait = min(wait, in_random_order)
    return timed_out, wait
