"""Intervals after automatic warm-up and precision stopping.

Each row is 400 seeds, with every other option at its default. The loss network is two groups of 10 trunks in series,
with 6 erlangs on each and 3 across both; its exact completion is from the product form. With lognormal calls it has no
Markov chain, so its warm-up comes from the ensemble rule.
"""

import itertools
import math

import numpy as np

import teletraffic as tt
from reference.building import network, queue, quietly
from validation.page import section, table


def product_form():
    states = [
        n for n in itertools.product(range(11), repeat=3) if max(n[:2]) + n[2] <= 10
    ]
    weights = [
        math.prod(a**k / math.factorial(k) for a, k in zip((6, 6, 3), n, strict=True))
        for n in states
    ]
    return np.average(np.sum(states, axis=1), weights=weights) / 15


def main():
    section(__doc__)
    lognormal, demands = (
        {"law": "lognormal", "mean": 1, "cv": 1.5},
        {"AB": 6, "BC": 6, "AC": 3},
    )
    plain, loss = (
        network({"AB": 10, "BC": 10}, demands, holding) for holding in (1, lognormal)
    )
    cases = [
        ("M/M/1 at 0.9", queue(0.9, 1), "in_system", 9, 0.03, None),
        ("M/M/1 at 0.9", queue(0.9, 1), "in_system", 9, 0.03, 1),
        ("Loss network", plain, "completion", product_form(), 0.002, 1),
        (
            "Loss network, lognormal calls",
            loss,
            "completion",
            product_form(),
            0.003,
            None,
        ),
    ]
    rows = []
    for name, model, figure, exact, precision, count in cases:
        runs = [
            quietly(
                tt.simulate,
                model,
                precision=precision,
                figures=figure,
                replications=count,
                seed=seed,
            )
            for seed in range(400)
        ]
        covered = np.mean(
            [
                abs(run.network[figure] - exact) <= run.network[f"{figure}_ci"]
                for run in runs
            ]
        )
        arrivals = np.median([run.network["attempts"] for run in runs])
        how = runs[0].run
        rows.append(
            [
                name,
                figure,
                precision,
                how["warmup_rule"],
                how["intervals"],
                f"{arrivals:,.0f}",
                f"{covered:.1%}",
            ]
        )
    table(
        ["Model", "Figure", "Precision", "Warm-up", "By", "Median arrivals", "Covered"],
        rows,
    )
