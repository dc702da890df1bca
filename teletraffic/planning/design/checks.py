"""Simulating one design, and judging it against its targets.

A *target* is one pair's loss or one machine's delay. A *strain* is a figure over its target, so that 1 just meets it.
Arrays of targets have the pairs and then the machines.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from teletraffic.analytic.long_run import typical_moment
from teletraffic.analytic.solution import solve_network
from teletraffic.model.units import rounded_up
from teletraffic.planning.design.dimensioning import Designer
from teletraffic.planning.design.networks import lone_groups, with_sizes
from teletraffic.results.network import NetworkResult
from teletraffic.simulation.network import congested
from teletraffic.simulation.plan import Plan, make_plan
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.stats.agreement import MET, MISSED, TOO_CLOSE, holds
from teletraffic.studies.starting import start_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

# A target is met if the estimate is within it, and the top of the interval is no more than this share above it.
SLACK = 0.25
# Work is counted in calls through a plain loss network, not in seconds, so that a seed gives the same design on any
# computer. This is the most for one full check: 10 to 20 s of one core.
CHECK_WORK = 1.2e8
# Where congestion feeds itself, a check has at least this much. It takes a second, and narrow intervals save trunks.
_LEAST_WORK = 1e7
# A full check is this many times as long as a trial, which only has to show which way to go.
TRIALS_PER_CHECK = 6

# Losses that the smallest pair would have in a full check, if it were just at its target. Losses come about five
# together, so the first number gives an interval of about 15%. With fewer than the second it would be most of the
# target.
_WANTED_LOSSES = 1000
_FEWEST_LOSSES = 30
# The same for a network that lost all its calls in bursts, each of as many calls as arrive in one memory. That is a
# loss of a tenth for ten holding times: a long episode in a mesh with no reserve.
_WANTED_BURSTS = 50
_FEWEST_BURSTS = 3
# A run has recovered when its loss is down to this multiple of the target. A network that meets its target is below
# that at least half of the time (Markov's inequality).
_CLEAR = 2
# The calls of a run that recovers, with its surge, are about those of so many memories. One that stays congested
# costs as much as so many of them.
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
        return self.stuck is None and bool(np.all(self.verdicts == MET))


def check_plan(
    network: NetworkSystem, blocking: float, running: dict[str, Any]
) -> Plan:
    """The runs of a full check. By default they are as long as the target needs and the budget allows."""
    # The model may have parts of trunks, which a plan would refuse. No design has.
    whole = with_sizes(network, np.ceil(network.arrays.groups["trunks"]), False)
    plan = make_plan(whole, Start("empty"), None, **running).warmed(
        congested.RECOVERY_MEMORIES * network.memory
    )
    rates = network.arrays.streams["rate"]
    if running["duration"] is not None or not rates.any():
        return plan
    affordable = CHECK_WORK / _work(network, 1)
    measurable = rates[affordable * rates * blocking >= _FEWEST_LOSSES]
    wanted = affordable
    if len(measurable):
        wanted = (
            max(_WANTED_LOSSES / measurable.min(), _WANTED_BURSTS * network.memory)
            / blocking
        )
    if network.may_lock_up:
        wanted = max(wanted, _LEAST_WORK / _work(network, 1))
    return plan._replace(
        duration=rounded_up(min(wanted, affordable) / plan.replications)
    )


def overhead(network: NetworkSystem, plan: Plan) -> float:
    """The work of a check besides measuring: surges, recoveries and warm-ups."""
    return _warm_up_work(network, plan) + _recovery_work(
        network, congested.RECOVERY_RUNS * len(congested.SURGES)
    )


def _work(network: NetworkSystem, seconds: float) -> float:
    return seconds * network.arrival_rate * network.work_per_arrival


def _measuring_work(network: NetworkSystem, plan: Plan) -> float:
    return _work(network, plan.replications * plan.duration)


def _warm_up_work(network: NetworkSystem, plan: Plan) -> float:
    return _work(network, plan.replications * plan.warmup) + _recovery_work(
        network, plan.replications
    )


def _recovery_work(network: NetworkSystem, runs: int) -> float:
    return _work(network, runs * _RECOVERING_RUN * network.memory)


class Checker:
    """Simulates designs of one network. Every simulation has random numbers of its own."""

    def __init__(self, network: NetworkSystem, designer: Designer, plan: Plan) -> None:
        self.network = network
        self.designer = designer
        self.plan = plan
        self.simulations = 0
        self._rounds = 0
        self._work = 0.0
        self._latest: (
            tuple[bytes, NetworkSystem, list[congested.CongestedStart]] | None
        ) = None
        net = network.arrays
        machines = np.zeros(len(designer.machines), bool)
        _, lone_pairs = lone_groups(net)
        self.exact = np.r_[lone_pairs, machines]
        # By pair: the shortest duration of each replication in which its target could be told from chance.
        rates = net.streams["rate"]
        for_losses = np.divide(
            _FEWEST_LOSSES, rates, out=np.zeros(len(rates)), where=rates > 0
        )
        for_bursts = _FEWEST_BURSTS * network.memory * (rates > 0)
        self.least_duration = (
            np.maximum(for_losses, for_bursts) / designer.blocking / plan.replications
        )
        self.unmeasurable = np.r_[plan.duration < self.least_duration, machines]
        # The targets that a search must bring to "met".
        self.judged = ~self.exact & ~self.unmeasurable

    @property
    def spent(self) -> float:
        """The work so far, in full checks of the longest kind."""
        return self._work / max(CHECK_WORK, _measuring_work(self.network, self.plan))

    def trial(self, sizes: np.ndarray) -> Check:
        """A short simulation, which does not ask whether the design recovers."""
        return self._simulated(
            sizes, self.plan._replace(duration=self.plan.duration / TRIALS_PER_CHECK)
        )

    def full(self, sizes: np.ndarray, stuck: congested.Stuck | None) -> Check:
        """`stuck` is what the method of that name has found for these sizes. If it has failed them, a trial will do."""
        if stuck is not None:
            return self.trial(sizes)._replace(stuck=stuck)
        return self._simulated(sizes, self.plan)

    def stuck(self, sizes: np.ndarray) -> congested.Stuck | None:
        """A run that does not recover from one of the congested starts, if there is any."""
        if not self.network.may_lock_up:
            return None
        network, starts = self._prepared(sizes)
        clear = _CLEAR * self.designer.blocking
        stuck = congested.first_stuck(
            network, starts, clear, self.plan.runner, self._fresh_numbers()
        )
        runs = (
            congested.RECOVERY_RUNS * len(starts)
            if stuck is None
            else stuck.number + _STUCK_RUN
        )
        self._work += _recovery_work(network, runs)
        return stuck

    def _simulated(self, sizes: np.ndarray, plan: Plan) -> Check:
        network, starts = self._prepared(sizes)
        self.simulations += 1
        self._work += _measuring_work(network, plan) + _warm_up_work(network, plan)
        result = congested.simulate_after_congestion(
            network, starts, plan, self._fresh_numbers()
        )
        strain = self._over_targets(result, "")
        ci = self._over_targets(result, "_ci")
        verdicts = holds(strain, ci, 1, plan.replications * plan.batches, SLACK)
        # Erlang's formula says that these hold, so an estimate a little above the target is chance.
        verdicts[self.exact] = np.where(strain + ci <= 1 + SLACK, MET, TOO_CLOSE)[
            self.exact
        ]
        verdicts[self.unmeasurable & (verdicts != MISSED)] = TOO_CLOSE
        return Check(sizes, result, None, strain, ci, verdicts)

    def _fresh_numbers(self) -> Substream:
        self._rounds += 1
        return Substream(Purpose.DESIGN_CHECKS, self._rounds)

    def _over_targets(self, result: NetworkResult, suffix: str) -> np.ndarray:
        """Zero for a pair with no attempts, a machine with no bids, and a delay that has no target."""
        loss = result._parts["pairs"][f"loss{suffix}"] / self.designer.blocking
        delay = result._parts["machines"][f"delay{suffix}"] / (
            self.designer.delay or math.inf
        )
        return np.nan_to_num(np.r_[loss, delay])

    def _prepared(
        self, sizes: np.ndarray
    ) -> tuple[NetworkSystem, list[congested.CongestedStart]]:
        """The sized network and its congested starts."""
        if self._latest is None or self._latest[0] != sizes.tobytes():
            network = with_sizes(self.network, sizes, self.designer.delay is not None)
            solution = solve_network(
                network, self.designer.method, describe=typical_moment
            )
            start = (
                start_of(solution.congested, network) if solution.congested else None
            )
            starts = congested.congested_starts(
                network, solution._parts["machines"]["senders_busy"], start
            )
            self._latest = (sizes.tobytes(), network, starts)
        return self._latest[1:]
