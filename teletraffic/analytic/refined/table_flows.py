"""Flows under routing tables, when a call's chances at a group depend on its history.

A first pass takes the groups as independent, and notes what links them. The second uses the links.
"""

from __future__ import annotations

from teletraffic.analytic.overload import passage
from teletraffic.analytic.overload.passage import Prospect
from teletraffic.analytic.overload.state import Congestion, Flows, ask, blocked, offer
from teletraffic.analytic.refined.coupling import (
    Coupling,
    note_overflow,
    odds_after,
    shift_after_passing,
    told_by_refusal,
)
from teletraffic.analytic.refined.histories import DEPTH, Histories
from teletraffic.analytic.refined.modes import (
    LEAST_SHARE,
    TINY,
    admits,
    limit_for,
    refuses,
)
from teletraffic.analytic.refined.retrials import add_pull, further_attempts
from teletraffic.compiled import kernel, step
from teletraffic.model.records import NONE, Record
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.walking import choice_at, hop_at


@kernel
def add_flows(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Histories,
    coupling: Coupling,
    linked: bool,
) -> None:
    if not linked:
        for choice in work.choices:
            choice.offered = choice.returning = choice.gain = 0.0
        for code in range(len(work.told)):
            refused = _refused(net, state, coupling, code)
            work.told[code] = told_by_refusal(
                state, coupling, _limit_of(net, coupling, code), refused
            )
    for k in range(len(work.order) - 1, -1, -1):
        _look_ahead(net, state, work, coupling, work.visits[work.order[k]], linked)
    for p in range(len(net.streams)):
        _originate(
            net, state, flows, work.visits[work.first_visits[p]], coupling, p, linked
        )
    for v in work.order:
        _pass_on(net, state, flows, work, coupling, work.visits[v], linked)


@step
def _limit_of(net: NetworkArrays, coupling: Coupling, code: int) -> int:
    """The limit at which the choice with this number refuses."""
    return limit_for(coupling.limits, net.hops[code].group, net.choices[code].alternate)


@step
def _refused(
    net: NetworkArrays, state: Congestion, coupling: Coupling, code: int
) -> float:
    """The probability of a refusal, by congestion or by a skip."""
    congested = refuses(state, coupling.limits, _limit_of(net, coupling, code))
    return congested + (1 - congested) * net.choices[code].skip


@step
def _prospect(visit: Record) -> Prospect:
    return Prospect(visit.through, visit.timed_out, visit.controlled, visit.hold)


@step
def _refusal(net: NetworkArrays, visit: Record, first: int, i: int) -> int:
    """Those that the call brought with it, and then those at this node."""
    return visit.refusals[i] if i < DEPTH else net.entries[first + i - DEPTH]


@step
def _odds(
    net: NetworkArrays,
    state: Congestion,
    work: Histories,
    coupling: Coupling,
    visit: Record,
    place: int,
    limit: int,
) -> float:
    shift = 0.0
    if visit.came_by != NONE:
        shift += shift_after_passing(state, coupling, visit.came_by, limit)
    for i in range(DEPTH + place):
        code = _refusal(net, visit, net.table[visit.row, visit.node], i)
        if code != NONE:
            shift += (
                work.told[code]
                * coupling.together[_limit_of(net, coupling, code), limit]
            )
    return odds_after(
        state, coupling, limit, shift, work.choices[visit.first_choice + place].gain
    )


