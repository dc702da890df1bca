"""Which whole route a call takes, in probability, when groups are independent of each other.

Routes that share a group are not independent. The chance that one is free while its overlapping rivals are
not is expanded by inclusion and exclusion into products of terms "group g has k trunks free". Each product,
less one factor, is also the traffic offered to that factor's group while it has k free, so one expansion
gives both the shares and the state-dependent loads.

Each policy writes `work.share`, returns the share of calls that controls cancel, and offers the groups
`rate` calls a second; with a rate of 0 it only looks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.least_loaded import (
    NEGLIGIBLE,
    Race,
    choose_apart,
    new_race,
)
from teletraffic.analytic.overload.state import (
    Congestion,
    Flows,
    ask,
    blocked,
    offer,
    trunks_needed,
)
from teletraffic.compiled import routine, step
from teletraffic.errors import InputError
from teletraffic.model.records import Record
from teletraffic.system.arrays import LEAST_LOADED, STICKY, NetworkArrays

MOST_OVERLAPPING = 12  # the expansion doubles with each
# A sticky route that fails less often than this is taken to fail this often. No real network runs long
# enough to tell the difference, and the shares would otherwise be ratios of vanishing numbers.
RAREST_FAILURE = 1e-4


class Workspace(NamedTuple):
    share: np.ndarray  # by route: the share of calls that seize it
    cancelled: np.ndarray  # by route: the share that is cancelled on the way to it
    hold: np.ndarray  # by hop: how long a seizure holds its trunk
    ahead: np.ndarray  # by route: the `Prospect` of a call that has seized it
    later_lose: np.ndarray  # by route: the chance that no later lone route beats it
    asking_odds: (
        np.ndarray
    )  # by hop: `Congestion.odds` for all the calls that look at a least-loaded route
    race: Race
    need: np.ndarray  # by group: all 0 between uses
    own_need: np.ndarray  # by place on the route in hand
    rivals: np.ndarray  # the routes that overlap, and...
    bars: np.ndarray  # ...the free trunks with which each would win


def workspace(net: NetworkArrays) -> Workspace:
    overlapping = np.add.reduceat(
        net.choices["overlaps"].astype(int), net.streams["first_choice"]
    )
    if net.policy != STICKY and overlapping.max() > MOST_OVERLAPPING:
        cause = (
            f"{overlapping.max()} routes share trunk groups with each other, and the solver takes at most "
            f"{MOST_OVERLAPPING}; use fewer routes, or simulate"
        )
        raise InputError(cause, ("demands", int(overlapping.argmax())))
    routes = len(net.choices)
    return Workspace(
        np.zeros(routes),
        np.zeros(routes),
        np.zeros(len(net.hops)),
        np.zeros((routes, 4)),
        np.zeros(routes),
        np.ones(len(net.hops)),
        new_race(net),
        *(
            np.zeros(size, np.int64)
            for size in (
                len(net.groups),
                net.longest,
                MOST_OVERLAPPING,
                MOST_OVERLAPPING,
            )
        ),
    )


@routine
def choose(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    pair: Record,
    rate: float,
) -> float:
    left, cancelled = _in_turn(net, state, flows, work, pair, rate)
    first, end = pair.first_pooled, pair.end_choice
    if first == end:
        return cancelled
    if net.policy == LEAST_LOADED:
        _least_loaded(net, state, flows, work, first, end, left * rate)
    else:
        _sticky(net, state, flows, work, first, end, left * rate)
    for r in range(first, end):
        cancelled += left * work.cancelled[r]
        work.share[r] *= left
    return cancelled


@step
def _in_turn(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    pair: Record,
    rate: float,
) -> tuple[float, float]:
    """Returns the shares that go on to the pool, if there is one, and that are cancelled."""
    left, cancelled, rivals = (
        1.0,
        0.0,
        0,
    )  # `left` has survived the controls and the lone routes so far
    for r in range(pair.first_choice, pair.first_pooled):
        route = net.choices[r]
        rivals_lose = _rivals_lose(net, state, work, rivals)
        cancelled += left * rivals_lose * route.cancel_to
        left *= 1 - route.cancel_to
        tried = left * (1 - route.skip)
        if route.overlaps:
            _ask_overlapping(net, state, flows, work, route, rivals, rate * tried)
            work.share[r] = tried * _claim(
                net, state, flows, work, route, 1, rivals, rate * tried
            )
            overflow = left * rivals_lose - work.share[r]
            work.rivals[rivals], work.bars[rivals] = r, 1
            rivals += 1
        else:
            _ask_route(net, state, flows, route, rate * tried * rivals_lose)
            taken = tried * _claim(
                net, state, flows, work, route, 1, 0, rate * tried * rivals_lose
            )
            work.share[r] = taken * rivals_lose
            left -= taken
            overflow = left * rivals_lose
        cancelled += overflow * route.cancel_from
        left *= 1 - route.cancel_from
    return left, cancelled


@step
def _sticky(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    first: int,
    end: int,
    rate: float,
) -> None:
    """A route is remembered for as long as it succeeds, so its turn is inverse to its failure probability."""
    total = 0.0
    for r in range(first, end):
        route = net.choices[r]
        succeeds = (
            (1 - route.cancel_to) * (1 - route.skip) * _free(net, state, route, 1)
        )
        work.share[r] = 1 / (1 - succeeds + RAREST_FAILURE)
        total += work.share[r]
    for r in range(first, end):
        route, turn = net.choices[r], work.share[r] / total
        tried = turn * (1 - route.cancel_to) * (1 - route.skip)
        _ask_route(net, state, flows, route, rate * tried)
        work.share[r] = tried * _claim(
            net, state, flows, work, route, 1, 0, rate * tried
        )
        work.cancelled[r] = turn * route.cancel_to


@step
def _least_loaded(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    first: int,
    end: int,
    rate: float,
) -> None:
    """A route wins with exactly `free` trunks free if earlier routes have fewer and later ones no more."""
    overlap = False
    for r in range(first, end):
        _look_at_route(
            net, state, flows, work, net.choices[r], rate * (1 - net.choices[r].skip)
        )
        work.share[r] = 0.0
        overlap |= net.choices[r].overlaps
    if overlap:
        _choose_overlapping(net, state, flows, work, first, end, rate)
    else:
        choose_apart(
            net, state, flows, work.race, work.hold, work.share, first, end, rate
        )
    for r in range(first, end):
        work.cancelled[r] = work.share[r] * net.choices[r].cancel_to
        work.share[r] -= work.cancelled[r]


@step
def _choose_overlapping(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    first: int,
    end: int,
    rate: float,
) -> None:
    """Add each least-loaded route's chance of winning to its share."""
    free, likeliest = 0, 1.0
    while likeliest > NEGLIGIBLE:
        free, likeliest, lone_lose = free + 1, 0.0, 1.0
        for r in range(end - 1, first - 1, -1):
            work.later_lose[r] = lone_lose
            route = net.choices[r]
            higher = _free(net, state, route, free + 1)
            likeliest = max(likeliest, higher)
            lone_lose *= 1.0 if route.overlaps else 1 - (1 - route.skip) * higher
        lone_lose = 1.0
        for r in range(first, end):
            route = net.choices[r]
            chance = (1 - route.skip) * lone_lose * work.later_lose[r]
            if chance > 1e-18:
                rivals, calls = (
                    _list_rivals(net, work, first, end, r, free),
                    rate * chance * (1 - route.cancel_to),
                )
                at_least = _claim(net, state, flows, work, route, free, rivals, calls)
                work.share[r] += chance * (
                    at_least
                    - _claim(net, state, flows, work, route, free + 1, rivals, -calls)
                )
            lone_lose *= (
                1.0
                if route.overlaps
                else 1 - (1 - route.skip) * _free(net, state, route, free)
            )


