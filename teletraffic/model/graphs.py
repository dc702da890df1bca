"""Between NetworkX graphs and the tables of a model file."""

from __future__ import annotations

import difflib
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx

from teletraffic.errors import InputError, Place
from teletraffic.model import fields
from teletraffic.model.schema import NetworkSpec, Node
from teletraffic.model.topology import Topology

_EDGE_KEYS = ("trunks", "reserve", "length", "two_way")
# Likeness as `difflib` measures it. "trunk" is a near miss, and "weight" is not.
_NEAR_MISS = 0.83

Table = dict[str, Any]


def graph_tables(graph: nx.Graph) -> Table:
    """Return the `nodes` and `trunk_groups` that a graph describes."""
    if not isinstance(graph, nx.Graph):
        cause = f"must be a NetworkX graph, not {type(graph).__name__}"
        raise InputError(cause, ("graph",))
    return {"nodes": _node_tables(graph), "trunk_groups": _group_tables(graph)}


def to_graph(
    spec: NetworkSpec, topology: Topology, source: nx.Graph | None
) -> nx.Graph:
    """Return a model as a graph.

    If it was built from a `source` graph, that one's labels and other attributes stay.
    """
    is_directed = any(group.between is None for group in spec.trunk_groups)
    graph = nx.DiGraph(name=spec.name) if is_directed else nx.Graph(name=spec.name)
    if source is None:
        source = nx.Graph()
    label: dict[str, Hashable] = {name: name for name in topology.names}
    label |= {str(node): node for node in source}

    for name, node in zip(topology.names, topology.nodes, strict=True):
        given = [key for key in Node.model_fields if key in node.model_fields_set]
        ours = {key: _plain(getattr(node, key)) for key in given}
        if node.home:
            ours["home"] = label[node.home]
        theirs = source.nodes.get(label[name], {})
        graph.add_nodes_from([(label[name], {**theirs, **ours})])

    for group in spec.trunk_groups:
        tail, head = (label[name] for name in group.ends)
        written = group.as_written()
        ours = {key: value for key, value in written.items() if key in _EDGE_KEYS}
        if is_directed and group.between:
            ours["two_way"] = True
        theirs = {} if source.is_multigraph() else source.get_edge_data(tail, head, {})
        graph.add_edges_from([(tail, head, {**theirs, **ours})])
    return graph


def _node_tables(graph: nx.Graph) -> dict[str, Table]:
    nodes = {}
    for label, attributes in graph.nodes(data=True):
        name = str(label)
        if name in nodes:
            cause = f"two nodes are both written {name!r}; relabel one"
            raise InputError(cause, ("graph",))
        table = _our_attributes(attributes, Node.model_fields, ("nodes", name))
        if "home" in table:
            table["home"] = str(table["home"])
        nodes[name] = table
    return nodes


def _group_tables(graph: nx.Graph) -> list[Table]:
    """Parallel edges add up to one group."""
    groups: dict[tuple[str, str], Table] = {}
    for tail_label, head_label, attributes in graph.edges(data=True):
        tail = str(tail_label)
        head = str(head_label)
        edge = f"edge {tail}-{head}"
        table = _our_attributes(attributes, _EDGE_KEYS, (edge,))
        if table.pop("two_way", not graph.is_directed()):
            group = {"between": [tail, head], **table}
        else:
            group = {"from": tail, "to": head, **table}
        try:
            if (tail, head) in groups:
                group = _merged(groups[tail, head], group)
            _trunks_of(group)
        except InputError as error:
            raise error.within(edge) from None
        groups[tail, head] = group
    return list(groups.values())


def _trunks_of(group: Table) -> float:
    if "trunks" not in group:
        raise InputError("is missing; give every edge its size", ("trunks",))
    return fields.option(fields.number, group["trunks"], "trunks")


def _merged(first: Table, second: Table) -> Table:
    if {**first, "trunks": 0} != {**second, "trunks": 0}:
        raise InputError(
            "parallel edges differ in more than their trunks; make them one edge"
        )
    return {**first, "trunks": _trunks_of(first) + _trunks_of(second)}


def _our_attributes(
    attributes: Mapping[Any, Any], known: Iterable[str], place: Place
) -> Table:
    """Return the attributes that we know.

    Graphs carry other programs' too, so only a near miss of ours is taken for a slip.
    """
    keys = list(known)
    ours = {}
    for key, value in attributes.items():
        if key in keys:
            if value is not None:
                ours[key] = value
        elif near := difflib.get_close_matches(str(key).lower(), keys, 1, _NEAR_MISS):
            cause = f"unknown attribute; did you mean {near[0]!r}?"
            raise InputError(cause, (*place, str(key)))
    return ours


def _plain(value: Any) -> Any:
    """Return a `Seconds` as a plain float, which any writer of graphs can save."""
    return float(value) if isinstance(value, float) else value
