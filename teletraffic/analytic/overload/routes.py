"""Whole routes as working records, and the chance that one is free.

Each routing policy has a kernel that shares the streams' calls among their routes. It
overwrites each route's `share` and each stream's `cancelled`, and it offers the groups
the stream's `ready` calls. While `ready` is 0 it therefore finds only the shares.

Groups are taken as independent of each other.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.set_up import OUTCOME_FIELDS
from teletraffic.analytic.overload.state import (
    Congestion,
    Flows,
    blocking_at_odds,
    gates_at,
    load_at_odds,
)
from teletraffic.compiled import step
from teletraffic.errors import InputError
from teletraffic.model.records import Record, Records, record
from teletraffic.system.arrays import STICKY, NetworkArrays
from teletraffic.system.walking import unsigned

MOST_OVERLAPPING = 12  # routes of one stream; the work of `overlap` doubles with each

_STREAM = record(
    origin="u4",
    destination="u4",
    gate="u4",  # at the origin
    first="u4",  # its routes; those from `first_pooled` on are the pool
    first_pooled="u4",
    end="u4",
    pool_overlaps="?",  # some route of the pool shares a group with another
    origin_odds="f8",  # at the two access groups; see `blocking_at_odds`
    destination_odds="f8",
    ready="f8",  # the rate of its calls that choose a route
    cancelled="f8",  # the share of them that controls cancel
)

_ROUTE = record(
    first="u4",  # its hops
    end="u4",
    alternate="?",  # these five are as in `system.arrays.CHOICE`
    overlaps="?",
    cancel_to="f8",
    skip="f8",
    cancel_from="f8",
    share="f8",  # of the stream's ready calls, those that seize it
    cancelled="f8",  # in a pool: of the calls that come there, those cancelled on it
    **OUTCOME_FIELDS,  # of a call that has seized it
    # Least-loaded routing keeps these probabilities, for one number of free trunks.
    has_enough="f8",  # it has at least so many
    has_more="f8",
    later_lose="f8",  # no later route has more
    unbeaten="f8",  # nor has an earlier one as many, and it is not skipped
)
_CONTROLS = ("cancel_to", "skip", "cancel_from")

_HOP = record(
    group="u4",
    first_level="u4",  # of the group
    end_level="u4",
    tail="u4",  # the nodes that it leads from and to
    head="u4",
    gate="u4",  # at the head
    need="i8",  # the trunks that must be free for the group to take the call
    odds="f8",  # see `blocking_at_odds`
    looking_odds="f8",  # those of all the calls that look at a least-loaded route
    hold_time="f8",  # the mean time for which a seizure holds the trunk
    has_enough="f8",  # like those of a route, for the term or the count in hand
    has_more="f8",
    term_need="i8",  # the free trunks that the term in hand asks for; see `overlap`
)

# A route that takes the call from the one in hand, if it has `free` trunks free.
_RIVAL = record(first="u4", end="u4", skip="f8", free="i8")


class Workspace(NamedTuple):
    """What the policies work on.

    Streams, routes and hops have the numbers that they have in `NetworkArrays`.
    """

    streams: Records
    routes: Records
    hops: Records
    blocked: np.ndarray  # that of `Congestion`
    offered: np.ndarray  # these two are those of `Flows`
    groups: Records
    rivals: Records  # these two are scratch space for `overlap`
    needs: np.ndarray  # by group; all 0 between uses


def new_workspace(net: NetworkArrays, given: Congestion, flows: Flows) -> Workspace:
    """Return a workspace that reads `given` and adds to `flows`.

    Raises `InputError` if too many of a stream's routes overlap.
    """
    _check_overlaps(net)
    routes = np.zeros(len(net.choices), _ROUTE)
    for field in ("first", "end", "alternate", "overlaps"):
        routes[field] = net.choices[field]
    return Workspace(
        streams=_streams(net),
        routes=routes,
        hops=_hops(net, given.first_level),
        blocked=given.blocked,
        offered=flows.offered,
        groups=flows.groups,
        rivals=np.zeros(MOST_OVERLAPPING, _RIVAL),
        needs=np.zeros(len(net.groups), np.int64),
    )


def copy_controls(net: NetworkArrays, work: Workspace) -> None:
    """Bring the workspace up to date with the network's controls and reserves."""
    for field in _CONTROLS:
        work.routes[field] = net.choices[field]
    work.hops["need"] = net.hops["need"]


def streams_by_hop(net: NetworkArrays) -> np.ndarray:
    """Return the number of the stream to which each hop belongs."""
    first_hops = net.choices["first"][net.streams["first_choice"]]
    counts = np.diff(first_hops, append=len(net.hops))
    return np.repeat(np.arange(len(net.streams)), counts)


