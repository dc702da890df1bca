"""A queueing model, made ready for computing."""

from __future__ import annotations

import functools
import math
from typing import Self

import numpy as np

from teletraffic.errors import ComputationError
from teletraffic.model.laws import as_law
from teletraffic.model.queue_schema import Batch, Station
from teletraffic.model.queues import (
    QueueNetwork,
    onward_probabilities,
    spec_of,
    station_names,
)
from teletraffic.system.base import Columns, System
from teletraffic.system.timeline import Timeline

# With more stations than this, even short queues give too many states.
_MOST_STATIONS_IN_A_CHAIN = 6
# Loads within these shares of a station's capacity are that capacity, but for rounding.
_SATURATED = 1e-12
_NEARLY_SATURATED = 1e-9


class QueueSystem(System):
    """Stations, and the customers who pass among them. Make one with `system_of`.

    Attributes
    ----------
    spec, stations
        The checked model, and its stations in order. Arrivals come to the first.
    names
        Of the stations.
    onward
        The probability of going from each station to each.
    interval
        The law of the time between arrivals, whatever its scale.
    batches
        The laws of the size of a batch, by the number present that it finds.
    """

    work_per_run = 10

    def __init__(self, queues: QueueNetwork) -> None:
        self.spec = spec_of(queues)
        self.name = self.spec.name
        self.stations = self.spec.stations
        self.names = station_names(self.spec)
        self.onward = onward_probabilities(self.spec)
        self.interval = self.spec.arrivals.interval or as_law(1)
        self.batches = self.spec.arrivals.batches or (Batch.checked({"sizes": [1]}),)
        profile = self.spec.profile
        self.timeline = Timeline([(("profile",), profile)] if profile else [])

    @property
    def model(self) -> QueueNetwork:
        return QueueNetwork(self.spec)

    @property
    def arrival_rate(self) -> float:
        return self.spec.arrivals.per_second

    @functools.cached_property
    def memory(self) -> float:
        """The stations' relaxation times, each counted once for every visit."""
        times = [
            self._relaxation_time(station, inflow)
            for station, inflow in zip(self.stations, self.inflows(), strict=True)
        ]
        return float(np.array(times) @ np.maximum(self.visits, 1))

    @property
    def work_per_arrival(self) -> float:
        return float(self.visits.sum() * max(self.batches[0].sizes))

    @property
    def is_small(self) -> bool:
        return len(self.stations) <= _MOST_STATIONS_IN_A_CHAIN

    @property
    def may_lock_up(self) -> bool:
        """Whether a long queue can draw larger batches."""
        return len(self.batches) > 1

    @property
    def populations(self) -> list[str]:
        if len(self.names) == 1:
            return ["in_system"]
        return ["in_system", *(f"station {name}" for name in self.names)]

    @property
    def place_labels(self) -> Columns:
        return {"name": np.array(self.names, object)}

    @property
    def visits(self) -> np.ndarray:
        """A customer's mean number of calls at each station, if none is ever full."""
        return self._traffic_equations(1.0, 1.0)

    def inflows(self, passing: np.ndarray | float = 1.0) -> np.ndarray:
        """Return the customers a second at each station, under the last batch law.

        `passing` is the share of them that each station lets in.
        """
        batch = self.batches[-1]
        fresh = self.arrival_rate * np.dot(batch.sizes, batch.shares)
        return self._traffic_equations(fresh, passing)

    def _traffic_equations(
        self, fresh: float, passing: np.ndarray | float
    ) -> np.ndarray:
        """Jackson's: what comes to a station is what is fresh and what others send."""
        count = len(self.stations)
        outside = np.zeros(count)
        outside[0] = fresh
        return np.linalg.solve(np.eye(count) - self.onward.T * passing, outside)

    def room_at(self, place: int) -> int | None:
        return self.stations[place].capacity

    def scaled(self, load: float) -> Self:
        return type(self)(self.model.scaled(load))

    def frozen(self, factors: list[float], time: float | None) -> Self:
        if not self.timeline.varies:
            return self
        return type(self)(self.model.replace(profile=None).scaled(factors[0]))

    def check_stable(self) -> None:
        # Count only the traffic that is sure to get there, so nothing is refused
        # wrongly. A station with a capacity may let none through.
        passing = np.array([float(not each.capacity) for each in self.stations])
        first = self.stations[0]
        is_poisson = self.interval.memoryless and not self.spec.arrivals.batches
        if first.capacity and is_poisson and not self.onward[:, 0].any():
            # Erlang's formula for one server, which has no room to wait, is a bound.
            erlangs = self.arrival_rate * first.service.mean / first.servers
            passing[0] = 1 / (1 + erlangs)

        inflows = self.inflows(passing)
        for name, station, inflow in zip(
            self.names, self.stations, inflows, strict=True
        ):
            if station.capacity is None:
                check_load(name, inflow * station.service.mean, station.servers)

    def check_settles(self, start: str, at_end: bool) -> None:
        if start == "stationary":
            self.before().check_stable()
        elif start == "periodic":
            self.averaged().check_stable()
        if at_end:
            last_factors = [
                float(curve.factor(self.timeline.end_of_change()))
                for curve in self.timeline.curves(0)
            ]
            self.frozen(last_factors, None).check_stable()

    def _relaxation_time(self, station: Station, inflow: float) -> float:
        """Return roughly how long one station takes to forget its start.

        Its queue is taken as a random walk between 0 and its capacity. The slowest
        mode of M/M/1/K decays at (√μ − √λ)² + √(λμ) (π / (K + 1))², for large K.
        """
        clearing = station.servers / station.service.mean
        places = math.inf
        if station.capacity is not None:
            places = station.capacity - station.servers + 1
        decay_rate = (math.sqrt(clearing) - math.sqrt(inflow)) ** 2
        decay_rate += math.sqrt(clearing * inflow) * (math.pi / (places + 1)) ** 2

        time = station.service.memory
        if station.capacity or inflow < clearing * (1 - _NEARLY_SATURATED):
            # Batches and irregular times make the walk's steps larger.
            burstiness = max(self.batches[-1].sizes) * max(1, self.interval.cv**2)
            time += max(1, (burstiness + station.service.cv**2) / 2) / decay_rate
        if station.capacity and inflow > clearing:  # it must first fill
            time += places / (inflow - clearing + math.sqrt(inflow * decay_rate))
        draining = abs(clearing - inflow) + math.sqrt(clearing * decay_rate)
        if draining:  # those who are there at the start must leave
            time += station.initial / draining
        return time


def check_load(name: str, erlangs: float, servers: int) -> None:
    """Raise `ComputationError` if a station with no capacity cannot keep up."""
    if erlangs >= servers * (1 - _SATURATED):
        noun = "server" if servers == 1 else "servers"
        raise ComputationError(
            f"station {name!r} is unstable: {erlangs:.6g} erlangs on {servers} {noun}, "
            "so its queue grows for ever. Add servers, give it a capacity, or follow "
            "it with transient"
        )
