"""Where a chain settles, and how long it takes."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import linalg

from teletraffic.analytic.markov.evolution import Evolution, narrow_band
from teletraffic.analytic.markov.process import Matrix
from teletraffic.errors import ComputationError

_FACTORISED_STATES = 8000


def stationary(generator: Matrix, start: np.ndarray) -> tuple[np.ndarray, float]:
    """The limit of the probabilities from `start`, and the share of it on states that lose probability.

    What a truncated chain would lose stays where it is.
    """
    rate = float(abs(generator.diagonal()).max()) or 1.0
    leaks = -generator.sum(axis=1)
    balance = ((generator + sparse.diags_array(leaks)) / rate).T.tocsc()
    small = len(start) <= _FACTORISED_STATES or narrow_band(generator)
    p = _by_inverse_iteration(balance, start) if small else _by_krylov(balance, start)
    if (residual := abs(balance @ p).sum()) > 1e-10 or math.isnan(residual):
        raise ComputationError(
            f"the stationary probabilities did not converge (residual {residual:.1g}); simulate"
        )
    return p, float(p[leaks > 1e-12 * rate].sum())


def _by_inverse_iteration(balance: Matrix, p: np.ndarray) -> np.ndarray:
    """Each round is an implicit step over an immense time. Unlike fixing one state's weight, it cannot overflow."""
    solve = linalg.splu(
        1e-13 * sparse.eye_array(len(p), format="csc") - balance, "MMD_AT_PLUS_A", 0
    ).solve
    for _ in range(200):
        before, p = p, np.maximum(solve(p), 0)
        p /= p.sum()
        if abs(p - before).sum() < 1e-14:
            break
    return p


def _by_krylov(balance: Matrix, start: np.ndarray) -> np.ndarray:
    """Solve for the flow out of each state, which is better scaled than its probability."""
    out = np.maximum(-balance.diagonal(), 1e-13)
    guess = (start + 1 / len(start)) / 2
    system = linalg.LinearOperator(
        balance.shape,
        lambda flow: guess * flow.sum() - balance @ (flow / out),
        dtype=float,
    )
    flow, _ = linalg.gcrotmk(
        system, guess, guess, rtol=1e-13, atol=0, maxiter=400, m=25, k=10
    )
    p = np.maximum(flow / out, 0)
    return np.asarray(p / p.sum())


def periodic(evolution: Evolution, period: float, start: np.ndarray) -> np.ndarray:
    """The probabilities that come back after one period, by GMRES on the map across it."""

    def unreturned(p: np.ndarray) -> np.ndarray:
        scale = abs(p).sum() or 1.0
        return p - scale * evolution.after(p / scale, 0, period) + start * p.sum()

    system = linalg.LinearOperator((len(start), len(start)), unreturned, dtype=float)
    p, _ = linalg.gmres(
        system,
        start,
        start,
        rtol=1e-10,
        atol=0,
        restart=min(len(start), 150),
        maxiter=3,
    )
    p = np.maximum(p, 0) / np.maximum(p, 0).sum()
    later = evolution.after(p, 0, period)
    if abs(later - p).sum() > 1e-8 + 10 * abs(1 - later.sum()):
        raise ComputationError(
            "the periodic regime was not found; start stationary, and follow many periods"
        )
    return p


def settling_time(
    evolution: Evolution,
    p: np.ndarray,
    figures: np.ndarray,
    allowances: Callable[[np.ndarray], np.ndarray],
) -> tuple[np.ndarray, np.ndarray, float]:
    """For each column of `figures`, the time from which its mean stays within its allowance of its limit.

    Also returns those limits, and the probability lost to truncation. The search ends when the distance from the
    stationary law, which can only fall, is too small for any mean to stray again.
    """
    process, last_change = evolution.process, evolution.process.timeline.end_of_change()
    final = process.stages[-1].generator(
        [float(curve.factor(last_change)) for curve in evolution.curves]
    )
    limit, lost = stationary(final, evolution.after(p, 0, last_change))
    target, spread = limit @ figures, np.ptp(figures, axis=0) / 2
    allowed = allowances(target)

    def excess(q: np.ndarray) -> np.ndarray:
        return np.asarray(abs(q @ figures - target) - allowed)

    strays: dict[
        int, tuple[float, np.ndarray, float]
    ] = {}  # by figure: the last step that began outside
    now, shortest = 0.0, 0.25 / (abs(final.diagonal()).max() or 1)
    while lost < 1e-6 and (
        now < last_change or (abs(p - limit).sum() * spread > allowed).any()
    ):
        span = (
            last_change if now < last_change else max(64 * shortest, now - last_change)
        )
        steps = now + span * np.arange(1, 65) / 64
        for then, later in zip(steps, evolution.through(p, steps, now), strict=True):
            strays |= {int(i): (now, p, then) for i in np.flatnonzero(excess(p) > 0)}
            now, p = then, later
        lost = max(lost, 1 - p.sum())
        if now - last_change > 1e14 * shortest:
            raise ComputationError(
                "the chain does not come within the tolerance of its limit; allow a larger one"
            )
    times = np.zeros(figures.shape[1])
    for i, (begin, q, end) in strays.items() if lost < 1e-6 else ():
        times[i] = optimize.brentq(
            lambda t, q=q, i=i, begin=begin: excess(evolution.after(q, begin, t))[i],
            begin,
            end,
        )
    return times, target, lost
