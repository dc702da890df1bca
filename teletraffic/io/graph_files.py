"""What GML, GraphML and node-link JSON share: nodes and edges with attributes, and how they become a network."""

from __future__ import annotations

import collections
import contextlib
import dataclasses
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import InputError, suggestion
from teletraffic.io.columns import as_name, key
from teletraffic.io.foreign import Flows, Foreign, Link, Links, Nodes
from teletraffic.io.network_tables import GROUP_KEYS, NODE_KEYS
from teletraffic.io.source import Source, some
from teletraffic.model import fields
from teletraffic.model.demands import Demands

SECTIONS = (
    "teletraffic"  # the graph attribute in which the rest of a model is kept, as JSON
)

_NODE_KEYS = NODE_KEYS | {
    "pos": "position",
    "position": "position",
    "label": "label",
    "name": "name",
}
_EDGE_KEYS = {
    spelling: meaning
    for spelling, meaning in GROUP_KEYS.items()
    if spelling != "direction"
}
_TEXTS = ("label", "name", "home", "discipline")
_IDENTIFIERS = {"id", "key"}


class Item(NamedTuple):
    """A node with its id, or an edge with the ids of its ends."""

    ids: tuple[str, ...]
    attributes: dict[str, Any]
    line: int


@dataclasses.dataclass
class Graph:
    attributes: dict[str, Any]
    directed: bool
    nodes: list[Item]
    edges: list[Item]
    demands: list[tuple[Any, ...]] = dataclasses.field(
        default_factory=list
    )  # two ids and an amount


def network_of(graph: Graph, source: Source, notes: list[str]) -> Foreign:
    sections = _sections(graph.attributes)
    unused: dict[str, None] = {}
    ours = [
        node._replace(attributes=_ours(node, _NODE_KEYS, unused))
        for node in graph.nodes
    ]
    names = _names(ours, bool(sections), notes)
    nodes = Nodes(source, {}, {})
    for (identity,), keys, line in ours:
        nodes.tables[names[identity]], nodes.lines[names[identity]] = (
            _node_table(keys, names, bool(sections)),
            line,
        )
    links = []
    for edge in graph.edges:
        keys = ({"two_way": False} if graph.directed else {}) | _ours(
            edge, _EDGE_KEYS, unused
        )
        if keys.get("two_way") not in (None, True, False):
            raise InputError(
                f"two_way must be true or false, not {keys['two_way']!r}",
                line=edge.line,
            )
        a, b = (_named(end, names, edge.line) for end in edge.ids)
        links.append(Link(a, b, keys, edge.line))
    if unused:
        notes.append(
            f"Did not use the attribute{'s' * (len(unused) > 1)} {some(unused)} of the nodes and edges."
        )
    titles = (graph.attributes.get(each) for each in ("name", "label", "Network"))
    name = next((title.strip() for title in titles if isinstance(title, str)), "")
    return Foreign(
        name, Links(source, links), [nodes], _flows(graph, names, source), sections
    )


def parse_json(text: str) -> Any:
    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            twice = collections.Counter(name for name, _ in pairs).most_common(1)[0][0]
            raise ValueError(f"an object has the key {twice!r} twice")
        return found

    try:
        return json.loads(text, object_pairs_hook=table)
    except RecursionError:
        raise InputError("is nested too deeply to be a network") from None
    except ValueError as error:
        cause = f"not valid JSON: {getattr(error, 'msg', error)}; mend it, or check that the file is whole"
        raise InputError(cause, line=getattr(error, "lineno", None)) from None


def _sections(attributes: dict[str, Any]) -> dict[str, Any]:
    with contextlib.suppress(InputError):
        sections = parse_json(str(attributes.get(SECTIONS, "{}")))
        if isinstance(sections, dict) and all(
            isinstance(sections.get(part, {}), dict) for part in ("nodes", "calls")
        ):
            return sections
    raise InputError(
        f"the graph's attribute {SECTIONS!r} is damaged; write the file again, or remove it"
    )


def _ours(
    item: Item, known: Mapping[str, str], unused: dict[str, None]
) -> dict[str, Any]:
    """The attributes that mean something here, by their keys in a model file."""
    ours: dict[str, Any] = {}
    for name, value in item.attributes.items():
        meaning = known.get(key(name))
        if meaning is None or (meaning in ours and key(name) != key(meaning)):
            unused |= {} if name in _IDENTIFIERS else {name: None}
        elif value is not None and value != "":
            ours[meaning] = value if meaning in _TEXTS else _typed(value)
    return ours


def _typed(value: Any) -> Any:
    """Programs often save a number as text."""
    if isinstance(value, list):
        return [_typed(part) if isinstance(part, str) else part for part in value]
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            number = float(value)
            return int(number) if number.is_integer() else number
        return {"true": True, "false": False}.get(value.strip().lower(), value)
    return value


def _names(nodes: list[Item], exact: bool, notes: list[str]) -> dict[str, str]:
    """By id: the label, with the id after it where several nodes have the same."""
    labels: dict[str, str] = {}
    for (identity,), keys, line in nodes:
        if identity in labels:
            raise InputError(
                f"two nodes have the id {identity!r}; give each its own", line=line
            )
        label = as_name(keys.get("label", keys.get("name", "")))
        labels[identity] = (label if exact else label.strip()) or identity
    uses = collections.Counter(labels.values())
    names = {}
    for identity, label in labels.items():
        name = label
        while uses[name] > (name == label):
            name = f"{name} ({identity})"
        uses[name] += name != label
        names[identity] = name
    if shared := [label for label in dict.fromkeys(labels.values()) if uses[label] > 1]:
        said = f"Several nodes have the same label: {some(shared)}"
        notes.append(f"{said}. They stay distinct, with their ids after their names.")
    return names


def _node_table(
    keys: dict[str, Any], names: dict[str, str], exact: bool
) -> dict[str, Any]:
    table = {
        name: value
        for name, value in keys.items()
        if name not in ("label", "name", "x", "y")
    }
    if "x" in keys and "y" in keys:
        table["position"] = [keys["x"], keys["y"]]
    elif isinstance(table.get("position"), str):  # Graphviz's "x,y"
        table["position"] = [
            _typed(part) for part in table["position"].strip("()[]! ").split(",")
        ]
    if (
        "home" in table
        and not exact
        and (home := as_name(table["home"])) not in names.values()
    ):
        table["home"] = names.get(home, home)
    return table


def _named(identity: str, names: dict[str, str], line: int) -> str:
    if identity not in names:
        raise InputError(
            f"no node has the id {identity!r}; {suggestion(identity, names)}", line=line
        )
    return names[identity]


def _flows(graph: Graph, names: dict[str, str], source: Source) -> Flows | None:
    if not graph.demands:
        return None
    origins, destinations = (
        [_named(demand[end], names, 0) for demand in graph.demands] for end in (0, 1)
    )
    amounts = [
        fields.option(fields.number, _typed(amount), f"demand from {a} to {b}")
        for a, b, amount in graph.demands
    ]
    return Flows(
        source,
        Demands.from_columns(origins, destinations, amounts),
        np.zeros(len(amounts), int),
    )
