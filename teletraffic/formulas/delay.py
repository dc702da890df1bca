"""Erlang C: servers with unlimited room to wait, and callers who never give up."""

# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction
from typing import TYPE_CHECKING, overload

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.errors import InputError
from teletraffic.formulas import exact
from teletraffic.formulas.aliases import (
    Counts,
    Floats,
    Number,
    Numbers,
    Objects,
    Ordinary,
    Time,
    Times,
)
from teletraffic.formulas.blocking import losses
from teletraffic.formulas.broadcast import (
    LARGEST,
    broadcast,
    plain,
    require,
    require_moderate,
)
from teletraffic.formulas.caveats import warn_of_endless_queue
from teletraffic.formulas.search import fewest

if TYPE_CHECKING:
    from sympy import Expr

# Each option of `erlang_c_servers` that means nothing alone, and one that it needs.
_NEEDS = (
    ("service_level", "within"),
    ("within", "service_level"),
    ("within", "holding"),
    ("wait", "holding"),
)


@overload
def erlang_c(servers: Ordinary, erlangs: Ordinary) -> float: ...
@overload
def erlang_c(servers: ArrayLike, erlangs: ArrayLike) -> Floats: ...
@overload
def erlang_c(servers: int, erlangs: Fraction) -> Fraction: ...
@overload
def erlang_c(servers: Number, erlangs: Number) -> Fraction | Expr: ...
@overload
def erlang_c(servers: Numbers, erlangs: Numbers) -> Objects: ...
@overload
def erlang_c(servers: Number | Expr, erlangs: Number | Expr) -> Expr: ...
@overload
def erlang_c(servers: Numbers | Expr, erlangs: Numbers | Expr) -> Objects: ...
def erlang_c(
    servers: Numbers | Expr, erlangs: Numbers | Expr
) -> float | Floats | Fraction | Expr | Objects:
    """Return the share of calls that have to wait for a server, by Erlang C.

    Use it for agents, operators or equipment whose calls queue until they are served.
    Calls come at random, holding times are exponential, and nobody gives up: this is
    the M/M/n queue.

    Parameters
    ----------
    servers : float, array_like, Fraction or SymPy expression
        The number of servers. It may be fractional.
    erlangs : float, array_like, Fraction or SymPy expression
        The traffic offered: the rate of calls times their mean holding time.

    Returns
    -------
    float or ndarray
        The probability of delay, from 0 to 1. The arguments broadcast. If either is a
        Fraction or a SymPy expression the answer is exact, as in `erlang_b`. An
        expression in symbols holds where there are fewer erlangs than servers.

    Raises
    ------
    InputError
        If an argument is negative or not finite, or too large for an exact answer.

    Warns
    -----
    ResultWarning
        If there are as many erlangs as servers, or more. The queue is then unstable,
        and the answer is 1.

    See Also
    --------
    erlang_c_wait, erlang_c_service_level : How long the calls wait.
    erlang_c_servers : The servers that a target needs.
    erlang_a : For callers who give up.

    Notes
    -----
    For a erlangs on n servers, with B = B(n, a) from Erlang's loss formula [1]_::

        C(n, a) = n B / (n - a + a B)

    References
    ----------
    .. [1] A. K. Erlang, "Solution of some problems in the theory of probabilities of
       significance in automatic telephone exchanges", 1917.

    Examples
    --------
    >>> import teletraffic as tt
    >>> round(tt.erlang_c(14, 10), 6)
    0.174132
    >>> from fractions import Fraction
    >>> tt.erlang_c(2, Fraction(1))
    Fraction(1, 3)
    """
    if exact.is_asked(servers, erlangs):
        return exact.each(exact.delay, "servers", servers, erlangs)
    n, a = broadcast(servers=servers, erlangs=erlangs)
    warn_of_endless_queue(n, a)
    return plain(_delayed(n, a))


