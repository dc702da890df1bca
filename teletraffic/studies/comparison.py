"""Holding the equations against the simulation."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from teletraffic.model import fields
from teletraffic.model.network import Network
from teletraffic.model.starts import Model
from teletraffic.results.comparison import Comparison
from teletraffic.results.regimes import stay_in_words
from teletraffic.results.steady import SteadyResult
from teletraffic.results.table import Table
from teletraffic.simulation.plan import Plan, make_plan
from teletraffic.simulation.precision import checked_precision
from teletraffic.stats import agreement
from teletraffic.stats.intervals import student
from teletraffic.studies import run_length
from teletraffic.studies.answers import Folder, Time, checked_model, solved
from teletraffic.studies.starting import start_of

# By table: the columns that name a row, and each figure with the count of its trials if it is a share.
_COMPARED: dict[str, tuple[list[str], dict[str, str | None]]] = {
    "network": ([], {"completion": "attempts", "in_progress": None, "in_system": None, "blocking": "attempts"}),
    "stations": (["name"], {"in_system": None, "wait": None, "blocking": "attempts"}),
    "pairs": (["from", "to"], {"completion": "attempts"}),
    "trunk_groups": (["from", "to"], {"blocking": "attempts", "carried": None}),
    "machines": (["name"], {"delay": None, "timeout": "bids"}),
}
_MEMORIES_IN_A_REGIME = 3  # of warm-up: the runs start at the solution


def compare(
    model: Model,
    method: str = "auto",
    *,
    tolerance: float = 0.02,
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
    """Solve and simulate, and say whether the two agree. The other options are those of `solve` and `simulate`.

    A long enough run shows any approximation to differ, so each figure is judged against `tolerance`, which is
    absolute for figures up to 1 and relative above that. The verdict is "agrees" if every pair's completion
    ratio (for queues, every station's figure) is shown to be within it, "differs" if any is shown to be outside, and
    otherwise "not enough data".

    If the equations have two regimes, each is judged against runs that start in it and count only while they stay.

    >>> import teletraffic as tt
    >>> tt.compare(tt.read("toll6").scaled(2), seed=1).verdict
    'agrees'
    """
    tolerance = fields.option(fields.number, tolerance, "tolerance", 0, 1)
    steady = checked_model(model)._steady()
    wanted = checked_precision(steady, precision, figures, budget)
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
    analytic = solved(model, method)
    if isinstance(steady, Network) and analytic.congested and plan.start.kind == "initial" and plan.batches == 1:
        by_regime = _by_regime(steady, analytic, plan, tolerance)
        if by_regime is not None:
            return by_regime._warned()
    simulated = run_length.simulated(steady, plan)
    caveats = [*analytic.warnings, *simulated.warnings]
    if analytic.congested:
        analytic, regime = _nearer_regime(analytic, simulated)
        caveats.append(
            f"The comparison is with the {regime} solution, which is the nearer to the simulation. Runs "
            "may pass from one regime to the other, so the simulated figures may be a mixture of the two."
        )
    return _compared(analytic, simulated, plan, tolerance, caveats)._warned()


def _compared(
    analytic: SteadyResult, simulated: SteadyResult, plan: Plan, tolerance: float, caveats: list[str]
) -> Comparison:
    options = {"tolerance": tolerance, **analytic.run["options"], **simulated.run["options"]}
    return Comparison(
        name=analytic.name,
        analytic=analytic,
        simulated=simulated,
        agreement=_agreement(analytic, simulated, tolerance, simulated.run["options"]["replications"] * plan.batches),
        warnings=list(dict.fromkeys(caveats)),
        run={**analytic.run, "options": options, "seed": plan.seed},
    )


def _by_regime(network: Network, clear: Any, plan: Plan, tolerance: float) -> Comparison | None:
    """Each regime against runs that stay in it. None if neither lasts long enough to be measured."""
    from teletraffic.studies.staying import stays

    plan, solutions = (
        plan.warmed(_MEMORIES_IN_A_REGIME * network._memory),
        {"clear": clear, "congested": clear.congested},
    )
    found, caveats = [], list(clear.warnings)
    for (regime, solution), other in zip(solutions.items(), (clear.congested, clear), strict=True):
        simulated, stay = stays(network, plan, solution, [other])
        if simulated is None:
            caveats.append(f"The {regime} regime is too brief in simulation to be compared: {stay_in_words(stay)}.")
            continue
        caveats += simulated.warnings
        found.append(_compared(solution, simulated._with(stay=stay), plan, tolerance, [])._with(regime=regime))
    if not found:
        return None
    whole = {**found[0]._parts["agreement"], "verdict": agreement.overall(each.verdict for each in found)}
    return found[0]._with(agreement=whole, regimes=found, warnings=list(dict.fromkeys(caveats)))


def _nearer_regime(clear: SteadyResult, simulated: SteadyResult) -> tuple[SteadyResult, str]:
    def distance(result: SteadyResult) -> float:
        return float(abs(result.network["in_progress"] - simulated.network["in_progress"]))

    return (clear, "clear") if distance(clear) <= distance(clear.congested) else (clear.congested, "congested")


def _agreement(analytic: SteadyResult, simulated: SteadyResult, tolerance: float, samples: int) -> dict[str, Any]:
    theirs, ours = analytic._tables(), simulated._tables()
    tables = {
        name: _side_by_side(name, theirs[name], ours[name], tolerance, samples) for name in _COMPARED if name in ours
    }
    for table in tables.values():
        table["verdict"][np.isnan(table["analytic"])] = None  # no traffic
    judged = tables.get("pairs") or tables["stations"]
    spreads = {name: table.pop("spread") for name, table in tables.items()}
    scale, defined = np.maximum(1, judged["analytic"]), np.isfinite(judged["analytic"])
    gaps = (abs(judged["difference"]) / scale)[np.isfinite(judged["difference"])]
    reach = ((abs(judged["difference"]) + judged["simulated_ci"]) / scale)[defined]
    shares = tables["network"]["verdict"][tables["network"]["figure"] == "completion"]
    kinds = (agreement.AGREES, agreement.DIFFERS, agreement.UNDECIDED)
    return {
        "verdict": agreement.overall([*judged["verdict"], *shares]),
        "tolerance": tolerance,
        "agrees_within": reach.max() if len(reach) else math.nan,
        "counts": {kind.replace(" ", "_"): int((judged["verdict"] == kind).sum()) for kind in kinds},
        "rms": math.sqrt(np.mean(gaps**2)) if len(gaps) else math.nan,
        "largest": gaps.max() if len(gaps) else math.nan,
        "xi": agreement.xi_summary(
            judged["xi"], spreads["pairs" if "pairs" in tables else "stations"], judged["analytic"]
        ),
        **tables,
    }


def _side_by_side(name: str, analytic: Table, simulated: Table, tolerance: float, samples: int) -> Table:
    labels, compared = _COMPARED[name]
    parts = []
    for figure, trials in ((figure, trials) for figure, trials in compared.items() if figure in analytic):
        expected, found, ci = analytic[figure], simulated[figure], simulated[f"{figure}_ci"]
        if trials:
            spread = agreement.binomial_spread(expected, simulated[trials])
        else:
            spread = np.where(ci > 0, ci, np.nan) / student(samples)
        parts.append(
            {
                **{label: analytic[label] for label in labels},
                "figure": np.full(analytic.rows, figure, object),
                "analytic": expected,
                "simulated": found,
                "simulated_ci": ci,
                "difference": found - expected,
                "spread": spread,
                "xi": (found - expected) / spread,
                "verdict": agreement.verdicts(expected, found, ci, tolerance, samples),
            }
        )
    return Table({column: np.concatenate([part[column] for part in parts]) for column in parts[0]})
