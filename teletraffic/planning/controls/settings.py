"""Every control that a network could be given, as one vector of settings."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from teletraffic.model.in_force import Diversions, Gate, in_force
from teletraffic.model.network import Network
from teletraffic.model.records import record
from teletraffic.model.schema import GROUP_CONTROLS
from teletraffic.model.topology import group_of
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.choices import apply_controls, arcs_open_to
from teletraffic.system.equipment import gate_records
from teletraffic.system.network import NetworkSystem

KINDS = ("code-block", "skip", "cancel-from", "cancel-to", "reserve", "timeout")
# Seconds: the range of a machine's time-out, unless its own is outside it.
SHORTEST_TIMEOUT = 1.0
LONGEST_TIMEOUT = 30.0
MOST_BLOCKED = 0.99  # so that a demand keeps a way through

# A knob is one control that could be set.
_KNOB = record(
    kind="O",
    place="i8",  # the number of a gate, an arc, a group or a node, by kind
    given="f8",  # its setting in the network as given
    rest="f8",  # the setting that counts as no control
    least="f8",
    most="f8",
)


class ControlSettings:
    """The knobs of a steady network, and the network at any setting of them.

    Code blocking is at a pair's origin, or wherever the network already has it.
    """

    def __init__(self, network: NetworkSystem, kinds: Collection[str]) -> None:
        self.network = network
        net = network.arrays
        lasting = in_force(network.spec, network.topology, None)
        self._diversions = lasting.diversions

        calling = net.streams[net.streams["rate"] > 0]
        pairs = zip(
            calling["origin"].tolist(), calling["destination"].tolist(), strict=True
        )
        gates = dict.fromkeys(pairs, Gate()) | lasting.gates
        self._gate_places = sorted(gates)
        nodes = net.nodes.copy()
        self._net = net._replace(gates=gate_records(gates, nodes), nodes=nodes)

        knobs = [
            self._knob(kind, place)
            for kind in KINDS
            if kind in kinds
            for place in self._places(kind)
        ]
        self.knobs = np.array(knobs, _KNOB)
        self._knobs_of_kind = {
            kind: self.of_kind(kind) for kind in set(self.knobs["kind"])
        }

    def _places(self, kind: str) -> np.ndarray:
        """Return the places at which a control of this kind could act on some call."""
        if kind == "code-block":
            return np.arange(len(self._net.gates))
        if kind == "timeout":
            return np.flatnonzero(self._net.nodes["senders"])
        arcs = arcs_open_to(self._net, kind)
        return np.unique(group_of(arcs)) if kind == "reserve" else arcs

    def _knob(self, kind: str, place: int) -> tuple[Any, ...]:
        given = float(_column(self._net, self._diversions, kind)[place])
        if kind == "timeout":
            limits = (min(given, SHORTEST_TIMEOUT), max(given, LONGEST_TIMEOUT))
            return (kind, place, given, given, *limits)
        if kind == "reserve":
            whole_trunks = self._net.groups["trunks"][place] // 1
            return (kind, place, given, given, 0, whole_trunks)
        most = max(given, MOST_BLOCKED) if kind == "code-block" else 1
        return (kind, place, given, 0, 0, most)

    def of_kind(self, kind: str) -> np.ndarray:
        """Return the numbers of the knobs of one kind."""
        return np.flatnonzero(self.knobs["kind"] == kind)

    def continuous(self) -> np.ndarray:
        """Return the numbers of the knobs that need not be set to whole numbers."""
        return np.flatnonzero(self.knobs["kind"] != "reserve")

    def in_use(self, settings: np.ndarray) -> np.ndarray:
        """Return the numbers of the knobs that these settings make controls of."""
        return np.flatnonzero(settings != self.knobs["rest"])

    def within_limits(self, settings: np.ndarray) -> np.ndarray:
        """Return the settings, with any that is out of range moved to its limit."""
        return settings.clip(self.knobs["least"], self.knobs["most"])

    def arrays(self, settings: np.ndarray, load: float = 1) -> NetworkArrays:
        """Return the network at these settings, in arrays that may be changed."""
        changing = ("nodes", "groups", "gates", "streams", "choices", "hops")
        net = self._net._replace(
            **{name: getattr(self._net, name).copy() for name in changing}
        )
        net.streams["rate"] *= load
        self.apply(net, settings)
        return net

    def apply(self, net: NetworkArrays, settings: np.ndarray) -> None:
        """Overwrite the controls of arrays that came from `arrays`."""
        diversions = {kind: each.copy() for kind, each in self._diversions.items()}
        for kind, knobs in self._knobs_of_kind.items():
            _column(net, diversions, kind)[self.knobs["place"][knobs]] = settings[knobs]
        apply_controls(net, diversions)

    def ends(self, knob: int) -> tuple[str, str | None]:
        """Return its node and destination, its trunk group's ends, or its machine."""
        kind = self.knobs["kind"][knob]
        place = self.knobs["place"][knob]
        topology = self.network.topology
        if kind == "timeout":
            return topology.names[place], None
        if kind == "code-block":
            first, second = self._gate_places[place]
        elif kind == "reserve":
            first, second = topology.ends[place]
        else:
            first = topology.tails[place]
            second = topology.heads[place]
        return topology.names[first], topology.names[second]

    def system(self, settings: np.ndarray, original: NetworkSystem) -> NetworkSystem:
        """Return the original, with these settings for its lasting controls.

        Controls of other kinds stay, and so do those that start or stop.
        """
        document = original.model.to_dict()
        controls = [
            control
            for control in document.pop("controls", [])
            if control["kind"] not in self._knobs_of_kind
            or control.keys() & {"start", "stop"}
        ]
        nodes = document.get("nodes")
        for knob in self.in_use(settings).tolist():
            kind = self.knobs["kind"][knob]
            setting = float(settings[knob])
            first, second = self.ends(knob)
            if kind == "timeout":
                nodes = nodes or {}
                nodes.setdefault(first, {})["timeout"] = setting
            elif kind == "reserve":
                group = document["trunk_groups"][self.knobs["place"][knob]]
                group["reserve"] = int(setting)
            elif kind == "code-block":
                where = {"at": first, "destination": second}
                controls.append({"kind": kind, **where, "fraction": setting})
            else:
                where = {"from": first, "to": second}
                controls.append({"kind": kind, **where, "fraction": setting})

        if nodes is not None:
            # All are listed, because their order breaks ties between routes.
            names = original.topology.names
            document["nodes"] = {name: nodes.get(name, {}) for name in names}
        if controls:
            document["controls"] = controls
        return NetworkSystem(Network.from_dict(document))


def _column(net: NetworkArrays, diversions: Diversions, kind: str) -> np.ndarray:
    """Return the array that holds every setting of one kind, by place."""
    if kind in GROUP_CONTROLS:
        return diversions[kind]
    if kind == "code-block":
        return net.gates["block"]
    if kind == "reserve":
        return net.groups["reserve"]
    return net.nodes["timeout"]
