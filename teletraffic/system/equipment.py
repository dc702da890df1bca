"""A network's nodes, groups and gates as records."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from teletraffic.model.in_force import Gate, InForce
from teletraffic.model.records import NONE, Records
from teletraffic.model.topology import Topology
from teletraffic.system.arrays import GATE, GROUP, NODE


def node_records(topology: Topology) -> Records:
    """Return the nodes, as yet with no gates."""
    nodes = np.zeros(len(topology.nodes), NODE)
    nodes["answer"] = topology.answer
    nodes["access"] = NONE
    with_access = _nodes_with_access(topology)
    nodes["access"][with_access] = len(topology.ends) + np.arange(len(with_access))
    for row, node in zip(nodes, topology.nodes, strict=True):
        if not node.senders:
            continue
        row["senders"] = node.senders
        # Only a sender asks for a marker, so any more than that would stand idle.
        row["markers"] = min(node.markers or node.senders, node.senders)
        row["timeout"] = node.timeout
        row["digit_time"] = node.connect_time + node.pulse_time
        row["marker_time"] = node.marker_time
        row["fifo"] = node.discipline == "fifo"
    return nodes


def group_records(topology: Topology, now: InForce) -> Records:
    """Return the trunk groups, and then the access groups."""
    trunk_groups = np.zeros(len(topology.ends), GROUP)
    trunk_groups["trunks"] = now.trunks
    trunk_groups["reserve"] = now.reserves
    trunk_groups["tail"], trunk_groups["head"] = topology.ends.T

    with_access = _nodes_with_access(topology)
    access_groups = np.zeros(len(with_access), GROUP)
    access_groups["trunks"] = [topology.nodes[i].access_trunks for i in with_access]
    access_groups["tail"] = with_access
    access_groups["head"] = with_access
    return np.concatenate([trunk_groups, access_groups], dtype=GROUP)


def gate_records(gates: Mapping[tuple[int, int], Gate], nodes: Records) -> Records:
    """Return the gates in order, and overwrite each node's range of them."""
    places = sorted(gates)
    bounds = np.searchsorted([node for node, _ in places], np.arange(len(nodes) + 1))
    nodes["first_gate"] = bounds[:-1]
    nodes["end_gate"] = bounds[1:]
    rows = [(destination, *gates[node, destination]) for node, destination in places]
    return np.array(rows, GATE)


def _nodes_with_access(topology: Topology) -> list[int]:
    nodes = enumerate(topology.nodes)
    return [i for i, node in nodes if node.access_trunks is not None]
