"""Figures against time."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from teletraffic.plots import style
from teletraffic.plots.style import Columns

_MINUTE = 60
_HOUR = 3600

# Fewer times than this are drawn as separate points, and more as a curve in a band.
_FEW_TIMES = 30


def time_unit(longest: float) -> tuple[float, str]:
    """Return the seconds in the unit that suits an axis of time, and the axis' name."""
    if longest > 4 * _HOUR:
        return _HOUR, "time (h)"
    if longest > 10 * _MINUTE:
        return _MINUTE, "time (min)"
    return 1, "time (s)"


def draw_series(
    times: np.ndarray,
    analytic: Columns,
    simulated: Columns,
    name: str,
    meaning: str,
    ax: Axes | None,
) -> Axes:
    """Draw the column `name` of whichever tables have it. `meaning` names its axis."""
    ax = style.axes(ax, (8, 4.5))
    unit, axis = time_unit(times[-1])
    x = times / unit
    if name in simulated:
        _draw_simulated(ax, x, simulated[name], simulated[f"{name}_ci"])
    if name in analytic:
        ax.plot(
            x,
            analytic[name],
            color=style.BLUE,
            marker="_" if len(x) < _FEW_TIMES else None,
            linewidth=1.4,
            label="analytic",
        )
    style.legend(ax)
    return style.label(ax, "", axis, meaning)


def draw_load(load: Columns, ax: Axes) -> Axes:
    """Draw the factor by which each load profile multiplies its traffic."""
    unit, axis = time_unit(load["time"][-1])
    x = load["time"] / unit
    profiles = [name for name in load if name != "time"]
    for number, name in enumerate(profiles):
        colour = style.INK if len(profiles) == 1 else style.series_colour(number)
        ax.plot(x, load[name], color=colour, linewidth=1.2, label=name)
    ax.set_ylim(bottom=0)
    # A legend is of no use for one profile of all the traffic, or if colours repeat.
    if profiles != ["all"] and len(profiles) <= len(style.SERIES):
        style.legend(ax)
    return style.label(ax, "", axis, "load factor")


def _draw_simulated(ax: Axes, x: np.ndarray, mean: np.ndarray, ci: np.ndarray) -> None:
    name = "simulated, with 95% intervals"
    colour = style.VERMILION
    if len(x) < _FEW_TIMES:
        ax.errorbar(x, mean, yerr=ci, fmt="o", markersize=3, color=colour, label=name)
    else:
        ax.fill_between(x, mean - ci, mean + ci, color=colour, alpha=0.25, linewidth=0)
        ax.plot(x, mean, ".", markersize=3, color=colour, label=name)
