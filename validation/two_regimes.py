"""Two regimes in two machines.

`two-regimes` stands in for the network of Franks and Rishel's Table I, whose figure we lack, so the paper's numbers can
be matched in kind only.
"""

import numpy as np

import teletraffic as tt
from reference.building import quietly
from reference.random_networks import sixteen_senders
from teletraffic.plots import style
from teletraffic.results.display import counted
from teletraffic.results.regimes import stay_in_words
from teletraffic.simulation.network.run import setup_of, summed_tests
from teletraffic.simulation.random_numbers import new_rng
from teletraffic.system.making import system_of
from teletraffic.system.network import Epoch
from teletraffic.system.starts import Start
from validation.page import picture, say, section, table

MODEL, RUNS, TIMES = tt.read("two-regimes"), 60, 60.0 * np.arange(191)


def with_timeout(model, seconds):
    return model.replace(
        machine_defaults=model.to_dict()["machine_defaults"] | {"timeout": seconds}
    )


def surge_runs():
    """A time-out cannot be timed in a model file, so the short one is put in as a further epoch, from 130 minutes."""
    surge = MODEL.replace(
        profile={"shape": "steps", "points": [[0, 1], [3600, 2], [4200, 1]]}
    )
    setting = setup_of(system_of(surge), Start("empty"), 0.0, TIMES[-1])
    setting = setting._replace(
        epochs=[
            *setting.epochs,
            Epoch(7800.0, system_of(with_timeout(MODEL, 5)).arrays),
        ]
    )
    return [
        summed_tests(setting, new_rng(1, run), TIMES, 1, lambda _: None)
        for run in range(RUNS)
    ]


def window(run, first, last):
    bids, timeouts, waited = (
        (run.nodes[key][last] - run.nodes[key][first]).sum()
        for key in ("bids", "timed_out", "waited")
    )
    attempts, area = (
        np.ptp(run.total[key][[first, last]]) for key in ("attempts", "area")
    )
    return (
        attempts * 5 / (last - first),
        timeouts * 5 / (last - first),
        waited / bids,
        area / 60 / (last - first),
    )


def solved(result):
    machines = result.machines
    lost = result.network["attempt_rate"] * 300 * result.network["timeout"]
    return (
        f"{result.network['attempt_rate'] * 300:.0f}",
        f"{lost:.2f}",
        f"{machines['delay'][0]:.4f}",
        f"{result.network['in_progress']:.3f}",
    )


def main():
    section(__doc__)
    paper, refined = (
        tt.regimes(MODEL, method, lifetimes=False)
        for method in ("franks-rishel", "refined")
    )
    folds = [
        " and ".join(f"{value:.4f}" for value in found.folds["value"])
        for found in (paper, refined)
    ]
    say(
        f"The paper's equations fold at loads {folds[0]}; a separate implementation gives 0.585 and 1.41. "
        f"The refined ones fold at {folds[1]}."
    )
    picture(paper.plot().figure, "hysteresis", "The S-shaped curve of the two machines")
    say(
        f"The paper's experiment: an hour, ten minutes at double load, and an hour. Then we cut the time-out from "
        f"30 s to 5 s. Simulated figures are medians of {RUNS} runs, with their quartiles; counts are per five minutes."
    )
    rows = [
        ["Paper: simulated, 10 to 60 min", "602 ± 9", "0", "0.17 ± 0.02", ""],
        ["Paper: simulated, 80 to 130 min", "605 ± 8", "454 ± 11", "21.5 ± 0.2", ""],
        ["Paper: its two solutions", "600, 600", "1e-9, 459", "0.22, not legible", ""],
        ["Separate implementation: clear", "600", "0", "0.024289", "360.000"],
        ["Separate implementation: congested", "600", "466.85", "22.9338", "79.889"],
    ]
    for name, found in (("Franks-Rishel", paper), ("Refined", refined)):
        rows += [
            [f"{name}: {kind}", *solved(each)]
            for kind, each in zip(
                ("clear", "unstable", "congested"), found.regimes, strict=True
            )
        ]
    runs = surge_runs()
    for first, last, note in (
        (10, 60, ""),
        (80, 130, ""),
        (145, 190, ", 5 s time-out"),
    ):
        quartiles = np.quantile(
            [window(run, first, last) for run in runs], [0.5, 0.25, 0.75], axis=0
        ).T
        rows.append(
            [
                f"Simulated, {first} to {last} min{note}",
                *("{:.3g} ({:.3g} to {:.3g})".format(*each) for each in quartiles),
            ]
        )
    table(["", "Attempts", "Time-outs", "Delay (s)", "Calls in progress"], rows)
    calls = np.array([run.total["busy"][:, 0] for run in runs])
    stayed, cleared = ((calls[:, minute] < 220).sum() for minute in (130, 145))
    say(
        f"At 130 minutes {stayed} of the runs are congested, and 15 minutes after the short time-out, {cleared}."
    )
    ax = style.axes(None, (9, 3.8))
    ax.plot(TIMES / 60, calls.T, color=style.SKY, linewidth=0.4, alpha=0.5)
    ax.plot(
        TIMES / 60,
        np.median(calls, axis=0),
        color=style.BLUE,
        label=f"median of {RUNS} runs",
    )
    ax.hlines(
        [each.network["in_progress"] for each in paper.regimes[::2]],
        0,
        190,
        style.INK,
        ":",
        label="the two solutions",
    )
    ax.axvspan(60, 70, color=style.PALE, label="double load", zorder=0)
    ax.axvline(130, color=style.VERMILION, label="time-out cut to 5 s")
    style.legend(
        style.label(ax, "", "time (min)", "calls in progress"),
        loc="center left",
        bbox_to_anchor=(0.07, 0.45),
    )
    picture(
        ax.figure,
        "table-one",
        "Calls in progress before and after a surge, and under short sender timing",
    )
    say("Lifetimes of the paper's solutions, from 20 runs of 50 hours in each:")
    rows = []
    for name, model in (
        ("13 senders", MODEL),
        ("16 faster senders", sixteen_senders()),
    ):
        for kind, regime in zip(
            ("clear", "congested"),
            tt.regimes(model, "franks-rishel", seed=1, duration="50 h").regimes[::2],
            strict=True,
        ):
            rows.append(
                [
                    name,
                    kind,
                    f"{regime.network['in_progress']:.1f}",
                    stay_in_words(regime.stay),
                ]
            )
    table(["Machines", "Regime", "Calls in progress", "Simulated"], rows)
    rests = quietly(tt.slithers, MODEL, seed=1).attractors
    rests = " and ".join(
        f"{x:.1f} ± {ci:.1f}"
        for x, ci in zip(rests["intercept"], rests["intercept_ci"], strict=True)
    )
    count = counted(
        len(tt.regimes(sixteen_senders(), lifetimes=False).regimes), "solution"
    )
    say(
        f"With 13 senders, slithers come to rest at {rests}. With 16, the refined equations have {count}."
    )
