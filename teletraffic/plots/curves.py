"""Figures against a parameter: hysteresis diagrams, sweeps, and plans side by side."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from teletraffic.plots import style
from teletraffic.plots.style import Columns

# The words on the axis of each figure that can be drawn.
FIGURES = {
    "in_progress": "calls in progress (erlangs carried)",
    "completion": "completion ratio",
    "loss": "loss",
    "delay": "longest sender delay (s)",
    "in_system": "number in system",
    "throughput": "throughput (per second)",
    "blocking": "blocking",
}

_LINES_AND_COLOURS = {"stable": ("-", style.BLUE), "unstable": ("--", style.VERMILION)}

# No more labels of folds than this would fit side by side across a diagram.
_LABELS_ACROSS = 40

# The ways up and down of a sweep are drawn as one if they agree to this share.
_SAME_CURVE = 1e-4

# One line of each sweep carries this id, so that the next can count those before it.
_SWEEP_ID = "sweep"


def axis_name(parameter: str, unit: str) -> str:
    """Return the words on the axis of a parameter that is varied."""
    if parameter == "load":
        return "load (times the model's)"
    if unit:
        return f"{parameter} ({unit})"
    return parameter


def draw_hysteresis(
    curve: Columns, own: Columns | None, figure: str, axis: str, ax: Axes | None
) -> Axes:
    """Draw a figure along every branch of solutions, as a parameter varies.

    Stable stretches are solid and unstable ones dashed. They meet at folds, where a
    branch turns back. `own` has the solutions at the model's own load, if it is the
    load that varies.
    """
    ax = style.axes(ax)
    x = curve["value"]
    y = curve[figure]
    in_legend = set()
    for kind, points in _stretches(curve):
        line, colour = _LINES_AND_COLOURS[kind]
        name = "" if kind in in_legend else kind
        ax.plot(x[points], y[points], line, color=colour, label=name)
        in_legend.add(kind)

    folds = curve["fold"]
    if folds.any():
        _mark_folds(ax, x[folds], y[folds], np.ptp(x) / _LABELS_ACROSS)
    if own is not None:
        ax.scatter(
            np.ones(len(own["stable"])),
            own[figure],
            s=np.where(own["stable"], 55, 18),
            c=np.where(own["stable"], style.ORANGE, "white"),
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
    """Draw one of a sweep's two `columns` against the other, with simulated points.

    Each sweep that is drawn on the same axes takes the next colour.
    """
    ax = style.axes(ax)
    x, y = columns
    earlier_sweeps = sum(line.get_gid() == _SWEEP_ID for line in ax.lines)
    colour = style.series_colour(earlier_sweeps)
    directions = list(dict.fromkeys(curve["direction"]))

    words = f"{name}, analytic" if name else "analytic"
    first = curve["direction"] == directions[0]
    (line,) = ax.plot(curve[x][first], curve[y][first], "-", color=colour, label=words)
    line.set_gid(_SWEEP_ID)
    back = ~first
    if back.any() and not _retraces(curve[y][first], curve[y][back]):
        line.set_label(f"{words}, {directions[0]}")
        words_back = f"{words}, {directions[1]}"
        ax.plot(curve[x][back], curve[y][back], "--", color=colour, label=words_back)

    if simulated:
        for direction in directions:
            _draw_simulated(ax, simulated, columns, direction, colour)
    if y == "loss" and (curve[y] > style.LEAST_LOSS).any():
        ax.set_yscale("log")
        ax.set_ylim(bottom=max(ax.get_ylim()[0], style.LEAST_LOSS))
    style.legend(ax)
    return style.label(ax, "", axis, FIGURES[y])


def draw_laws(laws: list[np.ndarray], names: list[str], ax: Axes | None) -> Axes:
    """Draw the distribution of the number present within each regime."""
    ax = style.axes(ax)
    for law, name, colour in zip(laws, names, itertools.cycle(style.SERIES)):
        edges = np.arange(len(law) + 1) - 0.5
        ax.stairs(law, edges, fill=True, color=colour, alpha=0.8, label=name)
    style.legend(ax)
    return style.label(ax, "Quasi-stationary laws", "number present", "probability")


def draw_plans(plans: Columns, title: str, ax: Axes | None) -> Axes:
    """Draw the calls that each plan completes: a pale bar for the analytic estimate.

    If the plans were simulated, a dark bar for that lies above it. The last plan's bars
    are labelled with its gain over the first.
    """
    ax = style.axes(ax, (8, 3.4))
    rows = np.arange(len(plans["plan"]))
    positions: np.ndarray
    if "simulated" in plans:
        _draw_simulated_plans(ax, plans, rows - 0.15)
        positions = rows + 0.25
        height = 0.25
    else:
        positions = rows
        height = 0.6
    analytic = plans["analytic"]
    bars = ax.barh(
        positions, analytic, height, color=style.SKY, label="analytic estimate"
    )
    gain = f"estimated gain {analytic[-1] - analytic[0]:,.0f}"
    ax.bar_label(bars, _last_only(gain, len(rows)), padding=4, fontsize="small")

    ax.margins(x=0.3)  # room for the labels
    ax.set_yticks(rows, plans["plan"])
    ax.invert_yaxis()
    style.legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return style.label(ax, title, "calls completed per hour", "")


def _stretches(curve: Columns) -> Iterator[tuple[str, slice]]:
    """Yield "stable" or "unstable" with the points of each such stretch of a branch."""
    may_be_stable = curve["stable"] | curve["fold"]

    def kind_of(step: int) -> str | None:
        """Classify the step from one point to the next, or None if they lie apart."""
        if curve["branch"][step] != curve["branch"][step + 1]:
            return None
        if may_be_stable[step] and may_be_stable[step + 1]:
            return "stable"
        return "unstable"

    for kind, group in itertools.groupby(range(len(may_be_stable) - 1), kind_of):
        steps = list(group)
        if kind is not None:
            last_point = steps[-1] + 1
            yield kind, slice(steps[0], last_point + 1)


def _mark_folds(ax: Axes, xs: np.ndarray, ys: np.ndarray, least_gap: float) -> None:
    """Mark the folds, and give the parameter's value at each where there is room."""
    ax.plot(xs, ys, "D", color=style.INK, markersize=4, label="fold")
    labelled: list[float] = []
    for x, y in zip(xs, ys, strict=True):
        if all(abs(x - other) > least_gap for other in labelled):
            labelled.append(x)
            ax.annotate(
                f"{x:.3g}", (x, y), (6, 4), textcoords="offset points", fontsize="small"
            )


