"""A warm-up rule beside kim-convergence's."""

from __future__ import annotations

import numpy as np
from kim_convergence import mser_m

import teletraffic as tt
from benchmarks.timing import race

POINTS = 100_000
CALLS = 200  # in a round, since one is too quick to time


def mser() -> None:
    """Race the two on noise with a transient that dies away.

    The whole of `warmup` is timed, with its checks and its evidence.
    """
    noise = np.random.default_rng(1).normal(size=POINTS)
    series = noise + 5 * np.exp(-np.arange(POINTS) / 2000)
    _, their_cut = mser_m(series)
    if tt.warmup(series, "mser-5").warmup != their_cut:
        raise SystemExit("the two disagree on the cut")

    def ours() -> int:
        for _ in range(CALLS):
            tt.warmup(series, "mser-5")
        return CALLS

    def theirs() -> int:
        for _ in range(CALLS):
            mser_m(series)
        return CALLS

    race(
        f"MSER-5 on {POINTS:,} points, against kim-convergence", ours, theirs, "series"
    )
