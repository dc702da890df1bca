"""The event calendar: a binary heap. Events due at the same time come in the order in which they were set."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import Record, Records, record

SPARE = 8  # no one event adds more than this many entries to anything

_LINE = 128

EVENT = record(time="f8", order="i8", kind="i4", subject="i4")
CLOCK = record(
    now="f8",
    pending="i8",
    issued="i8",
    crowded="?",  # some array is nearly full, so the engine must pause for it to be enlarged
)


class Calendar(NamedTuple):
    clock: Records  # just one
    events: Records  # the places not in use are due at infinity


def new_calendar(headroom: int = 0) -> Calendar:
    return with_room(Calendar(apart(1, CLOCK), np.zeros(0, EVENT)), headroom)


def apart(count: int, kind: Any) -> np.ndarray:
    """Zeros with spare bytes on both sides, so that no other thread writes to the same line of the cache."""
    return np.zeros(count * np.dtype(kind).itemsize + 2 * _LINE, np.uint8)[
        _LINE:-_LINE
    ].view(kind)


def with_room(calendar: Calendar, headroom: int = 0) -> Calendar:
    used = calendar.clock["pending"][0]
    events = enlarged(calendar.events, used + headroom)
    events["time"][used:] = math.inf
    calendar.clock["crowded"] = False
    return Calendar(calendar.clock, events)


def enlarged(array: np.ndarray, used: int) -> np.ndarray:
    """The array, or a longer copy if it is more than half full."""
    if 2 * (used + SPARE) <= len(array):
        return array
    longer = np.zeros(
        (max(256, 2 * len(array), 2 * (used + SPARE)), *array.shape[1:]), array.dtype
    )
    longer[: len(array)] = array
    return longer


@step
def watch_room(calendar: Calendar, used: int, room: int) -> None:
    if used + SPARE > room:
        calendar.clock[0].crowded = True


@step
def clear(calendar: Calendar) -> None:
    for place in range(calendar.clock[0].pending):
        calendar.events[place].time = math.inf
    calendar.clock[0].pending = 0


@step
def schedule(calendar: Calendar, time: float, kind: int, subject: int) -> None:
    _insert(calendar, time, calendar.clock[0].issued, kind, subject)


@step
def schedule_first(calendar: Calendar, time: float, kind: int, subject: int) -> None:
    """An event that comes before the ordinary ones due at the same time."""
    _insert(calendar, time, calendar.clock[0].issued - 2**62, kind, subject)


@step
def _insert(
    calendar: Calendar, time: float, order: int, kind: int, subject: int
) -> None:
    clock, events = calendar.clock[0], calendar.events
    place = clock.pending
    while place:
        parent = events[(place - 1) >> 1]
        if parent.time < time or (parent.time == time and parent.order < order):
            break
        _copy(parent, events[place])
        place = (place - 1) >> 1
    event = events[place]
    event.time, event.order, event.kind, event.subject = time, order, kind, subject
    clock.issued += 1
    clock.pending += 1
    watch_room(calendar, clock.pending, len(events))


@step
def take_first(calendar: Calendar) -> tuple[int, int]:
    """Remove the earliest event, and return its kind and subject."""
    clock, events = calendar.clock[0], calendar.events
    kind, subject = events[0].kind, events[0].subject
    clock.pending -= 1
    last, place, child = events[clock.pending], 0, 1
    while child < clock.pending:
        child += _earlier(events[child + 1], events[child])
        if not _earlier(events[child], last):
            break
        _copy(events[child], events[place])
        place, child = child, 2 * child + 1
    _copy(last, events[place])
    last.time = math.inf
    return kind, subject


@step
def _earlier(a: Record, b: Record) -> bool:
    return (a.time < b.time) | ((a.time == b.time) & (a.order < b.order))


@step
def _copy(source: Record, target: Record) -> None:
    target.time, target.order = source.time, source.order
    target.kind, target.subject = source.kind, source.subject
