"""Flows under routing tables: one backward and one forward pass for each destination."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload import passage
from teletraffic.analytic.overload.passage import Prospect
from teletraffic.analytic.overload.state import Congestion, Flows, ask, blocked, offer
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Records, record
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.walking import choice_at, hop_at

_VISIT = record(through="f8", timed_out="f8", controlled="f8", hold="f8", bids="f8")


class Workspace(NamedTuple):
    pairs_by_row: np.ndarray
    first_pair: np.ndarray  # row r has pairs_by_row[first_pair[r] : first_pair[r + 1]]
    nodes: np.ndarray  # `Tables.order`, less the nodes that no call can reach
    first_node: np.ndarray
    visits: Records  # by node, for the destination in hand: a bid's prospect, and the rate of bids
    tried: np.ndarray  # by table entry: the share of the node's calls that try it


def workspace(net: NetworkArrays) -> Workspace:
    by_row = np.argsort(net.streams["row"], kind="stable")
    first_pair = np.searchsorted(
        net.streams["row"][by_row], np.arange(len(net.table) + 1)
    )
    reached = np.zeros(net.order.shape, bool)
    reached[net.streams["row"], net.streams["origin"]] = True
    _spread(net, reached)
    kept = np.take_along_axis(reached, net.order, axis=1)
    return Workspace(
        by_row,
        first_pair,
        net.order[kept],
        np.cumsum([0, *kept.sum(axis=1)]),
        np.zeros(len(net.nodes), _VISIT),
        np.zeros(len(net.entries)),
    )


@kernel
def _spread(net: NetworkArrays, reached: np.ndarray) -> None:
    for row in range(len(net.table)):
        for node in net.order[row, ::-1]:
            for entry in range(net.table[row, node], net.table[row, node + 1]):
                reached[row, hop_at(net, entry).head] |= reached[row, node]


@kernel
def add_flows(
    net: NetworkArrays, state: Congestion, flows: Flows, work: Workspace
) -> None:
    """Add every pair's traffic to `flows`, overwriting `work`."""
    for row in range(len(net.table)):
        destination = net.streams[work.pairs_by_row[work.first_pair[row]]].destination
        for k in range(work.first_node[row], work.first_node[row + 1]):
            _look_ahead(net, state, work, row, work.nodes[k], destination)
        for k in range(work.first_pair[row], work.first_pair[row + 1]):
            p = work.pairs_by_row[k]
            origin = net.streams[p].origin
            work.visits[origin].bids += passage.originate(
                net, state, flows, p, _prospect(work, origin)
            )
        for k in range(work.first_node[row + 1] - 1, work.first_node[row] - 1, -1):
            if work.visits[work.nodes[k]].bids > 0:
                _pass_on(net, state, flows, work, row, work.nodes[k], destination)


@step
def _prospect(work: Workspace, node: int) -> Prospect:
    visit = work.visits[node]
    return Prospect(visit.through, visit.timed_out, visit.controlled, visit.hold)


@step
def _look_ahead(
    net: NetworkArrays,
    state: Congestion,
    work: Workspace,
    row: int,
    node: int,
    destination: int,
) -> None:
    if node == destination:
        after = passage.on_arrival(net, state, destination)
    else:
        after = _try_choices(net, state, work, row, node)
    visit = work.visits[node]
    visit.through, visit.timed_out, visit.controlled, visit.hold = passage.on_bidding(
        net, state, node, destination, after
    )
    visit.bids = 0.0


@step
def _try_choices(
    net: NetworkArrays, state: Congestion, work: Workspace, row: int, node: int
) -> Prospect:
    """Overflow from choice to choice under the controls: (2') of Franks and Rishel (1973), Appendix A."""
    after, left, cancelled = Prospect(0.0, 0.0, 0.0, 0.0), 1.0, 0.0
    for entry in range(net.table[row, node], net.table[row, node + 1]):
        choice = choice_at(net, entry)
        hop = hop_at(net, entry)
        cancelled += left * choice.cancel_to
        left *= 1 - choice.cancel_to
        work.tried[entry] = left * (1 - choice.skip)
        taken = work.tried[entry] * (1 - blocked(state, hop.group, hop.need))
        left -= taken
        after = passage.mixed(
            after,
            taken,
            passage.on_leaving(net, state, node, hop.head, _prospect(work, hop.head)),
        )
        cancelled += left * choice.cancel_from
        left *= 1 - choice.cancel_from
    return Prospect(
        after.through, after.timed_out, after.controlled + cancelled, after.hold
    )


@step
def _pass_on(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    row: int,
    node: int,
    destination: int,
) -> None:
    ready = passage.switch(net, state, flows, node, destination, work.visits[node].bids)
    if node == destination:
        passage.terminate(net, state, flows, destination, ready)
    for entry in range(net.table[row, node], net.table[row, node + 1]):
        hop = hop_at(net, entry)
        tries = ready * work.tried[entry]
        ask(state, flows, hop.group, hop.need, tries)
        offer(
            state, flows, hop.group, hop.need, tries * work.visits[hop.head].hold
        )  # (15) and (16)
        taken = tries * (1 - blocked(state, hop.group, hop.need))
        passage.hand_over(net, state, flows, node, hop.head, taken)
        work.visits[hop.head].bids += taken
