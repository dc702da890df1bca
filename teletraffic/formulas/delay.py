"""Servers with a waiting room: Erlang C, and Erlang A for callers who give up."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.compiled import kernel, routine
from teletraffic.errors import InputError
from teletraffic.formulas import exact
from teletraffic.formulas.broadcast import (
    LARGEST,
    broadcast,
    elementwise,
    plain,
    require,
    require_moderate,
)
from teletraffic.formulas.caveats import warn_unstable
from teletraffic.formulas.erlang import erlang_b, loss, losses
from teletraffic.formulas.poisson import NEGLIGIBLE, log_poisson
from teletraffic.formulas.search import fewest

_NEEDS = (
    ("service_level", "within"),
    ("within", "service_level"),
    ("within", "holding"),
    ("wait", "holding"),
)


class Waiting(NamedTuple):
    all_busy: float
    blocking: float
    queue: float  # mean number waiting


class ErlangA(NamedTuple):
    delayed: Any  # the share of calls that find all servers busy
    abandoned: Any
    wait: Any  # the mean over all calls, until service or giving up
    queue: Any  # mean number waiting
    service_level: Any  # the share of all calls that are served within the given time


def erlang_c(servers: ArrayLike, erlangs: ArrayLike) -> Any:
    """The share of calls that must wait, in an M/M/n queue with unlimited room and patience.

    With as many erlangs as servers, or more, the queue is unstable: the answer is 1, with a warning. A Fraction or
    a SymPy expression gives an exact answer.

    >>> round(erlang_c(14, 10), 6)
    0.174132
    """
    if exact.is_asked(servers, erlangs):
        return exact.each(exact.delay, servers=servers, erlangs=erlangs)
    return plain(_delayed(*_queue(servers=servers, erlangs=erlangs)))


def erlang_c_wait(
    servers: ArrayLike,
    erlangs: ArrayLike,
    holding: ArrayLike,
    *,
    quantile: ArrayLike | None = None,
) -> Any:
    """The mean wait of all calls in seconds; infinite, with a warning, if the queue is unstable.

    With a `quantile`, it is the time within which that share of calls is served, in order of arrival.

    >>> round(erlang_c_wait(14, 10, "3 min"), 3)
    7.836
    """
    if quantile is None:
        return plain(_wait(*_queue(servers=servers, erlangs=erlangs, holding=holding)))
    n, a, time, share = _queue(
        servers=servers, erlangs=erlangs, holding=holding, quantile=quantile
    )
    return plain(
        _in_seconds(np.log(np.maximum(_delayed(n, a) / (1 - share), 1)), n, a, time)
    )


def erlang_c_service_level(
    servers: ArrayLike, erlangs: ArrayLike, holding: ArrayLike, within: ArrayLike
) -> Any:
    """The share of calls that wait no longer than `within`, served in order of arrival; 0 if the queue is unstable.

    >>> round(erlang_c_service_level(14, 10, "3 min", "20 s"), 5)
    0.88835
    """
    return plain(
        _service_level(
            *_queue(servers=servers, erlangs=erlangs, holding=holding, within=within)
        )
    )


def erlang_c_servers(
    erlangs: ArrayLike,
    holding: ArrayLike | None = None,
    *,
    service_level: ArrayLike | None = None,
    within: ArrayLike | None = None,
    wait: ArrayLike | None = None,
    delayed: ArrayLike | None = None,
    occupancy: ArrayLike | None = None,
) -> Any:
    """The fewest servers that meet every target given. No traffic needs no servers.

    The targets are a `service_level` `within` a time and a mean `wait`, which need `holding`; the share of calls
    `delayed`; and the servers' `occupancy`.

    >>> erlang_c_servers(10, "3 min", service_level=0.8, within="20 s")
    14
    """
    options = {
        "holding": holding,
        "service_level": service_level,
        "within": within,
        "wait": wait,
    }
    options |= {"delayed": delayed, "occupancy": occupancy}
    stated = {name: value for name, value in options.items() if value is not None}
    _check_targets(set(stated))
    given = dict(
        zip(["erlangs", *stated], broadcast(erlangs=erlangs, **stated), strict=True)
    )
    a = given["erlangs"]
    require_moderate(a)
    tests = {
        "service_level": lambda n, least: (
            _service_level(n, a, given["holding"], given["within"]) >= least
        ),
        "wait": lambda n, most: _wait(n, a, given["holding"]) <= most,
        "delayed": lambda n, most: _delayed(n, a) <= most,
        "occupancy": lambda n, most: a / n <= most,
    }
    if occupancy is not None:
        require(
            a <= LARGEST * given["occupancy"],
            given["occupancy"],
            "occupancy",
            "large enough to count the servers",
        )
    enough = fewest(
        lambda n: np.all(
            [tests[name](n, given[name]) for name in tests.keys() & given], axis=0
        ),
        a,
    )
    return plain(enough * (a > 0))


def erlang_a(
    servers: ArrayLike,
    erlangs: ArrayLike,
    holding: ArrayLike,
    patience: ArrayLike,
    within: ArrayLike = 0,
) -> ErlangA:
    """Palm's M/M/n queue, in which a caller gives up after an exponential time of mean `patience`.

    It is stable at any load. Calls are served in order of arrival.

    >>> round(erlang_a(10, 10, "3 min", "3 min").abandoned, 5)
    0.12511
    """
    n, a, time, mean, soon = broadcast(
        servers=servers,
        erlangs=erlangs,
        holding=holding,
        patience=patience,
        within=within,
    )
    must = f"under {LARGEST:g} times the time between calls or departures (erlang_c has no limit to patience)"
    require(np.maximum(n, a) / LARGEST <= time / mean, mean, "patience", must)
    delayed, abandoned, late = elementwise(
        _fill_abandonment, n, a, mean / time, soon / mean, outputs=3
    )
    served_soon = np.clip(1 - abandoned - late, 0, 1)
    return ErlangA(
        *map(
            plain,
            (
                delayed,
                abandoned,
                abandoned * mean,
                abandoned * a * mean / time,
                served_soon,
            ),
        )
    )


def waiting_room(servers: float, places: float, erlangs: float) -> Waiting:
    """M/M/n with so many waiting places, which may be fractional or, below saturation, infinite."""
    if erlangs == 0:
        return Waiting(0.0, 0.0, 0.0)
    # While all servers are busy the queue is a truncated geometric law.
    x, states = math.log(erlangs / servers), places + 1
    with np.errstate(over="ignore"):
        none, full = (
            np.expm1(s * x) / np.expm1(s * states * x) if x else 1 / states
            for s in (1, -1)
        )
        if abs(states * x) < 1e-3:
            mean = places / 2 + x * (states**2 - 1) / 12
        else:
            mean = 1 / np.expm1(-x) - (
                states / np.expm1(-states * x) if places < math.inf else 0
            )
    lost = erlang_b(servers, erlangs)
    all_busy = lost / (lost + (1 - lost) * none)
    return Waiting(all_busy, all_busy * full, all_busy * mean)


def _queue(**arguments: ArrayLike) -> list[np.ndarray]:
    n, a, *others = broadcast(**arguments)
    warn_unstable(
        (a >= n) & (a > 0),
        n,
        a,
        "server",
        "the queue grows for ever. Add servers",
        depth=2,
    )
    return [n, a, *others]


def _check_targets(given: set[str]) -> None:
    for name, needed in _NEEDS:
        if name in given and needed not in given:
            raise InputError(f"is needed with {name}; give it too", (needed,))
    if not given - {"holding"}:
        raise InputError(
            "give a target: service_level with within, wait, delayed or occupancy"
        )


def _delayed(n: np.ndarray, a: np.ndarray) -> np.ndarray:
    lost = losses(n, a)
    return np.minimum(
        np.divide(n * lost, n - a + a * lost, out=np.ones(lost.shape), where=a < n), 1
    )


def _in_seconds(
    waits: np.ndarray, n: np.ndarray, a: np.ndarray, holding: np.ndarray
) -> np.ndarray:
    """From units of a delayed call's mean wait."""
    return np.divide(waits * holding, n - a, out=np.full(a.shape, np.inf), where=a < n)


