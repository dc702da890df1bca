"""The network drawn with its congestion."""

from __future__ import annotations

import matplotlib as mpl
import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize

from teletraffic.plots import style
from teletraffic.plots.style import Columns

Positions = dict[str, np.ndarray]  # each node's x and y, by its name

_MOST_NAMES = 120  # a map of more nodes names none of them
_MOST_LARGE_NAMES = 25

# A network in which more than this share of the pairs of nodes are joined is a mesh,
# and is laid out on a circle.
_MESH_DENSITY = 0.8
# Kamada and Kawai's layout works on every pair of nodes, so it is slow for more.
_MOST_FOR_KAMADA_KAWAI = 300

# The colour scales reach at least this far, so that a healthy network looks pale.
_NOTABLE_BLOCKING = 0.02
_NOTABLE_DELAY = 1  # second


def draw_network(
    nodes: Columns, groups: Columns, machines: Columns, ax: Axes | None
) -> Axes:
    """Draw a map of the nodes and trunk groups.

    A group's width shows its size, and its colour its blocking. A switching machine is
    a square whose colour shows its sender delay.
    """
    ax = style.axes(ax, (7.5, 6.5))
    positions = _positions(nodes, groups)
    # The more nodes, the smaller their markers. This is an area, in square points.
    marker_area = float(np.clip(5000 / len(positions), 6, 170))
    _draw_groups(ax, positions, groups)
    _draw_nodes(ax, positions, machines, marker_area)
    if len(positions) <= _MOST_NAMES:
        _draw_names(ax, positions, marker_area)

    ax.margins(0.08)
    ax.set_axis_off()
    title = "Congestion; wider lines have more trunks"
    ax.set_title(title, loc="left", fontsize="medium")
    return ax


def _positions(nodes: Columns, groups: Columns) -> Positions:
    """Return where the model puts each node, or else a layout that suits the graph."""
    rows = zip(nodes["name"], np.column_stack([nodes["x"], nodes["y"]]), strict=True)
    given = {name: xy for name, xy in rows if np.isfinite(xy).all()}
    if len(given) == len(nodes["name"]):
        return given

    graph = nx.Graph()
    graph.add_nodes_from(nodes["name"])
    graph.add_edges_from(zip(groups["from"], groups["to"], strict=True))
    if len(given) > 1:
        # Fit the other nodes in among those given, at the same scale.
        spacing = np.ptp(list(given.values())) / np.sqrt(len(graph)) or 1
        return nx.spring_layout(graph, k=spacing, pos=given, fixed=list(given), seed=1)
    if nx.density(graph) > _MESH_DENSITY:
        return nx.circular_layout(graph)
    if len(graph) <= _MOST_FOR_KAMADA_KAWAI and nx.is_connected(graph):
        return nx.kamada_kawai_layout(graph)
    return nx.spring_layout(graph, seed=1)


def _draw_groups(ax: Axes, positions: Positions, groups: Columns) -> None:
    """Draw two-way groups as straight lines, and one-way groups as bent arrows."""
    pairs = zip(groups["from"], groups["to"], strict=True)
    ends = np.array([(positions[tail], positions[head]) for tail, head in pairs])
    colours = _add_colour_bar(
        ax,
        groups["blocking"],
        meaning="trunk group blocking",
        palette="YlOrRd",
        least_top=_NOTABLE_BLOCKING,
        left=0.05,
    )
    # The more groups, the thinner their lines.
    thickest = float(np.clip(30 / np.sqrt(len(ends)), 1, 5))
    widths = 0.5 + thickest * np.sqrt(groups["trunks"] / max(groups["trunks"].max(), 1))

    order = np.argsort(np.nan_to_num(groups["blocking"]))  # the worst go on top
    is_two_way = groups["two_way"][order]
    two_way = order[is_two_way]
    lines = LineCollection(
        list(ends[two_way]), colors=colours[two_way], linewidths=widths[two_way]
    )
    ax.add_collection(lines)
    for group in order[~is_two_way]:
        tail, head = ends[group]
        arrow = {
            "arrowstyle": "-|>",
            "connectionstyle": "arc3,rad=0.12",
            "shrinkA": 7,
            "shrinkB": 7,
            "color": colours[group],
            "linewidth": widths[group],
        }
        ax.annotate("", xy=head, xytext=tail, arrowprops=arrow, zorder=2)


def _draw_nodes(
    ax: Axes, positions: Positions, machines: Columns, marker_area: float
) -> None:
    others = sorted(positions.keys() - set(machines["name"]))
    x, y = np.array([positions[name] for name in others]).reshape(-1, 2).T
    ax.scatter(x, y, s=marker_area / 3, color=style.INK, zorder=4)
    if len(machines["name"]) == 0:
        return

    colours = _add_colour_bar(
        ax,
        machines["delay"],
        meaning="sender delay (s)",
        palette="Blues",
        least_top=_NOTABLE_DELAY,
        left=0.55,
    )
    x, y = np.array([positions[name] for name in machines["name"]]).T
    ax.scatter(
        x,
        y,
        s=marker_area,
        c=colours,
        marker="s",
        edgecolors=style.INK,
        linewidths=0.8,
        zorder=4,
    )


def _draw_names(ax: Axes, positions: Positions, marker_area: float) -> None:
    """Write each name just above its node, on a patch that dims the lines behind."""
    patch = {
        "boxstyle": "round,pad=0.12",
        "facecolor": "white",
        "edgecolor": "none",
        "alpha": 0.75,
    }
    for name, (x, y) in positions.items():
        ax.annotate(
            name,
            xy=(x, y),
            xytext=(0, np.sqrt(marker_area) / 2 + 2.5),
            textcoords="offset points",
            ha="center",
            va="bottom",
            fontsize=9 if len(positions) <= _MOST_LARGE_NAMES else 7,
            bbox=patch,
            parse_math=False,
        )


def _add_colour_bar(
    ax: Axes,
    values: np.ndarray,
    *,
    meaning: str,
    palette: str,
    least_top: float,
    left: float,
) -> np.ndarray:
    """Add a colour bar at the foot of the map, and return each value's colour.

    `left` is where the bar starts, as a share of the map's width. NaN is drawn grey.
    """
    # The palest fifth of a palette would not show on white.
    shades = ListedColormap(mpl.colormaps[palette](np.linspace(0.2, 1, 200)))
    top = max(least_top, np.nan_to_num(values).max())
    scale = ScalarMappable(Normalize(0, top), shades.with_extremes(bad=style.PALE))
    bar = ax.inset_axes((left, 0, 0.4, 0.02))
    ax.figure.colorbar(scale, cax=bar, orientation="horizontal", label=meaning)
    return np.asarray(scale.to_rgba(np.ma.masked_invalid(values)))
