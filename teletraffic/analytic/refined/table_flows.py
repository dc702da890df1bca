"""Flows under routing tables, when a call's chances at a group depend on its history.

A first pass takes the groups as independent, and notes what links them. The second uses the links.
"""

from __future__ import annotations

from teletraffic.analytic.overload import passage
from teletraffic.analytic.overload.passage import Prospect
from teletraffic.analytic.overload.state import Congestion, Flows, ask, blocked, offer
from teletraffic.analytic.overload.table_flows import cancelled_before, need_at
from teletraffic.analytic.refined.coupling import (
    Coupling,
    full,
    note_overflow,
    odds_after,
    retrial_gain,
    told_by_refusal,
)
from teletraffic.analytic.refined.histories import DEPTH, Histories, refusal
from teletraffic.compiled import kernel, step
from teletraffic.model.arrays import NONE, NetworkArrays, Record


@kernel
def add_flows(
    net: NetworkArrays, state: Congestion, flows: Flows, work: Histories, coupling: Coupling, linked: bool
) -> None:
    if not linked:
        for code in range(len(work.told)):
            arc, alternate = net.arcs[code >> 1], code & 1
            passed = blocked(state, arc.group, 1 + net.groups[arc.group].reserve * alternate)
            work.told[code] = told_by_refusal(state, arc.group, passed + (1 - passed) * arc.skip * alternate)
    for k in range(len(work.order) - 1, -1, -1):
        _look_ahead(net, state, work, coupling, work.visits[work.order[k]], linked)
    for p in range(len(net.pairs)):
        _originate(net, state, flows, work.visits[work.first_visits[p]], coupling, p, linked)
    for v in work.order:
        _pass_on(net, state, flows, work, coupling, work.visits[v], linked)


@step
def _prospect(visit: Record) -> Prospect:
    return Prospect(visit.through, visit.timed_out, visit.controlled, visit.hold)


@step
def _refusal(net: NetworkArrays, visit: Record, first: int, i: int) -> int:
    """Those that the call brought with it, and then those at this node."""
    return visit.refusals[i] if i < DEPTH else refusal(net, first, first + i - DEPTH)


@step
def _odds(
    net: NetworkArrays, state: Congestion, work: Histories, coupling: Coupling, visit: Record, place: int, group: int
) -> float:
    shift = work.choices[visit.first_choice + place].gain * coupling.groups[group].echo
    overflow = 0.0
    if visit.came_by != NONE:
        shift -= full(state, visit.came_by) * coupling.together[visit.came_by, group]
    for i in range(DEPTH + place):
        code = _refusal(net, visit, net.table[visit.row, visit.node], i)
        if code != NONE:
            overflow += work.told[code] * coupling.together[code >> 2, group]
    return odds_after(state, group, 1 + net.groups[group].reserve * (place > 0), shift, overflow)


@step
def _look_ahead(
    net: NetworkArrays, state: Congestion, work: Histories, coupling: Coupling, visit: Record, linked: bool
) -> None:
    first, end = net.table[visit.row, visit.node], net.table[visit.row, visit.node + 1]
    after, left, cancelled = Prospect(0.0, 0.0, 0.0, 0.0), 1.0, 0.0
    for entry in range(first, end):
        arc, choice = net.arcs[net.hops[entry]], work.choices[visit.first_choice + entry - first]
        stopped = left * cancelled_before(net, first, entry)
        cancelled, left = cancelled + stopped, left - stopped
        choice.tried = left * (1 - arc.skip * (entry > first))
        state.odds[arc.group] = choice.odds = (
            _odds(net, state, work, coupling, visit, entry - first, arc.group) if linked else 1.0
        )
        taken = choice.tried * (1 - blocked(state, arc.group, need_at(net, first, entry)))
        state.odds[arc.group], left = 1.0, left - taken
        ahead = passage.on_leaving(net, state, visit.node, arc.head, _prospect(work.visits[choice.visit]))
        after = passage.mixed(after, taken, ahead)
        choice.left, choice.at_stake = left, after.through
    for place in range(end - first):  # what a refusal takes from the chance of getting through
        choice = work.choices[visit.first_choice + place]
        choice.at_stake = work.visits[choice.visit].through - (after.through - choice.at_stake) / max(choice.left, 1e-9)
    if visit.node == visit.destination:
        access, choice = net.nodes[visit.node].access, work.choices[visit.first_choice]
        choice.odds = _odds(net, state, work, coupling, visit, 0, access) if linked and access != NONE else 1.0
        _set_odds(state, access, choice.odds)
        after = passage.on_arrival(net, state, visit.node)
        _set_odds(state, access, 1.0)
    after = Prospect(after.through, after.timed_out, after.controlled + cancelled, after.hold)
    visit.through, visit.timed_out, visit.controlled, visit.hold = passage.on_bidding(
        net, state, visit.node, visit.destination, after
    )
    visit.bids = visit.retrials = 0.0


