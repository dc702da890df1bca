"""What becomes of one attempt in a loss network, in every state of a chain at once.

The attempt is followed from the caller's access group, along its choices, to the access
group of its destination. Its probability is divided among the outcomes on the way.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from teletraffic.model.records import NONE, Record, Records
from teletraffic.system.arrays import (
    BY_TABLES,
    CONTROLLED,
    LEAST_LOADED,
    NO_CIRCUIT,
    NetworkArrays,
)
from teletraffic.system.choices import choices_at, hops_of

Path = tuple[int, ...]  # the groups in which a call holds a trunk, sorted


class Connection(NamedTuple):
    """The attempt gets through to its destination, where it may yet go unanswered."""

    probability: np.ndarray  # by state
    path: Path


class Failure(NamedTuple):
    """The attempt is turned away."""

    probability: np.ndarray  # by state
    cause: int  # NO_CIRCUIT or CONTROLLED
    redraws: bool  # sticky routing then draws a new route for the stream


class Request(NamedTuple):
    """On its way, the attempt asks a group for a trunk."""

    probability: np.ndarray  # by state
    group: int
    need: int  # the group refuses it unless so many trunks are free


@dataclasses.dataclass
class Outcomes:
    """In each state, the connections and failures have a total probability of 1."""

    connections: list[Connection] = dataclasses.field(default_factory=list)
    failures: list[Failure] = dataclasses.field(default_factory=list)
    requests: list[Request] = dataclasses.field(default_factory=list)


def outcomes_of(
    net: NetworkArrays,
    stream: Record,
    free: np.ndarray,
    remembered: np.ndarray | int = 0,
) -> Outcomes:
    """Return the outcomes of an attempt by one stream.

    `free` is the trunks that are free, with a row for each group and a column for each
    state. Under sticky routing, `remembered` is by state the place in the stream's pool
    of the route that it will try.
    """
    return _Walk(net, stream, free, remembered).outcomes()


def paths_of(net: NetworkArrays, stream: Record) -> Iterator[Path]:
    """Yield every path that a stream's call may take, in order of preference.

    Routing tables can allow a vast number, so take no more than are needed.
    """
    origin = int(stream["origin"])
    destination = int(stream["destination"])

    def onward(node: int, held: list[int]) -> Iterator[Path]:
        if node == destination:
            yield _path([*held, *access_groups(net, node)])
            return
        for choice in choices_at(net, stream, node):
            hops = hops_of(net, choice)
            yield from onward(int(hops["head"][-1]), held + hops["group"].tolist())

    return onward(origin, access_groups(net, origin))


def pool_of(net: NetworkArrays, stream: Record) -> Records:
    """Return the routes among which least-loaded or sticky routing picks."""
    if net.policy == BY_TABLES:
        return net.choices[:0]
    return net.choices[stream["first_pooled"] : stream["end_choice"]]


def access_groups(net: NetworkArrays, node: int) -> list[int]:
    """Return a list of the node's access group, which is empty if it has none."""
    group = int(net.nodes["access"][node])
    return [] if group == NONE else [group]


def share_not_blocked(
    net: NetworkArrays, nodes: Iterable[int], destination: int
) -> float:
    """Return the share of calls to a destination that pass these nodes' code blocks."""

    def passing(node: Record) -> float:
        gates = net.gates[node["first_gate"] : node["end_gate"]]
        return 1 - float(gates["block"][gates["destination"] == destination].sum())

    return math.prod(passing(net.nodes[node]) for node in nodes)


def _path(groups: list[int]) -> Path:
    return tuple(sorted(groups))


