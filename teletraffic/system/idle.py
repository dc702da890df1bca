"""Settings that can never act on a call, and so are probably mistakes."""

from __future__ import annotations

import numpy as np

from teletraffic.model.schema import GROUP_CONTROLS, NetworkSpec
from teletraffic.model.topology import Topology, group_of
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.choices import ACTS_ON, arcs_open_to


def idle_settings(
    spec: NetworkSpec, topology: Topology, net: NetworkArrays
) -> list[str]:
    """Return a sentence for each setting that has no effect."""
    idle = []
    if spec.machine_defaults.model_fields_set and not net.nodes["senders"].any():
        idle.append("machine_defaults has no effect, because no node has senders.")

    reserves = net.groups["reserve"]
    if reserves.any() and not reserves[group_of(arcs_open_to(net, "reserve"))].any():
        idle.append(
            "reserve has no effect, because no call is alternate-routed over the "
            "groups that set it."
        )

    kinds = {control.kind for control in spec.controls}.intersection(GROUP_CONTROLS)
    open_arcs = {kind: arcs_open_to(net, kind) for kind in kinds}
    for i, control in enumerate(spec.controls):
        if control.kind not in kinds:
            continue
        arcs = topology.arcs_named(control, ("controls", i))
        if not np.isin(arcs, open_arcs[control.kind]).any():
            way = "from" if ACTS_ON[control.kind] == "overflows" else "over"
            idle.append(
                f"controls entry {i + 1} ({control.kind}) has no effect, because no "
                f"call is alternate-routed {way} its trunk group."
            )
    return idle
