"""The gains of retrials under routing tables. `retrials` says what a gain is.

A refusal brings further attempts only so far as it keeps the call from getting through.
The share of them that come back to the same branch is that of fresh calls, raised
because the groups that refused the call on its way there are likely to do so again.

In these kernels, `flows` are `Flows.pairs`.
"""

from __future__ import annotations

import numpy as np

from teletraffic.analytic.refined.coupling import odds_after
from teletraffic.analytic.refined.histories import Histories
from teletraffic.analytic.refined.modes import LEAST_SHARE, TINY
from teletraffic.analytic.refined.retrials import add_retrial_load, further_attempts
from teletraffic.compiled import kernel
from teletraffic.model.records import NONE, Records


def add_branch_loads(
    graph: Histories, by_choice: Records, flows: Records, retry: float, modes: Records
) -> None:
    """Overwrite each branch's `gain`, and add to each limit's `retrial_load`."""
    graph.visits["retrials"] = 0
    _find_gains(graph.starts, graph.order, graph.visits, graph.branches, flows, retry)
    _raise_gains(by_choice, graph.visits, graph.branches, graph.refusals, modes)


@kernel
def set_origin_odds(
    starts: Records, visits: Records, flows: Records, retry: float, modes: Records
) -> None:
    """Overwrite each stream's odds at its origin's access group, if there is one."""
    for number in range(len(starts)):
        visit = visits[starts[number].visit]
        if visit.came_by != NONE:
            gain = further_attempts(flows[number], retry) * visit.through
            starts[number].odds = odds_after(modes[visit.came_by], 0.0, gain)


@kernel
def add_origin_loads(
    starts: Records, visits: Records, flows: Records, retry: float, modes: Records
) -> None:
    """Add to the `retrial_load` of the origins' access groups."""
    for number in range(len(starts)):
        visit = visits[starts[number].visit]
        if visit.came_by != NONE:
            gain = further_attempts(flows[number], retry) * visit.through
            erlangs = flows[number].attempts * visit.hold_time
            add_retrial_load(modes[visit.came_by], erlangs, gain)


@kernel
def _find_gains(
    starts: Records,
    order: np.ndarray,
    visits: Records,
    branches: Records,
    flows: Records,
    retry: float,
) -> None:
    """Overwrite each branch's `gain` as if retrials were like fresh calls.

    This adds to each visit's `retrials`: its rate of bids, times the further bids that
    come there from each that is kept from getting through.
    """
    for number in range(len(starts)):
        start = starts[number]
        flow = flows[number]
        further = further_attempts(flow, retry) * start.bids
        visits[start.visit].retrials += further * start.bids / max(flow.attempts, TINY)

    for current in order:
        visit = visits[current]
        if visit.ready == 0:
            continue
        # So many further calls are ready here, for each that does not get through.
        returning = visit.retrials * visit.ready / (visit.bids * visit.bids)
        if visit.arrives:
            branches[visit.first].gain = returning
        for own in range(visit.first, visit.end):
            branch = branches[own]
            ahead = visits[branch.leads_to]
            taken = branch.tried * (1 - branch.blocking)
            ahead.retrials += returning * visit.ready * (taken * taken)

            # A call that is refused here may yet get through by a later branch.
            by_later = branches[visit.end - 1].through_so_far - branch.through_so_far
            at_stake = ahead.through - by_later / max(branch.left, LEAST_SHARE)
            branch.gain = returning * branch.tried * max(at_stake, 0.0)


@kernel
def _raise_gains(
    by_choice: Records,
    visits: Records,
    branches: Records,
    refusals: np.ndarray,
    modes: Records,
) -> None:
    """Multiply each branch's `gain` for its history, and add to the `retrial_load`s.

    This overwrites `likelier` in `by_choice`: the factor by which a retrial is likelier
    than a fresh call to meet a refusal that the caller's last attempt met.
    """
    for refusal in by_choice:
        refusal.likelier = 1.0
        if refusal.chance >= LEAST_SHARE:
            limit = modes[refusal.limit]
            memory = limit.memory * limit.blocking / refusal.chance  # a skip has none
            refusal.likelier += memory * (1 - refusal.chance) / refusal.chance

    for visit in visits:
        access = branches[visit.first]
        if visit.arrives and access.limit != NONE:
            add_retrial_load(modes[access.limit], access.unlinked_erlangs, access.gain)
        for own in range(visit.first, visit.end):
            branch = branches[own]
            likelier = 1.0
            for place in range(branch.first_refusal, branch.end_refusal):
                likelier *= by_choice[refusals[place]].likelier
            branch.gain *= likelier
            add_retrial_load(modes[branch.limit], branch.unlinked_erlangs, branch.gain)
