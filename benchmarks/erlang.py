"""Erlang B beside SciPy's Poisson pmf over cdf."""

from __future__ import annotations

import numpy as np
from scipy import stats

import teletraffic as tt
from benchmarks.timing import race

PAIRS = 1_000_000


def erlang_b() -> None:
    """Groups of up to 1,000 trunks. Loads near the size take us the most steps, so they have a race of their own."""
    rng = np.random.default_rng(1)
    trunks = rng.integers(1, 1001, PAIRS)
    for least, most in (0.5, 1.5), (0.95, 1.05):
        _race(
            trunks,
            trunks * rng.uniform(least, most, PAIRS),
            f"{least} to {most} erlangs a trunk",
        )


def _race(trunks: np.ndarray, erlangs: np.ndarray, loads: str) -> None:
    def theirs() -> np.ndarray:
        return stats.poisson.pmf(trunks, erlangs) / stats.poisson.cdf(trunks, erlangs)

    if not np.allclose(tt.erlang_b(trunks, erlangs), theirs(), rtol=1e-8, atol=0):
        raise SystemExit("the two disagree on the blocking")
    title = f"Erlang B at {loads}, against SciPy"
    race(
        title, lambda: tt.erlang_b(trunks, erlangs).size, lambda: theirs().size, "pairs"
    )
