"""Whole routes, for the policies under which the origin chooses the way."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.demands import Demands
from teletraffic.model.schema import Routing
from teletraffic.model.tables import no_way
from teletraffic.model.topology import Topology, group_of

Route = list[int]  # its arcs


class Routes(NamedTuple):
    """Every pair's routes, in order of preference."""

    first: np.ndarray  # pair p has the routes from first[p] up to first[p + 1]
    # By pair: the routes before this one are tried in turn. Least-loaded or sticky
    # routing then picks one of the rest, the pool.
    first_pooled: np.ndarray
    start: np.ndarray  # route r has arcs[start[r] : start[r + 1]]
    arcs: np.ndarray
    alternate: np.ndarray  # by route: it is not its pair's first preference
    overlaps: np.ndarray  # by route: it shares a group with another of its pair


def whole_routes(routing: Routing, topology: Topology, demands: Demands) -> Routes:
    """Return each demand's own routes, or else generated ones."""
    generate = _generator(topology, routing.choices)
    routes: list[Route] = []
    first = []
    first_pooled = []
    alternate = []
    overlaps = []
    pairs = zip(demands.origin.tolist(), demands.destination.tolist(), strict=True)
    for pair, (origin, destination) in enumerate(pairs):
        if pair in demands.routes:
            own = _given(demands, pair, topology)
        else:
            own = generate(origin, destination)
        if not own:
            raise no_way(topology, demands, pair, "add trunk groups that join them")

        if routing.policy == "alternate":
            in_turn = len(own)
            alternate += [rank > 0 for rank in range(len(own))]
        else:
            # Only a direct route is tried before the pool. Where there is none, the
            # shortest routes are all first preferences.
            own.sort(key=lambda route: len(route) > 1)
            shortest = min(len(route) for route in own)
            in_turn = 1 if shortest == 1 else 0
            alternate += [len(route) > shortest for route in own]
        first.append(len(routes))
        first_pooled.append(len(routes) + in_turn)
        overlaps += _overlapping(own)
        routes += own

    return Routes(
        first=np.array([*first, len(routes)]),
        first_pooled=np.array(first_pooled),
        start=np.cumsum([0, *map(len, routes)]),
        arcs=np.fromiter(itertools.chain.from_iterable(routes), np.int32),
        alternate=np.array(alternate),
        overlaps=np.array(overlaps),
    )


def _overlapping(routes: list[Route]) -> list[bool]:
    uses = Counter(group_of(arc) for route in routes for arc in route)
    return [any(uses[group_of(arc)] > 1 for arc in route) for route in routes]


def _generator(topology: Topology, fewest: int) -> Callable[[int, int], list[Route]]:
    """Return a function that makes the routes from an origin to a destination.

    They are the direct route, the two-link ones in node order, and then the shortest
    others until there are `fewest`.
    """
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(topology.names)))
    for (tail, head), arc in sorted(topology.arc.items()):
        graph.add_edge(tail, head, weight=topology.lengths[arc])

    def routes(origin: int, destination: int) -> list[Route]:
        paths = []
        if graph.has_edge(origin, destination):
            paths.append([origin, destination])
        for via in graph[origin]:
            if graph.has_edge(via, destination):
                paths.append([origin, via, destination])
        if len(paths) < fewest and nx.has_path(graph, origin, destination):
            by_length = nx.shortest_simple_paths(graph, origin, destination, "weight")
            over_two_links = (path for path in by_length if len(path) > 3)
            paths += itertools.islice(over_two_links, fewest - len(paths))
        return [
            [topology.arc[ends] for ends in itertools.pairwise(path)] for path in paths
        ]

    return routes


def _given(demands: Demands, pair: int, topology: Topology) -> list[Route]:
    """Check the paths that a demand names, and return them as arcs."""
    origin = topology.names[demands.origin[pair]]
    destination = topology.names[demands.destination[pair]]
    paths = demands.routes[pair]
    routes = []
    for i, path in enumerate(paths):
        place = ("demands", pair, "routes", i)
        steps = itertools.pairwise(path)
        routes.append([topology.arc_between(tail, head, place) for tail, head in steps])
        if not path or path[0] != origin or path[-1] != destination:
            cause = f"must start at {origin!r} and end at {destination!r}"
            raise InputError(cause, place)
        if len(set(path)) < len(path):
            cause = f"routing loop: {' -> '.join(path)} visits a node twice; shorten it"
            raise InputError(cause, place)
        if path in paths[:i]:
            raise InputError("repeats an earlier route; list each once", place)
    return routes
