"""Fresh calls whose load varies with time.

A *surge* is all the streams that follow one load profile. Its next call is always in
the calendar, and a draw then says which stream has it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.compiled import step
from teletraffic.model.records import Records, record
from teletraffic.simulation.calendar import schedule
from teletraffic.simulation.indexing import ZERO, unsigned
from teletraffic.simulation.inversion import Loads, clock_time, load_time, loads_of
from teletraffic.simulation.network.state import SURGE, State
from teletraffic.simulation.random_numbers import exponential, uniform
from teletraffic.simulation.variates import ALIAS, alias_table, pick
from teletraffic.system.network import NetworkSystem

_SURGE = record(
    rate="f8",  # of its fresh calls, at a load factor of 1
    first="u4",  # its alias table, in `Surges.streams`
    end="u4",
)


class Surges(NamedTuple):
    """A network's surges, numbered as its load profiles are."""

    records: Records
    streams: Records
    loads: Loads


def surges_of(network: NetworkSystem, until: float, wraps: bool) -> Surges | None:
    """Return the surges of a run that ends at `until`, or None if there are none."""
    curves = network.timeline.curves(until)
    if not curves:
        return None
    streams = network.arrays.streams
    rates = streams["rate"]
    records = []
    tables = []
    first = 0
    for profile in range(len(curves)):
        members = np.flatnonzero((streams["profile"] == profile) & (rates > 0))
        records.append((rates[members].sum(), first, first + len(members)))
        tables.append(alias_table(members, rates[members]))
        first += len(members)
    return Surges(
        records=np.array(records, _SURGE),
        streams=np.concatenate(tables, dtype=ALIAS),
        loads=loads_of(curves, wraps),
    )


@step
def begin_surges(surges: Surges | None, state: State, now: float) -> None:
    """Schedule the first call of each surge."""
    if surges is None:
        return
    for number in range(len(surges.records)):
        surge = unsigned(number)
        state.load_times[surge] = load_time(surges.loads, surge, now)
        if surges.records[surge].rate:
            _schedule_next(surges, state, surge, now)


@step
def calling_stream(surges: Surges | None, state: State, surge: int, now: float) -> int:
    """Return the stream that has a surge's present call, and schedule the next."""
    if surges is None:
        return ZERO  # never reached, since no SURGE is ever scheduled
    _schedule_next(surges, state, surge, now)
    first = surges.records[surge].first
    end = surges.records[surge].end
    return pick(surges.streams[first:end], uniform(state.surge_rng) * (end - first))


@step
def _schedule_next(surges: Surges, state: State, surge: int, now: float) -> None:
    state.load_times[surge] += exponential(state.surge_rng) / surges.records[surge].rate
    due = clock_time(surges.loads, surge, state.load_times[surge])
    schedule(state.calendar, max(now, due), SURGE, surge)
