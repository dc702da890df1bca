"""Tran-Gia's three studies.

The paper's figures and its processor's parameters were not to hand, so the loads and the processor are our own:
`processor` and `mm10-pulse` among the examples, and five servers whose load swings from 0.2 to 1.2 and back every 20
service times. Each run is 5,000 elementary tests in 10 part-tests, from a stationary start. Neighbouring points of one
run are correlated, so the share within the intervals is taken over 20 runs.
"""

import numpy as np

import teletraffic as tt
from reference.building import queue
from teletraffic.plots import style
from validation.page import picture, section, table

LAWS = {
    "constant": {"law": "constant", "mean": 1},
    "Erlang-3": {"law": "erlang", "mean": 1, "stages": 3},
    "exponential": {"law": "exponential", "mean": 1},
    "hyperexponential, cv 2": {"law": "hyperexponential", "mean": 1, "cv": 2},
    "lognormal, cv 2": {"law": "lognormal", "mean": 1, "cv": 2},
}
SWING = {"shape": "triangular", "start": 0, "stop": 20, "peak": 6, "period": 20}
SEEDS = range(20)


def follow(model, law, until):
    """The analytic figures if there are any, one simulated run, and by figure the share of points covered."""
    model = model.replace(stations=[{**model.to_dict()["stations"][0], "service": law}])
    solvable = law["law"] not in ("constant", "lognormal")
    runs = [
        tt.transient(
            model, until, "simulation", start="stationary", seed=seed
        ).simulated
        for seed in SEEDS[: 20 if solvable else 1]
    ]
    if not solvable:
        return None, runs[0], {}
    exact = tt.transient(model, until, "analytic", start="stationary").analytic
    within = {
        name: np.mean(
            [abs(run[name] - exact[name]) <= run[f"{name}_ci"] for run in runs]
        )
        for name in ("in_system", "wait", "completion")
        if name in exact
    }
    return exact, runs[0], within


def main():
    section(__doc__)
    studies = {
        "Processor, triangular pulse": (tt.read("processor"), 900),
        "M(t)/G/10, rectangular pulse": (tt.read("mm10-pulse"), 30),
        "M(t)/G/5, periodic triangle": (
            queue(1, {"servers": 5, "service": 1}, profile=SWING),
            60,
        ),
    }
    panels = style.panels(
        [list(studies)], (15, 5), "Lines are analytic and dots are simulated"
    )
    rows = []
    for study, (model, until) in studies.items():
        times, ax, loops = (
            np.linspace(0, until, 101),
            panels[study],
            "deadline" in model.to_dict()["arrivals"],
        )
        offered = 0.1 * np.interp(times, [0, 300, 600], [1, 4, 1])
        for colour, (name, law) in zip(style.SERIES, LAWS.items(), strict=False):
            exact, run, within = follow(model, law, until)
            x, figure, scale = (
                (offered, "completion", offered) if loops else (times, "in_system", 1)
            )
            ax.plot(x, run[figure] * scale, ".", markersize=4, color=colour, label=name)
            if exact:
                ax.plot(x, exact[figure] * scale, color=colour, linewidth=1)
                rows.append(
                    [
                        study,
                        name,
                        *(
                            f"{within[k]:.1%}" if k in within else ""
                            for k in ("in_system", "wait", "completion")
                        ),
                    ]
                )
        if loops:
            ax.annotate("load rising", (0.32, 0.155))
            ax.annotate("load falling", (0.2, 0.005))
            ax.set_ylim(bottom=0)
        words = (
            ("calls offered", "calls completed, per service time")
            if loops
            else ("time (service times)", "number in system")
        )
        style.label(ax, study, *words)
    style.legend(panels["M(t)/G/10, rectangular pulse"], loc="upper right")
    picture(
        ax.figure,
        "tran-gia",
        "The hysteresis loop, and two multi-server queues, each under five service laws",
    )
    table(
        [
            "Study",
            "Service",
            "Within the intervals: number in system",
            "Wait",
            "Completion",
        ],
        rows,
    )
