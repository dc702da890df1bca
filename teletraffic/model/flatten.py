"""From a checked network to its flat arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model import arrays as flat
from teletraffic.model.arrays import NetworkArrays, Records
from teletraffic.model.demands import Demands
from teletraffic.model.routes import Routes
from teletraffic.model.schema import GROUP_CONTROLS, NODE_CONTROLS, Control, NetworkSpec
from teletraffic.model.tables import Tables
from teletraffic.model.topology import Topology

_POLICIES = {"alternate": flat.FIRST_FREE, "least-loaded": flat.LEAST_LOADED, "sticky": flat.STICKY}


def flatten(spec: NetworkSpec, topology: Topology, demands: Demands, ways: Tables | Routes) -> NetworkArrays:
    """Without the controls and failures that start or stop."""
    nodes, groups = _equipment(spec, topology)
    arcs = _arcs(spec.controls, topology, None)
    pairs = np.zeros(len(demands), flat.PAIR)
    pairs["rate"] = demands.erlangs(spec.calls.holding.mean) / spec.calls.holding.mean
    pairs["origin"], pairs["destination"] = demands.origin, demands.destination
    if isinstance(ways, Tables):
        pairs["row"] = np.searchsorted(ways.destinations, demands.destination)
        routes, table, order, longest = np.zeros(0, flat.ROUTE), ways.start, ways.order, ways.longest
    else:
        pairs["first_route"], pairs["end_route"] = ways.first[:-1], ways.first[1:]
        table = order = np.zeros((0, 0), np.int32)
        routes, longest = _routes(ways, arcs), int(np.diff(ways.start).max())
    return NetworkArrays(
        policy=_POLICIES.get(spec.routing.policy, flat.BY_TABLES),
        holding=spec.calls.holding.mean,
        retry=float(spec.calls.retry),
        retry_delay=float(spec.calls.retry_delay),
        longest=longest,
        nodes=nodes,
        groups=_working(groups, spec, topology, None),
        arcs=arcs,
        gates=_gates(spec.controls, topology, nodes, None),
        pairs=pairs,
        routes=routes,
        table=table,
        order=order,
        hops=ways.arcs,
    )


def at_time(
    net: NetworkArrays, spec: NetworkSpec, topology: Topology, ways: Tables | Routes, time: float
) -> NetworkArrays:
    """The same arrays under the controls and failures in force at that time."""
    arcs = _arcs(spec.controls, topology, time)
    return net._replace(
        groups=_working(_equipment(spec, topology)[1], spec, topology, time),
        arcs=arcs,
        gates=_gates(spec.controls, topology, net.nodes.copy(), time),
        routes=net.routes if isinstance(ways, Tables) else _routes(ways, arcs),
    )


def _working(groups: Records, spec: NetworkSpec, topology: Topology, time: float | None) -> Records:
    for i, failure in enumerate(spec.failures):
        for g in {arc // 2 for arc in topology.arcs_named(failure, ("failures", i))}:
            size = spec.trunk_groups[g].trunks
            if spec.trunk_groups[g].between and not failure.between:
                raise InputError("a two-way group fails in both directions; name it with between", ("failures", i))
            if (failure.trunks or 0) > size:
                raise InputError(f"the group has only {size:g} trunks; lower this", ("failures", i, "trunks"))
            if failure.in_force(time):
                groups["trunks"][g] = max(0, groups["trunks"][g] - (size if failure.trunks is None else failure.trunks))
    groups["reserve"] = np.minimum(groups["reserve"], groups["trunks"])
    return groups


def _equipment(spec: NetworkSpec, topology: Topology) -> tuple[Records, Records]:
    nodes = np.zeros(len(topology.nodes), flat.NODE)
    groups = [(group.trunks, group.reserve) for group in spec.trunk_groups]
    for row, node in zip(nodes, topology.nodes, strict=True):
        row["answer"] = spec.calls.answer if node.answer is None else node.answer
        row["access"] = flat.NONE if node.access_trunks is None else len(groups)
        if node.access_trunks is not None:
            groups.append((node.access_trunks, 0))
        if node.senders:
            row["senders"], row["markers"] = node.senders, min(node.markers or node.senders, node.senders)
            row["timeout"], row["marker_time"] = node.timeout, node.marker_time
            row["digit_time"] = node.connect_time + node.pulse_time
            row["fifo"] = node.discipline == "fifo"
    return nodes, np.array(groups, flat.GROUP)


def _either(fraction: float, other: float) -> float:
    """Controls on the same calls act one after the other."""
    return fraction + other - fraction * other


def _arcs(controls: Sequence[Control], topology: Topology, time: float | None) -> Records:
    arcs = np.zeros(len(topology.heads), flat.ARC)
    arcs["head"], arcs["group"] = topology.heads, np.arange(len(arcs)) // 2
    for i, control in enumerate(controls):
        if control.kind in GROUP_CONTROLS:
            fractions = arcs[control.kind.replace("-", "_")]
            for arc in topology.arcs_named(control, ("controls", i)):
                fractions[arc] = _either(fractions[arc], (control.fraction or 0) * control.in_force(time))
    return arcs


def _gates(controls: Sequence[Control], topology: Topology, nodes: Records, time: float | None) -> Records:
    """The gates, sorted by node. Writes each node's range of them into `nodes`."""
    settings: dict[tuple[int, int], tuple[float, float]] = {}
    for i, control in enumerate(controls):
        if control.kind in NODE_CONTROLS:
            at = topology.node(str(control.at), ("controls", i, "at"))
            key = at, topology.node(str(control.destination), ("controls", i, "destination"))
            block, gap = settings.get(key, (0, 0))
            on = control.in_force(time)
            settings[key] = _either(block, (control.fraction or 0) * on), max(gap, (control.interval or 0) * on)
    keys = sorted(settings)
    bounds = np.searchsorted([at for at, _ in keys], np.arange(len(nodes) + 1))
    nodes["first_gate"], nodes["end_gate"] = bounds[:-1], bounds[1:]
    return np.array([(key[1], *settings[key]) for key in keys], flat.GATE)


def _routes(ways: Routes, arcs: Records) -> Records:
    routes = np.zeros(len(ways.alternate), flat.ROUTE)
    routes["first"], routes["end"] = ways.start[:-1], ways.start[1:]
    routes["alternate"], routes["overlaps"] = ways.alternate, ways.overlaps
    divert(routes, arcs, ways.arcs)
    return routes


def divert(routes: Records, arcs: Records, hops: np.ndarray) -> None:
    """Overwrite the routes' controls with those that follow from their arcs'."""
    for control in ("skip", "cancel_from", "cancel_to"):
        routes[control] = 1 - np.multiply.reduceat(1 - arcs[control][hops], routes["first"])
    for control in ("skip", "cancel_to"):
        routes[control] *= routes["alternate"]
