"""The links that whole routes make between groups, and the odds that they give a call.

A call's odds at a group depend on the group before it on its route, and on the routes
that have refused it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.routes import Workspace, streams_by_hop
from teletraffic.analytic.refined.coupling import (
    Coupling,
    evidence_of_refusal,
    odds_after,
    overflow_from,
)
from teletraffic.analytic.refined.modes import BY_MODE, FAST, SLOW
from teletraffic.compiled import kernel, step
from teletraffic.model.records import NONE, Record, Records, record
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.choices import by_hop

# What the refined equations keep of a hop.
_LINK = record(
    route="u4",
    limit="u4",  # that its calls meet
    came_by="i4",  # the limit that they have just passed, or NONE
    far_access="i4",  # the access group that they go on to from here, or NONE
    first_earlier="u4",  # the hops of the routes that must have refused them
    end_earlier="u4",
    evidence="f8",  # of its limit, given that its route refuses
    offered="f8",  # the erlangs that it brings to the group while that admits them
    shift="f8",  # in its blocking, by the other groups that its calls have met
    persistence=BY_MODE,  # the further shift by its own stream's recent calls
    gain="f8",  # see `retrials`
)


class LinkedRoutes(NamedTuple):
    """The routes, with what links their groups. The first three are a `Workspace`'s."""

    streams: Records
    routes: Records
    hops: Records
    links: Records  # by hop
    refused: np.ndarray  # by route: the unlinked chance that it is skipped or refuses
    modes: Records  # those of the coupling


def linked_routes(
    net: NetworkArrays, work: Workspace, coupling: Coupling
) -> LinkedRoutes:
    """Return the routes of a workspace, with links that are all 0."""
    first_hops = net.choices["first"]
    last_hops = net.choices["end"] - 1
    streams = net.streams[streams_by_hop(net)]
    routes = np.repeat(np.arange(len(net.choices)), net.choices["end"] - first_hops)

    links = np.zeros(len(net.hops), _LINK)
    links["route"] = routes
    links["limit"] = coupling.limits.met_at(net.hops["group"], by_hop(net, "alternate"))
    links["came_by"][1:] = links["limit"][:-1]
    access = net.nodes["access"]
    links["came_by"][first_hops] = access[streams["origin"][first_hops]]
    links["far_access"] = NONE
    links["far_access"][last_hops] = access[streams["destination"][last_hops]]
    # The routes of a pool do not overflow to each other.
    links["first_earlier"] = first_hops[streams["first_choice"]]
    links["end_earlier"] = first_hops[np.minimum(routes, streams["first_pooled"])]

    refused = np.zeros(len(net.choices))
    return LinkedRoutes(
        work.streams, work.routes, work.hops, links, refused, coupling.modes
    )


@kernel
def note_links(work: LinkedRoutes, overflow: np.ndarray, shared: np.ndarray) -> None:
    """From an unlinked pass, add to `overflow` and `shared`.

    This overwrites `refused` and each link's `evidence` and `offered`, and clears its
    `gain`.
    """
    for stream in work.streams:
        for number in range(stream.first, stream.end):
            route = work.routes[number]
            passes = 1 - route.skip
            for hop in range(route.first, route.end):
                passes *= 1 - work.modes[work.links[hop].limit].blocking
            work.refused[number] = 1 - passes

            for hop in range(route.first, route.end):
                link = work.links[hop]
                limit = work.modes[link.limit]
                carried = stream.ready * route.share * work.hops[hop].hold_time
                link.evidence = evidence_of_refusal(limit, work.refused[number])
                link.offered = carried / limit.admitted
                link.gain = 0.0
                _note_overflow(work, route, hop, overflow)
                if link.came_by != NONE:
                    shared[link.came_by, link.limit] += carried
                if link.far_access != NONE:
                    shared[link.limit, link.far_access] += carried


@step
def _note_overflow(
    work: LinkedRoutes, route: Record, hop: int, overflow: np.ndarray
) -> None:
    """Add the load that comes to a hop of the route while each earlier hop refuses."""
    link = work.links[hop]
    for earlier in range(link.first_earlier, link.end_earlier):
        if route.overlaps and _is_further_along(work, earlier, work.hops[hop].group):
            continue
        source = work.links[earlier]
        overflow[source.limit, link.limit] += overflow_from(
            work.modes[source.limit],
            source.evidence,
            work.modes[link.limit],
            link.offered,
        )


@step
def _is_further_along(work: LinkedRoutes, hop: int, group: int) -> bool:
    """Return whether a group is on the same route as the hop, but not next to it.

    A call that the hop refuses would have used the group anyway, so it brings no more
    load there. Next to the hop, `shared` allows for that.
    """
    route = work.routes[work.links[hop].route]
    for other in range(route.first, route.end):
        if work.hops[other].group == group:
            return other > hop + 1 or hop > other + 1
    return False


@kernel
def find_shifts(work: LinkedRoutes, dependence: np.ndarray) -> None:
    """Overwrite each link's `shift`, from the groups that its calls have met."""
    for link in work.links:
        route = work.routes[link.route]
        shift = 0.0
        if link.came_by != NONE:
            passed = work.modes[link.came_by]
            shift -= passed.blocking * dependence[link.came_by, link.limit]
        for earlier in range(link.first_earlier, link.end_earlier):
            # If a group that this route also needs is full, the rest do not matter.
            if route.overlaps and _uses(work.hops, route, work.hops[earlier].group):
                continue
            source = work.links[earlier]
            shift += source.evidence * dependence[link.limit, source.limit]
        link.shift = shift


@step
def _uses(hops: Records, route: Record, group: int) -> bool:
    hop = route.first
    while hop < route.end and hops[hop].group != group:
        hop += 1
    return hop < route.end


@kernel
def shift_by_rivals(work: LinkedRoutes, dependence: np.ndarray) -> None:
    """For least-loaded routing, overwrite the `looking_odds` and add to the shifts.

    Every call that overflows looks at every route, but is lost only if they all refuse.
    They have no order, so each of two routes takes half of their effect on each other.
    """
    for stream in work.streams:
        for number in range(stream.first, stream.end):
            route = work.routes[number]
            for hop in range(route.first, route.end):
                link = work.links[hop]
                limit = work.modes[link.limit]
                work.hops[hop].looking_odds = odds_after(limit, link.shift, 0.0)
                if route.alternate:
                    shift = _shift_if_rivals_refuse(work, dependence, stream, link)
                    link.shift += shift / 2


@step
def _shift_if_rivals_refuse(
    work: LinkedRoutes, dependence: np.ndarray, stream: Record, link: Record
) -> float:
    """Return a link's shift, given that all the stream's other alternates refuse."""
    shift = 0.0
    for number in range(stream.first, stream.end):
        rival = work.routes[number]
        if number != link.route and rival.alternate:
            for hop in range(rival.first, rival.end):
                source = work.links[hop]
                shift += source.evidence * dependence[link.limit, source.limit]
    return shift


@kernel
def set_odds(links: Records, modes: Records, hops: Records) -> None:
    """Overwrite each hop's `odds`, from its link's shifts and gain."""
    for number in range(len(links)):
        link = links[number]
        shift = link.shift + (link.persistence[SLOW] + link.persistence[FAST])
        hops[number].odds = odds_after(modes[link.limit], shift, link.gain)
