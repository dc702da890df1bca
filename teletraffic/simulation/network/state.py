"""Everything that changes during a run."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import NONE, Records, record
from teletraffic.simulation import calendar, waiting
from teletraffic.simulation.calendar import Calendar, apart, enlarged
from teletraffic.simulation.waiting import Lines
from teletraffic.system.arrays import OUTCOMES, NetworkArrays

# Kinds of event. A SURGE is a fresh call of a load that varies.
ATTEMPT, SURGE, HANG_UP, DIGITS_PASSED, MARKER_DONE, OUTPULSED, DEADLINE, PAUSE = range(
    8
)
# What a call does next, when it has not yet come to one of the outcomes.
BIDS, SWITCHES, WAITS = range(-3, 0)

CALL = record(
    pair="i4",
    node="i4",
    sender="i4",  # the machine whose sender has its digits, or NONE
    held="i4",  # trunks seized
    passed="i4",  # trunks behind it: fewer than are held only while it works along a whole route
    since="f8",  # when it began to wait
)
CENSUS = record(
    calls="i8",  # in use, so the rest of `spare` is free
    talking="i8",
    retrying="i8",
    hazard="f8",  # integrated rate still to pass before the next memoryless event
)
MACHINE = record(
    markers_busy="i4", watched="?"
)  # watched: a DEADLINE is in the calendar

# Tallies count from time 0 and are all floats, so that a snapshot is one copy. An `area` is the time integral
# of the `busy` beside it, short of busy × now: seizing subtracts the time and releasing adds it.
TOTAL_TALLY = record(
    attempts="f8",
    outcomes=("f8", len(OUTCOMES)),
    setting_up="f8",
    retrying="f8",
    unplaced="f8",
    busy="f8",
    area="f8",
)
GROUP_TALLY = record(asked="f8", refused="f8", busy="f8", area="f8")
NODE_TALLY = record(
    bids="f8",
    timed_out="f8",
    waited="f8",
    marker_uses="f8",
    marker_waited="f8",
    busy="f8",
    area="f8",
)


TALKING = len(
    OUTCOMES
)  # the last column of a pair's tally, after its count of each outcome


class Tallies(NamedTuple):
    total: Records  # just one; busy counts conversations
    groups: Records
    nodes: Records  # busy counts senders
    pairs: np.ndarray


def tally_width(net: NetworkArrays, by_pair: bool = True) -> int:
    return sum(_widths(net)[: 3 + by_pair])


def as_tallies(net: NetworkArrays, numbers: np.ndarray) -> Tallies:
    """Named views of the last axis of `numbers`."""
    total, groups, nodes, pairs = np.split(
        numbers, np.cumsum(_widths(net))[:-1], axis=-1
    )
    by_outcome = pairs.reshape(
        *pairs.shape[:-1], pairs.shape[-1] // (TALKING + 1), TALKING + 1
    )
    return Tallies(
        total.view(TOTAL_TALLY),
        groups.view(GROUP_TALLY),
        nodes.view(NODE_TALLY),
        by_outcome,
    )


def _widths(net: NetworkArrays) -> list[int]:
    groups, nodes, pairs = len(net.groups), len(net.nodes), len(net.streams)
    sizes = [
        TOTAL_TALLY.itemsize,
        groups * GROUP_TALLY.itemsize,
        nodes * NODE_TALLY.itemsize,
    ]
    return [*(size // 8 for size in sizes), pairs * (TALKING + 1)]


class State(NamedTuple):
    stream: np.ndarray
    arrivals: np.ndarray  # the stream of the surges, which is usually the same one
    calendar: Calendar
    lines: Lines  # node i's bids wait in line 2i, and its senders wait for a marker in line 2i + 1
    census: Records  # just one
    calls: Records
    paths: np.ndarray  # by call: the trunk groups that it holds, from its origin
    spare: np.ndarray
    talking: (
        np.ndarray
    )  # calls, in no order; used only when conversations are memoryless
    retrying: np.ndarray  # the pair of each caller who will try again, in no order
    machines: Records
    last_through: np.ndarray  # by gate: when it last let a call pass
    remembered: np.ndarray  # by pair: its sticky route
    load_times: np.ndarray  # by surge: of its next call
    numbers: np.ndarray  # the memory under `tallies`
    tallies: Tallies


def empty_state(
    net: NetworkArrays, stream: np.ndarray, surges: int, now: float
) -> State:
    numbers = apart(tally_width(net), float)
    census = apart(1, CENSUS)
    census["hazard"] = math.nan  # the engine draws it
    state = State(
        stream=stream,
        arrivals=stream,
        calendar=calendar.new_calendar(surges),
        lines=waiting.new_lines(2 * len(net.nodes)),
        census=census,
        calls=np.zeros(0, CALL),
        paths=np.zeros((0, net.longest), np.int32),
        spare=np.zeros(0, np.int32),
        talking=np.zeros(0, np.int32),
        retrying=np.zeros(0, np.int32),
        machines=apart(len(net.nodes), MACHINE),
        last_through=np.full(len(net.gates), -math.inf),
        remembered=np.full(len(net.streams), NONE, np.int32),
        load_times=np.zeros(surges),
        numbers=numbers,
        tallies=as_tallies(net, numbers),
    )
    state.calendar.clock["now"] = now
    return with_room(state)


def with_room(state: State, more: int = 0) -> State:
    """The same state in arrays that have room to spare, and for so many more calls. Nothing has a cap."""
    calls = state.census["calls"][0] + more
    spare = enlarged(state.spare, calls)
    spare[len(state.spare) :] = np.arange(len(state.spare), len(spare))
    return state._replace(
        calendar=calendar.with_room(state.calendar, more + len(state.load_times)),
        lines=waiting.with_room(state.lines),
        calls=enlarged(state.calls, calls),
        paths=enlarged(state.paths, calls),
        spare=spare,
        talking=enlarged(state.talking, calls),
        retrying=enlarged(state.retrying, state.census["retrying"][0] + more),
    )


@step
def measure(state: State, sums: np.ndarray) -> None:
    total, census = state.tallies.total[0], state.census[0]
    total.setting_up, total.retrying = census.calls - total.busy, census.retrying
    for i in range(len(sums)):
        sums[i] += state.numbers[i]
