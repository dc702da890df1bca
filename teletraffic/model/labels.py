"""The columns that say which pair, trunk group or node a row of figures belongs to."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from teletraffic.model.network import Network

Columns = dict[str, np.ndarray]


def pair_labels(network: Network) -> Columns:
    net, names = network._arrays, _names(network)
    return {
        "from": names[net.pairs["origin"]],
        "to": names[net.pairs["destination"]],
        "erlangs": network._demands.erlangs(net.holding),
    }


def group_labels(network: Network) -> Columns:
    names, topology = _names(network), network._topology
    return {
        "from": names[topology.tails[::2]],
        "to": names[topology.heads[::2]],
        "two_way": np.array([group.between is not None for group in network._spec.trunk_groups]),
        "trunks": np.array([group.trunks for group in network._spec.trunk_groups]),
    }


def node_labels(network: Network) -> Columns:
    nodes = network._topology.nodes
    x, y = np.array([node.position or (np.nan, np.nan) for node in nodes], dtype=float).T
    return {"name": _names(network), "x": x, "y": y}


def _names(network: Network) -> np.ndarray:
    return np.array(network._topology.names, dtype=object)
