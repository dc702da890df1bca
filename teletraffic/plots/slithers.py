"""The dynamic function, and the spread of the contents."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from teletraffic.plots import style

Columns = Mapping[str, np.ndarray]


def draw_rates(
    points: Columns,
    curve: Columns,
    intercept: float | None,
    title: str,
    ax: Axes | None,
) -> Axes:
    ax = style.axes(ax)
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    dots = {
        "fmt": "o",
        "markersize": 3,
        "elinewidth": 0.7,
        "color": style.INK,
        "label": "slithers",
    }
    ax.errorbar(points["contents"], points["rate"], points["rate_ci"], **dots)  # type: ignore[arg-type]
    inside = curve["contents"] >= points["contents"].min()
    for colour, name in zip((style.ORANGE, style.BLUE), list(curve)[1:], strict=True):
        ax.plot(
            curve["contents"][inside],
            curve[name][inside],
            color=colour,
            label=f"{name} fit",
        )
    if intercept is not None:
        ax.axvline(intercept, color=style.INK, linestyle="--", linewidth=1)
    style.legend(ax)
    return style.label(ax, title, "number present", "rate of change (per second)")


def draw_spread(spread: Columns, ax: Axes | None) -> Axes:
    ax, places = style.axes(ax), np.arange(1, len(spread["envelope_low"]) + 1)
    ax.fill_between(
        places,
        spread["envelope_low"],
        spread["envelope_high"],
        color=style.PALE,
        label="envelope",
    )
    if "share" in spread:
        ax.plot(places, spread["cumulative"], color=style.BLUE, label="evolved")
        resting = "at rest"
        ax.errorbar(
            places,
            spread["resting"],
            spread["resting_ci"],
            fmt="o",
            markersize=3,
            color=style.VERMILION,
            label=resting,
        )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend(ax, loc="lower right")
    return style.label(
        ax,
        "Spread",
        "station, in order" if "name" in spread else "pair, in order",
        "cumulative share",
    )


def draw_attractors(
    attractors: dict[str, np.ndarray], points: dict[str, np.ndarray], ax: Axes
) -> None:
    for regime, intercept, colour in zip(
        attractors["regime"],
        attractors["intercept"],
        (style.GREEN, style.PURPLE),
        strict=True,
    ):
        rows, words = (
            points["regime"] == regime,
            f"within the {regime} regime: at rest with {intercept:,.0f}",
        )
        ax.plot(
            points["contents"][rows],
            points["rate"][rows],
            "s",
            color=colour,
            markersize=3,
            label=words,
        )
    ax.autoscale()
    style.legend(ax)
