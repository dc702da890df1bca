"""Controls that complete the most calls, checked by simulation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from teletraffic.analytic.long_run import long_run
from teletraffic.analytic.methods import equations_for, equations_of
from teletraffic.analytic.overload.adjoint import implied_costs
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.overload.rates import loss_of, rates_of
from teletraffic.analytic.search import many_starts, settled
from teletraffic.analytic.solution import result_at
from teletraffic.errors import ComputationError, InputError, suggestion
from teletraffic.model import fields
from teletraffic.model.network import Network
from teletraffic.model.records import NONE
from teletraffic.planning.controls.search import MARGIN, Goal, Planner, Trial
from teletraffic.planning.controls.settings import KINDS, ControlSettings
from teletraffic.results.base import run_record
from teletraffic.results.doubts import is_doubt
from teletraffic.results.network import NetworkResult
from teletraffic.results.optimization import Optimization
from teletraffic.results.table import Table
from teletraffic.stats.intervals import student
from teletraffic.studies.answers import UNVARYING, Folder, Time, refuse_unused
from teletraffic.system.making import network_system_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

_HOUR = 3600
_MOST_UNKNOWNS = 6000
_MUCH_IN_EPISODES = (
    1e-3  # of the attempts: as much as the least gain for which a plan is made
)


def optimize(
    model: Network,
    method: str = "auto",
    *,
    controls: Any = None,
    weights: Any = None,
    floor: Any = None,
    single_regime: bool = False,
    simulate: bool = True,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    cluster: Any = None,
    checkpoint: Folder | None = None,
) -> Optimization:
    """The few controls that complete the most calls, and what one more trunk or sender would gain.

    The plan is a local optimum of the equations, less the controls that together earn under 2% of the gain. Runs with
    the same fresh calls then hold it against the network as given, and against the best uniform code blocking. Use the
    simulated gain: the equations' is an estimate, and can be well above it.

    Parameters
    ----------
    model : Network
        Its lasting controls of the chosen kinds are the starting point, and the plan replaces them.
    method : {"auto", "refined", "franks-rishel"}
        The equations, as in `solve`.
    controls : list of str, optional
        The kinds to use, from "code-block", "skip", "cancel-from", "cancel-to", "reserve" and "timeout"; by default
        all. An empty list gives just the implied costs.
    weights : mapping, optional
        The worth of a call by pair, 1 by default. A pair is ("A", "B") or "A to B".
    floor : float or mapping, optional
        The least completion ratio, for every pair or by pair.
    single_regime : bool
        Whether no congested regime may remain, at this load or a tenth above it.
    simulate : bool
        False leaves only the equations' estimate of the gain.
    duration, warmup, replications, seed, workers, progress, cluster, checkpoint : optional
        As in `simulate`.

    Returns
    -------
    Optimization
        Its `model` has the plan in it. The first row of `plans` has the simulated `gain` on the network as given.

    Examples
    --------
    >>> import teletraffic as tt
    >>> plans = tt.optimize(tt.read("triangle").scaled(2), simulate=False).plans
    >>> bool(plans["analytic"].iloc[-1] >= plans["analytic"].iloc[0])
    True
    """
    running: dict[str, Any] = {
        "duration": duration,
        "warmup": warmup,
        "replications": replications,
        "seed": seed,
    }
    running |= {
        "workers": workers,
        "progress": progress,
        "cluster": cluster,
        "checkpoint": checkpoint,
    }
    system = network_system_of(model)
    network = system.steady()
    kinds = [
        fields.choice(kind, "controls", KINDS)
        for kind in fields.listed(KINDS if controls is None else controls, str)
        if kind not in ("", "none")
    ]
    goal = Goal(
        _by_pair(network, weights, "weights", 1, math.inf),
        _by_pair(network, floor, "floor", 0, 1),
    )
    goal = goal._replace(floors=goal.floors * (network.arrays.streams["rate"] > 0))
    if not goal.weights @ network.arrays.streams["rate"]:
        raise InputError(
            "has no traffic that counts, so there is nothing to gain", ("model",)
        )
    equations = equations_for(network, method)
    if (unknowns := len(equations.clear())) > _MOST_UNKNOWNS:
        raise InputError(
            f"has {unknowns:,} unknowns, and optimize takes {_MOST_UNKNOWNS:,}; plan for a part",
            ("model",),
        )
    if simulate:
        from teletraffic.simulation.plan import study_plan

        plan = study_plan(network, Start("empty"), 0.5, 10, **running)
    else:
        refuse_unused(optimize, running, "applies only to the simulated check")
    planner = Planner(
        ControlSettings(network, kinds), goal, equations.method, single_regime
    )
    best, caveats = (
        planner.plan(),
        [*[UNVARYING] * system.timeline.varies, *network.caveats],
    )
    trials = {"as given": (planner, planner.given)}
    if "code-block" in kinds:
        rival = Planner(
            ControlSettings(network, ["code-block"]),
            goal,
            equations.method,
            single_regime,
        )
        trials["uniform code blocking"] = rival, rival.uniform_blocking()
    trials["the plan"] = planner, best
    networks = [
        each.board.system(trial.settings, network) for each, trial in trials.values()
    ]
    points = [
        _judged(each, trial, goal, equations.method)
        for each, (_, trial) in zip(networks, trials.values(), strict=True)
    ]
    solutions = [
        _result(each, *point) for each, point in zip(networks, points, strict=True)
    ]
    caveats += _faults(networks[-1], points[-1], goal, single_regime, best)
    caveats += _doubts(solutions[0], solutions[-1], points[0][0])
    calls = [_weighted_calls(solution, goal) for solution in solutions]
    plans = Table(plan=np.array(list(trials), object), analytic=_HOUR * np.array(calls))
    options = {"controls": kinds, "single_regime": single_regime}
    options |= {
        "weights": None if weights is None else goal.weights,
        "floor": None if floor is None else goal.floors,
    }
    if simulate:
        plans |= _confirmed(networks, solutions, goal, plan, caveats)
        options |= {
            "duration": plan.duration,
            "warmup": plan.warmup,
            "replications": plan.replications,
        }
    costs = [_HOUR * implied_costs(*points[i][:2], goal.calls) for i in (0, -1)]
    return Optimization(
        name=model.name,
        model=planner.board.system(best.settings, system).model,
        controls=_listed(planner, best),
        plans=plans,
        before=solutions[0],
        after=solutions[-1],
        implied_costs=Table(
            {**_equipment(network), "as_given": costs[0], "with_plan": costs[1]}
        ),
        warnings=caveats,
        run=run_record(
            equations.method,
            options,
            plan.seed if simulate else None,
            iterations=planner.trials,
            residual=solutions[-1].run["residual"],
        ),
    )._warned()


def _by_pair(
    network: NetworkSystem, given: Any, option: str, default: float, most: float
) -> np.ndarray:
    if isinstance(
        given, str
    ):  # as on the command line: "0.3", or "A to B=2, A to C=0.5"
        try:
            parts = (part.rsplit("=", 1) for part in given.split(","))
            given = (
                {name.strip(): float(value) for name, value in parts}
                if "=" in given
                else float(given)
            )
        except ValueError:
            raise InputError(
                "must be a number, or numbers by pair as in 'A to B=2, A to C=0.5'",
                (option,),
            ) from None
    if not isinstance(given, Mapping):
        return np.full(
            len(network.demands),
            float(
                fields.option(
                    fields.number, default if given is None else given, option, 0, most
                )
            ),
        )
    places = {name: i for i, name in enumerate(network.place_names)}
    values = np.full(len(places), float(default))
    for key, value in given.items():
        if (
            name := " to ".join(map(str, key)) if isinstance(key, tuple) else str(key)
        ) not in places:
            raise InputError(
                f"unknown pair {key!r}; {suggestion(name, places)}", (option,)
            )
        values[places[name]] = fields.option(fields.number, value, option, 0, most)
    return values


def _judged(
    network: NetworkSystem, trial: Trial, goal: Goal, method: str
) -> tuple[Equations, np.ndarray, int]:
    """The written model, searched afresh: the regime nearest to the trial's, and how many there are."""
    net = network.arrays
    equations = equations_of(
        net._replace(groups=net.groups.copy(), nodes=net.nodes.copy()), method
    )
    found = settled(equations, many_starts(equations, 20))[0]
    if not found:
        raise ComputationError(
            "the equations did not converge under the plan; try fewer kinds of control"
        )

    def distance(y: np.ndarray) -> float:
        equations(y)
        return abs(goal.score(equations) - trial.score)

    equations(y := min(found, key=distance))
    return equations, y, len(found)


