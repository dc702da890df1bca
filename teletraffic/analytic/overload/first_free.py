"""Alternate routing: a call takes the first of its whole routes that is free."""

from __future__ import annotations

from teletraffic.analytic.overload import overlap
from teletraffic.analytic.overload.routes import Workspace, try_route
from teletraffic.compiled import kernel, routine
from teletraffic.model.records import Record
from teletraffic.system.walking import not_literal

ONE_TRUNK = not_literal(1)
_NO_RIVALS = not_literal(0)


@kernel
def choose_first_free(work: Workspace) -> None:
    """Share each stream's calls among its routes, as `routes` describes."""
    for stream in work.streams:
        try_in_turn(work, stream)


@routine
def try_in_turn(work: Workspace, stream: Record) -> float:
    """Offer a stream's calls to the routes before its pool. Return the share left.

    The controls act as in (2') of Franks and Rishel (1973). This overwrites the routes'
    `share` and the stream's `cancelled`.
    """
    # A route that overlaps others is not taken off `left`. It becomes their rival.
    left = 1.0
    rivals = _NO_RIVALS
    rivals_lose = 1.0
    cancelled = 0.0
    for number in range(stream.first, stream.first_pooled):
        route = work.routes[number]
        cancelled += left * rivals_lose * route.cancel_to
        left *= 1 - route.cancel_to
        tried = left * (1 - route.skip)
        rate = stream.ready * tried

        if route.overlaps:
            if rate != 0:
                overlap.count_refusals(work, route, rivals, rate, rivals_lose)
            wins = overlap.route_wins(work, route, ONE_TRUNK, rivals, rate)
            route.share = tried * wins
            overflow = left * rivals_lose - route.share
            overlap.set_rival(work.rivals[rivals], route, ONE_TRUNK)
            rivals += 1
            if number + 1 < stream.first_pooled:
                rivals_lose = overlap.rivals_lose(work, rivals)
        else:
            taken = tried * try_route(work, route, rate * rivals_lose)
            route.share = taken * rivals_lose
            left -= taken
            overflow = left * rivals_lose

        cancelled += overflow * route.cancel_from
        left *= 1 - route.cancel_from
    stream.cancelled = cancelled
    return left
