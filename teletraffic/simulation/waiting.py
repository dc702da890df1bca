"""Waiting lines: rings kept in order of arrival, so that the head is always the next to time out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import NONE, Records, record
from teletraffic.simulation.calendar import SPARE, Calendar, watch_room
from teletraffic.simulation.random_numbers import one_of

LINE = record(
    head="i8", tail="i8", start="i8", size="i8"
)  # head and tail only ever count upwards


class Lines(NamedTuple):
    ends: Records
    places: np.ndarray  # every line's ring; one who left from the middle leaves NONE


def new_lines(count: int) -> Lines:
    ends = np.zeros(count, LINE)
    ends["size"] = 4 * SPARE
    ends["start"] = 4 * SPARE * np.arange(count)
    return Lines(ends, np.zeros(4 * SPARE * count, np.int32))


def with_room(lines: Lines) -> Lines:
    old, ends = lines.ends, lines.ends.copy()
    lengths = old["tail"] - old["head"]
    ends["size"] <<= 2 * (lengths + SPARE) > old["size"]
    if np.array_equal(ends["size"], old["size"]):
        return lines
    ends["start"] = np.cumsum(ends["size"]) - ends["size"]
    places = np.zeros(ends["size"].sum(), np.int32)
    for was, now in zip(old[lengths > 0], ends[lengths > 0], strict=True):
        turns = np.arange(was["head"], was["tail"])
        places[now["start"] + turns % now["size"]] = lines.places[
            was["start"] + turns % was["size"]
        ]
    return Lines(ends, places)


@step
def _place(lines: Lines, line: int, turn: int) -> int:
    return lines.ends[line].start + (turn & (lines.ends[line].size - 1))


@step
def is_empty(lines: Lines, line: int) -> bool:
    return lines.ends[line].head == lines.ends[line].tail


@step
def oldest(lines: Lines, line: int) -> int:
    return lines.places[_place(lines, line, lines.ends[line].head)]


@step
def join(lines: Lines, line: int, who: int, calendar: Calendar) -> None:
    ends = lines.ends[line]
    lines.places[_place(lines, line, ends.tail)] = who
    ends.tail += 1
    watch_room(calendar, ends.tail - ends.head, ends.size)


@step
def leave(lines: Lines, line: int, in_order: bool, stream: np.ndarray) -> int:
    """Remove and return the oldest, or else anyone with equal chance."""
    ends, who, place = lines.ends[line], NONE, 0
    while who == NONE:
        place = _place(
            lines,
            line,
            ends.head + (0 if in_order else one_of(stream, ends.tail - ends.head)),
        )
        who = lines.places[place]
    lines.places[place] = NONE
    while not is_empty(lines, line) and oldest(lines, line) == NONE:
        ends.head += 1
    return who