def _result(
    network: NetworkSystem, equations: Equations, y: np.ndarray, regimes: int
) -> NetworkResult:
    return result_at(network, equations, y, long_run(equations, y, alone=regimes > 1))


def _doubts(before: NetworkResult, after: NetworkResult, given: Equations) -> list[str]:
    """`given` are the equations of the network as given, evaluated at their solution."""
    caveats = [
        f"As given: {warning}" for warning in before.warnings if is_doubt(warning)
    ]
    caveats += [
        f"With the plan: {text}"
        for text in after.warnings
        if is_doubt(text) and text not in before.warnings
    ]
    if before.network["loss"] - loss_of(given.net, rates_of(given)) > _MUCH_IN_EPISODES:
        caveats.append(
            "The plan and the implied costs leave out the calls that are lost in episodes of congestion. A trunk "
            "reserve, or one more trunk, may gain more than they show."
        )
    return caveats


def _weighted_calls(solution: NetworkResult, goal: Goal) -> float:
    """Answered per second."""
    pairs = solution._parts["pairs"]
    return float(
        goal.weights @ np.nan_to_num(pairs["attempt_rate"] * pairs["completion"])
    )


def _faults(
    network: NetworkSystem,
    point: tuple[Equations, np.ndarray, int],
    goal: Goal,
    single: bool,
    best: Trial,
) -> list[str]:
    equations, _, regimes = point
    if single and max(regimes, best.regimes) > 1:
        raise ComputationError(
            f"no plan was found that leaves one regime up to {MARGIN} times this load; allow more kinds of control"
        )
    caveats = [
        "The network still has a congested regime. Ask for a single regime to plan it away."
    ] * (regimes > 1)
    if (short := goal.floors - goal.completion(equations)).max() > 1e-9:
        caveats.append(
            f"The floor is not met for {np.count_nonzero(short > 1e-9)} of the pairs. The furthest below it is "
            f"{network.place_names[short.argmax()]}, by {short.max():.3g}."
        )
    return caveats


