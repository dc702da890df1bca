"""How accurate the two methods are.

48 seeded random networks: half are hierarchies and half are meshes under five policies, half have machines, and each
has one load from 0.6 to 4 times nominal. Some have retrials, reserves, access groups and controls. None was used in
developing the refined equations. Errors are against long simulations, whose own noise is in them.
"""

import numpy as np

import teletraffic as tt
from reference.building import quietly
from reference.random_networks import POLICIES, random_hierarchy, random_network
from teletraffic.plots import style
from validation.page import cpu_seconds, picture, say, section, table

LOADS, METHODS = (0.6, 1, 1.5, 2, 3, 4), ("franks-rishel", "refined")
FIGURES = {
    "Completion, r.m.s. over pairs": "{:.4f}",
    "Calls in progress": "{:.2%}",
    "Sender delay": "{:.0%}",
}


def cases():
    for i in range(48):
        hierarchy, machines, load = i % 2, i // 2 % 2, LOADS[i // 4 % 6]
        model = (
            random_hierarchy(i, machines)
            if hierarchy
            else random_network(i, POLICIES[1 + i // 2 % 5], machines)
        )
        yield (
            ("Hierarchies" if hierarchy else "Meshes") + " with machines" * machines,
            model.scaled(load),
        )


def errors(solved, truth):
    """Delay is the mean over all bids. Under a millisecond it is too rare to be measured."""
    calls, bids = truth.network["in_progress"], truth.machines["bids"]
    nearest = min(
        filter(None, [solved, solved.congested]),
        key=lambda each: abs(each.network["in_progress"] - calls),
    )
    waited = truth.machines["delay"] @ bids
    return (
        np.sqrt(
            np.mean((nearest.pairs["completion"] - truth.pairs["completion"]) ** 2)
        ),
        abs(nearest.network["in_progress"] / calls - 1),
        abs(nearest.machines["delay"] @ bids / waited - 1)
        if waited > 1e-3 * bids.sum()
        else np.nan,
    )


def main():
    section(__doc__)
    kinds, found, noise, costs = [], [], [], []
    for kind, model in cases():
        solutions = [quietly(tt.solve, model, method) for method in METHODS]
        attempts = min(6e5 * len(model.demands), 1.6e7)
        duration = attempts / 10 / solutions[0].network["attempt_rate"]
        truth = quietly(
            tt.simulate,
            model,
            seed=1,
            start=solutions[0],
            warmup="1 h",
            duration=duration,
            replications=10,
        )
        kinds.append(kind)
        found.append([errors(each, truth) for each in solutions])
        noise.append(np.sqrt(np.mean(truth.pairs["completion_ci"] ** 2)) / 2.262)
        costs.append(
            [
                cpu_seconds(lambda m=method, model=model: quietly(tt.solve, model, m))
                for method in METHODS
            ]
        )
    found, kinds, rows = np.array(found), np.array(kinds), []
    for i, (figure, shown) in enumerate(FIGURES.items()):
        for j, method in enumerate(METHODS):
            column = found[:, j, i]
            rows.append(
                [
                    figure,
                    method,
                    *(
                        shown.format(summary(column))
                        for summary in (np.nanmedian, np.nanmean, np.nanmax)
                    ),
                ]
            )
    table(["Error in", "Method", "Median", "Mean", "Worst"], rows)
    ratios = np.divide(*np.transpose(costs)[::-1])
    say(
        f"The simulations' noise in the completion ratios is {np.median(noise):.4f} r.m.s. in the median. "
        f"`refined` takes {np.median(ratios):.1f} times as long in the median, and {ratios.max():.0f} times at worst, "
        "where it averages over episodes. "
        "Mean errors by kind:"
    )
    rows = []
    for kind in dict.fromkeys(kinds):
        means = np.ma.masked_invalid(found[kinds == kind]).mean(axis=0).T
        rows.append(
            [
                kind,
                *(
                    " to ".join(map(shown.format, pair)) if pair.count() else ""
                    for pair, shown in zip(means, FIGURES.values(), strict=True)
                ),
            ]
        )
    table(["From franks-rishel to refined", *FIGURES], rows)
    panels = style.panels(
        [list(FIGURES)], (12, 4), "Each network's error by the two methods"
    )
    for i, (figure, ax) in enumerate(panels.items()):
        for kind, colour, marker in zip(
            dict.fromkeys(kinds), style.SERIES, "osD^", strict=False
        ):
            ax.loglog(
                *found[kinds == kind, :, i].T.clip(1e-4),
                marker,
                color=colour,
                markersize=4,
                label=kind,
            )
        ax.axline(
            (0.01, 0.01), (0.1, 0.1), color=style.GREY, linewidth=0.8, label="no better"
        )
        style.label(ax, figure, *METHODS)
    style.legend(panels[next(iter(FIGURES))])
    picture(ax.figure, "accuracy", "The refined method's errors against the paper's")
