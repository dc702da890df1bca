"""Finding a model's regimes, and how long each lasts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from teletraffic.analytic import search
from teletraffic.analytic.linear import loop_gain
from teletraffic.analytic.long_run import long_run, typical_moment
from teletraffic.analytic.methods import equations_for
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.solution import result_at
from teletraffic.errors import ComputationError, InputError
from teletraffic.model import fields
from teletraffic.model.chain import MarkovChain
from teletraffic.model.network import Network
from teletraffic.results.base import run_record
from teletraffic.results.doubts import is_doubt
from teletraffic.results.network import NetworkResult
from teletraffic.results.regimes import ChainRegime, Regimes
from teletraffic.results.table import Table
from teletraffic.studies.answers import METHODS, UNVARYING, Folder, Time, refuse_unused
from teletraffic.system.base import Model, System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.making import system_or_chain_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.parameters import Parameter, parameter_of
from teletraffic.system.starts import Start

_LOADS = (0.1, 4.0)
_MOST_WATCHED = 6


def regimes(
    model: Model | MarkovChain,
    method: str = "auto",
    *,
    parameter: str | Callable[[float], Network] = "load",
    span: Any = None,
    starts: int = 40,
    lifetimes: bool = True,
    boundaries: Any = None,
    duration: Time | None = None,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    cluster: Any = None,
    checkpoint: Folder | None = None,
) -> Regimes:
    """Every solution of a network's equations that a search can find, stable or not, and the folds between them.

    The search makes up to `starts` starts, with all, none or one region of the network congested. It then follows
    each solution along the load from 0.1 to 4, or along the `span` (least, greatest) of a `parameter` as in `sweep`.
    A solution is stable if its loop gain, the largest real part of an eigenvalue of the equations, is below 1.

    Where several are stable, `replications` runs of `duration` from each estimate their `lifetimes`.

    With `method="exact"`, and for queues and a `MarkovChain`, the regimes are ranges of the number present. They are
    split at `boundaries`, or else at the troughs of the stationary law, and their laws and mean exit times are exact.

    >>> import teletraffic as tt
    >>> found = tt.regimes(tt.read("two-regimes"), "franks-rishel", lifetimes=False)
    >>> found.folds["value"].round(3).tolist()
    [0.586, 1.409]
    """
    running = {
        "duration": duration,
        "replications": replications,
        "seed": seed,
        "workers": workers,
        "progress": progress,
        "cluster": cluster,
        "checkpoint": checkpoint,
    }
    system = system_or_chain_of(model)
    steady = system if isinstance(system, ChainSystem) else system.steady()
    caveats = [UNVARYING] * system.timeline.varies
    fields.choice(
        method,
        "method",
        METHODS if isinstance(system, NetworkSystem) else ["auto", "exact"],
    )
    if method == "exact" or not isinstance(steady, NetworkSystem):
        searching = {
            "parameter": parameter,
            "span": span,
            "starts": starts,
            "lifetimes": lifetimes,
        }
        refuse_unused(
            regimes, searching | running, "does not apply to an exact Markov chain"
        )
        return _of_chain(steady, boundaries, caveats)._warned()
    refuse_unused(
        regimes, {"boundaries": boundaries}, "applies only to the exact method"
    )
    if not lifetimes:
        refuse_unused(regimes, running, "applies only to lifetimes")
    equations, varied = equations_for(steady, method), parameter_of(steady, parameter)
    ends = _span(varied, span)
    tried = search.many_starts(
        equations, fields.option(fields.whole_number, starts, "starts", 1, 10_000)
    )
    solutions, failed = search.settled(equations, tried)
    if not solutions:
        raise ComputationError("no start led to a steady solution; solve says why")
    holds_own = varied.name == "load" and ends[0] <= 1 <= ends[1]
    own = search.diagram(
        parameter_of(steady, "load"),
        ends if holds_own else _LOADS,
        equations.method,
        solutions,
    )
    drawn = own if holds_own else search.diagram(varied, ends, equations.method, [])
    found = sorted(
        _results(steady, equations, own.solutions),
        key=lambda each: -each.network["in_progress"],
    )
    caveats += [*steady.caveats, *own.caveats, *drawn.caveats]
    caveats += [
        warning for each in found for warning in each.warnings if is_doubt(warning)
    ]
    caveats += [f"{failed} of the {len(tried)} starts led to no solution."] * bool(
        failed
    )
    options: dict[str, Any] = {
        "parameter": varied.name,
        "span": list(ends),
        "starts": starts,
    }
    if lifetimes and sum(each.stable for each in found) > 1:
        found, seed = _with_lifetimes(steady, found, running, options, caveats)
    folds = drawn.curve.take(drawn.curve["fold"])
    residual = max(each.run["residual"] for each in found)
    return Regimes(
        name=model.name,
        regimes=found,
        summary=Table.of_rows([_row(each, found[0]) for each in found]),
        parameter=varied.name,
        folds=Table(
            {key: folds[key] for key in folds if key not in ("stable", "fold")}
        ).take(folds["value"].argsort()),
        curve=drawn.curve,
        warnings=list(dict.fromkeys(caveats)),
        run=run_record(
            equations.method,
            options,
            seed,
            residual=residual,
            starts=len(tried),
            unit=varied.unit,
        ),
    )._warned()


def _span(parameter: Parameter, span: Any) -> tuple[float, float]:
    if parameter.whole:
        raise InputError(
            f"{parameter.name} takes only whole numbers, so there is no curve; use sweep",
            ("parameter",),
        )
    if span is None and parameter.name == "load":
        return _LOADS
    ends = (
        []
        if span is None
        else [parameter.value(end, "span") for end in fields.listed(span, float)]
    )
    if (
        len(ends) != 2
        or not -np.inf < ends[0] < ends[1] < np.inf
        or (parameter.name == "load" and ends[0] <= 0)
    ):
        raise InputError(
            f"give the least and the greatest {parameter.name} to follow, as in 0.5,2",
            ("span",),
        )
    return ends[0], ends[1]


def _results(
    network: NetworkSystem, equations: Equations, solutions: list[np.ndarray]
) -> Iterator[NetworkResult]:
    """A stable solution's figures are the average over its stays. A network does not stay at an unstable one."""
    gains = [loop_gain(equations, y) for y in solutions]
    several = sum(gain < 1 for gain in gains) > 1
    for y, gain in zip(solutions, gains, strict=True):
        before = equations.evaluations
        run = (
            long_run(equations, y, alone=several)
            if gain < 1
            else typical_moment(equations, y)
        )
        result = result_at(network, equations, y, run, before, loop_gain=gain)
        yield result._with(stable=bool(gain < 1), congested=None)


