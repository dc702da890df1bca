"""Simulating one design, and judging it against its targets.

A *full check* can pass a design. A *trial* is shorter, and only shows which way to go.
*Work* is counted in calls through a plain loss network, and not in seconds, so that a
seed gives the same design on any computer. `designer` defines sizes and strains.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.long_run import typical_moment
from teletraffic.analytic.solution import solve_network
from teletraffic.model.units import rounded_up
from teletraffic.planning.design.designer import Designer
from teletraffic.planning.design.networks import lone_groups, with_sizes
from teletraffic.results.network import NetworkResult
from teletraffic.simulation.network import congested
from teletraffic.simulation.plan import make_plan
from teletraffic.simulation.run_options import RunOptions
from teletraffic.simulation.run_plan import Plan
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.stats.agreement import MET, MISSED, TOO_CLOSE, holds
from teletraffic.studies.arguments import RunLength
from teletraffic.studies.starting import start_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

# A target is met if the estimate is within it, and the top of the interval is no more
# than this share above it.
SLACK = 0.25
# The most work for one full check: 10 to 20 s of one core.
CHECK_WORK = 1.2e8
# Where congestion feeds itself, a check has at least this much. It takes a second, and
# narrow intervals save trunks.
_LEAST_WORK = 1e7
# A full check is this many times as long as a trial.
TRIALS_PER_CHECK = 6

# Losses that the smallest pair would have in a full check, if it were just at its
# target. Losses come about five together, so the first number gives an interval of
# about 15%. With fewer than the second it would be most of the target.
_WANTED_LOSSES = 1000
_FEWEST_LOSSES = 30
# The same for a network that lost all its calls in bursts, each of as many calls as
# arrive in one memory. That is a loss of a tenth for ten holding times: a long episode
# in a mesh with no reserve.
_WANTED_BURSTS = 50
_FEWEST_BURSTS = 3
# A run has recovered when its loss is down to this multiple of the target. A network
# that meets its target is below that at least half of the time (Markov's inequality).
_CLEAR = 2
# The calls of a run that recovers, with its surge, are about those of so many memories.
# One that stays congested costs as much as so many such runs.
_RECOVERING_RUN = 10
_STUCK_RUN = 5


class Check(NamedTuple):
    """What one simulation showed of one design."""

    sizes: np.ndarray
    simulated: NetworkResult
    stuck: congested.Stuck | None  # a run that did not recover from its congested start
    strain: np.ndarray  # by target
    ci: np.ndarray  # of the strain
    verdicts: np.ndarray

    @property
    def met(self) -> bool:
        """Whether the design recovered, and met every target."""
        return self.stuck is None and bool(np.all(self.verdicts == MET))

    @property
    def plainly_over(self) -> np.ndarray:
        """Which targets have the whole of their interval above them."""
        return self.strain - self.ci > 1


class _Prepared(NamedTuple):
    """A design, ready to be simulated."""

    sizes: np.ndarray
    network: NetworkSystem
    starts: list[congested.CongestedStart]


def check_plan(
    network: NetworkSystem, blocking: float, length: RunLength, run_options: RunOptions
) -> Plan:
    """Return the runs of a full check."""
    # The model may have parts of trunks, which a plan would refuse. No design has.
    trunks = np.ceil(network.arrays.groups["trunks"])
    whole = with_sizes(network, trunks, senders_too=False)
    plan = make_plan(whole, Start("empty"), None, **length, **run_options)
    plan = plan.warmed(congested.RECOVERY_MEMORIES * network.memory)
    if length["duration"] is not None or network.arrival_rate == 0:
        return plan
    seconds = _measured_seconds(network, blocking)
    return plan._replace(duration=rounded_up(seconds / plan.replications))


def overhead(network: NetworkSystem, plan: Plan) -> float:
    """Return the work of a check besides measuring: surges, recoveries and warm-ups."""
    recoveries = congested.RECOVERY_RUNS * len(congested.SURGES)
    return _warm_up_work(network, plan) + _recovery_work(network, recoveries)


def _measured_seconds(network: NetworkSystem, blocking: float) -> float:
    """Return the time in all that the target needs, or else that the budget allows."""
    work_per_second = _work(network, 1)
    affordable = CHECK_WORK / work_per_second
    rates = network.arrays.streams["rate"]
    measurable = rates[affordable * rates * blocking >= _FEWEST_LOSSES]
    if not len(measurable):
        return affordable
    for_losses = _WANTED_LOSSES / measurable.min()
    for_bursts = _WANTED_BURSTS * network.memory
    wanted = max(for_losses, for_bursts) / blocking
    if network.may_lock_up:
        wanted = max(wanted, _LEAST_WORK / work_per_second)
    return min(wanted, affordable)


def _fewest_seconds(network: NetworkSystem, blocking: float) -> np.ndarray:
    """Return, by pair, the least time in all that can tell its target from chance."""
    rates = network.arrays.streams["rate"]
    calls = rates > 0
    for_bursts = _FEWEST_BURSTS * network.memory
    seconds = np.zeros(len(rates))
    seconds[calls] = np.maximum(_FEWEST_LOSSES / rates[calls], for_bursts) / blocking
    return seconds


def _work(network: NetworkSystem, seconds: float) -> float:
    return seconds * network.arrival_rate * network.work_per_arrival


def _measuring_work(network: NetworkSystem, plan: Plan) -> float:
    return _work(network, plan.replications * plan.duration)


def _warm_up_work(network: NetworkSystem, plan: Plan) -> float:
    warming = _work(network, plan.replications * plan.warmup)
    return warming + _recovery_work(network, plan.replications)


def _recovery_work(network: NetworkSystem, runs: int) -> float:
    return _work(network, runs * _RECOVERING_RUN * network.memory)


class Checker:
    """Simulates designs of one network, each time with fresh random numbers.

    Attributes
    ----------
    simulations
        How many trials and full checks there have been.
    least_duration
        By pair, the shortest replication in which its target could be measured.
    exact, unmeasurable, judged
        Which targets Erlang's formula settles, which the plan is too short for, and
        which are neither. A search must bring the last to "met".
    """

    def __init__(self, network: NetworkSystem, designer: Designer, plan: Plan) -> None:
        self.network = network
        self.designer = designer
        self.plan = plan
        self.simulations = 0
        self._rounds = 0
        self._work = 0.0
        self._latest: _Prepared | None = None

        seconds = _fewest_seconds(network, designer.blocking)
        self.least_duration = seconds / plan.replications
        _, lone_pairs = lone_groups(network)
        no_machine = np.zeros(len(designer.machines), bool)
        self.exact = np.r_[lone_pairs, no_machine]
        self.unmeasurable = np.r_[plan.duration < self.least_duration, no_machine]
        self.judged = ~self.exact & ~self.unmeasurable

    @property
    def spent(self) -> float:
        """The work so far, in full checks of the longest kind."""
        return self._work / max(CHECK_WORK, _measuring_work(self.network, self.plan))

    def trial(self, sizes: np.ndarray) -> Check:
        """Make a short simulation, which does not ask whether the design recovers."""
        duration = self.plan.duration / TRIALS_PER_CHECK
        return self._simulated(sizes, self.plan._replace(duration=duration))

    def full(self, sizes: np.ndarray, stuck: congested.Stuck | None) -> Check:
        """Make a full check, given what the method `stuck` found for these sizes.

        If they did not recover they have failed already, so a trial will do.
        """
        if stuck is not None:
            return self.trial(sizes)._replace(stuck=stuck)
        return self._simulated(sizes, self.plan)

    def stuck(self, sizes: np.ndarray) -> congested.Stuck | None:
        """Return a run that does not recover from a congested start, if any."""
        if not self.network.may_lock_up:
            return None
        _, network, starts = self._prepared(sizes)
        clear = _CLEAR * self.designer.blocking
        stuck = congested.first_stuck(
            network, starts, clear, self.plan.runner, self._fresh_numbers()
        )
        if stuck is None:
            runs = congested.RECOVERY_RUNS * len(starts)
        else:
            runs = stuck.number + _STUCK_RUN
        self._work += _recovery_work(network, runs)
        return stuck

    def _simulated(self, sizes: np.ndarray, plan: Plan) -> Check:
        _, network, starts = self._prepared(sizes)
        self.simulations += 1
        self._work += _measuring_work(network, plan) + _warm_up_work(network, plan)
        result = congested.simulate_after_congestion(
            network, starts, plan, self._fresh_numbers()
        )
        pairs = result._parts["pairs"]
        machines = result._parts["machines"]
        strain = self._strain(pairs["loss"], machines["delay"])
        ci = self._strain(pairs["loss_ci"], machines["delay_ci"])
        verdicts = self._verdicts(strain, ci, plan.replications * plan.batches)
        return Check(sizes, result, None, strain, ci, verdicts)

    def _strain(self, loss: np.ndarray, delay: np.ndarray) -> np.ndarray:
        """It is 0 for a pair with no attempts, and for a machine with no bids."""
        return np.nan_to_num(self.designer.strain(loss, delay))

    def _verdicts(self, strain: np.ndarray, ci: np.ndarray, samples: int) -> np.ndarray:
        verdicts = holds(strain, ci, 1, samples, SLACK)
        # Erlang's formula says that these hold, so an estimate a little over is chance.
        tops = (strain + ci)[self.exact]
        verdicts[self.exact] = np.where(tops <= 1 + SLACK, MET, TOO_CLOSE)
        verdicts[self.unmeasurable & (verdicts != MISSED)] = TOO_CLOSE
        return verdicts

    def _fresh_numbers(self) -> Substream:
        self._rounds += 1
        return Substream(Purpose.DESIGN_CHECKS, self._rounds)

    def _prepared(self, sizes: np.ndarray) -> _Prepared:
        """Return the sized network and its congested starts. The latest are kept."""
        if self._latest is not None and np.array_equal(self._latest.sizes, sizes):
            return self._latest
        network = with_sizes(self.network, sizes, self.designer.delay is not None)
        solution = solve_network(network, self.designer.method, describe=typical_moment)
        regime = start_of(solution.congested, network) if solution.congested else None
        senders_busy = solution._parts["machines"]["senders_busy"]
        starts = congested.congested_starts(network, senders_busy, regime)
        self._latest = _Prepared(sizes.copy(), network, starts)
        return self._latest
