"""Least-loaded routing: a call that overflows takes the route with most trunks free.

A route wins with exactly n trunks free if the earlier routes of the pool have fewer,
and the later ones no more. Its chance is summed over n.

`_share_overlapping` serves for any pool. `_share_disjoint` gives the same answer where
the routes share no group, as in a full mesh. It stays because it is several times as
fast: it finds each group's chance of n free trunks once, and makes one offer to each
level. ``python -m benchmarks least_loaded_passes`` measures the gain.
"""

from __future__ import annotations

from teletraffic.analytic.overload import overlap
from teletraffic.analytic.overload.first_free import ONE_TRUNK, try_in_turn
from teletraffic.analytic.overload.routes import (
    Workspace,
    hop_blocking,
    offer,
    others_have_enough,
    route_is_free,
    scale_pool,
    time_blocked,
)
from teletraffic.analytic.overload.state import blocking_at_odds
from teletraffic.compiled import kernel, routine, step
from teletraffic.model.records import Record, Records

# The sum over n ends once no route is likelier than this to have more trunks free. What
# is left would be lost in the rounding of shares that add up to 1.
_NEGLIGIBLE = 1e-16
# A route that is no likelier than this to beat the disjoint ones is not expanded.
_HOPELESS = 1e-18


@kernel
def choose_least_loaded(work: Workspace) -> None:
    """Share each stream's calls among its routes, as `routes` describes."""
    for stream in work.streams:
        overflow = try_in_turn(work, stream)
        rate = overflow * stream.ready
        pool = work.routes[stream.first_pooled : stream.end]
        for route in pool:
            _look_at(work, route, rate * (1 - route.skip))
            route.share = 0.0

        if stream.pool_overlaps:
            _share_overlapping(work, pool, rate)
        else:
            _share_disjoint(work, pool, rate)

        for route in pool:
            route.cancelled = route.share * route.cancel_to
            route.share -= route.cancelled
        scale_pool(stream, pool, overflow)


@step
def _look_at(work: Workspace, route: Record, rate: float) -> None:
    """Count calls that look at a route. They do so whatever the others have free."""
    for number in range(route.first, route.end):
        hop = work.hops[number]
        average = time_blocked(work.blocked, hop, hop.need)
        group = work.groups[hop.group]
        group.asked += rate
        group.refused += rate * blocking_at_odds(average, hop.looking_odds)


@routine
def _share_disjoint(work: Workspace, pool: Records, rate: float) -> None:
    """Add each route's chance of winning to its `share`, and offer it those calls."""
    for route in pool:
        route.unbeaten = 0.0
        _count_up(work, route, ONE_TRUNK)

    free = ONE_TRUNK
    likeliest = 1.0
    while likeliest > _NEGLIGIBLE:
        likeliest = 0.0
        later_lose = 1.0
        for route in pool[::-1]:
            _count_up(work, route, free + 1)
            route.later_lose = later_lose
            later_lose *= 1 - (1 - route.skip) * route.has_more
            likeliest = max(likeliest, route.has_more)

        earlier_lose = 1.0
        for route in pool:
            unbeaten = (1 - route.skip) * earlier_lose * route.later_lose
            route.share += unbeaten * (route.has_enough - route.has_more)
            # These come if the route has so many free, and would not with one fewer.
            calls = rate * (1 - route.cancel_to) * (unbeaten - route.unbeaten)
            if calls != 0:
                _offer_route(work, route, free, calls)
            route.unbeaten = unbeaten
            earlier_lose *= 1 - (1 - route.skip) * route.has_enough
        free += 1


@step
def _count_up(work: Workspace, route: Record, more: int) -> None:
    """Move `has_more` to `has_enough`, and make it the chance of `more` trunks free."""
    all_have_more = 1.0
    for number in range(route.first, route.end):
        hop = work.hops[number]
        hop.has_enough = hop.has_more
        hop.has_more = 1 - hop_blocking(work.blocked, hop, more)
        all_have_more *= hop.has_more
    route.has_enough = route.has_more
    route.has_more = all_have_more


@step
def _offer_route(work: Workspace, route: Record, free: int, calls: float) -> None:
    """Offer each group the calls for which the rest of the route has enough free."""
    for number in range(route.first, route.end):
        hop = work.hops[number]
        erlangs = others_have_enough(work.hops, route, number, calls * hop.hold_time)
        offer(work, hop, free, erlangs)


@routine
def _share_overlapping(work: Workspace, pool: Records, rate: float) -> None:
    """Add each route's chance of winning to its `share`, and offer it those calls.

    Here `later_lose` and `earlier_lose` are of the disjoint routes only. Those that
    overlap are the rivals.
    """
    free = ONE_TRUNK
    likeliest = 1.0
    while likeliest > _NEGLIGIBLE:
        likeliest = 0.0
        later_lose = 1.0
        for route in pool[::-1]:
            route.later_lose = later_lose
            has_more = route_is_free(work, route, free + 1)
            likeliest = max(likeliest, has_more)
            if not route.overlaps:
                later_lose *= 1 - (1 - route.skip) * has_more

        earlier_lose = 1.0
        for place in range(len(pool)):
            route = pool[place]
            unbeaten = (1 - route.skip) * earlier_lose * route.later_lose
            if unbeaten > _HOPELESS:
                rivals = _list_rivals(work.rivals, pool, place, free)
                calls = rate * unbeaten * (1 - route.cancel_to)
                with_enough = overlap.route_wins(work, route, free, rivals, calls)
                with_more = overlap.route_wins(work, route, free + 1, rivals, -calls)
                route.share += unbeaten * (with_enough - with_more)
            if not route.overlaps:
                earlier_lose *= 1 - (1 - route.skip) * route_is_free(work, route, free)
        free += 1


@step
def _list_rivals(rivals: Records, pool: Records, own: int, free: int) -> int:
    """Overwrite `rivals` with the other routes that overlap, and return their number.

    An earlier route wins a tie, so a later one needs a trunk more.
    """
    count = 0
    for place in range(len(pool)):
        if place != own and pool[place].overlaps:
            to_win = free if place < own else free + 1
            overlap.set_rival(rivals[count], pool[place], to_win)
            count += 1
    return count