class _Walk:
    """Follows one attempt, and records its outcomes.

    In each method, `reaching` is by state the probability that the attempt gets so far,
    and `held` is the groups in which it has a trunk by then.
    """

    def __init__(
        self,
        net: NetworkArrays,
        stream: Record,
        free: np.ndarray,
        remembered: np.ndarray | int,
    ) -> None:
        self._net = net
        self._stream = stream
        self._destination = int(stream["destination"])
        self._free = free
        self._remembered = remembered
        self._found = Outcomes()

    def outcomes(self) -> Outcomes:
        """Follow the attempt from its origin. A walk is made only once."""
        origin = int(self._stream["origin"])
        certain = np.ones(self._free.shape[1])
        admitted = self._take_access_trunk(origin, certain)
        self._arrive([origin], admitted, access_groups(self._net, origin))
        return self._found

    def _arrive(self, nodes: list[int], reaching: np.ndarray, held: list[int]) -> None:
        """Meet the code blocking of these nodes, and go on from the last of them."""
        passing = share_not_blocked(self._net, nodes, self._destination)
        self._fail(reaching * (1 - passing), CONTROLLED)
        node = nodes[-1]
        if node == self._destination:
            connected = self._take_access_trunk(node, reaching * passing)
            path = _path([*held, *access_groups(self._net, node)])
            self._found.connections.append(Connection(connected, path))
        else:
            self._route(node, reaching * passing, held)

    def _take_access_trunk(self, node: int, reaching: np.ndarray) -> np.ndarray:
        """Return the probability of getting so far and past the node's access group."""
        for group in access_groups(self._net, node):
            self._found.requests.append(Request(reaching, group, need=1))
            has_room = self._free[group] > 0
            self._fail(reaching * ~has_room, NO_CIRCUIT)
            reaching = reaching * has_room
        return reaching

    def _route(self, node: int, reaching: np.ndarray, held: list[int]) -> None:
        """Try the node's choices in turn, and then its pool if it has one."""
        choices = choices_at(self._net, self._stream, node)
        pool = pool_of(self._net, self._stream)
        for choice in choices[: len(choices) - len(pool)]:
            reaching = self._try(choice, reaching, held)

        if not len(pool):
            self._fail(reaching, NO_CIRCUIT)
        elif self._net.policy == LEAST_LOADED:
            self._try_least_loaded(pool, reaching, held)
        else:
            self._try_sticky(pool, reaching, held)

    def _try(
        self,
        choice: Record,
        reaching: np.ndarray,
        held: list[int],
        redraws: bool = False,
    ) -> np.ndarray:
        """Offer the call to one choice. Return the probability that it overflows."""
        self._fail(reaching * choice["cancel_to"], CONTROLLED, redraws)
        offered = reaching * (1 - choice["cancel_to"])
        tried = offered * (1 - choice["skip"])
        self._request(choice, tried)
        taken = tried * (self._room(choice) > 0)
        self._seize(choice, taken, held)

        overflow = offered - taken
        self._fail(overflow * choice["cancel_from"], CONTROLLED, redraws)
        return overflow * (1 - choice["cancel_from"])

    def _try_least_loaded(
        self, pool: Records, reaching: np.ndarray, held: list[int]
    ) -> None:
        """Take the route with most room that is not skipped. The first wins a tie."""
        rooms = np.array([self._room(route) for route in pool])
        skips = pool["skip"][:, None]
        for place, route in enumerate(pool):
            is_earlier = np.arange(len(pool))[:, None] < place
            is_better = (rooms > rooms[place]) | ((rooms == rooms[place]) & is_earlier)
            better_all_skipped = np.where(is_better, skips, 1).prod(axis=0)

            tried = reaching * (1 - route["skip"])
            self._request(route, tried)
            chosen = tried * (rooms[place] > 0) * better_all_skipped
            self._fail(chosen * route["cancel_to"], CONTROLLED)
            self._seize(route, chosen * (1 - route["cancel_to"]), held)

        all_full_or_skipped = np.where(rooms > 0, skips, 1).prod(axis=0)
        self._fail(reaching * all_full_or_skipped, NO_CIRCUIT)

    def _try_sticky(self, pool: Records, reaching: np.ndarray, held: list[int]) -> None:
        """Try the remembered route alone. If it does not take the call, draw again."""
        for place, route in enumerate(pool):
            offered = reaching * (self._remembered == place)
            overflow = self._try(route, offered, held, redraws=True)
            self._fail(overflow, NO_CIRCUIT, redraws=True)

    def _room(self, choice: Record) -> np.ndarray:
        """Return the trunks free in a choice's fullest group, or 0 if one refuses."""
        hops = hops_of(self._net, choice)
        free = self._free[hops["group"]]
        all_admit = (free >= hops["need"][:, None]).all(axis=0)
        return free.min(axis=0) * all_admit

    def _request(self, choice: Record, reaching: np.ndarray) -> None:
        for hop in hops_of(self._net, choice):
            request = Request(reaching, int(hop["group"]), int(hop["need"]))
            self._found.requests.append(request)

    def _seize(self, choice: Record, reaching: np.ndarray, held: list[int]) -> None:
        hops = hops_of(self._net, choice)
        self._arrive(hops["head"].tolist(), reaching, held + hops["group"].tolist())

    def _fail(self, probability: np.ndarray, cause: int, redraws: bool = False) -> None:
        # Most controls are not set, and an array by state can be megabytes long.
        if probability.any():
            self._found.failures.append(Failure(probability, cause, redraws))
