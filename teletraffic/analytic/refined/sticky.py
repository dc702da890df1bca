"""A sticky route gets all of its stream's overflow for a while, and then none.

Such a spell is the route's *turn*, and a *round* has one turn of each route in the
pool. See "Sticky routes" in docs/refined.md. Times are in holding times.
"""

from __future__ import annotations

from teletraffic.analytic.overload.sticky import RAREST_FAILURE
from teletraffic.analytic.refined.modes import FAST, LEAST_SHARE, MODE_COUNT, SLOW
from teletraffic.analytic.refined.route_links import LinkedRoutes
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record

# A shift in blocking of more than this many times is far beyond first order. It comes
# of a large stream on a group that seldom refuses. It is faded away, or the equations
# would be too steep to solve.
_LARGEST_SHIFT = 10.0


@kernel
def add_persistence(work: LinkedRoutes, holding: float) -> None:
    """Overwrite each link's `persistence`, and add what that does to the drives."""
    for stream in work.streams:
        _find_persistence(work, stream, holding)
    for link in work.links:
        _screen(link, work.modes[link.limit])


@step
def _find_persistence(work: LinkedRoutes, stream: Record, holding: float) -> None:
    """Overwrite the `persistence` on a stream's pool, and add to the `mobile_load`s."""
    pool_size = stream.end - stream.first_pooled
    calls_in_a_round = 0.0
    for number in range(stream.first_pooled, stream.end):
        calls_in_a_round += _calls_in_a_turn(work.refused[number])

    for number in range(stream.first_pooled, stream.end):
        route = work.routes[number]
        own_calls = _calls_in_a_turn(work.refused[number])
        for hop in range(route.first, route.end):
            link = work.links[hop]
            limit = work.modes[link.limit]
            turns = 1
            calls = own_calls
            if route.overlaps:
                turns, calls = _turns_on(work, stream, limit.group)

            # The share of calls that are sent over other groups, and the chance that a
            # refusal sends the next one there.
            elsewhere = 1 - calls / calls_in_a_round
            leaving = 1 - turns / pool_size
            refusals = stream.ready * holding * turns / calls
            switching = refusals * leaving / max(elsewhere, LEAST_SHARE)

            # In its turn, the group gets so many erlangs more than its mean share.
            erlangs = stream.ready * work.hops[hop].hold_time * elsewhere
            for j in range(MODE_COUNT):
                # More load moves a mode by its weight times its decay rate. Leaving a
                # route that refuses takes back wx of that.
                net_rate = limit.decay_rate[j] - limit.extra_decay[j]
                lasting = _lasting(work, stream, limit.decay_rate[j], switching)
                link.persistence[j] = erlangs * limit.weight[j] * net_rate * lasting

            to_blame = limit.blocking * own_calls
            limit.mobile_load += link.offered * elsewhere * to_blame


@step
def _calls_in_a_turn(refused: float) -> float:
    return 1 / (refused + RAREST_FAILURE)


@step
def _turns_on(work: LinkedRoutes, stream: Record, group: int) -> tuple[int, float]:
    """Return how many turns of a round use the group, and the calls in those turns."""
    turns = 0
    calls = 0.0
    for number in range(stream.first_pooled, stream.end):
        route = work.routes[number]
        for hop in range(route.first, route.end):
            if work.hops[hop].group == group:
                turns += 1
                calls += _calls_in_a_turn(work.refused[number])
    return turns, calls


@step
def _lasting(
    work: LinkedRoutes, stream: Record, decay_rate: float, switching: float
) -> float:
    """Return for how long the stream has been overflowing to the route now in use.

    The past is discounted at `decay_rate`. While calls overflow, the route changes at
    the rate `switching`.
    """
    if stream.first_pooled == stream.first:  # every call goes to the pool
        return 1 / (decay_rate + switching)
    direct = work.modes[work.hops[work.routes[stream.first].first].group]
    overflowing = direct.blocking
    lasting = overflowing / (decay_rate + switching * overflowing)
    if direct.load > 0:
        # The direct group overflows in bursts, which last as long as its modes.
        for i in range(MODE_COUNT):
            share = direct.weight[i] * direct.extra_decay[i]
            fading = decay_rate + direct.decay_rate[i] + switching
            lasting += (1 - overflowing) * share / fading
    return lasting


@step
def _screen(link: Record, limit: Record) -> None:
    """Scale down a link's `persistence`, and add it to its limit's drive.

    A stream that crowds a group drives the others off it, which undoes some of that.
    """
    screening = 1 + limit.mobile_load * (limit.weight[SLOW] + limit.weight[FAST])
    shift = (link.persistence[SLOW] + link.persistence[FAST]) / screening
    kept = 1 / screening / (1 + (shift / _LARGEST_SHIFT) ** 2)
    for j in range(MODE_COUNT):
        link.persistence[j] *= kept
        # The load is highest short of full, where no route has yet been driven off. A
        # straight line would carry that on to the top, so screen the drive once more.
        limit.drive[j] += link.offered * link.persistence[j] / screening
