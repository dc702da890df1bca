"""Measured calls by time of day."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from teletraffic.plots import style


def draw_day(
    intervals: Mapping[str, np.ndarray],
    step: int,
    busy_hour: Mapping[str, Any] | None,
    title: str,
    ax: Axes | None,
) -> Axes:
    ax, times = style.axes(ax, (8, 4.5)), intervals["time"]
    edges = np.arange(times[0], times[-1] + 2 * step, step) / 3600

    def per_hour(column: str) -> np.ndarray:
        rates = np.full(len(edges) - 1, np.nan)  # what is missing stays a gap
        rates[(times - times[0]) // step] = intervals[column] * 3600 / step
        return np.repeat(rates, 2)

    hours, several = np.repeat(edges, 2)[1:-1], intervals["days"].max() > 1
    ax.plot(
        hours,
        per_hour("calls"),
        color=style.BLUE,
        linewidth=1.4,
        label="mean day" if several else "calls",
    )
    if several:
        ax.fill_between(
            hours,
            per_hour("fewest"),
            per_hour("most"),
            color=style.SKY,
            alpha=0.35,
            linewidth=0,
            label="range of the days",
        )
    if busy_hour:
        start = times[list(intervals["start"]).index(busy_hour["start"])] / 3600
        said = f"busy hour, {busy_hour['start']}–{busy_hour['end']}"
        ax.axvspan(
            start,
            start + 1,
            ymax=0.9,
            color=style.ORANGE,
            alpha=0.2,
            linewidth=0,
            zorder=0,
            label=said,
        )
    ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
    ax.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 3, 5, 10]))
    ax.xaxis.set_major_formatter(
        lambda hour, _: "{:02}:{:02}".format(*divmod(round(60 * hour), 60))
    )
    ax.set_xlim(edges[0], edges[-1])
    style.legend(ax, loc="upper right", ncols=3)
    return style.label(ax, title, "time of day", "calls per hour")
