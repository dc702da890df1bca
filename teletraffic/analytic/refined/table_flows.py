"""Flows under routing tables, when a call's odds at a group depend on its history.

The sweeps are those of `overload.table_flows`, made over the visits of `histories`.
"""

from __future__ import annotations

import numpy as np

from teletraffic.analytic.overload import set_up
from teletraffic.analytic.overload.set_up import Outcomes
from teletraffic.analytic.overload.state import (
    Congestion,
    Flows,
    blocking_at_odds,
    load_at_odds,
)
from teletraffic.analytic.refined import table_retrials
from teletraffic.analytic.refined.coupling import (
    Coupling,
    evidence_of_refusal,
    odds_after,
    overflow_from,
)
from teletraffic.analytic.refined.histories import histories_of
from teletraffic.compiled import kernel
from teletraffic.model.records import NONE, Records, record
from teletraffic.system.arrays import NetworkArrays

# A refusal by one of the network's choices, for want of a trunk or by a skip.
_REFUSAL = record(
    limit="u4",
    chance="f8",  # were the groups independent
    evidence="f8",  # see `evidence_of_refusal`
    likelier="f8",  # see `table_retrials`
)


class LinkedTableFlows:
    """The passes that add to `flows` the traffic under the congestion `given`."""

    def __init__(
        self, net: NetworkArrays, given: Congestion, flows: Flows, coupling: Coupling
    ) -> None:
        self._given = given
        self._flows = flows
        self._coupling = coupling
        self._has_access = len(net.groups) > net.trunk_groups
        self._graph = histories_of(net, coupling.limits)
        self._by_choice = np.zeros(len(net.choices), _REFUSAL)
        self._by_choice["limit"] = coupling.limits.met_at(
            net.hops["group"], net.choices["alternate"]
        )

    def add_unlinked(self, net: NetworkArrays) -> None:
        """Add the traffic as if the groups were independent."""
        self._graph.starts["odds"] = 1
        self._graph.branches["odds"] = 1
        self._look_ahead(net)
        self._pass_on(net)

    def note_links(self, net: NetworkArrays) -> None:
        """Add to the coupling the links that the unlinked pass has shown."""
        _note_links(
            net.choices,
            self._by_choice,
            self._graph.branches,
            self._graph.refusals,
            self._coupling.modes,
            self._coupling.overflow,
            self._coupling.shared,
        )

    def add_persistence(self, net: NetworkArrays) -> None:
        """Do nothing: only whole routes allow for a stream's own recent calls."""

    def add_retrial_loads(self, net: NetworkArrays, retry: float) -> None:
        """Find the gains from the last pass, and add to the limits' `retrial_load`."""
        graph = self._graph
        modes = self._coupling.modes
        if self._has_access:
            table_retrials.add_origin_loads(
                graph.starts, graph.visits, self._flows.pairs, retry, modes
            )
        table_retrials.add_branch_loads(
            graph, self._by_choice, self._flows.pairs, retry, modes
        )

    def add_linked(self, net: NetworkArrays, retry: float) -> None:
        """Add the traffic, at the odds that the coupling gives to each history."""
        graph = self._graph
        modes = self._coupling.modes
        _set_odds(
            self._by_choice,
            graph.branches,
            graph.refusals,
            modes,
            self._coupling.dependence,
        )
        self._look_ahead(net)
        if self._has_access and retry > 0:
            table_retrials.set_origin_odds(
                graph.starts, graph.visits, self._flows.pairs, retry, modes
            )
        self._pass_on(net)

    def _look_ahead(self, net: NetworkArrays) -> None:
        _sweep_backwards(
            net.choices,
            net.hops,
            net.holding,
            self._given.first_level,
            self._given.blocked,
            self._flows.nodes,
            self._flows.gates,
            self._graph.order,
            self._graph.visits,
            self._graph.branches,
        )

    def _pass_on(self, net: NetworkArrays) -> None:
        _sweep_forwards(
            net.streams,
            net.holding,
            net.retry,
            self._given.blocked,
            self._flows,
            self._graph.starts,
            self._graph.order,
            self._graph.visits,
            self._graph.branches,
        )


