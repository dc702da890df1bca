"""Flows when the origin seizes whole routes: a backward and a forward walk along each."""

from __future__ import annotations

from teletraffic.analytic.overload import passage
from teletraffic.analytic.overload.passage import Prospect
from teletraffic.analytic.overload.route_choice import Workspace, choose
from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.compiled import kernel, routine, step
from teletraffic.model.records import Record
from teletraffic.system.arrays import NetworkArrays


@kernel
def add_flows(
    net: NetworkArrays, state: Congestion, flows: Flows, work: Workspace
) -> None:
    """Add every pair's traffic to `flows`, overwriting `work`."""
    for p in range(len(net.streams)):
        add_pair(net, state, flows, work, p)


@routine
def add_pair(
    net: NetworkArrays, state: Congestion, flows: Flows, work: Workspace, p: int
) -> float:
    """Returns the rate of its calls that choose a route."""
    pair = net.streams[p]
    for r in range(pair.first_choice, pair.end_choice):
        _look_ahead(net, state, work, pair, r)
    after = Prospect(0.0, 0.0, choose(net, state, flows, work, pair, 0.0), 0.0)
    for r in range(pair.first_choice, pair.end_choice):
        ahead = Prospect(
            work.ahead[r, 0], work.ahead[r, 1], work.ahead[r, 2], work.ahead[r, 3]
        )
        after = passage.mixed(after, work.share[r], ahead)
    bids = passage.originate(
        net,
        state,
        flows,
        p,
        passage.on_bidding(net, state, pair.origin, pair.destination, after),
    )
    ready = passage.switch(net, state, flows, pair.origin, pair.destination, bids)
    choose(net, state, flows, work, pair, ready)
    for r in range(pair.first_choice, pair.end_choice):
        _pass_along(net, state, flows, pair, net.choices[r], ready * work.share[r])
    return ready


@step
def _head(net: NetworkArrays, hop: int) -> int:
    return net.hops[hop].head


@step
def _look_ahead(
    net: NetworkArrays, state: Congestion, work: Workspace, pair: Record, r: int
) -> None:
    route = net.choices[r]
    after = passage.on_arrival(net, state, pair.destination)
    for hop in range(route.end - 1, route.first - 1, -1):
        bid = passage.on_bidding(net, state, _head(net, hop), pair.destination, after)
        work.hold[hop] = bid.hold
        tail = pair.origin if hop == route.first else _head(net, hop - 1)
        after = passage.on_leaving(net, state, tail, _head(net, hop), bid)
    work.ahead[r, 0], work.ahead[r, 1], work.ahead[r, 2], work.ahead[r, 3] = after
    # A trunk is also held while the call works its way up to it, and the call may never get there.
    lead, survives = 0.0, 1.0
    for hop in range(route.first, route.end):
        node = _head(net, hop)
        work.hold[hop] = lead + survives * work.hold[hop]
        lead += survives * passage.time_in_node(net, state, node)
        survives *= (1 - state.timeout[node]) * passage.gate_passes(
            net, state, node, pair.destination
        )


@step
def _pass_along(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    pair: Record,
    route: Record,
    rate: float,
) -> None:
    node = pair.origin
    for hop in range(route.first, route.end):
        passage.hand_over(net, state, flows, node, _head(net, hop), rate)
        node = _head(net, hop)
        rate = passage.switch(net, state, flows, node, pair.destination, rate)
    passage.terminate(net, state, flows, pair.destination, rate)
