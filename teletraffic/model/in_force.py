"""The controls and failures that are in force at one time, by node, arc and group."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.schema import GROUP_CONTROLS, NODE_CONTROLS, NetworkSpec
from teletraffic.model.topology import Topology, group_of

# By kind of trunk group control: the fraction of calls that it affects on each arc.
Diversions = dict[str, np.ndarray]


class Gate(NamedTuple):
    """The controls that one node applies to the calls for one destination."""

    block: float = 0.0  # the fraction that code blocking stops
    gap: float = 0.0  # the least time between calls that are let through


class InForce(NamedTuple):
    """What the controls and failures come to at one time."""

    trunks: np.ndarray  # by trunk group: those in service
    reserves: np.ndarray  # by trunk group; never more than are in service
    diversions: Diversions
    # By node and destination. A gate is listed at every time, if only as an open one.
    gates: dict[tuple[int, int], Gate]


def in_force(spec: NetworkSpec, topology: Topology, time: float | None) -> InForce:
    """Return what holds at `time`, or with None, what neither starts nor stops.

    Raises `InputError` if a control or failure names something that is not there.
    """
    diversions = _diversions(spec, topology, time)
    trunks = _working_trunks(spec, topology, time)
    reserves = np.minimum([group.reserve for group in spec.trunk_groups], trunks)
    gates = _gates(spec, topology, time)
    return InForce(trunks, reserves.astype(int), diversions, gates)


def _either(fraction: float, other: float) -> float:
    """Return the share stopped by two controls that act one after the other."""
    return fraction + other - fraction * other


def _diversions(
    spec: NetworkSpec, topology: Topology, time: float | None
) -> Diversions:
    diversions = {kind: np.zeros(len(topology.heads)) for kind in GROUP_CONTROLS}
    for i, control in enumerate(spec.controls):
        if control.kind not in GROUP_CONTROLS:
            continue
        fractions = diversions[control.kind]
        for arc in topology.arcs_named(control, ("controls", i)):
            if control.in_force(time):
                fractions[arc] = _either(fractions[arc], control.fraction or 0)
    return diversions


def _working_trunks(
    spec: NetworkSpec, topology: Topology, time: float | None
) -> np.ndarray:
    trunks = np.array([group.trunks for group in spec.trunk_groups], float)
    for i, failure in enumerate(spec.failures):
        place = ("failures", i)
        for number in {group_of(arc) for arc in topology.arcs_named(failure, place)}:
            group = spec.trunk_groups[number]
            if group.between and not failure.between:
                raise InputError(
                    "a two-way group fails in both directions; name it with between",
                    place,
                )
            failed = group.trunks if failure.trunks is None else failure.trunks
            if failed > group.trunks:
                raise InputError(
                    f"the group has only {group.trunks:g} trunks; lower this",
                    (*place, "trunks"),
                )
            if failure.in_force(time):
                trunks[number] = max(0, trunks[number] - failed)
    return trunks


def _gates(
    spec: NetworkSpec, topology: Topology, time: float | None
) -> dict[tuple[int, int], Gate]:
    gates: dict[tuple[int, int], Gate] = {}
    for i, control in enumerate(spec.controls):
        if control.kind not in NODE_CONTROLS:
            continue
        node = topology.node(str(control.at), ("controls", i, "at"))
        destination = topology.node(
            str(control.destination), ("controls", i, "destination")
        )
        gate = gates.setdefault((node, destination), Gate())
        if control.in_force(time):
            gates[node, destination] = Gate(
                block=_either(gate.block, control.fraction or 0),
                gap=max(gate.gap, control.interval or 0),
            )
    return gates
