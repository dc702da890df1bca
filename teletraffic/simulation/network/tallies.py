"""What a run of a network counts.

Tallies count from the start of the run. They are all floats in one array, so that a
snapshot is one copy. An `area` is the time integral of the `busy` beside it. During the
run it lacks busy × now, since seizing subtracts the time and releasing adds it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import Record, Records, record
from teletraffic.simulation.memory import floats_in
from teletraffic.system.arrays import OUTCOMES, NetworkArrays

TOTAL_TALLY = record(
    attempts="f8",
    outcomes=("f8", len(OUTCOMES)),
    setting_up="f8",  # calls that have no outcome yet
    retrying="f8",  # callers who will try again
    unplaced="f8",  # conversations of the start that found no way
    busy="f8",  # conversations
    area="f8",
)
GROUP_TALLY = record(
    asked="f8",
    refused="f8",
    busy="f8",  # trunks
    area="f8",
)
NODE_TALLY = record(
    bids="f8",  # that have had a sender or have timed out
    timed_out="f8",
    waited="f8",  # seconds, by all those bids
    marker_uses="f8",
    marker_waited="f8",
    busy="f8",  # senders
    area="f8",
)

# A stream's tally has a column for each outcome, and then one for its conversations.
TALKING = len(OUTCOMES)
_STREAM_COLUMNS = TALKING + 1


class Tallies(NamedTuple):
    """Named views of the array of tallies."""

    total: Records  # just one
    groups: Records
    nodes: Records
    streams: np.ndarray


def tally_width(net: NetworkArrays, by_stream: bool = True) -> int:
    """Return the length of a snapshot. The streams come last, and can be left off."""
    *others, streams = _widths(net)
    return sum(others) + (streams if by_stream else 0)


def as_tallies(net: NetworkArrays, numbers: np.ndarray) -> Tallies:
    """Return named views of the last axis of `numbers`."""
    ends = np.cumsum(_widths(net))
    total, groups, nodes, streams = np.split(numbers, ends[:-1], axis=-1)
    *snapshots, width = streams.shape
    return Tallies(
        total=total.view(TOTAL_TALLY),
        groups=groups.view(GROUP_TALLY),
        nodes=nodes.view(NODE_TALLY),
        streams=streams.reshape(*snapshots, width // _STREAM_COLUMNS, _STREAM_COLUMNS),
    )


def with_areas(net: NetworkArrays, sums: np.ndarray, times: np.ndarray) -> Tallies:
    """Complete the areas in `sums`, which has a row for each time, and name them."""
    tallies = as_tallies(net, sums)
    for table in (tallies.total, tallies.groups, tallies.nodes):
        table["area"] += table["busy"] * times[:, None]
    return tallies


@step
def seize(tally: Record, now: float) -> None:
    """Count one more as busy from now on."""
    tally.busy += 1
    tally.area -= now


@step
def release(tally: Record, now: float) -> None:
    """Count one fewer as busy from now on."""
    tally.busy -= 1
    tally.area += now


@step
def count_outcome(tallies: Tallies, stream: int, outcome: int) -> None:
    """Count an attempt that has ended."""
    tallies.streams[stream, outcome] += 1
    tallies.total.outcomes[outcome] += 1


def _widths(net: NetworkArrays) -> list[int]:
    return [
        floats_in(TOTAL_TALLY),
        len(net.groups) * floats_in(GROUP_TALLY),
        len(net.nodes) * floats_in(NODE_TALLY),
        len(net.streams) * _STREAM_COLUMNS,
    ]
