"""Everything that changes during a run of a queueing model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.model.records import Record, Records, record
from teletraffic.simulation.calendar import Calendar, new_calendar
from teletraffic.simulation.memory import floats_in, padded_record, padded_zeros
from teletraffic.simulation.queues.layout import Layout

# Tallies count from the start of a run, and are all floats in one array. A `test_`
# figure says what would become of a customer who arrived now.
TOTAL_TALLY = record(
    arrivals="f8",  # batches
    completed="f8",  # batches that met their deadline
    customers="f8",
    test_completes="f8",
)
STATION_TALLY = record(
    offered="f8",
    refused="f8",
    waited="f8",  # seconds, counted when a customer joins
    served="f8",
    present="f8",
    area="f8",  # the time integral of `present`; during a run it lacks present × now
    test_admitted="f8",
    test_wait="f8",
)
PROGRESS = record(
    tests_left="i8",
    reached="u4",  # the times at which the present test has been measured
    begun="?",
    load_time="f8",  # of the next arrival
    next_arrival="f8",
)


class Tallies(NamedTuple):
    """Named views of the array of tallies."""

    total: Records  # just one
    stations: Records


class State(NamedTuple):
    """The arrays and records that the engine overwrites."""

    rng: np.ndarray
    calendar: Calendar  # a departure for every customer present
    progress: Record
    # For each station a heap: when each server that has worked will next be free.
    free_at: np.ndarray
    worked: np.ndarray  # by station: the size of that heap
    numbers: np.ndarray  # the memory under `tallies`
    tallies: Tallies  # its `total` is one record


def as_tallies(numbers: np.ndarray) -> Tallies:
    """Return named views of the last axis of `numbers`."""
    total, stations = np.split(numbers, [floats_in(TOTAL_TALLY)], axis=-1)
    return Tallies(total.view(TOTAL_TALLY), stations.view(STATION_TALLY))


def new_state(layout: Layout, rng: np.ndarray, tests: int) -> State:
    """Return the state before the first of so many tests."""
    stations = len(layout.stations)
    width = floats_in(TOTAL_TALLY) + stations * floats_in(STATION_TALLY)
    numbers = padded_zeros(width, float)
    tallies = as_tallies(numbers)
    progress = padded_record(PROGRESS)
    progress["tests_left"] = tests
    return State(
        rng=rng,
        calendar=new_calendar(layout.headroom),
        progress=progress,
        free_at=padded_zeros(layout.stations["servers"].sum(), float),
        worked=np.zeros(stations, np.uint32),
        numbers=numbers,
        tallies=tallies._replace(total=tallies.total[0]),
    )
