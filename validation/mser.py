"""MSER-5 against kim-convergence.

Each series is autocorrelated noise plus a decaying start, of random length, memory and size.
"""

import numpy as np
from kim_convergence import mser_m
from scipy import signal

import teletraffic as tt
from reference.building import quietly
from validation.page import cpu_seconds, say, section

SERIES = 1000


def main():
    section(__doc__)
    rng, same, neither, others = np.random.default_rng(1), 0, 0, 0
    for _ in range(SERIES):
        n = int(10 ** rng.uniform(2.7, 4.5))
        series = signal.lfilter([1], [1, -rng.uniform(0, 0.9)], rng.normal(size=n))
        series += rng.uniform(-20, 20) * np.exp(
            -np.arange(n) / (n * rng.uniform(0.002, 0.05))
        )
        ours, (valid, theirs) = (
            quietly(tt.warmup, series, "mser-5").warmup,
            mser_m(series),
        )
        same += bool(valid) and ours == theirs
        neither += not valid and ours is None
        others += not valid and ours is not None
    say(
        f"Of {SERIES:,} series, kim-convergence cuts {SERIES - neither - others}, and we cut {same} of those at the "
        f"same point. It gives up on {neither + others}, because its least error is in the second half; we cut "
        f"{others} of those, since we do not search the last quarter."
    )
    long = rng.normal(size=100_000)
    ours, theirs = (
        cpu_seconds(lambda rule=rule: [rule(long) for _ in range(100)], 7)
        for rule in (tt.warmup, mser_m)
    )
    say(f"On 100,000 points we take {ours / theirs:.2f} of its time.")
