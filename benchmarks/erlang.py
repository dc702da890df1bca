"""Erlang B beside SciPy's Poisson pmf over cdf."""

from __future__ import annotations

import numpy as np
from scipy import stats

import teletraffic as tt
from benchmarks.timing import race

PAIRS = 1_000_000
MOST_TRUNKS = 1000

# Ranges of erlangs a trunk. Loads near the size take us the most steps, so they have a
# race of their own.
LOADS = ((0.5, 1.5), (0.95, 1.05))


def erlang_b() -> None:
    """Race the two on random groups, once for each range of loads."""
    rng = np.random.default_rng(1)
    trunks = rng.integers(1, MOST_TRUNKS + 1, PAIRS)
    for least, most in LOADS:
        erlangs = trunks * rng.uniform(least, most, PAIRS)
        title = f"Erlang B at {least} to {most} erlangs a trunk, against SciPy"
        _race(title, trunks, erlangs)


def _race(title: str, trunks: np.ndarray, erlangs: np.ndarray) -> None:
    def ours() -> np.ndarray:
        return tt.erlang_b(trunks, erlangs)

    def theirs() -> np.ndarray:
        return stats.poisson.pmf(trunks, erlangs) / stats.poisson.cdf(trunks, erlangs)

    if not np.allclose(ours(), theirs(), rtol=1e-8, atol=0):
        raise SystemExit("the two disagree on the blocking")
    race(title, lambda: ours().size, lambda: theirs().size, "pairs")
