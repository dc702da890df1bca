"""Solving a steady network: from its equations' fixed points to a result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from teletraffic.analytic.iteration import ITERATIONS, fixed_point
from teletraffic.analytic.long_run import LongRun, long_run
from teletraffic.analytic.methods import equations_for
from teletraffic.analytic.overload.equations import Equations, check_steady
from teletraffic.errors import ComputationError
from teletraffic.model import fields
from teletraffic.results.base import run_record
from teletraffic.results.doubts import doubt
from teletraffic.results.network import NetworkResult, network_result
from teletraffic.system.network import NetworkSystem

STARTS = ("both", "clear", "congested")

_LEAST_RESIDUAL = 1e-15  # that may be asked for; a smaller one is lost in rounding
_MOST_RESIDUAL = 0.01
# Two solutions are one unless some unknown differs by this, and by so many residuals.
_SAME = 1e-4
_SAME_IN_RESIDUALS = 100

_CIRCLED = (
    "Damped iteration does not settle on this solution, which was found by Newton's "
    "method. The network may swing about it instead of staying there; simulate to see."
)


class _Options(NamedTuple):
    """The options of `solve`, checked. A result records them under these names."""

    iteration: str
    start: str
    residual: float
    max_iterations: int


class _Solution(NamedTuple):
    """A fixed point, with what is needed to tell it from others."""

    point: np.ndarray
    answered: float  # calls a second
    carried: np.ndarray  # erlangs by group
    collapsed: bool
    run: dict[str, Any]
    caveats: list[str]


def solve_network(
    network: NetworkSystem,
    method: str = "auto",
    iteration: str = "accelerated",
    start: str = "both",
    residual: float = 1e-10,
    max_iterations: int = 5000,
    describe: Callable[[Equations, np.ndarray, bool], LongRun] = long_run,
) -> NetworkResult:
    """Return the figures of a network's best regime, with its worst as `congested`.

    The options are those of `solve`. `describe` turns a fixed point into figures.
    """
    options = _Options(
        iteration=fields.choice(iteration, "iteration", ITERATIONS),
        start=fields.choice(start, "start", STARTS),
        residual=fields.option(
            fields.number, residual, "residual", _LEAST_RESIDUAL, _MOST_RESIDUAL
        ),
        max_iterations=fields.option(
            fields.whole_number, max_iterations, "max_iterations", 1
        ),
    )
    equations = equations_for(network, method)

    def in_its_own_regime(solution: _Solution) -> NetworkResult:
        return _result(network, solution, describe(equations, solution.point, True))

    if start == "congested":
        return in_its_own_regime(_worst(equations, options))._with(congested=None)

    (best, *worse), caveats = _best_first(equations, options)
    average = describe(equations, best.point, False)
    result = _result(network, best, average, caveats)
    worse = [solution for solution in worse if not _is_episode(solution, average)]
    if not worse:
        return result._with(congested=None)

    congested = in_its_own_regime(worse[-1])
    two_regimes = (
        f"Clear and congested starts lead to different solutions: {_sketch(result)} in "
        f"the clear regime, and {_sketch(congested)} in the congested one. The network "
        "can stay in either; simulate to see for how long."
    )
    return result._with(congested=congested, warnings=[*result.warnings, two_regimes])


def result_at(
    network: NetworkSystem,
    equations: Equations,
    y: np.ndarray,
    run: LongRun,
    since: int = 0,
    **evidence: Any,
) -> NetworkResult:
    """Return the result for a solution y that has already been found and described.

    Its iterations are the evaluations of the equations after the first `since`.
    """
    residual = float(abs(equations(y) - y).max())
    record = run_record(
        equations.method,
        {},
        iterations=equations.evaluations - since,
        residual=residual,
        **evidence,
    )
    return network_result(network, run.figures, record, doubt(run.doubts))


def _solve_from(
    equations: Equations, start: np.ndarray, options: _Options
) -> _Solution:
    found = fixed_point(
        equations, start, options.iteration, options.residual, options.max_iterations
    )
    check_steady(equations.flows, equations.net.retry, options.residual)
    run = run_record(
        equations.method,
        options._asdict(),
        iterations=found.iterations,
        residual=found.residual,
    )
    return _Solution(
        point=found.point,
        answered=_calls_answered(equations),
        carried=equations.carried(),
        collapsed=equations.collapsed(),
        run=run,
        caveats=[_CIRCLED] if found.circled else [],
    )


def _worst(equations: Equations, options: _Options) -> _Solution:
    """Return the solution from a congested start that answers the fewest calls."""
    starts = equations.congested() or [equations.clear()]
    solutions = [_solve_from(equations, start, options) for start in starts]
    return min(solutions, key=lambda solution: solution.answered)


def _best_first(
    equations: Equations, options: _Options
) -> tuple[list[_Solution], list[str]]:
    """Return the solutions by calls answered, and caveats on the starts that failed."""
    clear = _solve_from(equations, equations.clear(), options)
    if options.start == "clear":
        return [clear], []

    solutions = [clear]
    caveats = []
    same = max(_SAME, _SAME_IN_RESIDUALS * options.residual)
    for start in equations.congested():
        try:
            other = _solve_from(equations, start, options)
        except ComputationError as error:
            caveats.append(
                f"The network may have another regime. From a congested start, {error}."
            )
            continue
        if np.abs(other.point - clear.point).max() > same:
            solutions.append(other)

    # The clear start need not do best: near a fold, free trunks can flood the machines.
    solutions.sort(key=lambda solution: solution.answered, reverse=True)
    return solutions, list(dict.fromkeys(caveats))


def _is_episode(solution: _Solution, average: LongRun) -> bool:
    """Return whether this is only a crowding of trunks that the average takes in."""
    if average.episodes is None or solution.collapsed:
        return False
    return average.episodes.includes(solution.carried)


def _result(
    network: NetworkSystem,
    solution: _Solution,
    described: LongRun,
    more_caveats: Sequence[str] = (),
) -> NetworkResult:
    caveats = [*solution.caveats, *doubt(described.doubts), *more_caveats]
    return network_result(network, described.figures, solution.run, caveats)


def _calls_answered(equations: Equations) -> float:
    net = equations.net
    pairs = equations.flows.pairs
    answer = net.nodes["answer"][net.streams["destination"]]
    return float(pairs["attempts"] @ (pairs["through"] * answer))


def _sketch(result: NetworkResult) -> str:
    calls = result.network["in_progress"]
    completion = result.network["completion"]
    return f"{calls:,.5g} calls in progress (completion {completion:.3f})"
