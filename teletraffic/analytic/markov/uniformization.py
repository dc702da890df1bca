"""Probabilities after a stretch of constant rates.

The chain is watched at the ticks of a Poisson clock that is as fast as its fastest state. All the arithmetic is on
positive numbers, and the only error is from the counts of ticks that are left out, so it has a bound.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse, special

from teletraffic.analytic.markov.process import Matrix
from teletraffic.compiled import kernel

_WORK_PER_SLICE = 2e7  # so that Ctrl-C is heard


class Uniformized:
    def __init__(self, generator: Matrix) -> None:
        self.rate = float(abs(generator.diagonal()).max()) or 1.0
        self.error_bound = (
            0.0  # on the sum of all the probabilities' errors, over all calls
        )
        self._tick = (
            sparse.eye_array(generator.shape[0]) + generator / self.rate
        ).T.tocsr()
        self._arrays = (
            self._tick.indptr.astype(np.int64),
            self._tick.indices.astype(np.int32),
            self._tick.data,
        )
        self._leap: tuple[float, np.ndarray] = (math.nan, np.zeros(0))

    def work(self, time: float) -> float:
        return float(self.rate * time * self._tick.nnz)

    def after(self, p: np.ndarray, time: float) -> np.ndarray:
        first, weights, left_out = _poisson(self.rate * time)
        self.error_bound += 2 * left_out
        pair, total = np.array([p, p]), np.zeros(len(p))
        ticks, at_once = (
            first + len(weights),
            2 * math.ceil(_WORK_PER_SLICE / max(self._tick.nnz, 1)),
        )
        for tick in range(0, ticks, at_once):
            _sum_ticks(
                *self._arrays,
                pair,
                total,
                weights,
                tick - first,
                min(at_once, ticks - tick),
            )
        return total

    def leap(self, p: np.ndarray, time: float) -> np.ndarray:
        """The same by squaring a dense matrix, for a small stiff chain: the cost is the logarithm of the ticks."""
        if not math.isclose(time, self._leap[0], rel_tol=1e-13):
            self._leap = time, self._transitions(time)
        self.error_bound += 1e-20
        return np.asarray(p @ self._leap[1])

    def _transitions(self, time: float) -> np.ndarray:
        tick = np.pad(
            self._tick.T.toarray(), (0, 1)
        )  # a last state gathers what is lost
        lost = 1 - tick.sum(axis=1)
        tick[:, -1] = np.where(lost > 1e-14, lost, 0)
        squarings = max(0, math.ceil(math.log2(self.rate * time or 1))) + 6
        ticks, term = self.rate * time / 2**squarings, np.eye(len(tick))
        matrix = term.copy()
        for k in range(1, 20):
            term = term @ tick * (ticks / k)
            matrix += term
        matrix /= matrix.sum(axis=1, keepdims=True)
        for _ in range(squarings):
            matrix = matrix @ matrix
            matrix /= matrix.sum(
                axis=1, keepdims=True
            )  # or rounding would double with each squaring
        return np.asarray(matrix[:-1, :-1])


def _poisson(mean: float) -> tuple[int, np.ndarray, float]:
    """The first count that matters, the probabilities from there on, and the probability of all others."""
    if mean == 0:
        return 0, np.ones(1), 0.0
    reach = 8.5 * math.sqrt(mean) + 14
    first, last = max(0, int(mean - reach)), int(mean + reach)
    logs = np.cumsum(np.log(mean / np.arange(first + 1, last + 1)))
    weights = np.exp(np.r_[0, logs] - max(0, logs.max()))
    left_out = special.pdtrc(last, mean) + (
        special.pdtr(first - 1, mean) if first else 0
    )
    return first, weights / weights.sum(), float(left_out)


@kernel
def _sum_ticks(
    starts: np.ndarray,
    sources: np.ndarray,
    chances: np.ndarray,
    pair: np.ndarray,
    total: np.ndarray,
    weights: np.ndarray,
    offset: int,
    ticks: int,
) -> None:
    """Add weights[offset + k] times the probabilities after k ticks to `total`. The rows of `pair` take turns."""
    for k in range(ticks):
        now, then = pair[k & 1], pair[1 - (k & 1)]
        weight = weights[offset + k] if offset + k >= 0 else 0.0
        for state in range(len(total)):
            total[state] += weight * now[state]
            inflow = 0.0
            for entry in range(starts[state], starts[state + 1]):
                inflow += chances[entry] * now[sources[entry]]
            then[state] = (
                inflow if abs(inflow) > 1e-200 else 0.0
            )  # smaller numbers are slow to compute with
