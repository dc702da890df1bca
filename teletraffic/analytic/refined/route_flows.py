"""Flows on whole routes, when a call's odds at a group depend on its history.

The pass is that of `overload.route_flows`. This sets the odds at which it is made.
"""

from __future__ import annotations

import numpy as np

from teletraffic.analytic.overload.route_flows import RouteFlows
from teletraffic.analytic.overload.routes import streams_by_hop
from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.analytic.refined import (
    later_routes,
    route_links,
    route_retrials,
    sticky,
)
from teletraffic.analytic.refined.coupling import Coupling, odds_after
from teletraffic.analytic.refined.route_links import LinkedRoutes
from teletraffic.compiled import kernel
from teletraffic.model.records import NONE, Records
from teletraffic.system.arrays import (
    LEAST_LOADED,
    STICKY,
    NetworkArrays,
    has_alternatives,
)


class LinkedRouteFlows:
    """The passes that add to `flows` the traffic under the congestion `given`."""

    def __init__(
        self, net: NetworkArrays, given: Congestion, flows: Flows, coupling: Coupling
    ) -> None:
        self._pass = RouteFlows(net, given, flows)
        self._flows = flows
        self._coupling = coupling
        self._has_access = len(net.groups) > net.trunk_groups
        self._work = route_links.linked_routes(net, self._pass.work, coupling)
        self._repeats, self._first_uses = _repeated_groups(net)

    def add_unlinked(self, net: NetworkArrays) -> None:
        """Add the traffic as if the groups were independent."""
        self._work.hops["odds"] = 1
        self._work.hops["looking_odds"] = 1
        self._work.streams["origin_odds"] = 1
        self._work.streams["destination_odds"] = 1
        self._pass.add_flows(net)

    def note_links(self, net: NetworkArrays) -> None:
        """Add to the coupling the links that the unlinked pass has shown."""
        coupling = self._coupling
        route_links.note_links(self._work, coupling.overflow, coupling.shared)

    def add_persistence(self, net: NetworkArrays) -> None:
        """Allow for the load that a stream's recent calls have left on its routes."""
        if net.policy == STICKY:
            sticky.add_persistence(self._work, net.holding)
        elif has_alternatives(net):
            later_routes.add_persistence(self._work, net.policy == LEAST_LOADED)

    def add_retrial_loads(self, net: NetworkArrays, retry: float) -> None:
        """Find the gains from the last pass, and add to the limits' `retrial_load`."""
        flows = self._flows.pairs
        route_retrials.add_route_loads(self._work, net.policy, flows, retry)
        if self._has_access:
            route_retrials.add_access_loads(
                net.streams, net.nodes, net.holding, flows, retry, self._work.modes
            )

    def add_linked(self, net: NetworkArrays, retry: float) -> None:
        """Add the traffic, at the odds that the coupling gives to each history."""
        work = self._work
        dependence = self._coupling.dependence
        route_links.find_shifts(work, dependence)
        if net.policy == LEAST_LOADED:
            route_links.shift_by_rivals(work, dependence)
        route_links.set_odds(work.links, work.modes, work.hops)
        # A call finds a group in one state, however many of its routes use it.
        odds = work.hops["odds"]
        odds[self._repeats] = odds[self._first_uses]
        if self._has_access:
            _set_access_odds(work, dependence, net.nodes, self._flows.pairs, retry)
        self._pass.add_flows(net)


def _repeated_groups(net: NetworkArrays) -> tuple[np.ndarray, np.ndarray]:
    """Return the hops whose stream has used their group before, and the first uses."""
    hops = np.arange(len(net.hops))
    keys = streams_by_hop(net) * len(net.groups) + net.hops["group"]
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    first_uses = firsts[which]
    is_repeat = first_uses != hops
    return hops[is_repeat], first_uses[is_repeat]


@kernel
def _set_access_odds(
    work: LinkedRoutes,
    dependence: np.ndarray,
    nodes: Records,
    flows: Records,
    retry: float,
) -> None:
    """Overwrite each stream's odds at its access groups, from the last pass."""
    for number in range(len(work.streams)):
        stream = work.streams[number]
        flow = flows[number]

        access = nodes[stream.origin].access
        if access != NONE:
            limit = work.modes[access]
            gain = route_retrials.access_gain(flow, retry, limit)
            stream.origin_odds = odds_after(limit, 0.0, gain)

        access = nodes[stream.destination].access
        if access != NONE:
            shift = 0.0
            for route in work.routes[stream.first : stream.end]:
                last = work.links[route.end - 1].limit
                by_passing = work.modes[last].blocking * dependence[last, access]
                shift -= route.share * by_passing
            limit = work.modes[access]
            gain = route_retrials.access_gain(flow, retry, limit)
            stream.destination_odds = odds_after(limit, shift, gain)
