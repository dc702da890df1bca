"""A queueing model as the arrays that the engine reads."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from teletraffic.model.curves import FLAT
from teletraffic.model.records import NONE, Records, record
from teletraffic.simulation.indexing import unsigned
from teletraffic.simulation.inversion import Loads, loads_of
from teletraffic.simulation.variates import Laws
from teletraffic.system.laws import law_arrays
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import Start

# A random whole number is drawn from a range of options.
OPTION = record(cumulative="f8", value="i8")
STATION = record(
    servers="i8",
    capacity="i8",
    first_server="i8",  # in `State.free_at`
    service="u4",  # the number of its law
    first_onward="u4",  # options for the next station, where NONE is the way out
    end_onward="u4",
    first_content="u4",  # options for the number there at the start
    end_content="u4",
)
BATCH = record(
    found="i8",  # it applies from this number at the first station
    first="u4",  # options for its size
    end="u4",
)

# The numbers of the laws. Those of the stations' services follow.
INTERVAL = unsigned(0)
DEADLINE = unsigned(1)

_UNLIMITED = 2**62


class Layout(NamedTuple):
    """What all the runs of one study have in common."""

    interval_scale: float  # turns a time from the interval's law into load time
    has_deadline: bool
    under_way: bool  # a run starts in the middle of its services and of an interval
    varies: bool  # the load does
    begins: float  # 0, or earlier for a lead-in
    headroom: int  # the most customers that one event can bring
    loads: Loads
    stations: Records
    batches: Records
    laws: Laws
    options: Records


def layout_of(queues: QueueSystem, start: Start, begins: float, until: float) -> Layout:
    """Return the layout for runs from the time `begins` to the time `until`."""
    spec = queues.spec
    laws = [queues.interval, spec.arrivals.deadline or queues.interval]
    options: list[tuple[float, int]] = []

    stations = []
    servers_so_far = 0
    most_at_start = 0
    for number, station in enumerate(spec.stations):
        shares = queues.onward[number]
        leaving = (NONE, max(0, 1 - shares.sum()))
        onward = _add_options(options, [*enumerate(shares), leaving])
        contents = _contents(start, number, station.initial)
        content = _add_options(options, contents)
        capacity = station.capacity or _UNLIMITED
        stations.append(
            (station.servers, capacity, servers_so_far, len(laws), *onward, *content)
        )
        laws.append(station.service)
        servers_so_far += station.servers
        most_at_start += max(count for count, _ in contents)

    batches = []
    for batch in queues.batches:
        sizes = _add_options(options, zip(batch.sizes, batch.shares, strict=True))
        batches.append((batch.found, *sizes))
    largest_batch = max(max(batch.sizes) for batch in queues.batches)

    rate = queues.arrival_rate
    curves = queues.timeline.curves(until) or [FLAT]
    return Layout(
        interval_scale=1 / rate / queues.interval.mean if rate else math.inf,
        has_deadline=spec.arrivals.deadline is not None,
        under_way=start.kind not in ("initial", "empty"),
        varies=queues.timeline.varies,
        begins=begins,
        headroom=int(most_at_start + largest_batch),
        loads=loads_of(curves, wraps=start.kind == "periodic"),
        stations=np.array(stations, STATION),
        batches=np.array(batches, BATCH),
        laws=Laws(*law_arrays(laws)),
        options=np.array(options, OPTION),
    )


def with_contents(layout: Layout, counts: np.ndarray) -> Layout:
    """Return a layout that starts empty, but with so many at each station instead."""
    options = layout.options.copy()
    options["value"][layout.stations["first_content"]] = counts
    headroom = layout.headroom + int(counts.sum())
    return layout._replace(options=options, headroom=headroom)


def _contents(start: Start, station: int, initial: int) -> list[tuple[int, float]]:
    """Return each number that a station may start with, and its probability."""
    if station in start.contents:
        shares = start.contents[station]
        return [(count, shares[count]) for count in np.flatnonzero(shares).tolist()]
    return [(initial if start.kind == "initial" else 0, 1.0)]


def _add_options(
    options: list[tuple[float, int]], shares: Iterable[tuple[int, float]]
) -> tuple[int, int]:
    """Append an option for each value that has a share, and return their range."""
    first = len(options)
    cumulative = 0.0
    for value, share in shares:
        if share > 0:
            cumulative += share
            options.append((cumulative, value))
    return first, len(options)
