"""A route that a call reaches only after several refusals has had all of its pair's overflow for a while.

To first order it gets more load when any one of the routes before it refuses. That misses the rush that comes when
they all do, which is just when the call comes. See "Later routes" in docs/refined.md. Times are in holding times.
"""

from __future__ import annotations

from teletraffic.analytic.overload.state import Congestion
from teletraffic.analytic.refined.coupling import Coupling
from teletraffic.analytic.refined.modes import LEAST_SHARE, admits, memory_at, refuses
from teletraffic.analytic.refined.route_flows import Workspace
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record
from teletraffic.system.arrays import LEAST_LOADED, NetworkArrays


@kernel
def add_rushes(
    net: NetworkArrays, state: Congestion, work: Workspace, coupling: Coupling
) -> None:
    """Overwrite each hop's `persistence`, and add what it does to the drives."""
    for p in range(len(net.streams)):
        pair = net.streams[p]
        for r in range(pair.first_choice + 1, pair.end_choice):
            for hop in range(net.choices[r].first, net.choices[r].end):
                here = work.hops[hop]
                modes = coupling.modes[here.limit]
                rest_admit = (1 - work.refused[r]) / admits(
                    state, coupling.limits, here.limit
                )
                erlangs = work.ready[p] * work.choice.hold[hop] * rest_admit
                for j in range(2):
                    share = _uncounted_share(
                        net, state, work, coupling, pair, r, modes.rate[j]
                    )
                    here.persistence[j] = erlangs * share * modes.weight[j]
                    if net.policy != LEAST_LOADED:
                        modes.drive[j] += here.offered * here.persistence[j]
        if net.policy == LEAST_LOADED:
            _even_out(net, work, pair)


@step
def _uncounted_share(
    net: NetworkArrays,
    state: Congestion,
    work: Workspace,
    coupling: Coupling,
    pair: Record,
    r: int,
    rate: float,
) -> float:
    """The chance that the routes before r, which refuse now, all did so an exponential time ago.

    What the links between groups have already counted of it is taken off.
    """
    lately = usually = 1.0
    first_order = 0.0
    for earlier in range(pair.first_choice, r):
        refused = max(work.refused[earlier], LEAST_SHARE)
        memory = 0.0
        for hop in work.hops[net.choices[earlier].first : net.choices[earlier].end]:
            memory += refuses(state, coupling.limits, hop.limit) * memory_at(
                coupling.modes[hop.limit], rate
            )
        still = (1 - refused) * min(memory / refused, 1.0)
        first_order = first_order * refused + usually * still
        lately *= refused + still
        usually *= refused
    if net.policy == LEAST_LOADED and r != pair.first_pooled:
        first_order = (
            0.0  # its links count only the direct group's overflow, once in all
        )
    return lately - usually - first_order


@step
def _even_out(net: NetworkArrays, work: Workspace, pair: Record) -> None:
    """Least-loaded routes have no order. They are taken in turn above, so those that are apart now share alike."""
    for j in range(2):
        total = hops = 0.0
        for route in net.choices[pair.first_choice : pair.end_choice]:
            if route.alternate and not route.overlaps:
                for hop in work.hops[route.first : route.end]:
                    total += hop.persistence[j]
                    hops += 1
        for route in net.choices[pair.first_choice : pair.end_choice]:
            if route.alternate and not route.overlaps:
                for hop in work.hops[route.first : route.end]:
                    hop.persistence[j] = total / hops
