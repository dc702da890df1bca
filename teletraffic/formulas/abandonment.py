"""Erlang A: servers with unlimited room to wait, and callers who give up."""

# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

import math
from typing import Generic, NamedTuple, overload

import numpy as np

from teletraffic.compiled import kernel, routine
from teletraffic.formulas.aliases import Figure, Floats, Number, Numbers, Time, Times
from teletraffic.formulas.blocking import loss
from teletraffic.formulas.broadcast import (
    LARGEST,
    broadcast,
    elementwise,
    plain,
    require,
)
from teletraffic.formulas.poisson import NEGLIGIBLE, log_poisson


class ErlangA(NamedTuple, Generic[Figure]):
    """The figures of a queue whose callers may give up.

    Attributes
    ----------
    delayed : float or ndarray
        The share of calls that find all the servers busy.
    abandoned : float or ndarray
        The share of all calls that give up before they are served.
    wait : float or ndarray
        The mean time in seconds until a call is served or gives up, over all calls.
    queue : float or ndarray
        The mean number waiting.
    service_level : float or ndarray
        The share of all calls that are served within the given time.
    """

    delayed: Figure
    abandoned: Figure
    wait: Figure
    queue: Figure
    service_level: Figure


@overload
def erlang_a(
    servers: Number, erlangs: Number, holding: Time, patience: Time, within: Time = ...
) -> ErlangA[float]: ...
@overload
def erlang_a(
    servers: Numbers,
    erlangs: Numbers,
    holding: Times,
    patience: Times,
    within: Times = ...,
) -> ErlangA[Floats]: ...
def erlang_a(
    servers: Numbers,
    erlangs: Numbers,
    holding: Times,
    patience: Times,
    within: Times = 0,
) -> ErlangA[float] | ErlangA[Floats]:
    """Return the waits in a queue whose callers give up, and how many do, by Erlang A.

    Use it for a call centre in which callers hang up if they are kept waiting. Unlike
    Erlang C it has an answer at any load. Holding times and patience are exponential,
    and calls are served in order of arrival: this is Palm's M/M/n+M queue.

    Parameters
    ----------
    servers : float or array_like
        The number of servers. It may be fractional.
    erlangs : float or array_like
        The traffic offered, counting the calls that will give up.
    holding : float, str, timedelta or array_like
        The mean holding time, in seconds or as a text such as "3 min".
    patience : float, str, timedelta or array_like
        The mean time for which a caller is willing to wait.
    within : float, str, timedelta or array_like, default 0
        The longest wait that counts towards the service level.

    Returns
    -------
    ErlangA
        A named tuple of `delayed`, `abandoned`, `wait`, `queue` and `service_level`.

    Raises
    ------
    InputError
        If an argument is out of its range. For endless patience use `erlang_c`.

    Notes
    -----
    For a erlangs on n servers, let x = n patience / holding, y = a patience / holding,
    and let B = B(n, a) be Erlang's loss formula. Then [1]_::

        A = 1 + y / (x + 1) + y^2 / ((x + 1) (x + 2)) + ...
        delayed = A B / (1 + (A - 1) B)
        abandoned = delayed (1 - x/y + x / (y A))
        wait = abandoned patience

    References
    ----------
    .. [1] O. Garnett, A. Mandelbaum and M. Reiman, "Designing a call center with
       impatient customers", Manufacturing & Service Operations Management 4, 2002.

    Examples
    --------
    >>> import teletraffic as tt
    >>> found = tt.erlang_a(10, 10, holding="3 min", patience="3 min")
    >>> round(found.abandoned, 5), round(found.wait, 1)
    (0.12511, 22.5)
    """
    n, a, h, mean_patience, t = broadcast(
        servers=servers,
        erlangs=erlangs,
        holding=holding,
        patience=patience,
        within=within,
    )
    must = (
        f"under {LARGEST:g} times the time between calls or departures "
        "(erlang_c has no limit to patience)"
    )
    is_in_reach = np.maximum(n, a) / LARGEST <= h / mean_patience
    require(is_in_reach, mean_patience, "patience", must)

    delayed, abandoned, late = elementwise(
        _fill_abandonment, n, a, mean_patience / h, t / mean_patience, outputs=3
    )
    return ErlangA(
        delayed=plain(delayed),
        abandoned=plain(abandoned),
        wait=plain(abandoned * mean_patience),
        queue=plain(abandoned * a * mean_patience / h),
        service_level=plain(np.clip(1 - abandoned - late, 0, 1)),
    )


@kernel
def _fill_abandonment(
    servers: Floats,
    erlangs: Floats,
    patience: Floats,
    within: Floats,
    delayed: Floats,
    abandoned: Floats,
    late: Floats,
) -> None:
    """Overwrite the last three with the shares of all calls that are so.

    `patience` is in holding times, and `within` is in units of the patience. A late
    call is one that is served, but only after that time. The letters are those of the
    notes in `erlang_a`.
    """
    for i in range(len(servers)):
        x = servers[i] * patience[i]
        y = erlangs[i] * patience[i]
        blocking = loss(servers[i], erlangs[i])
        log_weight, giving_up = _impatient_queue(x, y)
        delayed[i] = blocking / (blocking + (1 - blocking) * math.exp(-log_weight))
        abandoned[i] = delayed[i] * giving_up

        # The wait u that a caller faces has a density in proportion to
        # exp(y (1 - e^-u) - xu), and the caller lasts that long with probability e^-u.
        # Their product, integrated from t on, is another sum of the same kind as A.
        t = within[i]
        log_sum = _impatient_queue(x + 1, y * math.exp(-t))[0]
        log_late = log_sum - y * math.expm1(-t) - (x + 1) * t
        late[i] = delayed[i] * x / (x + 1) * math.exp(log_late - log_weight)


@routine
def _impatient_queue(x: float, y: float) -> tuple[float, float]:
    """Return log A, and the share of the delayed callers who give up.

    While all the servers are busy, j callers wait with the weight
    y^j / ((x + 1) ... (x + j)). The sum of the weights is A, and the share who give up
    is the mean of j / y.
    """
    if y >= x + 1:
        # The weights rise before they fall, and may overflow. But they are Poisson
        # probabilities from x on, over that at x, and Erlang B gives those below x.
        log_at_x = log_poisson(x, y)
        below_x = math.exp(log_at_x) * (1 / loss(x, y) - 1)
        log_total = math.log1p(-below_x) - log_at_x
        return log_total, (y - x + x * math.exp(-log_total)) / y

    total = 1.0
    giving_up = 0.0
    weight = 1.0
    j = 1
    while weight * j > NEGLIGIBLE:
        giving_up += j * weight / (x + j)
        weight *= y / (x + j)
        total += weight
        j += 1
    return math.log(total), min(giving_up / total, 1.0)