@step
def _set_odds(state: Congestion, access: int, odds: float) -> None:
    if access != NONE:
        state.odds[access] = odds


@step
def _originate(
    net: NetworkArrays, state: Congestion, flows: Flows, visit: Record, coupling: Coupling, p: int, linked: bool
) -> None:
    access = visit.came_by
    if linked and access != NONE:
        gain = retrial_gain(net, flows, p) * visit.through
        state.odds[access] = odds_after(state, access, 1, gain * coupling.groups[access].echo, 0.0)
    bids = passage.originate(net, state, flows, p, _prospect(visit))
    _set_odds(state, access, 1.0)
    gain, attempts = retrial_gain(net, flows, p), flows.pairs[p].attempts
    visit.bids += bids
    visit.retrials += gain * bids * bids / max(attempts, 1e-300)
    if not linked and access != NONE:
        coupling.groups[access].pull += attempts * visit.hold * gain * visit.through


@step
def _pass_on(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Histories,
    coupling: Coupling,
    visit: Record,
    linked: bool,
) -> None:
    ready = passage.switch(net, state, flows, visit.node, visit.destination, visit.bids)
    if ready == 0:
        return
    gain = visit.retrials * ready / visit.bids**2  # for a call that is ready
    if visit.node == visit.destination:
        node, choice = net.nodes[visit.node], work.choices[visit.first_choice]
        _set_odds(state, node.access, choice.odds)
        passage.terminate(net, state, flows, visit.node, ready)
        _set_odds(state, node.access, 1.0)
        if not linked and node.access != NONE:
            choice.gain = gain
            _note(
                net,
                state,
                work,
                coupling,
                visit,
                0,
                node.access,
                ready * node.answer * net.holding,
                full(state, node.access),
            )
    first = net.table[visit.row, visit.node]
    for entry in range(first, net.table[visit.row, visit.node + 1]):
        arc, choice = net.arcs[net.hops[entry]], work.choices[visit.first_choice + entry - first]
        need, tries, ahead = need_at(net, first, entry), ready * choice.tried, work.visits[choice.visit]
        state.odds[arc.group] = choice.odds
        ask(state, flows, arc.group, need, tries)
        offer(state, flows, arc.group, need, tries * ahead.hold)
        refused = blocked(state, arc.group, need)
        state.odds[arc.group] = 1.0
        passage.hand_over(net, state, flows, visit.node, arc.head, tries * (1 - refused))
        ahead.bids += tries * (1 - refused)
        if not linked:
            ahead.retrials += gain * ready * (choice.tried * (1 - refused)) ** 2
            choice.gain = gain * choice.tried * max(choice.at_stake, 0.0)
            _note(net, state, work, coupling, visit, entry - first, arc.group, tries * ahead.hold, refused)


@step
def _note(
    net: NetworkArrays,
    state: Congestion,
    work: Histories,
    coupling: Coupling,
    visit: Record,
    place: int,
    group: int,
    erlangs: float,
    refused: float,
) -> None:
    """The links that a stream of these erlangs makes."""
    admitted = erlangs * (1 - refused) / max(1 - full(state, group), 1e-9)
    coupling.groups[group].pull += admitted * work.choices[visit.first_choice + place].gain
    if visit.came_by != NONE:
        coupling.shared[visit.came_by, group] += erlangs * (1 - refused)
    for i in range(DEPTH + place):
        code = _refusal(net, visit, net.table[visit.row, visit.node], i)
        if code != NONE:
            note_overflow(state, coupling, code >> 2, work.told[code], group, admitted)
