"""Node-link JSON, as NetworkX, D3 and TopoHub write it."""

from __future__ import annotations

from typing import Any

from teletraffic.errors import InputError
from teletraffic.io.columns import as_name
from teletraffic.io.graph_files import Graph, Item, parse_json


def parse_node_link(text: str) -> Graph:
    document = parse_json(text)
    if (
        not isinstance(document, dict)
        or "nodes" not in document
        or ("edges" in document) == ("links" in document)
    ):
        raise InputError(
            'is not node-link JSON, which has a list of "nodes" and one of either "edges" or "links"'
        )
    nodes, edges = (
        _objects(document, name)
        for name in ("nodes", "edges" if "edges" in document else "links")
    )
    attributes = document["graph"] if isinstance(document.get("graph"), dict) else {}
    # Without ids, edges name their ends by name, or as in D3 by place in the list.
    by_name = any(isinstance(edge.get("source"), str) for edge in edges)
    identities = (
        node.get("id", node.get("name", i) if by_name else i)
        for i, node in enumerate(nodes)
    )
    return Graph(
        attributes,
        document.get("directed") in (True, "true"),
        [
            Item((as_name(identity),), node, 0)
            for identity, node in zip(identities, nodes, strict=True)
        ],
        [_edge(edge, i) for i, edge in enumerate(edges)],
        _demands(attributes.get("demands") or {}),
    )


def _objects(document: dict[str, Any], name: str) -> list[dict[str, Any]]:
    if not isinstance(document[name], list) or not all(
        isinstance(each, dict) for each in document[name]
    ):
        raise InputError("must be a list of objects in curly brackets", (name,))
    return list(document[name])


def _edge(edge: dict[str, Any], i: int) -> Item:
    for end in (end for end in ("source", "target") if end not in edge):
        raise InputError("is missing; add it", ("edges", i, end))
    return Item((as_name(edge.pop("source")), as_name(edge.pop("target"))), edge, 0)


def _demands(by_origin: Any) -> list[tuple[Any, ...]]:
    if not isinstance(by_origin, dict) or not all(
        isinstance(row, dict) for row in by_origin.values()
    ):
        raise InputError(
            'must be by origin and then destination, as {"0": {"1": 20}}',
            ("graph", "demands"),
        )
    return [(a, b, amount) for a, row in by_origin.items() for b, amount in row.items()]
