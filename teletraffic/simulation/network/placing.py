"""Starting a run with conversations under way."""

from __future__ import annotations

import numpy as np

from teletraffic.compiled import kernel, step
from teletraffic.model.arrays import NetworkArrays
from teletraffic.simulation.network import calls, trunks
from teletraffic.simulation.network.callers import Callers, start_talking
from teletraffic.simulation.network.state import BIDS, State


@kernel
def place_calls(net: NetworkArrays, callers: Callers, state: State, pairs: np.ndarray) -> int:
    """Put up a call for each of `pairs` in turn, by the network's own routing. Returns how many found no way."""
    now, lost = state.calendar.clock[0].now, 0
    for pair in pairs:
        if not trunks.seize_access(net, state, net.pairs[pair].origin, now):
            lost += 1
            continue
        c = calls.new_call(net, state, pair)
        if _reaches(net, state, c, now):
            trunks.seize(state.tallies.total[0], now)
            start_talking(callers, state, c, now, True)
        else:
            calls.clear_down(net, state, c, now)
            lost += 1
    return lost


@step
def _reaches(net: NetworkArrays, state: State, c: int, now: float) -> bool:
    call = state.calls[c]
    while call.node != net.pairs[call.pair].destination:
        if trunks.find_way(net, state, c, now) != BIDS:
            return False
        call.node, call.passed = net.arcs[state.paths[c, call.held - 1]].head, call.held
    return trunks.seize_access(net, state, call.node, now)
