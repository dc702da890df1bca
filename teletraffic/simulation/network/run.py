"""One run of a network: the Python side of the engine, which allocates and can be interrupted."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.errors import ComputationError
from teletraffic.simulation.network import calls, loss_calls
from teletraffic.simulation.network.callers import Callers, callers_of
from teletraffic.simulation.network.state import (
    State,
    Tallies,
    as_tallies,
    empty_state,
    tally_width,
    with_room,
)
from teletraffic.simulation.random_numbers import stagger
from teletraffic.simulation.replications import EVENTS_PER_SLICE, Report
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.network import Epoch, NetworkSystem
from teletraffic.system.starts import Start

_HOPELESS = 1000  # attempts per fresh call


class Setting(NamedTuple):
    """What all the runs of one study have in common."""

    epochs: list[Epoch]
    callers: Callers
    start: Start
    begins: float
    plain: bool  # the short engine for loss networks will do
    arrivals: np.ndarray | None = (
        None  # a stream for the surges alone, so that two models can get the same calls
    )


def setting_of(
    network: NetworkSystem, start: Start, begins: float, until: float
) -> Setting:
    calls.SUPPORT.require(network.features, "solve the network instead")
    callers = callers_of(network, until, start.kind == "periodic")
    plain = loss_calls.SUPPORT.covers(network.features)
    return Setting(network.epochs, callers, start, begins, plain)


def summed_tests(
    setting: Setting,
    stream: np.ndarray,
    times: np.ndarray,
    tests: int,
    report: Report,
    by_pair: bool = True,
) -> Tallies:
    """The tallies at each of `times`, added up over independent runs. The first axis is time."""
    net = setting.epochs[0][1]
    sums = np.zeros((len(times), tally_width(net, by_pair)))
    for test in range(tests):
        follow(
            setting,
            started(setting, stream),
            times,
            sums,
            lambda done, test=test: report((test + done) / tests),
        )  # type: ignore[misc]
    return with_areas(net, sums, times)


def with_areas(net: NetworkArrays, sums: np.ndarray, times: np.ndarray) -> Tallies:
    """Completes the areas in `sums`, and names its parts."""
    tallies = as_tallies(net, sums)
    for table in (tallies.total, tallies.groups, tallies.nodes):
        table["area"] += table["busy"] * times[:, None]
    return tallies


def follow(
    setting: Setting, state: State, times: np.ndarray, sums: np.ndarray, report: Report
) -> State:
    """Add one run's tallies to `sums`, and return the state in which it ends."""
    clock, taken = state.calendar.clock[0], 0
    engine = loss_calls if setting.plain and not clock["pending"] else calls
    ends = [time for time, _ in setting.epochs[1:]] + [math.inf]
    for (_, net), end in zip(setting.epochs, ends, strict=True):
        while taken < len(times) and clock["now"] < end:
            taken += engine.advance(
                net,
                setting.callers,
                state,
                times[taken:],
                sums[taken:],
                end,
                EVENTS_PER_SLICE,
            )
            if clock["crowded"]:
                _check_pile_up(net, state)
                state = with_room(state)
            report((clock["now"] - setting.begins) / (times[-1] - setting.begins or 1))
    return state


def started(setting: Setting, stream: np.ndarray) -> State:
    net = next(net for time, net in reversed(setting.epochs) if time < setting.begins)
    begins = setting.begins * (
        stagger(stream) if setting.start.kind == "stationary" else 1
    )
    state = empty_state(net, stream, len(setting.callers.surges), begins)
    state = (
        state if setting.arrivals is None else state._replace(arrivals=setting.arrivals)
    )
    if not (setting.start.contents or setting.start.traffic):
        return state
    from teletraffic.simulation.network.placing import crowd_of, filled

    return filled(net, setting.callers, state, crowd_of(net, setting.start, stream))


def _check_pile_up(net: NetworkArrays, state: State) -> None:
    retrying = int(state.census["retrying"][0])
    if net.retry == 1 and retrying > _HOPELESS * (
        1 + net.streams["rate"].sum() * net.retry_delay
    ):
        raise ComputationError(
            f"{retrying:,} callers are waiting to retry, and their number is still growing: with a retry "
            "probability of 1 the network cannot carry this load. Lower the load or the retry probability"
        )
