"""Where a chain settles, and how long it takes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import linalg

from teletraffic.analytic.markov.evolution import Evolution, narrow_band
from teletraffic.analytic.markov.process import Matrix
from teletraffic.analytic.markov.uniformization import fastest_rate
from teletraffic.errors import ComputationError

# Once truncation has lost so much probability, the chain is plainly too short.
MUCH_LOST = 1e-6

_MOST_STATES_TO_FACTORISE = 8000  # or any number, in a narrow band
# These three are shares of the chain's fastest rate.
_MOST_RESIDUAL = 1e-10  # of the balance equations, added over the states
_LEAST_LEAK = 1e-12  # a row whose sum is nearer to 0 is out only by rounding
_SLOWEST_RATE = 1e-13  # stands in for 0, where that would be singular

_MOST_ROUNDS = 200  # of inverse iteration
_CONVERGED = 1e-14  # the change in all the probabilities at which that stops

_MOST_PERIODIC_ERROR = 1e-8  # the change in all the probabilities over one period

_STEPS_A_SPAN = 64  # the times at which a settling chain is looked at
_SHORTEST_STEP = 0.25  # in mean sojourns of the fastest state
_LONGEST_SEARCH = 1e14  # in shortest steps


def stationary(generator: Matrix, start: np.ndarray) -> tuple[np.ndarray, float]:
    """Solve the balance equations p Q = 0. `start` matters only if p is not unique.

    In a truncated chain, a move that would lose probability is left out. Returns p, and
    the share of it on the states that have such a move.
    """
    rate = fastest_rate(generator)
    leaks = -generator.sum(axis=1)
    balance = ((generator + sparse.diags_array(leaks)) / rate).T.tocsc()
    if len(start) <= _MOST_STATES_TO_FACTORISE or narrow_band(generator) is not None:
        p = _by_inverse_iteration(balance, start)
    else:
        p = _by_krylov(balance, start)

    residual = abs(balance @ p).sum()
    if residual > _MOST_RESIDUAL or math.isnan(residual):
        raise ComputationError(
            "the stationary probabilities did not converge "
            f"(residual {residual:.1g}); simulate"
        )
    return p, float(p[leaks > _LEAST_LEAK * rate].sum())


def factorised(matrix: Matrix) -> Callable[[np.ndarray], np.ndarray]:
    """Return a solver of equations whose matrix is a shift less a transposed generator.

    Such a matrix is diagonally dominant by columns, so it needs no pivoting.
    """
    return linalg.splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0).solve


def _by_inverse_iteration(balance: Matrix, p: np.ndarray) -> np.ndarray:
    """Take implicit steps over an immense time, until the probabilities stay the same.

    Unlike fixing one state's weight and solving for the others, this cannot overflow.
    """
    identity = sparse.eye_array(len(p), format="csc")
    solve = factorised(_SLOWEST_RATE * identity - balance)
    for _ in range(_MOST_ROUNDS):
        before = p
        p = _normalised(solve(p))
        if abs(p - before).sum() < _CONVERGED:
            break
    return p


def _by_krylov(balance: Matrix, start: np.ndarray) -> np.ndarray:
    """Solve for the flow out of each state, which is better scaled than p is."""
    rates_out = np.maximum(-balance.diagonal(), _SLOWEST_RATE)
    guess = (start + 1 / len(start)) / 2

    def left_side(flows: np.ndarray) -> np.ndarray:
        # This equals `guess` only if the flows balance and add up to 1.
        return guess * flows.sum() - balance @ (flows / rates_out)

    equations = linalg.LinearOperator(balance.shape, left_side, dtype=float)
    flows, _ = linalg.gcrotmk(
        equations, guess, x0=guess, rtol=1e-13, atol=0, maxiter=400, m=25, k=10
    )
    return _normalised(flows / rates_out)


def _normalised(weights: np.ndarray) -> np.ndarray:
    """Return probabilities, from weights that rounding may have made negative."""
    weights = np.maximum(weights, 0)
    return weights / weights.sum()


def periodic(evolution: Evolution, period: float, start: np.ndarray) -> np.ndarray:
    """Return the probabilities that come back after a period, by GMRES from `start`."""

    def left_side(p: np.ndarray) -> np.ndarray:
        # This equals `start` only if p comes back and adds up to 1. The solver's
        # tolerances are for probabilities, so it is given a vector of their size.
        scale = abs(p).sum() or 1.0
        return p - scale * evolution.after(p / scale, 0, period) + start * p.sum()

    states = len(start)
    equations = linalg.LinearOperator((states, states), left_side, dtype=float)
    restart = min(states, 150)
    p, _ = linalg.gmres(
        equations, start, x0=start, rtol=1e-10, atol=0, restart=restart, maxiter=3
    )
    p = _normalised(p)

    later = evolution.after(p, 0, period)
    lost = abs(1 - later.sum())  # what truncation loses cannot come back
    if abs(later - p).sum() > _MOST_PERIODIC_ERROR + 10 * lost:
        raise ComputationError(
            "the periodic regime was not found; start stationary, and follow many "
            "periods"
        )
    return p


class Settling(NamedTuple):
    """When some figures settle. The times mean nothing if `lost` reaches MUCH_LOST."""

    times: np.ndarray  # by figure
    limits: np.ndarray  # by figure: the stationary mean
    lost: float  # the probability lost to truncation


class _Step(NamedTuple):
    begin: float
    end: float
    p: np.ndarray  # at the beginning


def settling_time(
    evolution: Evolution,
    p: np.ndarray,
    figures: np.ndarray,
    allowances: Callable[[np.ndarray], np.ndarray],
) -> Settling:
    """Find the time from which each figure's mean stays near its limit for good.

    `p` is at time 0, and `figures` has a row for each state and a column for each
    figure. `allowances` gives, from the limits, how far from them the means may be.

    Once the rates are constant, the distance from the stationary law can only fall. So
    the search ends when that distance is too small for any mean to stray again.
    """
    process = evolution.process
    last_change = process.timeline.end_of_change()
    final = process.stages[-1].generator(evolution.factors_at(last_change))
    limit, lost = stationary(final, evolution.after(p, 0, last_change))
    targets = limit @ figures
    allowed = allowances(targets)
    half_ranges = np.ptp(figures, axis=0) / 2

    def excess(p: np.ndarray) -> np.ndarray:
        return abs(p @ figures - targets) - allowed

    def may_stray(p: np.ndarray) -> bool:
        return bool(np.any(abs(p - limit).sum() * half_ranges > allowed))

    def time_of_return(figure: int, step: _Step) -> float:
        def excess_at(time: float) -> float:
            return excess(evolution.after(step.p, step.begin, time))[figure]

        return optimize.brentq(excess_at, step.begin, step.end)

    last_outside: dict[int, _Step] = {}  # by figure: the last step that began so
    shortest = _SHORTEST_STEP / fastest_rate(final)
    now = 0.0
    while lost < MUCH_LOST and (now < last_change or may_stray(p)):
        ends = _next_span(now, last_change, shortest)
        for end, later in zip(ends, evolution.through(p, ends, now), strict=True):
            for figure in np.flatnonzero(excess(p) > 0).tolist():
                last_outside[figure] = _Step(now, end, p)
            now = end
            p = later
        lost = max(lost, 1 - p.sum())
        if now - last_change > _LONGEST_SEARCH * shortest:
            raise ComputationError(
                "the chain does not come within the tolerance of its limit; "
                "allow a larger one"
            )

    times = np.zeros(figures.shape[1])
    if lost < MUCH_LOST:
        for figure, step in last_outside.items():
            times[figure] = time_of_return(figure, step)
    return Settling(times, targets, lost)


def _next_span(now: float, last_change: float, shortest: float) -> np.ndarray:
    """Return the next times to look at. Each span doubles the time since the change."""
    if now < last_change:
        span = last_change
    else:
        span = max(_STEPS_A_SPAN * shortest, now - last_change)
    return now + span * np.arange(1, _STEPS_A_SPAN + 1) / _STEPS_A_SPAN
