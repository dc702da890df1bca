"""The long-run figures of queues.

They are exact where theory allows, and otherwise come from a named approximation. See
"Queues" in docs/methods.md, which lists the methods in the order that they are tried.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from teletraffic.analytic.markov import phases
from teletraffic.analytic.markov.process import NoChain
from teletraffic.analytic.markov.queue_chain import QueueChain
from teletraffic.analytic.markov.series import stationary_chain
from teletraffic.analytic.two_moments import StationFlows, decompose
from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.model.queues import QueueNetwork
from teletraffic.results.base import run_record
from teletraffic.results.queues import QueueResult, queue_result
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import Start

METHODS = ("auto", "exact")
_QUICK_STATES = 200_000  # beyond this, "auto" would rather approximate than wait
_SMALL_CAPACITY = 100  # batches at a lone station of up to this size need a chain
_TINY = 1e-300
_LEAST_IDLE = 1e-14  # G/M/1's equation has a false root at 0

# What each method that is not exact assumes.
_APPROXIMATIONS = {
    "two-moment": (
        "each station is taken alone, and its arrivals and service by their first two "
        "moments"
    ),
    "phase-type-fit": (
        "each time law is replaced by an Erlang or hyperexponential one of the same "
        "mean and a similar variance"
    ),
}


class _Solution(NamedTuple):
    """What a method finds. Every other figure follows from it."""

    method: str
    flows: StationFlows
    fresh: float  # customers a second from outside
    completion: float | None = None  # if there is a deadline
    evidence: Mapping[str, Any] = MappingProxyType({})


def solve_queues(queues: QueueSystem, method: str = "auto") -> QueueResult:
    """Return a steady model's figures. The "exact" method refuses to approximate."""
    fields.choice(method, "method", METHODS)
    queues.check_stable()
    solution = _by_formula(queues)
    if solution is None:
        solution = _exactly(queues) if method == "exact" else _best_effort(queues)
    return _result(queues, solution)


def _by_formula(queues: QueueSystem) -> _Solution | None:
    """Return the solution by a classical formula, if one applies.

    All but that of G/M/1 are cases in which `decompose` is exact.
    """
    arrivals = queues.spec.arrivals
    if arrivals.batches or arrivals.deadline:
        return None
    stations = queues.stations
    is_poisson = queues.interval.memoryless
    is_exponential = all(station.service.memoryless for station in stations)
    is_unlimited = all(station.capacity is None for station in stations)

    if len(stations) > 1 or queues.onward.any():
        if is_poisson and is_exponential and is_unlimited:
            return _decomposed(queues, "jackson")
        return None
    (station,) = stations
    if is_poisson and is_exponential:
        return _decomposed(queues, "birth-death")
    if is_poisson and station.capacity == station.servers:
        return _decomposed(queues, "erlang-loss")
    if is_unlimited and station.servers == 1:
        if is_poisson:
            return _decomposed(queues, "pollaczek-khinchine")
        if is_exponential:
            return _g_m_1(queues)
    return None


def _decomposed(queues: QueueSystem, method: str) -> _Solution:
    fresh = queues.inflows(passing=0)[0]
    return _Solution(method, decompose(queues), fresh)


def _g_m_1(queues: QueueSystem) -> _Solution:
    """Solve the queue with any arrivals and one exponential server, of rate μ.

    An arrival finds the server idle with the probability u for which
    u = 1 − E[exp(−uμT)], where T is the time between arrivals. The mean number waiting
    is then ρ (1 − u) / u.
    """
    from scipy import optimize

    service = queues.stations[0].service.mean

    def imbalance(idle: float) -> float:
        return phases.outlasts(queues.interval, idle / service, 1) / idle - 1

    # With no absolute tolerance, a root near 0 is found to full precision too.
    idle = optimize.brentq(imbalance, _LEAST_IDLE, 1, xtol=_TINY)
    occupancy = queues.arrival_rate * service
    flows = StationFlows(
        offered=np.array([queues.arrival_rate]),
        blocking=np.zeros(1),
        queue=np.array([occupancy * (1 - idle) / idle]),
    )
    return _Solution("g/m/1", flows, queues.arrival_rate)


def _exactly(queues: QueueSystem) -> _Solution:
    try:
        return _by_chain(queues)
    except NoChain as error:
        raise InputError(
            f"no exact answer is known: {error.cause}. Use auto, or simulate",
            ("method",),
        ) from None


