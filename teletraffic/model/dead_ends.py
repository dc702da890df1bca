"""Refusing a network in which callers who never give up have no way through.

Their attempts would grow without end. This is checked as a network is built, before it
has a system and its choices, so it asks only what is shut outright. The engines notice
a pile-up of callers too, so a control that is unknown here does no harm.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.demands import Demands
from teletraffic.model.in_force import Gate, InForce
from teletraffic.model.routes import Routes
from teletraffic.model.schema import NetworkSpec
from teletraffic.model.tables import Tables
from teletraffic.model.topology import Topology, group_of


def check_way_through(
    spec: NetworkSpec,
    topology: Topology,
    demands: Demands,
    ways: Tables | Routes,
    lasting: InForce,
) -> None:
    """Raise `InputError` if some pair's calls would be retried for ever."""
    if spec.calls.retry < 1 or _nothing_is_shut(topology, lasting):
        return
    search = _Search(topology, lasting)
    for pair in np.flatnonzero(demands.amount).tolist():
        origin = int(demands.origin[pair])
        destination = int(demands.destination[pair])
        if isinstance(ways, Tables):
            has_route = search.leads_there(ways, origin, destination)
        else:
            has_route = search.has_open_route(ways, pair, origin, destination)

        if topology.answer[destination] == 0:
            why = "no call there is answered"
        elif any(topology.nodes[i].access_trunks == 0 for i in (origin, destination)):
            why = "one end has no access trunks"
        elif not has_route:
            why = "every route lacks trunks or is closed by a control"
        else:
            continue
        ends = f"{topology.names[origin]!r} to {topology.names[destination]!r}"
        raise InputError(
            f"with a retry probability of 1, calls from {ends} (demands entry "
            f"{pair + 1}) retry for ever: {why}; lower it, or open a way through",
            ("calls", "retry"),
        )


def _nothing_is_shut(topology: Topology, lasting: InForce) -> bool:
    """Every demand has a route, so then there is no need to follow a million."""
    return bool(
        np.all(lasting.trunks > lasting.reserves)
        and topology.answer.all()
        and all(node.access_trunks != 0 for node in topology.nodes)
        and all(gate.block < 1 for gate in lasting.gates.values())
        and all(np.all(fractions < 1) for fractions in lasting.diversions.values())
    )


class _Search:
    """Looks for a way that is open to at least some calls."""

    def __init__(self, topology: Topology, lasting: InForce) -> None:
        self._topology = topology
        self._lasting = lasting
        self._reaching: dict[int, np.ndarray] = {}  # by destination, and then by node

    def leads_there(self, tables: Tables, origin: int, destination: int) -> bool:
        """Return whether the routing tables can take a call all the way."""
        if destination not in self._reaching:
            self._reaching[destination] = self._nodes_that_reach(tables, destination)
        return bool(self._reaching[destination][origin])

    def has_open_route(
        self, routes: Routes, pair: int, origin: int, destination: int
    ) -> bool:
        """Return whether a call can come to one of the pair's routes, and cross it."""
        for route in range(routes.first[pair], routes.first[pair + 1]):
            arcs = routes.arcs[routes.start[route] : routes.start[route + 1]].tolist()
            alternate = bool(routes.alternate[route])
            nodes = [origin, *self._topology.heads[arcs].tolist()]
            if self._admits(arcs, alternate) and self._passes(nodes, destination):
                return True
            if route < routes.first_pooled[pair] and self._is_last(arcs, alternate):
                break
        return False

    def _nodes_that_reach(self, tables: Tables, destination: int) -> np.ndarray:
        row = np.searchsorted(tables.destinations, destination)
        reaches = np.zeros(len(self._topology.names), bool)
        for node in tables.order[row].tolist():
            if not self._passes([node], destination):
                continue
            reaches[node] = node == destination
            first, end = tables.start[row, node : node + 2]
            for rank, arc in enumerate(tables.arcs[first:end].tolist()):
                if self._admits([arc], alternate=rank > 0):
                    reaches[node] |= reaches[self._topology.heads[arc]]
                if self._is_last([arc], alternate=rank > 0):
                    break
        return reaches

    def _passes(self, nodes: Sequence[int], destination: int) -> bool:
        gates = self._lasting.gates
        return all(gates.get((node, destination), Gate()).block < 1 for node in nodes)

    def _admits(self, arcs: list[int], alternate: bool) -> bool:
        groups = [group_of(arc) for arc in arcs]
        trunks = self._lasting.trunks[groups]
        if not alternate:
            return bool(trunks.all())
        if self._stops_all("skip", arcs) or self._stops_all("cancel-to", arcs):
            return False
        return bool(np.all(trunks > self._lasting.reserves[groups]))

    def _is_last(self, arcs: list[int], alternate: bool) -> bool:
        """Return whether controls keep every call from overflowing past these arcs."""
        if alternate and self._stops_all("cancel-to", arcs):
            return True
        return self._stops_all("cancel-from", arcs)

    def _stops_all(self, kind: str, arcs: list[int]) -> bool:
        return bool(np.any(self._lasting.diversions[kind][arcs] == 1))
