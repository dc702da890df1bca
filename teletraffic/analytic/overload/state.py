"""What the overload equations read and write."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.arrays import Records, record


class Congestion(NamedTuple):
    """The unknowns, from which everything else follows.

    Group g has the levels first_level[g] : first_level[g + 1], for calls that need 1, 2, ... trunks free.
    One level is enough unless the group has a reserve or is judged by least-loaded routing.
    """

    first_level: np.ndarray
    blocked: np.ndarray  # by level: the probability that too few trunks are free
    timeout: np.ndarray  # by node: the share of bids that time out
    wait: np.ndarray  # by node: mean wait for a sender
    marker_wait: np.ndarray  # by node
    gapped: np.ndarray  # by gate: the share of calls that come too soon


NODE_FLOW = record(bids="f8", senders_busy="f8", marker_uses="f8")
GROUP_FLOW = record(asked="f8", refused="f8")
PAIR_FLOW = record(attempts="f8", through="f8", timed_out="f8", controlled="f8")


class Flows(NamedTuple):
    """The traffic that a given congestion leads to. Rates are per second."""

    offered: np.ndarray  # by level: erlangs that the group takes on while that many trunks are free
    gate_calls: np.ndarray  # by gate: calls that pass its code blocking
    nodes: Records
    groups: Records
    pairs: Records  # attempts, and the shares of them that meet each fate


@step
def blocked(state: Congestion, group: int, need: int) -> float:
    """The probability that fewer than `need` of the group's trunks are free."""
    level = state.first_level[group] + need - 1
    return state.blocked[level] if level < state.first_level[group + 1] else 1.0


@step
def offer(state: Congestion, flows: Flows, group: int, need: int, erlangs: float) -> None:
    level = state.first_level[group] + need - 1
    if level < state.first_level[group + 1]:
        flows.offered[level] += erlangs


@step
def ask(state: Congestion, flows: Flows, group: int, need: int, rate: float) -> None:
    """Count calls towards the group's reported blocking."""
    flows.groups[group].asked += rate
    flows.groups[group].refused += rate * blocked(state, group, need)
