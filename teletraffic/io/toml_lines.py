"""Finding the line of a key in a model file, for the message about a fault in it.

`tomllib` keeps no positions. tomlkit and toml-rs keep enough to find them, but cost too
much on a large model: tomlkit is several times as slow as `tomllib`, and for toml-rs
see `toml_text`. So once a fault is found, the text is scanned for lines that look like
a header or a key. No value is read here, so at worst a string of several lines that
looks like TOML makes a message name the wrong line.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator

from teletraffic.errors import Place
from teletraffic.io.toml_text import parse_toml

_HEADER = re.compile(r"\s*(?P<brackets>\[\[?)(?P<key>[^\[\],=]+)\]\]?\s*(#.*)?")
_ASSIGNMENT = re.compile(r"\s*(?P<key>[^\s=#\[{][^=]*?)\s*=")


def line_of(place: Place, text: str) -> int | None:
    """Return the first line that defines a place, or as much of it as any line does.

    >>> line_of(("calls", "holding", "mean"), '[calls]\\nholding = { mean = -1 }')
    2
    """
    best_line = None
    best_depth = 0
    for line, defined in _definitions(text):
        depth = len(defined)
        if depth > best_depth and defined == place[:depth]:
            best_line = line
            best_depth = depth
            if depth == len(place):
                break
    return best_line


def _definitions(text: str) -> Iterator[tuple[int, Place]]:
    """Yield the number of each line with a header or a key, and what it defines."""
    section: Place = ()
    # The index of the latest entry in each array of tables, such as [[demands]].
    latest: dict[Place, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        header = _HEADER.fullmatch(line)
        if header and (keys := _split_key(header["key"])):
            if header["brackets"] == "[[":
                latest[keys] = latest.get(keys, -1) + 1
            section = keys
            if keys[:1] in latest:
                section = (keys[0], latest[keys[:1]], *keys[1:])
            yield number, section
            continue
        assignment = _ASSIGNMENT.match(line)
        if assignment and (keys := _split_key(assignment["key"])):
            yield number, (*section, *keys)


@functools.lru_cache(maxsize=4096)
def _split_key(dotted: str) -> Place:
    """Return the parts of a key such as nodes."St. Paul", or none if it is no key."""
    try:
        value: object = parse_toml(f"{dotted} = 0")
    except (ValueError, RecursionError):
        return ()
    parts = []
    while isinstance(value, dict) and value:
        part, value = next(iter(value.items()))
        parts.append(part)
    return tuple(parts)
