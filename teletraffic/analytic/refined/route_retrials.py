"""The gains of retrials on whole routes. `retrials` says what a gain is.

A refusal brings further attempts only if the call had no other way through. In these
kernels, `flows` are `Flows.pairs`.
"""

from __future__ import annotations

import math

from teletraffic.analytic.refined.coupling import RAREST_REFUSAL
from teletraffic.analytic.refined.modes import LEAST_SHARE, TINY
from teletraffic.analytic.refined.retrials import add_retrial_load, further_attempts
from teletraffic.analytic.refined.route_links import LinkedRoutes
from teletraffic.compiled import kernel, step
from teletraffic.model.records import NONE, Record, Records
from teletraffic.system.arrays import LEAST_LOADED, STICKY


@step
def access_gain(flow: Record, retry: float, access: Record) -> float:
    """Return a stream's gain at the limit of one of its access groups."""
    return further_attempts(flow, retry) * flow.through / access.admitted


@kernel
def add_access_loads(
    streams: Records,
    nodes: Records,
    holding: float,
    flows: Records,
    retry: float,
    modes: Records,
) -> None:
    """Add to the `retrial_load` of the access groups."""
    for number in range(len(streams)):
        flow = flows[number]
        talking = flow.attempts * flow.through * flow.answer * holding
        for node in (streams[number].origin, streams[number].destination):
            if nodes[node].access != NONE:
                access = modes[nodes[node].access]
                gain = access_gain(flow, retry, access)
                add_retrial_load(access, talking / access.admitted, gain)


@kernel
def add_route_loads(
    work: LinkedRoutes, policy: int, flows: Records, retry: float
) -> None:
    """Overwrite each link's `gain`, and add to its limit's `retrial_load`."""
    for number in range(len(work.streams)):
        stream = work.streams[number]
        flow = flows[number]
        # So many further calls choose a route, for each that does not get through.
        further = further_attempts(flow, retry)
        returning = further * stream.ready / max(flow.attempts, TINY)
        likelier = _add_in_turn(work, policy, stream, returning)
        if policy == STICKY:
            _add_sticky(work, stream, returning, likelier)


@step
def _add_in_turn(
    work: LinkedRoutes, policy: int, stream: Record, returning: float
) -> float:
    """Add a stream's routes, but for those of a sticky pool.

    Returns how much likelier a retrial is than a fresh call to be refused by them all.
    """
    unrouted = 1.0
    for route in work.routes[stream.first : stream.end]:
        unrouted -= route.share
    power = 1.0
    if policy == LEAST_LOADED:
        power, unrouted = _as_if_in_turn(work, stream, unrouted)

    reached = 1.0  # the share of calls that the routes so far have not taken
    likelier = 1.0
    end = stream.first_pooled if policy == STICKY else stream.end
    for number in range(stream.first, end):
        route = work.routes[number]
        refused = max(work.refused[number], LEAST_SHARE)
        taken = route.share
        if policy == LEAST_LOADED:
            taken = reached * (1 - refused**power)
        left = max(reached - taken, 0.0)
        # These calls get through on this route, and would not on any later one.
        only_way = taken * min(max(unrouted, 0.0) / max(left, RAREST_REFUSAL), 1.0)
        gain = returning * only_way * route.through * likelier
        _add_route(work, route, stream.ready * taken, gain)

        memory = min(_still_refusing(work, route) / refused, 1.0)
        refused_here = min(max(left / max(reached, RAREST_REFUSAL), refused), 1.0)
        likelier *= 1 + memory * (1 - refused_here) / refused_here
        reached = left
    return likelier


@step
def _as_if_in_turn(
    work: LinkedRoutes, stream: Record, unrouted: float
) -> tuple[float, float]:
    """Return a power for each route's chance of refusing, and the product of those.

    Least-loaded routes have no order, so all gain alike from refusing together. The
    power makes the product the share that is `unrouted`, if that is more than
    independent routes would leave.
    """
    log_all_refuse = 0.0
    for number in range(stream.first, stream.end):
        log_all_refuse += math.log(max(work.refused[number], LEAST_SHARE))
    log_unrouted = math.log(max(unrouted, RAREST_REFUSAL))
    power = min(log_unrouted / min(log_all_refuse, -LEAST_SHARE), 1.0)
    return power, math.exp(power * log_all_refuse)


@step
def _add_sticky(
    work: LinkedRoutes, stream: Record, returning: float, likelier: float
) -> None:
    """Add a stream's sticky pool. After a refusal, the route is drawn afresh."""
    overflowing = 1.0
    if stream.first_pooled > stream.first:
        overflowing -= work.routes[stream.first].share
    pool_size = stream.end - stream.first_pooled
    for number in range(stream.first_pooled, stream.end):
        route = work.routes[number]
        refused = max(work.refused[number], LEAST_SHARE)
        only_way = overflowing * (1 - refused) / pool_size
        gain = returning * only_way * route.through * likelier
        _add_route(work, route, stream.ready * route.share, gain)


@step
def _add_route(work: LinkedRoutes, route: Record, seizures: float, gain: float) -> None:
    """Add one route. Its seizures and gain are those while all its groups admit."""
    for hop in range(route.first, route.end):
        link = work.links[hop]
        limit = work.modes[link.limit]
        link.gain = gain / limit.admitted
        erlangs = seizures * work.hops[hop].hold_time / limit.admitted
        add_retrial_load(limit, erlangs, link.gain)


@step
def _still_refusing(work: LinkedRoutes, route: Record) -> float:
    """Return the sum over a route's groups of their blocking times their `memory`."""
    total = 0.0
    for hop in range(route.first, route.end):
        limit = work.modes[work.links[hop].limit]
        total += (1 - limit.admitted) * limit.memory
    return total
