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
def finite_source_queue(sources: int, servers: int, intensity: float) -> tuple[float, float, float]:
    """Mean servers busy, mean number waiting, and the slope of the first in log(intensity).

    `intensity` is an idle source's bid rate times the service time.
    """
    weight, total, busy, present, product = 1.0, 1.0, 0.0, 0.0, 0.0
    waiting = 0.0
    for k in range(1, sources + 1):
        serving = min(k, servers)
        weight *= (sources - k + 1) * intensity / serving
        total += weight
        busy += weight * serving
        waiting += weight * (k - serving)
        present += weight * k
        product += weight * serving * k
        if total > 1e100:
            weight, busy, waiting = weight / total, busy / total, waiting / total
            present, product, total = present / total, product / total, 1.0
        elif k > servers and weight < 1e-30 * waiting:
            break
    return busy / total, waiting / total, (product - busy * present / total) / total


@step
def longest_marker_wait(senders: int, markers: int, marker_time: float) -> float:
    """The wait when every other sender is ahead in the queue."""
    return marker_time * (senders - markers) / markers


@routine
def marker_wait(senders: int, markers: int, marker_time: float, uses: float) -> float:
    """The mean wait for a marker when the senders make `uses` bids a second: (12) and (14) together.

    An iterate may ask more of the markers than they can do. It gets the wait's limit at saturation, which
    holds senders long enough to push the next iterate back.
    """
    load = uses * marker_time
    if senders <= markers or load == 0:
        return 0.0
    if load >= markers:
        return longest_marker_wait(senders, markers, marker_time)
    # Newton's method in log(intensity), kept inside a bracket. The lower end is the case of no wait.
    low, high = math.log(load / (senders - load)), 40.0
    level, waiting = low, 0.0
    for _ in range(200):
        busy, waiting, slope = finite_source_queue(senders, markers, math.exp(level))
        low, high = (level, high) if busy < load else (low, level)
        if abs(busy - load) <= 1e-15 * load or high - low < 1e-14:
            break
        level += (load - busy) / slope
        if not low < level < high:
            level = (low + high) / 2
    return waiting / uses
