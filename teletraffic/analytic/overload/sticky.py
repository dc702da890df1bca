"""Sticky routing: a call that overflows tries the pooled route that last succeeded."""

from __future__ import annotations

from teletraffic.analytic.overload.first_free import ONE_TRUNK, try_in_turn
from teletraffic.analytic.overload.routes import (
    Workspace,
    route_is_free,
    scale_pool,
    try_route,
)
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Records

# This is added to each route's chance of failing. No real network runs for long enough
# to tell the difference, and the shares would otherwise be ratios of vanishing numbers.
RAREST_FAILURE = 1e-4


@kernel
def choose_sticky(work: Workspace) -> None:
    """Share each stream's calls among its routes, as `routes` describes."""
    for stream in work.streams:
        overflow = try_in_turn(work, stream)
        pool = work.routes[stream.first_pooled : stream.end]
        _take_turns(work, pool, overflow * stream.ready)
        scale_pool(stream, pool, overflow)


@step
def _take_turns(work: Workspace, pool: Records, rate: float) -> None:
    """Offer calls to the pool, and overwrite its routes' `share` and `cancelled`.

    A route is remembered until it fails, so the number of calls in its turn is inverse
    to its chance of failing.
    """
    calls_in_a_round = 0.0
    for route in pool:
        uncontrolled = (1 - route.cancel_to) * (1 - route.skip)
        succeeds = uncontrolled * route_is_free(work, route, ONE_TRUNK)
        route.share = 1 / (1 - succeeds + RAREST_FAILURE)  # for now, a number of calls
        calls_in_a_round += route.share
    for route in pool:
        turn = route.share / calls_in_a_round
        tried = turn * (1 - route.cancel_to) * (1 - route.skip)
        route.share = tried * try_route(work, route, rate * tried)
        route.cancelled = turn * route.cancel_to