@step
def _list_rivals(
    net: NetworkArrays, work: Workspace, first: int, end: int, own: int, free: int
) -> int:
    rivals = 0
    for r in range(first, end):
        if r != own and net.choices[r].overlaps:
            work.rivals[rivals], work.bars[rivals] = r, free + (r > own)
            rivals += 1
    return rivals


@step
def _group(net: NetworkArrays, hop: int) -> int:
    return net.hops[hop].group


@step
def _free(net: NetworkArrays, state: Congestion, route: Record, free: int) -> float:
    """The probability that the route admits a call and has `free` trunks free from end to end."""
    chance = 1.0
    for hop in range(route.first, route.end):
        chance *= 1 - blocked(
            state, _group(net, hop), trunks_needed(net.hops[hop], free)
        )
    return chance


@step
def _ask_route(
    net: NetworkArrays, state: Congestion, flows: Flows, route: Record, rate: float
) -> None:
    for hop in range(route.first, route.end):
        ask(state, flows, _group(net, hop), trunks_needed(net.hops[hop], 1), rate)


@step
def _look_at_route(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    route: Record,
    rate: float,
) -> None:
    """Every call that overflows looks at every route, whatever the others have free."""
    for hop in range(route.first, route.end):
        group = _group(net, hop)
        choosing_odds = state.odds[group]
        state.odds[group] = work.asking_odds[hop]
        ask(state, flows, group, trunks_needed(net.hops[hop], 1), rate)
        state.odds[group] = choosing_odds