@overload
def erlang_c_wait(
    servers: Number, erlangs: Number, holding: Time, *, quantile: Number | None = ...
) -> float: ...
@overload
def erlang_c_wait(
    servers: Numbers,
    erlangs: Numbers,
    holding: Times,
    *,
    quantile: Numbers | None = ...,
) -> Floats: ...
def erlang_c_wait(
    servers: Numbers,
    erlangs: Numbers,
    holding: Times,
    *,
    quantile: Numbers | None = None,
) -> float | Floats:
    """Return the mean wait for a server, or a quantile of the wait, by Erlang C.

    Use it for the average speed of answer, or for the time within which, say, 95% of
    calls are answered. The queue is that of `erlang_c`, served in order of arrival.

    Parameters
    ----------
    servers : float or array_like
        The number of servers. It may be fractional.
    erlangs : float or array_like
        The traffic offered.
    holding : float, str, timedelta or array_like
        The mean holding time, in seconds or as a text such as "3 min".
    quantile : float or array_like, optional
        A share of the calls, strictly between 0 and 1. If it is given, the answer is
        the time within which that share is served.

    Returns
    -------
    float or ndarray
        The wait in seconds. It is over all calls, those served at once included.

    Raises
    ------
    InputError
        If an argument is out of its range, or a time has an unknown unit.

    Warns
    -----
    ResultWarning
        If there are as many erlangs as servers, or more. The wait is then infinite.

    Notes
    -----
    With a erlangs on n servers and a holding time h, the share C of calls is delayed.
    Their wait is exponential, with mean h / (n - a) [1]_. So::

        mean       = C h / (n - a)
        quantile q = log(C / (1 - q)) h / (n - a), or 0 if C <= 1 - q

    References
    ----------
    .. [1] N. Gans, G. Koole and A. Mandelbaum, "Telephone call centers: tutorial,
       review, and research prospects", Manufacturing & Service Operations Management 5,
       2003.

    Examples
    --------
    >>> import teletraffic as tt
    >>> round(tt.erlang_c_wait(14, 10, "3 min"), 3)
    7.836
    >>> round(tt.erlang_c_wait(14, 10, "3 min", quantile=0.95), 1)
    56.2
    """
    if quantile is None:
        n, a, h = broadcast(servers=servers, erlangs=erlangs, holding=holding)
        warn_of_endless_queue(n, a)
        return plain(_mean_wait(n, a, h))

    n, a, h, q = broadcast(
        servers=servers, erlangs=erlangs, holding=holding, quantile=quantile
    )
    warn_of_endless_queue(n, a)
    delays = np.log(np.maximum(_delayed(n, a) / (1 - q), 1))
    return plain(_in_seconds(delays, n, a, h))


@overload
def erlang_c_service_level(
    servers: Number, erlangs: Number, holding: Time, within: Time
) -> float: ...
@overload
def erlang_c_service_level(
    servers: Numbers, erlangs: Numbers, holding: Times, within: Times
) -> Floats: ...
def erlang_c_service_level(
    servers: Numbers, erlangs: Numbers, holding: Times, within: Times
) -> float | Floats:
    """Return the share of calls that are answered within a given time, by Erlang C.

    Use it to check a target such as "80% of calls within 20 seconds". The queue is that
    of `erlang_c`, served in order of arrival.

    Parameters
    ----------
    servers : float or array_like
        The number of servers. It may be fractional.
    erlangs : float or array_like
        The traffic offered.
    holding : float, str, timedelta or array_like
        The mean holding time, in seconds or as a text such as "3 min".
    within : float, str, timedelta or array_like
        The longest wait that counts as in time.

    Returns
    -------
    float or ndarray
        The service level, from 0 to 1.

    Raises
    ------
    InputError
        If an argument is out of its range, or a time has an unknown unit.

    Warns
    -----
    ResultWarning
        If there are as many erlangs as servers, or more. The answer is then 0.

    Notes
    -----
    With a erlangs on n servers and a holding time h, the share that waits no longer
    than t is [1]_::

        1 - C(n, a) exp(-(n - a) t / h)

    References
    ----------
    .. [1] N. Gans, G. Koole and A. Mandelbaum, "Telephone call centers: tutorial,
       review, and research prospects", Manufacturing & Service Operations Management 5,
       2003.

    Examples
    --------
    >>> import teletraffic as tt
    >>> round(tt.erlang_c_service_level(14, 10, "3 min", within="20 s"), 5)
    0.88835
    """
    n, a, h, t = broadcast(
        servers=servers, erlangs=erlangs, holding=holding, within=within
    )
    warn_of_endless_queue(n, a)
    return plain(_service_level(n, a, h, t))


