"""The blocks that a shown result is made of, laid out for a terminal or as HTML.

Blocks hold names from users' files, so no text in them is ever taken for markup.
"""

from __future__ import annotations

import html
import io
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import rich.table
    from rich.console import Group, RenderableType

TEXT_WIDTH = 110  # in characters, where there is no terminal to give a width

# A heading or a cell that gives a verdict has the verdict's colour.
_TERMINAL_COLOURS = {"agrees": "green", "differs": "red", "not enough data": "yellow"}
_HTML_COLOURS = {
    "agrees": "color:#007a55",
    "differs": "color:#c44e00",
    "not enough data": "color:#8a6d00",
}

# Without the last two, Jupyter would typeset whatever stands between two dollar signs.
_HTML_CLASSES = "teletraffic tex2jax_ignore mathjax_ignore"

Cells = Iterable[str]
Columns = dict[str, Cells]  # by header


class Heading(NamedTuple):
    """A line in bold, in the colour of a verdict if it has one."""

    text: str
    verdict: str = ""


class Caveat(NamedTuple):
    """A warning."""

    text: str


class Grid(NamedTuple):
    """A table of texts, with its columns by header.

    The first `labels` columns say what a row is about, and are set to the left. The
    others hold figures, and are set to the right.
    """

    title: str
    columns: Mapping[str, Cells]
    labels: int

    def rows(self) -> Iterable[Cells]:
        """Return the cells, row by row."""
        return zip(*self.columns.values(), strict=True)


Block = Heading | Caveat | Grid | str  # a bare text is a paragraph


class Page:
    """Blocks that show themselves in a terminal or a notebook, or when printed."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        self._blocks = list(blocks)

    def __rich__(self) -> Group:
        return for_terminal(self._blocks)

    def __repr__(self) -> str:
        return as_text(self._blocks)

    def _repr_html_(self) -> str:
        return as_html(self._blocks)


def for_terminal(blocks: Iterable[Block]) -> Group:
    """Return the blocks as something that a Rich console can print."""
    from rich.console import Group
    from rich.text import Text

    blank_line = ""
    parts: list[RenderableType] = []
    for block in blocks:
        if isinstance(block, Grid):
            title = Text(_printable(block.title), "bold")
            parts += [blank_line, title, _terminal_table(block)]
        elif isinstance(block, Heading):
            if parts:
                parts.append(blank_line)
            colour = _TERMINAL_COLOURS.get(block.verdict, "")
            parts.append(Text(_printable(block.text), f"bold {colour}"))
        elif isinstance(block, Caveat):
            parts += [blank_line, Text(f"Warning: {_printable(block.text)}", "yellow")]
        else:
            parts.append(Text(_printable(block)))
    return Group(*parts)


def as_text(blocks: Iterable[Block]) -> str:
    """Return the blocks as plain text, laid out as they are in a terminal."""
    from rich.console import Console

    text = io.StringIO()
    console = Console(
        file=text, width=TEXT_WIDTH, color_system=None, force_jupyter=False
    )
    console.print(for_terminal(blocks))
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def as_html(blocks: Iterable[Block]) -> str:
    """Return the blocks as one HTML element."""
    body = "".join(_html_block(block) for block in blocks)
    return f'<div class="{_HTML_CLASSES}">{body}</div>'


def _terminal_table(grid: Grid) -> rich.table.Table:
    import rich.box
    import rich.table
    from rich.text import Text

    table = rich.table.Table(
        box=rich.box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        padding=(0, 1, 0, 0),
        header_style="",
    )
    for column, header in enumerate(grid.columns):
        table.add_column(
            Text(_printable(header)),
            justify="left" if column < grid.labels else "right",
            overflow="fold",
        )
    for row in grid.rows():
        texts = []
        for column, cell in enumerate(row):
            colour = "" if column < grid.labels else _TERMINAL_COLOURS.get(cell, "")
            texts.append(Text(_printable(cell), colour))
        table.add_row(*texts)
    return table


def _printable(text: object) -> str:
    """Spell out control characters, so that a name cannot steer the terminal."""
    return "".join(
        repr(character).strip("'") if _is_control(character) else character
        for character in str(text)
    )


def _is_control(character: str) -> bool:
    return character < " " or "\x7f" <= character <= "\x9f"


def _html_block(block: Block) -> str:
    if isinstance(block, Grid):
        return _html_table(block)
    if isinstance(block, Heading):
        colour = _HTML_COLOURS.get(block.verdict, "")
        return f'<h4 style="{colour}">{html.escape(block.text)}</h4>'
    if isinstance(block, Caveat):
        text = html.escape(block.text)
        return f'<p class="warning"><strong>Warning:</strong> {text}</p>'
    return f"<p>{html.escape(block)}</p>"


def _html_table(grid: Grid) -> str:
    title = f"<p><strong>{html.escape(grid.title)}</strong></p>"
    head = _html_row("th", grid.columns, grid.labels)
    body = "".join(_html_row("td", row, grid.labels) for row in grid.rows())
    return f"{title}<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def _html_row(tag: str, cells: Cells, labels: int) -> str:
    elements = []
    for column, cell in enumerate(cells):
        if column < labels:
            style = "text-align:left"
        else:
            style = f"text-align:right;{_HTML_COLOURS.get(cell, '')}"
        elements.append(f'<{tag} style="{style}">{html.escape(cell)}</{tag}>')
    return f"<tr>{''.join(elements)}</tr>"
