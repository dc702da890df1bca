"""Intervals when losses come in bursts.

Each row is 400 seeds of `simulate(model, figures="no_circuit", precision=0.001, warmup=1800)`, or of 20 runs of 50
minutes, which see only a few episodes of loss. The mesh is `reference/faults/mesh6-bursty.toml`: six nodes with
least-loaded routing. The group has 125 trunks for 95 erlangs, and 80% of refused callers try again after 5 seconds. The
true loss is from one far longer simulation, on a seed of its own. A true 95% interval scores 93% to 97% nineteen times
in twenty.
"""

import numpy as np

import teletraffic as tt
from reference.building import FOLDER, network, quietly
from validation.page import section, table

SEEDS = 400
WARMUP = 1800
STOPPING = {
    "On precision": {"precision": 0.001, "figures": "no_circuit"},
    "20 × 50 min": {"duration": "50 min"},
}


def row(model, options, true_loss):
    runs = [
        quietly(tt.simulate, model, warmup=WARMUP, seed=seed, workers=1, **options)
        for seed in range(SEEDS)
    ]
    loss = np.array([run.network["no_circuit"] for run in runs])
    ci = np.array([run.network["no_circuit_ci"] for run in runs])
    return [
        f"{np.median([run.network['attempts'] for run in runs]):,.0f}",
        f"{np.median([run.run['episodes'] for run in runs]):.0f}",
        f"{np.median(ci):.5f}",
        np.count_nonzero(loss + ci < true_loss),
        np.count_nonzero(loss - ci > true_loss),
        f"{np.mean(abs(loss - true_loss) <= ci):.1%}",
    ]


def main():
    section(__doc__)
    mesh = tt.read(FOLDER / "faults" / "mesh6-bursty.toml")
    group = network(
        {"AB": 125}, {"AB": 95}, "3 min", calls={"retry": 0.8, "retry_delay": 5}
    )
    rows = []
    for name, model, duration in (("Mesh", mesh, "3000 h"), ("Group", group, "2000 h")):
        true = tt.simulate(model, duration=duration, warmup=WARMUP, seed=SEEDS).network
        shown = f"{true['no_circuit']:.6f} ± {true['no_circuit_ci']:.6f}"
        for stopping, options in STOPPING.items():
            rows.append(
                [name, shown, stopping, *row(model, options, true["no_circuit"])]
            )
    medians = ["Median attempts", "Median episodes", "Median half-width"]
    table(
        ["Model", "True loss", "Stopping", *medians, "Too low", "Too high", "Covered"],
        rows,
    )