@step
def _look_ahead(
    net: NetworkArrays,
    state: Congestion,
    work: Histories,
    coupling: Coupling,
    visit: Record,
    linked: bool,
) -> None:
    first, end = net.table[visit.row, visit.node], net.table[visit.row, visit.node + 1]
    after, left, cancelled = Prospect(0.0, 0.0, 0.0, 0.0), 1.0, 0.0
    for entry in range(first, end):
        arc, choice = (
            hop_at(net, entry),
            work.choices[visit.first_choice + entry - first],
        )
        controls = choice_at(net, entry)
        cancelled += left * controls.cancel_to
        left *= 1 - controls.cancel_to
        choice.tried = left * (1 - controls.skip)
        limit = _limit_of(net, coupling, net.entries[entry])
        state.odds[arc.group] = choice.odds = (
            _odds(net, state, work, coupling, visit, entry - first, limit)
            if linked
            else 1.0
        )
        taken = choice.tried * (1 - blocked(state, arc.group, arc.need))
        state.odds[arc.group], left = 1.0, left - taken
        ahead = passage.on_leaving(
            net, state, visit.node, arc.head, _prospect(work.visits[choice.visit])
        )
        after = passage.mixed(after, taken, ahead)
        choice.left, choice.at_stake = left, after.through
        cancelled += left * controls.cancel_from
        left *= 1 - controls.cancel_from
    for place in range(
        end - first
    ):  # what a refusal takes from the chance of getting through
        choice = work.choices[visit.first_choice + place]
        choice.at_stake = work.visits[choice.visit].through - (
            after.through - choice.at_stake
        ) / max(choice.left, LEAST_SHARE)
    if visit.node == visit.destination:
        access, choice = net.nodes[visit.node].access, work.choices[visit.first_choice]
        choice.odds = (
            _odds(net, state, work, coupling, visit, 0, access)
            if linked and access != NONE
            else 1.0
        )
        _set_odds(state, access, choice.odds)
        after = passage.on_arrival(net, state, visit.node)
        _set_odds(state, access, 1.0)
    after = Prospect(
        after.through, after.timed_out, after.controlled + cancelled, after.hold
    )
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
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    visit: Record,
    coupling: Coupling,
    p: int,
    linked: bool,
) -> None:
    access = visit.came_by
    if linked and access != NONE:
        gain = further_attempts(net, flows, coupling.retry, p) * visit.through
        state.odds[access] = odds_after(state, coupling, access, 0.0, gain)
    bids = passage.originate(net, state, flows, p, _prospect(visit))
    _set_odds(state, access, 1.0)
    gain = further_attempts(net, flows, coupling.retry, p)
    visit.bids += bids
    visit.retrials += gain * bids * bids / max(flows.pairs[p].attempts, TINY)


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
        choice.returning = gain
        if not linked and node.access != NONE:
            _note(
                net,
                state,
                work,
                coupling,
                visit,
                0,
                node.access,
                ready * node.answer * net.holding,
            )
    first = net.table[visit.row, visit.node]
    for entry in range(first, net.table[visit.row, visit.node + 1]):
        arc, choice = (
            hop_at(net, entry),
            work.choices[visit.first_choice + entry - first],
        )
        need, tries, ahead = arc.need, ready * choice.tried, work.visits[choice.visit]
        state.odds[arc.group] = choice.odds
        ask(state, flows, arc.group, need, tries)
        offer(state, flows, arc.group, need, tries * ahead.hold)
        refused = blocked(state, arc.group, need)
        state.odds[arc.group] = 1.0
        passage.hand_over(
            net, state, flows, visit.node, arc.head, tries * (1 - refused)
        )
        ahead.bids += tries * (1 - refused)
        ahead.retrials += gain * ready * (choice.tried * (1 - refused)) ** 2
        choice.returning = gain * choice.tried * max(choice.at_stake, 0.0)
        if not linked:
            _note(
                net,
                state,
                work,
                coupling,
                visit,
                entry - first,
                _limit_of(net, coupling, net.entries[entry]),
                tries * ahead.hold,
            )


@step
def _note(
    net: NetworkArrays,
    state: Congestion,
    work: Histories,
    coupling: Coupling,
    visit: Record,
    place: int,
    limit: int,
    erlangs: float,
) -> None:
    """The links that a stream makes, which offers the group these erlangs."""
    work.choices[visit.first_choice + place].offered = erlangs
    if visit.came_by != NONE:
        coupling.shared[visit.came_by, limit] += erlangs * (
            1 - refuses(state, coupling.limits, limit)
        )
    for i in range(DEPTH + place):
        code = _refusal(net, visit, net.table[visit.row, visit.node], i)
        if code != NONE:
            note_overflow(
                state,
                coupling,
                _limit_of(net, coupling, code),
                work.told[code],
                limit,
                erlangs,
            )


@kernel
def add_pulls(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Histories,
    coupling: Coupling,
) -> None:
    """From the last pass, overwrite each choice's `gain`, and add to each limit's `pull`."""
    for p in range(len(net.streams)):
        visit = work.visits[work.first_visits[p]]
        if visit.came_by != NONE:
            gain = further_attempts(net, flows, coupling.retry, p) * visit.through
            erlangs = flows.pairs[p].attempts * visit.hold
            add_pull(
                coupling.modes[visit.came_by],
                erlangs,
                gain,
                admits(state, coupling.limits, visit.came_by),
            )
    for visit in work.visits:
        first, end = (
            net.table[visit.row, visit.node],
            net.table[visit.row, visit.node + 1],
        )
        likelier = 1.0  # how much likelier a retrial is than a fresh call to meet the refusals so far
        for i in range(DEPTH):
            if visit.refusals[i] != NONE:
                likelier *= _refused_again(net, state, coupling, visit.refusals[i])
        for entry in range(first, end):
            code = net.entries[entry]
            choice = work.choices[visit.first_choice + entry - first]
            _add_pull(state, coupling, choice, likelier, _limit_of(net, coupling, code))
            likelier *= _refused_again(net, state, coupling, code)
        if visit.node == visit.destination and net.nodes[visit.node].access != NONE:
            _add_pull(
                state,
                coupling,
                work.choices[visit.first_choice],
                1.0,
                net.nodes[visit.node].access,
            )


@step
def _refused_again(
    net: NetworkArrays, state: Congestion, coupling: Coupling, code: int
) -> float:
    """How much likelier a retrial is than a fresh call to meet a refusal that its last attempt met."""
    limit = _limit_of(net, coupling, code)
    refused = _refused(net, state, coupling, code)
    if refused < LEAST_SHARE:
        return 1.0
    memory = (
        coupling.modes[limit].memory * refuses(state, coupling.limits, limit) / refused
    )  # a skip has none
    return 1 + memory * (1 - refused) / refused


@step
def _add_pull(
    state: Congestion, coupling: Coupling, choice: Record, likelier: float, limit: int
) -> None:
    choice.gain = choice.returning * likelier
    add_pull(
        coupling.modes[limit],
        choice.offered,
        choice.gain,
        admits(state, coupling.limits, limit),
    )
