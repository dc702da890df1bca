"""The intervals cover Erlang B.

Each row is 400 seeds on one trunk group, with the default warm-up. A true 95% interval scores 93% to 97% nineteen times
in twenty.
"""

import teletraffic as tt
from reference.building import network, quietly
from validation.page import section, table

RUNS = [
    (10, 8, "10 h", 20),
    (10, 8, "10 h", 5),
    (10, 8, "100 h", 1),
    (100, 90, "10 h", 20),
]


def main():
    section(__doc__)
    rows = []
    for trunks, erlangs, duration, replications in RUNS:
        model, exact = (
            network({"AB": trunks}, {"AB": erlangs}, "3 min"),
            tt.erlang_b(trunks, erlangs),
        )
        runs = [
            quietly(
                tt.simulate,
                model,
                duration=duration,
                replications=replications,
                seed=seed,
            ).network
            for seed in range(400)
        ]
        covered = sum(
            abs(run["no_circuit"] - exact) <= run["no_circuit_ci"] for run in runs
        )
        rows.append(
            [trunks, erlangs, f"{replications} × {duration}", f"{covered / 400:.1%}"]
        )
    table(["Trunks", "Erlangs", "Runs", "Covered"], rows)
