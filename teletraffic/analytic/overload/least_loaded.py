"""Least-loaded routing among routes that share no group, as in a full mesh.

`route_choice` has the general case. This gives the same answer several times as fast, because each group's chance of
so many free trunks is found once, and each level of a group gets one offer.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.state import (
    Congestion,
    Flows,
    blocked,
    offer,
    trunks_needed,
)
from teletraffic.compiled import step
from teletraffic.model.records import Record, Records, record
from teletraffic.system.arrays import NetworkArrays

NEGLIGIBLE = 1e-16  # once no route is likelier than this to have more trunks free, the choice is complete

# Chances for the number of free trunks in hand, and for one more.
_HOP = record(has_enough="f8", has_more="f8")
_ROUTE = record(
    has_enough="f8",
    has_more="f8",
    later_lose="f8",  # no later route has more
    unbeaten="f8",  # it is not skipped, no earlier route has as many, and no later one more
)


class Race(NamedTuple):
    hops: Records
    routes: Records


def new_race(net: NetworkArrays) -> Race:
    return Race(np.zeros(len(net.hops), _HOP), np.zeros(len(net.choices), _ROUTE))


@step
def choose_apart(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    race: Race,
    hold: np.ndarray,
    wins: np.ndarray,
    first: int,
    end: int,
    rate: float,
) -> None:
    """Add each route's chance to `wins`, and offer its groups their part of `rate` calls a second."""
    for r in range(first, end):
        race.routes[r].unbeaten = 0.0
        _count_up_to(net, state, race, r, 0)
    free = 0
    likeliest = 1.0
    while likeliest > NEGLIGIBLE:
        free += 1
        likeliest = 0.0
        lose = 1.0
        for r in range(end - 1, first - 1, -1):
            _count_up_to(net, state, race, r, free)
            runner = race.routes[r]
            runner.later_lose = lose
            lose *= 1 - (1 - net.choices[r].skip) * runner.has_more
            likeliest = max(likeliest, runner.has_more)
        lose = 1.0
        for r in range(first, end):
            route, runner = net.choices[r], race.routes[r]
            unbeaten = (1 - route.skip) * lose * runner.later_lose
            wins[r] += unbeaten * (runner.has_enough - runner.has_more)
            # These calls come if the route has this many free, and would not have come with one fewer.
            calls = rate * (1 - route.cancel_to) * (unbeaten - runner.unbeaten)
            _offer_route(net, state, flows, race, hold, route, free, calls)
            runner.unbeaten = unbeaten
            lose *= 1 - (1 - route.skip) * runner.has_enough


@step
def _count_up_to(
    net: NetworkArrays, state: Congestion, race: Race, r: int, free: int
) -> None:
    """Move the route's chances on from one trunk fewer."""
    route, runner = net.choices[r], race.routes[r]
    runner.has_enough = runner.has_more
    runner.has_more = 1.0
    for hop in range(route.first, route.end):
        group = net.hops[hop].group
        leg = race.hops[hop]
        leg.has_enough = leg.has_more
        leg.has_more = 1 - blocked(state, group, trunks_needed(net.hops[hop], free + 1))
        runner.has_more *= leg.has_more


@step
def _offer_route(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    race: Race,
    hold: np.ndarray,
    route: Record,
    free: int,
    calls: float,
) -> None:
    """Each group is offered the calls for which the rest of the route has enough free."""
    for hop in range(route.first, route.end):
        erlangs = calls * hold[hop]
        for other in range(route.first, route.end):
            if other != hop:
                erlangs *= race.hops[other].has_enough
        group = net.hops[hop].group
        offer(state, flows, group, trunks_needed(net.hops[hop], free), erlangs)
