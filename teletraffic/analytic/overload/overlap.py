"""The chances of a route that shares groups with its rivals for a call.

Such routes are not independent. The chance that one is free while its rivals are not is
expanded by inclusion and exclusion, with a term for each subset of the rivals. A term
is a product of factors "this group has so many trunks free", one for each group.

A term without one of its factors is also the traffic offered to that factor's group
while it has so many free. So one expansion gives both the route's share of the calls,
and the loads that depend on the groups' states.

The functions take the first `count` of `Workspace.rivals` as the rivals.
"""

from __future__ import annotations

from teletraffic.analytic.overload.routes import (
    Workspace,
    hop_blocking,
    offer,
    others_have_enough,
)
from teletraffic.compiled import routine, step
from teletraffic.model.records import Record


@step
def set_rival(rival: Record, route: Record, free: int) -> None:
    """Overwrite `rival` with a route that wins if it has `free` trunks free."""
    rival.first = route.first
    rival.end = route.end
    rival.skip = route.skip
    rival.free = free


@routine
def rivals_lose(work: Workspace, count: int) -> float:
    """Return the probability that no rival takes the call."""
    chance = 1.0
    for subset in range(1, _subsets(count)):
        weight = _note_needs(work, count, subset)
        chance += weight * _needs_are_met(work, count, subset)
    return chance


@routine
def route_wins(
    work: Workspace, route: Record, free: int, count: int, rate: float
) -> float:
    """Return the chance that the route has `free` trunks free and every rival loses.

    Its groups are offered that share of `rate` calls a second.
    """
    chance = 0.0
    for subset in range(_subsets(count)):
        weight = _note_needs(work, count, subset)
        route_is_free = 1.0
        for number in range(route.first, route.end):
            hop = work.hops[number]
            hop.term_need = max(work.needs[hop.group], free)
            work.needs[hop.group] = 0  # the group has one factor, which is this
            hop.has_enough = 1 - hop_blocking(work.blocked, hop, hop.term_need)
            route_is_free *= hop.has_enough
        weight *= _needs_are_met(work, count, subset)
        chance += weight * route_is_free
        if rate != 0:
            for number in range(route.first, route.end):
                hop = work.hops[number]
                others = others_have_enough(work.hops, route, number, 1.0)
                offer(work, hop, hop.term_need, rate * weight * others * hop.hold_time)
    return chance


@step
def count_refusals(
    work: Workspace, route: Record, count: int, rate: float, arriving: float
) -> None:
    """Add to the calls that the route's groups are asked for, and that they refuse.

    Of `rate` calls a second, the rivals leave the share `arriving`. These are likelier
    than most to find a shared group full.
    """
    asked = rate * arriving
    for number in range(route.first, route.end):
        hop = work.hops[number]
        admitted = 0.0
        for subset in range(_subsets(count)):
            weight = _note_needs(work, count, subset)
            has_room = 1 - hop_blocking(work.blocked, hop, work.needs[hop.group])
            work.needs[hop.group] = 0
            admitted += weight * has_room * _needs_are_met(work, count, subset)
        work.groups[hop.group].asked += asked
        work.groups[hop.group].refused += asked - rate * admitted


@step
def _subsets(count: int) -> int:
    """Return the number of subsets. Each is an integer with a bit for each rival."""
    return 1 << count


@step
def _is_member(place: int, subset: int) -> bool:
    return (subset >> place) & 1 == 1


@step
def _note_needs(work: Workspace, count: int, subset: int) -> float:
    """Note in `work.needs` what must be free for all the subset's rivals to win.

    Returns the term's weight: its sign, times the chance that none of them is skipped.
    """
    weight = 1.0
    for place in range(count):
        if _is_member(place, subset):
            rival = work.rivals[place]
            weight *= rival.skip - 1
            for number in range(rival.first, rival.end):
                hop = work.hops[number]
                need = max(rival.free, hop.need)
                work.needs[hop.group] = max(work.needs[hop.group], need)
    return weight


@step
def _needs_are_met(work: Workspace, count: int, subset: int) -> float:
    """Return the chance that the needs still noted are met, and clear them."""
    chance = 1.0
    for place in range(count):
        if _is_member(place, subset):
            rival = work.rivals[place]
            for number in range(rival.first, rival.end):
                hop = work.hops[number]
                if work.needs[hop.group] > 0:
                    chance *= 1 - hop_blocking(work.blocked, hop, work.needs[hop.group])
                    work.needs[hop.group] = 0
    return chance
