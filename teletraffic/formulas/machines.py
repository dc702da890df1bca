"""The two queues of a switching machine: for its senders, and for its markers.

Equation numbers are those of Franks and Rishel (1973).
"""

# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

import math
from typing import Generic, NamedTuple, overload

import numpy as np

from teletraffic.compiled import kernel, routine, step
from teletraffic.formulas.aliases import Figure, Floats, Number, Numbers, Time, Times
from teletraffic.formulas.blocking import loss
from teletraffic.formulas.broadcast import (
    broadcast,
    elementwise,
    plain,
    require_moderate,
    require_whole,
)

# Below this |x|, e^x - 1 - x loses digits, and five terms of its series lose none.
_SERIES_BELOW = 1e-3

# Weights that have grown to this are scaled back, long before they could overflow.
_RESCALE_ABOVE = 1e100

# Once a weight is this small beside the sum, it and all the later ones no longer count.
_NEGLIGIBLE_WEIGHT = 1e-30

# With fewer idle senders than this, the markers are taken to be saturated.
_FEWEST_IDLE = 1e-12


class TimeoutQueue(NamedTuple, Generic[Figure]):
    """The figures of a queue with a fixed time-out. A bid is a request for a server.

    Attributes
    ----------
    timed_out : float or ndarray
        The share of bids that leave unserved.
    wait : float or ndarray
        The mean wait in seconds over all bids, those that time out included.
    queue : float or ndarray
        The mean number waiting.
    carried : float or ndarray
        The mean number of busy servers.
    """

    timed_out: Figure
    wait: Figure
    queue: Figure
    carried: Figure


class FiniteSourceQueue(NamedTuple, Generic[Figure]):
    """The figures of a queue with few sources. A bid is a request for a server.

    Attributes
    ----------
    wait : float or ndarray
        The mean wait in seconds over all bids.
    queue : float or ndarray
        The mean number waiting.
    carried : float or ndarray
        The mean number of busy servers.
    """

    wait: Figure
    queue: Figure
    carried: Figure


@overload
def timeout_queue(
    servers: Number, erlangs: Number, holding: Time, timeout: Time
) -> TimeoutQueue[float]: ...
@overload
def timeout_queue(
    servers: Numbers, erlangs: Numbers, holding: Times, timeout: Times
) -> TimeoutQueue[Floats]: ...
def timeout_queue(
    servers: Numbers, erlangs: Numbers, holding: Times, timeout: Times
) -> TimeoutQueue[float] | TimeoutQueue[Floats]:
    """Return the wait and the share of time-outs in a queue with a fixed time limit.

    Use it for a switching machine's senders, or any pool whose requests (bids) are
    dropped after a set wait. Bids come at random and are served in order of arrival,
    and holding times are exponential. It has an answer at any load.

    Parameters
    ----------
    servers : int or array_like
        The number of servers, from 1 to a million.
    erlangs : float or array_like
        The traffic offered, counting the bids that will time out.
    holding : float, str, timedelta or array_like
        The mean holding time, in seconds or as a text such as "600 ms".
    timeout : float, str, timedelta or array_like
        The wait after which a bid leaves. With 0 this is Erlang B, and with a very long
        one it is Erlang C.

    Returns
    -------
    TimeoutQueue
        A named tuple of `timed_out`, `wait`, `queue` and `carried`.

    Raises
    ------
    InputError
        If an argument is out of its range, or a time has an unknown unit.

    Notes
    -----
    Let bids come at the rate λ to n servers that each work at the rate μ. Let T be the
    time-out, x = T (nμ - λ), and B = B(n, λ/μ) Erlang's loss formula. Then (6) and (7)
    of [1]_ are::

        1 / timed_out = e^x / B + λT (e^x - 1) / x
        wait = timed_out T (1 + nμT (e^x - 1 - x) / x^2)

    References
    ----------
    .. [1] R. L. Franks and R. W. Rishel, "Overload model of telephone network
       operation", 1973.

    Examples
    --------
    >>> import teletraffic as tt
    >>> found = tt.timeout_queue(10, 12, holding=4, timeout=5)
    >>> round(found.timed_out, 6), round(found.wait, 6)
    (0.173029, 3.602621)
    """
    n, a, h, limit = broadcast(
        servers=servers, erlangs=erlangs, holding=holding, timeout=timeout
    )
    require_whole(least=1, servers=n)
    require_moderate(a)
    timed_out, wait = elementwise(_fill_timeouts, n, a / h, h, limit, outputs=2)
    return TimeoutQueue(
        timed_out=plain(timed_out),
        wait=plain(wait),
        queue=plain(wait * a / h),
        carried=plain(np.minimum(a * (1 - timed_out), n)),
    )


