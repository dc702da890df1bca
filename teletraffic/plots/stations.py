"""Queues, station by station."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from teletraffic.plots import style
from teletraffic.plots.style import Columns

_MOST_NAMES = 25  # from so many stations on, only every few are named
_LETTERS_ACROSS = 60  # names with more letters in all are turned upright
_BAR_WIDTH = 0.6


def draw_stations(stations: Columns, title: str, ax: Axes | None) -> Axes:
    """Draw a bar for the mean number at each station, split into served and waiting."""
    ax = style.axes(ax)
    x = np.arange(len(stations["name"]))
    # The second bar covers the foot of the first, and leaves those who wait showing.
    ax.bar(
        x,
        stations["in_system"],
        _BAR_WIDTH,
        yerr=stations.get("in_system_ci"),
        color=style.SKY,
        label="waiting",
    )
    ax.bar(x, stations["busy"], _BAR_WIDTH, color=style.BLUE, label="in service")

    stride = len(x) // _MOST_NAMES + 1
    names = stations["name"][::stride]
    letters = sum(len(name) for name in names)
    rotation = 90 if letters > _LETTERS_ACROSS else 0
    ax.set_xticks(x[::stride], names, rotation=rotation, parse_math=False)
    ax.set_xlim(-1, len(x))
    ax.margins(y=0.18)  # room for the legend
    style.legend(ax, ncols=2, loc="upper left")
    return style.label(ax, title, "station", "mean number present")