def _check_overlaps(net: NetworkArrays) -> None:
    if net.policy == STICKY:  # it tries one pooled route only, so that has no rivals
        return
    overlaps = net.choices["overlaps"].astype(int)
    counts = np.add.reduceat(overlaps, net.streams["first_choice"])
    if counts.max() > MOST_OVERLAPPING:
        raise InputError(
            f"{counts.max()} routes share trunk groups with each other, and the solver "
            f"takes at most {MOST_OVERLAPPING}; use fewer routes, or simulate",
            ("demands", int(counts.argmax())),
        )


def _streams(net: NetworkArrays) -> Records:
    streams = np.zeros(len(net.streams), _STREAM)
    streams["origin"] = net.streams["origin"]
    streams["destination"] = net.streams["destination"]
    streams["gate"] = gates_at(net, streams["origin"], streams["destination"])
    streams["first"] = net.streams["first_choice"]
    streams["first_pooled"] = net.streams["first_pooled"]
    streams["end"] = net.streams["end_choice"]
    overlaps_before = np.append(0, np.cumsum(net.choices["overlaps"]))
    streams["pool_overlaps"] = (
        overlaps_before[streams["end"]] > overlaps_before[streams["first_pooled"]]
    )
    streams["origin_odds"] = 1
    streams["destination_odds"] = 1
    return streams


def _hops(net: NetworkArrays, first_level: np.ndarray) -> Records:
    owners = streams_by_hop(net)
    first_hops = net.choices["first"]
    groups = net.hops["group"]

    hops = np.zeros(len(net.hops), _HOP)
    hops["group"] = groups
    hops["first_level"] = first_level[groups]
    hops["end_level"] = first_level[groups + 1]
    hops["head"] = net.hops["head"]
    hops["tail"][1:] = net.hops["head"][:-1]
    hops["tail"][first_hops] = net.streams["origin"][owners[first_hops]]
    hops["gate"] = gates_at(net, hops["head"], net.streams["destination"][owners])
    hops["odds"] = 1
    hops["looking_odds"] = 1
    return hops


@step
def time_blocked(blocked: np.ndarray, hop: Record, free: int) -> float:
    """Return the share of the time with fewer trunks free than `free`, or its need."""
    level = hop.first_level + max(free, hop.need) - 1
    if level >= hop.end_level:
        return 1.0
    return blocked[unsigned(level)]


@step
def hop_blocking(blocked: np.ndarray, hop: Record, free: int) -> float:
    """Return the chance that one of the hop's own calls finds it so."""
    return blocking_at_odds(time_blocked(blocked, hop, free), hop.odds)


@step
def offer(work: Workspace, hop: Record, free: int, erlangs: float) -> None:
    """Add traffic that a hop takes while it has `free` trunks free, and its need."""
    level = hop.first_level + max(free, hop.need) - 1
    if level < hop.end_level:
        blocking = work.blocked[unsigned(level)]
        work.offered[unsigned(level)] += load_at_odds(erlangs, blocking, hop.odds)


@step
def route_is_free(work: Workspace, route: Record, free: int) -> float:
    """Return the chance that every hop admits a call and has `free` trunks free."""
    chance = 1.0
    for number in range(route.first, route.end):
        chance *= 1 - hop_blocking(work.blocked, work.hops[number], free)
    return chance


@step
def others_have_enough(hops: Records, route: Record, own: int, start: float) -> float:
    """Return `start` times the `has_enough` of each of the route's hops but `own`."""
    product = start
    for number in range(route.first, route.end):
        if number != own:
            product *= hops[number].has_enough
    return product


@step
def try_route(work: Workspace, route: Record, rate: float) -> float:
    """Offer calls to a route that has no rivals. Return the chance that it is free.

    Each group is offered the calls that the route's other groups would admit.
    """
    chance = 1.0
    for number in range(route.first, route.end):
        hop = work.hops[number]
        blocking = hop_blocking(work.blocked, hop, hop.need)
        hop.has_enough = 1 - blocking
        chance *= hop.has_enough
        work.groups[hop.group].asked += rate
        work.groups[hop.group].refused += rate * blocking
    if rate != 0:
        for number in range(route.first, route.end):
            hop = work.hops[number]
            admitted = rate * others_have_enough(work.hops, route, number, 1.0)
            offer(work, hop, hop.need, admitted * hop.hold_time)
    return chance


@step
def scale_pool(stream: Record, pool: Records, overflow: float) -> None:
    """Turn shares of the calls that come to the pool into shares of the stream's."""
    for route in pool:
        stream.cancelled += overflow * route.cancelled
        route.share *= overflow
