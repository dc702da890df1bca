"""Showing a result: a few kinds of block, laid out for a terminal or as HTML. Users' text stays text."""

from __future__ import annotations

import html
import io
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from teletraffic.results.table import Table

ALL_ROWS_UP_TO = 20
WORST_ROWS = 10
_SMALL_SHARE = 0.001  # below this, four decimals show fewer than two figures
_MOST_PLACES = 8  # beyond this, an exponent is easier to read than a row of zeros
_TONES = {
    "agrees": ("green", "#007a55"),
    "differs": ("red", "#c44e00"),
    "not enough data": ("yellow", "#8a6d00"),
}


class Heading(NamedTuple):
    text: str
    tone: str = ""


class Caveat(NamedTuple):
    text: str


class Grid(NamedTuple):
    title: str
    columns: Mapping[str, Any]  # each a sequence of texts
    labels: int  # so many columns at the left are text; the rest are figures


Block = Heading | Caveat | Grid | str


class Page:
    """Blocks that show themselves in a terminal or a notebook, or when printed."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        self._blocks = list(blocks)

    def __rich__(self) -> Any:
        return for_terminal(self._blocks)

    def __repr__(self) -> str:
        return as_text(self._blocks)

    def _repr_html_(self) -> str:
        return as_html(self._blocks)


def figure(value: float, ci: float | None = None, sign: str = "") -> str:
    """Four decimals below 1 and four or five figures above it."""
    if not math.isfinite(value):
        return "–"
    places = max(
        0, min(4, 4 - len(str(int(abs(value)))) + (abs(value) < 1 or abs(value) >= 100))
    )
    return _to_places(value, ci, sign, places)


def share(value: float, ci: float | None = None, sign: str = "") -> str:
    """Like `figure`, for a loss or a blocking: a small one gets the decimals that it needs for two figures."""
    if not math.isfinite(value):
        return "–"
    has_interval = ci is not None and math.isfinite(ci)
    size = abs(value) or (ci if has_interval else 0)
    if not size or size >= _SMALL_SHARE:
        return figure(value, ci, sign)
    places = 1 - math.floor(math.log10(size))
    if places > _MOST_PLACES and not has_interval:
        return f"{value:{sign}.1e}"
    return _to_places(value, ci, sign, places)


def _to_places(value: float, ci: float | None, sign: str, places: int) -> str:
    text = f"{value:{sign}z,.{places}f}"
    if ci is None or not math.isfinite(ci):
        return text
    return f"{text} ± {math.ceil(ci * 10**places - 1e-9) / 10**places:,.{places}f}"  # never less than it is


def figures(table: Table, column: str) -> list[str]:
    """A column as text, with its intervals if it has any."""
    intervals = table.get(f"{column}_ci", [None] * table.rows)
    return [
        figure(value, ci) for value, ci in zip(table[column], intervals, strict=True)
    ]


def shares(table: Table, column: str) -> list[str]:
    """Like `figures`, for losses and blockings."""
    intervals = table.get(f"{column}_ci", [None] * table.rows)
    return [
        share(value, ci) for value, ci in zip(table[column], intervals, strict=True)
    ]


def amounts(column: np.ndarray) -> list[str]:
    return [f"{value:,.0f}" if value >= 1000 else f"{value:.4g}" for value in column]


def duration(seconds: float) -> str:
    unit, name = (
        (3600, "h") if seconds >= 3600 else (60, "min") if seconds >= 120 else (1, "s")
    )
    return f"{seconds / unit:,.6g} {name}"


def rough_duration(seconds: float) -> str:
    """To three figures."""
    units = ((86400, "days", 3), (3600, "h", 2), (60, "min", 2), (1, "s", 0))
    unit, name = next(
        (unit, name) for unit, name, least in units if seconds >= least * unit
    )
    return f"{float(f'{seconds / unit:.3g}'):,g} {name}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def worst(title: str, table: Table, badness: np.ndarray) -> tuple[str, Table]:
    """A short table whole, or the worst rows of a long one under a title that says so."""
    if table.rows <= ALL_ROWS_UP_TO:
        return title, table
    rows = np.argsort(-np.nan_to_num(badness, nan=-np.inf), kind="stable")[:WORST_ROWS]
    return f"{title}: the worst {WORST_ROWS} of {table.rows:,}", table.take(rows)


def printable(text: object) -> str:
    """A name with a control character in it must not steer the terminal."""
    return "".join(
        c if c >= " " and not "\x7f" <= c <= "\x9f" else repr(c)[1:-1]
        for c in str(text)
    )


def for_terminal(blocks: Iterable[Block]) -> Any:
    from rich.console import Group
    from rich.text import Text

    parts: list[Any] = []
    for block in blocks:
        if isinstance(block, Grid):
            parts += ["", Text(printable(block.title), "bold"), _rich_table(block)]
        elif isinstance(block, Heading):
            colour = _TONES.get(block.tone, [""])[0]
            parts += [""] * bool(parts) + [
                Text(printable(block.text), f"bold {colour}")
            ]
        elif isinstance(block, Caveat):
            parts += ["", Text(f"Warning: {printable(block.text)}", "yellow")]
        else:
            parts.append(Text(printable(block)))
    return Group(*parts)


def _rich_table(grid: Grid) -> Any:
    from rich import box, table
    from rich.text import Text

    shown = table.Table(
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        padding=(0, 1, 0, 0),
        header_style="",
    )
    for i, header in enumerate(grid.columns):
        shown.add_column(
            Text(printable(header)),
            justify="left" if i < grid.labels else "right",
            overflow="fold",
        )
    for row in zip(*grid.columns.values(), strict=True):
        tones = [
            "" if i < grid.labels else _TONES.get(cell, [""])[0]
            for i, cell in enumerate(row)
        ]
        shown.add_row(
            *(
                Text(printable(cell), tone)
                for cell, tone in zip(row, tones, strict=True)
            )
        )
    return shown


def as_text(blocks: Iterable[Block]) -> str:
    from rich.console import Console

    text = io.StringIO()
    Console(file=text, width=110, color_system=None, force_jupyter=False).print(
        for_terminal(blocks)
    )
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def as_html(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Grid):
            parts.append(_html_table(block))
        elif isinstance(block, Heading):
            parts.append(
                f'<h4 style="{_colour(block.tone)}">{html.escape(block.text)}</h4>'
            )
        elif isinstance(block, Caveat):
            parts.append(
                f'<p class="warning"><strong>Warning:</strong> {html.escape(block.text)}</p>'
            )
        else:
            parts.append(f"<p>{html.escape(block)}</p>")
    # Jupyter would otherwise typeset whatever stands between two dollar signs.
    return (
        f'<div class="teletraffic tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
    )


def _html_table(grid: Grid) -> str:
    def row(tag: str, cells: Iterable[str]) -> str:
        styled = (
            (
                "text-align:left"
                if i < grid.labels
                else f"text-align:right;{_colour(cell)}",
                html.escape(cell),
            )
            for i, cell in enumerate(cells)
        )
        return (
            "<tr>"
            + "".join(
                f'<{tag} style="{style}">{cell}</{tag}>' for style, cell in styled
            )
            + "</tr>"
        )

    body = "".join(
        row("td", cells) for cells in zip(*grid.columns.values(), strict=True)
    )
    title = f"<p><strong>{html.escape(grid.title)}</strong></p>"
    return f"{title}<table><thead>{row('th', grid.columns)}</thead><tbody>{body}</tbody></table>"


def _colour(tone: str) -> str:
    return f"color:{_TONES[tone][1]}" if tone in _TONES else ""
