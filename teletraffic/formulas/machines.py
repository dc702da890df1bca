"""The two queues of a switching machine. Equation numbers are those of Franks and Rishel (1973)."""

from __future__ import annotations

import math

from teletraffic.compiled import routine, step
from teletraffic.formulas.erlang import loss


@routine
def timeout_queue(servers: int, rate: float, holding: float, timeout: float) -> tuple[float, float]:
    """M/M/n with a fixed time-out: the share of bids that time out (6), and the mean wait of all bids (7).

    Both are written in x = T(nμ - λ) so that nothing overflows in deep overload or cancels near x = 0.
    """
    if rate == 0 or holding == 0:
        return 0.0, 0.0
    capacity = servers / holding
    all_busy = loss(float(servers), rate * holding)
    x = timeout * (capacity - rate)
    shrink = math.exp(-max(x, 0.0))  # every term is scaled by this
    if abs(x) < 1e-3:
        first = shrink * (1 + x / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5))))
        second = shrink * (1 + x / 3 * (1 + x / 4 * (1 + x / 5 * (1 + x / 6)))) / 2
    else:
        first = -math.expm1(-abs(x)) / abs(x)  # (e^x - 1)/x
        second = (first - shrink) / x  # (e^x - 1 - x)/x²
    weight = all_busy / (math.exp(min(x, 0.0)) + all_busy * rate * timeout * first)
    return weight * shrink, weight * timeout * (capacity * timeout * second + shrink)


@routine
def finite_source_wait(sources: int, servers: int, intensity: float) -> float:
    """The mean wait in service times (12). `intensity` is an idle source's bid rate times the service time."""
    weight, busy, waiting = 1.0, 0.0, 0.0
    for k in range(1, sources + 1):
        serving = min(k, servers)
        weight *= (sources - k + 1) * intensity / serving
        busy += weight * serving
        waiting += weight * (k - serving)
        if busy > 1e100:
            weight, waiting, busy = weight / busy, waiting / busy, 1.0
        elif weight <= 1e-30 * waiting:
            break
    return waiting / busy


@step
def marker_wait(senders: int, markers: int, marker_time: float, uses: float, last_wait: float) -> float:
    """The next estimate of the wait for a marker, when the senders make `uses` bids a second.

    The idle senders' bid rate (14) comes from the last estimate. Solving (12) and (14) together gives the same
    fixed point, but a wait that leaps from little to its limit as the markers saturate, which no iteration
    follows well. An iterate that asks more than the markers can do gets that limit.
    """
    if senders <= markers or uses * marker_time == 0:
        return 0.0
    idle = senders - uses * (last_wait + marker_time)
    if idle <= 1e-12:
        return marker_time * (senders - markers) / markers
    return marker_time * finite_source_wait(senders, markers, uses * marker_time / idle)
