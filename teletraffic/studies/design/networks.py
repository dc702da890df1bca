"""A network with the sizes of a design, and the parts of it whose sizes Erlang's formula settles."""

from __future__ import annotations

import numpy as np

from teletraffic.model.arrays import BY_TABLES, NONE, NetworkArrays, Record
from teletraffic.model.network import Network

# Beyond this, following every pair's routes takes too long, and no group is taken to be lone.
_MOST_PAIRS = 20_000


def with_sizes(network: Network, sizes: np.ndarray, senders_too: bool) -> Network:
    """`sizes` has the trunk groups, then the access groups, then the machines."""
    document = network.to_dict()
    nodes = network._arrays.nodes
    left = iter(sizes.astype(int).tolist())
    groups = [group | {"trunks": next(left)} for group in document["trunk_groups"]]
    tables = {name: dict(document.get("nodes", {}).get(name, {})) for name in network._topology.names}
    for key, has in (("access_trunks", nodes["access"] != NONE), ("senders", (nodes["senders"] > 0) & senders_too)):
        for node in np.flatnonzero(has):
            tables[network._topology.names[node]][key] = next(left)
    if any(tables.values()):
        return network.replace(trunk_groups=groups, nodes=tables)
    return network.replace(trunk_groups=groups)


def with_reserve(network: Network, reserve: int) -> Network:
    """The same reserve in every trunk group. A group that is smaller than that grows to hold it."""
    groups = network.to_dict()["trunk_groups"]
    return network.replace(
        trunk_groups=[group | {"reserve": reserve, "trunks": max(group["trunks"], reserve)} for group in groups]
    )


def lone_groups(net: NetworkArrays) -> tuple[np.ndarray, np.ndarray]:
    """Which groups carry only Poisson calls that need nothing else, and which pairs make those calls.

    Erlang's formula is exact for them, whatever the law of the holding time.
    """
    lone = np.zeros(len(net.groups), bool)
    if net.retry > 0 or len(net.pairs) > _MOST_PAIRS:
        return lone, np.zeros(len(net.pairs), bool)
    plain_nodes = (net.nodes["senders"] == 0) & (net.nodes["access"] == NONE)
    for node, row in enumerate(net.nodes):
        if net.gates["gap"][row["first_gate"] : row["end_gate"]].any():
            plain_nodes[node] = False
    shared = lone.copy()
    only_group = np.full(len(net.pairs), NONE)
    for p, pair in enumerate(net.pairs):
        groups = _groups_used(net, pair)
        if len(groups) == 1 and plain_nodes[pair["origin"]] and plain_nodes[pair["destination"]]:
            only_group[p] = groups[0]
            lone[groups] = True
        elif pair["rate"] > 0:
            shared[groups] = True
    lone &= ~shared
    return lone, (only_group != NONE) & lone[only_group]


def _groups_used(net: NetworkArrays, pair: Record) -> list[int]:
    """Every trunk group that one of the pair's calls might take."""
    arcs: list[int] = []
    if net.policy == BY_TABLES:
        table = net.table[pair["row"]]
        seen = {int(pair["destination"])}
        ahead = [int(pair["origin"])]
        while ahead:
            node = ahead.pop()
            if node not in seen:
                seen.add(node)
                choices = net.hops[table[node] : table[node + 1]]
                arcs += choices.tolist()
                ahead += net.arcs["head"][choices].tolist()
    else:
        for route in net.routes[pair["first_route"] : pair["end_route"]]:
            arcs += net.hops[route["first"] : route["end"]].tolist()
    return np.unique(net.arcs["group"][arcs]).tolist()
