"""Finding a model's regimes, and how long each lasts."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Unpack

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
from teletraffic.results.regimes import Regimes
from teletraffic.results.table import Table
from teletraffic.simulation.run_options import RunOptions, takes_run_options
from teletraffic.studies.answers import METHODS, steadiness_caveats
from teletraffic.studies.arguments import Numbers, RunLength, Time, refuse_unused
from teletraffic.studies.chain_regimes import regimes_of_chain
from teletraffic.studies.compiling import compile_side_by_side
from teletraffic.system.base import Model
from teletraffic.system.making import system_or_chain_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.parameters import Parameter, parameter_of
from teletraffic.system.starts import Start

_LOADS = (0.1, 4.0)  # the default span
_MOST_STARTS = 10_000
_MOST_SIMULATED = 6  # stable regimes whose lifetimes are estimated

# A machine or a group is congested in a regime if the share that it turns away is this
# much more than in the best regime, and its excess is this share of the largest.
_LEAST_EXCESS = 0.02
_SHARE_OF_LARGEST_EXCESS = 1 / 4
_MOST_NAMED = 4  # more congested places than this are only counted


class _Search(NamedTuple):
    """What a search of a network's equations found."""

    solutions: list[NetworkResult]  # most calls in progress first
    curve: Table  # the solutions along the parameter
    caveats: list[str]
    starts: int


@takes_run_options
def regimes(
    model: Model | MarkovChain,
    method: str = "auto",
    *,
    parameter: str | Callable[[float], Network] = "load",
    span: Numbers | None = None,
    starts: int = 40,
    lifetimes: bool = True,
    boundaries: Numbers | None = None,
    duration: Time | None = None,
    replications: int | None = None,
    **run_options: Unpack[RunOptions],
) -> Regimes:
    """Find the ways in which a model can run at one load, and how long each lasts.

    For a network, these are all the solutions of its equations that a search can find,
    stable or not. Each is followed along a parameter, to find the *folds*: the values
    at which a regime appears or vanishes. A solution is stable if its loop gain, the
    largest real part of an eigenvalue of the equations, is below 1.

    With ``method="exact"``, and for queues and a `MarkovChain`, a regime is a range of
    the number present. Its law and its mean time to exit are exact.

    Parameters
    ----------
    model : Network, QueueNetwork or MarkovChain
    method : str
        The equations, as in `solve`.
    parameter : str or callable
        What to follow the solutions along, as in `sweep`.
    span : pair of float or str, optional
        The parameter's least and greatest value. For the load it is 0.1 to 4.
    starts : int
        The most starts of the search. In each, all, none or one region of the network
        is congested.
    lifetimes : bool
        Whether to simulate each stable regime, if there are several, to see how long
        it lasts.
    boundaries : list of int, optional
        For an exact chain, the numbers present at which a new regime begins. By default
        they are the troughs of the stationary law.
    duration, replications : optional
        Of the runs from each stable regime, as in `simulate`.
    **run_options

    Returns
    -------
    Regimes
        With a result for each of the `regimes`, their `summary`, and the `folds`.

    Raises
    ------
    InputError
        If an option does not apply to the method, or an exact chain is too large.
    ComputationError
        If no start leads to a steady solution.

    Warns
    -----
    ResultWarning
        If a start or a branch was lost, or the equations may be far out.

    Examples
    --------
    >>> import teletraffic as tt
    >>> found = tt.regimes(tt.read("two-regimes"), "franks-rishel", lifetimes=False)
    >>> found.folds["value"].round(3).tolist()
    [0.586, 1.409]
    """
    system = system_or_chain_of(model)
    steady = system.steady()
    caveats = steadiness_caveats(system)
    methods = METHODS if isinstance(steady, NetworkSystem) else ("auto", "exact")
    fields.choice(method, "method", methods)
    for_lifetimes = {"duration": duration, "replications": replications, **run_options}

    if method == "exact" or not isinstance(steady, NetworkSystem):
        for_search = {"parameter": parameter, "span": span, "starts": starts}
        unused = {**for_search, "lifetimes": lifetimes, **for_lifetimes}
        refuse_unused(regimes, unused, "does not apply to an exact Markov chain")
        return regimes_of_chain(steady, boundaries, caveats)._warned()

    unused = {"boundaries": boundaries}
    refuse_unused(regimes, unused, "applies only to the exact method")
    if not lifetimes:
        refuse_unused(regimes, for_lifetimes, "applies only to lifetimes")
    compile_side_by_side(steady, method, simulates=lifetimes)
    equations = equations_for(steady, method)
    varied = parameter_of(steady, parameter)
    ends = _checked_span(varied, span)
    most_starts = fields.option(fields.whole_number, starts, "starts", 1, _MOST_STARTS)

    found = _searched(steady, equations, varied, ends, most_starts)
    run = run_record(
        equations.method,
        {"parameter": varied.name, "span": list(ends), "starts": starts},
        run_options.get("seed"),
        residual=max(each.run["residual"] for each in found.solutions),
        starts=found.starts,
        unit=varied.unit,
    )
    result = Regimes(
        name=model.name,
        regimes=found.solutions,
        summary=_summary(found.solutions),
        parameter=varied.name,
        folds=_folds(found.curve),
        curve=found.curve,
        warnings=list(dict.fromkeys([*caveats, *found.caveats])),
        run=run,
    )
    if lifetimes and sum(bool(each.stable) for each in found.solutions) > 1:
        length = RunLength(duration=duration, warmup=0, replications=replications)
        result = _with_lifetimes(result, steady, length, run_options)
    return result._warned()


