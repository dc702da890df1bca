"""From a network to its fixed points, and from a fixed point to the engineer's figures."""

from __future__ import annotations

from typing import Any

import numpy as np

from teletraffic.analytic.iteration import ITERATIONS, fixed_point
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.overload.methods import equations_of
from teletraffic.analytic.overload.state import Flows
from teletraffic.errors import ComputationError
from teletraffic.model import fields
from teletraffic.model.arrays import OUTCOMES
from teletraffic.model.network import Network
from teletraffic.results.base import run_record
from teletraffic.results.network import Figures, NetworkResult, network_result

STARTS = ("both", "clear", "congested")
_CIRCLED = (
    "Damped iteration does not settle on this solution, which was found by Newton's method. The network may swing "
    "about it instead of staying there; simulate to see."
)


def solve_network(
    network: Network,
    method: str = "auto",
    iteration: str = "accelerated",
    start: str = "both",
    residual: float = 1e-10,
    max_iterations: int = 5000,
) -> NetworkResult:
    options = {
        "iteration": fields.choice(iteration, "iteration", ITERATIONS),
        "start": fields.choice(start, "start", STARTS),
        "residual": fields.option(fields.number, residual, "residual", 1e-15, 0.01),
        "max_iterations": fields.option(fields.whole_number, max_iterations, "max_iterations", 1),
    }
    equations = equations_of(network._arrays, method)

    def solved(y: np.ndarray) -> tuple[np.ndarray, NetworkResult]:
        found = fixed_point(equations, y, iteration, residual, options["max_iterations"])
        check_steady(equations.flows, equations.net.retry, residual)
        run = run_record(equations.method, options, iterations=found.iterations, residual=found.residual)
        return found.point, network_result(network, figures_of(equations), run, [_CIRCLED] * found.circled)

    if start == "congested":
        starts = equations.congested() or [equations.clear()]
        return min((solved(y)[1] for y in starts), key=_in_progress)._with(congested=None)
    point, first = solved(equations.clear())
    solutions, caveats = [first], []
    for y in equations.congested() if start == "both" else []:
        try:
            other_point, other = solved(y)
        except ComputationError as error:
            caveats.append(f"The network may have another regime. From a congested start, {error}.")
            continue
        if np.abs(other_point - point).max() > max(1e-4, 100 * residual):
            solutions.append(other)
    # Near a fold, free trunks can flood the machines, so the clear start need not end the better off.
    best, *worse = sorted(solutions, key=_in_progress, reverse=True)
    if worse:
        caveats.append(
            f"Clear and congested starts lead to different solutions: {_sketch(best)} in the clear regime, and "
            f"{_sketch(worse[-1])} in the congested one. The network can stay in either."
        )
    warnings = [*best.warnings, *dict.fromkeys(caveats)]
    return best._with(congested=worse[-1] if worse else None, warnings=warnings)


def result_at(network: Network, equations: Equations, y: np.ndarray, since: int = 0, **evidence: Any) -> NetworkResult:
    """For a solution already found. Its iterations are the evaluations made after the first `since`."""
    residual = float(abs(equations(y) - y).max())
    run = run_record(equations.method, {}, iterations=equations.evaluations - since, residual=residual, **evidence)
    return network_result(network, figures_of(equations), run, [])


def figures_of(equations: Equations) -> Figures:
    """The figures at the point where the equations were last evaluated."""
    net, flows, state = equations.net, equations.flows, equations.given
    attempts, through = flows.pairs["attempts"], flows.pairs["through"]
    timed_out, controlled = flows.pairs["timed_out"], flows.pairs["controlled"]
    answered = through * net.nodes["answer"][net.pairs["destination"]]
    fates = (answered, 1 - through - timed_out - controlled, timed_out, through - answered, controlled)
    shares = {outcome: np.clip(share, 0, 1) for outcome, share in zip(OUTCOMES, fates, strict=True)}
    whole = {name: attempts @ share / attempts.sum() if attempts.any() else np.nan for name, share in shares.items()}
    first_levels, asked = state.first_level[:-1], flows.groups["asked"]
    # A group that nothing is offered would refuse a call as often as it is full.
    blocking = np.divide(flows.groups["refused"], asked, out=state.blocked[first_levels], where=asked > 0)
    return Figures(
        network={**whole, "attempt_rate": attempts.sum(), "in_progress": attempts @ answered * net.holding},
        pairs={name: np.where(attempts > 0, share, np.nan) for name, share in shares.items()}
        | {"attempt_rate": attempts.copy()},
        groups={
            "blocking": np.clip(blocking, 0, 1),
            "carried": equations.carried(),
        },
        nodes={
            "delay": state.wait.copy(),
            "timeout": state.timeout.copy(),
            "senders_busy": flows.nodes["senders_busy"].copy(),
            "marker_delay": state.marker_wait.copy(),
        },
    )


def check_steady(flows: Flows, retry: float, residual: float) -> None:
    """Callers who never give up can drive the equations to the corner where nothing gets through."""
    pairs = flows.pairs
    if retry == 1 and np.any(pairs["through"][pairs["attempts"] > 0] < max(1e-6, 10 * residual)):
        raise ComputationError(
            "there is no steady state: with a retry probability of 1, callers pile up faster than the network "
            "carries them. Lower the load or the retry probability"
        )


def _in_progress(result: NetworkResult) -> float:
    return float(result.network["in_progress"])


def _sketch(result: NetworkResult) -> str:
    return f"{_in_progress(result):,.5g} calls in progress (completion {result.network['completion']:.3f})"
