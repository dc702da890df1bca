"""Every control that a network could be given, as one vector of settings."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from teletraffic.model.arrays import BY_TABLES, GATE, NetworkArrays, record
from teletraffic.model.flatten import divert
from teletraffic.model.network import Network

KINDS = ("code-block", "skip", "cancel-from", "cancel-to", "reserve", "timeout")
SHORTEST_TIMEOUT, LONGEST_TIMEOUT = 1.0, 30.0
MOST_BLOCKED = 0.99  # so that a demand keeps a way through

# `place` is a gate, an arc, a group or a node. `rest` is the setting that counts as no control.
_KNOB = record(kind="O", place="i8", given="f8", rest="f8", least="f8", most="f8")


class Switchboard:
    """Code blocking is at a pair's origin, or wherever the network already has it."""

    def __init__(self, network: Network, kinds: Collection[str]) -> None:
        self.network, net = network, network._arrays
        self._net, self._gate_nodes = _with_all_gates(net)
        overflowing, alternate = _arcs_in_use(net)
        places = {
            "code-block": np.arange(len(self._net.gates)),
            "skip": alternate,
            "cancel-from": overflowing,
            "cancel-to": alternate,
            "reserve": np.unique(alternate // 2),
            "timeout": np.flatnonzero(net.nodes["senders"]),
        }
        knobs = [self._knob(kind, place) for kind in KINDS if kind in kinds for place in places[kind]]
        self.knobs = np.array(knobs, _KNOB)

    def _knob(self, kind: str, place: int) -> tuple[Any, ...]:
        given = float(_column(self._net, kind)[place])
        if kind == "timeout":
            return kind, place, given, given, min(given, SHORTEST_TIMEOUT), max(given, LONGEST_TIMEOUT)
        if kind == "reserve":
            return kind, place, given, given, 0, self._net.groups["trunks"][place] // 1
        return kind, place, given, 0, 0, max(given, MOST_BLOCKED) if kind == "code-block" else 1

    def arrays(self, settings: np.ndarray, load: float = 1) -> NetworkArrays:
        """Arrays of their own, which the caller may change."""
        copied = ("nodes", "groups", "arcs", "gates", "pairs", "routes")
        net = self._net._replace(**{name: getattr(self._net, name).copy() for name in copied})
        for kind in set(self.knobs["kind"]):
            these = self.knobs["kind"] == kind
            _column(net, kind)[self.knobs["place"][these]] = settings[these]
        net.pairs["rate"] *= load
        if net.policy != BY_TABLES:
            divert(net.routes, net.arcs, net.hops)
        return net

    def turn(self, net: NetworkArrays, knob: int, setting: float) -> None:
        kind = self.knobs["kind"][knob]
        _column(net, kind)[self.knobs["place"][knob]] = setting
        if net.policy != BY_TABLES and kind in ("skip", "cancel-from", "cancel-to"):
            divert(net.routes, net.arcs, net.hops)

    def ends(self, knob: int) -> tuple[str, str | None]:
        """The node and the destination, the ends of the trunk group, or the machine."""
        (kind, place), topology = self.knobs[knob].tolist()[:2], self.network._topology
        if kind == "timeout":
            return topology.names[place], None
        if kind == "code-block":
            return topology.names[self._gate_nodes[place]], topology.names[self._net.gates["destination"][place]]
        arc = 2 * place if kind == "reserve" else place
        return topology.names[topology.tails[arc]], topology.names[topology.heads[arc]]

    def model(self, settings: np.ndarray, original: Network) -> Network:
        """The settings take the place of the original's lasting controls of the same kinds. All else stays."""
        document, kinds = original.to_dict(), set(self.knobs["kind"])
        given = document.pop("controls", [])
        controls = [each for each in given if each["kind"] not in kinds or each.keys() & {"start", "stop"}]
        for knob in np.flatnonzero(settings != self.knobs["rest"]).tolist():
            (kind, place), (a, b), setting = self.knobs[knob].tolist()[:2], self.ends(knob), float(settings[knob])
            if kind == "timeout":
                document.setdefault("nodes", {name: {} for name in original._topology.names}).setdefault(a, {})[
                    kind
                ] = setting
            elif kind == "reserve":
                document["trunk_groups"][place][kind] = int(setting)
            else:
                named = {"at": a, "destination": b} if kind == "code-block" else {"from": a, "to": b}
                controls.append({"kind": kind, **named, "fraction": setting})
        if "nodes" in document:  # their order breaks ties between routes
            document["nodes"] = {name: document["nodes"].get(name, {}) for name in original._topology.names}
        return Network.from_dict(document | ({"controls": controls} if controls else {}))


def _column(net: NetworkArrays, kind: str) -> np.ndarray:
    if kind == "code-block":
        return np.asarray(net.gates["block"])
    table = net.groups if kind == "reserve" else net.nodes if kind == "timeout" else net.arcs
    return np.asarray(table[kind.replace("-", "_")])


def _with_all_gates(net: NetworkArrays) -> tuple[NetworkArrays, np.ndarray]:
    """Also returns each gate's node."""
    count, nodes, pairs = len(net.nodes), net.nodes.copy(), net.pairs[net.pairs["rate"] > 0]
    had = np.repeat(np.arange(count), nodes["end_gate"] - nodes["first_gate"]) * count + net.gates["destination"]
    keys = np.union1d(had, pairs["origin"].astype(np.int64) * count + pairs["destination"])
    gates = np.zeros(len(keys), GATE)
    gates[np.searchsorted(keys, had)] = net.gates
    gates["destination"] = keys % count
    bounds = np.searchsorted(keys // count, np.arange(count + 1))
    nodes["first_gate"], nodes["end_gate"] = bounds[:-1], bounds[1:]
    return net._replace(nodes=nodes, gates=gates), keys // count


def _arcs_in_use(net: NetworkArrays) -> tuple[np.ndarray, np.ndarray]:
    """The arcs from which calls overflow, and those to which they do."""
    if net.policy == BY_TABLES:
        first, end = net.table[:, :-1].ravel(), net.table[:, 1:].ravel()
        used = end > first
        return np.unique(np.delete(net.hops, end[used] - 1)), np.unique(np.delete(net.hops, first[used]))
    lengths, has_next = net.routes["end"] - net.routes["first"], np.ones(len(net.routes), bool)
    has_next[net.pairs["end_route"] - 1] = False
    return np.unique(net.hops[np.repeat(has_next, lengths)]), np.unique(
        net.hops[np.repeat(net.routes["alternate"], lengths)]
    )
