"""The text of a model file: laying it out, and finding a key in it."""

from __future__ import annotations

import functools
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import tomli_w

from teletraffic.errors import Place

_HEADER = re.compile(r"\s*(\[\[?)([^\[\],=]+)\]\]?\s*(#.*)?")
_KEY = re.compile(r"\s*([^\s=#\[{][^=]*?)\s*=")


def to_toml(document: Mapping[str, Any]) -> str:
    """TOML as a person would lay it out: a header for each section, and one line for each key in it."""
    top = {key: value for key, value in document.items() if not (value and isinstance(value, dict | list))}
    blocks = [_lines(top)]
    for key, value in document.items():
        if key in top:
            continue
        if isinstance(value, list):
            blocks += [f"[[{key}]]\n{_lines(table)}" for table in value]
        elif key == "routing" and "tables" in value:
            rest = {inner: setting for inner, setting in value.items() if inner != "tables"}
            blocks += [f"[routing]\n{_lines(rest)}", f"[routing.tables]\n{_lines(value['tables'])}"]
        else:
            blocks.append(f"[{key}]\n{_lines(value)}")
    return "\n".join(blocks)


def _lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{_key(key)} = {_inline(value)}\n" for key, value in table.items())


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {_inline(inner)}" for key, inner in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return _scalar(value)


@functools.lru_cache(maxsize=4096, typed=True)
def _scalar(value: object) -> str:
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _scalar(key)


def line_of(place: Place, text: str) -> int | None:
    """The line that defines the most of `place`. The standard parser keeps no positions."""
    best, depth = None, 0
    for number, path in _definitions(text):
        if len(path) > depth and path == place[: len(path)]:
            best, depth = number, len(path)
            if depth == len(place):
                break
    return best


def _definitions(text: str) -> Iterator[tuple[int, Place]]:
    section: Place = ()
    seen: dict[Place, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if (header := _HEADER.fullmatch(line)) and (path := _path(header[2])):
            if header[1] == "[[":
                seen[path] = seen.get(path, -1) + 1
            section = (path[0], seen[path[:1]], *path[1:]) if path[:1] in seen else path
            yield number, section
        elif (key := _KEY.match(line)) and (path := _path(key[1])):
            yield number, (*section, *path)


@functools.lru_cache(maxsize=4096)
def _path(dotted: str) -> Place:
    try:
        table: Any = tomllib.loads(f"{dotted} = 0")
    except tomllib.TOMLDecodeError:
        return ()
    keys = []
    while isinstance(table, dict) and table:
        key, table = next(iter(table.items()))
        keys.append(key)
    return tuple(keys)