def _confirmed(
    networks: list[NetworkSystem],
    solutions: list[NetworkResult],
    goal: Goal,
    plan: Any,
    caveats: list[str],
) -> dict[str, np.ndarray]:
    """Adds to `caveats`."""
    from teletraffic.simulation.network.paired import paired_rates
    from teletraffic.studies.starting import start_of

    rates = _HOUR * paired_rates(
        networks, list(map(start_of, solutions, networks)), goal.weights, plan
    )
    columns: dict[str, np.ndarray] = {}
    for name, samples in (("simulated", rates), ("gain", rates[:, -1:] - rates)):
        ci = student(len(rates)) * samples.std(axis=0, ddof=1) / math.sqrt(len(rates))
        columns |= {name: samples.mean(axis=0), f"{name}_ci": ci}
    if (
        networks[0].model != networks[-1].model
        and columns["gain"][0] <= columns["gain_ci"][0]
    ):
        caveats.append(
            "The simulation does not confirm that the plan gains. Run it longer, or keep the network as it is."
        )
    return columns


def _listed(planner: Planner, best: Trial) -> Table:
    knobs = planner.in_use(best)
    ends = np.array([planner.board.ends(knob) for knob in knobs], object).reshape(-1, 2)
    whole = _HOUR * planner.goal.weights @ planner.board.network.arrays.streams["rate"]
    worth = np.array(
        [whole * (best.score - planner.without(best, knob).score) for knob in knobs]
    )
    columns = {
        "kind": planner.knobs["kind"][knobs],
        "from": ends[:, 0],
        "to": ends[:, 1],
    }
    return Table({**columns, "setting": best.settings[knobs], "worth": worth})


def _equipment(network: NetworkSystem) -> dict[str, np.ndarray]:
    nodes, groups, names = (
        network.arrays.nodes,
        network.group_labels,
        network.node_names,
    )
    access, machines = names[nodes["access"] != NONE], names[nodes["senders"] > 0]
    kinds = np.repeat(
        ["trunk", "access trunk", "sender"],
        [len(groups["from"]), len(access), len(machines)],
    )
    ends = np.concatenate([groups["to"], np.full(len(access) + len(machines), None)])
    return {
        "one_more": kinds.astype(object),
        "from": np.concatenate([groups["from"], access, machines]),
        "to": ends,
    }
