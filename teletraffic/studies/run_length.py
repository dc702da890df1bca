"""Choosing a simulation's warm-up, and running it until it is precise enough."""

from __future__ import annotations

import contextlib
import functools
import math

from teletraffic.errors import ComputationError
from teletraffic.model.units import rounded_up
from teletraffic.results.steady import SteadyResult
from teletraffic.simulation.dispatch import engine_of
from teletraffic.simulation.run_plan import Plan
from teletraffic.studies import ensemble_rule, settling
from teletraffic.studies.settling import QUICK_STATES, TOLERANCE
from teletraffic.system.base import Model, System
from teletraffic.system.making import system_of
from teletraffic.system.starts import Start

# The warm-up, in settling times. After two, 2% of the gap is down to about 2% of 2%.
_MARGIN = 2
# An exact settling time of more than this many times the rule of thumb is that of a
# chain that waits for a change of regime, and is not used.
_LONGEST_EXACT = 50
# The ensemble that finds a warm-up aims for an interval of this share of its estimate.
_GOAL = 0.25
# It may cost this share of the run itself, or this many arrivals if that is more.
_SHARE_OF_RUN = 0.15
_LEAST_BUDGET = 2e6
# With more noise than this, in tolerances, a slow drift could hide in the ensemble.
_MOST_NOISE = 3

# A single run that falls short is lengthened by this much more than its interval
# suggests, but by a factor of no more than the second. It is not made again for a
# factor of less than the third.
_LENGTH_TO_SPARE = 1.3
_MOST_LENGTHENING = 100
_LEAST_LENGTHENING = 1.1


def simulated(system: System, plan: Plan) -> SteadyResult:
    """Return what `simulate` does, with its caveats not yet issued.

    A plan of several replications adds more by itself until it is precise enough. One
    long run is made again, longer. The same seed retraces its start, so the result is
    as if it had gone on.
    """
    plan = with_warmup(system, plan)
    while True:
        result, shortfall = run_once(system, plan)
        if plan.batches == 1 or shortfall <= 1:
            return result
        # An interval narrows as the square root of the run's length.
        factor = min(_LENGTH_TO_SPARE * shortfall**2, _MOST_LENGTHENING)
        longer = min(plan.duration * factor, plan.affordable - plan.warmup)
        if longer < _LEAST_LENGTHENING * plan.duration:
            return result
        plan = plan._replace(duration=longer)


def run_once(system: System, plan: Plan) -> tuple[SteadyResult, float]:
    """Simulate for the plan's own warm-up and duration.

    Returns the result, and its shortfall from the precision asked for, which is at most
    1 if that was reached.
    """
    return engine_of(system).simulate(plan)


def with_warmup(system: System, plan: Plan) -> Plan:
    """Return the plan with its warm-up chosen, unless it already is.

    The plan comes with a rule of thumb, which stays if nothing better can be afforded.
    """
    if plan.warmup_rule != "auto":
        return plan
    if system.arrival_rate == 0:
        return plan._replace(warmup_rule="rule of thumb")
    if system.is_small and plan.start.kind != "given":
        time = _exact_settling_time(system.model, plan.start.kind)
        if time <= _LONGEST_EXACT * plan.warmup:
            return plan._replace(warmup=rounded_up(_MARGIN * time), warmup_rule="exact")
    return _with_warmup_by_ensemble(system, plan)


# It is keyed by the model, since equal models may have different systems.
@functools.lru_cache(maxsize=16)
def _exact_settling_time(model: Model, start: str) -> float:
    """Return the settling time from the Markov chain, or NaN if that is not quick."""
    from teletraffic.analytic.markov.process import NoChain

    system = system_of(model)
    with contextlib.suppress(NoChain, ComputationError):
        watched = system.populations
        found = settling.exactly(system, Start(start), watched, TOLERANCE, QUICK_STATES)
        return found.time
    return math.nan


def _with_warmup_by_ensemble(system: System, plan: Plan) -> Plan:
    share_of_run = (
        _SHARE_OF_RUN
        * plan.replications
        * plan.marks[-1]
        * system.arrival_rate
        * system.work_per_arrival
    )
    budget = max(share_of_run, _LEAST_BUDGET, ensemble_rule.least_budget(system))
    found = ensemble_rule.by_ensemble(
        system, plan.start, system.populations, TOLERANCE, _GOAL, budget, plan.runner
    )
    if found.several_regimes:
        plan = plan._replace(notes=found.caveats[-1:])

    upper = _MARGIN * (found.time + found.ci)
    cautious = max(plan.warmup, found.evidence["horizon"])
    is_noisy = found.evidence["noise"] > _MOST_NOISE
    is_long_only_by_doubt = found.ci > found.time and upper > cautious
    if math.isnan(upper) or is_noisy or is_long_only_by_doubt:
        return plan._replace(warmup=rounded_up(cautious), warmup_rule="rule of thumb")
    return plan._replace(warmup=rounded_up(upper), warmup_rule="ensemble")
