"""Analytic figures against simulated ones."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from teletraffic.plots import style
from teletraffic.stats.agreement import AGREES, DIFFERS, UNDECIDED

_MARKS = {AGREES: (style.BLUE, "o"), UNDECIDED: (style.ORANGE, "s"), DIFFERS: (style.VERMILION, "D")}
_MOST_BARS = 5000  # more would be a solid smear, and slow


def draw_scatter(table: Mapping[str, np.ndarray], tolerance: float, quantity: str, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    analytic, simulated, ci = table["analytic"], table["simulated"], table["simulated_ci"]
    known = np.isfinite(analytic + simulated)
    values = np.concatenate([analytic[known], simulated[known]]) if known.any() else np.array([0, 1])
    margin = 1.5 * tolerance + 0.05 * np.ptp(values) + 1e-6
    ends = np.array([values.min() - margin, values.max() + margin])
    band = tolerance * np.maximum(1, ends)
    ax.fill_between(ends, ends - band, ends + band, color=style.PALE, label=f"tolerance, {tolerance:g}")
    ax.plot(ends, ends, color=style.GREY, linewidth=0.8)
    for verdict, (colour, marker) in _MARKS.items():
        if (rows := known & (table["verdict"] == verdict)).any():
            ax.errorbar(
                analytic[rows],
                simulated[rows],
                ci[rows] if known.sum() <= _MOST_BARS else None,
                fmt=marker,
                color=colour,
                markersize=4 if known.sum() < 100 else 2.5,
                elinewidth=0.7,
                label=f"{verdict} ({rows.sum():,})",
            )
    ax.set(xlim=ends, ylim=ends)
    style.legend(ax, loc="upper left")
    bars = "with 95% intervals" if known.sum() <= _MOST_BARS else "too many to show intervals"
    return style.label(ax, f"{quantity.capitalize()}, {bars}", "analytic", "simulated")


def draw_xi(xi: np.ndarray, things: str, ax: Axes | None) -> Axes:
    """Figure 10 of Franks and Rishel (1973), under the normal curve that chance alone would give."""
    ax, xi = style.axes(ax), xi[np.isfinite(xi)]
    reach = max(4, np.ceil(np.quantile(abs(xi), 0.98))) if len(xi) else 4
    width = max(0.5, np.ceil(reach / 8) / 2)
    edges = width * np.arange(-np.ceil(reach / width), np.ceil(reach / width) + 1)
    beyond = np.count_nonzero(abs(xi) > edges[-1])
    note = f" ({beyond:,} beyond the ends, counted there)" if beyond else ""
    ax.hist(np.clip(xi, edges[0], edges[-1]), list(edges), color=style.SKY, edgecolor="white", label=f"{things}{note}")
    x = np.linspace(-4, 4, 200)
    normal = len(xi) * width * np.exp(-x * x / 2) / np.sqrt(2 * np.pi)
    ax.plot(x, normal, color=style.INK, linewidth=1, label="chance alone")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.margins(y=0.25)
    style.legend(ax, loc="upper left")
    return style.label(ax, "Standardised differences", "ξ = (simulated − analytic) / σ", "count")
