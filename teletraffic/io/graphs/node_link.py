"""Node-link JSON, as NetworkX, D3 and TopoHub write it."""

from __future__ import annotations

from typing import Any

from teletraffic.errors import InputError
from teletraffic.io.graphs.graph import NO_LINE, Demand, Edge, Graph, Node
from teletraffic.io.graphs.json_text import parse_json
from teletraffic.io.tables.sheets import as_name

_Object = dict[str, Any]


def parse_node_link(text: str) -> Graph:
    """Return the graph in a text of node-link JSON."""
    document = parse_json(text)
    if not _is_node_link(document):
        raise InputError(
            'is not node-link JSON, which has a list of "nodes" and one of either '
            '"edges" or "links"'
        )
    nodes = _objects(document, "nodes")
    edges = _objects(document, "edges" if "edges" in document else "links")
    attributes = document.get("graph")
    if not isinstance(attributes, dict):
        attributes = {}

    # Edges refer to nodes that have no ids by name or, as in D3, by index.
    by_name = any(isinstance(edge.get("source"), str) for edge in edges)
    return Graph(
        attributes,
        directed=document.get("directed") in (True, "true"),
        nodes=[_node(node, index, by_name) for index, node in enumerate(nodes)],
        edges=[_edge(edge, index) for index, edge in enumerate(edges)],
        demands=_demands(attributes.get("demands") or {}),
    )


def _is_node_link(document: object) -> bool:
    if not isinstance(document, dict) or "nodes" not in document:
        return False
    return len(document.keys() & {"edges", "links"}) == 1


def _objects(document: _Object, key: str) -> list[_Object]:
    items = document[key]
    if not isinstance(items, list) or not all(isinstance(each, dict) for each in items):
        raise InputError("must be a list of objects in curly brackets", (key,))
    return items


def _node(node: _Object, index: int, by_name: bool) -> Node:
    without_id = node.get("name", index) if by_name else index
    return Node(as_name(node.get("id", without_id)), node, NO_LINE)


def _edge(edge: _Object, index: int) -> Edge:
    for end in ("source", "target"):
        if end not in edge:
            raise InputError("is missing; add it", ("edges", index, end))
    attributes = dict(edge)
    source = as_name(attributes.pop("source"))
    target = as_name(attributes.pop("target"))
    return Edge(source, target, attributes, NO_LINE)


def _demands(by_origin: object) -> list[Demand]:
    """Return the demands that TopoHub keeps among the graph's attributes."""
    misshapen = InputError(
        'must be by origin and then destination, as {"0": {"1": 20}}',
        ("graph", "demands"),
    )
    if not isinstance(by_origin, dict):
        raise misshapen
    demands = []
    for origin, by_destination in by_origin.items():
        if not isinstance(by_destination, dict):
            raise misshapen
        for destination, amount in by_destination.items():
            demands.append(Demand(origin, destination, amount))
    return demands