def _best_effort(queues: QueueSystem) -> _Solution:
    """Use the Markov chain if there is one, and otherwise an approximation."""
    if not _needs_chain(queues):
        with contextlib.suppress(NoChain):
            return _by_chain(queues, _QUICK_STATES)
        return _decomposed(queues, "two-moment")

    with contextlib.suppress(NoChain):
        return _by_chain(queues)
    try:
        return _by_chain(_with_phases(queues))._replace(method="phase-type-fit")
    except NoChain as error:
        raise InputError(
            f"this deadline or these batches need a Markov chain, but {error.cause}; "
            "simulate",
            ("arrivals",),
        ) from None


def _needs_chain(queues: QueueSystem) -> bool:
    """Return whether the model has something that two moments do not describe."""
    arrivals = queues.spec.arrivals
    if arrivals.deadline is not None or len(arrivals.batches) > 1:
        return True
    if not arrivals.batches or len(queues.stations) > 1:
        return False
    capacity = queues.stations[0].capacity
    return capacity is not None and capacity <= _SMALL_CAPACITY


def _with_phases(queues: QueueSystem) -> QueueSystem:
    """Return the nearest model whose times a Markov chain can represent."""
    document = queues.model.to_dict()
    interval = queues.spec.arrivals.interval
    if interval is not None:
        document["arrivals"]["interval"] = phases.with_phases(interval)
    for table, station in zip(document["stations"], queues.stations, strict=True):
        table["service"] = phases.with_phases(station.service)
    return QueueSystem(QueueNetwork.from_dict(document))


def _by_chain(queues: QueueSystem, most_states: float = math.inf) -> _Solution:
    """Solve the Markov chain, or raise `NoChain`."""
    empty = Start("empty")
    chain, p, lost = stationary_chain(
        lambda limit: QueueChain(queues, empty, limit, most_states), empty
    )
    seen = chain.seen_by_arrivals(p)
    mean_sizes = np.array([np.dot(law.sizes, law.shares) for law in queues.batches])
    fresh = queues.arrival_rate * seen @ mean_sizes[chain.batch_law]
    return _Solution(
        method="markov-chain",
        flows=_flows_in_chain(chain, p, fresh),
        fresh=fresh,
        completion=None if chain.in_time is None else float(seen @ chain.in_time),
        evidence={"states": len(p), "lost_mass": lost},
    )


def _flows_in_chain(chain: QueueChain, p: np.ndarray, fresh: float) -> StationFlows:
    """In the long run, a station refuses whatever it is offered and does not serve."""
    queue = np.zeros(len(chain.stations))
    served = np.zeros(len(chain.stations))
    for number, marginal in enumerate(chain.marginals(p)):
        states = chain.stations[number]
        queue[number] = marginal @ states.waiting
        in_service = marginal @ (states.present - states.waiting)
        served[number] = in_service / states.station.service.mean

    offered = served @ chain.queues.onward
    offered[0] += fresh
    unserved = np.maximum(1 - served / np.maximum(offered, _TINY), 0)
    is_limited = [station.capacity is not None for station in chain.queues.stations]
    return StationFlows(offered, np.where(is_limited, unserved, 0), queue)


def _result(queues: QueueSystem, solution: _Solution) -> QueueResult:
    """The mean times follow from the mean numbers, by Little's law."""
    offered, blocking, queue = solution.flows
    service = np.array([station.service.mean for station in queues.stations])
    served = offered * (1 - blocking)
    lost = offered * blocking
    wait = queue / np.where(served > 0, served, np.nan)
    in_system = queue + served * service
    stations = {
        "in_system": in_system,
        "wait": wait,
        "flow_time": wait + service,
        "blocking": np.where(offered > 0, blocking, np.nan),
        "busy": served * service,
        "throughput": served,
    }

    admitted = solution.fresh - lost[0]
    whole = {
        "in_system": in_system.sum(),
        "flow_time": in_system.sum() / admitted if admitted > 0 else math.nan,
        "blocking": lost.sum() / (solution.fresh or math.nan),
        "throughput": solution.fresh - lost.sum(),
    }
    if solution.completion is not None:
        whole["completion"] = solution.completion

    method = solution.method
    is_exact = method not in _APPROXIMATIONS
    caveats = []
    if not is_exact:
        caveats.append(
            f"These figures are approximate ({method}): {_APPROXIMATIONS[method]}."
        )
    run = run_record(method, {}, exact=is_exact, **solution.evidence)
    return queue_result(queues, whole, stations, run, caveats)
