"""A network with the sizes of a design, and the parts of it whose sizes Erlang's formula settles."""

from __future__ import annotations

import numpy as np

from teletraffic.model.records import NONE, Record
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.choices import choices_at, hops_of
from teletraffic.system.network import NetworkSystem

# Beyond this, following every pair's routes takes too long, and no group is taken to be lone.
_MOST_PAIRS = 20_000


def with_sizes(
    network: NetworkSystem, sizes: np.ndarray, senders_too: bool
) -> NetworkSystem:
    """`sizes` has the trunk groups, then the access groups, then the machines."""
    model = network.model
    document = model.to_dict()
    nodes = network.arrays.nodes
    left = iter(sizes.astype(int).tolist())
    groups = [group | {"trunks": next(left)} for group in document["trunk_groups"]]
    tables = {
        name: dict(document.get("nodes", {}).get(name, {}))
        for name in network.topology.names
    }
    for key, has in (
        ("access_trunks", nodes["access"] != NONE),
        ("senders", (nodes["senders"] > 0) & senders_too),
    ):
        for node in np.flatnonzero(has):
            tables[network.topology.names[node]][key] = next(left)
    if any(tables.values()):
        return NetworkSystem(model.replace(trunk_groups=groups, nodes=tables))
    return NetworkSystem(model.replace(trunk_groups=groups))


def with_reserve(network: NetworkSystem, reserve: int) -> NetworkSystem:
    """The same reserve in every trunk group. A group that is smaller than that grows to hold it."""
    model = network.model
    groups = [
        group | {"reserve": reserve, "trunks": max(group["trunks"], reserve)}
        for group in model.to_dict()["trunk_groups"]
    ]
    return NetworkSystem(model.replace(trunk_groups=groups))


def lone_groups(net: NetworkArrays) -> tuple[np.ndarray, np.ndarray]:
    """Which groups carry only Poisson calls that need nothing else, and which pairs make those calls.

    Erlang's formula is exact for them, whatever the law of the holding time.
    """
    lone = np.zeros(len(net.groups), bool)
    if net.retry > 0 or len(net.streams) > _MOST_PAIRS:
        return lone, np.zeros(len(net.streams), bool)
    plain_nodes = (net.nodes["senders"] == 0) & (net.nodes["access"] == NONE)
    for node, row in enumerate(net.nodes):
        if net.gates["gap"][row["first_gate"] : row["end_gate"]].any():
            plain_nodes[node] = False
    shared = lone.copy()
    only_group = np.full(len(net.streams), NONE)
    for p, pair in enumerate(net.streams):
        groups = _groups_used(net, pair)
        if (
            len(groups) == 1
            and plain_nodes[pair["origin"]]
            and plain_nodes[pair["destination"]]
        ):
            only_group[p] = groups[0]
            lone[groups] = True
        elif pair["rate"] > 0:
            shared[groups] = True
    lone &= ~shared
    return lone, (only_group != NONE) & lone[only_group]


def _groups_used(net: NetworkArrays, pair: Record) -> list[int]:
    """Every trunk group that one of the pair's calls might take."""
    groups: set[int] = set()
    seen = {int(pair["destination"])}
    ahead = [int(pair["origin"])]
    while ahead:
        node = ahead.pop()
        if node in seen:
            continue
        seen.add(node)
        for choice in choices_at(net, pair, node):
            hops = hops_of(net, choice)
            groups.update(hops["group"].tolist())
            ahead.append(int(hops["head"][-1]))
    return sorted(groups)
