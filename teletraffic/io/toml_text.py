"""The text of a model file: parsing it, and laying it out.

`tomllib` does the parsing, with one short cut. A large network has a million demands,
and a general parser makes a dict of each, which must then be checked one at a time. So
demands that are laid out just as `to_toml` writes them are picked out by one pattern,
straight into arrays. To parse and check a million that way is about eight times as fast
as with `tomllib` alone, in under a third of the memory. Compiled parsers do not close
the gap: rtoml 0.14 and toml-rs 0.4 take twice as long and seven to nine times the
memory, and tomli 2.5 three times as long.

`tomli_w` writes each single value. The layout is ours, because it would give every node
a header of its own, and would need a dict for every demand.
"""

from __future__ import annotations

import functools
import re
import sys
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

import tomli_w

from teletraffic.errors import InputError
from teletraffic.io.text import MOST_DEPTH
from teletraffic.model.demands import Demands
from teletraffic.model.units import TRAFFIC_UNITS

# A name that needs no escapes, and a number whose whole part a float holds exactly.
_PLAIN_NAME = r'[^"\\\0-\x1f\x7f]+'
_PLAIN_NUMBER = r"(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?"
_PLAIN_DEMAND = re.compile(
    r"^\[\[demands\]\]\n"
    rf'from = "({_PLAIN_NAME})"\n'
    rf'to = "({_PLAIN_NAME})"\n'
    rf"({'|'.join(TRAFFIC_UNITS)}) = ({_PLAIN_NUMBER})\n+"
    r"(?=\[|\Z)",  # and no other key before the next header
    re.MULTILINE,
)

_PART_OF_A_KEY = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')"""
_KEY_WITH_TOO_MANY_PARTS = re.compile(
    r"(?:^|[{,])[ \t\[]*+"  # where a key may start
    rf"(?:{_PART_OF_A_KEY}[ \t]*+\.[ \t]*+){{{MOST_DEPTH}}}",
    re.MULTILINE,
)
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
# The exceptions of `tomllib` give the position only in their text.
_POSITION = re.compile(r" \(at line (?P<line>\d+), column (?P<column>\d+)\)")
# What a word processor puts in place of a space or a quotation mark.
_TYPOGRAPHY = re.compile("[\xa0\u2018\u2019\u201c\u201d]")


def from_toml(text: str) -> dict[str, Any]:
    """Return the keys of a model file. If the short cut applies, demands are arrays."""
    try:
        return _with_plain_demands(text) or parse_toml(text)
    except RecursionError:
        raise InputError("is nested too deeply to be a model") from None
    except ValueError as error:
        raise _invalid(str(error), text) from None


def parse_toml(text: str) -> dict[str, Any]:
    """Like `tomllib.loads`, but a key with very many parts raises `RecursionError`."""
    # The parser's time and memory grow with the square of their number.
    if _KEY_WITH_TOO_MANY_PARTS.search(text):
        raise RecursionError
    return tomllib.loads(text)


def to_toml(document: Mapping[str, Any]) -> str:
    """Return TOML as a person would lay it out.

    Each section has a header, and each key in it has one line.
    """
    sections = {key: value for key, value in document.items() if _needs_header(value)}
    top = {key: value for key, value in document.items() if key not in sections}
    blocks = [_lines(top)]
    for key, value in sections.items():
        blocks += _blocks(key, value)
    return "\n".join(blocks)


def _with_plain_demands(text: str) -> dict[str, Any] | None:
    """Return the keys by the short cut, or None if `tomllib` must read it all."""
    origins = []
    destinations = []
    units = []
    amounts = []
    other_text = []
    end = 0
    for demand in _PLAIN_DEMAND.finditer(text):
        if demand.start() > end:
            other_text.append(text[end : demand.start()])
        end = demand.end()
        origin, destination, unit, amount = demand.groups()
        # Interning keeps one copy of each name, and not one for each demand.
        origins.append(sys.intern(origin))
        destinations.append(sys.intern(destination))
        units.append(TRAFFIC_UNITS.index(unit))
        amounts.append(float(amount))
    if not origins:
        return None

    try:
        # If the text before each demand is whole by itself, then no demand was found
        # inside a value, such as a string of several lines.
        for piece in other_text:
            parse_toml(piece)
        document = parse_toml("".join(other_text) + text[end:])
    except ValueError:
        return None
    if "demands" in document:
        # Some demands are not plain, and their order among the others matters.
        return None
    document["demands"] = Demands.from_columns(origins, destinations, amounts, units)
    return document


def _invalid(message: str, text: str) -> InputError:
    """Return the error for a message from `tomllib`, with its line set apart."""
    position = _POSITION.search(message)
    if not position:
        return InputError(f"not valid TOML: {message}")
    line = int(position["line"])
    message = message.replace(position[0], f" at column {position['column']}")
    faulty_line = text.split("\n", line)[line - 1]
    if sign := _TYPOGRAPHY.search(faulty_line):
        name = unicodedata.name(sign[0]).lower()
        message += f"; the line has a {name}, so type a plain one in its place"
    return InputError(f"not valid TOML: {message}", line=line)


def _needs_header(value: object) -> bool:
    return isinstance(value, dict | list | Demands) and len(value) > 0


def _blocks(key: str, section: Any) -> Iterator[str]:
    """Yield the text of a section, as blocks that each start with a header."""
    if isinstance(section, Demands):
        yield from map(_demand_block, section.as_written(section.names))
    elif isinstance(section, list):
        for table in section:
            yield f"[[{key}]]\n{_lines(table)}"
    elif key == "routing" and "tables" in section:
        settings = dict(section)
        tables = settings.pop("tables")
        yield f"[routing]\n{_lines(settings)}"
        yield f"[routing.tables]\n{_lines(tables)}"
    else:
        yield f"[{key}]\n{_lines(section)}"


def _demand_block(table: dict[str, Any]) -> str:
    if "routes" in table or "profile" in table:
        return f"[[demands]]\n{_lines(table)}"
    # This gives the same text sooner: a million amounts need not go through `tomli_w`.
    *_, unit = table
    return (
        "[[demands]]\n"
        f"from = {_scalar(table['from'])}\n"
        f"to = {_scalar(table['to'])}\n"
        f"{unit} = {table[unit]}\n"
    )


def _lines(table: Mapping[str, object]) -> str:
    return "".join(f"{_pair(key, value)}\n" for key, value in table.items())


def _pair(key: str, value: object) -> str:
    written_key = key if _BARE_KEY.fullmatch(key) else _scalar(key)
    return f"{written_key} = {_inline(value)}"


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(_pair(key, inner) for key, inner in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return _scalar(value)


# The same few names come again and again. `typed` keeps 1, 1.0 and True apart.
@functools.lru_cache(maxsize=4096, typed=True)
def _scalar(value: object) -> str:
    text = tomli_w.dumps({"key": value}).removeprefix("key = ").removesuffix("\n")
    if unicodedata.is_normalized("NFC", text):
        return text
    # Reading composes accents, which would change a name, unless they are escaped.
    return "".join(
        letter if letter.isascii() else f"\\U{ord(letter):08x}" for letter in text
    )
