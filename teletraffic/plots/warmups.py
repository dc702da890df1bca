"""The evidence for a warm-up."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from teletraffic.plots import style

Columns = Mapping[str, np.ndarray]


def draw_settling(
    curve: Columns, figures: Columns, tolerance: float, ax: Axes | None
) -> Axes:
    """Each figure over its steady value. Of many, the total and the slowest."""
    ax = style.axes(ax, (8, 4.8))
    ax.axhspan(
        1 - tolerance, 1 + tolerance, color=style.PALE, label=f"within {tolerance:.3g}"
    )
    steady = np.where(figures["steady"] > 1e-9, figures["steady"], 1)
    shown = list(
        dict.fromkeys([0, *np.argsort(-figures["settles"], kind="stable")[:4]])
    )
    for colour, i in zip(style.SERIES, sorted(shown), strict=False):
        name = figures["figure"][i]
        ax.plot(
            curve["time"],
            curve[name] / steady[i],
            color=colour,
            label=name.replace("_", " "),
        )
    if "from full" in curve:
        ax.plot(
            curve["time"],
            curve["from full"] / steady[0],
            ":",
            color=style.INK,
            label="a few runs from full",
        )
    ax.set_ylabel("mean / steady mean")
    return ax


def draw_observations(curve: Columns, ax: Axes | None) -> Axes:
    ax = style.axes(ax, (8, 4.8))
    ax.plot(
        curve["time"],
        curve["observed"],
        color=style.GREY,
        linewidth=0.6,
        label="observed",
    )
    for name in list(curve)[2:]:
        ax.plot(curve["time"], curve[name], color=style.BLUE, linewidth=1.6, label=name)
    ax.set_ylabel("value, averaged over replications")
    return ax


def draw_balance(curve: Columns, ax: Axes | None) -> Axes:
    ax = style.axes(ax, (8, 4.8))
    time, mean, low, high = curve.values()
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.errorbar(
        time,
        mean,
        (high - low) / 2,
        fmt="o",
        markersize=3,
        color=style.BLUE,
        label="the least balanced pair",
    )
    ax.set_ylabel("rate in − rate out")
    return ax


def mark_cut(
    ax: Axes, cut: float | None, ci: float | None, title: str, axis: str
) -> Axes:
    if cut is not None:
        ax.axvline(cut, color=style.INK, linestyle="--", linewidth=1, label="warm-up")
        ax.axvspan(
            max(cut - (ci or 0), 0),
            cut + (ci or 0),
            color=style.INK,
            alpha=0.12,
            linewidth=0,
        )
    style.legend(ax)
    return style.label(ax, title, axis, ax.get_ylabel())
