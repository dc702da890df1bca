"""Starting a run with calls under way."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record, Records
from teletraffic.simulation.calendar import schedule
from teletraffic.simulation.indexing import ZERO, unsigned
from teletraffic.simulation.network import calls, trunks
from teletraffic.simulation.network.callers import Callers, retry_later, start_talking
from teletraffic.simulation.network.state import ATTEMPT, BIDS, State, with_room
from teletraffic.simulation.random_numbers import happens, numpy_generator, one_of
from teletraffic.simulation.variates import Laws
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.starts import Start

_TRIES = 20  # to route a call past barred groups; one more is made with none barred
_BARRED = 2.0**40  # added to a group's busy trunks to make it refuse


class Crowd(NamedTuple):
    """The stream of each caller who is there at the start."""

    talking: np.ndarray
    retrying: np.ndarray
    dialling: np.ndarray
    refusals: np.ndarray  # by group: the share of the talking that it turned away


def streams_of_callers(counts: np.ndarray) -> np.ndarray:
    """Return each caller's stream, given the number of callers in each stream."""
    return np.repeat(np.arange(len(counts), dtype=np.uint32), counts)


def crowd_of(net: NetworkArrays, start: Start, rng: np.ndarray) -> Crowd:
    """Draw the callers of a start."""
    generator = numpy_generator(rng)
    if start.traffic is None:
        counts = [
            generator.choice(len(shares), p=shares)
            for shares in start.contents.values()
        ]
        talking = np.repeat(np.array(list(start.contents), np.uint32), counts)
        nobody = np.zeros(0, np.uint32)
        return Crowd(talking, nobody, nobody, np.zeros(len(net.groups)))

    def callers(means: np.ndarray) -> np.ndarray:
        # Rounding at random keeps each stream's mean.
        counts = (means + generator.random(len(means))).astype(np.int64)
        return streams_of_callers(counts)

    return Crowd(
        talking=callers(start.traffic.talking),
        retrying=callers(start.traffic.retrying),
        dialling=callers(start.traffic.dialling),
        refusals=start.traffic.refusals,
    )


def filled(net: NetworkArrays, callers: Callers, state: State, crowd: Crowd) -> State:
    """Return an empty state with the crowd put into it."""
    size = len(crowd.talking) + len(crowd.retrying) + len(crowd.dialling)
    state = with_room(state, size)
    barred = np.zeros(len(net.groups), np.uint32)
    state.tallies.total["unplaced"] = _place(net, callers.holding, state, crowd, barred)
    return state


@kernel
def _place(
    net: NetworkArrays,
    holding: Laws | None,
    state: State,
    crowd: Crowd,
    barred: np.ndarray,
) -> int:
    """Put the crowd into `state`, and return how many conversations found no way.

    It shuffles `crowd.talking`, so that no stream gets in first, and overwrites
    `barred`, which is scratch space.
    """
    now = state.calendar.clock.now
    usage = state.tallies.groups
    streams = crowd.talking
    unplaced = 0
    for i in range(len(streams)):
        drawn = i + one_of(state.rng, len(streams) - i)
        stream = streams[drawn]
        streams[drawn] = streams[i]
        streams[i] = stream
        if not trunks.seize_access(net, usage, net.streams[stream].origin, now):
            unplaced += 1
            continue
        call = state.calls[calls.new_call(net.streams, state, stream)]
        has_way = _route(net, state, crowd.refusals, barred, call, now)
        if has_way and trunks.seize_access(net, usage, call.node, now):
            start_talking(holding, state, call, now, True)
        else:
            calls.clear_down(net, state, call, now)
            unplaced += 1

    for stream in crowd.retrying:
        retry_later(state, stream)
    for stream in crowd.dialling:
        schedule(state.calendar, now, ATTEMPT, stream)
    return unplaced


@step
def _route(
    net: NetworkArrays,
    state: State,
    refusals: np.ndarray,
    barred: np.ndarray,
    call: Record,
    now: float,
) -> bool:
    """Take the call to its destination, and return whether it got there.

    It follows the network's own routing, while groups are barred to it as often as they
    refused calls in the regime that is being set up. Calls in a congested regime are on
    long routes. Put straight onto short ones, they would make a clear regime.
    """
    stream = net.streams[call.stream]
    usage = state.tallies.groups
    bars = ZERO
    tries = 0
    while call.node != stream.destination and tries <= _TRIES:
        if trunks.find_way(net, state, call, now) != BIDS:
            _lift_bars(usage, barred[:bars])
            bars = ZERO
            tries += 1
            call.node = stream.origin
            call.passed = 0
        else:
            bars_before = bars
            for hop in range(call.passed, call.held):
                group = state.paths[call.number, hop]
                if tries < _TRIES and happens(state.rng, refusals[group]):
                    usage[group].busy += _BARRED
                    barred[bars] = group
                    bars = unsigned(bars + 1)
            if bars == bars_before:
                while call.passed < call.held:
                    trunks.cross_trunk(net.groups, state.paths, call)
        trunks.release_trunks(state, call, call.passed, now)
    _lift_bars(usage, barred[:bars])
    return tries <= _TRIES


@step
def _lift_bars(usage: Records, barred: np.ndarray) -> None:
    for group in barred:
        usage[group].busy -= _BARRED
