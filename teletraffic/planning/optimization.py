"""Controls that complete the most calls, checked by simulation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from teletraffic.analytic.methods import equations_for
from teletraffic.errors import ComputationError, InputError
from teletraffic.model import fields
from teletraffic.model.network import Network
from teletraffic.planning.controls.goal import ByPair, checked_goal
from teletraffic.planning.controls.outcomes import (
    Outcome,
    doubts,
    outcome_of,
    shortcomings,
    simulated_columns,
    table_of_controls,
    table_of_implied_costs,
)
from teletraffic.planning.controls.search import best_plan, best_uniform_blocking
from teletraffic.planning.controls.settings import KINDS, ControlSettings
from teletraffic.planning.controls.trials import MARGIN, Scorer, Trial
from teletraffic.results.base import run_record
from teletraffic.results.optimization import Optimization
from teletraffic.results.table import Table
from teletraffic.simulation.run_options import RunOptions, takes_run_options
from teletraffic.studies.answers import steadiness_caveats
from teletraffic.studies.arguments import Names, RunLength, Time, refuse_unused
from teletraffic.studies.compiling import compile_side_by_side
from teletraffic.system.making import network_system_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

if TYPE_CHECKING:
    from teletraffic.simulation.run_plan import Plan

# The slopes need the equations' derivative, which is a dense matrix of this order.
_MOST_UNKNOWNS = 6000
# By default the check has this share of the length of `simulate`, and warms up for so
# many memories.
_SHARE_OF_A_RUN = 0.5
_WARMUP_MEMORIES = 10

_NOT_CONFIRMED = (
    "The simulation does not confirm that the plan gains. Run it longer, or keep the "
    "network as it is."
)


@takes_run_options
def optimize(
    model: Network,
    method: str = "auto",
    *,
    controls: Names | None = None,
    weights: ByPair | None = None,
    floor: ByPair | None = None,
    single_regime: bool = False,
    simulate: bool = True,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    **run_options: Unpack[RunOptions],
) -> Optimization:
    """Find the few controls that complete the most calls.

    The plan is a local optimum of the equations, less the controls that together earn
    under 2% of the gain. Runs with the same fresh calls then hold it against the
    network as given, and against the best uniform code blocking. Use the simulated
    gain: the equations' is an estimate, and can be well above it.

    Parameters
    ----------
    model : Network
        Its lasting controls of the chosen kinds are the starting point, and the plan
        replaces them.
    method : {"auto", "refined", "franks-rishel"}
        The equations, as in `solve`.
    controls : list of str, optional
        The kinds to use, from "code-block", "skip", "cancel-from", "cancel-to",
        "reserve" and "timeout"; by default all. An empty list gives just the implied
        costs.
    weights : mapping, optional
        The worth of a call by pair, 1 by default. A pair is ("A", "B") or "A to B".
    floor : float or mapping, optional
        The least completion ratio, for every pair or by pair.
    single_regime : bool
        Whether no congested regime may remain, at this load or a tenth above it.
    simulate : bool
        False leaves only the equations' estimate of the gain.
    duration, warmup, replications : optional
        Of the simulated check, as in `simulate`.
    **run_options

    Returns
    -------
    Optimization
        Its `model` has the plan in it. The first row of `plans` has the simulated
        `gain` on the network as given. `implied_costs` says what one more trunk or
        sender would gain.

    Raises
    ------
    InputError
        If an option cannot be used, or the equations have over 6,000 unknowns.
    ComputationError
        If the equations do not converge, or no plan leaves the single regime asked for.

    Warns
    -----
    ResultWarning
        If a floor is not met, a congested regime remains, the equations may be far out,
        or the simulation does not confirm the gain.

    Examples
    --------
    >>> import teletraffic as tt
    >>> model = tt.read("toll6").scaled(4)
    >>> plan = tt.optimize(model, "franks-rishel", controls="timeout", simulate=False)
    >>> as_given, with_plan = plan.plans["analytic"]
    >>> with_plan > 1.05 * as_given
    True
    """
    length = RunLength(duration=duration, warmup=warmup, replications=replications)
    system = network_system_of(model)
    network = system.steady()
    kinds = _checked_kinds(controls)
    goal = checked_goal(network, weights, floor)
    method = _checked_method(network, method)
    runs = _planned_runs(network, simulate, length, run_options)

    compile_side_by_side(network, method, simulates=simulate)
    scorer = Scorer(ControlSettings(network, kinds), goal, method, single_regime)
    best = best_plan(scorer)
    outcomes = _outcomes(scorer, best, kinds, method, single_regime)
    given = outcomes["as given"]
    planned = outcomes["the plan"]
    if single_regime and max(planned.regimes, best.regimes) > 1:
        raise ComputationError(
            f"no plan was found that leaves one regime up to {MARGIN} times this load; "
            "allow more kinds of control"
        )

    caveats = [
        *steadiness_caveats(system),
        *network.caveats,
        *shortcomings(planned, goal),
        *doubts(given, planned),
    ]
    plans = Table(
        plan=np.array(list(outcomes), object),
        analytic=np.array([each.calls_per_hour(goal) for each in outcomes.values()]),
    )
    options: dict[str, Any] = {
        "controls": kinds,
        "single_regime": single_regime,
        "weights": None if weights is None else goal.weights,
        "floor": None if floor is None else goal.floors,
    }
    if runs is not None:
        plans |= simulated_columns(list(outcomes.values()), goal, runs)
        is_changed = planned.network.model != given.network.model
        if is_changed and plans["gain"][0] <= plans["gain_ci"][0]:
            caveats.append(_NOT_CONFIRMED)
        options["duration"] = runs.duration
        options["warmup"] = runs.warmup
        options["replications"] = runs.replications

    return Optimization(
        name=model.name,
        model=scorer.controls.system(best.settings, system).model,
        controls=table_of_controls(scorer, best),
        plans=plans,
        before=given.solution,
        after=planned.solution,
        implied_costs=table_of_implied_costs(given, planned, goal),
        warnings=caveats,
        run=run_record(
            method,
            options,
            None if runs is None else runs.seed,
            iterations=scorer.solutions,
            residual=planned.solution.run["residual"],
        ),
    )._warned()


def _checked_kinds(controls: Names | None) -> list[str]:
    given = fields.listed(KINDS if controls is None else controls, str)
    # On the command line, an empty list is written as nothing or as "none".
    named = [kind for kind in given if kind not in ("", "none")]
    return [fields.choice(kind, "controls", KINDS) for kind in named]


def _checked_method(network: NetworkSystem, method: str) -> str:
    """Return the equations that a method means here, unless they are too many."""
    equations = equations_for(network, method)
    unknowns = len(equations.clear())
    if unknowns > _MOST_UNKNOWNS:
        raise InputError(
            f"has {unknowns:,} unknowns, and optimize takes {_MOST_UNKNOWNS:,}; plan "
            "for a part",
            ("model",),
        )
    return equations.method


def _planned_runs(
    network: NetworkSystem, simulate: bool, length: RunLength, run_options: RunOptions
) -> Plan | None:
    """Check the simulation's options before the long search, and return its runs."""
    if not simulate:
        unused = {**length, **run_options}
        refuse_unused(optimize, unused, "applies only to the simulated check")
        return None

    from teletraffic.simulation.plan import study_plan

    start = Start("empty")  # each network is later given a start of its own
    return study_plan(
        network, start, _SHARE_OF_A_RUN, _WARMUP_MEMORIES, **length, **run_options
    )


def _outcomes(
    scorer: Scorer, best: Trial, kinds: list[str], method: str, single_regime: bool
) -> dict[str, Outcome]:
    """Return the outcomes of the plan's rivals, and last of the plan itself."""
    outcomes = {"as given": outcome_of(scorer, scorer.given, method)}
    if "code-block" in kinds:
        blocking = ControlSettings(scorer.controls.network, ["code-block"])
        rival = Scorer(blocking, scorer.goal, method, single_regime)
        uniform = best_uniform_blocking(rival)
        outcomes["uniform code blocking"] = outcome_of(rival, uniform, method)
    outcomes["the plan"] = outcome_of(scorer, best, method)
    return outcomes
