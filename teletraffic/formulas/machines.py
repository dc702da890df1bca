"""The two queues of a switching machine. Equation numbers are those of Franks and Rishel (1973)."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.compiled import kernel, routine, step
from teletraffic.formulas.broadcast import (
    broadcast,
    elementwise,
    plain,
    require_moderate,
    require_whole,
)
from teletraffic.formulas.erlang import loss


class TimeoutQueue(NamedTuple):
    timed_out: Any  # the share of bids
    wait: Any  # the mean over all bids, timed-out ones included
    queue: Any  # mean number waiting
    carried: Any  # mean servers busy


class FiniteSourceQueue(NamedTuple):
    wait: Any  # the mean over all bids
    queue: Any  # mean number waiting
    carried: Any  # mean servers busy


def timeout_queue(
    servers: ArrayLike, erlangs: ArrayLike, holding: ArrayLike, timeout: ArrayLike
) -> TimeoutQueue:
    """Senders: an M/M/n queue, served in order of arrival, which a bid leaves after waiting for `timeout`.

    It is stable at any load.

    >>> round(timeout_queue(10, 12, holding=4, timeout=5).wait, 6)
    3.602621
    """
    n, a, time, limit = broadcast(
        servers=servers, erlangs=erlangs, holding=holding, timeout=timeout
    )
    require_whole(1, servers=n)
    require_moderate(a)
    timed_out, wait = elementwise(_fill_timeouts, n, a / time, time, limit, outputs=2)
    return TimeoutQueue(
        *map(
            plain,
            (timed_out, wait, wait * a / time, np.minimum(a * (1 - timed_out), n)),
        )
    )


def finite_source_queue(
    servers: ArrayLike,
    sources: ArrayLike,
    per_idle_source: ArrayLike,
    holding: ArrayLike,
) -> FiniteSourceQueue:
    """Markers: exponential servers for which each of a few sources waits as long as it takes.

    `per_idle_source` is in erlangs: the bid rate of a source that is neither waiting nor served, times `holding`.

    >>> round(finite_source_queue(4, 30, 0.2 * 0.6, holding=0.6).wait, 6)
    0.212031
    """
    n, count, each, time = broadcast(
        servers=servers,
        sources=sources,
        per_idle_source=per_idle_source,
        holding=holding,
    )
    require_whole(1, servers=n, sources=count)
    wait = elementwise(_fill_waits, count, n, each)
    busy = count * each / (1 + each * (1 + wait))
    return FiniteSourceQueue(*map(plain, (wait * time, wait * busy, busy)))


@kernel
def _fill_timeouts(
    servers: np.ndarray,
    rate: np.ndarray,
    holding: np.ndarray,
    timeout: np.ndarray,
    share: np.ndarray,
    wait: np.ndarray,
) -> None:
    for i in range(len(servers)):
        share[i], wait[i] = timed_out_bids(
            int(servers[i]), rate[i], holding[i], timeout[i]
        )


@kernel
def _fill_waits(
    sources: np.ndarray, servers: np.ndarray, intensity: np.ndarray, wait: np.ndarray
) -> None:
    for i in range(len(wait)):
        wait[i] = (
            finite_source_wait(int(sources[i]), int(servers[i]), intensity[i])
            if intensity[i]
            else 0.0
        )


@routine
def timed_out_bids(
    servers: int, rate: float, holding: float, timeout: float
) -> tuple[float, float]:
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
def marker_wait(
    senders: int, markers: int, marker_time: float, uses: float, last_wait: float
) -> float:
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