def _checked_span(parameter: Parameter, span: Numbers | None) -> tuple[float, float]:
    if parameter.whole:
        raise InputError(
            f"{parameter.name} takes only whole numbers, so there is no curve; use "
            "sweep",
            ("parameter",),
        )
    is_load = parameter.name == "load"
    if span is None and is_load:
        return _LOADS

    given = [] if span is None else fields.listed(span, float)
    ends = [parameter.value(end, "span") for end in given]
    lower_limit = 0 if is_load else -np.inf
    if len(ends) != 2 or not lower_limit < ends[0] < ends[1] < np.inf:
        raise InputError(
            f"give the least and the greatest {parameter.name} to follow, as in 0.5,2",
            ("span",),
        )
    return ends[0], ends[1]


def _searched(
    network: NetworkSystem,
    equations: Equations,
    varied: Parameter,
    span: tuple[float, float],
    most_starts: int,
) -> _Search:
    """Solve from many starts, and follow the solutions along the parameter."""
    starts = search.many_starts(equations, most_starts)
    points, failures = search.settled(equations, starts)
    if not points:
        raise ComputationError("no start led to a steady solution; solve says why")

    # Iteration finds only stable solutions. The unstable ones lie between them on the
    # curve along the load, so that curve is traced even if another is to be drawn.
    load = parameter_of(network, "load")
    if varied.name == "load" and span[0] <= 1 <= span[1]:
        along_load = search.diagram(load, span, equations.method, points)
        drawn = along_load
    else:
        along_load = search.diagram(load, _LOADS, equations.method, points)
        drawn = search.diagram(varied, span, equations.method, [])

    solutions = _results(network, equations, along_load.solutions)
    solutions.sort(key=lambda each: -each.network["in_progress"])
    caveats = [*network.caveats, *along_load.caveats, *drawn.caveats]
    for solution in solutions:
        caveats += filter(is_doubt, solution.warnings)
    if failures:
        caveats.append(f"{failures} of the {len(starts)} starts led to no solution.")
    return _Search(solutions, drawn.curve, caveats, len(starts))


