"""Flows when the origin seizes whole routes, and a call's chances at a group depend on the routes that refused it.

A first pass takes the groups as independent, and notes what links them. The second uses the links.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload import route_choice
from teletraffic.analytic.overload.route_flows import add_pair
from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.analytic.refined.coupling import (
    Coupling,
    note_overflow,
    odds_after,
    shift_after_passing,
    told_by_refusal,
)
from teletraffic.analytic.refined.modes import LEAST_SHARE, TINY, admits, refuses
from teletraffic.analytic.refined.retrials import add_pull, further_attempts
from teletraffic.compiled import kernel, step
from teletraffic.model.records import NONE, Record, Records, record
from teletraffic.system.arrays import LEAST_LOADED, STICKY, NetworkArrays
from teletraffic.system.choices import by_hop

_RAREST_LOSS = 1e-6  # a smaller share is a difference of shares near 1, whose rounding would unsettle the iteration
_HOP = record(
    limit="i8",  # that the route meets in this group
    told="f8",  # see `told_by_refusal`
    offered="f8",  # erlangs that the route brings to the group while it admits them
    gain="f8",  # the further attempts that come to it from each that it refuses
    persistence=(
        "f8",
        2,
    ),  # by mode: the shift in its blocking that comes of its own pair's recent calls
)


class Workspace(NamedTuple):
    choice: route_choice.Workspace
    hops: Records
    refused: (
        np.ndarray
    )  # by route: the chance that it is skipped or refuses, were the groups independent
    ready: np.ndarray  # by pair: the rate of its calls that choose a route


def workspace(net: NetworkArrays, coupling: Coupling) -> Workspace:
    hops = np.zeros(len(net.hops), _HOP)
    groups = net.hops["group"]
    alternate = by_hop(net, "alternate")
    hops["limit"] = np.where(alternate, coupling.limits.for_alternates[groups], groups)
    return Workspace(
        route_choice.workspace(net),
        hops,
        np.zeros(len(net.choices)),
        np.zeros(len(net.streams)),
    )


@kernel
def add_flows(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    coupling: Coupling,
    linked: bool,
) -> None:
    for p in range(len(net.streams)):
        pair = net.streams[p]
        if linked:
            _set_odds(net, state, work, coupling, pair)
            _set_access_odds(net, state, flows, work, coupling, p)
        work.ready[p] = add_pair(net, state, flows, work.choice, p)
        if linked:
            _clear_odds(net, state, pair)
        else:
            _note_links(net, state, work, coupling, p)


@step
def group_at(net: NetworkArrays, hop: int) -> int:
    return net.hops[hop].group


@step
def _refused_before(net: NetworkArrays, pair: Record, r: int) -> tuple[int, int]:
    """The hops of the routes that a call must have found full to come to this one."""
    return net.choices[pair.first_choice].first, net.choices[
        min(r, pair.first_pooled)
    ].first


@step
def _limit_before(
    net: NetworkArrays, work: Workspace, pair: Record, route: Record, hop: int
) -> int:
    return (
        net.nodes[pair.origin].access
        if hop == route.first
        else work.hops[hop - 1].limit
    )


@step
def _is_on(net: NetworkArrays, route: Record, group: int) -> bool:
    hop = route.first
    while hop < route.end and group_at(net, hop) != group:
        hop += 1
    return hop < route.end


@step
def _set_odds(
    net: NetworkArrays,
    state: Congestion,
    work: Workspace,
    coupling: Coupling,
    pair: Record,
) -> None:
    """A group on several of the routes gets the odds of the first."""
    for r in range(pair.end_choice - 1, pair.first_choice - 1, -1):
        route = net.choices[r]
        first, end = _refused_before(net, pair, r)
        for hop in range(route.first, route.end):
            here = work.hops[hop]
            before = _limit_before(net, work, pair, route, hop)
            shift = 0.0
            if before != NONE:
                shift += shift_after_passing(state, coupling, before, here.limit)
            for earlier in range(first, end):
                # If a group that this route also needs is full, the route is lost whatever its other groups do.
                if not (route.overlaps and _is_on(net, route, group_at(net, earlier))):
                    shift += (
                        work.hops[earlier].told
                        * coupling.together[here.limit, work.hops[earlier].limit]
                    )
            if net.policy == LEAST_LOADED:
                work.choice.asking_odds[hop] = odds_after(
                    state, coupling, here.limit, shift, 0.0
                )
            if net.policy == LEAST_LOADED and route.alternate:
                shift += _shift_by_rivals(net, work, coupling, pair, r, here.limit)
            shift += here.persistence[0] + here.persistence[1]
            state.odds[group_at(net, hop)] = odds_after(
                state, coupling, here.limit, shift, here.gain
            )


@step
def _shift_by_rivals(
    net: NetworkArrays,
    work: Workspace,
    coupling: Coupling,
    pair: Record,
    r: int,
    limit: int,
) -> float:
    """Least-loaded routing loses a call only if all its routes refuse. They have no order, so each takes half."""
    shift = 0.0
    for rival in range(pair.first_choice, pair.end_choice):
        if rival != r and net.choices[rival].alternate:
            for other in work.hops[net.choices[rival].first : net.choices[rival].end]:
                shift += other.told * coupling.together[limit, other.limit]
    return shift / 2


@step
def _access_gain(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    coupling: Coupling,
    p: int,
    access: int,
) -> float:
    returning = further_attempts(net, flows, coupling.retry, p)
    return returning * flows.pairs[p].through / admits(state, coupling.limits, access)


@step
def _set_access_odds(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    coupling: Coupling,
    p: int,
) -> None:
    pair = net.streams[p]
    for node in (pair.origin, pair.destination):
        access = net.nodes[node].access
        if access == NONE:
            continue
        shift = 0.0
        if node == pair.destination:
            for r in range(pair.first_choice, pair.end_choice):
                last = work.hops[net.choices[r].end - 1].limit
                shift += work.choice.share[r] * shift_after_passing(
                    state, coupling, last, access
                )
        gain = _access_gain(net, state, flows, coupling, p, access)
        state.odds[access] = odds_after(state, coupling, access, shift, gain)


@step
def _clear_odds(net: NetworkArrays, state: Congestion, pair: Record) -> None:
    for hop in range(
        net.choices[pair.first_choice].first, net.choices[pair.end_choice - 1].end
    ):
        state.odds[group_at(net, hop)] = 1.0
    for node in (pair.origin, pair.destination):
        if net.nodes[node].access != NONE:
            state.odds[net.nodes[node].access] = 1.0


@step
def _note_links(
    net: NetworkArrays, state: Congestion, work: Workspace, coupling: Coupling, p: int
) -> None:
    """Note the overflow and the shared calls by which the pair links its groups."""
    pair = net.streams[p]
    far_access = net.nodes[pair.destination].access
    for r in range(pair.first_choice, pair.end_choice):
        route = net.choices[r]
        first, end = _refused_before(net, pair, r)
        passes = 1 - route.skip
        for hop in range(route.first, route.end):
            passes *= 1 - refuses(state, coupling.limits, work.hops[hop].limit)
        work.refused[r] = 1 - passes
        for hop in range(route.first, route.end):
            here = work.hops[hop]
            carried = work.ready[p] * work.choice.share[r] * work.choice.hold[hop]
            here.offered = carried / admits(state, coupling.limits, here.limit)
            here.gain = 0.0
            here.told = told_by_refusal(state, coupling, here.limit, 1 - passes)
            for earlier in range(first, end):
                if not (
                    route.overlaps
                    and _further_along(net, pair, earlier, group_at(net, hop))
                ):
                    source = work.hops[earlier]
                    note_overflow(
                        state,
                        coupling,
                        source.limit,
                        source.told,
                        here.limit,
                        here.offered,
                    )
            before = _limit_before(net, work, pair, route, hop)
            if before != NONE:
                coupling.shared[before, here.limit] += carried
            if hop == route.end - 1 and far_access != NONE:
                coupling.shared[here.limit, far_access] += carried


@step
def _further_along(net: NetworkArrays, pair: Record, hop: int, group: int) -> bool:
    """Whether the group is on the same route as the hop, and not next to it.

    A call that the hop refuses would have used the group anyway, so it brings no more load there. Next to the hop,
    `shared` allows for that.
    """
    r = pair.first_choice
    while net.choices[r].end <= hop:
        r += 1
    for other in range(net.choices[r].first, net.choices[r].end):
        if group_at(net, other) == group:
            return abs(other - hop) > 1
    return False


@kernel
def add_pulls(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    coupling: Coupling,
) -> None:
    """From the last pass, overwrite each hop's `gain`, and add to each limit's `pull`."""
    for p in range(len(net.streams)):
        _add_route_pulls(net, state, flows, work, coupling, p)
        pair = net.streams[p]
        talking = (
            flows.pairs[p].attempts
            * flows.pairs[p].through
            * net.nodes[pair.destination].answer
            * net.holding
        )
        for node in (pair.origin, pair.destination):
            access = net.nodes[node].access
            if access != NONE:
                admitted = admits(state, coupling.limits, access)
                gain = _access_gain(net, state, flows, coupling, p, access)
                add_pull(coupling.modes[access], talking / admitted, gain, admitted)


@step
def _add_route_pulls(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    coupling: Coupling,
    p: int,
) -> None:
    pair, shares = net.streams[p], work.choice.share
    returning = (
        further_attempts(net, flows, coupling.retry, p)
        * work.ready[p]
        / max(flows.pairs[p].attempts, TINY)
    )
    unrouted = 1.0
    log_all_refuse = 0.0  # were the routes independent
    for r in range(pair.first_choice, pair.end_choice):
        unrouted -= shares[r]
        log_all_refuse += math.log(max(work.refused[r], LEAST_SHARE))
    # Least-loaded routes have no order. They are taken in turn here, and all gain alike from going together.
    power = min(
        math.log(max(unrouted, _RAREST_LOSS)) / min(log_all_refuse, -LEAST_SHARE), 1.0
    )
    if net.policy == LEAST_LOADED:
        unrouted = math.exp(power * log_all_refuse)

    first_sticky = pair.first_pooled if net.policy == STICKY else pair.end_choice
    overflowing = (
        1 - shares[pair.first_choice] if pair.first_pooled > pair.first_choice else 1.0
    )
    reached = 1.0  # the share of calls that the routes before this one do not take
    likelier = (
        1.0  # how much likelier a retrial is than a fresh call to be refused by them
    )
    for r in range(pair.first_choice, pair.end_choice):
        route = net.choices[r]
        refused = max(work.refused[r], LEAST_SHARE)
        taken = (
            reached * (1 - refused**power) if net.policy == LEAST_LOADED else shares[r]
        )
        left = max(reached - taken, 0.0)
        only_way = taken  # the share of calls that get through on this route, and would not on any other
        in_turn = r < first_sticky
        if in_turn:
            only_way *= min(max(unrouted, 0.0) / max(left, _RAREST_LOSS), 1.0)
        else:  # after a refusal, a sticky route is drawn afresh
            only_way = overflowing * (1 - refused) / (pair.end_choice - first_sticky)
        still_refusing = 0.0
        for hop in range(route.first, route.end):
            here = work.hops[hop]
            modes = coupling.modes[here.limit]
            admitted = admits(state, coupling.limits, here.limit)
            here.gain = (
                returning * only_way * work.choice.ahead[r, 0] * likelier / admitted
            )
            add_pull(
                modes,
                work.ready[p] * taken * work.choice.hold[hop] / admitted,
                here.gain,
                admitted,
            )
            still_refusing += (1 - admitted) * modes.memory
        if in_turn:
            memory = min(still_refusing / refused, 1.0)
            refused = min(
                max(left / max(reached, _RAREST_LOSS), refused), 1.0
            )  # for the calls that come this far
            likelier *= 1 + memory * (1 - refused) / refused
        reached = left
