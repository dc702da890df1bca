"""One station's own states: how many are in each phase of service, and how many wait."""

from __future__ import annotations

import functools
import itertools
import math

import numpy as np
from scipy import sparse, special
from scipy.sparse import linalg

from teletraffic.analytic.markov.phases import Phases, outlasts
from teletraffic.analytic.markov.states import States, lattice
from teletraffic.model.laws import Law
from teletraffic.model.queue_schema import Station


def station_size(station: Station, phases: Phases, most: int) -> int:
    kinds, serving = len(phases.entry), min(station.servers, most)
    return math.comb(serving + kinds, kinds) + (most - serving) * math.comb(
        serving + kinds - 1, kinds - 1
    )


class StationChain:
    """With at most `most` present. If that is short of its capacity, an arrival beyond it is lost probability."""

    def __init__(self, station: Station, phases: Phases, most: int) -> None:
        self.station, self.phases = station, phases
        kinds, servers = len(phases.entry), station.servers
        serving = lattice(np.ones((kinds, 1), int), np.array([min(servers, most)]))
        full = serving[serving.sum(axis=1) == servers]
        queues = np.repeat(
            np.arange(1, max(most - servers, 0) + 1, dtype=np.int32), len(full)
        )
        queued = np.column_stack([np.tile(full, (max(most - servers, 0), 1)), queues])
        states = States(np.vstack([np.pad(serving, ((0, 0), (0, 1))), queued]))
        self._serving, self.waiting = states.counts[:, :-1], states.counts[:, -1]
        self.present = states.counts.sum(axis=1)
        self.admits = self.present < (station.capacity or math.inf)
        free, entries = (
            self.present < servers,
            [(j, phases.entry[j]) for j in np.flatnonzero(phases.entry).tolist()],
        )
        endings = [
            (i, self._serving[:, i] * phases.ending[i])
            for i in np.flatnonzero(phases.ending).tolist()
        ]
        # What an arrival does, as probabilities; then the rates of departures, and of all else.
        self.join = states.matrix(
            [
                *((free * share, [(j, 1)]) for j, share in entries),
                (~free & self.admits, [(kinds, 1)]),
                (~self.admits, []),
            ]
        )
        self.depart = states.matrix(
            [(rate * (self.waiting == 0), [(i, -1)]) for i, rate in endings]
            + [
                (rate * share * (self.waiting > 0), [(i, -1), (j, 1), (kinds, -1)])
                for (i, rate), (j, share) in itertools.product(endings, entries)
            ]
        )
        onward = (
            (self._serving[:, i] * phases.onward[i], [(i, -1), (i + 1, 1)])
            for i in np.flatnonzero(phases.onward)
        )
        self.inner = states.matrix(
            [*onward, (-self._serving @ (phases.onward + phases.ending), [])]
        )

    def holding(self, contents: np.ndarray, under_way: bool) -> np.ndarray:
        """The probabilities of the states, from those of the number present."""
        shares = self.phases.under_way if under_way else self.phases.entry
        ways = special.gammaln(self._serving.sum(axis=1) + 1) - special.gammaln(
            self._serving + 1
        ).sum(axis=1)
        by_number = np.pad(contents, (0, self.present.max() + 1 - len(contents)))
        return np.asarray(
            by_number[self.present]
            * np.exp(ways + special.xlogy(self._serving, shares).sum(axis=1))
        )

    @functools.cached_property
    def wait(self) -> np.ndarray:
        """The mean wait of a customer who arrives in each state: the time until a server is free for them."""
        busy, clearing = self._clearing()
        wait = np.zeros(len(busy))
        wait[busy] = (
            linalg.spsolve(-clearing.tocsc(), np.ones(busy.sum())) if busy.any() else 0
        )
        return wait

    def in_time(self, deadline: Law) -> np.ndarray:
        """The probability that such a customer is let in, and waits no longer than the deadline."""
        busy, clearing = self._clearing()
        chance = (~busy).astype(float)
        if busy.any():
            rate = abs(clearing.diagonal()).max()
            tick = sparse.eye_array(busy.sum()) + clearing / rate
            served_now, still_waiting = (
                -clearing.sum(axis=1) / rate,
                np.ones(busy.sum()),
            )
            for ticks in itertools.count(1):
                patient = outlasts(deadline, rate, ticks)
                if patient * still_waiting.max() < 1e-13:
                    break
                chance[busy] += patient * served_now
                served_now, still_waiting = tick @ served_now, tick @ still_waiting
        return np.asarray(np.clip(chance, 0, 1) * self.admits)

    def _clearing(self) -> tuple[np.ndarray, sparse.csr_array]:
        busy = self.present >= self.station.servers
        return busy, (self.inner + self.depart)[busy][:, busy]
