"""Runs that begin in congestion: whether the network comes out of it, and what it loses from then on."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from teletraffic.results.network import NetworkResult
from teletraffic.simulation.estimates import Estimates
from teletraffic.simulation.network.run import (
    Setting,
    follow,
    setting_of,
    started,
    with_areas,
)
from teletraffic.simulation.network.state import State, Tallies, as_tallies, tally_width
from teletraffic.simulation.network.steady import SHARES, gathered
from teletraffic.simulation.plan import Plan
from teletraffic.simulation.random_numbers import new_stream
from teletraffic.simulation.replications import Report, Runner
from teletraffic.simulation.substreams import Substream
from teletraffic.system.arrays import NO_CIRCUIT, TIMED_OUT
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

# Multiples of the load. The milder one crowds the trunks while machines still pass calls. The heavier one also
# leaves many callers waiting to retry.
SURGES = (1.5, 3.0)
# Holding times. In three, an empty network fills to 95% of the load that it is offered.
SURGE_LENGTH = 3
# A flood offers each machine this multiple of what its senders can take, for so many time-outs. That fills the
# queues, and is over before conversations take the trunks that the queues feed on.
_FLOOD_EXCESS = 2
_FLOOD_LENGTH = 3
# A machine that needs more than this multiple of the load to fill its queue is all but idle.
_HEAVIEST_FLOOD = 30.0

# In units of the network's memory: an hour for calls of three minutes. It is the usual warm-up, so a network that
# takes longer would still be congested when a simulation began to measure it.
RECOVERY_MEMORIES = 20
# From each start. With three starts, a design that stays congested one time in twenty is caught 19 times in 20.
RECOVERY_RUNS = 20


class CongestedStart(NamedTuple):
    """A run follows `lead_in` until time 0, and then has the network's own load."""

    name: str
    lead_in: Setting


class Stuck(NamedTuple):
    """What a run met while it failed to recover."""

    number: int  # so many runs before it recovered
    start: str
    refusals: np.ndarray  # by group: the share of calls that it refused
    timeouts: np.ndarray  # by node: the bids that timed out
    mostly_timeouts: bool  # more attempts timed out than found no circuit


def congested_starts(
    network: NetworkSystem, senders_busy: np.ndarray, solution: Start | None
) -> list[CongestedStart]:
    """The starts that a design must recover from.

    They are made by overloading the model, because a simulation can stay congested where the equations cannot.
    `senders_busy` is by machine, at the usual load. `solution` is the equations' congested one, if they have any.
    """
    length = SURGE_LENGTH * network.spec.calls.holding.memory
    starts = [
        CongestedStart(
            f"a surge to {load:g} times the load", _overload(network, load, length)
        )
        for load in SURGES
    ]
    if senders_busy.any():
        starts.append(
            CongestedStart("full sender queues", _flood(network, senders_busy))
        )
    if solution is not None:
        starts.append(
            CongestedStart(
                "the equations' congested solution",
                setting_of(network, solution, 0.0, 0.0),
            )
        )
    return starts


def _overload(network: NetworkSystem, load: float, length: float) -> Setting:
    return setting_of(network.scaled(load), Start("empty"), -length, 0.0)


def _flood(network: NetworkSystem, senders_busy: np.ndarray) -> Setting:
    net = network.arrays
    machines = net.nodes[net.nodes["senders"] > 0]
    used = senders_busy > 0
    least_occupancy = np.min(senders_busy[used] / machines["senders"][used])
    load = _FLOOD_EXCESS / max(least_occupancy, _FLOOD_EXCESS / _HEAVIEST_FLOOD)
    longest_stay = np.max(
        machines["timeout"] + machines["digit_time"] + machines["marker_time"]
    )
    return _overload(
        network, float(load), float(min(_FLOOD_LENGTH * longest_stay, net.holding))
    )


def first_stuck(
    network: NetworkSystem,
    starts: list[CongestedStart],
    clear: float,
    runner: Runner,
    substream: Substream,
) -> Stuck | None:
    """The first run that does not recover, or None if all do.

    A run has recovered once the network loses no more than the share `clear` of its attempts over one memory.
    `substream` picks the random streams.
    """
    times = network.memory * np.arange(RECOVERY_MEMORIES + 1)
    setting = setting_of(network, Start("empty"), 0.0, times[-1])
    job = functools.partial(
        _recover, setting, starts, times, clear, runner.seed, substream
    )
    for number, (recovered, counts) in enumerate(
        runner.in_order(job, RECOVERY_RUNS * len(starts))
    ):
        if not recovered:
            tallies = as_tallies(network.arrays, counts)
            outcomes = tallies.total["outcomes"][0]
            return Stuck(
                number=number,
                start=starts[number % len(starts)].name,
                refusals=tallies.groups["refused"]
                / np.maximum(tallies.groups["asked"], 1),
                timeouts=tallies.nodes["timed_out"],
                mostly_timeouts=bool(outcomes[TIMED_OUT] > outcomes[NO_CIRCUIT]),
            )
    return None


def _recover(
    setting: Setting,
    starts: list[CongestedStart],
    times: np.ndarray,
    clear: float,
    seed: int,
    substream: Substream,
    number: int,
    report: Report,
) -> tuple[bool, np.ndarray]:
    """Whether the run recovers by the last of `times`, and what it has counted since time 0."""
    net = setting.epochs[0][1]
    state = _congested(
        starts[number % len(starts)].lead_in,
        new_stream(seed, number, substream),
        report,
    )
    rows = np.zeros((len(times), tally_width(net, by_pair=False)))
    outcomes = as_tallies(net, rows).total["outcomes"][:, 0]
    state = follow(setting, state, times[:1], rows[:1], lambda _: report(0))
    for look in range(1, len(times)):
        state = follow(
            setting,
            state,
            times[look : look + 1],
            rows[look : look + 1],
            lambda _: report(0),
        )
        ended = outcomes[look] - outcomes[look - 1]
        if ended[NO_CIRCUIT] + ended[TIMED_OUT] <= clear * ended.sum():
            return True, rows[look] - rows[0]
    return False, rows[-1] - rows[0]


def simulate_after_congestion(
    network: NetworkSystem,
    starts: list[CongestedStart],
    plan: Plan,
    substream: Substream,
) -> NetworkResult:
    """Long-run figures, from replications that take the starts in turn. `substream` picks the random streams."""
    setting = setting_of(network, Start("empty"), 0.0, plan.marks[-1])
    job = functools.partial(_replicate, setting, starts, plan, substream)
    estimates = Estimates(SHARES)
    runs = (
        (Tallies(*tallies), plan.duration / plan.batches)
        for tallies in plan.replicated(job, estimates)
    )
    return gathered(network, plan._replace(start=Start("congested")), runs, estimates)


def _replicate(
    setting: Setting,
    starts: list[CongestedStart],
    plan: Plan,
    substream: Substream,
    number: int,
    report: Report,
) -> Tallies:
    net = setting.epochs[0][1]
    state = _congested(
        starts[number % len(starts)].lead_in,
        new_stream(plan.seed, number, substream),
        report,
    )
    sums = np.zeros((len(plan.marks), tally_width(net)))
    follow(setting, state, plan.marks, sums, report)
    return with_areas(net, sums, plan.marks)


def _congested(lead_in: Setting, stream: np.ndarray, report: Report) -> State:
    """The state at time 0. Steady arrivals have no memory, so a run can go on from it at another load."""
    unused = np.zeros((1, tally_width(lead_in.epochs[0][1])))
    return follow(
        lead_in, started(lead_in, stream), np.zeros(1), unused, lambda _: report(0)
    )
