"""Large networks in a surge.

The load doubles from 5 to 15 minutes, from a stationary start, and is followed every 10 s for 40 minutes. The gap is
the largest between the reduced-load equations and a long simulation, in calls in progress. The cost is against the
smallest ensemble whose 95% interval is within 0.5% at every point, in CPU time. The last column starts both empty
instead, which spares the simulation its lead-in.
"""

import math
import os
from pathlib import Path

import numpy as np

import teletraffic as tt
from teletraffic.plots import series, style
from validation.page import cpu_seconds, picture, say, section, table

SURGE = {"shape": "rectangular", "start": "5 min", "stop": "15 min", "peak": 2}
TIMES = np.arange(0, 2401, 10.0)
GERMANY = Path(
    os.environ.get(
        "GERMANY50", Path(__file__).parents[2] / "shared/files/sndlib/germany50.txt"
    )
)


def cost_ratio(model, start, tests):
    ours = cpu_seconds(lambda: tt.transient(model, TIMES, "analytic", start=start), 7)
    ensemble = cpu_seconds(
        lambda: tt.transient(
            model,
            TIMES,
            "simulation",
            start=start,
            replications=tests,
            seed=1,
            workers=1,
        )
    )
    return (
        f"1/{ensemble / ours:.0f}" if ensemble > 3 * ours else f"{ours / ensemble:.1f}"
    )


def main():
    section(__doc__)
    models = {"toll6": (tt.read("toll6"), 2000), "toll17": (tt.read("toll17"), 200)}
    if GERMANY.exists():
        models = {"germany50": (tt.import_network(GERMANY, 5000, 0.01), 400), **models}
    else:
        say("SNDlib's germany50.txt was not found; set GERMANY50 to its path.")
    panels, rows = (
        style.panels(
            [list(models)], (5 * len(models), 4.2), "A ten-minute doubling of the load"
        ),
        [],
    )
    for name, (steady, tests) in models.items():
        model = steady.replace(profile=SURGE)
        both = tt.transient(
            model, TIMES, start="stationary", replications=tests, part_tests=200, seed=1
        )
        mean, ci = both.simulated["in_progress"], both.simulated["in_progress_ci"]
        gap, needed = (
            abs(both.analytic["in_progress"] / mean - 1).max(),
            math.ceil(tests * ((ci / mean).max() / 0.005) ** 2),
        )
        costs = [cost_ratio(model, start, needed) for start in ("stationary", "empty")]
        rows.append([name, f"{gap:.1%}", f"{(ci / mean).max():.1%}", needed, *costs])
        series.draw_series(
            TIMES,
            both.analytic,
            both.simulated,
            "in_progress",
            "calls in progress",
            panels[name],
        )
        panels[name].set_title(name, loc="left")
    table(
        [
            "Network",
            "Largest gap",
            "Widest interval",
            "Tests for 0.5%",
            "Cost",
            "Cost from empty",
        ],
        rows,
    )
    picture(
        panels[name].figure,
        "surges",
        "Calls in progress through the surge, analytic and simulated",
    )
    say(
        "The 17-machine network is driven into sender collapse. It also has loops of overflow, and following their "
        "episodes is most of its cost."
    )
