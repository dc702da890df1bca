"""A queueing model as the arrays that the engine reads, and the state that it writes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from teletraffic.model.curves import FLAT
from teletraffic.model.records import NONE, Records, record
from teletraffic.simulation.calendar import Calendar, apart, new_calendar
from teletraffic.simulation.inversion import Loads, loads_of
from teletraffic.system.laws import law_arrays
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import Start

OPTION = record(cumulative="f8", value="i8")
CHOICE = record(first="i8", end="i8")  # a range of options
STATION = record(servers="i8", capacity="i8", first_server="i8")


class Layout(NamedTuple):
    mean_interval: float
    has_deadline: bool
    under_way: bool  # the run starts in the middle of its services and of an interval
    varies: bool
    begins: float  # 0, or earlier for a lead-in
    headroom: int  # the most customers that one event can bring
    loads: Loads
    stations: Records
    laws: Records  # each station's service, then the interval, then the deadline; see `law_arrays`
    branches: Records
    choices: Records  # each station's next one, then each one's contents at the start, then each batch law
    options: Records
    found: np.ndarray  # from which each batch law applies


def layout_of(model: QueueSystem, start: Start, begins: float, until: float) -> Layout:
    spec = model.spec
    stations = np.zeros(len(spec.stations), STATION)
    stations["servers"] = [station.servers for station in spec.stations]
    stations["capacity"] = [station.capacity or 2**62 for station in spec.stations]
    stations["first_server"] = np.cumsum(stations["servers"]) - stations["servers"]
    onward = [[*enumerate(row), (NONE, max(0, 1 - row.sum()))] for row in model.onward]
    contents = [
        enumerate(start.contents[i])
        if i in start.contents
        else [(station.initial * (start.kind == "initial"), 1)]
        for i, station in enumerate(spec.stations)
    ]
    batches = [zip(batch.sizes, batch.shares, strict=True) for batch in model.batches]
    choices, options = _choices([*onward, *contents, *batches])
    laws = [
        *(station.service for station in spec.stations),
        model.interval,
        spec.arrivals.deadline or model.interval,
    ]
    largest = options["value"][choices["end"] - 1][
        len(stations) : 2 * len(stations)
    ].sum()
    return Layout(
        1 / model.arrival_rate / model.interval.mean
        if model.arrival_rate
        else math.inf,
        spec.arrivals.deadline is not None,
        start.kind not in ("initial", "empty"),
        model.timeline.varies,
        begins,
        int(largest + max(max(batch.sizes) for batch in model.batches)),
        loads_of(model.timeline.curves(until) or [FLAT], start.kind == "periodic"),
        stations,
        *law_arrays(laws),
        choices,
        options,
        np.array([batch.found for batch in model.batches]),
    )


def with_contents(layout: Layout, counts: np.ndarray) -> Layout:
    """For a layout that starts empty: the same with so many at each station."""
    options = layout.options.copy()
    options["value"][layout.choices["first"][len(counts) : 2 * len(counts)]] = counts
    return layout._replace(
        options=options, headroom=layout.headroom + int(counts.sum())
    )


def _choices(laws: Iterable[Iterable[tuple[int, float]]]) -> tuple[Records, Records]:
    ranges: list[tuple[int, int]] = []
    options: list[tuple[float, int]] = []
    for law in laws:
        values, shares = zip(
            *((value, share) for value, share in law if share > 0), strict=True
        )
        ranges.append((len(options), len(options) + len(values)))
        options += zip(np.cumsum(shares), values, strict=True)
    return np.array(ranges, CHOICE), np.array(options, OPTION)


# Tallies count from the start of a run. A `test_` figure is the fate of a customer who would arrive now.
TOTAL_TALLY = record(arrivals="f8", completed="f8", customers="f8", test_completes="f8")
STATION_TALLY = record(
    offered="f8",
    refused="f8",
    waited="f8",
    served="f8",
    present="f8",
    area="f8",
    test_admitted="f8",
    test_wait="f8",
)
PROGRESS = record(
    tests_left="i8", taken="i8", begun="?", load_time="f8", next_arrival="f8"
)


class Tallies(NamedTuple):
    total: Records  # just one
    stations: Records


def as_tallies(numbers: np.ndarray) -> Tallies:
    """Named views of the last axis of `numbers`."""
    total, stations = np.split(numbers, [TOTAL_TALLY.itemsize // 8], axis=-1)
    return Tallies(total.view(TOTAL_TALLY), stations.view(STATION_TALLY))


class State(NamedTuple):
    stream: np.ndarray
    calendar: Calendar  # a departure for every customer present
    progress: Records  # just one
    free_at: (
        np.ndarray
    )  # for each station a heap: when each server that has worked will next be free
    worked: np.ndarray  # by station: the size of that heap
    numbers: np.ndarray  # the memory under `tallies`
    tallies: Tallies


def new_state(layout: Layout, stream: np.ndarray, tests: int) -> State:
    count = len(layout.stations)
    numbers = apart((TOTAL_TALLY.itemsize + count * STATION_TALLY.itemsize) // 8, float)
    progress = apart(1, PROGRESS)
    progress["tests_left"] = tests
    free_at = apart(layout.stations["servers"].sum(), float)
    calendar = new_calendar(layout.headroom)
    return State(
        stream,
        calendar,
        progress,
        free_at,
        np.zeros(count, np.int64),
        numbers,
        as_tallies(numbers),
    )
