"""Flows under routing tables: a backward and a forward sweep for each destination.

`refined.table_flows` gives the same flows when its groups are unlinked. This pass stays
because it has one visit to each node for a destination, and not one for each history.
So it is about twice as fast on fixed routes, and gains more where calls overflow.
``python -m benchmarks table_passes`` measures the gain.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload import set_up
from teletraffic.analytic.overload.set_up import OUTCOME_FIELDS, Outcomes
from teletraffic.analytic.overload.state import (
    Congestion,
    Flows,
    destinations_by_row,
    gates_at,
)
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record, Records, record
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.walking import choice_at, hop_at, unsigned

# A node that calls for one destination can reach, with its gate and its table entries.
_STOP = record(node="u4", gate="u4", first_entry="u4", end_entry="u4")
# The bids at one node for the destination in hand: their outcomes and their rate.
_VISIT = record(**OUTCOME_FIELDS, bids="f8")
_EVEN_ODDS = 1.0  # every call meets a group's average blocking


class _Workspace(NamedTuple):
    """Row r has ``stops[first_stop[r]:first_stop[r + 1]]``, and streams likewise."""

    destinations: np.ndarray  # by row
    stops: Records  # each after all that it can pass a call to
    first_stop: np.ndarray
    streams: np.ndarray  # their numbers
    first_stream: np.ndarray
    first_level: np.ndarray  # as in `Congestion`
    blocked: np.ndarray
    visits: Records  # by node
    tried: np.ndarray  # by table entry: the share of the node's calls that try it


class TableFlows:
    """The pass that adds to `flows` the traffic under the congestion `given`."""

    def __init__(self, net: NetworkArrays, given: Congestion, flows: Flows) -> None:
        self._flows = flows
        rows = np.arange(len(net.table) + 1)
        destinations = destinations_by_row(net)
        stops, first_stop = _stops(net, destinations)
        by_row = np.argsort(net.streams["row"], kind="stable")
        self._work = _Workspace(
            destinations=destinations,
            stops=stops,
            first_stop=first_stop,
            streams=by_row.astype(np.uint32),
            first_stream=np.searchsorted(net.streams["row"][by_row], rows),
            first_level=given.first_level,
            blocked=given.blocked,
            visits=np.zeros(len(net.nodes), _VISIT),
            tried=np.zeros(len(net.entries)),
        )

    def add_flows(self, net: NetworkArrays) -> None:
        """Add every stream's traffic, at the rates and under the controls of `net`."""
        _add_flows(net, self._flows, self._work)


def _stops(net: NetworkArrays, destinations: np.ndarray) -> tuple[Records, np.ndarray]:
    """Return the stops of all the rows, and the place at which each row's begin."""
    reached = np.zeros(net.order.shape, bool)
    reached[net.streams["row"], net.streams["origin"]] = True
    _mark_reached(net, reached)
    is_stop = np.take_along_axis(reached, net.order, axis=1)
    counts = is_stop.sum(axis=1)
    rows = np.repeat(np.arange(len(counts)), counts)
    nodes = net.order[is_stop]

    stops = np.empty(len(nodes), _STOP)
    stops["node"] = nodes
    stops["gate"] = gates_at(net, nodes, destinations[rows])
    stops["first_entry"] = net.table[rows, nodes]
    stops["end_entry"] = net.table[rows, nodes + 1]
    return stops, np.append(0, np.cumsum(counts))


@kernel
def _mark_reached(net: NetworkArrays, reached: np.ndarray) -> None:
    """In each row of `reached`, mark all the nodes to which the marked ones lead."""
    for row in range(len(net.table)):
        for node in net.order[row, ::-1]:
            if reached[row, node]:
                for entry in range(net.table[row, node], net.table[row, node + 1]):
                    reached[row, hop_at(net, entry).head] = True


