"""Queues, station by station."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from teletraffic.plots import style


def draw_stations(
    stations: Mapping[str, np.ndarray], title: str, ax: Axes | None
) -> Axes:
    ax, places = style.axes(ax), np.arange(len(stations["name"]))
    ax.bar(
        places,
        stations["in_system"],
        0.6,
        yerr=stations.get("in_system_ci"),
        color=style.SKY,
        label="waiting",
    )
    ax.bar(places, stations["busy"], 0.6, color=style.BLUE, label="in service")
    named = places[:: len(places) // 25 + 1]
    upright = sum(len(name) for name in stations["name"][named]) > 60
    ax.set_xticks(
        named, stations["name"][named], rotation=90 * upright, parse_math=False
    )
    ax.set_xlim(-1, len(places))
    ax.margins(y=0.18)
    style.legend(ax, ncols=2, loc="upper left")
    return style.label(ax, title, "station", "mean number present")