def _with_lifetimes(
    network: NetworkSystem,
    found: list[NetworkResult],
    running: dict[str, Any],
    options: dict[str, Any],
    caveats: list[str],
) -> tuple[list[NetworkResult], int | None]:
    """Adds to `options` and `caveats`. Also returns the seed."""
    from teletraffic.simulation.plan import study_plan
    from teletraffic.studies.staying import stays

    if (network.arrays.groups["trunks"] % 1).any():
        caveats.append(
            "There are no lifetimes, because the simulator cannot seize part of a trunk."
        )
        return found, None
    stable = [i for i, each in enumerate(found) if each.stable]
    watched = (
        stable
        if len(stable) <= _MOST_WATCHED
        else [*stable[: _MOST_WATCHED - 1], stable[-1]]
    )
    caveats += [f"Only {_MOST_WATCHED} of the stable regimes were simulated."] * (
        watched != stable
    )
    plan = study_plan(network, Start("empty"), 1, 0, **running, warmup=0)
    options |= {"duration": plan.duration, "replications": plan.replications}
    lifetimes = {
        i: stays(network, plan, found[i], [found[k] for k in stable if k != i])[1]
        for i in watched
    }
    return [
        each._with(stay=lifetimes[i]) if i in lifetimes else each
        for i, each in enumerate(found)
    ], plan.seed


def _row(regime: NetworkResult, best: NetworkResult) -> dict[str, Any]:
    row: dict[str, Any] = search.outline(
        regime.network, regime._parts["trunk_groups"], regime._parts["machines"]
    )
    row |= {
        "stable": regime.stable,
        "loop_gain": regime.run["loop_gain"],
        "congested_at": _congested_at(regime, best),
    }
    return row | (regime.stay or {})


def _congested_at(regime: NetworkResult, best: NetworkResult) -> str:
    """The machines, or else the groups, that are clearly worse off than in the best regime."""
    for table, figure, noun in (
        ("machines", "timeout", "machines"),
        ("trunk_groups", "blocking", "groups"),
    ):
        rows = regime._parts[table]
        excess = rows[figure] - best._parts[table][figure]
        if (worse := excess > max(0.02, excess.max(initial=0) / 4)).any():
            names = (
                rows["name"][worse]
                if "name" in rows
                else rows["from"][worse] + "–" + rows["to"][worse]
            )
            return (
                ", ".join(names)
                if len(names) <= 4
                else f"{len(names)} of {rows.rows} {noun}"
            )
    return ""


def _of_chain(
    model: System | ChainSystem, boundaries: Any, caveats: list[str]
) -> Regimes:
    from teletraffic.analytic.markov import quasi_stationary, series
    from teletraffic.analytic.markov.process import NoChain

    if boundaries is not None:
        given = fields.listed(boundaries, float)
        boundaries = sorted(
            {
                fields.option(fields.whole_number, each, "boundaries", 1)
                for each in given
            }
        )
    if not isinstance(model, NetworkSystem | ChainSystem):
        model.check_stable()
    sizes: list[int] = []

    def work(process: Any) -> tuple[list[quasi_stationary.Basin], float]:
        sizes.append(len(process.present))
        return quasi_stationary.basins(process, boundaries)

    try:
        basins, lost = series.untruncated(
            series.builder(model, Start("empty"), quasi_stationary.MOST_STATES), work
        )
    except NoChain as error:
        raise InputError(
            f"{error.cause}; use a smaller model, or a network's auto method",
            ("method",),
        ) from None
    run = run_record(
        "quasi-stationary", {"boundaries": boundaries}, states=sizes[-1], lost_mass=lost
    )
    found = [
        ChainRegime(
            name=model.name,
            network={
                figure: float(value)
                for (table, figure), value in basin.figures.items()
                if table == "whole"
            },
            probabilities=basin.probabilities,
            stable=True,
            stay={
                key: getattr(basin, key)
                for key in ("lifetime", "fewest", "most", "share")
            },
            warnings=[],
            run=run,
        )
        for basin in reversed(basins)
    ]
    summary = Table.of_rows(
        [{**each.network, "stable": True, **each.stay} for each in found]
    )
    return Regimes(
        name=model.name, regimes=found, summary=summary, warnings=caveats, run=run
    )
