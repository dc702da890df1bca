"""A telephone network, as a user builds it and edits it."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from teletraffic.model import fields
from teletraffic.model.dead_ends import check_way_through
from teletraffic.model.demands import Demands
from teletraffic.model.in_force import in_force
from teletraffic.model.python_input import GivenDemands, given_demands, named_controls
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

    Build one with `from_networkx`, `from_dict` or `teletraffic.read`. It is checked as
    it is built, and never changes: `scaled` and `replace` return new networks.

    Attributes
    ----------
    name : str
        Its title in results and figures.
    graph : networkx.Graph
        The nodes and trunk groups.
    demands : pandas.DataFrame
        The traffic between each pair of nodes.

    Examples
    --------
    >>> import teletraffic as tt
    >>> network = tt.read("one-group")
    >>> network.scaled(1.5).demands["erlangs"].tolist()
    [135.0]
    """

    _contents: NetworkParts

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Network:
        """Build a network from the keys of a model file.

        Parameters
        ----------
        document : mapping
            It needs `trunk_groups` and `demands`. The manual's "Model file" page has
            every key.

        Returns
        -------
        Network

        Raises
        ------
        InputError
            For the first fault, with its place and how to mend it.

        Examples
        --------
        >>> network = Network.from_dict(
        ...     {
        ...         "trunk_groups": [{"between": ["A", "B"], "trunks": 10}],
        ...         "demands": [{"from": "A", "to": "B", "erlangs": 8}],
        ...     }
        ... )
        >>> network.graph.edges["A", "B"]
        {'trunks': 10}
        """
        return cls(_checked_parts(document, ways=None, graph=None))

    @classmethod
    def from_networkx(
        cls, graph: nx.Graph, demands: GivenDemands, **settings: Any
    ) -> Network:
        """Build a network from a graph, and the traffic between its nodes.

        Parameters
        ----------
        graph : networkx.Graph
            Each edge is a trunk group. It needs `trunks`, and may have `reserve` and
            `length`. The edges of a directed graph are one-way, unless they have
            ``two_way=True``. A node may have any key of the model file's `[nodes]`,
            such as `senders`.
        demands : mapping, list, pandas.DataFrame or numpy.ndarray
            The fresh traffic, in any of these forms:

            - a mapping ``{(from, to): erlangs}``;
            - a list of triples ``(from, to, erlangs)``, or of the model file's tables;
            - a DataFrame that has `from` and `to` columns, or that is square;
            - a square array, in the order of the graph's nodes.
        **settings
            As in `replace`.

        Returns
        -------
        Network

        Raises
        ------
        InputError
            For the first fault, with its place and how to mend it.

        Examples
        --------
        >>> import networkx as nx
        >>> graph = nx.Graph([("A", "B", {"trunks": 10})])
        >>> network = Network.from_networkx(graph, {("A", "B"): 8}, holding="3 min")
        >>> network.demands
          from to  erlangs
        0    A  B      8.0
        """
        from teletraffic.model.graphs import graph_tables

        document = graph_tables(graph)
        document["demands"] = given_demands(demands, list(graph))
        if graph.name:
            document["name"] = graph.name
        document = _with_settings(document, settings)
        return cls(_checked_parts(document, ways=None, graph=graph.copy()))

    def __post_init__(self) -> None:
        spec, topology, demands, ways, _ = self._contents
        lasting = in_force(spec, topology, None)
        check_way_through(spec, topology, demands, ways, lasting)

    @property
    def name(self) -> str:
        """Its title in results and figures, which may be empty."""
        return self._contents.spec.name

    @property
    def graph(self) -> nx.Graph:
        """A new graph of the nodes and trunk groups.

        It is directed if any group is one-way. The network does not follow changes
        to it.
        """
        from teletraffic.model.graphs import to_graph

        return to_graph(
            self._contents.spec, self._contents.topology, self._contents.graph
        )

    @property
    def demands(self) -> pd.DataFrame:
        """A new table of the fresh traffic: `from`, `to` and `erlangs`."""
        import pandas as pd

        demands = self._contents.demands
        names = np.array(demands.names, object)
        return pd.DataFrame(
            {
                "from": names[demands.origin],
                "to": names[demands.destination],
                "erlangs": demands.erlangs(self._contents.spec.calls.holding.mean),
            }
        )

    def scaled(self, load: float) -> Network:
        """Return this network with more or less traffic.

        Parameters
        ----------
        load : float
            The factor on every demand, such as 1.5 for an overload of a half.

        Returns
        -------
        Network

        Examples
        --------
        >>> import teletraffic as tt
        >>> tt.read("one-group").scaled(2).demands["erlangs"].tolist()
        [180.0]
        """
        factor = fields.option(fields.number, load, "load")
        demands = self._contents.demands.scaled(factor)
        return type(self)(self._contents._replace(demands=demands))

    def replace(self, **settings: Any) -> Network:
        """Return this network with other settings.

        Parameters
        ----------
        **settings
            Each is one of these:

            - a key of the model file's `[calls]`: `holding`, `answer`, `retry` or
              `retry_delay`;
            - a whole section of the model file, such as `name`, `machine_defaults` or
              `controls`. `routing` may be just the name of a policy, and `demands` may
              have any form that `from_networkx` takes.

        Returns
        -------
        Network

        Raises
        ------
        InputError
            If a setting is unknown, or does not fit the rest of the network.

        Examples
        --------
        >>> import teletraffic as tt
        >>> network = tt.read("triangle").replace(routing="direct", retry=0.5)
        >>> network.to_dict()["routing"]
        {'policy': 'direct'}
        """
        parts = self._contents
        document = _with_settings(parts.document(), settings)
        document["demands"] = given_demands(document["demands"], parts.topology.names)
        # Finding the ways is slow in a large network, so keep them if they still hold.
        same_graph = not settings.keys() & {"nodes", "trunk_groups"}
        same_ways = same_graph and not settings.keys() & {"routing", "demands"}
        ways = parts.ways if same_ways else None
        graph = parts.graph if same_graph else None
        return type(self)(_checked_parts(document, ways, graph))

    def to_dict(self) -> dict[str, Any]:
        """Return the keys of this network's model file, as they were given.

        Returns
        -------
        dict
            A new one, from which `from_dict` builds an equal network.

        Examples
        --------
        >>> import teletraffic as tt
        >>> network = tt.read("triangle")
        >>> Network.from_dict(network.to_dict()) == network
        True
        """
        parts = self._contents
        demands = list(parts.demands.as_written(parts.topology.names))
        return parts.document() | {"demands": demands}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return False
        return self._contents.document() == other._contents.document()

    def __hash__(self) -> int:
        return hash(
            (self.name, self._contents.topology.names, len(self._contents.demands))
        )

    def __repr__(self) -> str:
        spec, topology, demands, _, _ = self._contents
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
    return network._contents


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
    """Overwrite the keys of a model file with the settings of `Network.replace`."""
    fields.check_keys(settings, [*Calls.model_fields, *_SECTIONS])
    for key, value in settings.items():
        if key in Calls.model_fields:
            document["calls"] = {**document.get("calls", {}), key: value}
        elif key == "routing" and isinstance(value, str):
            document[key] = {"policy": value}
        elif key in ("controls", "failures"):
            document[key] = named_controls(value)
        else:
            document[key] = value
    return document
