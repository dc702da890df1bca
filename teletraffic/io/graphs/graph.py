"""Nodes and edges with attributes, and how they become the parts of a network."""

from __future__ import annotations

import collections
import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import InputError, suggestion
from teletraffic.io.graphs.json_text import parse_json
from teletraffic.io.imported import DemandList, Imported, Link, LinkList, NodeList
from teletraffic.io.notes import first_few
from teletraffic.io.source import Source
from teletraffic.io.tables.headers import header_key
from teletraffic.io.tables.sheets import as_name
from teletraffic.io.tables.vocabulary import GROUP_KEYS, NODE_KEYS
from teletraffic.model import fields
from teletraffic.model.demands import Demands

# The attribute of a graph in which `write_graphml` keeps the rest of a model, as JSON.
SECTIONS_ATTRIBUTE = "teletraffic"
# The line of an item in a format whose parser gives none.
NO_LINE = 0

# Attributes are spelt as the headers of tables are, with these few differences.
_NODE_ATTRIBUTES = NODE_KEYS | {
    "pos": "position",
    "position": "position",
    "label": "label",
    "name": "name",
}
_EDGE_ATTRIBUTES = {
    spelling: key for spelling, key in GROUP_KEYS.items() if spelling != "direction"
}
# These stay text, even if they look like numbers.
_TEXT_KEYS = ("label", "name", "home", "discipline")
# These belong to the file's structure, so they are not reported as unused.
_STRUCTURAL_ATTRIBUTES = ("id", "key")


class Node(NamedTuple):
    id: str
    attributes: dict[str, Any]
    line: int


class Edge(NamedTuple):
    """An edge, with the ids of its ends."""

    source: str
    target: str
    attributes: dict[str, Any]
    line: int


class Demand(NamedTuple):
    """A demand, with the ids of its ends and an amount that is not yet checked."""

    origin: str
    destination: str
    amount: object


@dataclasses.dataclass
class Graph:
    """What a file of GML, GraphML or node-link JSON holds."""

    attributes: dict[str, Any]
    directed: bool
    nodes: list[Node]
    edges: list[Edge]
    demands: list[Demand] = dataclasses.field(default_factory=list)


def network_of(graph: Graph, source: Source, notes: list[str]) -> Imported:
    """Return the parts of the network that a graph describes."""
    sections = _saved_sections(graph)
    # In a file that we wrote, every name is already just as the model had it.
    exact_names = bool(sections)
    unused: list[str] = []

    nodes = [
        node._replace(attributes=_model_keys(node, _NODE_ATTRIBUTES, unused))
        for node in graph.nodes
    ]
    names = _distinct_names(_labels(nodes, exact_names), notes)
    node_list = NodeList(source, {}, {})
    for node in nodes:
        table = _node_table(node.attributes, names, exact_names)
        node_list.add(names[node.id], table, node.line)

    links = [_link(edge, graph.directed, names, unused) for edge in graph.edges]
    _note_unused(unused, notes)
    return Imported(
        name=_title(graph),
        links=LinkList(source, links),
        node_lists=[node_list],
        traffic=_traffic(graph.demands, names, source) if graph.demands else None,
        sections=sections,
    )


def _saved_sections(graph: Graph) -> dict[str, Any]:
    """Return the sections of a model file that `write_graphml` left, if it did."""
    damaged = InputError(
        f"the graph's attribute {SECTIONS_ATTRIBUTE!r} is damaged; write the file "
        "again, or remove it"
    )
    try:
        sections = parse_json(str(graph.attributes.get(SECTIONS_ATTRIBUTE, "{}")))
    except InputError:
        raise damaged from None
    if not isinstance(sections, dict):
        raise damaged
    # These two are used before the model is checked.
    if not all(isinstance(sections.get(key, {}), dict) for key in ("nodes", "calls")):
        raise damaged
    return sections


def _title(graph: Graph) -> str:
    # The Internet Topology Zoo's files have "Network".
    for attribute in ("name", "label", "Network"):
        title = graph.attributes.get(attribute)
        if isinstance(title, str):
            return title.strip()
    return ""