def _results(
    network: NetworkSystem, equations: Equations, points: list[np.ndarray]
) -> list[NetworkResult]:
    """Return the figures at each fixed point.

    A stable one's are the average over its episodes. A network does not stay at an
    unstable one, so its figures are those of the point itself.
    """
    gains = [loop_gain(equations, point) for point in points]
    several_are_stable = sum(gain < 1 for gain in gains) > 1
    results = []
    for point, gain in zip(points, gains, strict=True):
        evaluations_before = equations.evaluations
        is_stable = bool(gain < 1)
        if is_stable:
            figures = long_run(equations, point, alone=several_are_stable)
        else:
            figures = typical_moment(equations, point)
        result = result_at(
            network, equations, point, figures, evaluations_before, loop_gain=gain
        )
        results.append(result._with(stable=is_stable, congested=None))
    return results


def _folds(curve: Table) -> Table:
    """Return the points at which the curve turns back, in order of the parameter."""
    folds = curve.take(curve["fold"])
    del folds["stable"], folds["fold"]
    return folds.take(folds["value"].argsort())


def _with_lifetimes(
    result: Regimes, network: NetworkSystem, length: RunLength, run_options: RunOptions
) -> Regimes:
    """Return the result with a simulated `stay` for its stable regimes."""
    from teletraffic.simulation.plan import study_plan
    from teletraffic.studies.sojourns import within_regime

    caveats = result.warnings
    run = result.run
    if (network.arrays.groups["trunks"] % 1).any():
        caveats.append(
            "There are no lifetimes, because the simulator cannot seize part of a "
            "trunk."
        )
        return result._with(warnings=caveats, run={**run, "seed": None})

    found = result._parts["regimes"]
    stable = [number for number, regime in enumerate(found) if regime.stable]
    chosen = stable
    if len(stable) > _MOST_SIMULATED:
        chosen = [*stable[: _MOST_SIMULATED - 1], stable[-1]]  # the best, and the worst
        caveats.append(f"Only {_MOST_SIMULATED} of the stable regimes were simulated.")

    plan = study_plan(network, Start("empty"), 1, 0, **length, **run_options)
    timed = list(found)
    for number in chosen:
        others = [found[other] for other in stable if other != number]
        _, lifetime = within_regime(network, plan, found[number], others)
        timed[number] = found[number]._with(stay=lifetime)

    run["seed"] = plan.seed
    run["options"] |= {"duration": plan.duration, "replications": plan.replications}
    return result._with(
        regimes=timed, summary=_summary(timed), warnings=caveats, run=run
    )


def _summary(solutions: list[NetworkResult]) -> Table:
    """Return a row for each solution. The first is the best."""
    rows: list[dict[str, Any]] = []
    for solution in solutions:
        groups = solution._parts["trunk_groups"]
        machines = solution._parts["machines"]
        rows.append(
            {
                **search.outline(solution.network, groups, machines),
                "stable": solution.stable,
                "loop_gain": solution.run["loop_gain"],
                "congested_at": _congested_at(solution, solutions[0]),
                **(solution.stay or {}),
            }
        )
    return Table.of_rows(rows)


def _congested_at(regime: NetworkResult, best: NetworkResult) -> str:
    """Name the machines, or else the groups, that are worse off than in the best."""
    machines = regime._parts["machines"]
    worse = _clearly_more(machines["timeout"], best._parts["machines"]["timeout"])
    if worse.any():
        return _in_words(machines["name"], worse, "machines")

    groups = regime._parts["trunk_groups"]
    worse = _clearly_more(groups["blocking"], best._parts["trunk_groups"]["blocking"])
    return _in_words(groups["from"] + "–" + groups["to"], worse, "groups")


def _clearly_more(shares: np.ndarray, best_shares: np.ndarray) -> np.ndarray:
    excess = shares - best_shares
    return excess > max(_LEAST_EXCESS, _SHARE_OF_LARGEST_EXCESS * excess.max(initial=0))


def _in_words(names: np.ndarray, chosen: np.ndarray, noun: str) -> str:
    count = np.count_nonzero(chosen)
    if count <= _MOST_NAMED:
        return ", ".join(names[chosen])
    return f"{count} of {len(names)} {noun}"
