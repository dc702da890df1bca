"""Runs of a network, from Python, which allocates and can be interrupted."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.errors import ComputationError
from teletraffic.simulation.network import calls, loss_calls
from teletraffic.simulation.network.callers import Callers, callers_of
from teletraffic.simulation.network.placing import crowd_of, filled
from teletraffic.simulation.network.state import State, empty_state, with_room
from teletraffic.simulation.network.tallies import Tallies, tally_width, with_areas
from teletraffic.simulation.random_numbers import stagger
from teletraffic.simulation.replications import EVENTS_PER_SLICE
from teletraffic.simulation.workers import Report, report_on_part
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.network import Epoch, NetworkSystem
from teletraffic.system.starts import Start

_HOPELESS = 1000  # attempts for each fresh call


class Setup(NamedTuple):
    """What all the runs of one study have in common."""

    epochs: list[Epoch]
    callers: Callers
    start: Start
    begins: float  # 0, or earlier for a lead-in
    plain: bool  # the short engine for loss networks will do
    # For fresh calls under a profile, so that two networks can be offered the same.
    surge_rng: np.ndarray | None = None
    lead_in_callers: Callers | None = None  # until time 0, if the load is then another

    @property
    def arrays(self) -> NetworkArrays:
        """The first epoch's arrays. Every epoch has the same shapes and streams."""
        return self.epochs[0].arrays


def setup_of(
    network: NetworkSystem, start: Start, begins: float, until: float
) -> Setup:
    """Return the set-up for runs from the time `begins` to the time `until`."""
    calls.SUPPORT.require(network.features, "solve the network instead")
    lead_in_callers = None
    if start.lead_in_load != 1:
        # A load profile would do the same, but needs a kernel of its own compiled.
        lead_in_callers = callers_of(network.scaled(start.lead_in_load), 0, wraps=False)
    return Setup(
        epochs=network.epochs,
        callers=callers_of(network, until, wraps=start.kind == "periodic"),
        start=start,
        begins=begins,
        plain=loss_calls.SUPPORT.covers(network.features),
        lead_in_callers=lead_in_callers,
    )


def summed_tests(
    setup: Setup,
    rng: np.ndarray,
    times: np.ndarray,
    tests: int,
    report: Report,
    by_stream: bool = True,
) -> Tallies:
    """Return the tallies by time, added up over so many independent runs."""
    sums = np.zeros((len(times), tally_width(setup.arrays, by_stream)))
    for test in range(tests):
        state = initial_state(setup, rng)
        report_on_test = report_on_part(report, test, tests)
        if setup.lead_in_callers is not None:
            state = _led_in(setup, setup.lead_in_callers, state, report_on_test)
        follow(setup, state, times, sums, report_on_test)
    return with_areas(setup.arrays, sums, times)


def initial_state(setup: Setup, rng: np.ndarray) -> State:
    """Draw the state in which a run begins."""
    begun = [epoch for epoch in setup.epochs if epoch.start < setup.begins]
    net = begun[-1].arrays
    begins = setup.begins
    if setup.start.kind == "stationary":
        begins *= stagger(rng)

    surges = setup.callers.surges
    profiles = 0 if surges is None else len(surges.records)
    state = empty_state(net, rng, profiles, begins)
    if setup.surge_rng is not None:
        state = state._replace(surge_rng=setup.surge_rng)
    if setup.start.contents or setup.start.traffic:
        state = filled(net, setup.callers, state, crowd_of(net, setup.start, rng))
    return state


def _led_in(setup: Setup, callers: Callers, state: State, report: Report) -> State:
    """Run up to time 0 with these callers, whose arrivals must have no memory."""
    unused = np.zeros((1, tally_width(setup.arrays, False)))
    lead_in = setup._replace(callers=callers)
    return follow(lead_in, state, np.zeros(1), unused, lambda _: report(0))


def follow(
    setup: Setup, state: State, times: np.ndarray, sums: np.ndarray, report: Report
) -> State:
    """Run on, adding the tallies to a row of `sums` at each of `times`.

    Return the state in which the run ends. The one given is not to be used again.
    """
    clock = state.calendar.clock
    # A start can put events in the calendar, which the short engine never reads.
    engine = loss_calls if setup.plain and not clock["pending"] else calls
    length = (times[-1] - setup.begins) or 1
    ends = [epoch.start for epoch in setup.epochs[1:]] + [math.inf]
    reached = 0
    for (_, net), end in zip(setup.epochs, ends, strict=True):
        while reached < len(times) and clock["now"] < end:
            reached += engine.advance(
                net,
                setup.callers,
                state,
                times[reached:],
                sums[reached:],
                end,
                EVENTS_PER_SLICE,
            )
            if clock["crowded"]:
                _check_pile_up(net, state)
                state = with_room(state)
            report((clock["now"] - setup.begins) / length)
    return state


def _check_pile_up(net: NetworkArrays, state: State) -> None:
    """Raise `ComputationError` if callers who never give up are piling up."""
    if net.retry < 1:
        return
    retrying = int(state.census["retrying"])
    fresh_in_one_delay = net.streams["rate"].sum() * net.retry_delay
    if retrying > _HOPELESS * (1 + fresh_in_one_delay):
        raise ComputationError(
            f"{retrying:,} callers are waiting to retry, and their number is still "
            "growing: with a retry probability of 1 the network cannot carry this "
            "load. Lower the load or the retry probability"
        )
