"""Runs that begin in congestion: whether the network recovers, and what it loses."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from teletraffic.results.network import NetworkResult
from teletraffic.simulation.network.run import Setup, follow, initial_state, setup_of
from teletraffic.simulation.network.state import State
from teletraffic.simulation.network.steady import new_estimates, result_of
from teletraffic.simulation.network.tallies import (
    Tallies,
    as_tallies,
    tally_width,
    with_areas,
)
from teletraffic.simulation.random_numbers import new_rng
from teletraffic.simulation.replications import Runner
from teletraffic.simulation.run_plan import Plan
from teletraffic.simulation.substreams import Substream
from teletraffic.simulation.workers import Report
from teletraffic.system.arrays import NO_CIRCUIT, TIMED_OUT
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

# Multiples of the load. The milder one crowds the trunks while machines still pass
# calls. The heavier one also leaves many callers waiting to retry.
SURGES = (1.5, 3.0)
# Holding times. In three, an empty network fills to 95% of the load that it is offered.
SURGE_LENGTH = 3
# A flood offers each machine this multiple of what its senders can take, for so many
# time-outs. That fills the queues, and is over before conversations take the trunks
# that the queues feed on.
_FLOOD_EXCESS = 2
_FLOOD_LENGTH = 3
# A machine that needs over this multiple of the load to fill its queue is all but idle.
_HEAVIEST_FLOOD = 30.0

# In units of the network's memory: an hour for calls of three minutes. It is the usual
# warm-up, so a network that takes longer would still be congested when a simulation
# began to measure it.
RECOVERY_MEMORIES = 20
# From each start. With three starts, a design that stays congested one time in twenty
# is caught 19 times in 20.
RECOVERY_RUNS = 20


class CongestedStart(NamedTuple):
    """A run follows `lead_in` until time 0, and then has the network's own load."""

    name: str
    lead_in: Setup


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
    """Return the starts that a design must recover from.

    They are made by overloading the network, because a simulation can stay congested
    where the equations cannot. `senders_busy` is by machine, at the usual load.
    `solution` is the equations' congested one, if they have any.
    """
    length = SURGE_LENGTH * network.spec.calls.holding.memory
    starts = []
    for load in SURGES:
        surge = _overload(network, load, length)
        starts.append(CongestedStart(f"a surge to {load:g} times the load", surge))
    if senders_busy.any():
        flood = _flood(network, senders_busy)
        starts.append(CongestedStart("full sender queues", flood))
    if solution is not None:
        placed = setup_of(network, solution, 0.0, 0.0)
        starts.append(CongestedStart("the equations' congested solution", placed))
    return starts


def first_stuck(
    network: NetworkSystem,
    starts: list[CongestedStart],
    clear: float,
    runner: Runner,
    substream: Substream,
) -> Stuck | None:
    """Return the first run that does not recover, or None if all do.

    Runs take the starts in turn. One has recovered once the network loses no more than
    the share `clear` of its attempts over one memory.
    """
    times = network.memory * np.arange(RECOVERY_MEMORIES + 1)
    setup = setup_of(network, Start("empty"), 0.0, times[-1])
    job = functools.partial(
        _recover, setup, starts, times, clear, runner.seed, substream
    )
    runs = runner.in_order(job, RECOVERY_RUNS * len(starts))
    for number, (recovered, counts) in enumerate(runs):
        if not recovered:
            tallies = as_tallies(network.arrays, counts)
            groups = tallies.groups
            outcomes = tallies.total["outcomes"][0]
            return Stuck(
                number=number,
                start=_start_of_run(starts, number).name,
                refusals=groups["refused"] / np.maximum(groups["asked"], 1),
                timeouts=tallies.nodes["timed_out"],
                mostly_timeouts=bool(outcomes[TIMED_OUT] > outcomes[NO_CIRCUIT]),
            )
    return None


def simulate_after_congestion(
    network: NetworkSystem,
    starts: list[CongestedStart],
    plan: Plan,
    substream: Substream,
) -> NetworkResult:
    """Return long-run figures, from replications that take the starts in turn."""
    setup = setup_of(network, Start("empty"), 0.0, plan.marks[-1])
    job = functools.partial(_replicate, setup, starts, plan.for_jobs(), substream)
    estimates = new_estimates(network)
    runs = (
        (Tallies(*tallies), plan.batch_duration)
        for tallies in plan.replicated(job, estimates)
    )
    return result_of(network, plan._replace(start=Start("congested")), runs, estimates)


def _overload(network: NetworkSystem, load: float, length: float) -> Setup:
    return setup_of(network.scaled(load), Start("empty"), -length, 0.0)


def _flood(network: NetworkSystem, senders_busy: np.ndarray) -> Setup:
    """Return a short overload that fills the queue of even the least busy machine."""
    net = network.arrays
    machines = net.nodes[net.nodes["senders"] > 0]
    is_used = senders_busy > 0
    least_occupancy = np.min(senders_busy[is_used] / machines["senders"][is_used])
    load = _FLOOD_EXCESS / max(least_occupancy, _FLOOD_EXCESS / _HEAVIEST_FLOOD)
    sojourns = machines["timeout"] + machines["digit_time"] + machines["marker_time"]
    length = min(_FLOOD_LENGTH * sojourns.max(), net.holding)
    return _overload(network, float(load), float(length))


def _recover(
    setup: Setup,
    starts: list[CongestedStart],
    times: np.ndarray,
    clear: float,
    seed: int,
    substream: Substream,
    number: int,
    report: Report,
) -> tuple[bool, np.ndarray]:
    """Return whether a run recovers by the last time, and its tallies since time 0."""
    rng = new_rng(seed, number, substream)
    state = _congested_state(_start_of_run(starts, number), rng, report)
    rows = np.zeros((len(times), tally_width(setup.arrays, by_stream=False)))
    outcomes = as_tallies(setup.arrays, rows).total["outcomes"][:, 0]
    for look in range(len(times)):
        only = slice(look, look + 1)
        state = follow(setup, state, times[only], rows[only], _no_progress(report))
        if look > 0:
            ended = outcomes[look] - outcomes[look - 1]
            if ended[NO_CIRCUIT] + ended[TIMED_OUT] <= clear * ended.sum():
                return True, rows[look] - rows[0]
    return False, rows[-1] - rows[0]


def _replicate(
    setup: Setup,
    starts: list[CongestedStart],
    plan: Plan,
    substream: Substream,
    number: int,
    report: Report,
) -> Tallies:
    rng = new_rng(plan.seed, number, substream)
    state = _congested_state(_start_of_run(starts, number), rng, report)
    sums = np.zeros((len(plan.marks), tally_width(setup.arrays)))
    follow(setup, state, plan.marks, sums, report)
    return with_areas(setup.arrays, sums, plan.marks)


def _start_of_run(starts: list[CongestedStart], number: int) -> CongestedStart:
    return starts[number % len(starts)]


def _congested_state(start: CongestedStart, rng: np.ndarray, report: Report) -> State:
    """Return the state at time 0.

    Steady arrivals have no memory, so a run can go on from it at another load.
    """
    state = initial_state(start.lead_in, rng)
    unused = np.zeros((1, tally_width(start.lead_in.arrays)))
    return follow(start.lead_in, state, np.zeros(1), unused, _no_progress(report))


def _no_progress(report: Report) -> Report:
    """Return a report that claims no progress, but still lets the job be stopped."""
    return lambda _: report(0)
