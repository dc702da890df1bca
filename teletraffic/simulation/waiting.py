"""Waiting lines. Each is a ring in order of arrival, so its head times out first."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import NONE, Record, Records, record
from teletraffic.simulation.calendar import watch_room
from teletraffic.simulation.indexing import unsigned
from teletraffic.simulation.memory import SPARE
from teletraffic.simulation.random_numbers import one_of

# Everyone who joins a line takes the next ticket, so `head` and `tail` only count up.
RING = record(
    head="i8",  # the ticket of the one who has waited longest
    tail="i8",  # the next ticket
    start="i8",  # in `Lines.places`
    size="i8",  # a power of two
)

_FIRST_SIZE = 4 * SPARE


class Lines(NamedTuple):
    """Some waiting lines, which share one array."""

    rings: Records
    places: np.ndarray  # who waits there; one who left from the middle leaves NONE


def new_lines(count: int) -> Lines:
    """Return so many empty lines."""
    rings = np.zeros(count, RING)
    rings["size"] = _FIRST_SIZE
    rings["start"] = _FIRST_SIZE * np.arange(count)
    return Lines(rings, np.zeros(_FIRST_SIZE * count, np.int32))


def with_room(lines: Lines) -> Lines:
    """Return the same lines, with each ring that is about half full doubled."""
    lengths = lines.rings["tail"] - lines.rings["head"]
    must_grow = 2 * (lengths + SPARE) > lines.rings["size"]
    if not must_grow.any():
        return lines

    rings = lines.rings.copy()
    rings["size"][must_grow] *= 2
    rings["start"] = np.cumsum(rings["size"]) - rings["size"]
    places = np.zeros(rings["size"].sum(), np.int32)
    for old, new in zip(lines.rings[lengths > 0], rings[lengths > 0], strict=True):
        tickets = np.arange(old["head"], old["tail"])
        waiting = lines.places[old["start"] + tickets % old["size"]]
        places[new["start"] + tickets % new["size"]] = waiting
    return Lines(rings, places)


@step
def is_empty(lines: Lines, line: int) -> bool:
    """Return whether nobody waits in the line."""
    return lines.rings[line].head == lines.rings[line].tail


@step
def oldest(lines: Lines, line: int) -> int:
    """Return who has waited longest in a line that is not empty."""
    ring = lines.rings[line]
    return unsigned(lines.places[_place_of(ring, ring.head)])


@step
def join(lines: Lines, line: int, who: int, clock: Record) -> None:
    """Add someone to the end of the line."""
    ring = lines.rings[line]
    lines.places[_place_of(ring, ring.tail)] = who
    ring.tail += 1
    watch_room(clock, ring.tail - ring.head, ring.size)


@step
def leave(lines: Lines, line: int, in_order: bool, rng: np.ndarray) -> int:
    """Remove and return the oldest, or if not `in_order`, anyone with equal chance."""
    ring = lines.rings[line]
    places = lines.places
    while True:
        ticket = ring.head
        if not in_order:
            ticket += one_of(rng, ring.tail - ring.head)
        place = _place_of(ring, ticket)
        who = places[place]
        if who != NONE:
            break

    places[place] = NONE
    while ring.head < ring.tail and places[_place_of(ring, ring.head)] == NONE:
        ring.head += 1
    return unsigned(who)


@step
def _place_of(ring: Record, ticket: int) -> int:
    # The size is a power of two, so the mask gives the remainder without a division.
    return unsigned(ring.start + (ticket & (ring.size - 1)))
