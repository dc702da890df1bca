"""Whole routes, for the policies under which the origin chooses the way from end to end."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.demands import Demands
from teletraffic.model.schema import Routing
from teletraffic.model.tables import no_way
from teletraffic.model.topology import Topology, group_of


class Routes(NamedTuple):
    """Pair p has routes first[p] : first[p + 1], and route r has arcs[start[r] : start[r + 1]]."""

    first: np.ndarray
    first_pooled: np.ndarray  # by pair: the routes before this one are tried in turn
    start: np.ndarray
    arcs: np.ndarray
    alternate: (
        np.ndarray
    )  # whether reservation and the alternate-routing controls apply
    overlaps: np.ndarray  # whether it shares a group with another route of its pair


def whole_routes(routing: Routing, topology: Topology, demands: Demands) -> Routes:
    """Each demand's own routes, or else generated ones."""
    generate = _generator(topology, routing.choices)
    counts = []
    first_pooled = []
    routes: list[list[int]] = []
    alternate = []
    overlaps = []
    for pair, ends in enumerate(
        zip(demands.origin.tolist(), demands.destination.tolist(), strict=True)
    ):
        own = (
            _given(demands, pair, topology)
            if pair in demands.routes
            else generate(*ends)
        )
        if not own:
            raise no_way(topology, demands, pair, "add trunk groups that join them")
        if routing.policy == "alternate":
            alternate += [i > 0 for i in range(len(own))]
            in_turn = len(own)
        else:
            own.sort(
                key=lambda route: len(route) > 1
            )  # the direct group is tried first
            alternate += [len(route) > min(map(len, own)) for route in own]
            in_turn = 1 if len(own[0]) == 1 else 0
        first_pooled.append(len(routes) + in_turn)
        uses = Counter(group_of(arc) for route in own for arc in route)
        overlaps += [any(uses[group_of(arc)] > 1 for arc in route) for route in own]
        counts.append(len(own))
        routes += own
    return Routes(
        first=np.cumsum([0, *counts]),
        first_pooled=np.array(first_pooled),
        start=np.cumsum([0, *map(len, routes)]),
        arcs=np.fromiter(itertools.chain.from_iterable(routes), np.int32),
        alternate=np.array(alternate),
        overlaps=np.array(overlaps),
    )


def _generator(
    topology: Topology, fewest: int
) -> Callable[[int, int], list[list[int]]]:
    """The direct route, the two-link ones in node order, and then the shortest others up to `fewest`."""
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(topology.names)))
    graph.add_weighted_edges_from(
        (*ends, topology.lengths[arc]) for ends, arc in sorted(topology.arc.items())
    )

    def routes(origin: int, destination: int) -> list[list[int]]:
        paths = [[origin, destination]] if graph.has_edge(origin, destination) else []
        paths += [
            [origin, via, destination]
            for via in graph[origin]
            if graph.has_edge(via, destination)
        ]
        if len(paths) < fewest and nx.has_path(graph, origin, destination):
            longer = (
                p
                for p in nx.shortest_simple_paths(graph, origin, destination, "weight")
                if len(p) > 3
            )
            paths += itertools.islice(longer, fewest - len(paths))
        return [
            [topology.arc[ends] for ends in itertools.pairwise(path)] for path in paths
        ]

    return routes


def _given(demands: Demands, pair: int, topology: Topology) -> list[list[int]]:
    ends = (
        topology.names[demands.origin[pair]],
        topology.names[demands.destination[pair]],
    )
    paths: Sequence[tuple[str, ...]] = demands.routes[pair]
    routes = []
    for i, path in enumerate(paths):
        place = ("demands", pair, "routes", i)
        routes.append(
            [
                topology.arc_between(tail, head, place)
                for tail, head in itertools.pairwise(path)
            ]
        )
        if (*path[:1], *path[-1:]) != ends:
            raise InputError(f"must start at {ends[0]!r} and end at {ends[1]!r}", place)
        if len(set(path)) < len(path):
            raise InputError(
                f"routing loop: {' -> '.join(path)} visits a node twice; shorten it",
                place,
            )
        if path in paths[:i]:
            raise InputError("repeats an earlier route; list each once", place)
    return routes