def _retraces(out: np.ndarray, back: np.ndarray) -> bool:
    return np.allclose(out, back[::-1], rtol=_SAME_CURVE, equal_nan=True)


def _draw_simulated(
    ax: Axes, simulated: Columns, columns: tuple[str, str], direction: str, colour: str
) -> None:
    """Draw one direction's points as triangles: solid going up, and hollow down."""
    x, y = columns
    rows = simulated["direction"] == direction
    is_up = direction == "up"
    ax.errorbar(
        simulated[x][rows],
        simulated[y][rows],
        yerr=simulated[f"{y}_ci"][rows],
        fmt="^" if is_up else "v",
        color=colour,
        markerfacecolor=colour if is_up else "white",
        markersize=5,
        linewidth=1,
        label=f"simulated, {direction}",
    )


def _draw_simulated_plans(ax: Axes, plans: Columns, positions: np.ndarray) -> None:
    bars = ax.barh(
        positions,
        plans["simulated"],
        height=0.45,
        xerr=plans["simulated_ci"],
        error_kw={"capsize": 4, "ecolor": style.INK, "zorder": 3},
        color=style.BLUE,
        label="simulated",
    )
    # A row's gain is that of the last plan over its own.
    gain = f"gains {plans['gain'][0]:,.0f} ± {np.ceil(plans['gain_ci'][0]):,.0f}"
    ax.bar_label(bars, _last_only(gain, len(positions)), padding=4, fontweight="bold")


def _last_only(text: str, bars: int) -> list[str]:
    """Return labels for so many bars, of which only the last has any text."""
    return [""] * (bars - 1) + [text]
