"""The six-machine network against a separate implementation.

Both sides simulate 20 runs of 20 hours. z is a difference over its standard error; the last column takes it over the
12 completion ratios and the 6 machines' delays and time-outs.
"""

import json

import numpy as np
import pandas as pd

import teletraffic as tt
from reference.building import FOLDER
from validation.page import say, section, table

FIGURES = [("pairs", "completion"), ("machines", "delay"), ("machines", "timeout")]


def z(ours, theirs, name):
    return (
        2.093
        * (ours[name] - theirs[name])
        / np.hypot(ours[f"{name}_ci"], theirs[f"{name}_ci"])
    )


def main():
    section(__doc__)
    rows, method = [], []
    for load, reference in json.loads((FOLDER / "toll6.json").read_text()).items():
        both = tt.compare(
            tt.read("toll6").scaled(float(load)),
            "franks-rishel",
            duration="20 h",
            seed=1,
        )
        solved, run = reference["franks-rishel"], reference["simulation"]
        gaps = [
            getattr(both.analytic, part)[name] - pd.DataFrame(solved[part])[name]
            for part, name in FIGURES
        ]
        gap = max(
            pd.concat(gaps).abs().max(),
            abs(
                both.analytic.network["in_progress"] - solved["network"]["in_progress"]
            ),
        )
        zs = pd.concat(
            [
                z(getattr(both.simulated, part), pd.DataFrame(run[part]), name)
                for part, name in FIGURES
            ]
        )
        calls = [
            f"{side['in_progress']:.2f} ± {side['in_progress_ci']:.2f}"
            for side in (run["network"], both.simulated.network)
        ]
        rows.append(
            [
                load,
                f"{gap:.0e}",
                *calls,
                f"{z(both.simulated.network, run['network'], 'in_progress'):+.1f}",
                f"{np.sqrt((zs**2).mean()):.1f}, {zs.abs().max():.1f}",
            ]
        )
        ratio = both.analytic.machines["delay"] / both.simulated.machines["delay"]
        excess = (
            both.analytic.network["in_progress"] / both.simulated.network["in_progress"]
            - 1
        )
        delay = (
            f"{ratio.min():.1f} to {ratio.max():.1f}"
            if both.simulated.machines["delay"].min() > 0.005
            else ""
        )
        method.append([load, f"{excess:+.1%}", f"{both.agreement['rms']:.3f}", delay])
    table(
        [
            "Load",
            "Fixed point, largest difference",
            "Calls in progress, theirs",
            "Ours",
            "z",
            "z: r.m.s., largest",
        ],
        rows,
    )
    say(
        "The equations are an approximation. They differ from our simulation by this much:"
    )
    table(
        [
            "Load",
            "Calls in progress",
            "Completion, r.m.s. over pairs",
            "Sender delay, analytic / simulated",
        ],
        method,
    )
