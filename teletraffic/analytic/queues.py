"""Long-run figures of queues: exact where theory allows, and otherwise by a named approximation."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.markov import limits, phases
from teletraffic.analytic.markov.process import NoChain, Process
from teletraffic.analytic.markov.queue_chain import QueueChain
from teletraffic.analytic.markov.series import untruncated
from teletraffic.errors import InputError
from teletraffic.formulas.delay import Waiting, waiting_room
from teletraffic.model import fields
from teletraffic.model.queue_schema import Station
from teletraffic.model.queues import QueueNetwork
from teletraffic.results.base import run_record
from teletraffic.results.queues import QueueResult, queue_result
from teletraffic.system.queues import QueueSystem, check_load
from teletraffic.system.starts import Start

METHODS = ("auto", "exact")
_CHAIN_STATES = 200_000  # beyond this, `auto` would rather approximate than wait


class Solution(NamedTuple):
    """By station: customers offered per second, the share of them refused, and the mean number waiting."""

    method: str
    offered: np.ndarray
    blocking: np.ndarray
    queue: np.ndarray
    fresh: float  # customers per second from outside
    evidence: Mapping[str, Any] = MappingProxyType({})
    completion: float | None = None
    approximation: str = ""


def solve_queues(model: QueueSystem, method: str = "auto") -> QueueResult:
    fields.choice(method, "method", METHODS)
    model.check_stable()
    solution = _closed_form(model)
    if solution is None and method == "exact":
        try:
            solution = _by_chain(model, math.inf)
        except NoChain as error:
            raise InputError(
                f"no exact answer is known: {error.cause}. Use auto, or simulate",
                ("method",),
            ) from None
    return _result(model, solution or _best_effort(model))


def _closed_form(model: QueueSystem) -> Solution | None:
    arrivals, stations = model.spec.arrivals, model.stations
    if arrivals.batches or arrivals.deadline:
        return None
    first, poisson = stations[0], model.interval.memoryless
    markovian = all(station.service.memoryless for station in stations)
    unlimited = all(station.capacity is None for station in stations)
    if len(stations) > 1 or model.onward.any():
        return (
            _decomposed(model, "jackson")
            if poisson and markovian and unlimited
            else None
        )
    if poisson and markovian:
        return _decomposed(model, "birth-death")
    if poisson and first.capacity == first.servers:
        return _decomposed(model, "erlang-loss")
    if unlimited and first.servers == 1 and (poisson or markovian):
        return _decomposed(model, "pollaczek-khinchine") if poisson else _g_m_1(model)
    return None


def _g_m_1(model: QueueSystem) -> Solution:
    from scipy import optimize

    service, load = (
        model.stations[0].service.mean,
        model.arrival_rate * model.stations[0].service.mean,
    )
    # The chance that an arrival finds the server idle.
    idle = optimize.brentq(
        lambda u: phases.outlasts(model.interval, u / service, 1) / u - 1,
        1e-14,
        1,
        xtol=1e-300,
    )
    return Solution(
        "g/m/1",
        np.array([model.arrival_rate]),
        np.zeros(1),
        np.array([load * (1 - idle) / idle]),
        model.arrival_rate,
    )


def _best_effort(model: QueueSystem) -> Solution:
    arrivals, stations = model.spec.arrivals, model.stations
    needs_chain = arrivals.deadline is not None or len(arrivals.batches) > 1
    needs_chain |= bool(
        arrivals.batches
        and len(stations) == 1
        and (stations[0].capacity or math.inf) <= 100
    )
    with contextlib.suppress(NoChain):
        return _by_chain(model, math.inf if needs_chain else _CHAIN_STATES)
    if not needs_chain:
        words = "each station is taken alone, and its arrivals and service by their first two moments"
        return _decomposed(model, "two-moment")._replace(approximation=words)
    document = model.model.to_dict()
    document["arrivals"] |= (
        {"interval": phases.with_phases(arrivals.interval)} if arrivals.interval else {}
    )
    for table, station in zip(document["stations"], stations, strict=True):
        table["service"] = phases.with_phases(station.service)
    try:
        solution = _by_chain(QueueSystem(QueueNetwork.from_dict(document)), math.inf)
    except NoChain as error:
        cause = f"this deadline or these batches need a Markov chain, but {error.cause}; simulate"
        raise InputError(cause, ("arrivals",)) from None
    words = "each time law is replaced by an Erlang or hyperexponential one of the same mean and a similar variance"
    return solution._replace(method="phase-type-fit", approximation=words)


def _by_chain(model: QueueSystem, most_states: float) -> Solution:
    chains: list[QueueChain] = []

    def build(limit: int) -> Process:
        chains[:] = [QueueChain(model, Start("empty"), limit, most_states)]
        return chains[0].process()

    p, lost = untruncated(
        build,
        lambda it: limits.stationary(it.stages[0].steady, it.starting(Start("empty"))),
    )
    chain, rate = chains[0], model.arrival_rate
    margins = list(zip(chain.margins(p), chain.stations, strict=True))
    queue = np.array([q @ at.waiting for q, at in margins])
    served = np.array(
        [q @ (at.present - at.waiting) / at.station.service.mean for q, at in margins]
    )
    seen = chain.interval.ending @ p.reshape(*chain.shape[:2], -1).sum(
        axis=2
    )  # the first station, by arrivals
    seen /= seen.sum()
    fresh = (
        rate
        * seen
        @ np.array([np.dot(batch.sizes, batch.shares) for batch in model.batches])[
            chain.batch_law
        ]
    )
    offered = served @ model.onward + np.eye(1, len(served))[0] * fresh
    limited = [at.station.capacity is not None for _, at in margins]
    blocking = limited * np.maximum(1 - served / np.maximum(offered, 1e-300), 0)
    completion = None if chain.in_time is None else float(seen @ chain.in_time)
    return Solution(
        "markov-chain",
        offered,
        blocking,
        queue,
        fresh,
        {"states": len(p), "lost_mass": lost},
        completion,
    )


def _decomposed(model: QueueSystem, method: str) -> Solution:
    """Each station as M/M/n, with its queue and waiting room rescaled by the variability of its traffic.

    That is Allen and Cunneen's formula when the room is unlimited. It is exact in the cases of `_closed_form`.
    """
    stations = model.stations

    def waits(blocking: np.ndarray) -> list[Waiting]:
        offered = model.inflows(1 - blocking)
        burst = _burstiness(model, offered * (1 - blocking), offered)
        return [
            _two_moments(*each) for each in zip(stations, offered, burst, strict=True)
        ]

    found = fixed_point(
        lambda blocking: np.array([each.blocking for each in waits(blocking)]),
        np.zeros(len(stations)),
        "accelerated",
        1e-13,
        5000,
    )
    offered = model.inflows(1 - found.point)
    for name, station, inflow in zip(model.names, stations, offered, strict=True):
        if station.capacity is None:
            check_load(name, inflow * station.service.mean, station.servers)
    _, blocking, queue = np.array(waits(found.point)).T
    return Solution(method, offered, blocking, queue, model.inflows(0)[0])


def _two_moments(station: Station, offered: float, burst: float) -> Waiting:
    erlangs, spread = (
        offered * station.service.mean,
        max((burst + station.service.cv**2) / 2, 1e-9),
    )
    if station.capacity is None and erlangs >= station.servers:
        return Waiting(1, 0, math.inf)
    places = (
        math.inf
        if station.capacity is None
        else (station.capacity - station.servers) / spread
    )
    # Hayward's rule: traffic of peakedness z is lost as Poisson traffic would be from a group z times smaller.
    peakedness = (
        max(1 + (burst - 1) / (1 + station.service.cv**2), 0.05)
        if station.capacity
        else 1
    )
    found = waiting_room(station.servers / peakedness, places, erlangs / peakedness)
    return found._replace(queue=found.queue * spread)


def _burstiness(
    model: QueueSystem, served: np.ndarray, offered: np.ndarray
) -> np.ndarray:
    """The squared coefficient of variation of each station's arrivals, through departures, splits and merges."""
    stations, batch, onward = model.stations, model.batches[0], model.onward
    servers, cvs, means = np.array(
        [(s.servers, s.service.cv, s.service.mean) for s in stations]
    ).T
    busy = np.minimum(served * means / servers, 1) ** 2
    size = np.dot(batch.sizes, batch.shares)
    outside = np.dot(np.square(batch.sizes), batch.shares) / size + size * (
        model.interval.cv**2 - 1
    )
    shares = (
        served[:, None] * onward / np.maximum(offered, 1e-300)
    )  # of each station's arrivals, by source
    # In terms of the excess over Poisson's 1, which a split thins.
    made = (busy * (cvs**2 - 1) / np.sqrt(servers)) @ (shares * onward)
    made[0] += (1 - shares[:, 0].sum()) * (outside - 1)
    return np.maximum(
        1
        + np.linalg.solve(
            np.eye(len(busy)) - ((1 - busy)[:, None] * shares * onward).T, made
        ),
        0,
    )


def _result(model: QueueSystem, found: Solution) -> QueueResult:
    service = np.array([station.service.mean for station in model.stations])
    served, lost = found.offered * (1 - found.blocking), found.offered * found.blocking
    wait, in_system = (
        found.queue / np.where(served > 0, served, np.nan),
        found.queue + served * service,
    )
    stations = {
        "in_system": in_system,
        "wait": wait,
        "flow_time": wait + service,
        "blocking": np.where(found.offered > 0, found.blocking, np.nan),
        "busy": served * service,
        "throughput": served,
    }
    whole = {
        "in_system": in_system.sum(),
        "flow_time": in_system.sum()
        / (found.fresh - lost[0] if found.fresh > lost[0] else math.nan),
        "blocking": lost.sum() / (found.fresh or math.nan),
        "throughput": found.fresh - lost.sum(),
        **({} if found.completion is None else {"completion": found.completion}),
    }
    run = run_record(found.method, {}, exact=not found.approximation, **found.evidence)
    caveats = [
        f"These figures are approximate ({found.method}): {found.approximation}."
    ] * bool(found.approximation)
    return queue_result(model, whole, stations, run, caveats)
