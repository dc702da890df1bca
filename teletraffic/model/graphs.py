"""Between NetworkX graphs and the tables of a model file."""

from __future__ import annotations

import contextlib
import difflib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from teletraffic.errors import InputError, Place
from teletraffic.model import fields
from teletraffic.model.demands import Demands
from teletraffic.model.schema import NetworkSpec, Node
from teletraffic.model.topology import Topology
from teletraffic.model.units import TRAFFIC_UNITS

_EDGE_KEYS = ("trunks", "reserve", "length", "two_way")
_CONTROL_NODES = ("at", "destination", "from", "to")
_PLAIN_NUMBERS = (float, int, np.float64, np.int64)


def graph_tables(graph: nx.Graph) -> dict[str, Any]:
    """The `nodes` and `trunk_groups` that a graph describes. Parallel edges add up."""
    if not isinstance(graph, nx.Graph):
        raise InputError(
            f"must be a NetworkX graph, not {type(graph).__name__}", ("graph",)
        )
    nodes: dict[str, Any] = {}
    for label, attributes in graph.nodes(data=True):
        if str(label) in nodes:
            raise InputError(
                f"two nodes are both written {str(label)!r}; relabel one", ("graph",)
            )
        table = _ours(attributes, Node.model_fields, ("nodes", str(label)))
        nodes[str(label)] = {
            key: str(value) if key == "home" else value for key, value in table.items()
        }
    groups: dict[tuple[str, str], dict[str, Any]] = {}
    for tail, head, attributes in graph.edges(data=True):
        a, b = str(tail), str(head)
        table = _ours(attributes, _EDGE_KEYS, (f"edge {a}-{b}",))
        two_way = table.pop("two_way", not graph.is_directed())
        group = (
            {"between": [a, b], **table} if two_way else {"from": a, "to": b, **table}
        )
        try:
            if (a, b) in groups:
                group = _merged(groups[a, b], group)
            fields.option(fields.number, group["trunks"], "trunks")
        except KeyError:
            raise InputError(
                "is missing; give every edge its size", (f"edge {a}-{b}", "trunks")
            ) from None
        except InputError as error:
            raise error.within(f"edge {a}-{b}") from None
        groups[a, b] = group
    return {"nodes": nodes, "trunk_groups": list(groups.values())}


def given_demands(demands: Any, labels: Sequence[Hashable]) -> Demands | list[Any]:
    """Columns, or else the `demands` tables, from any of the forms that `Network.from_networkx` takes."""
    if isinstance(demands, Demands):
        return demands
    if hasattr(demands, "columns"):
        if "from" in demands.columns:
            return _rows(demands)
        return _cells(demands.to_numpy(), list(demands.index), list(demands.columns))
    if isinstance(demands, np.ndarray):
        return _cells(demands, labels, labels)
    if isinstance(demands, Mapping):
        demands = [_keyed(pair, traffic) for pair, traffic in demands.items()]
    if not isinstance(demands, Iterable) or isinstance(demands, str):
        raise InputError(
            "give a mapping such as {('A', 'B'): 20}, a list, a table or a matrix",
            ("demands",),
        )
    entries = list(demands)
    if all(
        type(entry) is tuple and len(entry) == 3 and type(entry[2]) in _PLAIN_NUMBERS
        for entry in entries
    ):
        origins, destinations = (
            [str(entry[end]) for entry in entries] for end in (0, 1)
        )
        with contextlib.suppress(OverflowError):
            return Demands.from_columns(
                origins, destinations, [entry[2] for entry in entries]
            )
    return [_named(entry) for entry in entries]


def named_controls(controls: Any) -> Any:
    """Controls that mention nodes by their graph labels, with those labels as names."""
    if not isinstance(controls, list | tuple):
        return controls
    return [
        _with_names(control, _CONTROL_NODES)
        if isinstance(control, Mapping)
        else control
        for control in controls
    ]


