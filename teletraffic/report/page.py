"""One HTML page that needs nothing else: no script, and no link to another file."""

from __future__ import annotations

import base64
import html
import io
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teletraffic.results.blocks import Block, as_html

Html = str
# Blocks are escaped as they are laid out. A bare text is HTML that this module made.
Content = Html | Iterable[Block]
Drawing = Callable[[Axes], object]

_FIGURE_SIZE = (5.6, 4.3)  # in inches
_DOTS_PER_INCH = 150


def page(title: str, sections: Iterable[Html]) -> Html:
    """Return a whole document."""
    title = html.escape(title)
    style = Path(__file__).with_name("style.css").read_text("utf-8")
    head = (
        '<meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>\n{style}</style>"
    )
    lines = [
        "<!doctype html>",
        f'<html lang="en"><head>{head}</head>',
        f"<body><h1>{title}</h1>",
        *sections,
        "</body></html>",
    ]
    return "\n".join(lines) + "\n"


def opening_section(blocks: Iterable[Block]) -> Html:
    """Return the section that has no heading, and gives the verdict in large type."""
    return f'<section class="verdict">{as_html(blocks)}</section>'


def section(heading: str, *contents: Content) -> Html:
    """Return a section with a heading."""
    body = "".join(
        content if isinstance(content, Html) else as_html(content)
        for content in contents
    )
    return f"<section><h2>{html.escape(heading)}</h2>{body}</section>"


def figures(
    drawings: Mapping[str, Drawing], size: tuple[float, float] = _FIGURE_SIZE
) -> Html:
    """Return pictures that stand side by side where there is room.

    Each key describes its drawing, for a reader who cannot see it.
    """
    images = []
    for description, draw in drawings.items():
        data = base64.b64encode(_png(draw, size)).decode()
        images.append(
            f'<img alt="{html.escape(description)}" src="data:image/png;base64,{data}">'
        )
    return f'<div class="figures">{"".join(images)}</div>'


def verbatim(text: str) -> Html:
    """Return a text that keeps its lines and spaces."""
    return f"<pre>{html.escape(text)}</pre>"


def folded(label: str, content: Html) -> Html:
    """Return content that stays hidden until its label is clicked."""
    return f"<details><summary>{html.escape(label)}</summary>{content}</details>"


def _png(draw: Drawing, size: tuple[float, float]) -> bytes:
    """The figure is made without pyplot, so that a notebook does not show it too."""
    figure = Figure(size, layout="constrained")
    draw(figure.add_subplot())
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return file.getvalue()
