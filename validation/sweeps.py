"""Carried against offered load.

Lines are the refined equations. Each simulated point starts from the one before.
"""

import numpy as np

import teletraffic as tt
from reference.building import quietly
from reference.random_networks import mesh
from teletraffic.plots import style
from validation.page import picture, say, section, table
from validation.two_regimes import with_timeout


def main():
    section(__doc__)
    panels, rows = style.panels([["toll", "mesh"]], (12, 4.8), ""), []
    for seconds in (5, 30):
        model = with_timeout(tt.read("toll6"), seconds).replace(
            name=f"{seconds} s time-out"
        )
        quietly(tt.sweep, model, np.arange(0.5, 5.1, 0.5), direction="up", seed=1).plot(
            panels["toll"]
        )
    panels["toll"].set_title("The six-machine network", loc="left", fontsize="medium")
    for reserve in (0, 5):
        model = mesh(20, 100, 100, reserve).replace(name=f"reserve {reserve}")
        swept = quietly(
            tt.sweep,
            model,
            np.arange(60, 94, 3) / 100,
            seed=1,
            duration="30 min",
            warmup="1 h",
            replications=4,
        )
        swept.plot(panels["mesh"])
        for side in ("analytic", "simulated"):
            points = getattr(swept, side).set_index(["direction", "value"])
            apart = points["completion"]["up"] - points["completion"]["down"]
            loads = apart.index[apart > 0.02]
            at = [points.loc[way, 0.75] for way in ("up", "down")]
            shown = [
                f"{each['completion']:.4f}"
                + (f" ± {each['completion_ci']:.4f}" if side == "simulated" else "")
                for each in at
            ]
            rows.append(
                [
                    reserve,
                    side,
                    f"{loads.min():.2f} to {loads.max():.2f}" if len(loads) else "none",
                    *shown,
                ]
            )
    panels["mesh"].set_title(
        "A 20-node mesh with alternate routing", loc="left", fontsize="medium"
    )
    picture(
        panels["toll"].figure,
        "sweeps",
        "Carried against offered load, for two time-outs and with and without reservation",
    )
    say(
        "The mesh has 190 groups of 100 trunks. Its load is in erlangs a trunk, in steps of 0.03."
    )
    table(
        [
            "Reserve",
            "Side",
            "Loads at which up and down differ",
            "Completion at 0.75, up",
            "Down",
        ],
        rows,
    )