def _model_keys(
    item: Node | Edge, meanings: Mapping[str, str], unused: list[str]
) -> dict[str, Any]:
    """Return the attributes that mean something here, under their keys in a model.

    The names of the others are added to `unused`.
    """
    keys: dict[str, Any] = {}
    for name, value in item.attributes.items():
        key = meanings.get(header_key(name))
        # Of two attributes with one meaning, that with the model's own spelling wins.
        if key is None or (key in keys and header_key(name) != header_key(key)):
            if name not in _STRUCTURAL_ATTRIBUTES:
                unused.append(name)
        elif value is not None and value != "":
            keys[key] = value if key in _TEXT_KEYS else _typed(value)
    return keys


def _note_unused(unused: list[str], notes: list[str]) -> None:
    names = list(dict.fromkeys(unused))
    if names:
        noun = "attribute" if len(names) == 1 else "attributes"
        notes.append(
            f"Did not use the {noun} {first_few(names)} of the nodes and edges."
        )


def _typed(value: object) -> object:
    """Return a value, or a list of them, with any text as what it stands for."""
    if isinstance(value, list):
        return [_from_text(part) for part in value]
    return _from_text(value)


def _from_text(value: object) -> object:
    """Programs often save numbers and truth values as text."""
    if not isinstance(value, str):
        return value
    try:
        number = float(value)
    except ValueError:
        return {"true": True, "false": False}.get(value.strip().lower(), value)
    return int(number) if number.is_integer() else number


def _labels(nodes: list[Node], exact_names: bool) -> dict[str, str]:
    """Return each node's label, or else its name, or else its id, by id."""
    labels: dict[str, str] = {}
    for node in nodes:
        if node.id in labels:
            cause = f"two nodes have the id {node.id!r}; give each its own"
            raise InputError(cause, line=node.line)
        label = as_name(node.attributes.get("label", node.attributes.get("name", "")))
        if not exact_names:
            label = label.strip()
        labels[node.id] = label or node.id
    return labels


def _distinct_names(labels: dict[str, str], notes: list[str]) -> dict[str, str]:
    """Return the labels by id, with the id after any that several nodes share."""
    uses = collections.Counter(labels.values())
    taken = set(uses)
    names = dict(labels)
    for node_id, label in labels.items():
        if uses[label] > 1:
            # Once is enough, unless another node has the very label that results.
            while names[node_id] in taken:
                names[node_id] += f" ({node_id})"
            taken.add(names[node_id])

    shared = [label for label, count in uses.items() if count > 1]
    if shared:
        notes.append(
            f"Several nodes have the same label: {first_few(shared)}. They stay "
            "distinct, with their ids after their names."
        )
    return names


def _node_table(
    keys: dict[str, Any], names: dict[str, str], exact_names: bool
) -> dict[str, Any]:
    """Return a node's table in the model file."""
    table = {
        key: value
        for key, value in keys.items()
        if key not in ("label", "name", "x", "y")
    }
    if "x" in keys and "y" in keys:
        table["position"] = [keys["x"], keys["y"]]
    elif isinstance(table.get("position"), str):
        # Graphviz writes "x,y" or "x,y!".
        table["position"] = _typed(table["position"].strip("()[]! ").split(","))

    if "home" in table and not exact_names:
        # It may be given by name or by id.
        home = as_name(table["home"])
        if home not in names.values():
            table["home"] = names.get(home, home)
    return table


def _link(edge: Edge, directed: bool, names: dict[str, str], unused: list[str]) -> Link:
    keys = _model_keys(edge, _EDGE_ATTRIBUTES, unused)
    if directed:
        keys.setdefault("two_way", False)
    if keys.get("two_way") not in (None, True, False):
        cause = f"two_way must be true or false, not {keys['two_way']!r}"
        raise InputError(cause, line=edge.line)
    source = _name_of(edge.source, names, edge.line)
    target = _name_of(edge.target, names, edge.line)
    return Link(source, target, keys, edge.line)


def _name_of(node_id: str, names: dict[str, str], line: int = NO_LINE) -> str:
    if node_id not in names:
        cause = f"no node has the id {node_id!r}; {suggestion(node_id, names)}"
        raise InputError(cause, line=line)
    return names[node_id]


def _traffic(given: list[Demand], names: dict[str, str], source: Source) -> DemandList:
    origins = [_name_of(demand.origin, names) for demand in given]
    destinations = [_name_of(demand.destination, names) for demand in given]
    amounts = []
    for demand in given:
        subject = f"demand from {demand.origin} to {demand.destination}"
        amounts.append(fields.option(fields.number, _typed(demand.amount), subject))
    demands = Demands.from_columns(origins, destinations, amounts)
    return DemandList(source, demands, np.full(len(given), NO_LINE))
