"""What slithers find: how fast the contents change, and how they are spread."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from teletraffic.plots import style
from teletraffic.plots.style import Columns


def draw_rates(
    points: Columns,
    curve: Columns,
    intercept: float | None,
    title: str,
    ax: Axes | None,
) -> Axes:
    """Draw the rate of change against the contents, with the two fitted curves.

    A dashed line marks the intercept, at which the model is at rest.
    """
    ax = style.axes(ax)
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.errorbar(
        points["contents"],
        points["rate"],
        yerr=points["rate_ci"],
        fmt="o",
        markersize=3,
        elinewidth=0.7,
        color=style.INK,
        label="slithers",
    )

    inside = curve["contents"] >= points["contents"].min()
    x = curve["contents"][inside]
    fits = [name for name in curve if name != "contents"]
    for name, colour in zip(fits, (style.ORANGE, style.BLUE), strict=True):
        ax.plot(x, curve[name][inside], color=colour, label=f"{name} fit")
    if intercept is not None:
        ax.axvline(intercept, color=style.INK, linestyle="--", linewidth=1)
    style.legend(ax)
    return style.label(ax, title, "number present", "rate of change (per second)")


def draw_spread(spread: Columns, ax: Axes | None) -> Axes:
    """Draw the cumulative share of the contents, over the stations or pairs in order.

    Without an intercept there is only the envelope of the spreads to draw.
    """
    ax = style.axes(ax)
    low = spread["envelope_low"]
    high = spread["envelope_high"]
    x = np.arange(1, len(low) + 1)
    ax.fill_between(x, low, high, color=style.PALE, label="envelope")
    if "share" in spread:
        ax.plot(x, spread["cumulative"], color=style.BLUE, label="evolved")
        ax.errorbar(
            x,
            spread["resting"],
            yerr=spread["resting_ci"],
            fmt="o",
            markersize=3,
            color=style.VERMILION,
            label="at rest",
        )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend(ax, loc="lower right")
    axis = "station, in order" if "name" in spread else "pair, in order"
    return style.label(ax, "Spread", axis, "cumulative share")


def draw_attractors(attractors: Columns, points: Columns, ax: Axes) -> None:
    """Add to a figure of `draw_rates` the points found within each of two regimes."""
    for regime, intercept, colour in zip(
        attractors["regime"],
        attractors["intercept"],
        (style.GREEN, style.PURPLE),
        strict=True,
    ):
        rows = points["regime"] == regime
        ax.plot(
            points["contents"][rows],
            points["rate"][rows],
            "s",
            color=colour,
            markersize=3,
            label=f"within the {regime} regime: at rest with {intercept:,.0f}",
        )
    ax.autoscale()
    style.legend(ax)
