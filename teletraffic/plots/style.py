"""The look that all figures share.

Titles and labels may hold a user's own names, so none is parsed as mathematics: a
dollar sign is only a dollar sign.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

Columns = Mapping[str, np.ndarray]

# These are Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)

INK = "#222222"
GREY = "#8a8a8a"
PALE = "#e9e9e9"

# A log scale of losses ends here: the equations may give 1e-30, and a simulation 0.
LEAST_LOSS = 1e-6


def series_colour(number: int) -> str:
    """Return the colour of a series, counting from 0. The colours come round again."""
    return SERIES[number % len(SERIES)]


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.8)) -> Axes:
    """Return the axes given, or else those of a new figure of this size in inches."""
    if ax is not None:
        return ax
    return plt.figure(figsize=size, layout="constrained").add_subplot()


def panels(
    layout: Any, size: tuple[float, float], title: str, **proportions: Any
) -> dict[str, Axes]:
    """Return a new figure's panels by name, as Matplotlib's `subplot_mosaic` does."""
    figure = plt.figure(figsize=size, layout="constrained")
    figure.suptitle(title, fontweight="bold", parse_math=False)
    return figure.subplot_mosaic(layout, **proportions)


def stack(heights: list[float], title: str) -> list[Axes]:
    """Return a new figure's panels, one above the other, over one axis of time."""
    layout = [[str(row)] for row in range(len(heights))]
    size = (9, 1 + 3 * sum(heights))
    by_name = panels(layout, size, title, height_ratios=heights, sharex=True)
    return list(by_name.values())


def tidy_stack(stacked: list[Axes]) -> list[Axes]:
    """Label the time only on the lowest panel, and hide legends that repeat."""
    shown = set()
    for ax in stacked:
        ax.label_outer()
        key = ax.get_legend()
        if key is not None:
            entries = tuple(text.get_text() for text in key.get_texts())
            key.set_visible(entries not in shown)
            shown.add(entries)
    return stacked


def label(ax: Axes, title: str, x: str, y: str) -> Axes:
    """Give a panel its title and the names of its axes, and open up its frame."""
    ax.set_title(title, loc="left", fontsize="medium", parse_math=False)
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def legend(ax: Axes, **options: Any) -> None:
    """Add a legend. The options are Matplotlib's."""
    key = ax.legend(frameon=False, fontsize="small", **options)
    for text in key.get_texts():
        text.set_parse_math(False)
