"""The network model."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from teletraffic.model import fields
from teletraffic.model.dead_ends import check_way_through
from teletraffic.model.demands import Demands
from teletraffic.model.in_force import in_force
from teletraffic.model.routes import Routes, whole_routes
from teletraffic.model.schema import FORMAT, TABLE_POLICIES, Calls, NetworkSpec
from teletraffic.model.tables import Tables, routing_tables
from teletraffic.model.topology import Topology

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

_SECTIONS = [
    "format",
    "name",
    "calls",
    "machine_defaults",
    "nodes",
    "trunk_groups",
    "demands",
    "routing",
    "controls",
    "failures",
    "profile",
]


class NetworkParts(NamedTuple):
    """All that a `Network` holds, for the layers that compute with it or save it."""

    spec: NetworkSpec
    topology: Topology
    demands: Demands
    ways: Tables | Routes
    graph: nx.Graph | None  # that it was built from, whose labels and attributes stay

    def document(self) -> dict[str, Any]:
        """Return the keys of its model file, with the demands left in their arrays."""
        keys = {"format": FORMAT, **self.spec.as_written(), "demands": self.demands}
        return {section: keys[section] for section in _SECTIONS if section in keys}


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Switching machines and trunk groups, with their demands, routing and controls.

    Build one with `from_networkx`, `from_dict` or `teletraffic.read`. It is checked once and never changes:
    `scaled` and `replace` give new networks.
    """

    _parts: NetworkParts

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Network:
        """A network from the keys of a model file."""
        return cls(_checked_parts(document, None, None))

    @classmethod
    def from_networkx(cls, graph: nx.Graph, demands: Any, **settings: Any) -> Network:
        """A network from a graph whose edges carry `trunks`.

        Edges may also carry `reserve` and `length`, and nodes any key of the model file's `[nodes]`. The
        edges of a directed graph are one-way unless they have `two_way=True`.

        `demands` is a mapping `{(from, to): erlangs}`, a list of such triples or of the model file's demand
        tables, a DataFrame (with a `from` column, or square), or a square array in the graph's node order.
        `settings` are those of `replace`.

        >>> import networkx as nx
        >>> graph = nx.Graph([("A", "B", {"trunks": 10})])
        >>> Network.from_networkx(graph, {("A", "B"): 8}, holding="3 min", retry=0.5)
        <Network: 2 nodes, 0 machines, 1 trunk group, 1 demand, 8 erlangs, shortest routing>
        """
        from teletraffic.model.graphs import given_demands, graph_tables

        document = graph_tables(graph) | {
            "demands": given_demands(demands, list(graph))
        }
        document |= {"name": graph.name} if graph.name else {}
        return cls(
            _checked_parts(_with_settings(document, settings), None, graph.copy())
        )

    def __post_init__(self) -> None:
        spec, topology, demands, ways, _ = self._parts
        lasting = in_force(spec, topology, None)
        check_way_through(spec, topology, demands, ways, lasting)

    @property
    def name(self) -> str:
        return self._parts.spec.name

    @property
    def graph(self) -> nx.Graph:
        """A new NetworkX graph of the nodes and trunk groups; directed if any group is one-way."""
        from teletraffic.model.graphs import to_graph

        return to_graph(self._parts.spec, self._parts.topology, self._parts.graph)

    @property
    def demands(self) -> pd.DataFrame:
        """Fresh traffic: `from`, `to` and `erlangs`."""
        import pandas as pd

        demands = self._parts.demands
        names = np.array(demands.names, object)
        return pd.DataFrame(
            {
                "from": names[demands.origin],
                "to": names[demands.destination],
                "erlangs": demands.erlangs(self._parts.spec.calls.holding.mean),
            }
        )

    def scaled(self, load: float) -> Network:
        """This network with every demand multiplied by `load`."""
        factor = fields.option(fields.number, load, "load")
        demands = self._parts.demands.scaled(factor)
        return type(self)(self._parts._replace(demands=demands))

    def replace(self, **settings: Any) -> Network:
        """This network with other settings.

        A setting is a section of the model file (`name`, `machine_defaults`, `controls`, ...) or a key of
        `[calls]` (`holding`, `answer`, `retry`, `retry_delay`). `routing` may be just a policy's name, and
        `demands` takes the forms of `from_networkx`.
        """
        from teletraffic.model.graphs import given_demands

        parts = self._parts
        document = _with_settings(parts.document(), settings)
        document["demands"] = given_demands(document["demands"], parts.topology.names)
        # Finding the ways is slow in a large network, so they are kept where they can be.
        same_graph = not settings.keys() & {"nodes", "trunk_groups"}
        same_ways = same_graph and not settings.keys() & {"routing", "demands"}
        ways = parts.ways if same_ways else None
        graph = parts.graph if same_graph else None
        return type(self)(_checked_parts(document, ways, graph))

    def to_dict(self) -> dict[str, Any]:
        """The keys of this network's model file, as they were given."""
        parts = self._parts
        demands = list(parts.demands.as_written(parts.topology.names))
        return parts.document() | {"demands": demands}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return False
        return self._parts.document() == other._parts.document()

    def __hash__(self) -> int:
        return hash((self.name, self._parts.topology.names, len(self._parts.demands)))

    def __repr__(self) -> str:
        spec, topology, demands, _, _ = self._parts
        counts = {
            "node": len(topology.nodes),
            "machine": sum(1 for node in topology.nodes if node.senders),
            "trunk group": len(spec.trunk_groups),
            "demand": len(demands),
        }
        facts = [
            f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
            for noun, count in counts.items()
        ]
        facts.append(f"{demands.erlangs(spec.calls.holding.mean).sum():,.6g} erlangs")
        facts.append(f"{spec.routing.policy} routing")
        title = f"Network {self.name!r}" if self.name else "Network"
        return f"<{title}: {', '.join(facts)}>"


def parts_of(network: Network) -> NetworkParts:
    """Return what a network holds. It is no method, so that it stays private."""
    return network._parts


def _checked_parts(
    document: Mapping[str, Any], ways: Tables | Routes | None, graph: nx.Graph | None
) -> NetworkParts:
    """Check the keys of a model file, and find the ways unless they are given."""
    fields.check_keys(document, _SECTIONS)
    sections = {key: value for key, value in document.items() if key != "demands"}
    spec = NetworkSpec.checked(sections)
    topology = Topology(spec)
    demands = Demands.checked(document.get("demands"), topology)
    if ways is None:
        by_tables = spec.routing.policy in TABLE_POLICIES
        find_ways = routing_tables if by_tables else whole_routes
        ways = find_ways(spec.routing, topology, demands)
    return NetworkParts(spec, topology, demands, ways, graph)


def _with_settings(
    document: dict[str, Any], settings: dict[str, Any]
) -> dict[str, Any]:
    from teletraffic.model.graphs import named_controls

    fields.check_keys(settings, [*Calls.model_fields, *_SECTIONS])
    for key, value in settings.items():
        if key in Calls.model_fields:
            document["calls"] = {**document.get("calls", {}), key: value}
        elif key == "routing" and isinstance(value, str):
            document[key] = {"policy": value}
        else:
            document[key] = (
                named_controls(value) if key in ("controls", "failures") else value
            )
    return document
