"""The Chapman-Kolmogorov equations against a matrix exponential.

The error is the largest in any state's probability. The stiff chains are held against mpmath at 50 digits, because a
dense exponential in double precision is itself in error there.
"""

import tracemalloc

import numpy as np

import teletraffic as tt
from reference.building import queue
from reference.chains import CHAINS, by_exponential
from validation.page import say, section, table


def main():
    section(__doc__)
    rows = []
    for name, (generator, times) in CHAINS.items():
        ours = tt.transient(tt.MarkovChain(generator), times, detail=True)
        error = abs(ours.probabilities - by_exponential(generator, times)).max()
        rows.append([name, f"{times[0]:g} to {times[-1]:g}", f"{error:.0e}"])
    table(["Chain", "Times", "Error"], rows)
    say(
        "Peak memory of M/M/1/K at a load of 1, followed for 2,000 service times at 101 points:"
    )
    rows = []
    for states in (1_000, 10_000, 100_000):
        tracemalloc.start()
        found = tt.transient(
            queue(1, {"service": 1, "capacity": states - 1}), 2000, "analytic"
        ).analytic["in_system"]
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append(
            [
                f"{states:,}",
                f"{peak / 1e6:.1f}",
                f"{peak / (2 * states):.0f}",
                f"{found[-1]:.4f}",
            ]
        )
    table(["States", "MB", "Bytes a transition", "In system at the end"], rows)
    say(f"For comparison, 2√(t/π) − ½ is {2 * np.sqrt(2000 / np.pi) - 0.5:.2f}.")
