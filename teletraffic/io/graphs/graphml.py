"""Reading GraphML.

A file declares each attribute in a <key>, which may give it a default. A <data> element
then gives the value for one node, edge or graph, under the key's id.
"""

from __future__ import annotations

from typing import Any

from teletraffic.errors import InputError
from teletraffic.io.graphs.graph import Edge, Graph, Node
from teletraffic.io.graphs.markup import Element


def parse_graphml(root: Element) -> Graph:
    """Return the one graph in a GraphML file. Values are left as text."""
    graph = _only_graph(root)
    keys = _Keys(root)
    if hyperedges := graph.find_all("hyperedge"):
        cause = "a trunk group has two ends; replace this hyperedge by edges"
        raise InputError(cause, line=hyperedges[0].line)

    nodes = []
    for node in graph.find_all("node"):
        attributes = keys.attributes_of(node)
        nodes.append(Node(node.attribute("id"), attributes, node.line))
    edges = []
    for edge in graph.find_all("edge"):
        attributes = keys.attributes_of(edge)
        ends = edge.attribute("source"), edge.attribute("target")
        edges.append(Edge(*ends, attributes, edge.line))
    directed = graph.attributes.get("edgedefault") == "directed"
    return Graph(keys.attributes_of(graph), directed, nodes, edges)


def _only_graph(root: Element) -> Element:
    graphs = [element for element in root.descendants() if element.tag == "graph"]
    if len(graphs) != 1:
        raise InputError(
            f"has {len(graphs)} graphs; keep one in a file, and ungroup any groups of "
            "nodes",
            line=graphs[1].line if graphs else None,
        )
    return graphs[0]


class _Keys:
    """The attributes that a file declares."""

    def __init__(self, root: Element) -> None:
        keys = {key.attribute("id"): key for key in root.find_all("key")}
        self._names = {
            key_id: key.attributes.get("attr.name", key_id)
            for key_id, key in keys.items()
        }
        # The default values by name, for each kind of element.
        self._defaults: dict[str, dict[str, str]] = {
            "graph": {},
            "node": {},
            "edge": {},
        }
        for key_id, key in keys.items():
            applies_to = key.attributes.get("for", "all")
            for default in key.find_all("default"):
                for tag, defaults in self._defaults.items():
                    if applies_to in (tag, "all"):
                        defaults[self._names[key_id]] = default.text

    def attributes_of(self, element: Element) -> dict[str, Any]:
        """Return the attributes of a node, an edge or the graph, by name."""
        attributes = self._defaults[element.tag] | self._given_for(element)
        if "directed" in element.attributes:
            # An edge may differ from the graph's default.
            is_directed = element.attributes["directed"] in ("true", "1")
            attributes.setdefault("two_way", not is_directed)
        return attributes

    def _given_for(self, element: Element) -> dict[str, Any]:
        given: dict[str, Any] = {}
        for data in element.find_all("data"):
            key_id = data.attribute("key")
            if not data.children:
                given[self._names.get(key_id, key_id)] = data.text
            # yEd keeps a node's label and position in the description of its drawing.
            for drawn in data.descendants():
                if drawn.tag == "NodeLabel" and drawn.text.strip():
                    given.setdefault("label", drawn.text)
                elif drawn.tag == "Geometry":
                    position = {axis: drawn.attributes.get(axis) for axis in "xy"}
                    given = position | given
        return given
