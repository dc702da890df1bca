"""Figures against time."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from teletraffic.plots import style

Columns = Mapping[str, np.ndarray]


def time_unit(longest: float) -> tuple[float, str]:
    seconds, name = (
        (3600, "h")
        if longest > 4 * 3600
        else (60, "min")
        if longest > 600
        else (1, "s")
    )
    return seconds, f"time ({name})"


def draw_series(
    times: np.ndarray,
    analytic: Columns,
    simulated: Columns,
    name: str,
    meaning: str,
    ax: Axes | None,
) -> Axes:
    ax, (unit, axis) = style.axes(ax, (8, 4.5)), time_unit(times[-1])
    x, sparse = times / unit, len(times) < 30
    if name in simulated:
        mean, ci = simulated[name], simulated[f"{name}_ci"]
        label = "simulated, with 95% intervals"
        if sparse:
            ax.errorbar(
                x, mean, ci, fmt="o", markersize=3, color=style.VERMILION, label=label
            )
        else:
            ax.fill_between(
                x, mean - ci, mean + ci, color=style.VERMILION, alpha=0.25, linewidth=0
            )
            ax.plot(x, mean, ".", markersize=3, color=style.VERMILION, label=label)
    if name in analytic:
        ax.plot(
            x,
            analytic[name],
            color=style.BLUE,
            marker="_" if sparse else None,
            linewidth=1.4,
            label="analytic",
        )
    style.legend(ax)
    return style.label(ax, "", axis, meaning)


def draw_load(load: Columns, ax: Axes) -> Axes:
    unit, axis = time_unit(load["time"][-1])
    profiles = [name for name in load if name != "time"]
    for i, name in enumerate(profiles):
        colour = (
            style.INK if len(profiles) == 1 else style.SERIES[i % len(style.SERIES)]
        )
        ax.plot(
            load["time"] / unit, load[name], color=colour, linewidth=1.2, label=name
        )
    ax.set_ylim(bottom=0)
    if profiles != ["all"] and len(profiles) <= len(style.SERIES):
        style.legend(ax)
    return style.label(ax, "", axis, "load factor")
