"""Holding the equations against the simulation."""

from __future__ import annotations

import functools
import math
from typing import Unpack

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.results.comparison import Comparison
from teletraffic.results.network import NetworkResult
from teletraffic.results.regimes import stay_in_words
from teletraffic.results.steady import SteadyResult
from teletraffic.simulation.plan import make_plan
from teletraffic.simulation.precision import checked_budget, checked_precision
from teletraffic.simulation.run_options import RunOptions, takes_run_options
from teletraffic.simulation.run_plan import Plan
from teletraffic.stats.agreement import UNDECIDED, overall
from teletraffic.studies import run_length
from teletraffic.studies.answers import solved
from teletraffic.studies.arguments import Names, StartLike, Time
from teletraffic.studies.compiling import compile_side_by_side
from teletraffic.studies.deciding import Allowance, looks_within, until_decided
from teletraffic.studies.judging import (
    Criteria,
    Sides,
    Tables,
    agreement_of,
    overall_verdict,
)
from teletraffic.studies.starting import start_of
from teletraffic.system.base import Model, System
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem

RELATIVE = 0.25  # the default error in a loss that still agrees
# Runs within a regime start at its solution, so they warm up for only so many memories.
_WARMUP_IN_A_REGIME = 3


@takes_run_options
def compare(
    model: Model,
    method: str = "auto",
    *,
    tolerance: float = 0.02,
    relative: float | None = RELATIVE,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    start: StartLike = "initial",
    precision: float | None = None,
    figures: Names | None = None,
    budget: float | None = None,
    **run_options: Unpack[RunOptions],
) -> Comparison:
    """Solve and simulate, and say whether the two agree and which figures to use.

    The verdict is on the completion and the loss of the network and of every pair, or
    for queues on every station's figures. It is "agrees" if all are shown to be close
    enough, "differs" if any is shown not to be, and otherwise "not enough data". If the
    equations have two regimes, each is judged against runs that start in it and count
    only while they stay.

    Parameters
    ----------
    model : Network or QueueNetwork
    method : str
        The equations, as in `solve`.
    tolerance : float
        The difference in completion, or in a station's figure, that still agrees:
        absolute for figures up to 1, and relative above that.
    relative : float or None
        The error in a network's loss that still agrees, as a share of the simulated
        loss. An error of 0.0005 always does. None judges by `tolerance` alone.
    duration : float or str, optional
        The measured time of each replication. Without it the run is doubled until the
        verdict is decided or the `budget` is spent, and the verdict allows for having
        been taken more than once.
    replications : int, optional
        If given without a `precision`, the runs stay this many and are lengthened.
        Otherwise runs are added, from 20.
    warmup, start, precision, figures : optional
        As in `simulate`. Without a `duration`, the run goes on until it is both
        precise and decided.
    budget : float, optional
        The fresh arrivals after which to give up. The default is that of `simulate`.
        With a `duration` it applies only to a `precision`.
    **run_options

    Returns
    -------
    Comparison
        With the `verdict`, the `advice` on which figures to use, both results, and
        their figures side by side.

    Raises
    ------
    InputError, ComputationError
        As `solve` and `simulate` do.

    Warns
    -----
    ResultWarning
        If the budget ran out, or a regime was too brief to be compared. The caveats of
        `solve` and `simulate` are passed on.

    Examples
    --------
    >>> import teletraffic as tt
    >>> tt.compare(tt.read("one-group"), seed=1).verdict
    'agrees'
    """
    system = system_of(model)
    steady = system.steady()
    criteria = _checked_criteria(steady, tolerance, relative)
    allowance = _checked_allowance(steady, duration, replications, precision, budget)
    budget_for_precision = None if precision is None else budget
    wanted = checked_precision(steady, precision, figures, budget_for_precision)
    opening = start_of(start, steady)
    plan = make_plan(
        steady, opening, wanted, duration, warmup, replications, **run_options
    )

    compile_side_by_side(steady, method)
    analytic = solved(system, method)
    result = None
    if analytic.congested and plan.start.kind == "initial" and plan.batches == 1:
        # Only a network can have a congested solution.
        assert isinstance(steady, NetworkSystem) and isinstance(analytic, NetworkResult)
        result = _by_regime(steady, analytic, plan, criteria, allowance)
    if result is None:
        result = _as_a_whole(steady, analytic, plan, criteria, allowance)

    if allowance and steady.arrival_rate > 0:
        result = _with_budget(result, allowance.budget)
    return result._warned()


def _checked_criteria(
    system: System, tolerance: float, relative: float | None
) -> Criteria:
    tolerance = fields.option(fields.number, tolerance, "tolerance", 0, 1)
    if relative is not None:
        relative = fields.option(fields.number, relative, "relative", 0, 1)
    if isinstance(system, NetworkSystem):
        return Criteria(tolerance, relative)
    if relative not in (None, RELATIVE):
        raise InputError(
            "applies only to telephone networks; queues are judged by the tolerance",
            ("relative",),
        )
    return Criteria(tolerance, None)


def _checked_allowance(
    system: System,
    duration: Time | None,
    replications: int | None,
    precision: float | None,
    budget: float | None,
) -> Allowance | None:
    """Return what may be spent on deciding, or None if the verdict is taken once."""
    if duration is None:
        # With a precision, several replications are only the number to begin with.
        count_is_fixed = replications is not None and precision is None
        lengthens = count_is_fixed or replications == 1
        return Allowance(checked_budget(system, budget), lengthens)
    if budget is not None and precision is None:
        raise InputError(
            "applies only with a precision, or with no duration; leave one of them out",
            ("budget",),
        )
    return None


