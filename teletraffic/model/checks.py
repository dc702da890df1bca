"""Faults and oddities that show only in the whole network."""

from __future__ import annotations

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.arrays import BY_TABLES, FIRST_FREE, NONE, NetworkArrays, Record
from teletraffic.model.schema import GROUP_CONTROLS, NetworkSpec
from teletraffic.model.topology import Topology


def check_way_through(net: NetworkArrays, topology: Topology) -> None:
    """Callers who never give up must have some chance, or their attempts grow without end."""
    if net.retry < 1 or _nothing_closed(net):
        return
    reaches: dict[int, np.ndarray] = {}
    for p, pair in enumerate(net.pairs):
        origin, destination, row = int(pair["origin"]), int(pair["destination"]), int(pair["row"])
        if net.policy == BY_TABLES and row not in reaches:
            reaches[row] = _nodes_that_reach(net, row, destination)
        if net.nodes[destination]["answer"] == 0:
            why = "no call there is answered"
        elif not (_has_access(net, origin) and _has_access(net, destination)):
            why = "one end has no access trunks"
        elif not (reaches[row][origin] if net.policy == BY_TABLES else _some_route_open(net, pair)):
            why = "every route lacks trunks or is closed by a control"
        else:
            continue
        if pair["rate"] > 0:
            ends = f"{topology.names[origin]!r} to {topology.names[destination]!r}"
            cause = f"with a retry probability of 1, calls from {ends} (demands entry {p + 1}) retry for ever"
            raise InputError(f"{cause}: {why}; lower it, or open a way through", ("calls", "retry"))


def idle_settings(spec: NetworkSpec, net: NetworkArrays, topology: Topology) -> list[str]:
    """A sentence for each setting that cannot act on any call."""
    idle = []
    if spec.machine_defaults.model_fields_set and not net.nodes["senders"].any():
        idle.append("machine_defaults has no effect, because no node has senders.")
    alternates, overflowing = _alternate_arcs(net)
    if net.groups["reserve"].any() and not net.groups["reserve"][alternates // 2].any():
        idle.append("reserve has no effect, because no call is alternate-routed over the groups that set it.")
    for i, control in enumerate(spec.controls):
        if control.kind in GROUP_CONTROLS:
            used, way = (overflowing, "from") if control.kind == "cancel-from" else (alternates, "over")
            if not np.isin(topology.arcs_named(control, ()), used).any():
                why = f"no call is alternate-routed {way} its trunk group"
                idle.append(f"controls entry {i + 1} ({control.kind}) has no effect, because {why}.")
    return idle


def _nothing_closed(net: NetworkArrays) -> bool:
    """Every demand has a route, so then there is no need to follow each of a million."""
    fractions = (net.gates["block"], net.arcs["skip"], net.arcs["cancel_from"], net.arcs["cancel_to"])
    open_groups = (net.groups["trunks"] > net.groups["reserve"]).all()
    return bool(open_groups and net.nodes["answer"].all() and all((each < 1).all() for each in fractions))


def _alternate_arcs(net: NetworkArrays) -> tuple[np.ndarray, np.ndarray]:
    """The arcs of alternate choices, and those of choices that have an alternate after them."""
    if net.policy == BY_TABLES:
        later = np.setdiff1d(np.arange(len(net.hops)), net.table)
        return net.hops[later], net.hops[later - 1]
    lengths = net.routes["end"] - net.routes["first"]
    overflows = np.ones(len(net.routes), bool) if net.policy == FIRST_FREE else lengths == 1
    overflows[net.pairs["end_route"] - 1] = False
    return net.hops[np.repeat(net.routes["alternate"], lengths)], net.hops[np.repeat(overflows, lengths)]


def _has_access(net: NetworkArrays, node: int) -> bool:
    group = net.nodes[node]["access"]
    return bool(group == NONE or net.groups[group]["trunks"] > 0)


def _gate_open(net: NetworkArrays, node: int, destination: int) -> bool:
    gates = net.gates[net.nodes[node]["first_gate"] : net.nodes[node]["end_gate"]]
    return not np.any((gates["destination"] == destination) & (gates["block"] == 1))


def _has_trunks(net: NetworkArrays, arc: int, alternate: bool) -> bool:
    group = net.groups[arc // 2]
    return bool(group["trunks"] > group["reserve"] * alternate)


def _nodes_that_reach(net: NetworkArrays, row: int, destination: int) -> np.ndarray:
    reaches = np.zeros(len(net.nodes), bool)
    for node in net.order[row]:
        if not _gate_open(net, node, destination):
            continue
        reaches[node] = node == destination
        for rank, number in enumerate(net.hops[net.table[row, node] : net.table[row, node + 1]]):
            arc = net.arcs[number]
            if rank > 0 and arc["cancel_to"] == 1:
                break
            if _has_trunks(net, number, rank > 0) and (rank == 0 or arc["skip"] < 1):
                reaches[node] |= reaches[arc["head"]]
            if arc["cancel_from"] == 1:
                break
    return reaches


def _some_route_open(net: NetworkArrays, pair: Record) -> bool:
    for route in net.routes[pair["first_route"] : pair["end_route"]]:
        arcs = net.hops[route["first"] : route["end"]]
        if (
            max(route["skip"], route["cancel_to"]) < 1
            and all(_has_trunks(net, arc, route["alternate"]) for arc in arcs)
            and all(_gate_open(net, i, pair["destination"]) for i in [pair["origin"], *net.arcs["head"][arcs]])
        ):
            return True
        if net.policy == FIRST_FREE and max(route["cancel_from"], route["cancel_to"]) == 1:
            break
        if len(arcs) == 1 and route["cancel_from"] == 1:
            break
    return False
