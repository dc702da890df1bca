"""Choosing a simulation's warm-up, and running it until it is precise enough."""

from __future__ import annotations

import contextlib
import functools
import math

from teletraffic.errors import ComputationError
from teletraffic.model.units import rounded_up
from teletraffic.results.steady import SteadyResult
from teletraffic.simulation.plan import Plan
from teletraffic.studies import settling
from teletraffic.studies.settling import QUICK_STATES, TOLERANCE
from teletraffic.system.base import Model, System
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

# At twice the settling time, 2% of the gap is down to about 2% of 2%.
_MARGIN = 2
_GOAL = 0.25
_SHARE_OF_RUN, _LEAST_BUDGET = 0.15, 2e6  # spent on finding the warm-up
_MOST_NOISE = 3  # tolerances; a slow drift could hide in more


def simulated(model: System, plan: Plan) -> SteadyResult:
    plan = with_warmup(model, plan)
    while True:
        result, shortfall = run_once(model, plan)
        # One long run is made again, longer. The same seed retraces its start, so the result is as if it had gone on.
        longer = min(
            plan.duration * min(1.3 * shortfall**2, 100), plan.affordable - plan.warmup
        )
        if plan.batches == 1 or shortfall <= 1 or longer < 1.1 * plan.duration:
            return result
        plan = plan._replace(duration=longer)


def run_once(model: System, plan: Plan) -> tuple[SteadyResult, float]:
    """With the plan's own warm-up and duration. Also returns the shortfall from its precision."""
    if isinstance(model, NetworkSystem):
        from teletraffic.simulation.network.steady import simulate_network

        return simulate_network(model, plan)
    from teletraffic.simulation.queues.steady import simulate_queues

    return simulate_queues(model, plan)


def with_warmup(model: System, plan: Plan) -> Plan:
    """The plan comes with a rule of thumb, which stays if nothing better can be afforded."""
    if plan.warmup_rule != "auto":
        return plan
    if model.arrival_rate == 0:
        return plan._replace(warmup_rule="rule of thumb")
    time = (
        _exact_time(model.model, plan.start.kind)
        if plan.start.kind != "given" and model.is_small
        else math.nan
    )
    if (
        time <= 50 * plan.warmup
    ):  # beyond that, the chain is waiting for a change of regime
        return plan._replace(warmup=rounded_up(_MARGIN * time), warmup_rule="exact")
    budget = (
        _SHARE_OF_RUN
        * plan.replications
        * plan.marks[-1]
        * model.arrival_rate
        * model.work_per_arrival
    )
    found = settling.by_ensemble(
        model,
        plan.start,
        model.populations,
        TOLERANCE,
        _GOAL,
        max(budget, _LEAST_BUDGET, settling.least_budget(model)),
        plan.runner,
    )
    notes = found.caveats[-1:] if found.several_regimes else ()
    upper, cautious = (
        _MARGIN * (found.time + found.ci),
        max(plan.warmup, found.evidence["horizon"]),
    )
    if (
        math.isnan(upper)
        or found.evidence["noise"] > _MOST_NOISE
        or (found.ci > found.time and upper > cautious)
    ):
        return plan._replace(
            warmup=rounded_up(cautious), warmup_rule="rule of thumb", notes=notes
        )
    return plan._replace(warmup=rounded_up(upper), warmup_rule="ensemble", notes=notes)


@functools.lru_cache(maxsize=16)
def _exact_time(model: Model, start: str) -> float:
    from teletraffic.analytic.markov.process import NoChain

    system = system_of(model)
    with contextlib.suppress(NoChain, ComputationError):
        return settling.exactly(
            system, Start(start), system.populations, TOLERANCE, QUICK_STATES
        ).time
    return math.nan
