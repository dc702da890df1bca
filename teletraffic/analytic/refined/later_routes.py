"""A route that a call reaches after several refusals has had its stream's overflow.

To first order, a route gets more load when any one of the routes before it refuses.
That misses the rush that comes when they all do, which is just when the call comes. See
"Later routes" in docs/refined.md. Times are in holding times.
"""

from __future__ import annotations

from teletraffic.analytic.refined.modes import LEAST_SHARE, MODE_COUNT, memory_at
from teletraffic.analytic.refined.route_links import LinkedRoutes
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record, Records


def add_persistence(work: LinkedRoutes, least_loaded: bool) -> None:
    """Overwrite each link's `persistence`, and add what that does to the drives."""
    _find_persistence(work, least_loaded)
    if least_loaded:
        _even_out(work.streams, work.routes, work.links)


@kernel
def _find_persistence(work: LinkedRoutes, least_loaded: bool) -> None:
    """Take the routes as tried in turn. If they really are, add to the drives too."""
    for stream in work.streams:
        for number in range(stream.first + 1, stream.end):
            route = work.routes[number]
            # The links of a least-loaded pool count the overflow to it only once.
            is_linked = not least_loaded or number == stream.first_pooled
            for hop in range(route.first, route.end):
                link = work.links[hop]
                limit = work.modes[link.limit]
                others_admit = (1 - work.refused[number]) / limit.admitted
                erlangs = stream.ready * work.hops[hop].hold_time * others_admit
                for j in range(MODE_COUNT):
                    share, counted = _rush(work, stream, number, limit.decay_rate[j])
                    if is_linked:
                        share -= counted
                    link.persistence[j] = erlangs * share * limit.weight[j]
                    if not least_loaded:
                        limit.drive[j] += link.offered * link.persistence[j]


@step
def _rush(
    work: LinkedRoutes, stream: Record, own: int, rate: float
) -> tuple[float, float]:
    """Return how much likelier than usual it is that the earlier routes refused lately.

    They all refuse now, and "lately" is an exponential time ago, with this rate. The
    second result is the part of the first that is of first order.
    """
    lately = 1.0
    usually = 1.0
    first_order = 0.0
    for earlier in range(stream.first, own):
        route = work.routes[earlier]
        refused = max(work.refused[earlier], LEAST_SHARE)
        memory = 0.0
        for hop in range(route.first, route.end):
            limit = work.modes[work.links[hop].limit]
            memory += limit.blocking * memory_at(limit, rate)
        extra = (1 - refused) * min(memory / refused, 1.0)
        first_order = first_order * refused + usually * extra
        lately *= refused + extra
        usually *= refused
    return lately - usually, first_order


@kernel
def _even_out(streams: Records, routes: Records, links: Records) -> None:
    """Overwrite the `persistence` on each stream's disjoint alternates with their mean.

    Least-loaded routes have no order, so none of them is later than another. The first
    has been given none of its own, so it does not count towards the mean.
    """
    for stream in streams:
        own_routes = routes[stream.first : stream.end]
        for j in range(MODE_COUNT):
            total = 0.0
            count = 0
            for route in own_routes[1:]:
                if route.alternate and not route.overlaps:
                    for hop in range(route.first, route.end):
                        total += links[hop].persistence[j]
                        count += 1
            mean = total / max(count, 1)
            for route in own_routes:
                if route.alternate and not route.overlaps:
                    for hop in range(route.first, route.end):
                        links[hop].persistence[j] = mean
