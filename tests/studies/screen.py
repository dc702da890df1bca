"""What a result looks like in a terminal."""

import io

from rich.console import Console

from teletraffic.results import blocks


def lines(result, width=80):
    """Return the lines that it prints, without its warnings."""
    text = io.StringIO()
    Console(file=text, width=width).print(blocks.for_terminal(result._blocks()))
    return text.getvalue().splitlines()
