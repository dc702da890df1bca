"""The event calendar: a binary heap, with the earliest event at place 0.

Events due at the same time come in the order in which they were scheduled.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import Record, Records, record
from teletraffic.simulation.indexing import ZERO, unsigned
from teletraffic.simulation.memory import SPARE, enlarged, padded_record

EVENT = record(
    time="f8",
    order="i8",  # breaks ties in time
    kind="u4",
    subject="u4",  # the call, node or the like that it concerns
)
CLOCK = record(
    now="f8",
    issued="i8",  # events scheduled so far
    pending="u4",  # events in the calendar
    crowded="?",  # some array is nearly full, so the engine must pause for more room
)

_HEAD_START = 2**62  # in order: more events than any run schedules


class Calendar(NamedTuple):
    """A run's clock, and the events that are still to come."""

    clock: Record
    events: Records  # the places not in use are due at infinity


def new_calendar(headroom: int = 0) -> Calendar:
    """Return an empty calendar, with room for at least `headroom` events."""
    return with_room(Calendar(padded_record(CLOCK), np.zeros(0, EVENT)), headroom)


def with_room(calendar: Calendar, headroom: int = 0) -> Calendar:
    """Return the same calendar, no longer crowded, with room for so many more."""
    used = int(calendar.clock["pending"])
    events = enlarged(calendar.events, used + headroom)
    events["time"][used:] = math.inf
    calendar.clock["crowded"] = False
    return Calendar(calendar.clock, events)


@step
def watch_room(clock: Record, used: int, room: int) -> None:
    """Ask the engine to pause if the next event might overfill an array."""
    if used + SPARE > room:
        clock.crowded = True


@step
def clear(calendar: Calendar) -> None:
    """Remove every event."""
    for place in range(calendar.clock.pending):
        calendar.events[place].time = math.inf
    calendar.clock.pending = 0


@step
def schedule(calendar: Calendar, time: float, kind: int, subject: int) -> None:
    """Add an event, after any others that are due at the same time."""
    _insert(calendar, time, calendar.clock.issued, kind, subject)


@step
def schedule_first(calendar: Calendar, time: float, kind: int, subject: int) -> None:
    """Add an event that comes before the ordinary ones due at the same time."""
    _insert(calendar, time, calendar.clock.issued - _HEAD_START, kind, subject)


@step
def take_first(calendar: Calendar) -> tuple[int, int]:
    """Remove the earliest event, and return its kind and subject."""
    clock = calendar.clock
    events = calendar.events
    kind = events[0].kind
    subject = events[0].subject
    clock.pending -= 1
    pending = clock.pending

    # The last event sinks from the top of the heap to where it belongs.
    last = events[pending]
    place = ZERO
    while left_child(place) < pending:
        child = _earlier_child(events, place)
        if not _is_earlier(events[child], last):
            break
        _copy(events[child], events[place])
        place = unsigned(child)
    _copy(last, events[place])
    last.time = math.inf
    return kind, subject


@step
def parent_of(place: int) -> int:
    """Return the place above this one in a binary heap. Place 0 has none."""
    return unsigned((place - 1) >> 1)


@step
def left_child(place: int) -> int:
    """Return the first of the two places below this one in a binary heap."""
    return 2 * place + 1


@step
def _insert(
    calendar: Calendar, time: float, order: int, kind: int, subject: int
) -> None:
    """Let a new event rise from the bottom of the heap to where it belongs."""
    clock = calendar.clock
    events = calendar.events
    place = clock.pending
    while place:
        parent = events[parent_of(place)]
        if parent.time < time or (parent.time == time and parent.order < order):
            break
        _copy(parent, events[place])
        place = parent_of(place)

    event = events[place]
    event.time = time
    event.order = order
    event.kind = kind
    event.subject = subject
    clock.issued += 1
    clock.pending += 1
    watch_room(clock, clock.pending, len(events))


@step
def _earlier_child(events: Records, place: int) -> int:
    left = left_child(place)
    right = left + 1
    if events[left].time == events[right].time:
        return right if events[right].order < events[left].order else left
    # Which is earlier cannot be predicted, so adding is faster than an `if`.
    return left + (events[right].time < events[left].time)


@step
def _is_earlier(event: Record, other: Record) -> bool:
    if event.time == other.time:
        return event.order < other.order
    return event.time < other.time


@step
def _copy(source: Record, target: Record) -> None:
    target.time = source.time
    target.order = source.order
    target.kind = source.kind
    target.subject = source.subject
