"""The solver converges.

Evaluations of the equations from a clear start to a residual of 1e-10, on the 17-machine network.
"""

import numpy as np

import teletraffic as tt
from reference.building import quietly
from reference.random_networks import random_network
from validation.page import say, section, table

LOADS = [0.1, 0.5, 1, 1.25, 1.5, 2, 3, 5, 10]
NETWORKS = 120


def evaluations(model, iteration):
    try:
        return quietly(
            tt.solve, model, "franks-rishel", iteration=iteration, start="clear"
        ).run["iterations"]
    except tt.ComputationError:
        return np.nan


def main():
    section(__doc__)
    ways = {"accelerated": "The default", "adaptive": "The paper's"}
    toll = tt.read("toll17")
    table(
        ["Load", *LOADS],
        [
            [name, *(evaluations(toll.scaled(x), way) for x in LOADS)]
            for way, name in ways.items()
        ],
    )
    say(
        f"The same loads on {NETWORKS} seeded random networks, of every policy, with and without machines and controls:"
    )
    models = [
        random_network(seed).scaled(load)
        for seed in range(1000, 1000 + NETWORKS)
        for load in LOADS
    ]
    counts = {
        name: np.array([evaluations(model, way) for model in models])
        for way, name in ways.items()
    }
    rows = [
        [
            name,
            f"{np.isfinite(n).sum():,} of {len(n):,}",
            f"{np.nanmedian(n):.0f}",
            f"{np.nanmax(n):.0f}",
        ]
        for name, n in counts.items()
    ]
    table(["Iteration", "Converged", "Median", "Most"], rows)
