"""The Markov chain of a queueing model: the product of the arrival phases and each station's own states."""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from teletraffic.analytic.markov.phases import phases_of
from teletraffic.analytic.markov.process import (
    Matrix,
    Process,
    Reading,
    Stage,
    check_size,
)
from teletraffic.analytic.markov.station import StationChain, station_size
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import Start

_TAKEN_WHOLE = 200_000  # a larger capacity is cut short, like an unlimited one


class QueueChain:
    """An unlimited station may hold `limit` more than it starts with, or than a batch brings."""

    def __init__(
        self, model: QueueSystem, start: Start, limit: int, most_states: float
    ) -> None:
        self.model, spec = model, model.spec
        self.interval = phases_of(model.interval, "the time between arrivals")
        batch, parts = max(max(batch.sizes) for batch in model.batches), []
        for i, (name, station) in enumerate(
            zip(model.names, spec.stations, strict=True)
        ):
            enough = len(self._contents(i, start)) + batch + limit
            most = station.capacity or enough
            most = min(most, enough) if most > _TAKEN_WHOLE else most
            parts.append(
                (
                    station,
                    phases_of(station.service, f"the service at station {name!r}"),
                    most,
                )
            )
        self.shape = (
            len(self.interval.entry),
            *(station_size(*part) for part in parts),
        )
        self.truncated = any(most != station.capacity for station, _, most in parts)
        check_size(
            min(math.prod(self.shape), 10**300),
            "at least " * self.truncated,
            most_states,
        )
        self.stations = [StationChain(*part) for part in parts]
        self.in_time = spec.arrivals.deadline and self.stations[0].in_time(
            spec.arrivals.deadline
        )
        found = [batch.found for batch in model.batches]
        self.batch_law = (
            np.searchsorted(found, self.stations[0].present, "right") - 1
        )  # by the first station's state

    def process(self) -> Process:
        service, arrivals, timeline = (
            self._service(),
            self._arrivals(),
            self.model.timeline,
        )
        stage = (
            Stage(-np.inf, service, [arrivals])
            if timeline.varies
            else Stage(-np.inf, service + arrivals, [])
        )
        by_station = [
            self.spread(i, station.present) for i, station in enumerate(self.stations)
        ]
        present = np.sum(by_station, axis=0)
        return Process(
            [stage],
            timeline,
            self._starting,
            self._read,
            np.column_stack([present, *by_station]),
            present,
            self.truncated,
        )

    def spread(self, station: int, values: np.ndarray) -> np.ndarray:
        """A figure of one station's states, for every state of the whole."""
        along = [-1 if axis == station + 1 else 1 for axis in range(len(self.shape))]
        return np.broadcast_to(values.reshape(along), self.shape).ravel()

    def margins(self, p: np.ndarray) -> list[np.ndarray]:
        """The probabilities of each station's own states."""
        axes = range(len(self.shape))
        return [
            p.reshape(self.shape).sum(axis=tuple(a for a in axes if a != axis))
            for axis in axes[1:]
        ]

    def _across(self, factors: dict[int, Matrix]) -> Matrix:
        """A move of some axes at once, while the others stand still."""
        matrices = (
            factors.get(axis, sparse.eye_array(size))
            for axis, size in enumerate(self.shape)
        )
        return functools.reduce(lambda a, b: sparse.kron(a, b, "csr"), matrices)

    def _service(self) -> Matrix:
        terms = []
        for i, (station, onward) in enumerate(
            zip(self.stations, self.model.onward, strict=True)
        ):
            again = onward[i] * station.depart @ station.join
            terms.append(
                self._across(
                    {
                        i + 1: station.inner
                        + again
                        + max(1 - onward.sum(), 0) * station.depart
                    }
                )
            )
            for j in np.flatnonzero(onward).tolist():
                if j != i:
                    terms.append(
                        self._across(
                            {
                                i + 1: onward[j] * station.depart,
                                j + 1: self.stations[j].join,
                            }
                        )
                    )
        return sum(terms)

    def _arrivals(self) -> Matrix:
        entry, onward, ending = self.interval
        brings = sum(
            sparse.diags_array(share * (self.batch_law == law))
            @ linalg.matrix_power(self.stations[0].join, size)
            for law, batch in enumerate(self.model.batches)
            for size, share in zip(batch.sizes, batch.shares, strict=True)
        )
        between = sparse.csr_array(np.diag(onward[:-1], 1) - np.diag(onward + ending))
        arrivals = self._across({0: between}) + self._across(
            {0: sparse.csr_array(np.outer(ending, entry)), 1: brings}
        )
        return arrivals * self.model.arrival_rate * self.model.interval.mean

    def _contents(self, station: int, start: Start) -> np.ndarray:
        count = self.model.stations[station].initial * (start.kind == "initial")
        return start.contents.get(station, np.eye(1, count + 1, count)[0])

    def _starting(self, start: Start) -> np.ndarray:
        under_way = start.kind == "given"
        parts = [
            station.holding(self._contents(i, start), under_way)
            for i, station in enumerate(self.stations)
        ]
        return functools.reduce(
            np.kron,
            parts,
            self.interval.under_way if under_way else self.interval.entry,
        )

    def _read(self, p: np.ndarray, stage: int, factors: np.ndarray) -> Reading:
        """The fate of a test customer at each station."""
        margins, rows = self.margins(p), []
        for q, at in zip(margins, self.stations, strict=True):
            admitted = q @ at.admits
            wait = q @ (at.wait * at.admits) / admitted if admitted > 0 else math.nan
            rows.append(
                (q @ at.present, q @ ~at.admits, wait, wait + at.station.service.mean)
            )
        columns = dict(
            zip(
                ("in_system", "blocking", "wait", "flow_time"),
                np.array(rows).T,
                strict=True,
            )
        )
        reading = {("whole", figure): column[0] for figure, column in columns.items()}
        reading["whole", "in_system"] = columns["in_system"].sum()
        if self.in_time is not None:
            reading["whole", "completion"] = margins[0] @ self.in_time
        return reading | {
            ("stations", figure): column for figure, column in columns.items()
        }
