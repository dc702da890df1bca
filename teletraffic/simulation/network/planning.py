"""What the simulator can take, and how long it runs when nobody says."""

from __future__ import annotations

from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.network import Network
from teletraffic.simulation.plan import Pace, Plan, make_plan

_MOST_RETRIALS = 50  # in a row, for the warm-up's purposes


def plan_for(network: Network, *options: Any) -> Plan:
    """The plan for these options, which are those of `make_plan`."""
    _check_simulable(network)
    return make_plan(_pace_of(network), *options)


def _check_simulable(network: Network) -> None:
    trunks = network._arrays.groups["trunks"]
    for g in np.flatnonzero(trunks % 1).tolist():
        cause = f"the simulator cannot seize part of a trunk; round {trunks[g]:g} to a whole number, or solve"
        raise InputError(cause, ("trunk_groups", g, "trunks"))


def _pace_of(network: Network) -> Pace:
    """A caller is remembered through a conversation, a string of retrials and the longest set-up."""
    net, nodes = network._arrays, network._arrays.nodes
    retrials = min(1 / max(1 - net.retry, 1e-9), _MOST_RETRIALS) if net.retry else 0
    set_up = min(nodes["timeout"].max(), net.holding) + (nodes["digit_time"] + nodes["marker_time"]).max()
    return Pace(
        memory=network._spec.calls.holding.memory + retrials * net.retry_delay + float(set_up),
        arrival_rate=float(net.pairs["rate"].sum()),
        arrivals_wanted=int(np.clip(50_000 * np.count_nonzero(net.pairs["rate"]), 1e6, 1e7)),
    )
