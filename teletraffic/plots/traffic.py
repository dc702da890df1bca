"""Measured calls by time of day."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from teletraffic.plots import style
from teletraffic.plots.style import Columns

_HOUR = 3600


def draw_day(
    intervals: Columns,
    step: int,
    busy_hour: Mapping[str, Any] | None,
    title: str,
    ax: Axes | None,
) -> Axes:
    """Draw the rate of calls in each interval of `step` seconds, and the busy hour.

    For several days it is their mean, in a band from the fewest calls to the most.
    """
    ax = style.axes(ax, (8, 4.5))
    times = intervals["time"]
    edges = np.arange(times[0], times[-1] + 2 * step, step) / _HOUR
    # Each interval is a level line, with a point at both of its ends.
    hours = np.repeat(edges, 2)[1:-1]

    def per_hour(column: str) -> np.ndarray:
        rates = np.full(len(edges) - 1, np.nan)  # what is missing stays a gap
        rates[(times - times[0]) // step] = intervals[column] * _HOUR / step
        return np.repeat(rates, 2)

    has_several_days = intervals["days"].max() > 1
    name = "mean day" if has_several_days else "calls"
    ax.plot(hours, per_hour("calls"), color=style.BLUE, linewidth=1.4, label=name)
    if has_several_days:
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
        _shade_busy_hour(ax, intervals, busy_hour["start"], busy_hour["end"])

    ax.set_ylim(0, 1.15 * ax.get_ylim()[1])  # room for the legend
    ax.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 3, 5, 10]))
    ax.xaxis.set_major_formatter(lambda hour, _position: _clock(hour))
    ax.set_xlim(edges[0], edges[-1])
    style.legend(ax, loc="upper right", ncols=3)
    return style.label(ax, title, "time of day", "calls per hour")


def _shade_busy_hour(ax: Axes, intervals: Columns, start: str, end: str) -> None:
    """Shade the hour between two clock times, up to just below the legend."""
    row = list(intervals["start"]).index(start)
    hour = intervals["time"][row] / _HOUR
    ax.axvspan(
        hour,
        hour + 1,
        ymax=0.9,
        color=style.ORANGE,
        alpha=0.2,
        linewidth=0,
        zorder=0,
        label=f"busy hour, {start}–{end}",
    )


def _clock(hour: float) -> str:
    hours, minutes = divmod(round(60 * hour), 60)
    return f"{hours:02}:{minutes:02}"
