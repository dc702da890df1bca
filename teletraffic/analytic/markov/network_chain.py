"""The Markov chain of a loss network, under any routing policy.

A state counts the calls on each path, and for each pair its sticky route and its callers waiting to retry.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.analytic.markov.fates import Path, fates, others_of
from teletraffic.analytic.markov.process import (
    MOST_STATES,
    Matrix,
    NoChain,
    Process,
    Reading,
    Stage,
    check_size,
)
from teletraffic.analytic.markov.states import Change, States, lattice, lattice_size
from teletraffic.errors import InputError
from teletraffic.model.records import NONE
from teletraffic.system.arrays import STICKY, NetworkArrays
from teletraffic.system.features import Feature, Support
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start
from teletraffic.system.streams import factors_by_stream

_MOST_PATHS = 100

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
    """What each column of a state counts, and the room that the columns share."""

    paths: dict[Path, int]
    memories: dict[int, int]  # by pair
    orbits: dict[int, int]  # by pair
    usage: np.ndarray
    room: np.ndarray

    @property
    def size(self) -> float:
        return lattice_size(self.usage, self.room)


def space_of(network: NetworkSystem, limit: int) -> Space:
    """With at most `limit` callers waiting to retry."""
    net = network.arrays
    if lacking := SUPPORT.lacks(network.features):
        raise NoChain(f"a network with {lacking[0]} has no exact Markov chain")
    found: set[Path] = set()
    for pair in net.streams:
        ends = (
            end
            for _, end, _ in fates(net, np.ones((len(net.groups), 1)), pair, 0)
            if isinstance(end, tuple)
        )
        found.update(itertools.islice(ends, _MOST_PATHS + 1))
        if len(found) > _MOST_PATHS:
            break
    used = sorted({group for path in found for group in path})
    choosing = (
        {
            p: len(others_of(net, pair))
            for p, pair in enumerate(net.streams[:_MOST_PATHS])
        }
        if net.policy == STICKY
        else {}
    )
    sticky = [p for p, count in choosing.items() if count > 1]
    retrying = list(range(min(len(net.streams), _MOST_PATHS))) if net.retry else []
    usage = np.zeros(
        (len(found) + len(sticky) + len(retrying), len(used) + len(sticky) + 1), int
    )
    columns = itertools.count()
    paths = {path: next(columns) for path in sorted(found)}
    memories, orbits = (
        {p: next(columns) for p in pairs} for pairs in (sticky, retrying)
    )
    for path, column in paths.items():
        usage[column, np.searchsorted(used, path)] = 1
    usage[list(memories.values()), len(used) + np.arange(len(sticky))] = 1
    usage[list(orbits.values()), -1] = 1
    room = np.array(
        [*net.groups["trunks"][used], *(choosing[p] - 1 for p in sticky), limit], int
    )
    space = Space(paths, memories, orbits, usage, room)
    if len(found) > _MOST_PATHS or len(net.streams) > _MOST_PATHS:
        check_size(space.size, "more than ")
        raise NoChain(
            f"the Markov chain can tell at most {_MOST_PATHS} paths and pairs apart, and there are more"
        )
    if (size := space.size) > MOST_STATES:
        check_size(float(f"{size:.1e}") + 1e-9 * size, "about ")
    return space


class _Attempt(NamedTuple):
    """One attempt by one pair."""

    leads_to: Matrix
    through: np.ndarray  # by state


class NetworkChain:
    def __init__(self, network: NetworkSystem, limit: int, most_states: float) -> None:
        self.network, self.space = network, space_of(network, limit)
        check_size(self.space.size, most=most_states)
        self.states = States(lattice(self.space.usage, self.space.room))
        counts, net = self.states.counts, network.arrays
        self.busy = np.zeros((len(net.groups), len(counts)), np.int32)
        for path, column in self.space.paths.items():
            self.busy[list(path)] += counts[:, column]
        self.talking = counts[:, : len(self.space.paths)].sum(axis=1)
        self._through: list[np.ndarray] = []  # by stage, pair and state

    def process(self) -> Process:
        stages = [self._stage(*epoch) for epoch in self.network.epochs]
        timeline, truncated = self.network.timeline, bool(self.space.orbits)
        retrying = self.states.counts[:, list(self.space.orbits.values())].sum(axis=1)
        return Process(
            stages,
            timeline,
            self._starting,
            self._read,
            np.column_stack([self.talking, retrying]),
            self.talking,
            truncated,
        )

    def _stage(self, start: float, net: NetworkArrays) -> Stage:
        counts, unit = (
            self.states.counts,
            sparse.eye_array(len(self.states), format="csr"),
        )
        steady = self._leaving(list(self.space.paths.values()), unit) / net.holding
        varying, through = [0 * unit] * len(self.network.timeline.profiles), []
        for p, profile in enumerate(self.network.arrays.streams["profile"]):
            attempt = self._attempt(
                net, p, net.nodes["answer"][net.streams["destination"][p]], net.retry
            )
            fresh = net.streams["rate"][p] * (attempt.leads_to - unit)
            if profile == NONE:
                steady = steady + fresh
            else:
                varying[profile] = varying[profile] + fresh
            if p in self.space.orbits:
                steady = (
                    steady
                    + self._leaving([self.space.orbits[p]], attempt.leads_to)
                    / net.retry_delay
                )
            through.append(np.broadcast_to(attempt.through, len(counts)))
        self._through.append(np.array(through))
        return Stage(start, steady, varying)

    def _leaving(self, columns: list[int], then: Matrix) -> Matrix:
        """The generator by which each one counted in these columns leaves at rate 1, and `then` happens."""
        counts = self.states.counts
        moves = self.states.matrix(
            (counts[:, column], [(column, -1)]) for column in columns
        )
        return moves @ then - sparse.diags_array(
            counts[:, columns].sum(axis=1), dtype=float
        )

    def _attempt(
        self, net: NetworkArrays, p: int, answer: float, retry: float
    ) -> _Attempt:
        memory = self.space.memories.get(p)
        remembered = 0 if memory is None else self.states.counts[:, memory]
        moves: list[tuple[Any, Change]] = []
        through: Any = 0.0
        failed: list[Any] = [0.0, 0.0]  # without and with a new draw
        for chance, end, redraws in fates(
            net, net.groups["trunks"][:, None] - self.busy, net.streams[p], remembered
        ):
            if isinstance(end, tuple):
                moves.append((chance * answer, [(self.space.paths[end], 1)]))
                through, chance = through + chance, chance * (1 - answer)
            failed[redraws] = failed[redraws] + chance
        for chance, change in [
            (failed[0], []),
            *self._redraws(net, p, failed[1], remembered),
        ]:
            moves.append((chance * (1 - retry), change))
            moves += (
                [(chance * retry, [*change, (self.space.orbits[p], 1)])]
                if retry
                else []
            )
        return _Attempt(self.states.matrix(moves), through)

    def _redraws(
        self, net: NetworkArrays, p: int, chance: Any, remembered: Any
    ) -> Iterator[tuple[Any, list[Any]]]:
        if p not in self.space.memories:
            yield chance, []
            return
        count = len(others_of(net, net.streams[p]))
        for step in range(1 - count, count):
            inside = (remembered + step >= 0) & (remembered + step < count)
            yield chance * inside / count, [(self.space.memories[p], step)]

    def _starting(self, start: Start) -> np.ndarray:
        """Given calls are put up pair by pair, by the network's own routing."""
        if start.traffic:
            raise NoChain("a network's equations cannot start from a result")
        others = [*self.space.paths.values(), *self.space.orbits.values()]
        p = (self.states.counts[:, others] == 0).all(axis=1).astype(float)
        p /= p.sum()
        for pair, contents in start.contents.items():
            attempt, reached, p = (
                self._attempt(self.network.epochs[0][1], pair, 1, 0),
                p,
                contents[0] * p,
            )
            for share in contents[1:]:
                if reached @ attempt.through < 1 - 1e-9:
                    raise InputError(
                        "has calls that may find no way through; give fewer, or simulate",
                        ("start",),
                    )
                reached = reached @ attempt.leads_to
                p = p + share * reached
        return p

    def _read(self, p: np.ndarray, stage: int, factors: np.ndarray) -> Reading:
        net, through = self.network.arrays, self._through[stage]
        attempts = net.streams["rate"] * factors_by_stream(net.streams, factors)
        passed, retrying = attempts * (through @ p), 0.0
        for pair, column in self.space.orbits.items():
            waiting = p * self.states.counts[:, column]
            retrying += waiting.sum()
            attempts[pair] += waiting.sum() / net.retry_delay
            passed[pair] += waiting @ through[pair] / net.retry_delay
        answered, total = (
            passed * net.nodes["answer"][net.streams["destination"]],
            attempts.sum() or np.nan,
        )
        return {
            ("whole", "in_progress"): p @ self.talking,
            ("whole", "blocking"): np.maximum(1 - passed.sum() / total, 0),
            ("whole", "completion"): answered.sum() / total,
            ("whole", "retrying"): retrying,
            ("trunk_groups", "carried"): self.busy @ p,
            ("pairs", "completion"): answered
            / np.where(attempts > 0, attempts, np.nan),
        }
