"""Senders and markers whose times are not exponential, and bids that are served in random order.

Less variable times make a queue move in smaller steps. Each queue here is a birth-death chain with such a step.
"""

from __future__ import annotations

import math

from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.compiled import kernel, step
from teletraffic.formulas.erlang import loss
from teletraffic.formulas.machines import timed_out_bids
from teletraffic.model.records import Record
from teletraffic.system.arrays import NetworkArrays

_LONGEST_CHAIN = 20_000  # steps; a longer queue is as good as a fluid


@kernel
def congest_nodes(
    net: NetworkArrays, flows: Flows, before: Congestion, after: Congestion
) -> None:
    for node in range(len(net.nodes)):
        machine, flow = net.nodes[node], flows.nodes[node]
        accepted = flow.bids * (1 - before.timeout[node])
        after.timeout[node] = after.wait[node] = after.marker_wait[node] = 0.0
        if machine.senders and accepted > 0 and flow.senders_busy > 0:
            holding, for_marker = flow.senders_busy / accepted, before.marker_wait[node]
            variance = flow.kept_squared / accepted - (flow.kept / accepted) ** 2
            variance += for_marker * (
                for_marker + machine.marker_time / machine.markers
            )
            after.timeout[node], after.wait[node] = _sender_queue(
                machine, flow.bids, holding, max(variance, 0.0)
            )
            after.marker_wait[node] = _marker_wait(
                machine, flow.marker_uses, for_marker
            )


@step
def _stride(servers: int, erlangs: float, variability: float) -> float:
    """The wait as a share of that with exponential times. For constant ones it is Cosmetatos's."""
    idle = max(servers / erlangs - 1, 0.0)
    constant = (
        1 + idle * (servers - 1) * (math.sqrt(4 + 5 * servers) - 2) / (16 * servers)
    ) / 2
    return variability + (1 - variability) * min(constant, servers / (servers + 1))


@step
def _sender_queue(
    machine: Record, rate: float, holding: float, variance: float
) -> tuple[float, float]:
    """The share of bids that time out, and the mean wait."""
    stride = _stride(machine.senders, rate * holding, variance / holding**2)
    capacity, patience = machine.senders / holding, machine.timeout / stride
    if machine.fifo or patience == 0 or rate * patience > _LONGEST_CHAIN:
        lost, wait = timed_out_bids(machine.senders, rate, holding, patience)
        if not machine.fifo and patience and rate > capacity and 0 < lost < 1:
            wait = min(wait, (1 - lost) * patience / -math.log(lost))
        return lost, wait * stride
    # Barrer's chain: each of q bids is served at the rate capacity / q, and the rest of them reach the time-out.
    weight = loss(float(machine.senders), rate * holding)
    total, queue, lost, waiting = 1.0, 0.0, 0.0, 0
    while weight > 1e-17 * queue and weight > 1e-300:
        waiting += 1
        served = -math.expm1(-capacity * patience / waiting)
        weight *= rate * served / capacity
        total, queue, lost = (
            total + weight,
            queue + weight * waiting,
            lost + weight * (1 - served) / served,
        )
        if total > 1e100:
            weight, queue, lost, total = (
                weight / total,
                queue / total,
                lost / total,
                1.0,
            )
    return lost * capacity / (total * rate), queue * stride / (total * rate)


@step
def _marker_wait(machine: Record, uses: float, last_wait: float) -> float:
    """The finite-source queue of (12) and (14), with the stride of constant times."""
    senders, markers, time = machine.senders, machine.markers, machine.marker_time
    if senders <= markers or uses * time <= 0:
        return 0.0
    idle = senders - uses * (last_wait + time)
    if idle <= 1e-12:
        return time * (senders - markers) / markers
    stride, intensity = _stride(markers, uses * time, 0.0), uses * time / idle
    weight, busy, queue, waiting = 1.0, 0.0, 0.0, 0.0
    for k in range(1, markers + 1):
        weight *= (senders - k + 1) * intensity / k
        busy += weight * k
        if busy > 1e100:
            weight, busy = weight / busy, 1.0
    while waiting < senders - markers and weight > 1e-30 * queue:
        # The last step is cut short by the senders' number, and counts for as much of it as there is.
        more = min(stride, senders - markers - waiting)
        weight *= (senders - markers - waiting) * intensity / markers
        waiting += more
        busy, queue = busy + weight * markers, queue + weight * waiting
        if busy > 1e100:
            weight, queue, busy = weight / busy, queue / busy, 1.0
    return time * queue / busy
