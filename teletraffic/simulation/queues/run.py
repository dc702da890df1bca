"""Tests of a queueing model: the Python side of the engine, which allocates and can be interrupted."""

from __future__ import annotations

import numpy as np

from teletraffic.simulation import calendar
from teletraffic.simulation.queues import customers
from teletraffic.simulation.queues.layout import Layout, Tallies, as_tallies, new_state
from teletraffic.simulation.replications import EVENTS_PER_SLICE, Report


def summed_tests(
    layout: Layout, stream: np.ndarray, times: np.ndarray, tests: int, report: Report
) -> Tallies:
    """The tallies at each of `times`, added up over independent tests. The first axis is time."""
    state = new_state(layout, stream, tests)
    sums, clock, progress = (
        np.zeros((len(times), len(state.numbers))),
        state.calendar.clock[0],
        state.progress[0],
    )
    while progress["tests_left"]:
        customers.advance(layout, state, times, sums, EVENTS_PER_SLICE)
        in_hand = (
            progress["begun"]
            * (clock["now"] - layout.begins)
            / (times[-1] - layout.begins or 1)
        )
        report(1 - (progress["tests_left"] - in_hand) / tests)
        if clock["crowded"]:
            state = state._replace(
                calendar=calendar.with_room(state.calendar, layout.headroom)
            )
    tallies = as_tallies(sums)
    tallies.stations["area"] += tallies.stations["present"] * times[:, None]
    return tallies
