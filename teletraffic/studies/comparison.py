"""Holding the equations against the simulation."""

from __future__ import annotations

import functools
import math
from typing import Any

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.results.comparison import Comparison
from teletraffic.results.regimes import stay_in_words
from teletraffic.results.steady import SteadyResult
from teletraffic.simulation.plan import Plan, make_plan
from teletraffic.simulation.precision import checked_budget, checked_precision
from teletraffic.stats.agreement import UNDECIDED, overall
from teletraffic.studies import run_length
from teletraffic.studies.answers import Folder, Time, solved
from teletraffic.studies.compiling import compile_side_by_side
from teletraffic.studies.deciding import Allowance, looks_within, until_decided
from teletraffic.studies.judging import Criteria, Tables, agreement_of, overall_verdict
from teletraffic.studies.starting import start_of
from teletraffic.system.base import Model, System
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem

RELATIVE = 0.25
_MEMORIES_IN_A_REGIME = 3  # of warm-up: the runs start at the solution


def compare(
    model: Model,
    method: str = "auto",
    *,
    tolerance: float = 0.02,
    relative: float | None = RELATIVE,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    start: Any = "initial",
    precision: float | None = None,
    figures: list[str] | str | None = None,
    budget: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    cluster: Any = None,
    checkpoint: Folder | None = None,
) -> Comparison:
    """Solve and simulate, and say whether the two agree and which figures to use.

    The verdict is "agrees" if the completion and the loss of the network and of every pair (for queues, every
    station's figures) are shown to be close enough, "differs" if any is shown not to be, and otherwise "not enough
    data". If the equations have two regimes, each is judged against runs that start in it and count only while they
    stay.

    Parameters
    ----------
    model : Network or QueueNetwork
    method : str
        The equations, as in `solve`.
    tolerance : float
        The difference in completion, or in a station's figure, that still agrees: absolute for figures up to 1, and
        relative above that.
    relative : float or None
        The error in a network's loss that still agrees, as a share of the simulated loss. An error of 0.0005 always
        does. None judges by `tolerance` alone.
    duration : float or str, optional
        The measured time of each replication. Without it the run is doubled until the verdict is decided or the
        `budget` is spent, and the verdict allows for having been taken more than once.
    replications : int, optional
        If given without a `precision`, the runs stay this many and are lengthened. Otherwise runs are added, from 20.
    budget : float, optional
        The fresh arrivals after which to give up, with a warning. The default is that of `simulate`. With a
        `duration` it applies only to a `precision`.
    warmup, start, precision, figures, seed, workers, progress, cluster, checkpoint
        As in `simulate`. Without a `duration`, the run goes on until it is both precise and decided.

    Returns
    -------
    Comparison
        With the `verdict`, the `advice` on which figures to use, both results, and their figures side by side.

    Examples
    --------
    >>> import teletraffic as tt
    >>> tt.compare(tt.read("toll6").scaled(2), seed=1).verdict
    'agrees'
    """
    system = system_of(model)
    steady = system.steady()
    criteria = _checked_criteria(steady, tolerance, relative)
    allowance = None
    if duration is None:
        lengthens = replications == 1 or (
            replications is not None and precision is None
        )
        allowance = Allowance(checked_budget(steady, budget), lengthens)
    elif budget is not None and precision is None:
        raise InputError(
            "applies only with a precision, or with no duration; leave one of them out",
            ("budget",),
        )
    wanted = checked_precision(
        steady, precision, figures, None if precision is None else budget
    )
    plan = make_plan(
        steady,
        start_of(start, steady),
        wanted,
        duration,
        warmup,
        replications,
        seed=seed,
        workers=workers,
        progress=progress,
        cluster=cluster,
        checkpoint=checkpoint,
    )
    compile_side_by_side(steady, method)
    analytic = solved(system, method)
    result = None
    if (
        isinstance(steady, NetworkSystem)
        and analytic.congested
        and plan.start.kind == "initial"
        and plan.batches == 1
    ):
        result = _by_regime(steady, analytic, plan, criteria, allowance)
    if result is None:
        result = _as_a_whole(steady, analytic, plan, criteria, allowance)
    if allowance and steady.arrival_rate > 0:
        result = _with_budget(result, allowance.budget)
    return result._warned()


