"""The network model."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.errors import Place
from teletraffic.model import fields
from teletraffic.model.arrays import NONE, NetworkArrays, has_alternatives
from teletraffic.model.checks import check_way_through, idle_settings
from teletraffic.model.demands import Demands
from teletraffic.model.flatten import at_time, flatten
from teletraffic.model.profiles import Profile
from teletraffic.model.routes import Routes, whole_routes
from teletraffic.model.schema import FORMAT, TABLE_POLICIES, Calls, NetworkSpec
from teletraffic.model.tables import Tables, routing_tables
from teletraffic.model.timeline import Timeline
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


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Switching machines and trunk groups, with their demands, routing and controls.

    Build one with `from_networkx`, `from_dict` or `teletraffic.read`. It is checked once and never changes:
    `scaled` and `replace` give new networks.
    """

    _spec: NetworkSpec
    _topology: Topology
    _demands: Demands
    _ways: Tables | Routes
    _source: nx.Graph | None = None

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Network:
        """A network from the keys of a model file."""
        return cls._built(document, None, None)

    @classmethod
    def _built(cls, document: Mapping[str, Any], ways: Tables | Routes | None, source: nx.Graph | None) -> Network:
        fields.check_keys(document, _SECTIONS)
        spec = NetworkSpec.checked({key: value for key, value in document.items() if key != "demands"})
        topology = Topology(spec)
        demands = Demands.checked(document.get("demands"), topology)
        find_ways = routing_tables if spec.routing.policy in TABLE_POLICIES else whole_routes
        return cls(spec, topology, demands, ways or find_ways(spec.routing, topology, demands), source)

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

        document = graph_tables(graph) | {"demands": given_demands(demands, list(graph))}
        document |= {"name": graph.name} if graph.name else {}
        return cls._built(_with_settings(document, settings), None, graph.copy())

    def __post_init__(self) -> None:
        check_way_through(self._arrays, self._topology)

    @property
    def name(self) -> str:
        return self._spec.name

    @property
    def graph(self) -> nx.Graph:
        """A new NetworkX graph of the nodes and trunk groups; directed if any group is one-way."""
        from teletraffic.model.graphs import to_graph

        return to_graph(self._spec, self._topology, self._source)

    @property
    def demands(self) -> pd.DataFrame:
        """Fresh traffic: `from`, `to` and `erlangs`."""
        import pandas as pd

        from teletraffic.model.labels import pair_labels

        return pd.DataFrame(pair_labels(self))

    def scaled(self, load: float) -> Network:
        """This network with every demand multiplied by `load`."""
        factor = fields.option(fields.number, load, "load")
        return dataclasses.replace(self, _demands=self._demands.scaled(factor))

    def replace(self, **settings: Any) -> Network:
        """This network with other settings.

        A setting is a section of the model file (`name`, `machine_defaults`, `controls`, ...) or a key of
        `[calls]` (`holding`, `answer`, `retry`, `retry_delay`). `routing` may be just a policy's name, and
        `demands` takes the forms of `from_networkx`.
        """
        from teletraffic.model.graphs import given_demands

        document = _with_settings(self._document(), settings)
        document["demands"] = given_demands(document["demands"], self._topology.names)
        same_graph = not settings.keys() & {"nodes", "trunk_groups"}
        same_ways = same_graph and not settings.keys() & {"routing", "demands"}
        return self._built(document, self._ways if same_ways else None, self._source if same_graph else None)

    def to_dict(self) -> dict[str, Any]:
        """The keys of this network's model file, as they were given."""
        return self._document() | {"demands": list(self._demands.as_written(self._topology.names))}

    def _document(self) -> dict[str, Any]:
        """The same with the demands left in their arrays, which `from_dict` takes too."""
        document = {"format": FORMAT, **self._spec.as_written(), "demands": self._demands}
        return {key: document[key] for key in _SECTIONS if key in document}

    @functools.cached_property
    def _arrays(self) -> NetworkArrays:
        return flatten(self._spec, self._topology, self._demands, self._ways)

    @functools.cached_property
    def _caveats(self) -> list[str]:
        return idle_settings(self._spec, self._arrays, self._topology)

    @functools.cached_property
    def _timeline(self) -> Timeline:
        places: dict[Profile, Place] = {self._spec.profile: ("profile",)} if self._spec.profile else {}
        for i, profile in self._demands.profiles.items():
            places.setdefault(profile, ("demands", i, "profile"))
        timed = [*self._spec.controls, *self._spec.failures]
        switches = {float(time) for each in timed for time in (each.start, each.stop) if time is not None}
        return Timeline([(place, profile) for profile, place in places.items()], sorted(switches))

    @functools.cached_property
    def _profile_of_pair(self) -> np.ndarray:
        """Its place in the timeline's profiles, or NONE."""
        number = {profile: i for i, (_, profile) in enumerate(self._timeline.profiles)}
        found = np.full(len(self._demands), 0 if self._spec.profile else NONE)
        found[list(self._demands.profiles)] = [number[profile] for profile in self._demands.profiles.values()]
        return found

    @functools.cached_property
    def _epochs(self) -> list[tuple[float, NetworkArrays]]:
        """The arrays that hold from each time on. The first are from before time 0."""
        if not self._timeline.switches:
            return [(-math.inf, self._arrays)]
        times = [-math.inf, *self._timeline.switches]
        return [(time, at_time(self._arrays, self._spec, self._topology, self._ways, time)) for time in times]

    def _steady(self) -> Network:
        """Without the profiles, and without what starts or stops."""
        return self._frozen([1.0] * len(self._timeline.profiles), None)

    def _before(self) -> Network:
        """The steady network that holds before time 0."""
        return self._frozen(self._timeline.leads(), -math.inf)

    def _averaged(self) -> Network:
        return self._frozen(self._timeline.averages(), None)

    def _frozen(self, factors: list[float], time: float | None) -> Network:
        if not self._timeline.varies:
            return self
        sections = {key: getattr(self._spec, key) for key in ("controls", "failures")}
        for key, timed in sections.items():
            lasting = (each.model_copy(update={"start": None, "stop": None}) for each in timed if each.in_force(time))
            sections[key] = tuple(lasting)
        amount = self._demands.amount * np.array([*factors, 1])[self._profile_of_pair]
        demands = dataclasses.replace(self._demands, amount=amount, profiles={})
        return dataclasses.replace(
            self, _spec=self._spec.model_copy(update={**sections, "profile": None}), _demands=demands
        )

    def _crowded(self, factor: float) -> Network:
        """For a steady network: the same, with the load multiplied until time 0."""
        profile = Profile.checked({"shape": "steps", "points": [[0, factor], [0, 1]]})
        return dataclasses.replace(self, _spec=self._spec.model_copy(update={"profile": profile}))

    @property
    def _has_machines(self) -> bool:
        return bool(self._arrays.nodes["senders"].any())

    @property
    def _has_alternatives(self) -> bool:
        return has_alternatives(self._arrays)

    @property
    def _may_lock_up(self) -> bool:
        """Whether congestion can make more work."""
        return self._has_machines or self._has_alternatives or self._arrays.retry > 0

    @property
    def _is_small(self) -> bool:
        """Whether its Markov chain is worth looking at."""
        return len(self._demands) <= 20 and not self._has_machines

    @property
    def _work_per_arrival(self) -> float:
        """Roughly, in units of a call through a plain loss network."""
        return (1 + 3 * self._has_machines) / (1 - self._arrays.retry / 2)

    @property
    def _rate(self) -> float:
        """Fresh calls per second."""
        return float(self._arrays.pairs["rate"].sum())

    @property
    def _memory(self) -> float:
        """Roughly how long the start is felt: a conversation, a string of retrials and the slowest set-up."""
        net, nodes = self._arrays, self._arrays.nodes
        retrials = 1 / max(1 - net.retry, 0.02) if net.retry else 0
        set_up = min(nodes["timeout"].max(), net.holding) + (nodes["digit_time"] + nodes["marker_time"]).max()
        return self._spec.calls.holding.memory + retrials * net.retry_delay + float(set_up)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self._document() == other._document()

    def __hash__(self) -> int:
        return hash((self.name, self._topology.names, len(self._demands)))

    def __repr__(self) -> str:
        net = self._arrays
        counts = {
            "node": len(net.nodes),
            "machine": int((net.nodes["senders"] > 0).sum()),
            "trunk group": len(self._spec.trunk_groups),
            "demand": len(net.pairs),
        }
        parts = [f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items()]
        parts += [
            f"{net.pairs['rate'].sum() * net.holding:,.6g} erlangs",
            f"{self._spec.routing.policy} routing",
        ]
        return f"<Network{f' {self.name!r}' if self.name else ''}: {', '.join(parts)}>"


def _with_settings(document: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    from teletraffic.model.graphs import named_controls

    fields.check_keys(settings, [*Calls.model_fields, *_SECTIONS])
    for key, value in settings.items():
        if key in Calls.model_fields:
            document["calls"] = {**document.get("calls", {}), key: value}
        elif key == "routing" and isinstance(value, str):
            document[key] = {"policy": value}
        else:
            document[key] = named_controls(value) if key in ("controls", "failures") else value
    return document
