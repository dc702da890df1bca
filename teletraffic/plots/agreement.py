"""Analytic figures against simulated ones."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from teletraffic.plots import style
from teletraffic.stats.agreement import (
    AGREES,
    DIFFERS,
    FINEST_LOSS,
    UNDECIDED,
    agreeing_losses,
)

_MARKS = {
    AGREES: (style.BLUE, "o"),
    UNDECIDED: (style.ORANGE, "s"),
    DIFFERS: (style.VERMILION, "D"),
}
_MOST_BARS = 5000  # more would be a solid smear, and slow
_LOG_MARGIN = 1.6  # beyond the least and the greatest loss, as a factor


def draw_scatter(
    table: Mapping[str, np.ndarray], tolerance: float, quantity: str, ax: Axes | None
) -> Axes:
    ax = style.axes(ax)
    analytic, simulated, ci = (
        table["analytic"],
        table["simulated"],
        table["simulated_ci"],
    )
    known = np.isfinite(analytic + simulated)
    values = (
        np.concatenate([analytic[known], simulated[known]])
        if known.any()
        else np.array([0, 1])
    )
    margin = 1.5 * tolerance + 0.05 * np.ptp(values) + 1e-6
    ends = np.array([values.min() - margin, values.max() + margin])
    band = tolerance * np.maximum(1, ends)
    ax.fill_between(
        ends,
        ends - band,
        ends + band,
        color=style.PALE,
        label=f"tolerance, {tolerance:g}",
    )
    ax.plot(ends, ends, color=style.GREY, linewidth=0.8)
    _draw_points(
        ax, analytic, simulated, ci, table.get("completion_verdict", table["verdict"])
    )
    ax.set(xlim=ends, ylim=ends)
    style.legend(ax, loc="upper left")
    return style.label(
        ax, f"{quantity.capitalize()}, {_on_intervals(known)}", "analytic", "simulated"
    )


def draw_losses(
    pairs: Mapping[str, np.ndarray],
    network: tuple[float, float],
    relative: float | None,
    ax: Axes | None,
) -> Axes:
    """On log scales, where 0.001 and 0.00001 are far apart. `network` is its analytic and its simulated loss."""
    ax = style.axes(ax)
    analytic = np.maximum(pairs["analytic_loss"], style.LEAST_LOSS)
    simulated = np.maximum(pairs["simulated_loss"], style.LEAST_LOSS)
    known = np.isfinite(analytic + simulated)
    values = (
        np.concatenate([analytic[known], simulated[known]])
        if known.any()
        else np.array([FINEST_LOSS, 1])
    )
    ends = np.array([values.min() / _LOG_MARGIN, values.max() * _LOG_MARGIN])
    ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
    if relative is not None:
        x = np.geomspace(ends[0], ends[1], 200)
        low, high = np.clip(agreeing_losses(x, relative), ends[0], ends[1])
        ax.fill_between(
            x,
            low,
            high,
            color=style.PALE,
            label=f"within {100 * relative:g}%, or {FINEST_LOSS:g}",
        )
    ax.plot(ends, ends, color=style.GREY, linewidth=0.8)
    _draw_points(
        ax, analytic, simulated, pairs["simulated_loss_ci"], pairs["loss_verdict"]
    )
    ax.plot(
        *np.maximum(network, style.LEAST_LOSS),
        "*",
        color=style.INK,
        markersize=9,
        zorder=3,
        label="the network",
    )
    _label_plainly(ax, ends)
    style.legend(ax, loc="lower right")
    note = (
        f" (less than {style.LEAST_LOSS:g} is drawn there)"
        if values.min() == style.LEAST_LOSS
        else ""
    )
    return style.label(
        ax, f"Losses, {_on_intervals(known)}", f"analytic{note}", "simulated"
    )


def _label_plainly(ax: Axes, ends: np.ndarray) -> None:
    """Within a decade or two, a log scale has too few powers of ten to be read by them alone."""
    decades = np.log10(ends[1] / ends[0])
    if decades > 2:
        return
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(
            LogLocator(subs=(1, 2, 3, 5, 7) if decades < 1 else (1, 2, 5))
        )
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def _draw_points(
    ax: Axes,
    analytic: np.ndarray,
    simulated: np.ndarray,
    ci: np.ndarray,
    verdicts: np.ndarray,
) -> None:
    known = np.isfinite(analytic + simulated)
    for verdict, (colour, marker) in _MARKS.items():
        if (rows := known & (verdicts == verdict)).any():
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


def _on_intervals(known: np.ndarray) -> str:
    return (
        "with 95% intervals"
        if known.sum() <= _MOST_BARS
        else "too many to show intervals"
    )


def draw_xi(xi: np.ndarray, things: str, ax: Axes | None) -> Axes:
    """Figure 10 of Franks and Rishel (1973), under the normal curve that chance alone would give."""
    ax, xi = style.axes(ax), xi[np.isfinite(xi)]
    reach = max(4, np.ceil(np.quantile(abs(xi), 0.98))) if len(xi) else 4
    width = max(0.5, np.ceil(reach / 8) / 2)
    edges = width * np.arange(-np.ceil(reach / width), np.ceil(reach / width) + 1)
    beyond = np.count_nonzero(abs(xi) > edges[-1])
    note = f" ({beyond:,} beyond the ends, counted there)" if beyond else ""
    ax.hist(
        np.clip(xi, edges[0], edges[-1]),
        list(edges),
        color=style.SKY,
        edgecolor="white",
        label=f"{things}{note}",
    )
    x = np.linspace(-4, 4, 200)
    normal = len(xi) * width * np.exp(-x * x / 2) / np.sqrt(2 * np.pi)
    ax.plot(x, normal, color=style.INK, linewidth=1, label="chance alone")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.margins(y=0.25)
    style.legend(ax, loc="upper left")
    return style.label(
        ax, "Standardised differences", "ξ = (simulated − analytic) / σ", "count"
    )
