"""What the overload equations read and write."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import Record, Records, record


class Congestion(NamedTuple):
    """The unknowns, from which everything else follows.

    Group g has the levels first_level[g] : first_level[g + 1], for calls that need 1, 2, ... trunks free.
    One level is enough unless the group has a reserve or is judged by least-loaded routing.
    """

    first_level: np.ndarray
    odds: np.ndarray  # by group: the factor on the odds of blocking for the calls in hand; 1 in the paper's equations
    blocked: np.ndarray  # by level: the probability that too few trunks are free
    timeout: np.ndarray  # by node: the share of bids that time out
    wait: np.ndarray  # by node: mean wait for a sender
    marker_wait: np.ndarray  # by node
    gapped: np.ndarray  # by gate: the share of calls that come too soon


# `kept` is the part of the senders' time that follows the marker step.
NODE_FLOW = record(
    bids="f8", senders_busy="f8", marker_uses="f8", kept="f8", kept_squared="f8"
)
GROUP_FLOW = record(asked="f8", refused="f8")
PAIR_FLOW = record(attempts="f8", through="f8", timed_out="f8", controlled="f8")

# How a group's load depends on its trunks busy: each one beyond `centre` adds the share `tilt`. Short of its reserve,
# alternate-routed calls add a second line. All are 0 in the paper's equations.
SLOPE = record(
    tilt="f8",
    centre="f8",
    alternate_tilt="f8",
    alternate_centre="f8",
    reserve_from="f8",
)
_LEAST_LOAD = 0.02  # as a share of the mean; far from its centre a straight line would give a negative load


class Flows(NamedTuple):
    """The traffic that a given congestion leads to. Rates are per second."""

    offered: (
        np.ndarray
    )  # by level: erlangs that the group takes on while that many trunks are free
    gate_calls: np.ndarray  # by gate: calls that pass its code blocking
    nodes: Records
    groups: Records
    pairs: Records  # attempts, and the shares of them that meet each fate


@step
def blocked(state: Congestion, group: int, need: int) -> float:
    """The probability that fewer than `need` of the group's trunks are free."""
    level = state.first_level[group] + need - 1
    if level >= state.first_level[group + 1]:
        return 1.0
    chance, odds = state.blocked[level], state.odds[group]
    return chance if odds == 1 else chance * odds / (1 - chance + chance * odds)


@step
def trunks_needed(hop: Record, free: int) -> int:
    """How many must be free in its group, for a route to admit a call and to have `free` from end to end."""
    return max(free, hop.need)


@step
def load_factor(slope: Record, busy: float) -> float:
    """The load with so many trunks busy, over its mean."""
    factor = 1 + slope.tilt * (busy - slope.centre)
    if busy < slope.reserve_from:
        factor += slope.alternate_tilt * (busy - slope.alternate_centre)
    return max(factor, _LEAST_LOAD)


@step
def offer(
    state: Congestion, flows: Flows, group: int, need: int, erlangs: float
) -> None:
    level = state.first_level[group] + need - 1
    if level < state.first_level[group + 1]:
        # Calls that are blocked more than most come less often while there is room.
        odds = state.odds[group]
        flows.offered[level] += (
            erlangs if odds == 1 else erlangs / (1 + state.blocked[level] * (odds - 1))
        )


@step
def ask(state: Congestion, flows: Flows, group: int, need: int, rate: float) -> None:
    """Count calls towards the group's reported blocking."""
    flows.groups[group].asked += rate
    flows.groups[group].refused += rate * blocked(state, group, need)
