"""The columns that say which pair, trunk group or node a row of figures belongs to."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from teletraffic.model.queues import QueueNetwork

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


def place_labels(model: Network | QueueNetwork) -> Columns:
    """Of the stations, or of the pairs."""
    if isinstance(model, QueueNetwork):
        return {"name": np.array(model._names, object)}
    return {key: column for key, column in pair_labels(model).items() if key != "erlangs"}


def place_names(model: Network | QueueNetwork) -> np.ndarray:
    return np.array([" to ".join(names) for names in zip(*place_labels(model).values(), strict=True)], object)


def _names(network: Network) -> np.ndarray:
    return np.array(network._topology.names, dtype=object)
