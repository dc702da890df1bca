"""The order in which events come."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from teletraffic.compiled import kernel
from teletraffic.simulation.calendar import (
    new_calendar,
    schedule,
    schedule_first,
    take_first,
)


@kernel
def sort_by_calendar(calendar, times, is_urgent, out):
    for i in range(len(times)):
        if is_urgent[i]:
            schedule_first(calendar, times[i], 0, i)
        else:
            schedule(calendar, times[i], 0, i)
    for i in range(len(times)):
        _, out[i] = take_first(calendar)


@given(st.lists(st.tuples(st.integers(0, 6), st.booleans()), max_size=200))
def test_events_due_together_keep_their_order_but_urgent_ones_lead(events):
    times = np.array([time for time, _ in events], float)
    is_urgent = np.array([urgent for _, urgent in events], bool)
    calendar = new_calendar(len(events))
    order = np.empty(len(events), int)
    sort_by_calendar(calendar, times, is_urgent, order)
    assert np.array_equal(order, np.lexsort([~is_urgent, times]))
    assert calendar.events["time"].min() == math.inf
