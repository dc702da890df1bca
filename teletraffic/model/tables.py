"""Routing tables: by destination and node, the arcs to try in order."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.errors import InputError, Place
from teletraffic.model.demands import Demands
from teletraffic.model.schema import Routing
from teletraffic.model.table_rows import row_maker
from teletraffic.model.topology import Topology


class Tables(NamedTuple):
    """Every node's routing table, with a row for each node that calls are bound for."""

    destinations: np.ndarray  # by row
    start: np.ndarray  # in row r, node i tries arcs[start[r, i] : start[r, i + 1]]
    arcs: np.ndarray
    order: np.ndarray  # by row: the nodes, each after all that it can pass a call to
    longest: int  # the most arcs on any way through

    def arcs_of_row(self, row: int) -> np.ndarray:
        """Return all the entries for one destination."""
        return self.arcs[self.start[row, 0] : self.start[row, -1]]


def routing_tables(routing: Routing, topology: Topology, demands: Demands) -> Tables:
    """Return the tables of the `direct`, `shortest` or `progressive` policy.

    Raises `InputError` unless every demand is sure of a route.
    """
    if demands.routes:
        raise InputError(
            f"the {routing.policy} policy takes no routes; remove them, or set "
            'policy = "alternate"',
            ("demands", min(demands.routes), "routes"),
        )
    destinations = np.unique(demands.destination)
    row_for = row_maker(routing, topology)
    rows = [row_for(destination) for destination in destinations.tolist()]

    # A row's counts of entries begin with a 0, so their running total is `start`.
    width = len(topology.names) + 1
    counts = [
        np.bincount(topology.tails[row.arcs] + 1, minlength=width) for row in rows
    ]
    tables = Tables(
        destinations=destinations,
        start=np.cumsum(counts).reshape(len(rows), width).astype(np.int32),
        arcs=np.concatenate([row.arcs for row in rows]).astype(np.int32),
        order=np.array([row.order for row in rows], np.int32),
        longest=0,
    )
    _check_routed(tables, routing, topology, demands)
    return tables._replace(longest=_longest_way(tables, topology))


def no_way(topology: Topology, demands: Demands, pair: int, mend: str) -> InputError:
    """Return the error for a demand that has no route."""
    origin = topology.names[demands.origin[pair]]
    destination = topology.names[demands.destination[pair]]
    cause = f"no route from {origin!r} to {destination!r}; {mend}"
    return InputError(cause, ("demands", pair))


def _check_routed(
    tables: Tables, routing: Routing, topology: Topology, demands: Demands
) -> None:
    """Refuse a demand whose calls start at, or are sent to, a node with no entries."""
    is_dead_end = np.diff(tables.start) == 0  # by row and node
    is_dead_end[np.arange(len(tables.destinations)), tables.destinations] = False
    rows = np.searchsorted(tables.destinations, demands.destination)
    is_stranded = is_dead_end[rows, demands.origin]
    if is_stranded.any():
        raise no_way(topology, demands, int(is_stranded.argmax()), _mend(routing))
    if routing.policy != "progressive":
        return  # the others send calls only to nodes that have a way on

    is_origin = np.zeros_like(is_dead_end)
    is_origin[rows, demands.origin] = True
    for row in np.flatnonzero(is_dead_end.any(axis=1)).tolist():
        is_reached = _reached(is_origin[row], tables.arcs_of_row(row), topology)
        dead_ends = np.flatnonzero(is_reached & is_dead_end[row])
        if len(dead_ends):
            node = topology.names[dead_ends[0]]
            raise _dead_end(routing, node, topology.names[tables.destinations[row]])


def _mend(routing: Routing) -> str:
    if routing.tables is not None:
        return "add an entry to routing.tables"
    if routing.policy == "direct":
        return "the direct policy needs a trunk group between them"
    return f"the {routing.policy} policy needs trunk groups that join them"


def _dead_end(routing: Routing, node: str, destination: str) -> InputError:
    if routing.tables:
        mend = "add an entry for it"
        place: Place = ("routing", "tables", node)
    else:
        mend = "check its trunk groups and the homes"
        place = ("nodes", node)
    cause = f"calls to {destination!r} reach {node!r}, which has no route onward"
    return InputError(f"{cause}; {mend}", place)


def _reached(is_origin: np.ndarray, arcs: np.ndarray, topology: Topology) -> np.ndarray:
    """Return, by node, whether calls from the origins can get there over the arcs."""
    tails = topology.tails[arcs]
    heads = topology.heads[arcs]
    is_reached = is_origin.copy()
    while True:
        new_nodes = heads[is_reached[tails] & ~is_reached[heads]]
        if not len(new_nodes):
            return is_reached
        is_reached[new_nodes] = True


def _longest_way(tables: Tables, topology: Topology) -> int:
    longest = 1
    for row in range(len(tables.destinations)):
        arcs = tables.arcs_of_row(row)
        rounds = 0
        while len(arcs):  # each round drops the last arc of every way
            goes_on = np.zeros(len(topology.names), bool)
            goes_on[topology.tails[arcs]] = True
            arcs = arcs[goes_on[topology.heads[arcs]]]
            rounds += 1
        longest = max(longest, rounds)
    return longest
