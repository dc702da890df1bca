"""Figures against a parameter: hysteresis diagrams, sweeps, and plans side by side."""

from __future__ import annotations

import itertools

import numpy as np
from matplotlib.axes import Axes

from teletraffic.plots import style

Columns = dict[str, np.ndarray]

FIGURES = {
    "in_progress": "calls in progress (erlangs carried)",
    "completion": "completion ratio",
    "loss": "loss",
    "delay": "longest sender delay (s)",
    "in_system": "number in system",
    "throughput": "throughput (per second)",
    "blocking": "blocking",
}


def axis_name(parameter: str, unit: str) -> str:
    return (
        "load (times the model's)"
        if parameter == "load"
        else parameter + f" ({unit})" * bool(unit)
    )


def draw_hysteresis(
    curve: Columns, own: Columns | None, figure: str, axis: str, ax: Axes | None
) -> Axes:
    ax, x, y = style.axes(ax), curve["value"], curve[figure]
    stable = curve["stable"] | curve["fold"]
    joined = np.where(np.diff(curve["branch"]) == 0, stable[1:] & stable[:-1], -1)
    looks = {1: ("-", style.BLUE, "stable"), 0: ("--", style.VERMILION, "unstable")}
    for kind, group in itertools.groupby(range(len(joined)), joined.__getitem__):
        if kind in looks:
            steps, (line, colour, name) = list(group), looks[kind]
            ax.plot(
                x[steps[0] : steps[-1] + 2],
                y[steps[0] : steps[-1] + 2],
                line,
                color=colour,
                label=name,
            )
            looks[kind] = line, colour, ""
    if curve["fold"].any():
        ax.plot(
            x[curve["fold"]],
            y[curve["fold"]],
            "D",
            color=style.INK,
            markersize=4,
            label="fold",
        )
    named: list[float] = []
    for at in zip(x[curve["fold"]], y[curve["fold"]], strict=True):
        if all(abs(at[0] - other) > np.ptp(x) / 40 for other in named):
            named.append(at[0])
            ax.annotate(
                f"{at[0]:.3g}", at, (6, 4), textcoords="offset points", fontsize="small"
            )
    if own is not None:
        sizes, fills = (
            np.where(own["stable"], 55, 18),
            np.where(own["stable"], style.ORANGE, "white"),
        )
        ax.scatter(
            np.ones(len(fills)),
            own[figure],
            sizes,
            fills,
            edgecolors=style.INK,
            zorder=3,
            label="as given",
        )
    style.legend(ax)
    return style.label(ax, "", axis, FIGURES[figure])


def draw_sweep(
    curve: Columns,
    simulated: Columns | None,
    columns: tuple[str, str],
    name: str,
    axis: str,
    ax: Axes | None,
) -> Axes:
    """Each sweep drawn on the same axes takes the next colour."""
    ax, (x, y) = style.axes(ax), columns
    colour = style.SERIES[
        sum(line.get_gid() == "sweep" for line in ax.lines) % len(style.SERIES)
    ]
    ways = list(dict.fromkeys(curve["direction"]))
    up, down = (curve[y][curve["direction"] == way] for way in (ways[0], ways[-1]))
    apart = len(ways) > 1 and not np.allclose(up, down[::-1], 1e-4, equal_nan=True)
    for i, way in enumerate(ways[: 1 + apart]):
        rows, words = (
            curve["direction"] == way,
            ", ".join(filter(None, [name, "analytic", way * apart])),
        )
        ax.plot(
            curve[x][rows],
            curve[y][rows],
            "--" if i else "-",
            color=colour,
            label=words,
            gid=None if i else "sweep",
        )
    for way in ways if simulated else ():
        assert simulated is not None
        rows, look = (
            simulated["direction"] == way,
            ("^", colour) if way == "up" else ("v", "white"),
        )
        points = simulated[x][rows], simulated[y][rows], simulated[f"{y}_ci"][rows]
        ax.errorbar(
            *points,
            fmt=look[0],
            color=colour,
            mfc=look[1],
            ms=5,
            lw=1,
            label=f"simulated, {way}",
        )
    if y == "loss" and (curve[y] > style.LEAST_LOSS).any():
        ax.set_yscale("log")
        ax.set_ylim(bottom=max(ax.get_ylim()[0], style.LEAST_LOSS))
    style.legend(ax)
    return style.label(ax, "", axis, FIGURES[y])


def draw_laws(laws: list[np.ndarray], names: list[str], ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    for law, name, colour in zip(laws, names, itertools.cycle(style.SERIES)):
        ax.stairs(
            law,
            np.arange(len(law) + 1) - 0.5,
            fill=True,
            color=colour,
            alpha=0.8,
            label=name,
        )
    style.legend(ax)
    return style.label(ax, "Quasi-stationary laws", "number present", "probability")


def draw_plans(plans: Columns, title: str, ax: Axes | None) -> Axes:
    """A bar for each plan's simulated calls, and under it a pale one for the estimate. The last has its gain."""
    ax = style.axes(ax, (8, 3.4))
    places = np.arange(len(plans["plan"]))
    estimate = f"estimated gain {plans['analytic'][-1] - plans['analytic'][0]:,.0f}"
    if "simulated" in plans:
        bars = ax.barh(
            places - 0.15,
            plans["simulated"],
            0.45,
            xerr=plans["simulated_ci"],
            error_kw={"capsize": 4, "ecolor": style.INK, "zorder": 3},
            color=style.BLUE,
            label="simulated",
        )
        gain = f"gains {plans['gain'][0]:,.0f} ± {np.ceil(plans['gain_ci'][0]):,.0f}"
        ax.bar_label(bars, _last_only(gain, len(places)), padding=4, fontweight="bold")
        bars = ax.barh(
            places + 0.25,
            plans["analytic"],
            0.25,
            color=style.SKY,
            label="analytic estimate",
        )
    else:
        bars = ax.barh(
            places, plans["analytic"], 0.6, color=style.SKY, label="analytic estimate"
        )
    ax.bar_label(bars, _last_only(estimate, len(places)), padding=4, fontsize="small")
    ax.margins(x=0.3)  # room for those labels
    ax.set_yticks(places, plans["plan"])
    ax.invert_yaxis()
    style.legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return style.label(ax, title, "calls completed per hour", "")


def _last_only(text: str, bars: int) -> list[str]:
    return [""] * (bars - 1) + [text]
