"""One replication: the Python side of the engine, which allocates and can be interrupted."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from teletraffic.errors import ComputationError
from teletraffic.model.arrays import NetworkArrays
from teletraffic.simulation.network import calls
from teletraffic.simulation.network.callers import Callers
from teletraffic.simulation.network.state import State, Tallies, as_tallies, with_room
from teletraffic.simulation.replications import Report

EVENTS_PER_SLICE = 200_000  # a few hundredths of a second
_SNAPSHOT_NUMBERS = 1_000_000  # held at one time
_HOPELESS = 1000  # attempts per fresh call


def snapshots(
    net: NetworkArrays, callers: Callers, state: State, times: np.ndarray, report: Report
) -> Iterator[Tallies]:
    """Run on from `state`, and give the tallies at each of `times`, as many at once as fit in memory.

    The first axis of each table is time, and the areas are complete.
    """
    width = len(state.numbers)
    at_once = max(1, _SNAPSHOT_NUMBERS // width)
    for first in range(0, len(times), at_once):
        block = times[first : first + at_once]
        numbers, taken = np.empty((len(block), width)), 0
        while taken < len(block):
            taken += calls.advance(net, callers, state, block[taken:], numbers[taken:], EVENTS_PER_SLICE)
            clock = state.calendar.clock[0]
            report(clock["now"] / times[-1] if times[-1] else 1)
            if clock["crowded"]:
                _check_pile_up(net, callers, state)
                state = with_room(state)
        tallies = as_tallies(net, numbers)
        for table in (tallies.total, tallies.groups, tallies.nodes):
            table["area"] += table["busy"] * block[:, None]
        yield tallies


def _check_pile_up(net: NetworkArrays, callers: Callers, state: State) -> None:
    retrying = int(state.census["retrying"][0])
    if net.retry == 1 and retrying > _HOPELESS * (1 + callers.fresh_rate * net.retry_delay):
        raise ComputationError(
            f"{retrying:,} callers are waiting to retry, and their number is still growing: with a retry "
            "probability of 1 the network cannot carry this load. Lower the load or the retry probability"
        )