def _checked_criteria(
    model: System, tolerance: float, relative: float | None
) -> Criteria:
    tolerance = fields.option(fields.number, tolerance, "tolerance", 0, 1)
    if relative is not None:
        relative = fields.option(fields.number, relative, "relative", 0, 1)
    if isinstance(model, NetworkSystem):
        return Criteria(tolerance, relative)
    if relative not in (None, RELATIVE):
        raise InputError(
            "applies only to telephone networks; queues are judged by the tolerance",
            ("relative",),
        )
    return Criteria(tolerance, None)


def _as_a_whole(
    model: System,
    analytic: SteadyResult,
    plan: Plan,
    criteria: Criteria,
    allowance: Allowance | None,
) -> Comparison:
    """Against runs that are free to change regime."""
    if allowance is None:
        simulated: SteadyResult | None = run_length.simulated(model, plan)
    else:
        looks = looks_within(model, run_length.with_warmup(model, plan), allowance)
        criteria = criteria._replace(looks=len(looks))

        def is_decided(figures: Tables, samples: int) -> bool:
            return _is_decided(
                _nearer_regime(analytic, figures)[0], criteria, figures, samples
            )

        simulated = until_decided(
            functools.partial(run_length.run_once, model), looks, is_decided
        )
    assert simulated is not None
    caveats = [*analytic.warnings, *simulated.warnings]
    solution, regime = _nearer_regime(analytic, simulated._tables())
    if analytic.congested:
        caveats.append(
            f"The comparison is with the {regime} solution, which is the nearer to the simulation. Runs "
            "may pass from one regime to the other, so the simulated figures may be a mixture of the two."
        )
    return _compared(solution, simulated, plan, criteria, caveats)


def _by_regime(
    network: NetworkSystem,
    clear: Any,
    plan: Plan,
    criteria: Criteria,
    allowance: Allowance | None,
) -> Comparison | None:
    """Each regime against runs that stay in it. None if neither lasts long enough to be measured."""
    from teletraffic.studies.staying import stays, stays_until_decided

    plan = plan.warmed(_MEMORIES_IN_A_REGIME * network.memory)
    regimes = [("clear", clear, clear.congested), ("congested", clear.congested, clear)]
    looks = None
    if allowance:
        looks = looks_within(
            network, plan, allowance._replace(budget=allowance.budget / len(regimes))
        )
        criteria = criteria._replace(looks=len(looks))
    found = []
    caveats = list(clear.warnings)
    for regime, solution, other in regimes:
        if looks:
            is_decided = functools.partial(_is_decided, solution, criteria)
            simulated, stay = stays_until_decided(
                network, looks, solution, [other], is_decided
            )
        else:
            simulated, stay = stays(network, plan, solution, [other])
        if simulated is None:
            caveats.append(
                f"The {regime} regime is too brief in simulation to be compared: {stay_in_words(stay)}."
            )
            continue
        caveats += simulated.warnings
        found.append(
            _compared(solution, simulated._with(stay=stay), plan, criteria, [])._with(
                regime=regime
            )
        )
    if not found:
        return None
    whole = {
        **found[0]._parts["agreement"],
        "verdict": overall(each.verdict for each in found),
    }
    return found[0]._with(
        agreement=whole, regimes=found, warnings=list(dict.fromkeys(caveats))
    )


def _is_decided(
    analytic: SteadyResult, criteria: Criteria, simulated: Tables, samples: int
) -> bool:
    return (
        overall_verdict(analytic._tables(), simulated, criteria, samples) != UNDECIDED
    )


def _nearer_regime(clear: SteadyResult, simulated: Tables) -> tuple[SteadyResult, str]:
    def distance(result: SteadyResult) -> float:
        return float(
            abs(
                result.network["in_progress"] - simulated["network"]["in_progress"]
            ).item()
        )

    if clear.congested and distance(clear.congested) < distance(clear):
        return clear.congested, "congested"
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
    return Comparison(
        name=analytic.name,
        analytic=analytic,
        simulated=simulated,
        agreement=agreement_of(
            analytic._tables(), simulated._tables(), criteria, samples
        ),
        warnings=list(dict.fromkeys(caveats)),
        run={**analytic.run, "options": options, "seed": plan.seed},
    )


def _with_budget(result: Comparison, budget: float) -> Comparison:
    """Record the budget of a run that went on until decided, and warn if it did not get there."""
    arrivals = math.ceil(budget)
    run = result.run
    run["options"]["budget"] = arrivals
    caveats = result.warnings
    if result.verdict == UNDECIDED:
        caveats.append(
            f"The budget of {arrivals:,} arrivals ran out before the verdict was decided. Raise the budget, or accept "
            "a larger difference."
        )
    return result._with(run=run, warnings=caveats)
