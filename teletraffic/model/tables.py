"""Routing tables: by destination and node, the arcs to try in order."""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InputError, Place
from teletraffic.model.demands import Demands
from teletraffic.model.schema import Routing
from teletraffic.model.topology import Topology


class Tables(NamedTuple):
    """One row for each node that calls are bound for."""

    destinations: np.ndarray
    start: (
        np.ndarray
    )  # the choices of node i in row r are arcs[start[r, i] : start[r, i + 1]]
    arcs: np.ndarray
    order: (
        np.ndarray
    )  # each row's nodes, every one after all the nodes that it can pass a call to
    longest: int  # most arcs on any way through


# One destination's table: its arcs, sorted by tail and then by preference, and the order of its nodes.
Row = tuple[np.ndarray, np.ndarray]
Choices = Mapping[int, Sequence[int]]


def routing_tables(routing: Routing, topology: Topology, demands: Demands) -> Tables:
    """The tables of the `direct`, `shortest` or `progressive` policy. Every demand is sure of a route."""
    for i in demands.routes:
        cause = f'the {routing.policy} policy takes no routes; remove them, or set policy = "alternate"'
        raise InputError(cause, ("demands", i, "routes"))
    destinations = np.unique(demands.destination)
    row_for = _generator(routing, topology)
    rows = [row_for(destination) for destination in destinations.tolist()]
    n = len(topology.names)
    sizes = np.array(
        [np.bincount(topology.tails[arcs] + 1, minlength=n + 1) for arcs, _ in rows]
    )
    start = np.cumsum(sizes).reshape(sizes.shape).astype(np.int32)
    arcs = np.concatenate([arcs for arcs, _ in rows]).astype(np.int32)
    order = np.array([order for _, order in rows], np.int32)
    tables = Tables(destinations, start, arcs, order, 0)
    _check_routed(tables, routing, topology, demands)
    return tables._replace(longest=_longest_way(tables, topology))


def no_way(topology: Topology, demands: Demands, pair: int, mend: str) -> InputError:
    origin, destination = (
        topology.names[demands.origin[pair]],
        topology.names[demands.destination[pair]],
    )
    return InputError(
        f"no route from {origin!r} to {destination!r}; {mend}", ("demands", pair)
    )


def _generator(routing: Routing, topology: Topology) -> Callable[[int], Row]:
    if routing.tables is not None:
        given = _given_rows(routing.tables, topology)
        return lambda destination: (
            given.get(destination) or _row({}, destination, topology)
        )
    if routing.policy == "direct":
        into: dict[int, dict[int, list[int]]] = {}
        for (tail, head), arc in topology.arc.items():
            into.setdefault(head, {})[tail] = [arc]
        return lambda destination: _row(
            into.get(destination, {}), destination, topology
        )
    if routing.policy == "progressive" and any(
        home is not None for home in topology.homes
    ):
        if "choices" in routing.model_fields_set:
            raise InputError(
                "does not apply to tables made from homes; remove it",
                ("routing", "choices"),
            )
        return _by_hierarchy(topology)
    return _by_distance(
        topology, np.array(list(topology.arc.values())), _width(routing)
    )


def _width(routing: Routing) -> int:
    return 1 if routing.policy == "shortest" else routing.choices


def _by_distance(
    topology: Topology, arcs: np.ndarray, width: int
) -> Callable[[int], Row]:
    """Each node tries its neighbours, shortest way first, ties in node order.

    It passes calls only to nodes that are nearer the destination, or as near and earlier in node order, so
    no call can come back.
    """
    from scipy.sparse import csgraph, csr_array

    n = len(topology.names)
    tails, heads, lengths = (
        topology.tails[arcs],
        topology.heads[arcs],
        topology.lengths[arcs],
    )
    backwards = csr_array(
        (lengths, (heads.astype(np.int32), tails.astype(np.int32))), shape=(n, n)
    )

    def row(destination: int) -> Row:
        distance = csgraph.dijkstra(backwards, indices=destination)
        order = np.argsort(distance, kind="stable")
        rank = np.argsort(order)
        onward = np.flatnonzero(
            (rank[heads] < rank[tails]) & np.isfinite(distance[tails])
        )
        # Single precision, so that sums of lengths which differ only by rounding count as ties.
        way = (lengths[onward] + distance[heads[onward]]).astype(np.float32)
        onward = onward[np.lexsort((heads[onward], way, tails[onward]))]
        preference = np.arange(len(onward)) - np.searchsorted(
            tails[onward], tails[onward]
        )
        return arcs[onward[preference < width]], order

    return row