@overload
def erlang_c_servers(
    erlangs: Number,
    holding: Time | None = ...,
    *,
    service_level: Number | None = ...,
    within: Time | None = ...,
    wait: Time | None = ...,
    delayed: Number | None = ...,
    occupancy: Number | None = ...,
) -> int: ...
@overload
def erlang_c_servers(
    erlangs: Numbers,
    holding: Times | None = ...,
    *,
    service_level: Numbers | None = ...,
    within: Times | None = ...,
    wait: Times | None = ...,
    delayed: Numbers | None = ...,
    occupancy: Numbers | None = ...,
) -> Counts: ...
def erlang_c_servers(
    erlangs: Numbers,
    holding: Times | None = None,
    *,
    service_level: Numbers | None = None,
    within: Times | None = None,
    wait: Times | None = None,
    delayed: Numbers | None = None,
    occupancy: Numbers | None = None,
) -> int | Counts:
    """Return the fewest servers that meet every target given, by Erlang C.

    Use it to staff a call centre, or to size a pool of equipment for which calls queue.
    Give one target or several. Shares lie strictly between 0 and 1.

    Parameters
    ----------
    erlangs : float or array_like
        The traffic offered.
    holding : float, str, timedelta or array_like, optional
        The mean holding time, in seconds or as a text such as "3 min". It is needed
        with `service_level` and with `wait`.
    service_level : float or array_like, optional
        The least share of calls that must be answered `within` the time.
    within : float, str, timedelta or array_like, optional
        The time for `service_level`.
    wait : float, str, timedelta or array_like, optional
        The longest mean wait, over all calls.
    delayed : float or array_like, optional
        The greatest share of calls that may have to wait.
    occupancy : float or array_like, optional
        The greatest share of the time for which a server may be busy.

    Returns
    -------
    int or ndarray
        The servers. No traffic needs no servers.

    Raises
    ------
    InputError
        If there is no target, if a target lacks an argument that it needs, or if an
        argument is out of its range.

    Notes
    -----
    With a erlangs, a holding time h and Erlang's delay formula C = C(n, a) [1]_, it is
    the least n that meets those of these that are asked for::

        1 - C exp(-(n - a) within / h) >= service_level
        C h / (n - a) <= wait
        C <= delayed
        a / n <= occupancy

    References
    ----------
    .. [1] N. Gans, G. Koole and A. Mandelbaum, "Telephone call centers: tutorial,
       review, and research prospects", Manufacturing & Service Operations Management 5,
       2003.

    Examples
    --------
    >>> import teletraffic as tt
    >>> tt.erlang_c_servers(10, "3 min", service_level=0.8, within="20 s")
    14
    >>> tt.erlang_c_servers([10, 100], "3 min", wait="30 s", occupancy=0.85)
    array([ 13, 118])
    """
    options = {
        "holding": holding,
        "service_level": service_level,
        "within": within,
        "wait": wait,
        "delayed": delayed,
        "occupancy": occupancy,
    }
    stated = {name: value for name, value in options.items() if value is not None}
    _check_targets(stated)
    a, *arrays = broadcast(erlangs=erlangs, **stated)
    given = dict(zip(stated, arrays, strict=True))
    require_moderate(a)
    if "occupancy" in given:
        most = given["occupancy"]
        must = "large enough to count the servers"
        require(a <= LARGEST * most, most, "occupancy", must)

    servers = fewest(lambda n: _meets_targets(n, a, given), a)
    return plain(np.where(a > 0, servers, 0))


def _check_targets(given: Collection[str]) -> None:
    for name, needed in _NEEDS:
        if name in given and needed not in given:
            raise InputError(f"is needed with {name}; give it too", (needed,))
    if all(name == "holding" for name in given):
        raise InputError(
            "give a target: service_level with within, wait, delayed or occupancy"
        )


def _meets_targets(n: Floats, a: Floats, given: dict[str, Floats]) -> np.ndarray:
    meets = np.ones(a.shape, bool)
    if "service_level" in given:
        level = _service_level(n, a, given["holding"], given["within"])
        meets &= level >= given["service_level"]
    if "wait" in given:
        meets &= _mean_wait(n, a, given["holding"]) <= given["wait"]
    if "delayed" in given:
        meets &= _delayed(n, a) <= given["delayed"]
    if "occupancy" in given:
        meets &= a / n <= given["occupancy"]
    return meets


def _delayed(n: Floats, a: Floats) -> Floats:
    """Return Erlang C, or 1 where the queue is unstable."""
    blocking = losses(n, a)
    delayed = np.ones(blocking.shape)
    np.divide(n * blocking, n - a + a * blocking, out=delayed, where=a < n)
    return np.minimum(delayed, 1)


def _in_seconds(delays: Floats, n: Floats, a: Floats, holding: Floats) -> Floats:
    """Convert from multiples of a delayed call's mean wait, which may be infinite."""
    return np.divide(delays * holding, n - a, out=np.full(a.shape, np.inf), where=a < n)


def _mean_wait(n: Floats, a: Floats, holding: Floats) -> Floats:
    return _in_seconds(_delayed(n, a), n, a, holding)


def _service_level(n: Floats, a: Floats, holding: Floats, within: Floats) -> Floats:
    return 1 - _delayed(n, a) * np.exp(-np.maximum(n - a, 0) * within / holding)
