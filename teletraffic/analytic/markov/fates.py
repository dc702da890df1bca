"""What becomes of an attempt in a loss network, in every state at once.

`free` has a row for each group and a column for each state. Each function yields a probability by state, and
either the groups that the call takes or the way in which it fails.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from teletraffic.model.arrays import (
    BY_TABLES,
    CONTROLLED,
    FIRST_FREE,
    LEAST_LOADED,
    NO_CIRCUIT,
    NONE,
    STICKY,
    NetworkArrays,
    Record,
)

Path = tuple[int, ...]


@dataclasses.dataclass
class Asked:
    """On its way to its fate, the call asks these groups for a trunk."""

    groups: Any
    alternate: bool = False


Fate = tuple[Any, Path | int | Asked]
Way = tuple[Any, Path | int | Asked, bool]


def fates(
    net: NetworkArrays, free: np.ndarray, pair: Record, remembered: Any
) -> Iterator[tuple[Any, Path | int, bool]]:
    """Each fate, and whether it makes sticky routing draw again."""
    return (way for way in steps(net, free, pair, remembered) if not isinstance(way[1], Asked))  # type: ignore[misc]


def steps(net: NetworkArrays, free: np.ndarray, pair: Record, remembered: Any) -> Iterator[Way]:
    """The fates, and among them each asking."""
    origin, destination = int(pair["origin"]), int(pair["destination"])
    near, far = ([group] if (group := int(net.nodes["access"][n])) != NONE else [] for n in (origin, destination))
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
            yield enters * passes * chance * leaves, tuple(sorted([*near, *end, *far])), False
            chance, end = chance * ~leaves, NO_CIRCUIT
        yield enters * passes * chance, end, redraws


def others_of(net: NetworkArrays, pair: Record) -> range:
    """The routes among which least-loaded or sticky routing chooses."""
    first = net.routes[pair["first_route"]]
    return range(pair["first_route"] + (first["end"] - first["first"] == 1), pair["end_route"])


def gate_passes(net: NetworkArrays, node: int, destination: int) -> float:
    gates = net.gates[net.nodes["first_gate"][node] : net.nodes["end_gate"][node]]
    return 1 - float(gates["block"][gates["destination"] == destination].sum())


def _room(net: NetworkArrays, free: np.ndarray, arcs: np.ndarray, alternate: bool) -> np.ndarray:
    admits = (free[arcs // 2] > alternate * net.groups["reserve"][arcs // 2, None]).all(axis=0)
    return np.asarray(free[arcs // 2].min(axis=0) * admits)


def _in_turn(net: NetworkArrays, free: np.ndarray, choices: list[tuple[Record, np.ndarray]]) -> Iterator[Fate]:
    """Overflow along a list of choices, each with its controls and its arcs. Yields arcs rather than groups."""
    left: Any = 1.0
    for rank, (choice, arcs) in enumerate(choices):
        if rank:
            goes_on = (1 - choices[rank - 1][0]["cancel_from"]) * (1 - choice["cancel_to"])
            yield left * (1 - goes_on), CONTROLLED
            left = left * goes_on
        tried = left * (1 - choice["skip"] * (rank > 0))
        yield tried, Asked(arcs // 2, rank > 0)
        taken = tried * (_room(net, free, arcs, rank > 0) > 0)
        yield taken, tuple(arcs.tolist())
        left = left - taken
    yield left, NO_CIRCUIT


def _by_tables(net: NetworkArrays, free: np.ndarray, pair: Record, node: int) -> Iterator[Fate]:
    if node == pair["destination"]:
        yield 1.0, ()
        return
    arcs = net.hops[net.table[pair["row"], node] : net.table[pair["row"], node + 1]]
    for chance, end in _in_turn(net, free, [(net.arcs[arc], np.array([arc])) for arc in arcs]):
        if not isinstance(end, tuple):
            yield chance, end
            continue
        head = int(net.arcs["head"][end[0]])
        passes = gate_passes(net, head, pair["destination"])
        yield chance * (1 - passes), CONTROLLED
        for more, rest in _by_tables(net, free, pair, head):
            yield chance * passes * more, (end[0] // 2, *rest) if isinstance(rest, tuple) else rest


def _by_routes(net: NetworkArrays, free: np.ndarray, pair: Record, remembered: Any) -> Iterator[Way]:
    choices = [
        (route, net.hops[route["first"] : route["end"]])
        for route in net.routes[pair["first_route"] : pair["end_route"]]
    ]
    direct = len(choices) - len(others_of(net, pair))
    if net.policy == FIRST_FREE or len(choices) == direct:
        ways = [(*fate, False) for fate in _in_turn(net, free, choices)]
    else:
        taken = _room(net, free, choices[0][1], False) > 0 if direct else np.zeros(free.shape[1], bool)
        goes_on = ~taken * (1 - direct * choices[0][0]["cancel_from"])
        ways = [(taken, tuple(choices[0][1].tolist()), False), (~taken - goes_on, CONTROLLED, False)]
        ways += [(1.0, Asked(choices[0][1] // 2), False)] * direct
        others = (
            _least_loaded(net, free, choices[direct:])
            if net.policy == LEAST_LOADED
            else _sticky(net, free, choices[direct:], remembered)
        )
        ways += [(goes_on * chance, end, net.policy == STICKY and not isinstance(end, tuple)) for chance, end in others]
    for chance, end, redraws in ways:
        if isinstance(end, tuple):
            passes = np.prod([gate_passes(net, head, pair["destination"]) for head in net.arcs["head"][list(end)]])
            yield chance * (1 - passes), CONTROLLED, False
            chance, end = chance * passes, tuple(arc // 2 for arc in end)
        yield chance, end, redraws


def _least_loaded(net: NetworkArrays, free: np.ndarray, choices: list[tuple[Record, np.ndarray]]) -> Iterator[Fate]:
    """A route wins if every better one is skipped."""
    rooms = np.array([_room(net, free, arcs, route["alternate"]) for route, arcs in choices])
    skips = np.array([route["skip"] for route, _ in choices])[:, None]
    for r, (route, arcs) in enumerate(choices):
        better = rooms + (np.arange(len(rooms)) < r)[:, None] > rooms[r]
        wins = (rooms[r] > 0) * (1 - route["skip"]) * np.where(better, skips, 1).prod(axis=0)
        yield 1 - route["skip"], Asked(arcs // 2, route["alternate"])
        yield wins * route["cancel_to"], CONTROLLED
        yield wins * (1 - route["cancel_to"]), tuple(arcs.tolist())
    yield np.where(rooms > 0, skips, 1).prod(axis=0), NO_CIRCUIT


def _sticky(
    net: NetworkArrays, free: np.ndarray, choices: list[tuple[Record, np.ndarray]], remembered: Any
) -> Iterator[Fate]:
    for r, (route, arcs) in enumerate(choices):
        tried = (remembered == r) * (1 - route["cancel_to"])
        taken = tried * (1 - route["skip"]) * (_room(net, free, arcs, route["alternate"]) > 0)
        yield tried * (1 - route["skip"]), Asked(arcs // 2, route["alternate"])
        yield (remembered == r) * route["cancel_to"], CONTROLLED
        yield taken, tuple(arcs.tolist())
        yield tried - taken, NO_CIRCUIT