@overload
def finite_source_queue(
    servers: Number, sources: Number, per_idle_source: Number, holding: Time
) -> FiniteSourceQueue[float]: ...
@overload
def finite_source_queue(
    servers: Numbers, sources: Numbers, per_idle_source: Numbers, holding: Times
) -> FiniteSourceQueue[Floats]: ...
def finite_source_queue(
    servers: Numbers, sources: Numbers, per_idle_source: Numbers, holding: Times
) -> FiniteSourceQueue[float] | FiniteSourceQueue[Floats]:
    """Return the wait for servers that a few sources share.

    Use it for a switching machine's markers, whose sources are its senders, or any pool
    whose users each make one request (bid) at a time and wait as long as it takes. It
    is also known as the machine repair model. Holding times are exponential.

    Parameters
    ----------
    servers : int or array_like
        The number of servers, from 1 to a million.
    sources : int or array_like
        The number of sources, from 1 to a million.
    per_idle_source : float or array_like
        The rate of bids from a source that is neither waiting nor being served, times
        the holding time.
    holding : float, str, timedelta or array_like
        The mean holding time, in seconds or as a text such as "600 ms".

    Returns
    -------
    FiniteSourceQueue
        A named tuple of `wait`, `queue` and `carried`.

    Raises
    ------
    InputError
        If an argument is out of its range, or a time has an unknown unit.

    Notes
    -----
    With n servers, S sources and β erlangs per idle source, the probability that k
    sources are waiting or being served follows from::

        p(k) = p(k - 1) (S - k + 1) β / min(k, n)

    By Little's law the wait is the holding time times the mean number waiting, over the
    mean number being served. This is the wait that (12) of [1]_ gives.

    References
    ----------
    .. [1] R. L. Franks and R. W. Rishel, "Overload model of telephone network
       operation", 1973.

    Examples
    --------
    Thirty senders share four markers, and an idle sender bids 0.2 times a second.

    >>> import teletraffic as tt
    >>> round(tt.finite_source_queue(4, 30, 0.2 * 0.6, holding=0.6).wait, 6)
    0.212031
    """
    n, s, beta, h = broadcast(
        servers=servers,
        sources=sources,
        per_idle_source=per_idle_source,
        holding=holding,
    )
    require_whole(least=1, servers=n, sources=s)
    wait = elementwise(_fill_waits, s, n, beta)  # in holding times
    # A source is served for one holding time in each cycle of 1/β + wait + 1.
    busy = s * beta / (1 + beta * (1 + wait))
    return FiniteSourceQueue(
        wait=plain(wait * h), queue=plain(wait * busy), carried=plain(busy)
    )


@kernel
def _fill_timeouts(
    servers: Floats,
    rate: Floats,
    holding: Floats,
    timeout: Floats,
    timed_out: Floats,
    wait: Floats,
) -> None:
    """Overwrite `timed_out` and `wait`."""
    for i in range(len(servers)):
        n = int(servers[i])
        timed_out[i], wait[i] = timed_out_bids(n, rate[i], holding[i], timeout[i])


@kernel
def _fill_waits(sources: Floats, servers: Floats, beta: Floats, wait: Floats) -> None:
    """Overwrite `wait`, in holding times."""
    for i in range(len(wait)):
        if beta[i] == 0:
            wait[i] = 0.0
        else:
            wait[i] = finite_source_wait(int(sources[i]), int(servers[i]), beta[i])


@routine
def timed_out_bids(
    servers: int, rate: float, holding: float, timeout: float
) -> tuple[float, float]:
    """Return the share of bids that time out (6), and the mean wait of all bids (7).

    Both are in the form that the notes of `timeout_queue` give, which needs no special
    case for a load equal to the servers.
    """
    if rate == 0.0 or holding == 0.0:
        return 0.0, 0.0
    n = float(servers)
    capacity = n / holding
    all_busy = loss(n, rate * holding)
    x = timeout * (capacity - rate)

    # Every term is divided by the greater of 1 and e^x, so that none can overflow.
    size = abs(x)
    lesser = math.exp(-size)
    one = lesser if x > 0.0 else 1.0
    exp_x = 1.0 if x > 0.0 else lesser

    # So scaled, these are (e^x - 1) / x and (e^x - 1 - x) / x².
    if size < _SERIES_BELOW:
        series = 1.0 + x / 3.0 * (1.0 + x / 4.0 * (1.0 + x / 5.0 * (1.0 + x / 6.0)))
        first = one * (1.0 + x / 2.0 * series)
        second = one * series / 2.0
    else:
        first = -math.expm1(-size) / size
        second = (first - one) / x

    weight = all_busy / (exp_x + all_busy * rate * timeout * first)
    return weight * one, weight * timeout * (capacity * timeout * second + one)


@routine
def finite_source_wait(sources: int, servers: int, beta: float) -> float:
    """Return the mean wait of `finite_source_queue` in holding times, as (12) does.

    `beta` is the traffic per idle source, and is more than 0.
    """
    weight = 1.0
    busy = 0.0
    waiting = 0.0
    for k in range(1, sources + 1):
        serving = k if k < servers else servers  # `min` would be compiled separately
        weight *= (sources - k + 1) * beta / serving
        busy += weight * serving
        waiting += weight * (k - serving)
        if busy > _RESCALE_ABOVE:
            weight /= busy
            waiting /= busy
            busy = 1.0
        elif weight <= _NEGLIGIBLE_WEIGHT * waiting:
            break
    return waiting / busy


@step
def marker_wait(
    senders: int, markers: int, marker_time: float, uses: float, last_wait: float
) -> float:
    """Return the next estimate of the wait for a marker, given the last one.

    The senders make `uses` bids a second in all. The last estimate says how many of
    them are idle, and so gives an idle sender's rate of bids (14). If it leaves none
    idle, the answer is the wait's limit, at which every sender is queueing.

    Solving (12) and (14) together would give the same fixed point. But that wait leaps
    from little to its limit as the markers saturate, which no iteration follows well.
    """
    load = uses * marker_time
    if senders <= markers or load == 0.0:
        return 0.0
    idle = senders - uses * (last_wait + marker_time)
    if idle <= _FEWEST_IDLE:
        return marker_time * (senders - markers) / markers
    return marker_time * finite_source_wait(senders, markers, load / idle)
