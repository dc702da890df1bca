"""The Markov chain of a queueing model.

Its states are the cells of an array with one axis for the phase of the time between
arrivals, and one for each station's own states. So its generator is a sum of Kronecker
products of small matrices.
"""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from teletraffic.analytic.markov.phases import phases_of
from teletraffic.analytic.markov.process import (
    LARGEST_COUNT,
    Matrix,
    Process,
    Reading,
    Stage,
    check_size,
)
from teletraffic.analytic.markov.station import StationChain, station_size
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import Start

_LARGEST_CAPACITY = 200_000  # a larger one is truncated, as if it were unlimited
_ARRIVALS_AXIS = 0


def _axis_of(station: int) -> int:
    return station + 1


class QueueChain:
    """A queueing model's states and rates.

    An unlimited station has room for those it starts with, a batch, and `limit` more.

    Attributes
    ----------
    shape
        The length of each axis.
    interval
        The phases of the time between arrivals.
    batch_law
        By the first station's state: which of the model's batch laws applies.
    in_time
        By the same: the probability that an arrival meets its deadline, if it has one.
    """

    def __init__(
        self, queues: QueueSystem, start: Start, limit: int, most_states: float
    ) -> None:
        self.queues = queues
        self.interval = phases_of(queues.interval, "the time between arrivals")
        services = [
            phases_of(station.service, f"the service at station {name!r}")
            for name, station in zip(queues.names, queues.stations, strict=True)
        ]
        rooms = [self._room(station, start, limit) for station in range(len(services))]
        self.truncated = rooms != [station.capacity for station in queues.stations]

        sizes = map(station_size, queues.stations, services, rooms)
        self.shape = (len(self.interval.entry), *sizes)
        states = min(math.prod(self.shape), LARGEST_COUNT)
        check_size(states, "at least " if self.truncated else "", most_states)
        self.stations = list(map(StationChain, queues.stations, services, rooms))

        first = self.stations[0]
        deadline = queues.spec.arrivals.deadline
        self.in_time = None if deadline is None else first.in_time(deadline)
        thresholds = [batch.found for batch in queues.batches]
        self.batch_law = np.searchsorted(thresholds, first.present, "right") - 1

    def process(self) -> Process:
        """Build the generator, and return the chain as the solvers take it."""
        timeline = self.queues.timeline
        if timeline.varies:
            stage = Stage(-np.inf, self._services(), [self._arrivals()])
        else:
            stage = Stage(-np.inf, self._services() + self._arrivals(), [])
        by_station = [
            self.by_state(number, station.present)
            for number, station in enumerate(self.stations)
        ]
        present = np.sum(by_station, axis=0)
        return Process(
            stages=[stage],
            timeline=timeline,
            starting=self._starting,
            read=self._read,
            watched=np.column_stack([present, *by_station]),
            present=present,
            truncated=self.truncated,
        )

    def by_state(self, station: int, values: np.ndarray) -> np.ndarray:
        """Return a figure of one station's own states, for every state of the whole."""
        along_axis = [1] * len(self.shape)
        along_axis[_axis_of(station)] = len(values)
        return np.broadcast_to(values.reshape(along_axis), self.shape).ravel()

    def marginals(self, p: np.ndarray) -> list[np.ndarray]:
        """Return, for each station, the probabilities of its own states."""
        cells = p.reshape(self.shape)
        axes = set(range(cells.ndim))
        return [
            cells.sum(axis=tuple(axes - {_axis_of(station)}))
            for station in range(len(self.stations))
        ]

    def seen_by_arrivals(self, p: np.ndarray) -> np.ndarray:
        """Return the probabilities of the first station's states when a batch comes."""
        by_phase_and_state = p.reshape(*self.shape[:2], -1).sum(axis=2)
        arrivals = self.interval.ending @ by_phase_and_state
        return arrivals / arrivals.sum()

    def _room(self, station: int, start: Start, limit: int) -> int:
        """Return the most that the chain allows to be present at a station."""
        largest_batch = max(max(batch.sizes) for batch in self.queues.batches)
        enough = len(self._contents(station, start)) + largest_batch + limit
        capacity = self.queues.stations[station].capacity
        if capacity is None:
            return enough
        if capacity > _LARGEST_CAPACITY:
            return min(capacity, enough)
        return capacity

    def _together(self, moves: dict[int, Matrix]) -> Matrix:
        """Return the matrix in which these axes move at once, and the others stay."""
        matrices = (
            moves.get(axis, sparse.eye_array(size))
            for axis, size in enumerate(self.shape)
        )
        return functools.reduce(functools.partial(sparse.kron, format="csr"), matrices)

    def _services(self) -> Matrix:
        """Return the generator of the services, and of the moves between stations."""
        terms = []
        for source, station in enumerate(self.stations):
            onward = self.queues.onward[source]
            comes_back = onward[source] * station.depart @ station.join
            leaves = max(1 - onward.sum(), 0) * station.depart
            alone = station.inner + comes_back + leaves
            terms.append(self._together({_axis_of(source): alone}))

            for target in np.flatnonzero(onward).tolist():
                if target != source:
                    passed_on = {
                        _axis_of(source): onward[target] * station.depart,
                        _axis_of(target): self.stations[target].join,
                    }
                    terms.append(self._together(passed_on))
        return sum(terms)

    def _arrivals(self) -> Matrix:
        """Return the generator of the arrivals, before any load profile."""
        entry, onward, ending = self.interval
        next_phase = np.diag(onward[:-1], 1) - np.diag(onward + ending)
        next_interval = np.outer(ending, entry)
        between = self._together({_ARRIVALS_AXIS: sparse.csr_array(next_phase)})
        arrival = self._together(
            {
                _ARRIVALS_AXIS: sparse.csr_array(next_interval),
                _axis_of(0): self._batch_joins(),
            }
        )
        # The law of the interval gives only its shape. The arrival rate sets the scale.
        queues = self.queues
        return (between + arrival) * queues.arrival_rate * queues.interval.mean

    def _batch_joins(self) -> Matrix:
        """Return the probabilities of the first station's states after a batch."""
        terms = []
        for law, batch in enumerate(self.queues.batches):
            applies = self.batch_law == law
            for size, share in zip(batch.sizes, batch.shares, strict=True):
                all_join = linalg.matrix_power(self.stations[0].join, size)
                terms.append(sparse.diags_array(share * applies) @ all_join)
        return sum(terms)

    def _contents(self, station: int, start: Start) -> np.ndarray:
        """Return the probability of each number present at a station, at the start."""
        if station in start.contents:
            return start.contents[station]
        count = self.queues.stations[station].initial if start.kind == "initial" else 0
        contents = np.zeros(count + 1)
        contents[count] = 1
        return contents

    def _starting(self, start: Start) -> np.ndarray:
        under_way = start.kind == "given"
        p = self.interval.under_way if under_way else self.interval.entry
        for number, station in enumerate(self.stations):
            own = station.with_contents(self._contents(number, start), under_way)
            p = np.kron(p, own)
        return p

    def _read(self, p: np.ndarray, stage: int, factors: np.ndarray) -> Reading:
        """The figures of the whole are the first station's, but for `in_system`."""
        marginals = self.marginals(p)
        rows = list(map(_figures_at, self.stations, marginals))
        reading: Reading = {("whole", name): value for name, value in rows[0].items()}
        reading["whole", "in_system"] = np.sum([row["in_system"] for row in rows])
        if self.in_time is not None:
            reading["whole", "completion"] = marginals[0] @ self.in_time
        for name in rows[0]:
            reading["stations", name] = np.array([row[name] for row in rows])
        return reading


def _figures_at(chain: StationChain, p: np.ndarray) -> dict[str, float]:
    """Return the number present at a station, and what a test customer meets there."""
    admitted = p @ chain.admits
    wait = p @ (chain.wait * chain.admits) / admitted if admitted > 0 else math.nan
    return {
        "in_system": p @ chain.present,
        "blocking": p @ ~chain.admits,
        "wait": wait,
        "flow_time": wait + chain.station.service.mean,
    }
