"""The routing table for one destination: as given, or from distances or homes."""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InputError, Place
from teletraffic.model.schema import Routing
from teletraffic.model.topology import Topology


class Row(NamedTuple):
    """Every node's entries for one destination."""

    arcs: np.ndarray  # sorted by tail, and then by preference
    order: np.ndarray  # the nodes, each after all that it can pass a call to


RowMaker = Callable[[int], Row]  # from the destination
Entries = dict[int, list[int]]  # by node: the arcs to try, in order


def row_maker(routing: Routing, topology: Topology) -> RowMaker:
    """Return the function that makes rows under a policy that uses tables."""
    if routing.tables is not None:
        return _as_given(routing.tables, topology)
    if routing.policy == "direct":
        return _direct(topology)
    all_arcs = np.array(list(topology.arc.values()))
    if routing.policy == "shortest":
        return _by_distance(topology, all_arcs, most_entries=1)
    if all(home is None for home in topology.homes):
        return _by_distance(topology, all_arcs, routing.choices)
    if "choices" in routing.model_fields_set:
        cause = "does not apply to tables made from homes; remove it"
        raise InputError(cause, ("routing", "choices"))
    return _by_hierarchy(topology)


def _direct(topology: Topology) -> RowMaker:
    by_destination: dict[int, Entries] = {}
    for (tail, head), arc in topology.arc.items():
        by_destination.setdefault(head, {})[tail] = [arc]

    def row(destination: int) -> Row:
        return _row(by_destination.get(destination, {}), destination, topology)

    return row


def _by_distance(topology: Topology, arcs: np.ndarray, most_entries: int) -> RowMaker:
    """Each node tries its neighbours, shortest way first, with ties in node order.

    It passes calls only to nodes that are nearer the destination, or as near and
    earlier in node order, so no call can come back.
    """
    from scipy.sparse import csgraph, csr_array

    tails = topology.tails[arcs]
    heads = topology.heads[arcs]
    lengths = topology.lengths[arcs]
    count = len(topology.names)
    backwards = csr_array(
        (lengths, (heads.astype(np.int32), tails.astype(np.int32))), (count, count)
    )

    def row(destination: int) -> Row:
        distance = csgraph.dijkstra(backwards, indices=destination)
        order = np.argsort(distance, kind="stable")
        rank = np.argsort(order)
        leads_nearer = (rank[heads] < rank[tails]) & np.isfinite(distance[tails])
        onward = np.flatnonzero(leads_nearer)
        # In single precision, sums of lengths that differ only by rounding are ties.
        way = (lengths[onward] + distance[heads[onward]]).astype(np.float32)
        onward = onward[np.lexsort((heads[onward], way, tails[onward]))]
        first_of_node = np.searchsorted(tails[onward], tails[onward])
        preference = np.arange(len(onward)) - first_of_node
        return Row(arcs[onward[preference < most_entries]], order)

    return row


def _by_hierarchy(topology: Topology) -> RowMaker:
    """Far-to-near routing.

    A node's *ladder* is itself, its home, its home's home, and so on to the top. Each
    node tries its groups into the destination's ladder, lowest first, and then its own
    home. Nodes at the top go the shortest way among themselves.
    """
    ladders = [_ladder(node, topology) for node in range(len(topology.names))]
    between_tops = [
        arc
        for (tail, head), arc in topology.arc.items()
        if topology.homes[tail] is None and topology.homes[head] is None
    ]
    among_tops = _by_distance(topology, np.array(between_tops, int), most_entries=1)

    def row(destination: int) -> Row:
        far_ladder = ladders[destination]
        far_rungs = set(far_ladder)
        next_top = {
            int(topology.tails[arc]): int(topology.heads[arc])
            for arc in among_tops(far_ladder[-1]).arcs
        }
        entries = {}
        for node, near_ladder in enumerate(ladders):
            rungs_apart = len(far_rungs.difference(near_ladder))
            heads = far_ladder[: rungs_apart + 1]  # up to where the ladders meet
            if node not in far_rungs:
                home = topology.homes[node]
                heads.append(next_top.get(node, node) if home is None else home)
            entries[node] = [
                topology.arc[node, head]
                for head in dict.fromkeys(heads)
                if (node, head) in topology.arc
            ]
        return _row(entries, destination, topology)

    return row


def _ladder(node: int, topology: Topology) -> list[int]:
    """Return a node's ladder. Each rung must have a trunk group to the next."""
    names = topology.names
    ladder = [node]
    while (home := topology.homes[ladder[-1]]) is not None:
        place: Place = ("nodes", names[ladder[-1]], "home")
        if home in ladder:
            loop = [*ladder[ladder.index(home) :], home]
            raise InputError(
                f"the homes form a loop, {' -> '.join(names[i] for i in loop)}; leave "
                "the top node without one",
                place,
            )
        topology.arc_between(names[ladder[-1]], names[home], place)
        ladder.append(home)
    return ladder


def _as_given(
    tables: Mapping[str, Mapping[str, Sequence[str]]], topology: Topology
) -> RowMaker:
    by_destination: dict[int, Entries] = {}
    for name, table in tables.items():
        node = topology.node(name, ("routing", "tables", name))
        for bound_for, heads in table.items():
            place = ("routing", "tables", name, bound_for)
            if bound_for == name:
                cause = "a call that has arrived goes no further; remove this entry"
                raise InputError(cause, place)
            if len(set(heads)) < len(heads):
                raise InputError("names a next node twice; list each once", place)
            arcs = [topology.arc_between(name, head, place) for head in heads]
            by_destination.setdefault(topology.node(bound_for, place), {})[node] = arcs

    # All are made now, so that a loop is refused even where no demand would meet it.
    rows = {
        destination: _row(entries, destination, topology)
        for destination, entries in by_destination.items()
    }
    return lambda destination: rows.get(destination) or _row({}, destination, topology)


def _row(entries: Entries, destination: int, topology: Topology) -> Row:
    """Put the entries and the nodes in order, or raise `InputError` for a loop."""
    names = topology.names
    heads = topology.heads.tolist()
    next_nodes = {
        node: [heads[arc] for arc in entries.get(node, ())]
        for node in range(len(names))
    }
    try:
        order = list(graphlib.TopologicalSorter(next_nodes).static_order())
    except graphlib.CycleError as error:
        loop = [names[node] for node in reversed(error.args[1])]
        raise InputError(
            f"routing loop for calls to {names[destination]!r}: {' -> '.join(loop)}; "
            "remove one step of it",
            ("routing", "tables", loop[0], names[destination]),
        ) from None
    arcs = [arc for node in sorted(entries) for arc in entries[node]]
    return Row(np.array(arcs, int), np.array(order))