def _as_a_whole(
    system: System,
    analytic: SteadyResult,
    plan: Plan,
    criteria: Criteria,
    allowance: Allowance | None,
) -> Comparison:
    """Compare the solution with runs that are free to change regime."""
    simulated: SteadyResult | None
    if allowance is None:
        simulated = run_length.simulated(system, plan)
    else:
        looks = looks_within(system, run_length.with_warmup(system, plan), allowance)
        criteria = criteria._replace(looks=len(looks))

        def is_decided(figures: Tables, samples: int) -> bool:
            nearer, _ = _nearer_regime(analytic, figures)
            return _is_decided(nearer, criteria, figures, samples)

        run = functools.partial(run_length.run_once, system)
        simulated = until_decided(run, looks, is_decided)
    assert simulated is not None

    caveats = [*analytic.warnings, *simulated.warnings]
    solution, regime = _nearer_regime(analytic, simulated._tables())
    if analytic.congested:
        caveats.append(
            f"The comparison is with the {regime} solution, which is the nearer to the "
            "simulation. Runs may pass from one regime to the other, so the simulated "
            "figures may be a mixture of the two."
        )
    return _compared(solution, simulated, plan, criteria, caveats)


def _by_regime(
    network: NetworkSystem,
    clear: NetworkResult,
    plan: Plan,
    criteria: Criteria,
    allowance: Allowance | None,
) -> Comparison | None:
    """Compare each regime with runs that stay in it.

    Returns None if neither lasts long enough to be measured.
    """
    from teletraffic.studies.sojourns import within_regime, within_regime_until_decided

    congested = clear.congested
    assert isinstance(congested, NetworkResult)
    regimes = [("clear", clear, congested), ("congested", congested, clear)]
    plan = plan.warmed(_WARMUP_IN_A_REGIME * network.memory)
    looks = None
    if allowance:
        for_each = allowance._replace(budget=allowance.budget / len(regimes))
        looks = looks_within(network, plan, for_each)
        criteria = criteria._replace(looks=len(looks))

    comparisons = []
    caveats = list(clear.warnings)
    for regime, solution, other in regimes:
        if looks:
            is_decided = functools.partial(_is_decided, solution, criteria)
            simulated, lifetime = within_regime_until_decided(
                network, looks, solution, [other], is_decided
            )
        else:
            simulated, lifetime = within_regime(network, plan, solution, [other])
        if simulated is None:
            caveats.append(
                f"The {regime} regime is too brief in simulation to be compared: "
                f"{stay_in_words(lifetime)}."
            )
            continue
        caveats += simulated.warnings
        simulated = simulated._with(stay=lifetime)
        comparison = _compared(solution, simulated, plan, criteria, [])
        comparisons.append(comparison._with(regime=regime))
    return _joined(comparisons, caveats) if comparisons else None


def _joined(comparisons: list[Comparison], caveats: list[str]) -> Comparison:
    """Return the first regime's comparison, with a verdict on all the regimes."""
    first = comparisons[0]
    verdict = overall(each.verdict for each in comparisons)
    return first._with(
        agreement={**first._parts["agreement"], "verdict": verdict},
        regimes=comparisons,
        warnings=list(dict.fromkeys(caveats)),
    )


def _is_decided(
    analytic: SteadyResult, criteria: Criteria, simulated: Tables, samples: int
) -> bool:
    sides = Sides(analytic._tables(), simulated, criteria, samples)
    return overall_verdict(sides) != UNDECIDED


def _nearer_regime(clear: SteadyResult, simulated: Tables) -> tuple[SteadyResult, str]:
    """Return the solution with the nearer calls in progress, and its regime's name."""

    def distance(solution: SteadyResult) -> float:
        gap = solution.network["in_progress"] - simulated["network"]["in_progress"]
        return abs(gap).item()

    congested = clear.congested
    if congested and distance(congested) < distance(clear):
        return congested, "congested"
    return clear, "clear"


def _compared(
    analytic: SteadyResult,
    simulated: SteadyResult,
    plan: Plan,
    criteria: Criteria,
    caveats: list[str],
) -> Comparison:
    options = {
        "tolerance": criteria.tolerance,
        "relative": criteria.relative,
        **analytic.run["options"],
        **simulated.run["options"],
    }
    samples = options["replications"] * plan.batches
    sides = Sides(analytic._tables(), simulated._tables(), criteria, samples)
    return Comparison(
        name=analytic.name,
        analytic=analytic,
        simulated=simulated,
        agreement=agreement_of(sides),
        warnings=list(dict.fromkeys(caveats)),
        run={**analytic.run, "options": options, "seed": plan.seed},
    )


def _with_budget(result: Comparison, budget: float) -> Comparison:
    """Record the budget of a run that went on until decided, and say if it ran out."""
    arrivals = math.ceil(budget)
    run = result.run
    run["options"]["budget"] = arrivals
    caveats = result.warnings
    if result.verdict == UNDECIDED:
        caveats.append(
            f"The budget of {arrivals:,} arrivals ran out before the verdict was "
            "decided. Raise the budget, or accept a larger difference."
        )
    return result._with(run=run, warnings=caveats)
