"""McKinnon and Tipper's comparison, redone.

Every rule with its defaults, on M/M/1/21 at 20 loads, against the exact 2% settling time from the same start. The
plausible start is the steady mean, rounded up. A published rule's estimate is the median of five seeds; it watches the
number in system once per mean time between arrivals, averaged over the replications. The ensemble rule chooses its own
number of runs, and has one seed.
"""

import itertools

import numpy as np

import teletraffic as tt
from reference.building import SETTLING, network, queue, quietly
from teletraffic.plots import style
from validation.page import picture, say, section, table

PUBLISHED = [
    "crossings",
    "window",
    "welch",
    "welch-tapered",
    "schruben",
    "mser-5",
    "zobel-white",
]
LOADS = list(SETTLING)
ERLANG = {"law": "erlang", "mean": 1, "stages": 3}
OTHERS = {
    "M/M/5, load 0.7": queue(3.5, {"service": 1, "servers": 5}),
    "M/M/10, load 0.9": queue(9, {"service": 1, "servers": 10}),
    "M/M/3/12, load 1.2": queue(3.6, {"service": 1, "servers": 3, "capacity": 12}),
    "M/E3/4/10, load 0.9": queue(
        3.6, {"service": ERLANG, "servers": 4, "capacity": 10}
    ),
    "Two queues in series": queue(0.5, 1, 1.4),
    "10 trunks, 8 erlangs": network({"AB": 10}, {"AB": 8}),
    "100 trunks, 120 erlangs": network({"AB": 100}, {"AB": 120}),
    "10 trunks, 9 erlangs, slow retrials": network(
        {"AB": 10}, {"AB": 9}, calls={"retry": 0.8, "retry_delay": 3}
    ),
    "The triangle, least-loaded": tt.read("triangle").replace(routing="least-loaded"),
}


def estimate(model, rule, start, runs):
    found = [
        quietly(
            tt.warmup, model, rule, start=start, replications=runs, seed=seed
        ).warmup
        for seed in range(5)
    ]
    return np.median([np.inf if time is None else time for time in found])


def main():
    section(__doc__)
    models = [queue(load, {"service": 1, "capacity": 21}) for load in LOADS]
    starts = {
        "empty": [0] * 20,
        "plausible": [
            int(np.ceil(tt.solve(model).network["in_system"])) for model in models
        ],
    }
    layout = [
        [f"From {start}, {runs}" for runs in ("1 replication", "25 replications")]
        for start in starts
    ]
    panels, errors = style.panels(layout, (13, 9), "Warm-up by rule"), {}
    for row, contents in zip(layout, starts.values(), strict=True):
        cases = list(zip(models, contents, strict=True))
        exact = np.array(
            [tt.warmup(model, "exact", start=start).warmup for model, start in cases]
        )
        ours = np.array(
            [
                quietly(tt.warmup, model, "ensemble", start=start, seed=1).warmup
                for model, start in cases
            ],
            float,
        )
        for panel, runs in zip(row, (1, 25), strict=True):
            ax, found = panels[panel], {}
            for rule, colour, dash in zip(
                PUBLISHED, itertools.cycle(style.SERIES), "-" * 6 + ":"
            ):
                if runs > 1 or rule != "zobel-white":
                    found[rule] = np.array(
                        [estimate(model, rule, start, runs) for model, start in cases]
                    )
                    ax.plot(
                        LOADS,
                        found[rule],
                        dash,
                        color=colour,
                        linewidth=1.1,
                        label=rule,
                    )
            ax.plot(LOADS, exact, color=style.INK, linewidth=2.2, label="exact")
            ax.plot(
                LOADS,
                ours,
                "o",
                color="white",
                markeredgecolor=style.INK,
                label="ensemble",
            )
            ax.set_yscale("symlog", linthresh=2)
            ax.set_ylim(0, 5000)
            style.label(ax, panel, "load", "warm-up (s)")
            for rule, times in {**found, "ensemble": ours}.items():
                off = abs(times[exact > 0] / exact[exact > 0] - 1)
                errors.setdefault(rule, {})[panel] = (
                    f"{np.median(off):.0%}, {off.max():.0%}"
                )
    style.legend(panels[layout[0][1]], ncols=3, loc="upper center")
    picture(
        ax.figure,
        "warmup-rules",
        "Each rule's warm-up against the load, beside the exact time",
    )
    say("Median and worst relative error over the loads:")
    rows = [
        [rule, *(errors[rule].get(panel, "") for panel in panels)]
        for rule in [*PUBLISHED, "ensemble"]
    ]
    table(["Rule", *(panel for panel in panels)], rows)
    say("The ensemble rule on other systems, from empty, with the same defaults:")
    rows = []
    for name, model in OTHERS.items():
        exact, ours = (
            tt.warmup(model, "exact").warmup,
            quietly(tt.warmup, model, "ensemble", seed=1),
        )
        rows.append(
            [
                name,
                f"{exact:.3g}",
                f"{ours.warmup:.3g} ± {ours.warmup_ci:.2g}",
                f"{ours.warmup / exact - 1:+.0%}",
            ]
        )
    table(["System", "Exact", "Ensemble", "Error"], rows)
