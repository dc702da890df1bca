"""A sticky route gets all of its pair's overflow for a while, and then none. See "Sticky routes" in docs/refined.md.

Times are in holding times.
"""

from __future__ import annotations

from teletraffic.analytic.overload.route_choice import RAREST_FAILURE
from teletraffic.analytic.overload.state import Congestion
from teletraffic.analytic.refined.coupling import Coupling
from teletraffic.analytic.refined.modes import LEAST_SHARE, refuses
from teletraffic.analytic.refined.route_flows import Workspace, group_at
from teletraffic.compiled import kernel, step
from teletraffic.model.records import NONE, Record
from teletraffic.system.arrays import NetworkArrays

# A shift in blocking of more than this many times is far beyond first order. It comes of a large stream on a group that
# seldom refuses, and it fades away, or the equations would be too steep to solve.
_LARGEST_SHIFT = 10.0


@kernel
def add_persistence(
    net: NetworkArrays, state: Congestion, work: Workspace, coupling: Coupling
) -> None:
    """Overwrite each hop's `persistence`, and add what it does to the drives."""
    for p in range(len(net.streams)):
        _add_pair(net, state, work, coupling, p)
    # A pair that crowds a group drives the others off it, which takes back some of the crowding.
    for hop in work.hops:
        modes = coupling.modes[hop.limit]
        screening = 1 + modes.footloose * (modes.weight[0] + modes.weight[1])
        shift = (hop.persistence[0] + hop.persistence[1]) / screening
        kept = 1 / screening / (1 + (shift / _LARGEST_SHIFT) ** 2)
        hop.persistence[0] *= kept
        hop.persistence[1] *= kept
        # The load is highest short of full, where no route has yet been driven off. A straight line would carry it
        # on to the top, so the drive is screened once more.
        modes.drive[0] += hop.offered * hop.persistence[0] / screening
        modes.drive[1] += hop.offered * hop.persistence[1] / screening


@step
def _add_pair(
    net: NetworkArrays, state: Congestion, work: Workspace, coupling: Coupling, p: int
) -> None:
    first, end = net.streams[p].first_pooled, net.streams[p].end_choice
    direct = NONE
    if first > net.streams[p].first_choice:
        direct = group_at(net, net.choices[net.streams[p].first_choice].first)
    round_calls = 0.0  # in one round of all the routes, on average
    for r in range(first, end):
        round_calls += _calls_in_a_stay(work, r)
    for r in range(first, end):
        for hop in range(net.choices[r].first, net.choices[r].end):
            here = work.hops[hop]
            routes, calls = _stays_on(net, work, first, end, r, group_at(net, hop))
            elsewhere = (
                1 - calls / round_calls
            )  # the share of calls that are not sent over this group
            leaving = 1 - routes / (
                end - first
            )  # the chance that a refusal sends the next call elsewhere
            switching = (
                work.ready[p]
                * net.holding
                * routes
                / calls
                * leaving
                / max(elsewhere, LEAST_SHARE)
            )
            _set_persistence(
                state,
                coupling,
                here,
                direct,
                work.ready[p] * work.choice.hold[hop] * elsewhere,
                switching,
            )
            to_blame = refuses(state, coupling.limits, here.limit) * _calls_in_a_stay(
                work, r
            )
            coupling.modes[here.limit].footloose += here.offered * elsewhere * to_blame


@step
def _calls_in_a_stay(work: Workspace, r: int) -> float:
    return 1 / (work.refused[r] + RAREST_FAILURE)


@step
def _stays_on(
    net: NetworkArrays, work: Workspace, first: int, end: int, own: int, group: int
) -> tuple[int, float]:
    """How many of the routes use this group of route `own`, and their calls in one round."""
    if not net.choices[own].overlaps:
        return 1, _calls_in_a_stay(work, own)
    routes, calls = 0, 0.0
    for r in range(first, end):
        for hop in range(net.choices[r].first, net.choices[r].end):
            if group_at(net, hop) == group:
                routes += 1
                calls += _calls_in_a_stay(work, r)
    return routes, calls


@step
def _set_persistence(
    state: Congestion,
    coupling: Coupling,
    hop: Record,
    direct: int,
    erlangs: float,
    switching: float,
) -> None:
    """While it is remembered and calls overflow, the group gets so many `erlangs` beyond its mean share of them."""
    modes = coupling.modes[hop.limit]
    overflowing = 1.0 if direct == NONE else refuses(state, coupling.limits, direct)
    for j in range(2):
        lasting = overflowing / (modes.rate[j] + switching * overflowing)
        if direct != NONE and coupling.modes[direct].load:
            source = coupling.modes[
                direct
            ]  # its overflow comes in bursts, which last as long as its modes
            for i in range(2):
                share = source.weight[i] * source.decay[i]
                lasting += (
                    (1 - overflowing)
                    * share
                    / (modes.rate[j] + source.rate[i] + switching)
                )
        # More load moves the mode by its weight times its rate. Leaving a route that refuses takes back wx of that.
        hop.persistence[j] = (
            erlangs * modes.weight[j] * (modes.rate[j] - modes.decay[j]) * lasting
        )
