"""GML as it is really written: NetworkX refuses UTF-8, repeated labels and unannounced parallel edges."""

from __future__ import annotations

import html
import re
from typing import Any, NamedTuple

from teletraffic.errors import InputError
from teletraffic.io.graph_files import Graph, Item
from teletraffic.io.text import MOST_DEPTH

_TOKEN = re.compile(r'\s+|#.*|"([^"]*)"|([\[\]"]|[^\s\[\]"]+)')
_ENTITY = re.compile(r"&(#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|\w+);")


class _Entry(NamedTuple):
    key: str
    value: Any  # a text, or a list of entries
    line: int


def parse_gml(text: str) -> Graph:
    graphs = _lists(_entries(text), "graph")
    if len(graphs) != 1:
        raise InputError(f"has {len(graphs)} graphs; keep one in a file")
    entries = graphs[0].value
    attributes = {
        entry.key: entry.value for entry in entries if isinstance(entry.value, str)
    }
    nodes = [_item(node, "id") for node in _lists(entries, "node")]
    edges = [_item(edge, "source", "target") for edge in _lists(entries, "edge")]
    return Graph(attributes, attributes.get("directed") == "1", nodes, edges)


def _entries(text: str) -> list[_Entry]:
    top = _Entry("", [], 0)
    opened, key, line = [top], "", 1
    for token in _TOKEN.finditer(text):
        quoted, word = token.groups()
        if word == '"':
            raise InputError("a quotation mark is never closed; close it", line=line)
        if quoted is None and word is None:
            pass
        elif key and word != "]":
            value = (
                []
                if word == "["
                else word or _ENTITY.sub(lambda found: html.unescape(found[0]), quoted)
            )
            opened[-1].value.append(entry := _Entry(key, value, line))
            opened += [entry] * (word == "[")
            key = ""
        elif word == "]" and not key and len(opened) > 1:
            opened.pop()
        elif not key and word and re.fullmatch(r"[^\W\d][\w.-]*", word):
            key = word
        else:
            expected = f"a value for {key}" if key else "a key, such as node or label"
            raise InputError(
                f"expected {expected}, but found {token[0][:40]!r}; put texts in quotes",
                line=line,
            )
        if len(opened) > MOST_DEPTH:
            raise InputError(
                f"is nested deeper than the limit of {MOST_DEPTH} levels", line=line
            )
        line += token[0].count("\n")
    if key or len(opened) > 1:
        cause = (
            f"{key or opened[-1].key} is never finished; check that the file is whole"
        )
        raise InputError(cause, line=line if key else opened[-1].line)
    return list(top.value)


def _lists(entries: list[_Entry], key: str) -> list[_Entry]:
    found = [entry for entry in entries if entry.key.lower() == key]
    for entry in (entry for entry in found if isinstance(entry.value, str)):
        raise InputError(
            f"{key} must be followed by a list in square brackets", line=entry.line
        )
    return found


def _item(entry: _Entry, *identifiers: str) -> Item:
    attributes: dict[str, Any] = {}
    for key, value, _ in entry.value:
        if (
            key == "graphics"
            and isinstance(value, list)
            and entry.key.lower() == "node"
        ):
            attributes = {
                inner.key: inner.value for inner in value if inner.key in ("x", "y")
            } | attributes
        elif key in attributes and key not in (
            "x",
            "y",
        ):  # a list is written as its key, again and again
            attributes[key] = [
                *(
                    attributes[key]
                    if isinstance(attributes[key], list)
                    else [attributes[key]]
                ),
                value,
            ]
        else:
            attributes[key] = value
    for key in identifiers:
        if not isinstance(attributes.get(key), str):
            raise InputError(
                f"this {entry.key} needs one {key}; give it", line=entry.line
            )
    return Item(
        tuple(attributes.pop(key) for key in identifiers), attributes, entry.line
    )
