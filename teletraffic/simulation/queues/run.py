"""Runs of a queueing model, from Python, which allocates and can be interrupted."""

from __future__ import annotations

import numpy as np

from teletraffic.simulation import calendar
from teletraffic.simulation.queues import customers
from teletraffic.simulation.queues.layout import Layout
from teletraffic.simulation.queues.state import Tallies, as_tallies, new_state
from teletraffic.simulation.replications import EVENTS_PER_SLICE
from teletraffic.simulation.workers import Report


def summed_tests(
    layout: Layout, rng: np.ndarray, times: np.ndarray, tests: int, report: Report
) -> Tallies:
    """Return the tallies by time, added up over so many independent runs."""
    state = new_state(layout, rng, tests)
    sums = np.zeros((len(times), len(state.numbers)))
    clock = state.calendar.clock
    progress = state.progress
    length = (times[-1] - layout.begins) or 1
    while progress["tests_left"]:
        customers.advance(layout, state, times, sums, EVENTS_PER_SLICE)
        done = tests - progress["tests_left"]
        if progress["begun"]:
            done += (clock["now"] - layout.begins) / length
        report(done / tests)
        if clock["crowded"]:
            roomier = calendar.with_room(state.calendar, layout.headroom)
            state = state._replace(calendar=roomier)

    tallies = as_tallies(sums)
    tallies.stations["area"] += tallies.stations["present"] * times[:, None]
    return tallies
