"""SNDlib's formats: native, with one entry on a line, and XML.

SNDlib is the library of network design problems of Orlowski, Wessäly, Pióro and
Tomaszewski (2010). Only its nodes, installed capacities and demands are read.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InputError, suggestion
from teletraffic.io.graphs.markup import Element
from teletraffic.io.imported import DemandList, Imported, Link, LinkList, NodeList
from teletraffic.io.notes import quoted
from teletraffic.io.source import Source
from teletraffic.model.demands import Demands

_PATHS_NOT_USED = (
    "Admissible paths and limits on path length are not used: calls take the routing "
    "policy's routes."
)
_SECTIONS = ("META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS")
_LETTERS_OF_AN_ENTRY = 60

_NETWORK_NAME = re.compile(r"^[ \t]*#[ \t]*network[ \t]+(\S.*)", re.MULTILINE)
_COMMENT = re.compile(r"(^|\s)#.*")
# "NODES (", or "NODES ( )" for a section that is closed at once.
_SECTION_START = re.compile(r"(?P<name>\w+)\s*\(\s*(?P<closed>\))?")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")

_SKIPPED = r"[^\s()]+"
_WORD = rf"({_SKIPPED})"
_TWO_IN_BRACKETS = rf"\s*\(\s*{_WORD}\s+{_WORD}\s*\)"
# For each section, the pattern of an entry, and the same in words for a message.
_ENTRY_FORMS = {
    "NODES": (
        rf"{_WORD}(?:{_TWO_IN_BRACKETS})?",
        "id ( longitude latitude )",
    ),
    "LINKS": (
        rf"{_WORD}{_TWO_IN_BRACKETS}\s*{_WORD}(?:\s+{_SKIPPED}){{3}}\s*\([^()]*\)",
        "id ( source target ) capacity capacity_cost routing_cost setup_cost "
        "( modules )",
    ),
    "DEMANDS": (
        rf"{_WORD}{_TWO_IN_BRACKETS}\s*{_SKIPPED}\s+{_WORD}\s+{_WORD}",
        "id ( source target ) routing_unit value max_path_length",
    ),
}

# The numbered lines of each section of the native format.
_Sections = dict[str, list[tuple[int, str]]]


class _Node(NamedTuple):
    """A node as written. Its coordinates are empty if it has none."""

    line: int
    id: str
    x: str = ""
    y: str = ""


class _Pair(NamedTuple):
    """A link with its installed capacity, or a demand with its value, as written."""

    line: int
    id: str
    source: str
    target: str
    amount: str
    max_path_length: str = "UNLIMITED"


def parse_sndlib(text: str, source: Source, notes: list[str]) -> Imported:
    """Return the network in a text of SNDlib's native format."""
    sections = _split_into_sections(text)
    nodes = [_Node(line, *words) for line, words in _entries(sections, "NODES")]
    links = [_Pair(line, *words) for line, words in _entries(sections, "LINKS")]
    demands = [_Pair(line, *words) for line, words in _entries(sections, "DEMANDS")]

    has_limits = any(each.max_path_length.upper() != "UNLIMITED" for each in demands)
    if has_limits or sections.get("ADMISSIBLE_PATHS"):
        notes.append(_PATHS_NOT_USED)
    imported = _network(nodes, links, demands, source)
    if named := _NETWORK_NAME.search(text):
        imported.name = named[1].strip()
    return imported


def parse_sndlib_xml(root: Element, source: Source, notes: list[str]) -> Imported:
    """Return the network in a file of SNDlib's XML format."""
    nodes = [
        _xml_node(node) for node in root.find_all("networkStructure", "nodes", "node")
    ]
    links = [
        _xml_link(link) for link in root.find_all("networkStructure", "links", "link")
    ]
    demands = [
        _xml_pair(demand, demand.child_text("demandValue"))
        for demand in root.find_all("demands", "demand")
    ]
    about_paths = ("admissiblePaths", "maxPathLength")
    if any(root.find_all("demands", "demand", tag) for tag in about_paths):
        notes.append(_PATHS_NOT_USED)
    return _network(nodes, links, demands, source)


def _xml_node(node: Element) -> _Node:
    coordinates = node.find_all("coordinates")
    if not coordinates:
        return _Node(node.line, node.attribute("id"))
    x = coordinates[0].child_text("x")
    y = coordinates[0].child_text("y")
    return _Node(node.line, node.attribute("id"), x, y)


def _xml_link(link: Element) -> _Pair:
    modules = link.find_all("preInstalledModule")
    capacities = [module.child_text("capacity") for module in modules]
    total = sum(_number(capacity, link.line) for capacity in capacities)
    return _xml_pair(link, repr(total))


def _xml_pair(element: Element, amount: str) -> _Pair:
    return _Pair(
        element.line,
        element.attribute("id"),
        element.child_text("source"),
        element.child_text("target"),
        amount,
    )


