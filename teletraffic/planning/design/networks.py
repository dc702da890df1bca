"""A network with a design's sizes, and its groups that Erlang's formula settles."""

from __future__ import annotations

import numpy as np

from teletraffic.model.records import NONE, Record
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.choices import choices_at, hops_of
from teletraffic.system.features import Feature, Support
from teletraffic.system.network import NetworkSystem

# Beyond this, following every pair's routes takes too long, so no group counts as lone.
_MOST_PAIRS = 20_000

# `lone_groups` allows for these, or Erlang's formula does. With any other, such as
# retrials, it takes no group to be lone.
_SUPPORT = Support(
    "Erlang's formula",
    {
        Feature.MACHINES,
        Feature.ACCESS_GROUPS,
        Feature.PART_TRUNKS,
        Feature.ALTERNATE_ROUTES,
        Feature.LEAST_LOADED,
        Feature.STICKY,
        Feature.RESERVES,
        Feature.CODE_BLOCKING,
        Feature.CALL_GAPS,
        Feature.SKIPS,
        Feature.CANCELS,
        Feature.UNANSWERED_CALLS,
        Feature.OTHER_HOLDING_LAWS,
    },
)


def with_sizes(
    network: NetworkSystem, sizes: np.ndarray, senders_too: bool
) -> NetworkSystem:
    """Return the network with these trunks, and perhaps with these senders."""
    model = network.model
    document = model.to_dict()
    remaining = iter(sizes.astype(int).tolist())
    groups = [group | {"trunks": next(remaining)} for group in document["trunk_groups"]]

    names = network.node_names
    written = document.get("nodes", {})
    nodes = {name: dict(written.get(name, {})) for name in names}
    for name in names[network.arrays.nodes["access"] != NONE]:
        nodes[name]["access_trunks"] = next(remaining)
    if senders_too:
        for name in names[network.arrays.nodes["senders"] > 0]:
            nodes[name]["senders"] = next(remaining)

    if any(nodes.values()):
        return NetworkSystem(model.replace(trunk_groups=groups, nodes=nodes))
    return NetworkSystem(model.replace(trunk_groups=groups))


def with_reserve(network: NetworkSystem, reserve: int) -> NetworkSystem:
    """Return the network with one reserve in every trunk group.

    A group that is smaller than that grows to hold it.
    """
    model = network.model
    groups = [
        group | {"reserve": reserve, "trunks": max(group["trunks"], reserve)}
        for group in model.to_dict()["trunk_groups"]
    ]
    return NetworkSystem(model.replace(trunk_groups=groups))


def lone_groups(network: NetworkSystem) -> tuple[np.ndarray, np.ndarray]:
    """Return which groups are lone, and which pairs make their calls.

    A *lone* group carries only Poisson calls that need nothing else. Erlang's formula
    is exact for it, whatever the law of the holding time.
    """
    net = network.arrays
    has_plain_calls = np.zeros(len(net.groups), bool)
    if not _SUPPORT.covers(network.features) or len(net.streams) > _MOST_PAIRS:
        return has_plain_calls, np.zeros(len(net.streams), bool)

    is_plain = _plain_nodes(net)
    has_other_calls = np.zeros(len(net.groups), bool)
    only_group = np.full(len(net.streams), NONE)
    for number, pair in enumerate(net.streams):
        groups = _groups_used(net, pair)
        has_plain_ends = is_plain[pair["origin"]] and is_plain[pair["destination"]]
        if len(groups) == 1 and has_plain_ends:
            only_group[number] = groups[0]
            has_plain_calls[groups] = True
        elif pair["rate"] > 0:
            has_other_calls[groups] = True
    is_lone = has_plain_calls & ~has_other_calls
    return is_lone, (only_group != NONE) & is_lone[only_group]


def _plain_nodes(net: NetworkArrays) -> np.ndarray:
    """Return which nodes have no senders, no access group and no call gap."""
    is_plain = (net.nodes["senders"] == 0) & (net.nodes["access"] == NONE)
    for number, node in enumerate(net.nodes):
        if net.gates["gap"][node["first_gate"] : node["end_gate"]].any():
            is_plain[number] = False
    return is_plain


def _groups_used(net: NetworkArrays, pair: Record) -> list[int]:
    """Return every trunk group that one of the pair's calls might take."""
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
