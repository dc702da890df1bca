"""The network drawn with its congestion."""

from __future__ import annotations

from collections.abc import Mapping

import matplotlib as mpl
import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize

from teletraffic.plots import style

Columns = Mapping[str, np.ndarray]

_MOST_NAMES = 120


def draw_network(
    nodes: Columns, groups: Columns, machines: Columns, ax: Axes | None
) -> Axes:
    """A group's width shows its size and its colour its blocking. A machine's colour shows its sender delay."""
    ax = style.axes(ax, (7.5, 6.5))
    place = _places(nodes, groups)
    _draw_groups(ax, place, groups)
    size = float(np.clip(5000 / len(place), 6, 170))
    plain = np.array(
        [place[name] for name in sorted(place.keys() - set(machines["name"]))]
    ).reshape(-1, 2)
    ax.scatter(plain[:, 0], plain[:, 1], s=size / 3, color=style.INK, zorder=4)
    if len(machines["name"]):
        colours = _scale(ax, 0.55, "Blues", 1, machines["delay"], "sender delay (s)")
        x, y = np.array([place[name] for name in machines["name"]]).T
        ax.scatter(
            x,
            y,
            size,
            colours,
            marker="s",
            edgecolors=style.INK,
            linewidths=0.8,
            zorder=4,
        )
    for name, xy in place.items() if len(place) <= _MOST_NAMES else ():
        ax.annotate(
            name,
            tuple(xy),
            (0, np.sqrt(size) / 2 + 2.5),
            textcoords="offset points",
            ha="center",
            va="bottom",
            fontsize=9 if len(place) <= 25 else 7,
            bbox={
                "boxstyle": "round,pad=0.12",
                "facecolor": "white",
                "edgecolor": "none",
                "alpha": 0.75,
            },
            parse_math=False,
        )
    ax.margins(0.08)
    ax.set_axis_off()
    ax.set_title(
        "Congestion; wider lines have more trunks", loc="left", fontsize="medium"
    )
    return ax


def _places(nodes: Columns, groups: Columns) -> dict[str, np.ndarray]:
    rows = zip(nodes["name"], np.column_stack([nodes["x"], nodes["y"]]), strict=True)
    given = {name: xy for name, xy in rows if np.isfinite(xy).all()}
    if len(given) == len(nodes["name"]):
        return given
    graph = nx.Graph()
    graph.add_nodes_from(nodes["name"])
    graph.add_edges_from(zip(groups["from"], groups["to"], strict=True))
    if len(given) > 1:
        spacing = np.ptp(list(given.values())) / np.sqrt(len(graph)) or 1
        return nx.spring_layout(graph, spacing, given, list(given), seed=1)
    if nx.density(graph) > 0.8:
        return nx.circular_layout(graph)
    small = len(graph) <= 300 and nx.is_connected(graph)
    return nx.kamada_kawai_layout(graph) if small else nx.spring_layout(graph, seed=1)


def _draw_groups(ax: Axes, place: Mapping[str, np.ndarray], groups: Columns) -> None:
    ends = np.array(
        [
            (place[a], place[b])
            for a, b in zip(groups["from"], groups["to"], strict=True)
        ]
    )
    colours = _scale(
        ax, 0.05, "YlOrRd", 0.02, groups["blocking"], "trunk group blocking"
    )
    thickest = float(np.clip(30 / np.sqrt(len(ends)), 1, 5))
    widths = 0.5 + thickest * np.sqrt(groups["trunks"] / max(groups["trunks"].max(), 1))
    order = np.argsort(np.nan_to_num(groups["blocking"]))  # the worst on top
    both = order[groups["two_way"][order]]
    ax.add_collection(
        LineCollection(list(ends[both]), colors=colours[both], linewidths=widths[both])
    )
    for g in order[~groups["two_way"][order]]:
        arrow = {
            "arrowstyle": "-|>",
            "connectionstyle": "arc3,rad=0.12",
            "shrinkA": 7,
            "shrinkB": 7,
        }
        ax.annotate(
            "",
            ends[g, 1],
            ends[g, 0],
            arrowprops={**arrow, "color": colours[g], "lw": widths[g]},
            zorder=2,
        )


def _scale(
    ax: Axes, left: float, palette: str, least: float, values: np.ndarray, meaning: str
) -> np.ndarray:
    """Add a colour bar, and return each value's colour. What is undefined is grey."""
    shades = ListedColormap(
        mpl.colormaps[palette](np.linspace(0.2, 1, 200))
    ).with_extremes(bad=style.PALE)
    scale = ScalarMappable(
        Normalize(0, max(least, np.nan_to_num(values).max())), shades
    )
    ax.figure.colorbar(
        scale,
        ax.inset_axes((left, 0, 0.4, 0.02)),
        orientation="horizontal",
        label=meaning,
    )
    return np.asarray(scale.to_rgba(np.ma.masked_invalid(values)))
