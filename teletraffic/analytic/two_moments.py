"""Queues one station at a time, with each time known by its mean and variance alone.

Each station is taken as M/M/n, with its queue and its waiting room rescaled by the
variability of its arrivals and services. With unlimited room, that is the formula of
Allen and Cunneen. A time's *variability* is its squared coefficient of variation, which
is 1 if it is exponential. See "Queues" in docs/methods.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.formulas.finite_room import Waiting, waiting_room
from teletraffic.model.queue_schema import Station
from teletraffic.system.queues import QueueSystem, check_load

_RESIDUAL = 1e-13
_MOST_ITERATIONS = 5000
# These are divided by, and would be 0 with constant times or with no traffic.
_LEAST_VARIABILITY = 1e-9
_LEAST_PEAKEDNESS = 0.05
_LEAST_RATE = 1e-300


class StationFlows(NamedTuple):
    """The long run at each station."""

    offered: np.ndarray  # customers a second
    blocking: np.ndarray  # the share of them that is refused
    queue: np.ndarray  # the mean number waiting


def decompose(queues: QueueSystem) -> StationFlows:
    """Find the blocking at every station together, since each thins the others' load.

    Raises `ComputationError` if an unlimited station cannot keep up.
    """

    def congestion(blocking: np.ndarray) -> list[Waiting]:
        offered = queues.inflows(1 - blocking)
        variability = _arrival_variability(queues, offered * (1 - blocking), offered)
        return list(map(_at_station, queues.stations, offered, variability))

    def blocking_caused(blocking: np.ndarray) -> np.ndarray:
        return np.array([station.blocking for station in congestion(blocking)])

    start = np.zeros(len(queues.stations))
    blocking = fixed_point(
        blocking_caused, start, "accelerated", _RESIDUAL, _MOST_ITERATIONS
    ).point

    offered = queues.inflows(1 - blocking)
    for name, station, rate in zip(queues.names, queues.stations, offered, strict=True):
        if station.capacity is None:
            check_load(name, rate * station.service.mean, station.servers)
    stations = congestion(blocking)
    return StationFlows(
        offered=offered,
        blocking=np.array([station.blocking for station in stations], float),
        queue=np.array([station.queue for station in stations], float),
    )


def _at_station(station: Station, offered: float, of_arrivals: float) -> Waiting:
    """Return one station's congestion, from its arrivals' rate and variability."""
    erlangs = offered * station.service.mean
    of_service = station.service.cv**2
    variability = max((of_arrivals + of_service) / 2, _LEAST_VARIABILITY)
    if station.capacity is None:
        if erlangs >= station.servers:
            return Waiting(1, 0, math.inf)
        places = math.inf
        peakedness = 1.0
    else:
        places = (station.capacity - station.servers) / variability
        peakedness = max(1 + (of_arrivals - 1) / (1 + of_service), _LEAST_PEAKEDNESS)
    # Hayward's rule: traffic of peakedness z is lost as Poisson traffic would be, if
    # both it and the group were z times smaller.
    found = waiting_room(station.servers / peakedness, places, erlangs / peakedness)
    return found._replace(queue=found.queue * variability)


def _arrival_variability(
    queues: QueueSystem, served: np.ndarray, offered: np.ndarray
) -> np.ndarray:
    """Return the variability of each station's arrivals, after Whitt (1983).

    The rules are linear in a stream's *excess*, which is its variability less 1:

    - Departures from n servers at the occupancy ρ have 1 − ρ² times the excess of the
      arrivals, plus ρ² / √n times that of the services.
    - A share of a stream, taken at random, has that share of its excess.
    - A merged stream has the mean excess of its parts, weighted by their rates.
    """
    servers = np.array([station.servers for station in queues.stations])
    means = np.array([station.service.mean for station in queues.stations])
    cvs = np.array([station.service.cv for station in queues.stations])
    squared_occupancy = np.minimum(served * means / servers, 1) ** 2

    # By source and target: the share of the target's arrivals that the source sends.
    shares = served[:, None] * queues.onward / np.maximum(offered, _LEAST_RATE)
    from_services = squared_occupancy * (cvs**2 - 1) / np.sqrt(servers)
    added = from_services @ (shares * queues.onward)
    fresh_share = 1 - shares[:, 0].sum()
    added[0] += fresh_share * (_fresh_variability(queues) - 1)

    passed_on = (1 - squared_occupancy)[:, None] * shares * queues.onward
    excess = np.linalg.solve(np.eye(len(servers)) - passed_on.T, added)
    return np.maximum(1 + excess, 0)


def _fresh_variability(queues: QueueSystem) -> float:
    """Return the variance over the mean of the customers who come in a long time."""
    batch = queues.batches[0]
    mean = np.dot(batch.sizes, batch.shares)
    mean_square = np.dot(np.square(batch.sizes), batch.shares)
    return mean_square / mean + mean * (queues.interval.cv**2 - 1)
