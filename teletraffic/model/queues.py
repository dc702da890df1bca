"""The queueing model."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from teletraffic.errors import ComputationError, InputError, suggestion
from teletraffic.model import fields
from teletraffic.model.laws import Law, as_law
from teletraffic.model.queue_schema import Batch, QueueSpec
from teletraffic.model.schema import FORMAT
from teletraffic.model.timeline import Timeline


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class QueueNetwork:
    """One queue, or stations in series or joined by routing probabilities. A customer who finds one full is lost.

    Build one with `from_dict` or `teletraffic.read`. It never changes: `scaled` and `replace` give new models.

    >>> QueueNetwork.from_dict({"arrivals": {"rate": 0.9}, "stations": [{"capacity": 21, "service": 1}]})
    <QueueNetwork: 1 station, 0.9 arrivals a second>
    """

    _spec: QueueSpec

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> QueueNetwork:
        """A model from the keys of a model file."""
        return cls(QueueSpec.checked(document))

    def __post_init__(self) -> None:
        for i, name in enumerate(self._names):
            if name in self._names[:i]:
                raise InputError(f"an earlier station is also called {name!r}; rename one", ("stations", i, "name"))
        leaves = self._onward.sum(axis=1) < 1 - 1e-9
        while (more := ~leaves & (self._onward @ leaves > 0)).any():
            leaves |= more
        for i in np.flatnonzero(~leaves).tolist():
            cause = "customers here can never leave; let some station's probabilities add up to less than 1"
            raise InputError(cause, ("stations", i, "next"))

    @property
    def name(self) -> str:
        return self._spec.name

    def scaled(self, load: float) -> QueueNetwork:
        """This model with arrivals `load` times as frequent."""
        factor, arrivals = fields.option(fields.number, load, "load"), self.to_dict()["arrivals"]
        if factor == 1:
            return self
        law = self._spec.arrivals.interval
        if law and factor:
            return self.replace(arrivals={**arrivals, "interval": law.stretched(1 / factor)})
        return self.replace(arrivals={**arrivals, "interval": None, "rate": self._rate * factor})

    def replace(self, **sections: Any) -> QueueNetwork:
        """This model with other sections of the model file: `name`, `arrivals`, `stations` or `profile`."""
        return self.from_dict({**self.to_dict(), **sections})

    def to_dict(self) -> dict[str, Any]:
        """The keys of this model's file, as they were given."""
        return {"format": FORMAT, **self._spec.as_written()}

    @functools.cached_property
    def _names(self) -> list[str]:
        return [station.name or str(i + 1) for i, station in enumerate(self._spec.stations)]

    @functools.cached_property
    def _onward(self) -> np.ndarray:
        """The probability of going from each station to each."""
        onward = np.eye(len(self._names), k=1)
        for i, station in enumerate(self._spec.stations):
            if station.next is not None:
                onward[i] = 0
            for name, probability in (station.next or {}).items():
                if name not in self._names:
                    cause = f"unknown station {name!r}; {suggestion(name, self._names)}"
                    raise InputError(cause, ("stations", i, "next"))
                onward[i, self._names.index(name)] = probability
        return onward / np.maximum(onward.sum(axis=1, keepdims=True), 1)

    @property
    def _rate(self) -> float:
        """Arrivals per second, a batch counting as one."""
        arrivals = self._spec.arrivals
        return 1 / arrivals.interval.mean if arrivals.interval else float(arrivals.rate or 0)

    @property
    def _interval(self) -> Law:
        """The law of the time between arrivals, whatever its scale."""
        return self._spec.arrivals.interval or as_law(1)

    @property
    def _batches(self) -> tuple[Batch, ...]:
        return self._spec.arrivals.batches or (Batch.checked({"sizes": [1]}),)

    @property
    def _timeline(self) -> Timeline:
        return Timeline([(("profile",), self._spec.profile)] if self._spec.profile else [])

    def _steady(self) -> QueueNetwork:
        return self.replace(profile=None) if self._spec.profile else self

    def _before(self) -> QueueNetwork:
        """The steady model that holds before time 0."""
        return self._steady().scaled([*self._timeline.leads(), 1][0])

    def _averaged(self) -> QueueNetwork:
        return self._steady().scaled([*self._timeline.averages(), 1][0])

    def _inflows(self, passing: np.ndarray | float = 1.0, batch: int = -1) -> np.ndarray:
        """Customers per second at each station, if these shares are let in and one batch law holds throughout."""
        count = len(self._names)
        fresh = np.eye(1, count)[0] * self._rate * np.dot(self._batches[batch].sizes, self._batches[batch].shares)
        return np.linalg.solve(np.eye(count) - self._onward.T * passing, fresh)

    def _check_stable(self) -> None:
        """Refuse a queue that must grow for ever, counting only the traffic that is sure to reach it."""
        first, passing = self._spec.stations[0], np.array([float(not each.capacity) for each in self._spec.stations])
        if (
            first.capacity
            and self._interval.memoryless
            and not (self._spec.arrivals.batches or self._onward[:, 0].any())
        ):
            passing[0] = 1 / (1 + self._rate * first.service.mean / first.servers)  # even with no room to wait
        for name, station, inflow in zip(self._names, self._spec.stations, self._inflows(passing), strict=True):
            if station.capacity is None:
                check_load(name, inflow * station.service.mean, station.servers)

    def _check_settles(self, start: str, at_end: bool) -> None:
        """Refuse a stationary start, or a settling time, where there is no steady state to be in."""
        if start in ("stationary", "periodic"):
            (self._before() if start == "stationary" else self._averaged())._check_stable()
        if at_end:
            last = [float(curve.factor(self._timeline.end_of_change())) for curve in self._timeline.curves(0)]
            self._steady().scaled([*last, 1][0])._check_stable()

    def _settling(self) -> np.ndarray:
        """Each station's relaxation time: a service time, and that of a reflected random walk for its queue."""
        times = []
        for station, inflow in zip(self._spec.stations, self._inflows(), strict=True):
            clearing, sizes = station.servers / station.service.mean, self._batches[-1].sizes
            spread = max(1, (max(sizes) * max(1, self._interval.cv**2) + station.service.cv**2) / 2)
            gap = (math.sqrt(clearing) - math.sqrt(inflow)) ** 2
            places = math.inf if station.capacity is None else station.capacity - station.servers + 1
            gap += math.sqrt(clearing * inflow) * (math.pi / (places + 1)) ** 2
            queueing = spread / gap if inflow < clearing * (1 - 1e-9) or station.capacity else 0
            filling = places / (inflow - clearing + math.sqrt(inflow * gap)) if inflow > clearing else 0
            emptying = station.initial / (abs(clearing - inflow) + math.sqrt(clearing * gap) or math.inf)
            times.append(station.service.memory + queueing + (filling if station.capacity else 0) + emptying)
        return np.array(times)

    @property
    def _visits(self) -> np.ndarray:
        """A customer's mean number of calls at each station, if none is ever full."""
        return np.linalg.solve(np.eye(len(self._names)) - self._onward.T, np.eye(1, len(self._names))[0])

    @property
    def _is_small(self) -> bool:
        """Whether its Markov chain is worth looking at."""
        return len(self._names) <= 6

    @property
    def _work_per_arrival(self) -> float:
        return float(self._visits.sum() * max(self._batches[0].sizes))

    @property
    def _memory(self) -> float:
        """Roughly how long the start is felt."""
        return float(self._settling() @ np.maximum(self._visits, 1))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, QueueNetwork) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.name, *self._names))

    def __repr__(self) -> str:
        count = len(self._names)
        parts = f"{count} station{'s' * (count != 1)}, {self._rate:.6g} arrivals a second"
        return f"<QueueNetwork{f' {self.name!r}' if self.name else ''}: {parts}>"


def check_load(name: str, erlangs: float, servers: int) -> None:
    if erlangs >= servers * (1 - 1e-12):
        raise ComputationError(
            f"station {name!r} is unstable: {erlangs:.6g} erlangs on {servers} server{'s' * (servers != 1)}, so its "
            "queue grows for ever. Add servers, give it a capacity, or follow it with transient"
        )
