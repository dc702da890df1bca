"""Brabazon's line.

Ten exponential servers in series, with arrivals evenly spaced 1.05 apart.
"""

import numpy as np

import teletraffic as tt
from reference.building import quietly
from teletraffic.plots import style
from validation.page import picture, say, section, table

# Slithers at each level, their duration, whether they evolve, and the curve; then the paper's misses, mean and
# deviation.
PAPER = [
    (100, 300, True, "rodbard", "0%", "160.4, 3.7"),
    (100, 100, True, "rodbard", "1%", "169.7, 11.5"),
    (100, 30, True, "rodbard", "17%", "178.3, 54.1"),
    (30, 100, True, "rodbard", "5%", "181.7, 50.7"),
    (100, 100, True, "exponential", "1%", "140.7"),
    (100, 100, False, "exponential", "20%", "101.4"),
]
SETS = 12
TOLERANCE = 0.05


def main():
    section(__doc__)
    line = tt.read("line10")
    long = tt.simulate(line, duration=4.2e7, warmup=4e5, replications=1, seed=1)
    say(
        f"One run of 40 million arrivals has {long.network['in_system']:.1f} ± {long.network['in_system_ci']:.1f} in "
        "the system, against 169.6 from a separate implementation and the paper's 168.8. By station: "
        f"{', '.join(f'{mean:.1f}' for mean in long.stations['in_system'])}."
    )
    say(
        "His Table 2, and the two estimates in his text. As in the paper, each set of levels starts from one spread "
        f"that a long run has passed through; he has 250 sets and we have {SETS}. His levels between 10 and 1,000 are "
        "not given, and they affect the fits."
    )
    moments = tt.transient(
        line, 5e4 + 2e4 * np.arange(SETS), "simulation", replications=2, seed=1
    ).stations
    first_run = (
        moments["simulated_in_system"] + moments["simulated_in_system_ci"] / 12.706
    )
    rows, found = [], {}
    for count, duration, evolving, fit, misses, theirs in PAPER:
        key = count, duration, evolving
        if key not in found:
            options = {"count": count, "duration": duration, "evolving": evolving}
            spreads = enumerate(first_run.to_numpy().reshape(SETS, 10))
            found[key] = [
                quietly(
                    tt.slithers, line, spread=spread, seed=seed, **options
                ).fits.set_index("fit")
                for seed, spread in spreads
            ]
        ours = np.array([fits["intercept"][fit] for fits in found[key]])
        summary = f"{np.nanmean(ours):.1f}, {np.nanstd(ours, ddof=1):.1f}"
        rows.append(
            [
                count,
                duration,
                "evolving" if evolving else "static",
                fit,
                misses,
                theirs,
                f"{np.isnan(ours).mean():.0%}",
                summary,
            ]
        )
    table(
        [
            "Slithers",
            "Duration",
            "Spread",
            "Curve",
            "Paper: no intercept",
            "Mean, s.d.",
            "Ours: no intercept",
            "Mean, s.d.",
        ],
        rows,
    )

    best = tt.slithers(line, seed=1)
    picture(
        best.plot().figure,
        "slithers",
        "The dynamic function of Brabazon's line, and its spread",
    )
    ax, rows = style.axes(None, (8, 4.5)), []
    for colour, (name, start) in zip(
        style.SERIES,
        {"Empty": "empty", "The slither start": best}.items(),
        strict=False,
    ):
        warm = quietly(
            tt.warmup,
            line,
            "ensemble",
            start=start,
            tolerance=TOLERANCE,
            figures="in_system",
            seed=1,
        )
        rows.append([name, f"{warm.warmup:,.0f} ± {warm.warmup_ci:,.0f}"])
        run = tt.transient(
            line, 12_000, "simulation", start=start, replications=1000, seed=1
        )
        mean, ci = run.simulated["in_system"], run.simulated["in_system_ci"]
        ax.plot(run.times, mean, color=colour, label=name.lower())
        ax.fill_between(
            run.times, mean - ci, mean + ci, color=colour, alpha=0.25, linewidth=0
        )
        rows[-1].append(f"{np.trapezoid(abs(mean - 169.6), run.times) / 169.6:,.0f}")
    ax.axhspan(
        169.6 * (1 - TOLERANCE),
        169.6 * (1 + TOLERANCE),
        color=style.PALE,
        zorder=0,
        label="within 5%",
    )
    style.legend(ax)
    style.label(
        ax, "Brabazon's line from two starts", "time (s)", "mean number in system"
    )
    say(
        f"The test that he left undone. The three stages, with our defaults, give {best.intercept:.0f} ± "
        f"{best.intercept_ci:.0f}. The bias is the area between the mean and its limit, over that limit."
    )
    table(["Start", "Time to come within 5% (s)", "Bias (s)"], rows)
    picture(
        ax.figure,
        "slither-start",
        "The mean number in system from empty and from the slither start",
    )
