"""GML as it is really written.

NetworkX's reader refuses much of it: UTF-8, repeated labels, and parallel edges in a
graph that is not declared a multigraph.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from teletraffic.errors import InputError
from teletraffic.io.graphs.graph import Edge, Graph, Node
from teletraffic.io.notes import quoted
from teletraffic.io.text import MOST_DEPTH

_TOKEN = re.compile(
    r"(?P<ignored>\s+|#.*)"  # space or a comment
    r'|"[^"]*"'  # a text
    r'|[\[\]"]'  # a bracket, or a quotation mark that is never closed
    r'|[^\s\[\]"]+'  # a key or a number
)
_KEY = re.compile(r"[^\W\d][\w.-]*")
# `html.unescape` alone would also change the likes of "&para", with no semicolon.
_ENTITY = re.compile(r"&(#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|\w+);")
_AXES = ("x", "y")


class _Entry(NamedTuple):
    """A key and its value, which is a text or a list of entries."""

    key: str
    value: Any
    line: int


def parse_gml(text: str) -> Graph:
    """Return the one graph in a GML text. Numbers are left as text."""
    graphs = _lists_called("graph", _entries(text))
    if len(graphs) != 1:
        raise InputError(f"has {len(graphs)} graphs; keep one in a file")
    entries = graphs[0].value
    attributes = {
        entry.key: entry.value for entry in entries if isinstance(entry.value, str)
    }
    return Graph(
        attributes,
        directed=attributes.get("directed") == "1",
        nodes=[_node(entry) for entry in _lists_called("node", entries)],
        edges=[_edge(entry) for entry in _lists_called("edge", entries)],
    )


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    """Yield each token with its line. A text keeps its quotation marks."""
    line = 1
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token == '"':
            raise InputError("a quotation mark is never closed; close it", line=line)
        if not found["ignored"]:
            yield token, line
        line += token.count("\n")


def _entries(text: str) -> list[_Entry]:
    """Return the entries at the top level, with those in brackets inside them."""
    top = _Entry("", [], 0)
    open_lists = [top]
    key = None  # one that has been read, and waits for its value
    for token, line in _tokens(text):
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None:
            if not _KEY.fullmatch(token):
                raise _unexpected(token, "a key, such as node or label", line)
            key = token
        elif token == "]":
            raise _unexpected(token, f"a value for {key}", line)
        else:
            entry = _Entry(key, _value(token), line)
            open_lists[-1].value.append(entry)
            key = None
            if token == "[":
                open_lists.append(entry)
            if len(open_lists) > MOST_DEPTH:
                cause = f"is nested deeper than the limit of {MOST_DEPTH} levels"
                raise InputError(cause, line=line)

    if key is not None:
        raise _unfinished(key, line=text.count("\n") + 1)
    if len(open_lists) > 1:
        raise _unfinished(open_lists[-1].key, open_lists[-1].line)
    return top.value


def _value(token: str) -> str | list[_Entry]:
    if token == "[":
        return []
    if token.startswith('"'):
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
    return token


def _unexpected(token: str, expected: str, line: int) -> InputError:
    cause = f"expected {expected}, but found {quoted(token)}; put texts in quotes"
    return InputError(cause, line=line)


def _unfinished(key: str, line: int) -> InputError:
    cause = f"{key} is never finished; check that the file is whole"
    return InputError(cause, line=line)


def _lists_called(key: str, entries: list[_Entry]) -> list[_Entry]:
    """Return the entries with that key, in either case. Each must hold a list."""
    found = [entry for entry in entries if entry.key.lower() == key]
    for entry in found:
        if isinstance(entry.value, str):
            cause = f"{key} must be followed by a list in square brackets"
            raise InputError(cause, line=entry.line)
    return found


def _node(entry: _Entry) -> Node:
    drawn: dict[str, Any] = {}
    others = []
    for inner in entry.value:
        if inner.key == "graphics" and isinstance(inner.value, list):
            position = {axis: value for axis, value, _ in inner.value if axis in _AXES}
            drawn = position | drawn
        else:
            others.append(inner)
    # Where it is drawn counts only if the node has no coordinates of its own.
    attributes = drawn | _attributes(others)
    return Node(_take_id(attributes, "id", entry), attributes, entry.line)


def _edge(entry: _Entry) -> Edge:
    attributes = _attributes(entry.value)
    source = _take_id(attributes, "source", entry)
    target = _take_id(attributes, "target", entry)
    return Edge(source, target, attributes, entry.line)


def _attributes(entries: list[_Entry]) -> dict[str, Any]:
    """Return the values by key. GML writes a list as its key, again and again."""
    attributes: dict[str, Any] = {}
    for key, value, _ in entries:
        if key not in attributes or key in _AXES:
            attributes[key] = value
        elif isinstance(attributes[key], list):
            attributes[key] = [*attributes[key], value]
        else:
            attributes[key] = [attributes[key], value]
    return attributes


def _take_id(attributes: dict[str, Any], key: str, owner: _Entry) -> str:
    """Remove and return an attribute that identifies a node."""
    node_id = attributes.pop(key, None)
    if not isinstance(node_id, str):
        raise InputError(f"this {owner.key} needs one {key}; give it", line=owner.line)
    return node_id
