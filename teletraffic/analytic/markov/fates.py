"""What becomes of an attempt in a loss network, in every state at once.

`free` has a row for each group and a column for each state. Each function yields a probability by state, and
either the groups that the call takes or the way in which it fails.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Generator, Iterator
from typing import Any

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

Path = tuple[int, ...]


@dataclasses.dataclass
class Asked:
    """On its way to its fate, the call asks these groups for a trunk."""

    groups: Any
    needs: Any = 1  # the trunks that must be free in each


Fate = tuple[Any, Path | int | Asked]
Way = tuple[Any, Path | int | Asked, bool]


def fates(
    net: NetworkArrays, free: np.ndarray, pair: Record, remembered: Any
) -> Iterator[tuple[Any, Path | int, bool]]:
    """Each fate, and whether it makes sticky routing draw again."""
    return (
        way
        for way in steps(net, free, pair, remembered)
        if not isinstance(way[1], Asked)
    )  # type: ignore[misc]


def steps(
    net: NetworkArrays, free: np.ndarray, pair: Record, remembered: Any
) -> Iterator[Way]:
    """The fates, and among them each asking."""
    origin, destination = int(pair["origin"]), int(pair["destination"])
    near, far = (
        [group] if (group := int(net.nodes["access"][n])) != NONE else []
        for n in (origin, destination)
    )
    enters, leaves = ((free[groups] > 0).all(axis=0) for groups in (near, far))
    yield 1.0, Asked(near), False
    yield ~enters, NO_CIRCUIT, False
    passes = gate_passes(net, origin, destination)
    yield enters * (1 - passes), CONTROLLED, False
    ways: Iterator[Way]
    if net.policy == BY_TABLES:
        ways = ((*fate, False) for fate in _by_tables(net, free, pair, origin))
    else:
        ways = _by_routes(net, free, pair, remembered)
    for chance, end, redraws in ways:
        if isinstance(end, tuple):
            yield enters * passes * chance, Asked(far), False
            yield (
                enters * passes * chance * leaves,
                tuple(sorted([*near, *end, *far])),
                False,
            )
            chance, end = chance * ~leaves, NO_CIRCUIT
        yield enters * passes * chance, end, redraws


def others_of(net: NetworkArrays, pair: Record) -> range:
    """The routes among which least-loaded or sticky routing chooses."""
    return range(pair["first_pooled"], pair["end_choice"])


def gate_passes(net: NetworkArrays, node: int, destination: int) -> float:
    gates = net.gates[net.nodes["first_gate"][node] : net.nodes["end_gate"][node]]
    return 1 - float(gates["block"][gates["destination"] == destination].sum())


def _room(free: np.ndarray, hops: Records) -> np.ndarray:
    """The free trunks on the fullest of the groups, or 0 where any of them refuses."""
    admits = (free[hops["group"]] >= hops["need"][:, None]).all(axis=0)
    return np.asarray(free[hops["group"]].min(axis=0) * admits)


def _asking(net: NetworkArrays, choice: Record) -> Asked:
    hops = hops_of(net, choice)
    return Asked(hops["group"], hops["need"][:, None])


def _taking(choice: Record) -> Path:
    return tuple(range(choice["first"], choice["end"]))


def _in_turn(
    net: NetworkArrays, free: np.ndarray, choices: Records
) -> Generator[Fate, None, Any]:
    """Overflow along the choices. Yields hops rather than groups, and returns the share that is left."""
    left: Any = 1.0
    for choice in choices:
        yield left * choice["cancel_to"], CONTROLLED
        left = left * (1 - choice["cancel_to"])
        tried = left * (1 - choice["skip"])
        yield tried, _asking(net, choice)
        taken = tried * (_room(free, hops_of(net, choice)) > 0)
        yield taken, _taking(choice)
        left = left - taken
        yield left * choice["cancel_from"], CONTROLLED
        left = left * (1 - choice["cancel_from"])
    return left


def _until_lost(
    net: NetworkArrays, free: np.ndarray, choices: Records
) -> Iterator[Fate]:
    left = yield from _in_turn(net, free, choices)
    yield left, NO_CIRCUIT


def _by_tables(
    net: NetworkArrays, free: np.ndarray, pair: Record, node: int
) -> Iterator[Fate]:
    if node == pair["destination"]:
        yield 1.0, ()
        return
    for chance, end in _until_lost(net, free, choices_at(net, pair, node)):
        if not isinstance(end, tuple):
            yield chance, end
            continue
        hop = net.hops[end[0]]
        passes = gate_passes(net, hop["head"], pair["destination"])
        yield chance * (1 - passes), CONTROLLED
        for more, rest in _by_tables(net, free, pair, hop["head"]):
            yield (
                chance * passes * more,
                (int(hop["group"]), *rest) if isinstance(rest, tuple) else rest,
            )


def _by_routes(
    net: NetworkArrays, free: np.ndarray, pair: Record, remembered: Any
) -> Iterator[Way]:
    for chance, end, redraws in _route_taken(net, free, pair, remembered):
        if isinstance(end, tuple):
            hops = net.hops[list(end)]
            passes = np.prod(
                [gate_passes(net, head, pair["destination"]) for head in hops["head"]]
            )
            yield chance * (1 - passes), CONTROLLED, False
            chance, end = chance * passes, tuple(hops["group"].tolist())
        yield chance, end, redraws


def _route_taken(
    net: NetworkArrays, free: np.ndarray, pair: Record, remembered: Any
) -> Iterator[Way]:
    """The calls that the routes in turn would lose go on to the pool, if there is one."""
    in_turn = net.choices[pair["first_choice"] : pair["first_pooled"]]
    pool = net.choices[pair["first_pooled"] : pair["end_choice"]]
    *earlier, (left, _) = _until_lost(net, free, in_turn)
    for chance, end in earlier:
        yield chance, end, False
    if not len(pool):
        yield left, NO_CIRCUIT, False
    elif net.policy == LEAST_LOADED:
        for chance, end in _least_loaded(net, free, pool):
            yield left * chance, end, False
    else:
        for chance, end in _sticky(net, free, pool, remembered):
            yield left * chance, end, not isinstance(end, tuple)


def _least_loaded(
    net: NetworkArrays, free: np.ndarray, pool: Records
) -> Iterator[Fate]:
    """A route wins if every better one is skipped."""
    rooms = np.array([_room(free, hops_of(net, route)) for route in pool])
    skips = pool["skip"][:, None]
    for r, route in enumerate(pool):
        better = rooms + (np.arange(len(rooms)) < r)[:, None] > rooms[r]
        wins = (
            (rooms[r] > 0)
            * (1 - route["skip"])
            * np.where(better, skips, 1).prod(axis=0)
        )
        yield 1 - route["skip"], _asking(net, route)
        yield wins * route["cancel_to"], CONTROLLED
        yield wins * (1 - route["cancel_to"]), _taking(route)
    yield np.where(rooms > 0, skips, 1).prod(axis=0), NO_CIRCUIT


def _sticky(
    net: NetworkArrays, free: np.ndarray, pool: Records, remembered: Any
) -> Iterator[Fate]:
    for r in range(len(pool)):
        for chance, end in _until_lost(net, free, pool[r : r + 1]):
            yield (remembered == r) * chance, end