@kernel
def _sweep_backwards(
    choices: Records,
    hops: Records,
    holding: float,
    first_level: np.ndarray,
    blocked: np.ndarray,
    nodes: Records,
    gates: Records,
    order: np.ndarray,
    visits: Records,
    branches: Records,
) -> None:
    """Overwrite each visit's outcomes and its branches' shares, and clear its bids.

    Calls overflow from branch to branch as in (2') of Franks and Rishel (1973).
    """
    for place in range(len(order) - 1, -1, -1):
        visit = visits[order[place]]
        node = nodes[visit.node]
        total = Outcomes(0.0, 0.0, 0.0, 0.0)
        if visit.arrives:
            total = set_up.on_arrival(node, branches[visit.first].odds, holding)

        left = 1.0  # the share that has neither a trunk nor been cancelled
        cancelled = 0.0
        for number in range(visit.first, visit.end):
            branch = branches[number]
            choice = choices[branch.choice]
            hop = hops[branch.choice]
            branch.group = hop.group
            branch.level = first_level[hop.group] + hop.need - 1
            branch.blocking = blocking_at_odds(blocked[branch.level], branch.odds)
            cancelled += left * choice.cancel_to
            left *= 1 - choice.cancel_to

            branch.tried = left * (1 - choice.skip)
            taken = branch.tried * (1 - branch.blocking)
            ahead = set_up.on_leaving(node, nodes[hop.head], visits[branch.leads_to])
            total = set_up.add_outcomes(total, taken, ahead)
            left -= taken
            branch.left = left
            branch.through_so_far = total.through

            cancelled += left * choice.cancel_from
            left *= 1 - choice.cancel_from

        controlled = total.controlled + cancelled
        total = Outcomes(total.through, total.timed_out, controlled, total.hold_time)
        set_up.store_outcomes(visit, set_up.on_bidding(node, gates[visit.gate], total))
        visit.bids = 0.0


@kernel
def _sweep_forwards(
    streams: Records,
    holding: float,
    retry: float,
    blocked: np.ndarray,
    flows: Flows,
    starts: Records,
    order: np.ndarray,
    visits: Records,
    branches: Records,
) -> None:
    """Add to `flows`, and overwrite the rates of the starts, visits and branches."""
    nodes = flows.nodes
    for number in range(len(streams)):
        stream = streams[number]
        start = starts[number]
        visit = visits[start.visit]
        flow = flows.pairs[number]
        flow.answer = nodes[stream.destination].answer
        start.bids = set_up.originate(
            flow, stream.rate, retry, nodes[stream.origin], start.odds, visit
        )
        visit.bids += start.bids

    for current in order:
        visit = visits[current]
        node = nodes[visit.node]
        visit.ready = set_up.switch(node, flows.gates[visit.gate], visit.bids)
        if visit.arrives:
            access = branches[visit.first]
            access.erlangs = visit.ready * node.answer * holding
            set_up.terminate(node, access.odds, holding, visit.ready)

        for own in range(visit.first, visit.end):
            branch = branches[own]
            ahead = visits[branch.leads_to]
            tries = visit.ready * branch.tried
            branch.erlangs = tries * ahead.hold_time  # (15) and (16)

            group = flows.groups[branch.group]
            group.asked += tries
            group.refused += tries * branch.blocking
            load = load_at_odds(branch.erlangs, blocked[branch.level], branch.odds)
            flows.offered[branch.level] += load

            seizures = tries * (1 - branch.blocking)
            set_up.hand_over(node, nodes[ahead.node], seizures)
            ahead.bids += seizures


@kernel
def _note_links(
    choices: Records,
    by_choice: Records,
    branches: Records,
    refusals: np.ndarray,
    modes: Records,
    overflow: np.ndarray,
    shared: np.ndarray,
) -> None:
    """Add to `overflow` and `shared`, overwrite `by_choice`, and clear the gains."""
    for number in range(len(choices)):
        refusal = by_choice[number]
        limit = modes[refusal.limit]
        refusal.chance = limit.blocking + (1 - limit.blocking) * choices[number].skip
        refusal.evidence = evidence_of_refusal(limit, refusal.chance)

    for branch in branches:
        if branch.limit == NONE:
            continue
        branch.gain = 0.0
        branch.unlinked_erlangs = branch.erlangs
        limit = modes[branch.limit]
        if branch.came_by != NONE:
            carried = branch.erlangs * (1 - limit.blocking)
            shared[branch.came_by, branch.limit] += carried
        for place in range(branch.first_refusal, branch.end_refusal):
            refusal = by_choice[refusals[place]]
            overflow[refusal.limit, branch.limit] += overflow_from(
                modes[refusal.limit], refusal.evidence, limit, branch.erlangs
            )


@kernel
def _set_odds(
    by_choice: Records,
    branches: Records,
    refusals: np.ndarray,
    modes: Records,
    dependence: np.ndarray,
) -> None:
    """Overwrite each branch's `odds`, from the groups that its calls have met."""
    for branch in branches:
        if branch.limit == NONE:
            continue
        shift = 0.0
        if branch.came_by != NONE:
            passed = modes[branch.came_by]
            shift -= passed.blocking * dependence[branch.came_by, branch.limit]
        for place in range(branch.first_refusal, branch.end_refusal):
            refusal = by_choice[refusals[place]]
            shift += refusal.evidence * dependence[refusal.limit, branch.limit]
        branch.odds = odds_after(modes[branch.limit], shift, branch.gain)
