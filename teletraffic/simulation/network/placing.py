"""Starting a run with calls under way."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.compiled import kernel, step
from teletraffic.simulation.calendar import schedule
from teletraffic.simulation.network import calls, trunks
from teletraffic.simulation.network.callers import Callers, retry_later, start_talking
from teletraffic.simulation.network.state import ATTEMPT, BIDS, State, with_room
from teletraffic.simulation.random_numbers import happens, offshoot, one_of
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.starts import Start

_TRIES = 20
_BARRED = 2.0**40  # added to a group's busy trunks to make it refuse


class Crowd(NamedTuple):
    """The pair of each caller who is there at the start."""

    talking: np.ndarray
    retrying: np.ndarray
    dialling: np.ndarray
    refusals: (
        np.ndarray
    )  # by group: the share of the talking that it turned away when they called


def crowd_of(net: NetworkArrays, start: Start, stream: np.ndarray) -> Crowd:
    chance, pairs = offshoot(stream), np.arange(len(net.streams))
    if start.traffic is None:
        counts = [
            chance.choice(len(shares), p=shares) for shares in start.contents.values()
        ]
        return Crowd(
            np.repeat(list(start.contents), counts),
            pairs[:0],
            pairs[:0],
            np.zeros(len(net.groups)),
        )
    talking, retrying, dialling = (
        np.repeat(pairs, (means + chance.random(len(means))).astype(np.int64))
        for means in start.traffic[:3]
    )
    return Crowd(talking, retrying, dialling, start.traffic.refusals)


def filled(net: NetworkArrays, callers: Callers, state: State, crowd: Crowd) -> State:
    state = with_room(
        state, len(crowd.talking) + len(crowd.retrying) + len(crowd.dialling)
    )
    state.tallies.total["unplaced"] = _place(
        net, callers, state, crowd, np.zeros(len(net.groups), np.int64)
    )
    return state


@kernel
def _place(
    net: NetworkArrays, callers: Callers, state: State, crowd: Crowd, barred: np.ndarray
) -> int:
    """Returns how many conversations found no way. Shuffles `crowd.talking`, so that no pair gets in first."""
    now, lost, pairs = state.calendar.clock[0].now, 0, crowd.talking
    for i in range(len(pairs)):
        other = i + one_of(state.stream, len(pairs) - i)
        pairs[i], pairs[other] = pairs[other], pairs[i]
        if not trunks.seize_access(net, state, net.streams[pairs[i]].origin, now):
            lost += 1
            continue
        c = calls.new_call(net, state, pairs[i])
        if _routed(net, state, crowd, barred, c, now) and trunks.seize_access(
            net, state, state.calls[c].node, now
        ):
            start_talking(callers, state, c, now, True)
        else:
            calls.clear_down(net, state, c, now)
            lost += 1
    for pair in crowd.retrying:
        retry_later(state, pair)
    for pair in crowd.dialling:
        schedule(state.calendar, now, ATTEMPT, pair)
    return lost


@step
def _routed(
    net: NetworkArrays,
    state: State,
    crowd: Crowd,
    barred: np.ndarray,
    c: int,
    now: float,
) -> bool:
    """Use the network's own routing, while groups refuse as often as they did in the regime that is being set up.

    Calls in a congested regime are on long routes. Put straight onto short ones, they would make a clear one.
    """
    call, bars, tries = state.calls[c], 0, 0
    while call.node != net.streams[call.pair].destination and tries <= _TRIES:
        if trunks.find_way(net, state, c, now) != BIDS:
            tries, bars = tries + 1, _lift(state, barred, bars)
            call.node, call.passed = net.streams[call.pair].origin, 0
        else:
            before = bars
            for hop in range(call.passed, call.held):
                group = state.paths[c, hop]
                if tries < _TRIES and happens(state.stream, crowd.refusals[group]):
                    state.tallies.groups[group].busy += _BARRED
                    barred[bars], bars = group, bars + 1
            if bars == before:
                for hop in range(call.passed, call.held):
                    call.node = trunks.other_end(
                        net.groups[state.paths[c, hop]], call.node
                    )
                call.passed = call.held
        trunks.release_trunks(state, c, call.passed, now)
    _lift(state, barred, bars)
    return tries <= _TRIES


@step
def _lift(state: State, barred: np.ndarray, bars: int) -> int:
    for group in barred[:bars]:
        state.tallies.groups[group].busy -= _BARRED
    return 0
