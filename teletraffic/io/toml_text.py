"""The text of a model file: laying it out, parsing it, and finding a key in it."""

from __future__ import annotations

import functools
import re
import sys
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

import tomli_w

from teletraffic.errors import InputError, Place
from teletraffic.io.text import MOST_DEPTH
from teletraffic.model.demands import Demands
from teletraffic.model.units import TRAFFIC_UNITS

_HEADER = re.compile(r"\s*(\[\[?)([^\[\],=]+)\]\]?\s*(#.*)?")
_KEY = re.compile(r"\s*([^\s=#\[{][^=]*?)\s*=")
_LONG_KEY = re.compile(
    rf"""(?:^|[{{,])[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{MOST_DEPTH}}}""",
    re.M,
)
_TYPOGRAPHY = re.compile("[\xa0\u2018\u2019\u201c\u201d]")
_NAME = r'"([^"\\\0-\x1f\x7f]+)"'
_PLAIN_DEMAND = re.compile(
    rf"^\[\[demands\]\]\nfrom = {_NAME}\nto = {_NAME}\n({'|'.join(TRAFFIC_UNITS)}) = "
    r"((?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?)\n+(?=\[|\Z)",
    re.MULTILINE,
)


def to_toml(document: Mapping[str, Any]) -> str:
    """TOML as a person would lay it out: a header for each section, and one line for each key in it."""
    top = {
        key: value
        for key, value in document.items()
        if not (value and isinstance(value, dict | list | Demands))
    }
    blocks = [_lines(top)]
    for key, value in document.items():
        if key in top:
            continue
        if isinstance(value, Demands):
            blocks += _demand_blocks(value)
        elif isinstance(value, list):
            blocks += [f"[[{key}]]\n{_lines(table)}" for table in value]
        elif key == "routing" and "tables" in value:
            rest = {
                inner: setting for inner, setting in value.items() if inner != "tables"
            }
            blocks += [
                f"[routing]\n{_lines(rest)}",
                f"[routing.tables]\n{_lines(value['tables'])}",
            ]
        else:
            blocks.append(f"[{key}]\n{_lines(value)}")
    return "\n".join(blocks)


def _demand_blocks(demands: Demands) -> Iterator[str]:
    for table in demands.as_written(demands.names):
        if len(table) > 3:
            yield f"[[demands]]\n{_lines(table)}"
        else:
            unit, amount = table.popitem()
            yield f"[[demands]]\nfrom = {_scalar(table['from'])}\nto = {_scalar(table['to'])}\n{unit} = {amount}\n"


def _lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{_key(key)} = {_inline(value)}\n" for key, value in table.items())


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(
            f"{_key(key)} = {_inline(inner)}" for key, inner in value.items()
        )
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return _scalar(value)


@functools.lru_cache(maxsize=4096, typed=True)
def _scalar(value: object) -> str:
    text = tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
    if unicodedata.is_normalized("NFC", text):
        return text
    return "".join(
        c if c.isascii() else f"\\U{ord(c):08x}" for c in text
    )  # or reading would compose its accents


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _scalar(key)


def from_toml(text: str) -> dict[str, Any]:
    """The keys of a model file. Demands that are all laid out as `to_toml` does it come as arrays."""
    try:
        return _with_plain_demands(text) or _loaded(text)
    except RecursionError:
        raise InputError("is nested too deeply to be a model") from None
    except ValueError as error:
        found = re.search(r" \(at line (\d+), (column \d+)\)", str(error))
        fault = str(error).replace(found[0], f" at {found[2]}") if found else str(error)
        if found and (
            odd := _TYPOGRAPHY.search(
                text.split("\n", int(found[1]))[int(found[1]) - 1]
            )
        ):
            fault += f"; the line has a {unicodedata.name(odd[0]).lower()}, so type a plain one in its place"
        raise InputError(
            f"not valid TOML: {fault}", line=int(found[1]) if found else None
        ) from None


def _loaded(text: str) -> dict[str, Any]:
    if _LONG_KEY.search(
        text
    ):  # the standard parser's time and memory grow with the square of its parts
        raise RecursionError
    return tomllib.loads(text)


def _with_plain_demands(text: str) -> dict[str, Any] | None:
    """The standard parser takes ten times as long over a million tables. None if it must do the work."""
    origins, destinations, units, amounts, rest, end = [], [], [], [], [], 0
    for found in _PLAIN_DEMAND.finditer(text):
        if found.start() > end:
            rest.append(text[end : found.start()])
        end = found.end()
        origins.append(sys.intern(found[1]))
        destinations.append(sys.intern(found[2]))
        units.append(TRAFFIC_UNITS.index(found[3]))
        amounts.append(float(found[4]))
    others = "".join([*rest, text[end:]])
    if not origins:
        return None
    try:
        for part in rest:  # whole by itself, so no demand was found inside a value
            _loaded(part)
        document = _loaded(others)
    except ValueError:
        return None
    if "demands" in document:
        return None
    return document | {
        "demands": Demands.from_columns(origins, destinations, amounts, units)
    }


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
        table: Any = _loaded(f"{dotted} = 0")
    except (ValueError, RecursionError):
        return ()
    keys = []
    while isinstance(table, dict) and table:
        key, table = next(iter(table.items()))
        keys.append(key)
    return tuple(keys)