def _wait(n: np.ndarray, a: np.ndarray, holding: np.ndarray) -> np.ndarray:
    return _in_seconds(_delayed(n, a), n, a, holding)


def _service_level(
    n: np.ndarray, a: np.ndarray, holding: np.ndarray, within: np.ndarray
) -> np.ndarray:
    return 1 - _delayed(n, a) * np.exp(-np.maximum(n - a, 0) * within / holding)


@kernel
def _fill_abandonment(
    servers: np.ndarray,
    erlangs: np.ndarray,
    patience: np.ndarray,
    within: np.ndarray,
    delayed: np.ndarray,
    abandoned: np.ndarray,
    late: np.ndarray,
) -> None:
    """`patience` is in holding times, and `within` in units of patience. `late` calls are served, but after it."""
    for i in range(len(servers)):
        x, y, t = servers[i] * patience[i], erlangs[i] * patience[i], within[i]
        lost = loss(servers[i], erlangs[i])
        log_weight, leaving = _impatient_queue(x, y)
        delayed[i] = lost / (lost + (1 - lost) * math.exp(-log_weight))
        abandoned[i] = delayed[i] * leaving
        # A caller who would wait u has density exp(y(1 - e^-u) - xu), and stays that long with probability e^-u.
        log_beyond = (
            _impatient_queue(x + 1, y * math.exp(-t))[0]
            - y * math.expm1(-t)
            - (x + 1) * t
        )
        late[i] = delayed[i] * x / (x + 1) * math.exp(log_beyond - log_weight)


@routine
def _impatient_queue(x: float, y: float) -> tuple[float, float]:
    """While all servers are busy, j callers wait with weight y^j / ((x + 1) ... (x + j)).

    Gives the logarithm of the weights' sum, and the share of delayed callers who give up, which is mean j / y.
    """
    if y >= x + 1:
        log_first = log_poisson(x, y)
        log_total = math.log1p(-math.exp(log_first) * (1 / loss(x, y) - 1)) - log_first
        return log_total, (y - x + x * math.exp(-log_total)) / y
    total, leaving, weight, j = 1.0, 0.0, 1.0, 1
    while weight * j > NEGLIGIBLE:
        leaving += j * weight / (x + j)
        weight *= y / (x + j)
        total += weight
        j += 1
    return math.log(total), min(leaving / total, 1.0)
