"""The Markov chain of a loss network, under any routing policy.

A state counts the calls on each path. It also has each stream's sticky route, and the
number of its callers who are waiting to retry, which is called its *orbit*.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.analytic.markov.outcomes import (
    Outcomes,
    Path,
    outcomes_of,
    paths_of,
    pool_of,
)
from teletraffic.analytic.markov.process import (
    MOST_STATES,
    Matrix,
    NoChain,
    Process,
    Reading,
    Stage,
    check_size,
)
from teletraffic.analytic.markov.states import Move, States, lattice, lattice_size
from teletraffic.errors import InputError
from teletraffic.model.records import NONE
from teletraffic.system.arrays import STICKY, NetworkArrays
from teletraffic.system.features import Feature, Support
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start
from teletraffic.system.streams import factors_by_stream

_MOST_PATHS = 100  # and streams
_CERTAIN = 1 - 1e-9  # a probability of 1, but for rounding

SUPPORT = Support(
    "the Markov chain",
    {
        Feature.ACCESS_GROUPS,
        Feature.ALTERNATE_ROUTES,
        Feature.LEAST_LOADED,
        Feature.STICKY,
        Feature.RESERVES,
        Feature.CODE_BLOCKING,
        Feature.SKIPS,
        Feature.CANCELS,
        Feature.RETRIALS,
        Feature.UNANSWERED_CALLS,
        Feature.LOAD_PROFILES,
        Feature.TIMED_CHANGES,
    },
)


class Space(NamedTuple):
    """Which column of a state counts what, and the room that the columns share."""

    paths: dict[Path, int]  # the column of the calls on each path
    sticky_routes: dict[int, int]  # by stream: that of its route's place in its pool
    orbits: dict[int, int]  # by stream: that of its callers waiting to retry
    usage: np.ndarray  # see `lattice`
    room: np.ndarray

    @property
    def size(self) -> float:
        """An estimate of the number of states."""
        return lattice_size(self.usage, self.room)


def space_of(network: NetworkSystem, limit: int) -> Space:
    """Return the state space in which at most `limit` callers wait to retry.

    Raises `NoChain` if the network has no chain, or if that would be too large.
    """
    lacking = SUPPORT.lacks(network.features)
    if lacking:
        raise NoChain(f"a network with {lacking[0]} has no exact Markov chain")

    net = network.arrays
    space = _lay_out(net, limit)
    size = space.size
    if len(space.paths) > _MOST_PATHS or len(net.streams) > _MOST_PATHS:
        check_size(size, "more than ")
        raise NoChain(
            f"the Markov chain can tell at most {_MOST_PATHS} paths and pairs apart, "
            "and there are more"
        )
    if size > MOST_STATES:
        # An estimate is given to two digits, but must not round down to the limit.
        two_digits = float(f"{size:.1e}")
        check_size(np.nextafter(two_digits, np.inf), "about ")
    return space


def _lay_out(net: NetworkArrays, limit: int) -> Space:
    """Return the space. If there are too many paths or streams, it has only some."""
    streams = range(min(len(net.streams), _MOST_PATHS))
    pool_sizes = {}
    if net.policy == STICKY:
        pool_sizes = {
            stream: len(pool_of(net, net.streams[stream])) for stream in streams
        }
    sticky = [stream for stream, size in pool_sizes.items() if size > 1]
    retrying = list(streams) if net.retry else []

    columns = itertools.count()
    paths = {path: next(columns) for path in _first_paths(net)}
    sticky_routes = {stream: next(columns) for stream in sticky}
    orbits = {stream: next(columns) for stream in retrying}

    # The resources are the groups, then each pool, and last the room for all orbits.
    groups = sorted({group for path in paths for group in path})
    last_places = [pool_sizes[stream] - 1 for stream in sticky]
    room = np.array([*net.groups["trunks"][groups], *last_places, limit], int)
    usage = np.zeros((len(paths) + len(sticky) + len(retrying), len(room)), int)
    for path, column in paths.items():
        usage[column, np.searchsorted(groups, path)] = 1
    for resource, column in enumerate(sticky_routes.values(), start=len(groups)):
        usage[column, resource] = 1
    usage[list(orbits.values()), -1] = 1
    return Space(paths, sticky_routes, orbits, usage, room)


def _first_paths(net: NetworkArrays) -> list[Path]:
    """Return the network's paths in order, or enough to show that it has too many."""
    found: set[Path] = set()
    for stream in net.streams:
        found.update(itertools.islice(paths_of(net, stream), _MOST_PATHS + 1))
        if len(found) > _MOST_PATHS:
            break
    return sorted(found)


