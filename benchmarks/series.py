"""A warm-up rule beside kim-convergence's."""

from __future__ import annotations

import numpy as np
from kim_convergence import mser_m

import teletraffic as tt
from benchmarks.timing import race

CALLS = 200


def mser() -> None:
    """The whole of `warmup` is timed, with its checks and its evidence."""
    series = np.random.default_rng(1).normal(size=100_000) + 5 * np.exp(
        -np.arange(100_000) / 2000
    )
    if tt.warmup(series, "mser-5").warmup != mser_m(series)[1]:
        raise SystemExit("the two disagree on the cut")
    race(
        "MSER-5 on 100,000 points, against kim-convergence",
        lambda: sum(tt.warmup(series, "mser-5").warmup > 0 for _ in range(CALLS)),
        lambda: sum(mser_m(series)[0] for _ in range(CALLS)),
        "series",
    )
