"""From a network to its fixed points, and from a fixed point to the engineer's figures."""

from __future__ import annotations

from collections.abc import Callable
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
_CIRCLED = (
    "Damped iteration does not settle on this solution, which was found by Newton's method. The network may swing "
    "about it instead of staying there; simulate to see."
)


class _Found(NamedTuple):
    """A fixed point."""

    point: np.ndarray
    answered: float  # calls per second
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
    """The options are those of `solve`. `describe` turns a fixed point into figures."""
    options = {
        "iteration": fields.choice(iteration, "iteration", ITERATIONS),
        "start": fields.choice(start, "start", STARTS),
        "residual": fields.option(fields.number, residual, "residual", 1e-15, 0.01),
        "max_iterations": fields.option(
            fields.whole_number, max_iterations, "max_iterations", 1
        ),
    }
    equations = equations_for(network, method)

    def found_from(y: np.ndarray) -> _Found:
        found = fixed_point(
            equations, y, iteration, residual, options["max_iterations"]
        )
        check_steady(equations.flows, equations.net.retry, residual)
        run = run_record(
            equations.method,
            options,
            iterations=found.iterations,
            residual=found.residual,
        )
        caveats = [_CIRCLED] if found.circled else []
        return _Found(
            found.point,
            _calls_answered(equations),
            equations.carried(),
            equations.collapsed(),
            run,
            caveats,
        )

    def result_of(found: _Found, run: LongRun, caveats: list[str]) -> NetworkResult:
        return network_result(
            network,
            run.figures,
            found.run,
            [*found.caveats, *doubt(run.doubts), *caveats],
        )

    def in_its_own_regime(found: _Found) -> NetworkResult:
        return result_of(found, describe(equations, found.point, True), [])

    if start == "congested":
        starts = equations.congested() or [equations.clear()]
        worst = min(map(found_from, starts), key=lambda found: found.answered)
        return in_its_own_regime(worst)._with(congested=None)

    solutions = [found_from(equations.clear())]
    caveats = []
    for y in equations.congested() if start == "both" else []:
        try:
            other = found_from(y)
        except ComputationError as error:
            caveats.append(
                f"The network may have another regime. From a congested start, {error}."
            )
            continue
        if np.abs(other.point - solutions[0].point).max() > max(1e-4, 100 * residual):
            solutions.append(other)

    # Near a fold, free trunks can flood the machines, so the clear start need not end the better off.
    best, *worse = sorted(solutions, key=lambda found: found.answered, reverse=True)
    run = describe(equations, best.point, False)
    if (
        run.episodes is not None
    ):  # crowded trunks that the average takes in are no regime of their own
        worse = [
            found
            for found in worse
            if found.collapsed or not run.episodes.includes(found.carried)
        ]
    result = result_of(best, run, list(dict.fromkeys(caveats)))
    if not worse:
        return result._with(congested=None)
    congested = in_its_own_regime(worse[-1])
    two_regimes = (
        f"Clear and congested starts lead to different solutions: {_sketch(result)} in the clear regime, and "
        f"{_sketch(congested)} in the congested one. The network can stay in either; simulate to see for how long."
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
    """For a solution already found. Its iterations are the evaluations made after the first `since`."""
    residual = float(abs(equations(y) - y).max())
    record = run_record(
        equations.method,
        {},
        iterations=equations.evaluations - since,
        residual=residual,
        **evidence,
    )
    return network_result(network, run.figures, record, doubt(run.doubts))


def _calls_answered(equations: Equations) -> float:
    net, pairs = equations.net, equations.flows.pairs
    return float(
        pairs["attempts"]
        @ (pairs["through"] * net.nodes["answer"][net.streams["destination"]])
    )


def _sketch(result: NetworkResult) -> str:
    whole = result.network
    return f"{whole['in_progress']:,.5g} calls in progress (completion {whole['completion']:.3f})"
