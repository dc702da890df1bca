"""Machines whose times are not exponential, and whose bids are served in random order.

Less variable times make a queue like an exponential one that moves in smaller steps,
or *strides*. Each queue here is a birth-death chain with such a stride. See "Machines"
in docs/refined.md. Equation numbers are those of Franks and Rishel (1973).
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.analytic.overload.resources import HUGE_TERM, NEGLIGIBLE_TERM
from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.analytic.refined.modes import TINY
from teletraffic.compiled import kernel, step
from teletraffic.formulas.blocking import loss
from teletraffic.formulas.machines import timed_out_bids
from teletraffic.model.records import Record, Records
from teletraffic.system.arrays import NetworkArrays

_LONGEST_CHAIN = 20_000  # strides; a longer queue is as good as a fluid
_FEWEST_IDLE = (
    1e-12  # senders; with fewer, (14) has no solution and the wait is longest
)
_NEGLIGIBLE_STATE = 1e-30  # the markers' chain ends at this share of the queue so far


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


@kernel
def _queue_at_machines(
    machines: Records,
    nodes: Records,
    last_marker_waits: np.ndarray,
    timeout_shares: np.ndarray,
    waits: np.ndarray,
    marker_waits: np.ndarray,
) -> None:
    """Overwrite the last three arrays."""
    for number in range(len(machines)):
        machine = machines[number]
        node = nodes[number]
        timed_out = 0.0
        wait = 0.0
        marker_wait = 0.0

        accepted = node.bids * (1 - node.timeout_share)
        if machine.senders > 0 and accepted > 0 and node.senders_busy > 0:
            last_wait = last_marker_waits[number]
            holding = node.senders_busy / accepted
            variance = _holding_variance(machine, node, accepted, last_wait)
            variability = variance / (holding * holding)
            stride = _stride(machine.senders, node.bids * holding, variability)

            patience = machine.timeout / stride
            if machine.fifo or patience == 0 or node.bids * patience > _LONGEST_CHAIN:
                timed_out, wait = _closed_form(machine, node.bids, holding, stride)
            else:
                timed_out, wait = _random_order(machine, node.bids, holding, stride)
            marker_wait = _marker_wait(machine, node.marker_uses, last_wait)

        timeout_shares[number] = timed_out
        waits[number] = wait
        marker_waits[number] = marker_wait


@step
def _holding_variance(
    machine: Record, node: Record, accepted: float, marker_wait: float
) -> float:
    """Return the variance of the time for which a call holds a sender.

    It comes of the time kept after the marker step, and of the wait for a marker.
    """
    mean_kept = node.kept / accepted
    after_marker = node.kept_squared / accepted - mean_kept * mean_kept
    for_marker = marker_wait * (marker_wait + machine.marker_time / machine.markers)
    return max(after_marker + for_marker, 0.0)


@step
def _stride(servers: int, erlangs: float, variability: float) -> float:
    """Return a queue's mean wait, as a share of that with exponential times.

    `variability` is the squared coefficient of variation of the times. Where it is 0,
    this is Cosmetatos's formula for M/D/n, held below its limit in light traffic.
    """
    idle = max(servers / erlangs - 1, 0.0)
    root = math.sqrt(4 + 5 * servers)
    correction = idle * (servers - 1) * (root - 2) / (16 * servers)
    if_constant = min((1 + correction) / 2, servers / (servers + 1))
    return variability + (1 - variability) * if_constant


@step
def _closed_form(
    machine: Record, rate: float, holding: float, stride: float
) -> tuple[float, float]:
    """Return the share of bids that time out (6), and their mean wait (7)."""
    patience = machine.timeout / stride
    timed_out, wait = timed_out_bids(machine.senders, rate, holding, patience)
    is_overloaded = rate > machine.senders / holding
    if not machine.fifo and patience > 0 and is_overloaded and 0 < timed_out < 1:
        # In a long queue in random order, each bid is served at a steady rate.
        wait = min(wait, (1 - timed_out) * patience / -math.log(timed_out))
    return timed_out, wait * stride


@step
def _random_order(
    machine: Record, rate: float, holding: float, stride: float
) -> tuple[float, float]:
    """Return the share of bids that time out, and their mean wait, in random order.

    This is the chain of Barrer (1957). Each of q waiting bids is served at the rate
    capacity / q, and those that are not served in time are lost.
    """
    capacity = machine.senders / holding
    patience = machine.timeout / stride
    # The states with no bid waiting have a weight of 1 together.
    weight = loss(float(machine.senders), rate * holding)
    total = 1.0
    queue = 0.0
    lost = 0.0  # over the capacity
    waiting = 0.0
    while weight > NEGLIGIBLE_TERM * queue and weight > TINY:
        waiting += 1
        served = -math.expm1(-capacity * patience / waiting)
        weight *= rate * served / capacity
        total += weight
        queue += weight * waiting
        lost += weight * (1 - served) / served
        if total > HUGE_TERM:
            weight /= total
            queue /= total
            lost /= total
            total = 1.0
    return lost * capacity / (total * rate), queue * stride / (total * rate)


@step
def _marker_wait(machine: Record, uses: float, last_wait: float) -> float:
    """Return the next estimate of the wait for a marker, at so many uses a second.

    This is the finite-source queue of (12) and (14), with the stride of constant times.
    """
    senders = machine.senders
    markers = machine.markers
    most_waiting = senders - markers
    erlangs = uses * machine.marker_time
    if most_waiting <= 0 or erlangs <= 0:
        return 0.0
    idle = senders - uses * (last_wait + machine.marker_time)
    if idle <= _FEWEST_IDLE:
        return machine.marker_time * most_waiting / markers
    per_idle_sender = erlangs / idle

    weight = 1.0
    busy = 0.0
    for in_use in range(1, markers + 1):
        weight *= (senders - in_use + 1) * per_idle_sender / in_use
        busy += weight * in_use
        if busy > HUGE_TERM:
            weight /= busy
            busy = 1.0

    stride = _stride(markers, erlangs, 0.0)
    queue = 0.0
    waiting = 0.0
    while waiting < most_waiting and weight > _NEGLIGIBLE_STATE * queue:
        weight *= (most_waiting - waiting) * per_idle_sender / markers
        waiting += min(stride, most_waiting - waiting)  # the last stride is cut short
        busy += weight * markers
        queue += weight * waiting
        if busy > HUGE_TERM:
            weight /= busy
            queue /= busy
            busy = 1.0
    return machine.marker_time * queue / busy