def _by_hierarchy(topology: Topology) -> Callable[[int], Row]:
    """Far-to-near routing: try the groups into the destination's ladder of homes, lowest first, then home."""
    ladders = [_ladder(node, topology) for node in range(len(topology.names))]
    tops = [
        arc
        for (i, j), arc in topology.arc.items()
        if len(ladders[i]) == len(ladders[j]) == 1
    ]
    across = _by_distance(topology, np.array(tops, dtype=int), 1)

    def row(destination: int) -> Row:
        far = ladders[destination]
        toward_top = {
            int(topology.tails[arc]): int(topology.heads[arc])
            for arc in across(far[-1])[0]
        }
        rungs = set(far)
        choices = {}
        for node, near in enumerate(ladders):
            heads = far[
                : len(rungs.difference(near)) + 1
            ]  # up to where the ladders meet
            if node not in rungs:
                heads.append(near[1] if len(near) > 1 else toward_top.get(node, node))
            choices[node] = [
                topology.arc[node, j]
                for j in dict.fromkeys(heads)
                if (node, j) in topology.arc
            ]
        return _row(choices, destination, topology)

    return row


def _ladder(node: int, topology: Topology) -> list[int]:
    """The node, its home, its home's home, and so on to the top."""
    ladder = [node]
    while (home := topology.homes[ladder[-1]]) is not None:
        place: Place = ("nodes", topology.names[ladder[-1]], "home")
        if home in ladder:
            circle = " -> ".join(
                topology.names[i] for i in [*ladder[ladder.index(home) :], home]
            )
            raise InputError(
                f"the homes form a loop, {circle}; leave the top node without one",
                place,
            )
        topology.arc_between(topology.names[ladder[-1]], topology.names[home], place)
        ladder.append(home)
    return ladder


def _given_rows(
    tables: Mapping[str, Mapping[str, Sequence[str]]], topology: Topology
) -> dict[int, Row]:
    choices: dict[int, dict[int, list[int]]] = {}
    for name, table in tables.items():
        node = topology.node(name, ("routing", "tables", name))
        for bound_for, heads in table.items():
            place = ("routing", "tables", name, bound_for)
            if bound_for == name:
                raise InputError(
                    "a call that has arrived goes no further; remove this entry", place
                )
            if len(set(heads)) < len(heads):
                raise InputError("names a next node twice; list each once", place)
            arcs = [topology.arc_between(name, head, place) for head in heads]
            choices.setdefault(topology.node(bound_for, place), {})[node] = arcs
    return {
        destination: _row(row, destination, topology)
        for destination, row in choices.items()
    }


def _row(choices: Choices, destination: int, topology: Topology) -> Row:
    names, heads = topology.names, topology.heads.tolist()
    onward = {
        node: [heads[arc] for arc in choices.get(node, ())]
        for node in range(len(names))
    }
    try:
        order = list(graphlib.TopologicalSorter(onward).static_order())
    except graphlib.CycleError as error:
        loop = [names[node] for node in reversed(error.args[1])]
        cause = f"routing loop for calls to {names[destination]!r}: {' -> '.join(loop)}; remove one step of it"
        raise InputError(
            cause, ("routing", "tables", loop[0], names[destination])
        ) from None
    return np.array(
        [arc for node in sorted(choices) for arc in choices[node]], dtype=int
    ), np.array(order)


def _check_routed(
    tables: Tables, routing: Routing, topology: Topology, demands: Demands
) -> None:
    """Refuse a demand whose origin has no choices, and a table that sends calls to a node that has none."""
    stuck = np.diff(tables.start) == 0
    stuck[np.arange(len(stuck)), tables.destinations] = False
    rows = np.searchsorted(tables.destinations, demands.destination)
    for pair in np.flatnonzero(stuck[rows, demands.origin]).tolist():
        if routing.tables is not None:
            raise no_way(topology, demands, pair, "add an entry to routing.tables")
        needs = (
            "a trunk group between them"
            if routing.policy == "direct"
            else "trunk groups that join them"
        )
        raise no_way(
            topology, demands, pair, f"the {routing.policy} policy needs {needs}"
        )
    if routing.policy != "progressive":
        return
    calling = np.zeros_like(stuck)
    calling[rows, demands.origin] = True
    for row in np.flatnonzero(stuck.any(axis=1)):
        reached, destination = calling[row], tables.destinations[row]
        arcs = tables.arcs[tables.start[row, 0] : tables.start[row, -1]]
        while len(
            onward := arcs[
                reached[topology.tails[arcs]] & ~reached[topology.heads[arcs]]
            ]
        ):
            reached[topology.heads[onward]] = True
        for node in np.flatnonzero(reached & stuck[row]):
            here, there = topology.names[node], topology.names[destination]
            mend = (
                "add an entry for it"
                if routing.tables
                else "check its trunk groups and the homes"
            )
            cause = (
                f"calls to {there!r} reach {here!r}, which has no route onward; {mend}"
            )
            raise InputError(
                cause,
                ("routing", "tables", here) if routing.tables else ("nodes", here),
            )


def _longest_way(tables: Tables, topology: Topology) -> int:
    longest = 1
    for start in tables.start:
        arcs, hops = tables.arcs[start[0] : start[-1]], 0
        while len(arcs):  # each round drops the last arc of every way
            goes_on = np.zeros(len(topology.names), bool)
            goes_on[topology.tails[arcs]] = True
            arcs, hops = arcs[goes_on[topology.heads[arcs]]], hops + 1
        longest = max(longest, hops)
    return longest