@kernel
def _add_flows(net: NetworkArrays, flows: Flows, work: _Workspace) -> None:
    """Add to `flows`. This overwrites `work.visits` and `work.tried`."""
    for row in range(len(work.destinations)):
        destination = work.destinations[row]
        stops = work.stops[work.first_stop[row] : work.first_stop[row + 1]]
        for stop in stops:
            _look_ahead(net, flows, work, stop, stop.node == destination)

        for number in work.streams[work.first_stream[row] : work.first_stream[row + 1]]:
            stream = net.streams[number]
            origin = flows.nodes[stream.origin]
            visit = work.visits[stream.origin]
            flow = flows.pairs[number]
            flow.answer = flows.nodes[destination].answer
            visit.bids += set_up.originate(
                flow, stream.rate, net.retry, origin, _EVEN_ODDS, visit
            )

        for stop in stops[::-1]:
            if work.visits[stop.node].bids > 0:
                _pass_on(net, flows, work, stop, stop.node == destination)


@step
def _look_ahead(
    net: NetworkArrays, flows: Flows, work: _Workspace, stop: Record, arrives: bool
) -> None:
    """Overwrite the outcomes of a bid at the stop, and clear its rate of bids."""
    node = flows.nodes[stop.node]
    if arrives:
        past_gate = set_up.on_arrival(node, _EVEN_ODDS, net.holding)
    else:
        past_gate = _try_choices(net, flows.nodes, work, stop)
    visit = work.visits[stop.node]
    outcomes = set_up.on_bidding(node, flows.gates[stop.gate], past_gate)
    set_up.store_outcomes(visit, outcomes)
    visit.bids = 0.0


@step
def _try_choices(
    net: NetworkArrays, nodes: Records, work: _Workspace, stop: Record
) -> Outcomes:
    """Return the outcomes of a call that overflows from choice to choice.

    This is (2') in Appendix A of Franks and Rishel (1973). It overwrites `work.tried`.
    """
    total = Outcomes(0.0, 0.0, 0.0, 0.0)
    left = 1.0  # the share that has neither a trunk nor been cancelled
    cancelled = 0.0
    for entry in range(stop.first_entry, stop.end_entry):
        choice = choice_at(net, entry)
        hop = hop_at(net, entry)
        cancelled += left * choice.cancel_to
        left *= 1 - choice.cancel_to

        tried = left * (1 - choice.skip)
        taken = tried * (1 - work.blocked[_level(work.first_level, hop)])
        work.tried[entry] = tried
        at_head = work.visits[hop.head]
        ahead = set_up.on_leaving(nodes[stop.node], nodes[hop.head], at_head)
        total = set_up.add_outcomes(total, taken, ahead)
        left -= taken

        cancelled += left * choice.cancel_from
        left *= 1 - choice.cancel_from
    controlled = total.controlled + cancelled
    return Outcomes(total.through, total.timed_out, controlled, total.hold_time)


@step
def _pass_on(
    net: NetworkArrays, flows: Flows, work: _Workspace, stop: Record, arrives: bool
) -> None:
    """Add the stop's bids to the flows, and to the bids at the nodes that follow."""
    node = flows.nodes[stop.node]
    ready = set_up.switch(node, flows.gates[stop.gate], work.visits[stop.node].bids)
    if arrives:
        set_up.terminate(node, _EVEN_ODDS, net.holding, ready)
    for entry in range(stop.first_entry, stop.end_entry):
        hop = hop_at(net, entry)
        level = _level(work.first_level, hop)
        blocking = work.blocked[level]
        at_head = work.visits[hop.head]
        tries = ready * work.tried[entry]

        group = flows.groups[hop.group]
        group.asked += tries
        group.refused += tries * blocking
        flows.offered[level] += tries * at_head.hold_time  # (15) and (16)

        seizures = tries * (1 - blocking)
        set_up.hand_over(node, flows.nodes[hop.head], seizures)
        at_head.bids += seizures


@step
def _level(first_level: np.ndarray, hop: Record) -> np.uintp:
    """Return the level of the hop's group at which its calls are refused."""
    return unsigned(first_level[hop.group] + hop.need - 1)