class _Attempt(NamedTuple):
    """One attempt by one stream."""

    leads_to: Matrix  # the probability of each state after it, from each before
    through: np.ndarray  # by state: the probability that it reaches its destination


class NetworkChain:
    """A network's states and rates, with at most `limit` callers waiting to retry.

    Attributes
    ----------
    busy
        The trunks busy, by group and state.
    talking
        The calls in progress, by state.
    """

    def __init__(self, network: NetworkSystem, limit: int, most_states: float) -> None:
        self.network = network
        self.space = space_of(network, limit)
        check_size(self.space.size, most=most_states)
        self.truncated = bool(self.space.orbits)
        self.states = States(lattice(self.space.usage, self.space.room))

        counts = self.states.counts
        self.busy = np.zeros((len(network.arrays.groups), len(counts)), np.int32)
        for path, column in self.space.paths.items():
            self.busy[list(path)] += counts[:, column]
        self.talking = counts[:, : len(self.space.paths)].sum(axis=1)
        self._through: list[np.ndarray] = []  # `_Attempt.through` by stage and stream

    def process(self) -> Process:
        """Build the generators, and return the chain as the solvers take it."""
        stages = []
        self._through = []
        for epoch in self.network.epochs:
            stage, through = self._stage(epoch.start, epoch.arrays)
            stages.append(stage)
            self._through.append(through)
        retrying = self.states.counts[:, list(self.space.orbits.values())].sum(axis=1)
        return Process(
            stages=stages,
            timeline=self.network.timeline,
            starting=self._starting,
            read=self._read,
            watched=np.column_stack([self.talking, retrying]),
            present=self.talking,
            truncated=self.truncated,
        )

    def free(self, net: NetworkArrays) -> np.ndarray:
        """Return the trunks free by group and state, under the failures of `net`."""
        return net.groups["trunks"][:, None] - self.busy

    def outcomes(self, net: NetworkArrays, stream: int) -> Outcomes:
        """Return what becomes of a stream's attempt, under the controls of `net`."""
        remembered = self._count(self.space.sticky_routes.get(stream))
        return outcomes_of(net, net.streams[stream], self.free(net), remembered)

    def orbit(self, stream: int) -> np.ndarray:
        """Return, by state, how many of a stream's callers are waiting to retry."""
        return self._count(self.space.orbits.get(stream))

    def _count(self, column: int | None) -> np.ndarray:
        if column is None:
            return np.zeros(len(self.states), np.int32)
        return self.states.counts[:, column]

    def _stage(self, start: float, net: NetworkArrays) -> tuple[Stage, np.ndarray]:
        """Return the rates of one epoch, and each stream's `_Attempt.through` in it."""
        identity = sparse.eye_array(len(self.states), format="csr")
        steady = self._leaving(list(self.space.paths.values()), identity) / net.holding
        varying = [0 * identity for _ in self.network.timeline.profiles]
        through = []
        for number, stream in enumerate(net.streams):
            answer = net.nodes["answer"][stream["destination"]]
            attempt = self._attempt(net, number, answer, net.retry)
            through.append(attempt.through)

            fresh = stream["rate"] * (attempt.leads_to - identity)
            if stream["profile"] == NONE:
                steady = steady + fresh
            else:
                varying[stream["profile"]] = varying[stream["profile"]] + fresh
            if number in self.space.orbits:
                retrials = self._leaving([self.space.orbits[number]], attempt.leads_to)
                steady = steady + retrials / net.retry_delay
        return Stage(start, steady, varying), np.array(through)

    def _leaving(self, columns: list[int], then: Matrix) -> Matrix:
        """Return the generator by which each one in these columns leaves at rate 1.

        `then` has the probabilities of what happens straight afterwards.
        """
        counts = self.states.counts
        departures = self.states.matrix(
            Move(counts[:, column], [(column, -1)]) for column in columns
        )
        total_rate = counts[:, columns].sum(axis=1)
        return departures @ then - sparse.diags_array(total_rate, dtype=float)

    def _attempt(
        self, net: NetworkArrays, stream: int, answer: float, retry: float
    ) -> _Attempt:
        """Return an attempt that has these probabilities of answer and of retrial."""
        outcomes = self.outcomes(net, stream)
        moves = []
        through = np.zeros(len(self.states))
        for probability, path in outcomes.connections:
            moves.append(Move(probability * answer, [(self.space.paths[path], 1)]))
            through += probability

        failed = through * (1 - answer)
        failed_and_redraws = np.zeros(len(self.states))
        for failure in outcomes.failures:
            if failure.redraws:
                failed_and_redraws += failure.probability
            else:
                failed += failure.probability

        failures = [Move(failed, []), *self._redraws(net, stream, failed_and_redraws)]
        for probability, change in failures:
            moves.append(Move(probability * (1 - retry), change))
            if retry:
                joins_orbit = (self.space.orbits[stream], 1)
                moves.append(Move(probability * retry, [*change, joins_orbit]))
        return _Attempt(self.states.matrix(moves), through)

    def _redraws(
        self, net: NetworkArrays, stream: int, probability: np.ndarray
    ) -> Iterator[Move]:
        """Yield the moves to a new sticky route. All in the pool are equally likely."""
        if stream not in self.space.sticky_routes:
            yield Move(probability, [])
            return
        column = self.space.sticky_routes[stream]
        routes = len(pool_of(net, net.streams[stream]))
        for shift in range(1 - routes, routes):
            place = self.states.counts[:, column] + shift
            in_pool = (place >= 0) & (place < routes)
            yield Move(probability * in_pool / routes, [(column, shift)])

    def _starting(self, start: Start) -> np.ndarray:
        """Return the probabilities at the start, with sticky routes at random."""
        if start.traffic:
            raise NoChain("a network's equations cannot start from a result")
        callers = [*self.space.paths.values(), *self.space.orbits.values()]
        is_empty = (self.states.counts[:, callers] == 0).all(axis=1)
        p = is_empty / is_empty.sum()
        for stream, shares in start.contents.items():
            p = self._with_calls(p, stream, shares)
        return p

    def _with_calls(self, p: np.ndarray, stream: int, shares: np.ndarray) -> np.ndarray:
        """Put up 0, 1, 2, ... calls with these probabilities, by the usual routing."""
        net = self.network.epochs[0].arrays
        attempt = self._attempt(net, stream, answer=1, retry=0)
        mixture = shares[0] * p
        for share in shares[1:]:
            if p @ attempt.through < _CERTAIN:
                raise InputError(
                    "has calls that may find no way through; give fewer, or simulate",
                    ("start",),
                )
            p = p @ attempt.leads_to
            mixture = mixture + share * p
        return mixture

    def _read(self, p: np.ndarray, stage: int, factors: np.ndarray) -> Reading:
        net = self.network.arrays
        through = self._through[stage]
        attempts = net.streams["rate"] * factors_by_stream(net.streams, factors)
        connected = attempts * (through @ p)
        retrying = 0.0
        for stream in self.space.orbits:
            # Unlike fresh calls, retrials come faster in states with larger orbits.
            waiting = p * self.orbit(stream)
            retrying += waiting.sum()
            attempts[stream] += waiting.sum() / net.retry_delay
            connected[stream] += waiting @ through[stream] / net.retry_delay

        answered = connected * net.nodes["answer"][net.streams["destination"]]
        total = attempts.sum() or np.nan
        completion = answered / np.where(attempts > 0, attempts, np.nan)
        return {
            ("whole", "in_progress"): p @ self.talking,
            ("whole", "blocking"): np.maximum(1 - connected.sum() / total, 0),
            ("whole", "completion"): answered.sum() / total,
            ("whole", "retrying"): retrying,
            ("trunk_groups", "carried"): self.busy @ p,
            ("pairs", "completion"): completion,
        }
