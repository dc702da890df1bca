"""Flows when the origin seizes a whole route: a walk back and forth along each."""

from __future__ import annotations

from teletraffic.analytic.overload import routes, set_up
from teletraffic.analytic.overload.first_free import choose_first_free
from teletraffic.analytic.overload.least_loaded import choose_least_loaded
from teletraffic.analytic.overload.set_up import Outcomes
from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.analytic.overload.sticky import choose_sticky
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record, Records
from teletraffic.system.arrays import FIRST_FREE, LEAST_LOADED, STICKY, NetworkArrays

# Each policy has a kernel of its own, so that only the one in use is compiled.
_POLICIES = {
    FIRST_FREE: choose_first_free,
    LEAST_LOADED: choose_least_loaded,
    STICKY: choose_sticky,
}


class RouteFlows:
    """The pass that adds to `flows` the traffic under the congestion `given`."""

    def __init__(self, net: NetworkArrays, given: Congestion, flows: Flows) -> None:
        self.work = routes.new_workspace(net, given, flows)
        self._flows = flows
        self._choose = _POLICIES[net.policy]

    def add_flows(self, net: NetworkArrays) -> None:
        """Add every stream's traffic, at the rates and under the controls of `net`."""
        work = self.work
        flows = self._flows
        routes.copy_controls(net, work)
        # Retrials depend on the routes' shares, so find those before offering any call.
        work.streams["ready"] = 0
        self._choose(work)
        _walk_routes(
            net.streams,
            net.holding,
            net.retry,
            flows,
            work.streams,
            work.routes,
            work.hops,
        )
        self._choose(work)


@kernel
def _walk_routes(
    demands: Records,
    holding: float,
    retry: float,
    flows: Flows,
    streams: Records,
    all_routes: Records,
    hops: Records,
) -> None:
    """From the routes' shares, add to `flows` all but the trunk groups' traffic.

    `demands` are the network's own records of the streams. This overwrites the streams'
    `ready`, the routes' outcomes and the hops' `hold_time`.
    """
    nodes = flows.nodes
    gates = flows.gates
    for number in range(len(streams)):
        stream = streams[number]
        own_routes = all_routes[stream.first : stream.end]
        origin = nodes[stream.origin]
        destination = nodes[stream.destination]

        arrived = set_up.on_arrival(destination, stream.destination_odds, holding)
        past_gate = Outcomes(0.0, 0.0, stream.cancelled, 0.0)
        for route in own_routes:
            ahead = _look_ahead(nodes, gates, hops[route.first : route.end], arrived)
            set_up.store_outcomes(route, ahead)
            past_gate = set_up.add_outcomes(past_gate, route.share, ahead)
        outcomes = set_up.on_bidding(origin, gates[stream.gate], past_gate)

        flow = flows.pairs[number]
        flow.answer = destination.answer
        bids = set_up.originate(
            flow, demands[number].rate, retry, origin, stream.origin_odds, outcomes
        )
        stream.ready = set_up.switch(origin, gates[stream.gate], bids)
        for route in own_routes:
            seizures = stream.ready * route.share
            arrivals = _pass_along(nodes, gates, hops, route, seizures)
            set_up.terminate(destination, stream.destination_odds, holding, arrivals)


@step
def _look_ahead(
    nodes: Records, gates: Records, hops: Records, arrived: Outcomes
) -> Outcomes:
    """Return the outcomes of a call that has seized the hops. Set their `hold_time`."""
    ahead = arrived
    for hop in hops[::-1]:
        head = nodes[hop.head]
        at_head = set_up.on_bidding(head, gates[hop.gate], ahead)
        hop.hold_time = at_head.hold_time
        ahead = set_up.on_leaving(nodes[hop.tail], head, at_head)

    # A trunk is also held while the call works its way up to it, if it gets that far.
    lead_time = 0.0
    survives = 1.0
    for hop in hops:
        head = nodes[hop.head]
        hop.hold_time = lead_time + survives * hop.hold_time
        lead_time += survives * head.sojourn
        survives *= (1 - head.timeout_share) * set_up.gate_passes(gates[hop.gate])
    return ahead


@step
def _pass_along(
    nodes: Records, gates: Records, hops: Records, route: Record, rate: float
) -> float:
    """Add the nodes' work for calls on a route. Return the rate past its last gate."""
    for number in range(route.first, route.end):
        hop = hops[number]
        set_up.hand_over(nodes[hop.tail], nodes[hop.head], rate)
        rate = set_up.switch(nodes[hop.head], gates[hop.gate], rate)
    return rate
