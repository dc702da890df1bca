"""Flows when the origin seizes whole routes, and a call's chances at a group depend on the routes that refused it.

A first pass takes the groups as independent, and notes what links them. The second uses the links.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload import route_choice
from teletraffic.analytic.overload.route_flows import add_pair
from teletraffic.analytic.overload.state import Congestion, Flows, blocked
from teletraffic.analytic.refined.coupling import (
    Coupling,
    full,
    note_overflow,
    odds_after,
    retrial_gain,
    told_by_refusal,
)
from teletraffic.compiled import kernel, step
from teletraffic.model.arrays import FIRST_FREE, NONE, NetworkArrays, Record


class Workspace(NamedTuple):
    choice: route_choice.Workspace
    told: np.ndarray  # by hop: see `told_by_refusal`
    gain: np.ndarray  # by hop: the further attempts that come to it from each that it refuses


def workspace(net: NetworkArrays) -> Workspace:
    return Workspace(route_choice.workspace(net), np.zeros(len(net.hops)), np.zeros(len(net.hops)))


@kernel
def add_flows(
    net: NetworkArrays, state: Congestion, flows: Flows, work: Workspace, coupling: Coupling, linked: bool
) -> None:
    for p in range(len(net.pairs)):
        pair = net.pairs[p]
        if linked:
            _set_odds(net, state, work, coupling, pair, retrial_gain(net, flows, p) * flows.pairs[p].through)
        ready = add_pair(net, state, flows, work.choice, p)
        if linked:
            _clear_odds(net, state, pair)
        else:
            _note(net, state, flows, work, coupling, p, ready)


@step
def _refused_before(net: NetworkArrays, pair: Record, r: int) -> tuple[int, int]:
    """The hops of the routes that a call must have found full to come to this one."""
    first = net.routes[pair.first_route]
    if net.policy == FIRST_FREE:
        return first.first, net.routes[r].first
    return first.first, first.first + (r > pair.first_route and first.end - first.first == 1)


@step
def _before(net: NetworkArrays, pair: Record, route: Record, hop: int) -> int:
    return net.nodes[pair.origin].access if hop == route.first else net.hops[hop - 1] >> 1


@step
def _set_odds(
    net: NetworkArrays, state: Congestion, work: Workspace, coupling: Coupling, pair: Record, gain: float
) -> None:
    """A group on several of the routes gets the odds of the first."""
    for r in range(pair.end_route - 1, pair.first_route - 1, -1):
        route, (first, end) = net.routes[r], _refused_before(net, pair, r)
        for hop in range(route.first, route.end):
            group, before = net.hops[hop] >> 1, _before(net, pair, route, hop)
            shift, overflow = work.gain[hop] * coupling.groups[group].echo, 0.0
            if before != NONE:
                shift -= full(state, before) * coupling.together[before, group]
            for earlier in range(first, end):
                overflow += work.told[earlier] * coupling.together[group, net.hops[earlier] >> 1]
            state.odds[group] = odds_after(
                state, group, 1 + net.groups[group].reserve * route.alternate, shift, overflow
            )
    for node in (pair.origin, pair.destination):
        access = net.nodes[node].access
        if access != NONE:
            shift = gain / max(1 - full(state, access), 1e-9) * coupling.groups[access].echo
            for r in range(pair.first_route, pair.end_route if node == pair.destination else 0):
                last = net.hops[net.routes[r].end - 1] >> 1
                shift -= work.choice.share[r] * full(state, last) * coupling.together[last, access]
            state.odds[access] = odds_after(state, access, 1, shift, 0.0)


@step
def _clear_odds(net: NetworkArrays, state: Congestion, pair: Record) -> None:
    for hop in range(net.routes[pair.first_route].first, net.routes[pair.end_route - 1].end):
        state.odds[net.hops[hop] >> 1] = 1.0
    for node in (pair.origin, pair.destination):
        if net.nodes[node].access != NONE:
            state.odds[net.nodes[node].access] = 1.0


@step
def _note(
    net: NetworkArrays, state: Congestion, flows: Flows, work: Workspace, coupling: Coupling, p: int, ready: float
) -> None:
    pair, shares, flow = net.pairs[p], work.choice.share, flows.pairs[p]
    gain, later, left = retrial_gain(net, flows, p), 0.0, 1.0
    for r in range(pair.first_route, pair.end_route):
        later += shares[r]
    for r in range(pair.first_route, pair.end_route):
        route, (first, end) = net.routes[r], _refused_before(net, pair, r)
        later, left = later - shares[r], left - shares[r]
        at_stake = shares[r] * work.choice.ahead[r, 0] * min(max(1 - later / max(left, 1e-9), 0.0), 1.0)
        passes = 1 - route.skip
        for hop in range(route.first, route.end):
            passes *= 1 - blocked(
                state, net.hops[hop] >> 1, 1 + net.groups[net.hops[hop] >> 1].reserve * route.alternate
            )
        for hop in range(route.first, route.end):
            group, before = net.hops[hop] >> 1, _before(net, pair, route, hop)
            free, carried = max(1 - full(state, group), 1e-9), ready * shares[r] * work.choice.hold[hop]
            work.told[hop] = told_by_refusal(state, group, 1 - passes)
            work.gain[hop] = gain * ready / max(flow.attempts, 1e-300) * at_stake / free
            coupling.groups[group].pull += carried / free * work.gain[hop]
            for earlier in range(first, end):
                note_overflow(state, coupling, net.hops[earlier] >> 1, work.told[earlier], group, carried / free)
            if before != NONE:
                coupling.shared[before, group] += carried
            if hop == route.end - 1 and net.nodes[pair.destination].access != NONE:
                coupling.shared[group, net.nodes[pair.destination].access] += carried
    for node in (pair.origin, pair.destination):
        access = net.nodes[node].access
        if access != NONE:
            through = flow.through / max(1 - full(state, access), 1e-9)
            coupling.groups[access].pull += (
                flow.attempts * net.nodes[pair.destination].answer * net.holding * gain * through**2
            )
