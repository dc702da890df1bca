"""What the overload equations read and write: the congestion, and the flows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import Records, record
from teletraffic.system.arrays import NetworkArrays


class Congestion(NamedTuple):
    """The unknowns, from which everything else follows.

    A group has a *level* for calls that need one trunk free, the next for calls that
    need two, and so on. Those of group g are ``first_level[g]:first_level[g + 1]``. One
    is enough, unless the group has a reserve or is judged by least-loaded routing.
    """

    first_level: np.ndarray
    blocked: np.ndarray  # by level: the probability that too few trunks are free
    timeout: np.ndarray  # by node: the share of bids that time out
    wait: np.ndarray  # by node: the mean wait for a sender
    marker_wait: np.ndarray  # by node: the mean wait for a marker
    gapped: np.ndarray  # by gate: the share of calls that come too soon


NODE_FLOW = record(
    # What a call meets at the node. These are set before a pass. Times are means.
    is_machine="?",
    answer="f8",  # the probability that a call to the node is answered
    timeout_share="f8",
    digit_time="f8",
    marker_use="f8",  # the time to wait for a marker and to use it
    sojourn="f8",  # from a bid to its time-out, or to the end of its marker step
    receiving="f8",  # from a bid to its time-out, or until the node has the digits
    wait_variance="f8",  # of the wait for a sender
    access_blocking="f8",  # 0 where there is no access group
    # The work that calls bring, which `begin_pass` clears and a pass adds up.
    bids="f8",
    marker_uses="f8",
    senders_busy="f8",
    kept="f8",  # the part of `senders_busy` that follows the marker step
    kept_squared="f8",  # the same sum, with the mean square of each time for its mean
    access_asked="f8",
    access_refused="f8",
    access_offered="f8",
)

# A gate that is all 0 stops no call.
GATE_FLOW = record(
    block="f8",  # the share that code blocking stops
    gapped="f8",  # of the rest, the share that come too soon
    calls="f8",  # those that pass its code blocking
)

# The calls that look at a group, and those that it refuses.
GROUP_FLOW = record(asked="f8", refused="f8")

STREAM_FLOW = record(
    attempts="f8",  # retrials included
    # The shares of them that meet each outcome. The rest find no circuit.
    through="f8",
    timed_out="f8",
    controlled="f8",
    answer="f8",  # of those that get through, the share answered
)


class Flows(NamedTuple):
    """The traffic that a given congestion leads to. Rates are per second."""

    offered: np.ndarray  # by level: the erlangs taken on while so many trunks are free
    nodes: Records
    gates: Records  # the network's, and then an open one for calls that meet none
    groups: Records
    pairs: Records  # by stream


def new_flows(net: NetworkArrays, levels: int) -> Flows:
    """Return flows that are all 0, for a network whose groups have so many levels."""
    return Flows(
        offered=np.zeros(levels),
        nodes=np.zeros(len(net.nodes), NODE_FLOW),
        gates=np.zeros(len(net.gates) + 1, GATE_FLOW),
        groups=np.zeros(len(net.groups), GROUP_FLOW),
        pairs=np.zeros(len(net.streams), STREAM_FLOW),
    )


def gates_at(
    net: NetworkArrays, nodes: np.ndarray, destinations: np.ndarray
) -> np.ndarray:
    """Return the place in `Flows.gates` of each node's gate for each destination."""
    open_gate = len(net.gates)
    if not len(net.gates):
        return np.full(len(nodes), open_gate)
    count = len(net.nodes)
    owners = np.repeat(
        np.arange(count), net.nodes["end_gate"] - net.nodes["first_gate"]
    )
    keys = owners * count + net.gates["destination"]
    wanted = nodes.astype(np.int64) * count + destinations
    places = np.searchsorted(keys, wanted)
    return np.where(keys.take(places, mode="clip") == wanted, places, open_gate)


def destinations_by_row(net: NetworkArrays) -> np.ndarray:
    """Return the node for which each row of the routing tables is."""
    destinations = np.zeros(len(net.table), np.uint32)
    destinations[net.streams["row"]] = net.streams["destination"]
    return destinations


# In the refined equations, some calls are likelier than others to find a group full.
# `odds` is the factor on their odds of blocking. In the paper's equations it is 1.


@step
def blocking_at_odds(blocking: float, odds: float) -> float:
    """Return the blocking that such calls meet, given its average over time."""
    if odds == 1:
        return blocking
    return blocking * odds / (1 - blocking + blocking * odds)


@step
def load_at_odds(erlangs: float, blocking: float, odds: float) -> float:
    """Return the load that such calls offer while the group has room for them.

    Calls that are blocked more than most must come less often at those times.
    """
    if odds == 1:
        return erlangs
    return erlangs / (1 + blocking * (odds - 1))
