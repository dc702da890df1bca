"""Everything that changes during a run of a network."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import NONE, Record, Records, record
from teletraffic.simulation import calendar, waiting
from teletraffic.simulation.calendar import Calendar
from teletraffic.simulation.indexing import unsigned
from teletraffic.simulation.memory import enlarged, padded_record, padded_zeros
from teletraffic.simulation.network.tallies import Tallies, as_tallies, tally_width
from teletraffic.simulation.waiting import Lines
from teletraffic.system.arrays import NetworkArrays

# The kinds of event, each with its subject.
ATTEMPT = unsigned(0)  # a stream: one of its callers dials, afresh or again
SURGE = unsigned(1)  # a load profile: one of the streams that follow it has a call
HANG_UP = unsigned(2)  # a call
DIGITS_PASSED = unsigned(3)  # a call: a sender has taken its digits
MARKER_DONE = unsigned(4)  # a call
OUTPULSED = unsigned(5)  # a node: one of its senders has rung a telephone
DEADLINE = unsigned(6)  # a node: its oldest bid may have timed out
PAUSE = unsigned(7)  # none: the clock has reached the time that it was run to

# What a call does next, when it has not yet come to one of the outcomes.
BIDS = -1
SWITCHES = -2
WAITS = -3

CALL = record(
    number="u4",  # its place in `State.calls`
    stream="u4",
    node="u4",  # where it has got to
    sender="i4",  # the machine whose sender has its digits, or NONE
    held="u4",  # trunks seized
    passed="u4",  # trunks behind it: fewer only while it works along a whole route
    since="f8",  # when it began to wait
)
CENSUS = record(
    hazard="f8",  # the integrated rate still to pass before the next memoryless event
    calls="u4",  # in use, so the rest of `State.spare` is free
    talking="u4",  # entries of `State.talking`
    retrying="u4",  # entries of `State.retrying`
)
MACHINE = record(
    markers_busy="i4",
    watched="?",  # it has a DEADLINE in the calendar
)
LINES_PER_NODE = 2  # bids wait for a sender, and senders wait for a marker


class State(NamedTuple):
    """The arrays and records that an engine overwrites."""

    rng: np.ndarray
    surge_rng: np.ndarray  # for fresh calls under a profile; usually `rng` itself
    calendar: Calendar
    lines: Lines
    census: Record
    calls: Records
    paths: np.ndarray  # by call: the trunk groups that it holds, from its origin
    spare: np.ndarray  # the numbers of the calls that are not in use
    talking: np.ndarray  # calls, in no order; only if conversations have no memory
    retrying: np.ndarray  # the stream of each caller who will try again, in no order
    machines: Records
    last_through: np.ndarray  # by gate: when it last let a call pass
    remembered: np.ndarray  # by stream: its sticky route, or NONE
    load_times: np.ndarray  # by load profile: that of its next call
    numbers: np.ndarray  # the memory under `tallies`
    tallies: Tallies  # its `total` is one record


def empty_state(
    net: NetworkArrays, rng: np.ndarray, profiles: int, now: float
) -> State:
    """Return a network with no calls, under so many load profiles."""
    numbers = padded_zeros(tally_width(net), float)
    tallies = as_tallies(net, numbers)
    state = State(
        rng=rng,
        surge_rng=rng,
        calendar=calendar.new_calendar(profiles),
        lines=waiting.new_lines(LINES_PER_NODE * len(net.nodes)),
        census=padded_record(CENSUS),
        calls=np.zeros(0, CALL),
        paths=np.zeros((0, net.longest), np.uint32),
        spare=np.zeros(0, np.uint32),
        talking=np.zeros(0, np.uint32),
        retrying=np.zeros(0, np.uint32),
        machines=padded_zeros(len(net.nodes), MACHINE),
        last_through=np.full(len(net.gates), -math.inf),
        remembered=np.full(len(net.streams), NONE, np.int32),
        load_times=np.zeros(profiles),
        numbers=numbers,
        tallies=tallies._replace(total=tallies.total[0]),
    )
    state.census["hazard"] = math.nan  # the engine draws it
    state.calendar.clock["now"] = now
    return with_room(state)


def with_room(state: State, more: int = 0) -> State:
    """Return the same state with room to spare, and room for so many more calls."""
    calls = int(state.census["calls"]) + more
    retrying = int(state.census["retrying"]) + more
    spare = enlarged(state.spare, calls)
    spare[len(state.spare) :] = np.arange(len(state.spare), len(spare))
    return state._replace(
        calendar=calendar.with_room(state.calendar, more + len(state.load_times)),
        lines=waiting.with_room(state.lines),
        calls=enlarged(state.calls, calls),
        paths=enlarged(state.paths, calls),
        spare=spare,
        talking=enlarged(state.talking, calls),
        retrying=enlarged(state.retrying, retrying),
    )


@step
def measure(state: State, sums: np.ndarray) -> None:
    """Add the tallies, as they stand, to `sums`."""
    total = state.tallies.total
    total.setting_up = state.census.calls - total.busy
    total.retrying = state.census.retrying
    for i in range(len(sums)):
        sums[i] += state.numbers[i]
