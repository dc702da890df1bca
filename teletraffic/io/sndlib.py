"""SNDlib's formats (Orlowski, Wessäly, Pióro and Tomaszewski, 2010): native, with one entry a line, and XML."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np

from teletraffic.errors import InputError, suggestion
from teletraffic.io.foreign import Flows, Foreign, Link, Links, Nodes
from teletraffic.io.markup import Element
from teletraffic.io.source import Source
from teletraffic.model.demands import Demands

Entry = tuple[int, str]  # a line's number and its text
Fields = tuple[
    int, tuple[str, ...]
]  # a line's number, and the id and values of its entry

_NO_PATHS = "Admissible paths and limits on path length are not used: calls take the routing policy's routes."
_SECTIONS = ("META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS")
_WORD = r"([^\s()]+)"
_ENDS = rf"{_WORD}\s*\(\s*{_WORD}\s+{_WORD}\s*\)\s*"
_FORMS = {
    "NODES": (
        rf"{_WORD}(?:\s*\(\s*{_WORD}\s+{_WORD}\s*\))?",
        "id ( longitude latitude )",
    ),
    "LINKS": (
        rf"{_ENDS}{_WORD}(?:\s+[^\s()]+){{3}}\s*\([^()]*\)",
        "id ( source target ) capacity capacity_cost routing_cost setup_cost ( modules )",
    ),
    "DEMANDS": (
        rf"{_ENDS}[^\s()]+\s+{_WORD}\s+{_WORD}",
        "id ( source target ) routing_unit value max_path_length",
    ),
}


def parse_sndlib(text: str, source: Source, notes: list[str]) -> Foreign:
    sections = _sections(text)
    named = re.search(r"^[ \t]*#[ \t]*network[ \t]+(\S.*)", text, re.MULTILINE)
    nodes, links, demands = (list(_entries(sections, name)) for name in _FORMS)
    if sections.get("ADMISSIBLE_PATHS") or any(
        longest.upper() != "UNLIMITED" for _, (*_, longest) in demands
    ):
        notes.append(_NO_PATHS)
    return _network(named[1].strip() if named else "", nodes, links, demands, source)


def parse_sndlib_xml(root: Element, source: Source, notes: list[str]) -> Foreign:
    nodes: list[Fields] = []
    links = []
    for node in root.all("networkStructure", "nodes", "node"):
        position = [
            place.value(axis) for place in node.all("coordinates")[:1] for axis in "xy"
        ]
        nodes.append((node.line, (node.attribute("id"), *(position or ["", ""]))))
    for link in root.all("networkStructure", "links", "link"):
        installed = [
            module.value("capacity") for module in link.all("preInstalledModule")
        ]
        links.append(
            _between_in(
                link, repr(sum(_number(size, link.line, 0) for size in installed))
            )
        )
    demands = [
        _between_in(demand, demand.value("demandValue"))
        for demand in root.all("demands", "demand")
    ]
    if root.all("demands", "demand", "admissiblePaths") or root.all(
        "demands", "demand", "maxPathLength"
    ):
        notes.append(_NO_PATHS)
    return _network("", nodes, links, demands, source)


def _between_in(element: Element, amount: str) -> Fields:
    return element.line, (
        element.attribute("id"),
        element.value("source"),
        element.value("target"),
        amount,
    )


def _network(
    name: str,
    nodes: list[Fields],
    links: list[Fields],
    demands: list[Fields],
    source: Source,
) -> Foreign:
    for section, entries in zip(_FORMS, (nodes, links, demands), strict=True):
        _check_ids(section, entries)
    known = Nodes(source, {}, {})
    for line, (node, x, y) in nodes:
        known.tables[node] = (
            {"position": [_number(x, line, -math.inf), _number(y, line, -math.inf)]}
            if x
            else {}
        )
        known.lines[node] = line
    for line, (_, *ends) in ((line, words[:3]) for line, words in links + demands):
        for node in (node for node in ends if node not in known.tables):
            raise InputError(
                f"unknown node {node!r}; {suggestion(node, known.tables)}", line=line
            )
    groups = [
        Link(a, b, _size(_number(capacity, line, 0)), line)
        for line, (_, a, b, capacity) in links
    ]
    origins, destinations = ([words[end] for _, words in demands] for end in (1, 2))
    offered = Demands.from_columns(
        origins, destinations, [_number(words[3], line, 0) for line, words in demands]
    )
    flows = (
        Flows(source, offered, np.array([line for line, _ in demands]))
        if demands
        else None
    )
    return Foreign(name, Links(source, groups, capacities=True), [known], flows)


def _size(capacity: float) -> dict[str, int]:
    return {"trunks": max(round(capacity), 1)} if capacity else {}


def _check_ids(section: str, entries: list[Fields]) -> None:
    first_lines: dict[str, int] = {}
    for line, (identity, *_) in entries:
        if identity in first_lines:
            cause = f"the id {identity!r} is already used on line {first_lines[identity]}; rename or remove one"
            raise InputError(cause, (section,), line=line)
        first_lines[identity] = line


def _sections(text: str) -> dict[str, list[Entry]]:
    sections: dict[str, list[Entry]] = {}
    name, opened, depth = "", 0, 0
    for line, raw in enumerate(text.split("\n"), 1):
        entry = re.sub(r"(^|\s)#.*", "", raw).strip()
        if not entry or entry.startswith("?"):
            continue
        header = re.fullmatch(r"(\w+)\s*\(\s*(\))?", entry)
        if depth == 0:
            name, opened, depth = (
                _section_name(header, entry, sections, line),
                line,
                int(not (header and header[2])),
            )
            sections[name] = []
        elif header and header[1].upper() in _SECTIONS:
            break
        elif entry == ")" and depth == 1:
            depth = 0
        else:
            depth += (
                entry.count("(") - entry.count(")") if name == "ADMISSIBLE_PATHS" else 0
            )
            sections[name].append((line, entry))
    if depth:
        raise InputError(
            "is never closed; end it with ), or check that the file is whole",
            (name,),
            line=opened,
        )
    return sections


def _section_name(
    header: re.Match[str] | None, entry: str, seen: dict[str, list[Entry]], line: int
) -> str:
    if header is None:
        cause = f"expected a section of SNDlib's native format, such as 'NODES (', but found {entry[:40]!r}"
        raise InputError(cause, line=line)
    name = header[1].upper()
    if name not in _SECTIONS:
        raise InputError(
            f"unknown section {header[1]!r}; {suggestion(name, _SECTIONS)}", line=line
        )
    if name in seen:
        raise InputError(f"a second {name} section; join the two", line=line)
    return name


def _entries(sections: dict[str, list[Entry]], name: str) -> Iterator[Fields]:
    if not sections.get(name) and name != "DEMANDS":
        raise InputError(
            f"has no {name.lower()}; SNDlib's native format lists them in a {name} section"
        )
    pattern, form = _FORMS[name]
    for line, entry in sections.get(name, []):
        if not (match := re.fullmatch(pattern, entry)):
            raise InputError(
                f"cannot read {entry[:60]!r}; write it as {form}", (name,), line=line
            )
        yield line, match.groups("")


def _number(word: str, line: int, least: float) -> float:
    if not re.fullmatch(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", word):
        raise InputError(
            f"{word[:40]!r} is not a number; write one such as 12.5", line=line
        )
    if not least <= float(word) < math.inf or float(word) == -math.inf:
        raise InputError(
            f"must be a finite number{', 0 or more' * (least == 0)}, not {word[:40]}",
            line=line,
        )
    return float(word)
