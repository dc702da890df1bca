"""One station's own states: how many are in each phase of service, and waiting."""

from __future__ import annotations

import functools
import itertools
import math

import numpy as np
from scipy import sparse, special
from scipy.sparse import linalg

from teletraffic.analytic.markov.phases import Phases, outlasts
from teletraffic.analytic.markov.process import Matrix
from teletraffic.analytic.markov.states import Move, States, lattice
from teletraffic.model.laws import Law
from teletraffic.model.queue_schema import Station

_NEGLIGIBLE = 1e-13  # a probability at which a series is cut off


def station_size(station: Station, phases: Phases, most: int) -> int:
    """Return how many states the `StationChain` of these would have."""
    phase_count = len(phases.entry)
    serving = min(station.servers, most)
    with_no_queue = math.comb(serving + phase_count, phase_count)
    for_each_length = math.comb(serving + phase_count - 1, phase_count - 1)
    return with_no_queue + (most - serving) * for_each_length


class StationChain:
    """A station with at most `most` present.

    If that is short of its capacity, an arrival beyond it is lost probability. A state
    has a column for each phase of service, and a last one for the queue.

    Attributes
    ----------
    present, waiting, admits
        By state: the number present, the number waiting, and whether there is room.
    join
        The probability of each state after an arrival, from each state before.
    depart
        The rates of the moves in which a service ends.
    inner
        The rest of the generator: the changes of phase, and the diagonal.
    """

    def __init__(self, station: Station, phases: Phases, most: int) -> None:
        self.station = station
        self.phases = phases
        states = States(_counts(station.servers, len(phases.entry), most))
        self._queue_column = len(phases.entry)
        self._serving = states.counts[:, : self._queue_column]
        self.waiting = states.counts[:, self._queue_column]
        self.present = states.counts.sum(axis=1)
        self.admits = self.present < (station.capacity or math.inf)
        self._all_busy = self.present >= station.servers

        self.join = states.matrix(self._arrivals())
        self.depart = states.matrix(self._departures())
        self.inner = states.matrix(self._changes_of_phase())

    def _arrivals(self) -> list[Move]:
        entry = self.phases.entry
        served_at_once = [
            Move(~self._all_busy * entry[phase], [(phase, 1)])
            for phase in _nonzero(entry)
        ]
        queued = Move(self._all_busy & self.admits, [(self._queue_column, 1)])
        refused = Move(~self.admits, [])
        return [*served_at_once, queued, refused]

    def _departures(self) -> list[Move]:
        entry = self.phases.entry
        has_queue = self.waiting > 0
        moves = []
        for last in _nonzero(self.phases.ending):
            rate = self._serving[:, last] * self.phases.ending[last]
            moves.append(Move(rate * ~has_queue, [(last, -1)]))
            for first in _nonzero(entry):
                next_is_served = [(last, -1), (first, 1), (self._queue_column, -1)]
                moves.append(Move(rate * entry[first] * has_queue, next_is_served))
        return moves

    def _changes_of_phase(self) -> list[Move]:
        onward = self.phases.onward
        moves = [
            Move(self._serving[:, phase] * onward[phase], [(phase, -1), (phase + 1, 1)])
            for phase in _nonzero(onward)
        ]
        diagonal = Move(-self._serving @ (onward + self.phases.ending), [])
        return [*moves, diagonal]

    def with_contents(self, contents: np.ndarray, under_way: bool) -> np.ndarray:
        """Return the probabilities of the states, from those of each number present.

        The services have just begun, unless they are `under_way`. Their phases are
        independent, and so the numbers in each phase are multinomial.
        """
        shares = self.phases.under_way if under_way else self.phases.entry
        log_ways = special.gammaln(self._serving.sum(axis=1) + 1)
        log_ways -= special.gammaln(self._serving + 1).sum(axis=1)
        of_phases = np.exp(log_ways + special.xlogy(self._serving, shares).sum(axis=1))
        by_number = np.pad(contents, (0, self.present.max() + 1 - len(contents)))
        return by_number[self.present] * of_phases

    @functools.cached_property
    def wait(self) -> np.ndarray:
        """By state: the mean wait of a customer who arrives then.

        It is the time until a server is free, if nobody else joins the queue.
        """
        wait = np.zeros(len(self.present))
        if self._all_busy.any():
            ones = np.ones(self._all_busy.sum())
            wait[self._all_busy] = linalg.spsolve(-self._clearing().tocsc(), ones)
        return wait

    def in_time(self, deadline: Law) -> np.ndarray:
        """Return, by state, the probability that an arrival is served by a deadline."""
        probability = np.ones(len(self.present))
        if self._all_busy.any():
            probability[self._all_busy] = self._clears_before(deadline)
        return np.clip(probability, 0, 1) * self.admits

    def _clears_before(self, deadline: Law) -> np.ndarray:
        """Return `in_time` for the states in which every server is busy.

        By uniformization, it is the sum over k of the probability that a server comes
        free at tick k, times the probability that the deadline outlasts k ticks.
        """
        clearing = self._clearing()
        states = clearing.shape[0]
        rate = abs(clearing.diagonal()).max()
        tick = sparse.eye_array(states) + clearing / rate
        served_now = -clearing.sum(axis=1) / rate
        still_waiting = np.ones(states)
        total = np.zeros(states)
        for ticks in itertools.count(1):
            still_patient = outlasts(deadline, rate, ticks)
            if still_patient * still_waiting.max() < _NEGLIGIBLE:
                break
            total += still_patient * served_now
            served_now = tick @ served_now
            still_waiting = tick @ still_waiting
        return total

    def _clearing(self) -> Matrix:
        """Return the generator while every server is busy, without any arrivals."""
        return (self.inner + self.depart)[self._all_busy][:, self._all_busy]


def _counts(servers: int, phase_count: int, most: int) -> np.ndarray:
    """Return the states: first those with no queue, and then by its length."""
    serving = lattice(np.ones((phase_count, 1), int), np.array([min(servers, most)]))
    with_no_queue = np.pad(serving, ((0, 0), (0, 1)))

    all_busy = serving[serving.sum(axis=1) == servers]
    lengths = np.arange(1, max(most - servers, 0) + 1, dtype=np.int32)
    with_queue = np.column_stack(
        [np.tile(all_busy, (len(lengths), 1)), np.repeat(lengths, len(all_busy))]
    )
    return np.vstack([with_no_queue, with_queue])


def _nonzero(by_phase: np.ndarray) -> list[int]:
    return np.flatnonzero(by_phase).tolist()