def _split_into_sections(text: str) -> _Sections:
    sections: _Sections = {}
    name = ""
    first_line = 0
    open_brackets = 0
    for line, whole_line in enumerate(text.split("\n"), 1):
        entry = _COMMENT.sub("", whole_line).strip()
        # A line such as "?SNDlib native format" says what the file is.
        if not entry or entry.startswith("?"):
            continue
        start = _SECTION_START.fullmatch(entry)
        if open_brackets == 0:
            if start is None:
                raise InputError(
                    "expected a section of SNDlib's native format, such as 'NODES (', "
                    f"but found {quoted(entry)}",
                    line=line,
                )
            name = _new_section_name(start["name"], sections, line)
            sections[name] = []
            first_line = line
            open_brackets = 0 if start["closed"] else 1
        elif start and start["name"].upper() in _SECTIONS:
            break  # with the section before it still open
        elif entry == ")" and open_brackets == 1:
            open_brackets = 0
        else:
            sections[name].append((line, entry))
            if name == "ADMISSIBLE_PATHS":
                # Only in this section does an entry run over several lines.
                open_brackets += entry.count("(") - entry.count(")")
    if open_brackets:
        cause = "is never closed; end it with ), or check that the file is whole"
        raise InputError(cause, (name,), line=first_line)
    return sections


def _new_section_name(word: str, earlier: _Sections, line: int) -> str:
    name = word.upper()
    if name not in _SECTIONS:
        cause = f"unknown section {word!r}; {suggestion(name, _SECTIONS)}"
        raise InputError(cause, line=line)
    if name in earlier:
        raise InputError(f"a second {name} section; join the two", line=line)
    return name


def _entries(sections: _Sections, name: str) -> list[tuple[int, tuple[str, ...]]]:
    """Return the line and the words of each entry. Only demands may be left out."""
    if not sections.get(name) and name != "DEMANDS":
        raise InputError(
            f"has no {name.lower()}; SNDlib's native format lists them in a {name} "
            "section"
        )
    pattern, form = _ENTRY_FORMS[name]
    entries = []
    for line, entry in sections.get(name, []):
        found = re.fullmatch(pattern, entry)
        if not found:
            shown = quoted(entry, _LETTERS_OF_AN_ENTRY)
            cause = f"cannot read {shown}; write it as {form}"
            raise InputError(cause, (name,), line=line)
        entries.append((line, found.groups(default="")))
    return entries


def _network(
    nodes: list[_Node], links: list[_Pair], demands: list[_Pair], source: Source
) -> Imported:
    """Check the entries of either format, and return them as parts of a network."""
    _check_ids(nodes, "NODES")
    _check_ids(links, "LINKS")
    _check_ids(demands, "DEMANDS")
    node_list = NodeList(source, {}, {})
    for node in nodes:
        node_list.add(node.id, _node_table(node), node.line)
    _check_ends(links + demands, node_list)

    link_list = LinkList(source, list(map(_link, links)), has_capacities=True)
    traffic = _traffic(demands, source) if demands else None
    return Imported(links=link_list, node_lists=[node_list], traffic=traffic)


def _check_ids(entries: Sequence[_Node | _Pair], section: str) -> None:
    first_lines: dict[str, int] = {}
    for entry in entries:
        if entry.id in first_lines:
            cause = (
                f"the id {entry.id!r} is already used on line {first_lines[entry.id]}; "
                "rename or remove one"
            )
            raise InputError(cause, (section,), line=entry.line)
        first_lines[entry.id] = entry.line


def _check_ends(pairs: list[_Pair], nodes: NodeList) -> None:
    for pair in pairs:
        for end in (pair.source, pair.target):
            if end not in nodes.tables:
                cause = f"unknown node {end!r}; {suggestion(end, nodes.tables)}"
                raise InputError(cause, line=pair.line)


def _node_table(node: _Node) -> dict[str, list[float]]:
    if not node.x:
        return {}
    position = [_number(word, node.line, signed=True) for word in (node.x, node.y)]
    return {"position": position}


def _link(pair: _Pair) -> Link:
    """A link with no installed capacity has no size, and is left to be sized."""
    capacity = _number(pair.amount, pair.line)
    keys = {"trunks": max(round(capacity), 1)} if capacity else {}
    return Link(pair.source, pair.target, keys, pair.line)


def _traffic(pairs: list[_Pair], source: Source) -> DemandList:
    demands = Demands.from_columns(
        [pair.source for pair in pairs],
        [pair.target for pair in pairs],
        [_number(pair.amount, pair.line) for pair in pairs],
    )
    return DemandList(source, demands, np.array([pair.line for pair in pairs]))


def _number(word: str, line: int, signed: bool = False) -> float:
    if not _NUMBER.fullmatch(word):
        cause = f"{quoted(word)} is not a number; write one such as 12.5"
        raise InputError(cause, line=line)
    number = float(word)
    if math.isfinite(number) and (signed or number >= 0):
        return number
    wanted = "a finite number" if signed else "a finite number, 0 or more"
    raise InputError(f"must be {wanted}, not {word:.40}", line=line)
