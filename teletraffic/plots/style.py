"""The look that all figures share. The colours are Okabe and Ito's, which the colour-blind can tell apart."""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY, PALE = "#222222", "#8a8a8a", "#e9e9e9"
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
LEAST_LOSS = (
    1e-6  # where a log scale ends: the equations may give 1e-30, and a simulation 0
)


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.8)) -> Axes:
    return (
        ax
        if ax is not None
        else plt.figure(figsize=size, layout="constrained").add_subplot()
    )


def panels(
    layout: Any, size: tuple[float, float], title: str, **proportions: Any
) -> dict[str, Axes]:
    figure = plt.figure(figsize=size, layout="constrained")
    figure.suptitle(title, fontweight="bold", parse_math=False)
    return figure.subplot_mosaic(layout, **proportions)


def stack(heights: list[float], title: str) -> list[Axes]:
    """Panels one above the other, over one axis of time."""
    layout = [[str(i)] for i in range(len(heights))]
    return list(
        panels(
            layout, (9, 1 + 3 * sum(heights)), title, height_ratios=heights, sharex=True
        ).values()
    )


def tidy_stack(stacked: list[Axes]) -> list[Axes]:
    """Say nothing twice."""
    said = set()
    for ax in stacked:
        ax.label_outer()
        if key := ax.get_legend():
            words = tuple(text.get_text() for text in key.get_texts())
            key.set_visible(words not in said)
            said.add(words)
    return stacked


def label(ax: Axes, title: str, x: str, y: str) -> Axes:
    ax.set_title(title, loc="left", fontsize="medium", parse_math=False)
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def legend(ax: Axes, **options: Any) -> None:
    for text in ax.legend(frameon=False, fontsize="small", **options).get_texts():
        text.set_parse_math(False)
