"""Analytic figures against simulated ones."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from teletraffic.plots import style
from teletraffic.plots.style import Columns
from teletraffic.stats.agreement import (
    AGREES,
    DIFFERS,
    FINEST_LOSS,
    UNDECIDED,
    agreeing_losses,
)

_COLOURS_AND_MARKERS = {
    AGREES: (style.BLUE, "o"),
    UNDECIDED: (style.ORANGE, "s"),
    DIFFERS: (style.VERMILION, "D"),
}
_CROWD = 100  # from so many points on, the markers are smaller
_MOST_BARS = 5000  # more would be a solid smear, and slow
_CURVE_POINTS = 200

_LEAST_MARGIN = 1e-6  # keeps an axis from having no length
_LOG_MARGIN = 1.6  # beyond the least and the greatest loss, as a factor

# The histogram of ξ spans the normal curve, which is invisible beyond this many
# standard deviations, and at least this share of the values.
_NORMAL_REACH = 4
_SHARE_SPANNED = 0.98
# Its bins are the least multiple of this width that needs no more than so many a side.
_BIN_WIDTH = 0.5
_MOST_BINS = 16


def draw_scatter(
    table: Columns, tolerance: float, quantity: str, ax: Axes | None
) -> Axes:
    """Draw each row's simulated figure against its analytic one, by verdict.

    Points that agree lie in a band of the tolerance's width about the diagonal.
    """
    ax = style.axes(ax)
    analytic = table["analytic"]
    simulated = table["simulated"]
    least, most = _extent(analytic, simulated, default=(0, 1))
    # Leave room for the band, and a little more.
    margin = 1.5 * tolerance + 0.05 * (most - least) + _LEAST_MARGIN
    ends = np.array([least - margin, most + margin])

    band = tolerance * np.maximum(1, ends)
    name = f"tolerance, {tolerance:g}"
    ax.fill_between(ends, ends - band, ends + band, color=style.PALE, label=name)
    ax.plot(ends, ends, color=style.GREY, linewidth=0.8)
    verdicts = table.get("completion_verdict", table["verdict"])
    _draw_points(ax, analytic, simulated, table["simulated_ci"], verdicts)

    ax.set(xlim=ends, ylim=ends)
    style.legend(ax, loc="upper left")
    title = _title(quantity.capitalize(), analytic, simulated)
    return style.label(ax, title, "analytic", "simulated")


def draw_losses(
    pairs: Columns,
    network: tuple[float, float],
    relative: float | None,
    ax: Axes | None,
) -> Axes:
    """Draw each pair's simulated loss against its analytic one, on log scales.

    `network` is the whole network's analytic and simulated loss. With a `relative`
    tolerance, a band shows the losses that agree.
    """
    ax = style.axes(ax)
    analytic = np.maximum(pairs["analytic_loss"], style.LEAST_LOSS)
    simulated = np.maximum(pairs["simulated_loss"], style.LEAST_LOSS)
    least, most = _extent(analytic, simulated, default=(FINEST_LOSS, 1))
    ends = np.array([least / _LOG_MARGIN, most * _LOG_MARGIN])
    ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends)

    if relative is not None:
        _draw_agreeing_losses(ax, ends, relative)
    ax.plot(ends, ends, color=style.GREY, linewidth=0.8)
    ci = pairs["simulated_loss_ci"]
    _draw_points(ax, analytic, simulated, ci, pairs["loss_verdict"])
    x, y = np.maximum(network, style.LEAST_LOSS)
    ax.plot(x, y, "*", color=style.INK, markersize=9, zorder=3, label="the network")

    _add_log_ticks(ax, ends)
    style.legend(ax, loc="lower right")
    x_name = "analytic"
    if least == style.LEAST_LOSS:
        x_name += f" (less than {style.LEAST_LOSS:g} is drawn there)"
    return style.label(ax, _title("Losses", analytic, simulated), x_name, "simulated")


def draw_xi(xi: np.ndarray, things: str, ax: Axes | None) -> Axes:
    """Draw a histogram of the standardised differences of some `things`, such as pairs.

    This is Figure 10 of Franks and Rishel (1973), under the normal curve that chance
    alone would give.
    """
    ax = style.axes(ax)
    xi = xi[np.isfinite(xi)]
    edges = _bin_edges(xi)
    name = things
    beyond = np.count_nonzero(abs(xi) > edges[-1])
    if beyond:
        name += f" ({beyond:,} beyond the ends, counted there)"
    clipped = np.clip(xi, edges[0], edges[-1])
    ax.hist(clipped, list(edges), color=style.SKY, edgecolor="white", label=name)

    x = np.linspace(-_NORMAL_REACH, _NORMAL_REACH, _CURVE_POINTS)
    width = edges[1] - edges[0]
    expected = len(xi) * width * np.exp(-x * x / 2) / np.sqrt(2 * np.pi)
    ax.plot(x, expected, color=style.INK, linewidth=1, label="chance alone")

    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.margins(y=0.25)  # room for the legend
    style.legend(ax, loc="upper left")
    return style.label(
        ax, "Standardised differences", "ξ = (simulated − analytic) / σ", "count"
    )


def _has_both(analytic: np.ndarray, simulated: np.ndarray) -> np.ndarray:
    return np.isfinite(analytic + simulated)


def _extent(
    analytic: np.ndarray, simulated: np.ndarray, default: tuple[float, float]
) -> tuple[float, float]:
    """Return the least and the greatest figure to be drawn, if there are any."""
    rows = _has_both(analytic, simulated)
    if not rows.any():
        return default
    values = np.concatenate([analytic[rows], simulated[rows]])
    return values.min(), values.max()


def _title(subject: str, analytic: np.ndarray, simulated: np.ndarray) -> str:
    if _has_both(analytic, simulated).sum() <= _MOST_BARS:
        return f"{subject}, with 95% intervals"
    return f"{subject}, too many to show intervals"


def _draw_points(
    ax: Axes,
    analytic: np.ndarray,
    simulated: np.ndarray,
    ci: np.ndarray,
    verdicts: np.ndarray,
) -> None:
    """Draw the points of each verdict in its own colour and shape."""
    has_both = _has_both(analytic, simulated)
    points = has_both.sum()
    for verdict, (colour, marker) in _COLOURS_AND_MARKERS.items():
        rows = has_both & (verdicts == verdict)
        if not rows.any():
            continue
        ax.errorbar(
            analytic[rows],
            simulated[rows],
            yerr=ci[rows] if points <= _MOST_BARS else None,
            fmt=marker,
            color=colour,
            markersize=4 if points < _CROWD else 2.5,
            elinewidth=0.7,
            label=f"{verdict} ({rows.sum():,})",
        )


def _draw_agreeing_losses(ax: Axes, ends: np.ndarray, relative: float) -> None:
    x = np.geomspace(ends[0], ends[1], _CURVE_POINTS)
    low, high = np.clip(agreeing_losses(x, relative), ends[0], ends[1])
    name = f"within {100 * relative:g}%, or {FINEST_LOSS:g}"
    ax.fill_between(x, low, high, color=style.PALE, label=name)


def _add_log_ticks(ax: Axes, ends: np.ndarray) -> None:
    """Label more than the powers of ten, if the scales span too few to be read by."""
    decades = np.log10(ends[1] / ends[0])
    if decades > 2:
        return
    multiples = (1, 2, 3, 5, 7) if decades < 1 else (1, 2, 5)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(LogLocator(subs=multiples))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def _bin_edges(xi: np.ndarray) -> np.ndarray:
    """Return the edges of equal bins, which lie evenly about 0."""
    reach = _NORMAL_REACH
    if len(xi):
        reach = max(reach, np.ceil(np.quantile(abs(xi), _SHARE_SPANNED)))
    width = _BIN_WIDTH * np.ceil(reach / (_MOST_BINS * _BIN_WIDTH))
    bins = np.ceil(reach / width)
    return width * np.arange(-bins, bins + 1)
