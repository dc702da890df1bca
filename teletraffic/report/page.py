"""One HTML page that needs nothing else: no script, and no link to another file."""

from __future__ import annotations

import base64
import html
import io
from collections.abc import Callable, Iterable

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teletraffic.results import display

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 62rem; margin: auto;
  padding: 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { margin-top: 2.5rem; border-bottom: 1px solid #ddd } h4 { margin: 1rem 0 0 }
.verdict h4 { font-size: 1.6rem; line-height: 1.25 }
table { display: block; overflow-x: auto; border-collapse: collapse; white-space: nowrap; font-size: .9rem;
  font-variant-numeric: tabular-nums }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #e9e9e9 } th { border-color: #8a8a8a }
.warning { background: #fff6e0; border-left: 4px solid #e69f00; padding: .5rem .8rem }
.figures { display: flex; flex-wrap: wrap; gap: 1rem; align-items: center }
img { flex: 1 1 20rem; min-width: 0; max-width: min(100%, 46rem); height: auto }
pre { background: #f5f5f5; padding: .8rem; white-space: pre-wrap; font-size: .85rem } summary { cursor: pointer }
@media (max-width: 40rem) { table { font-size: .72rem } th, td { padding: .2rem .25rem } th { white-space: normal;
  overflow-wrap: normal } }
"""


def page(title: str, sections: Iterable[str]) -> str:
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{html.escape(title)}</h1>\n"
        + "\n".join(sections)
        + "\n</body></html>\n"
    )


def section(heading: str, *parts: str | Iterable[display.Block]) -> str:
    """Each part is HTML from this module, or blocks. The section with no heading is the verdict."""
    body = "".join(
        part if isinstance(part, str) else display.as_html(part) for part in parts
    )
    return (
        f"<section><h2>{html.escape(heading)}</h2>{body}</section>"
        if heading
        else f'<section class="verdict">{body}</section>'
    )


def figures(
    drawings: dict[str, Callable[[Axes], object]],
    size: tuple[float, float] = (5.6, 4.3),
) -> str:
    """Side by side where there is room. The keys describe them."""
    images = []
    for description, draw in drawings.items():
        figure, picture = Figure(size, layout="constrained"), io.BytesIO()
        draw(figure.add_subplot())
        figure.savefig(picture, format="png", dpi=150, metadata={"Software": None})
        data = base64.b64encode(picture.getvalue()).decode()
        images.append(
            f'<img alt="{html.escape(description)}" src="data:image/png;base64,{data}">'
        )
    return f'<div class="figures">{"".join(images)}</div>'


def verbatim(text: str, folded_under: str = "") -> str:
    shown = f"<pre>{html.escape(text)}</pre>"
    return (
        f"<details><summary>{html.escape(folded_under)}</summary>{shown}</details>"
        if folded_under
        else shown
    )
