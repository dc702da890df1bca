"""Simulating one design, and judging it against its targets.

A *target* is one pair's loss or one machine's delay. A *strain* is a figure over its target, so that 1 just meets it.
Arrays of targets have the pairs and then the machines.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from teletraffic.analytic.overload.dimensioning import Designer
from teletraffic.analytic.overload.solution import solve_network
from teletraffic.model.network import Network
from teletraffic.model.starts import Start
from teletraffic.model.units import rounded_up
from teletraffic.results.network import NetworkResult
from teletraffic.simulation.network import congested
from teletraffic.simulation.plan import Plan, make_plan
from teletraffic.stats.agreement import MET, MISSED, TOO_CLOSE, holds
from teletraffic.studies.design.networks import lone_groups, with_sizes
from teletraffic.studies.starting import start_of

# A target is met if the estimate is within it, and the top of the interval is no more than this share above it.
SLACK = 0.25
# Work is counted in calls through a plain loss network, not in seconds, so that a seed gives the same design on any
# computer. This is the most for one full check: 10 to 20 s of one core.
CHECK_WORK = 1.2e8
# A full check is this many times as long as a trial, which only has to show which way to go.
TRIALS_PER_CHECK = 6

# Losses that the smallest pair would have in a full check, if it were just at its target. Losses come about five
# together, so the first number gives an interval of about 15%. With fewer than the second it would be most of the target.
_WANTED_LOSSES = 1000
_FEWEST_LOSSES = 30
# The same for a network that lost all its calls in bursts, each of as many calls as arrive in one memory. That is a
# loss of a tenth for ten holding times: a long episode in a mesh with no reserve.
_WANTED_BURSTS = 50
_FEWEST_BURSTS = 3
# A run has recovered when its loss is down to this multiple of the target. A network that meets its target is below
# that at least half of the time (Markov's inequality).
_CLEAR = 2
# The calls of a run that recovers, with its surge, are about those of so many memories.
_RECOVERY_WORK = 12
# Random streams below this number belong to other studies.
_FIRST_PURPOSE = 1000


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


def check_plan(network: Network, blocking: float, running: dict[str, Any]) -> Plan:
    """The runs of a full check. Unless a duration is given, they are as long as the target needs and the budget allows."""
    whole = with_sizes(network, _whole_sizes(network), False)
    plan = make_plan(whole, Start("empty"), None, **running).warmed(congested.RECOVERY_MEMORIES * network._memory)
    rates = network._arrays.pairs["rate"]
    if running["duration"] is not None or not rates.any():
        return plan
    wanted = max(_WANTED_LOSSES / rates[rates > 0].min(), _WANTED_BURSTS * network._memory) / blocking
    affordable = CHECK_WORK / (network._rate * network._work_per_arrival)
    return plan._replace(duration=rounded_up(min(wanted, affordable) / plan.replications))


def _whole_sizes(network: Network) -> np.ndarray:
    """The model may have parts of trunks, which a plan would refuse. No design has."""
    return np.ceil(network._arrays.groups["trunks"])


def overhead(network: Network, plan: Plan) -> float:
    """The work of a check before it measures anything: surges, recoveries and warm-ups."""
    runs = plan.replications + congested.RECOVERY_RUNS * len(congested.SURGES)
    seconds = plan.replications * plan.warmup + runs * _RECOVERY_WORK * network._memory
    return seconds * network._rate * network._work_per_arrival


class Checker:
    """Simulates designs of one network. Every simulation has random numbers of its own."""

    def __init__(self, network: Network, designer: Designer, plan: Plan) -> None:
        self.network = network
        self.designer = designer
        self.plan = plan
        self.simulations = 0
        self._purpose = _FIRST_PURPOSE
        self._work = 0.0
        self._latest: tuple[bytes, Network, list[congested.CongestedStart]] | None = None
        net = network._arrays
        machines = np.zeros(len(designer.machines), bool)
        self.lone, lone_pairs = lone_groups(net)
        self.exact = np.r_[lone_pairs, machines]
        seconds = plan.duration * plan.replications
        few_losses = seconds * net.pairs["rate"] * designer.blocking < _FEWEST_LOSSES
        few_bursts = seconds / network._memory * designer.blocking < _FEWEST_BURSTS
        self.unmeasurable = np.r_[(few_losses | few_bursts) & (net.pairs["rate"] > 0), machines]
        # The targets that a search must bring to "met".
        self.judged = ~self.exact & ~self.unmeasurable

    @property
    def spent(self) -> float:
        """The work so far, in full checks of the longest kind."""
        return self._work / max(CHECK_WORK, self._measuring(self.plan))

    def trial(self, sizes: np.ndarray) -> Check:
        """A short simulation, which does not ask whether the design recovers."""
        return self._simulated(sizes, self.plan._replace(duration=self.plan.duration / TRIALS_PER_CHECK), None)

    def full(self, sizes: np.ndarray) -> Check:
        return self._simulated(sizes, self.plan, self.stuck(sizes))

    def stuck(self, sizes: np.ndarray) -> congested.Stuck | None:
        """A run that does not recover from one of the congested starts, if there is any."""
        if not self.network._may_lock_up:
            return None
        network, starts = self._prepared(sizes)
        self._purpose += 1
        self._work += overhead(network, self.plan) / 2
        return congested.first_stuck(network, starts, _CLEAR * self.designer.blocking, self.plan.runner, self._purpose)

    def _simulated(self, sizes: np.ndarray, plan: Plan, stuck: congested.Stuck | None) -> Check:
        network, starts = self._prepared(sizes)
        self.simulations += 1
        self._purpose += 1
        self._work += self._measuring(plan) + overhead(network, plan) / 2
        result = congested.simulate_after_congestion(network, starts, plan, self._purpose)
        strain = self._over_targets(result, "")
        ci = self._over_targets(result, "_ci")
        verdicts = holds(strain, ci, 1, plan.replications * plan.batches, SLACK)
        # Erlang's formula says that these hold, so an estimate a little above the target is chance.
        verdicts[self.exact] = np.where(strain + ci <= 1 + SLACK, MET, TOO_CLOSE)[self.exact]
        verdicts[self.unmeasurable & (verdicts != MISSED)] = TOO_CLOSE
        return Check(sizes, result, stuck, strain, ci, verdicts)

    def _over_targets(self, result: NetworkResult, suffix: str) -> np.ndarray:
        """Zero for a pair with no attempts, a machine with no bids, and a delay that has no target."""
        loss = result._parts["pairs"][f"loss{suffix}"] / self.designer.blocking
        delay = result._parts["machines"][f"delay{suffix}"] / (self.designer.delay or math.inf)
        return np.nan_to_num(np.r_[loss, delay])

    def _measuring(self, plan: Plan) -> float:
        return plan.duration * plan.replications * self.network._rate * self.network._work_per_arrival

    def _prepared(self, sizes: np.ndarray) -> tuple[Network, list[congested.CongestedStart]]:
        """The sized network and its congested starts."""
        if self._latest is None or self._latest[0] != sizes.tobytes():
            network = with_sizes(self.network, sizes, self.designer.delay is not None)
            solution = solve_network(network, self.designer.method)
            start = start_of(solution.congested, network) if solution.congested else None
            starts = congested.congested_starts(network, solution._parts["machines"]["senders_busy"], start)
            self._latest = (sizes.tobytes(), network, starts)
        return self._latest[1:]
