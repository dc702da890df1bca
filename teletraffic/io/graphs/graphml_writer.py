"""Writing a network as GraphML."""

from __future__ import annotations

import collections
import json
import os
import re
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from teletraffic.errors import InputError
from teletraffic.io.graphs.graph import SECTIONS_ATTRIBUTE
from teletraffic.io.text import write_text
from teletraffic.model.network import Network, parts_of

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
# XML cannot hold these, or in the case of a carriage return does not give it back.
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")
# An attribute is declared with the first of these types that any of its values has.
_GRAPHML_TYPES = {str: "string", bool: "boolean", float: "double"}


class _Item(NamedTuple):
    """A graph, a node or an edge: its element's XML attributes, and its <data>."""

    xml_attributes: dict[str, str]
    data: dict[str, Any]


def write_graphml(model: Network, path: str | os.PathLike[str]) -> None:
    """Save a network for graph programs, and so that `import_network` gives it back.

    Nodes and edges carry the keys of the model file as attributes. The demands and the
    other sections go in one attribute of the graph.

    Parameters
    ----------
    model : Network
        The network to save. If any of its trunk groups is one-way, the graph is
        directed, and each edge has a ``two_way`` attribute.
    path : str or path
        The file. An older one is replaced only once the new one is whole.

    Raises
    ------
    InputError
        If `model` is not a `Network`, a name has a control character in it, or the file
        cannot be written.

    See Also
    --------
    write : Save a model as TOML.

    Examples
    --------
    >>> import tempfile
    >>> import teletraffic as tt
    >>> network = tt.read("toll6")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tt.write_graphml(network, f"{folder}/toll6.graphml")
    ...     tt.import_network(f"{folder}/toll6.graphml") == network
    True
    """
    if not isinstance(model, Network):
        cause = f"only a Network can be written as GraphML, not {type(model).__name__}"
        raise InputError(cause, ("model",))
    for name in (model.name, *parts_of(model).topology.names):
        if _NOT_IN_XML.search(name):
            cause = f"cannot hold the control character in {name!r}; rename it"
            raise InputError(cause, file=os.fspath(path))

    text = ElementTree.tostring(_tree(model), "unicode")
    if not unicodedata.is_normalized("NFC", text):
        # Reading composes accents, which would change a name, unless they are escaped.
        text = text.encode("ascii", "xmlcharrefreplace").decode()
    write_text(Path(path), f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n')


def _tree(network: Network) -> ElementTree.Element:
    sections = network.to_dict()
    groups = sections.pop("trunk_groups")
    node_tables = sections.get("nodes", {})
    if "nodes" in sections:
        # The nodes carry their own keys. This records only which of them were listed.
        sections["nodes"] = {name: {} for name in node_tables}

    directed = any("between" not in group for group in groups)
    graph = _Item(
        {"edgedefault": "directed" if directed else "undirected"},
        {"name": network.name, SECTIONS_ATTRIBUTE: json.dumps(sections)},
    )
    names = parts_of(network).topology.names
    nodes = [_node(name, node_tables.get(name, {})) for name in names]
    edges = [_edge(group, directed) for group in groups]

    root = ElementTree.Element("graphml", xmlns=_NAMESPACE)
    _declare_keys(root, "graph", [graph])
    _declare_keys(root, "node", nodes)
    _declare_keys(root, "edge", edges)
    graph_element = _add(root, "graph", graph)
    for node in nodes:
        _add(graph_element, "node", node)
    for edge in edges:
        _add(graph_element, "edge", edge)
    ElementTree.indent(root)
    return root


def _node(name: str, table: dict[str, Any]) -> _Item:
    data = {"label": name, **table}
    if "position" in data:
        data["x"], data["y"] = data.pop("position")
    return _Item({"id": name}, data)


def _edge(group: dict[str, Any], directed: bool) -> _Item:
    data = dict(group)
    two_way = "between" in data
    if two_way:
        source, target = data.pop("between")
    else:
        source = data.pop("from")
        target = data.pop("to")
    if directed:
        # GraphML allows edges of both kinds in a graph, but NetworkX cannot read that.
        data["two_way"] = two_way
    return _Item({"source": source, "target": target}, data)


def _declare_keys(root: ElementTree.Element, tag: str, items: list[_Item]) -> None:
    """Add a <key> for each attribute that any of the items has."""
    types_by_name = collections.defaultdict(set)
    for item in items:
        for name, value in item.data.items():
            types_by_name[name].add(type(value))
    for name, types in types_by_name.items():
        key = {"id": name, "for": tag, "attr.name": name, "attr.type": _type_of(types)}
        ElementTree.SubElement(root, "key", key)


def _type_of(types: set[type]) -> str:
    for python_type, graphml_type in _GRAPHML_TYPES.items():
        if python_type in types:
            return graphml_type
    return "long"


def _add(parent: ElementTree.Element, tag: str, item: _Item) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag, item.xml_attributes)
    for name, value in item.data.items():
        data = ElementTree.SubElement(element, "data", key=name)
        data.text = value if isinstance(value, str) else json.dumps(value)
    return element
