"""GraphML, in and out."""

from __future__ import annotations

import json
import os
import re
import unicodedata
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from teletraffic.errors import InputError
from teletraffic.io.graph_files import SECTIONS, Graph, Item
from teletraffic.io.markup import Element
from teletraffic.io.text import write_text
from teletraffic.model.network import Network, parts_of

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")


def parse_graphml(root: Element) -> Graph:
    graphs = [element for element in root.within() if element.tag == "graph"]
    if len(graphs) != 1:
        cause = f"has {len(graphs)} graphs; keep one in a file, and ungroup any groups of nodes"
        raise InputError(cause, line=graphs[1].line if graphs else None)
    graph, keys = graphs[0], {key.attribute("id"): key for key in root.all("key")}
    for hyperedge in graph.all("hyperedge"):
        raise InputError(
            "a trunk group has two ends; replace this hyperedge by edges",
            line=hyperedge.line,
        )
    defaults = [
        (key, default.text) for key in keys.values() for default in key.all("default")
    ]

    def item(element: Element, *identifiers: str) -> Item:
        applying = (
            (key, text)
            for key, text in defaults
            if key.attributes.get("for", "all") in (element.tag, "all")
        )
        attributes = {_name_of(key): text for key, text in applying} | _data(
            element, keys
        )
        if "directed" in element.attributes:
            attributes.setdefault(
                "two_way", element.attributes["directed"] not in ("true", "1")
            )
        return Item(
            tuple(map(element.attribute, identifiers)), attributes, element.line
        )

    nodes = [item(node, "id") for node in graph.all("node")]
    edges = [item(edge, "source", "target") for edge in graph.all("edge")]
    return Graph(
        item(graph).attributes,
        graph.attributes.get("edgedefault") == "directed",
        nodes,
        edges,
    )


def _name_of(key: Element) -> str:
    return key.attributes.get("attr.name", key.attributes["id"])


def _data(element: Element, keys: dict[str, Element]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for data in element.all("data"):
        key = data.attribute("key")
        if not data.children:
            found[_name_of(keys[key]) if key in keys else key] = data.text
        for (
            drawn
        ) in data.within():  # yEd keeps the label and the position in its drawing
            if drawn.tag == "NodeLabel" and drawn.text.strip():
                found.setdefault("label", drawn.text)
            elif drawn.tag == "Geometry":
                found = {axis: drawn.attributes.get(axis) for axis in "xy"} | found
    return found


def write_graphml(model: Network, path: str | os.PathLike[str]) -> None:
    """Save a network for graph programs, and so that `import_network` gives it back.

    Nodes and edges carry the keys of the model file. The other sections are one attribute of the graph.
    """
    if not isinstance(model, Network):
        raise InputError(
            f"only a Network can be written as GraphML, not {type(model).__name__}",
            ("model",),
        )
    for name in (
        name
        for name in (model.name, *parts_of(model).topology.names)
        if _NOT_IN_XML.search(name)
    ):
        raise InputError(
            f"cannot hold the control character in {name!r}; rename it",
            file=os.fspath(path),
        )
    text = ElementTree.tostring(_tree(model), "unicode")
    if not unicodedata.is_normalized("NFC", text):  # reading would compose its accents
        text = text.encode("ascii", "xmlcharrefreplace").decode()
    write_text(Path(path), f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n')


def _tree(model: Network) -> ElementTree.Element:
    sections = model.to_dict()
    groups, tables = sections.pop("trunk_groups"), sections.get("nodes", {})
    sections |= {"nodes": {name: {} for name in tables}} if "nodes" in sections else {}
    directed = any("between" not in group for group in groups)
    items = {
        "graph": [
            (
                {"edgedefault": "un" * (not directed) + "directed"},
                {"name": model.name, SECTIONS: json.dumps(sections)},
            )
        ],
        "node": [
            ({"id": name}, _node_data(name, tables.get(name, {})))
            for name in parts_of(model).topology.names
        ],
        "edge": [_edge(group, directed) for group in groups],
    }
    root = ElementTree.Element("graphml", xmlns=_NAMESPACE)
    for kind, entries in items.items():
        for name in dict.fromkeys(name for _, data in entries for name in data):
            typed = _type_of([data[name] for _, data in entries if name in data])
            ElementTree.SubElement(
                root,
                "key",
                {"id": name, "for": kind, "attr.name": name, "attr.type": typed},
            )
    for kind, entries in items.items():
        for identity, data in entries:
            element = ElementTree.SubElement(
                root if kind == "graph" else root[-1], kind, identity
            )
            for name, value in data.items():
                ElementTree.SubElement(element, "data", key=name).text = (
                    value if isinstance(value, str) else json.dumps(value)
                )
    ElementTree.indent(root)
    return root


def _node_data(name: str, table: dict[str, Any]) -> dict[str, Any]:
    position = dict(zip("xy", table.get("position", ()), strict=False))
    return {
        "label": name,
        **{key: value for key, value in table.items() if key != "position"},
        **position,
    }


def _edge(
    group: dict[str, Any], directed: bool
) -> tuple[dict[str, str], dict[str, Any]]:
    """Few programs read a graph with edges of both kinds, so a two-way group among one-way ones is marked."""
    source, target = group.get("between") or (group["from"], group["to"])
    data = {
        key: value
        for key, value in group.items()
        if key not in ("between", "from", "to")
    }
    return {"source": source, "target": target}, data | (
        {"two_way": "between" in group} if directed else {}
    )


def _type_of(values: list[Any]) -> str:
    types = set(map(type, values))
    return (
        "string"
        if str in types
        else "boolean"
        if bool in types
        else "double"
        if float in types
        else "long"
    )
