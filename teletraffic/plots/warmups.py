"""The evidence for a warm-up: one of three drawings, which `mark_cut` then finishes."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from teletraffic.plots import style
from teletraffic.plots.style import Columns

_SIZE = (8, 4.8)
_SLOWEST_SHOWN = 4

# A steady value that is no more than this counts as 0, and is not divided by.
_NEARLY_ZERO = 1e-9


def draw_settling(
    curve: Columns, figures: Columns, tolerance: float, ax: Axes | None
) -> Axes:
    """Draw how the total and the slowest figures near their steady values.

    Each is drawn over its steady value, so that one band shows the tolerance for all.
    The total is the first of the `figures`.
    """
    ax = style.axes(ax, _SIZE)
    band = f"within {tolerance:.3g}"
    ax.axhspan(1 - tolerance, 1 + tolerance, color=style.PALE, label=band)

    time = curve["time"]
    steady = np.where(figures["steady"] > _NEARLY_ZERO, figures["steady"], 1)
    slowest = np.argsort(-figures["settles"], kind="stable")[:_SLOWEST_SHOWN]
    for row, colour in zip(sorted({0, *slowest}), style.SERIES, strict=False):
        name = figures["figure"][row]
        words = name.replace("_", " ")
        ax.plot(time, curve[name] / steady[row], color=colour, label=words)
    if "from full" in curve:
        from_full = curve["from full"] / steady[0]
        ax.plot(time, from_full, ":", color=style.INK, label="a few runs from full")
    ax.set_ylabel("mean / steady mean")
    return ax


def draw_observations(curve: Columns, ax: Axes | None) -> Axes:
    """Draw a series, and over it the curves that a rule made from it."""
    ax = style.axes(ax, _SIZE)
    time = curve["time"]
    ax.plot(time, curve["observed"], color=style.GREY, linewidth=0.6, label="observed")
    for name in curve:
        if name not in ("time", "observed"):
            ax.plot(time, curve[name], color=style.BLUE, linewidth=1.6, label=name)
    ax.set_ylabel("value, averaged over replications")
    return ax


def draw_balance(curve: Columns, ax: Axes | None) -> Axes:
    """Draw Zobel and White's test: the least balanced pair's limits in each window."""
    ax = style.axes(ax, _SIZE)
    time, mean, low, high = curve.values()
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.errorbar(
        time,
        mean,
        yerr=(high - low) / 2,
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
    """Mark the warm-up and its interval, if any, and add the legend and the labels."""
    if cut is not None:
        ax.axvline(cut, color=style.INK, linestyle="--", linewidth=1, label="warm-up")
        margin = ci or 0
        earliest = max(cut - margin, 0)
        ax.axvspan(earliest, cut + margin, color=style.INK, alpha=0.12, linewidth=0)
    style.legend(ax)
    return style.label(ax, title, axis, ax.get_ylabel())