@step
def _ask_overlapping(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    route: Record,
    rivals: int,
    rate: float,
) -> None:
    """A call that comes to this route is more likely than most to find a shared group full."""
    if rate == 0:
        return
    asked = rate * _rivals_lose(net, state, work, rivals)
    for hop in range(route.first, route.end):
        group, admitted = _group(net, hop), 0.0
        for subset in range(1 << rivals):
            sign = _require(net, work, subset)
            need, work.need[group] = (
                max(work.need[group], trunks_needed(net.hops[hop], 1)),
                0,
            )
            admitted += (
                sign
                * (1 - blocked(state, group, need))
                * _settle(net, state, work, subset)
            )
        flows.groups[group].asked += asked
        flows.groups[group].refused += asked - rate * admitted


@step
def _rivals_lose(
    net: NetworkArrays, state: Congestion, work: Workspace, rivals: int
) -> float:
    chance = 1.0
    for subset in range(1, 1 << rivals):
        chance += _require(net, work, subset) * _settle(net, state, work, subset)
    return chance


@step
def _claim(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    work: Workspace,
    route: Record,
    free: int,
    rivals: int,
    rate: float,
) -> float:
    """The probability that the route has `free` trunks free while every listed rival misses its bar."""
    chance = 0.0
    for subset in range(1 << rivals):
        weight = _require(net, work, subset)
        for hop in range(route.first, route.end):
            group = _group(net, hop)
            work.own_need[hop - route.first] = max(
                work.need[group], trunks_needed(net.hops[hop], free)
            )
            work.need[group] = 0
        weight *= _settle(net, state, work, subset)
        chance += weight * _all_but(net, state, work, route, route.end)
        if rate != 0:
            for hop in range(route.first, route.end):
                erlangs = (
                    rate
                    * weight
                    * _all_but(net, state, work, route, hop)
                    * work.hold[hop]
                )
                offer(
                    state,
                    flows,
                    _group(net, hop),
                    work.own_need[hop - route.first],
                    erlangs,
                )
    return chance


@step
def _all_but(
    net: NetworkArrays, state: Congestion, work: Workspace, route: Record, left_out: int
) -> float:
    chance = 1.0
    for hop in range(route.first, route.end):
        if hop != left_out:
            chance *= 1 - blocked(
                state, _group(net, hop), work.own_need[hop - route.first]
            )
    return chance


@step
def _require(net: NetworkArrays, work: Workspace, subset: int) -> float:
    """Note what each group needs for this subset of the rivals to be free. Returns the term's signed weight."""
    weight, i = 1.0, 0
    while subset >> i:
        if subset >> i & 1:
            rival = net.choices[work.rivals[i]]
            weight *= rival.skip - 1
            for hop in range(rival.first, rival.end):
                group = _group(net, hop)
                work.need[group] = max(
                    work.need[group], trunks_needed(net.hops[hop], work.bars[i])
                )
        i += 1
    return weight


@step
def _settle(
    net: NetworkArrays, state: Congestion, work: Workspace, subset: int
) -> float:
    """The probability that the needs still noted are met. Clears them, so that each counts once."""
    chance, i = 1.0, 0
    while subset >> i:
        if subset >> i & 1:
            rival = net.choices[work.rivals[i]]
            for hop in range(rival.first, rival.end):
                group = _group(net, hop)
                if work.need[group]:
                    chance *= 1 - blocked(state, group, work.need[group])
                    work.need[group] = 0
        i += 1
    return chance