def to_graph(
    spec: NetworkSpec, topology: Topology, source: nx.Graph | None
) -> nx.Graph:
    """The model as a graph, with the labels and other attributes of the graph that it was built from."""
    directed = any(group.between is None for group in spec.trunk_groups)
    graph = nx.DiGraph(name=spec.name) if directed else nx.Graph(name=spec.name)
    source = nx.Graph() if source is None else source
    label = {name: name for name in topology.names} | {
        str(node): node for node in source
    }
    for name, node in zip(topology.names, topology.nodes, strict=True):
        ours = {
            key: _plain(getattr(node, key))
            for key in Node.model_fields
            if key in node.model_fields_set
        }
        ours |= {"home": label[node.home]} if node.home else {}
        graph.add_nodes_from(
            [(label[name], {**source.nodes.get(label[name], {}), **ours})]
        )
    for group in spec.trunk_groups:
        a, b = (label[name] for name in group.ends)
        theirs = {} if source.is_multigraph() else source.get_edge_data(a, b, {})
        ours = {
            key: value for key, value in group.as_written().items() if key in _EDGE_KEYS
        }
        ours |= {"two_way": True} if directed and group.between else {}
        graph.add_edges_from([(a, b, {**theirs, **ours})])
    return graph


def _plain(value: Any) -> Any:
    return float(value) if isinstance(value, float) else value


def _ours(
    attributes: Mapping[Any, Any], known: Iterable[str], place: Place
) -> dict[str, Any]:
    """Graphs carry other programs' attributes too; only a near miss of one of ours is taken for a slip."""
    keys = list(known)
    for key in attributes:
        if key not in keys and (
            near := difflib.get_close_matches(str(key).lower(), keys, 1, 0.83)
        ):
            raise InputError(
                f"unknown attribute; did you mean {near[0]!r}?", (*place, str(key))
            )
    return {
        key: value
        for key, value in attributes.items()
        if key in keys and value is not None
    }


def _merged(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    if {**first, "trunks": 0} != {**second, "trunks": 0}:
        raise InputError(
            "parallel edges differ in more than their trunks; make them one edge"
        )
    sizes = (
        fields.option(fields.number, group["trunks"], "trunks")
        for group in (first, second)
    )
    return {**first, "trunks": sum(sizes)}


def _present(row: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value
        for key, value in row.items()
        if not (isinstance(value, float) and np.isnan(value))
    }


def _rows(frame: Any) -> Demands | list[Any]:
    for unit, key in enumerate(TRAFFIC_UNITS):
        plain = (
            sorted(map(str, frame.columns)) == sorted(["from", "to", key])
            and frame[key].dtype.kind in "iuf"
        )
        if plain and frame.notna().all(axis=None):
            origins, destinations = (
                list(map(str, frame[end].tolist())) for end in ("from", "to")
            )
            return Demands.from_columns(origins, destinations, frame[key], unit)
    return [_named(_present(row)) for row in frame.to_dict("records")]


def _cells(
    matrix: np.ndarray, rows: Sequence[Hashable], columns: Sequence[Hashable]
) -> Demands | list[Any]:
    if matrix.shape != (len(rows), len(columns)):
        cause = f"a matrix needs a row and a column for each of the {len(rows)} nodes; this is {matrix.shape}"
        raise InputError(cause, ("demands",))
    names = np.array([str(label) for label in (*rows, *columns)], object)
    i, j = np.nonzero(matrix)
    erlangs, j = np.asarray(matrix)[i, j], j + len(rows)
    kept = (names[i] != names[j]) | (erlangs == erlangs)  # a blank diagonal is left out
    if matrix.dtype.kind in "iuf":
        return Demands.from_numbers(names.tolist(), i[kept], j[kept], erlangs[kept])
    return [
        _named(cell)
        for cell in zip(names[i[kept]], names[j[kept]], erlangs[kept], strict=True)
    ]


def _keyed(pair: Any, traffic: Any) -> Any:
    if not (isinstance(pair, tuple) and len(pair) == 2):
        raise InputError(
            f"each key must be a pair (from, to), not {pair!r}", ("demands",)
        )
    if type(traffic) in _PLAIN_NUMBERS or not isinstance(traffic, Mapping):
        return (*pair, traffic)
    return {"from": pair[0], "to": pair[1], **traffic}


def _named(demand: Any) -> Any:
    if isinstance(demand, tuple | list) and len(demand) == 3:
        return {"from": str(demand[0]), "to": str(demand[1]), "erlangs": demand[2]}
    return (
        _with_names(demand, ("from", "to")) if isinstance(demand, Mapping) else demand
    )


def _with_names(table: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    def named(value: Any, depth: int) -> Any:
        if depth == 0:
            return str(value)
        return (
            [named(item, depth - 1) for item in value]
            if isinstance(value, list | tuple)
            else value
        )

    depths = {**dict.fromkeys(keys, 0), "between": 1, "routes": 2}
    return {
        key: named(value, depths[key]) if key in depths else value
        for key, value in table.items()
    }
