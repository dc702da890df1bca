"""SNDlib's native format (Orlowski, Wessäly, Pióro and Tomaszewski, 2010): sections of one entry a line."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from teletraffic.errors import InputError, suggestion
from teletraffic.io.foreign import Between, Foreign

Entry = tuple[int, str]  # a line's number and its text

_SECTIONS = ("META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS")
_WORD = r"([^\s()]+)"
_ENDS = rf"{_WORD}\s*\(\s*{_WORD}\s+{_WORD}\s*\)\s*"
_FORMS = {
    "NODES": (rf"{_WORD}(?:\s*\(\s*{_WORD}\s+{_WORD}\s*\))?", "id ( longitude latitude )"),
    "LINKS": (
        rf"{_ENDS}{_WORD}(?:\s+[^\s()]+){{3}}\s*\([^()]*\)",
        "id ( source target ) capacity capacity_cost routing_cost setup_cost ( modules )",
    ),
    "DEMANDS": (
        rf"{_ENDS}[^\s()]+\s+{_WORD}\s+{_WORD}",
        "id ( source target ) routing_unit value max_path_length",
    ),
}


def parse_sndlib(text: str) -> Foreign:
    sections = _sections(text)
    named = re.search(r"^\s*#\s*network[ \t]+(\S.*)", text, re.MULTILINE)
    found = Foreign(name=named[1].strip() if named else "")
    for line, (node, x, y) in _entries(sections, "NODES"):
        found.positions[node] = None if x is None else (_number(x, line, -math.inf), _number(y, line, -math.inf))
    for line, (_, source, target, capacity) in _entries(sections, "LINKS"):
        found.links.append(_between(found, source, target, capacity, line))
    limited = 0
    for line, (_, source, target, value, longest) in _entries(sections, "DEMANDS"):
        found.demands.append(_between(found, source, target, value, line))
        limited += longest.upper() != "UNLIMITED"
    if limited or sections.get("ADMISSIBLE_PATHS"):
        found.notes.append("Admissible paths and limits on path length are not used: calls take shortest routes.")
    return found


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
            depth += entry.count("(") - entry.count(")") if name == "ADMISSIBLE_PATHS" else 0
            sections[name].append((line, entry))
    if depth:
        raise InputError("is never closed; end it with ), or check that the file is whole", (name,), line=opened)
    return sections


def _section_name(header: re.Match[str] | None, entry: str, seen: dict[str, list[Entry]], line: int) -> str:
    if header is None:
        cause = f"expected a section of SNDlib's native format, such as 'NODES (', but found {entry[:40]!r}"
        raise InputError(cause, line=line)
    name = header[1].upper()
    if name not in _SECTIONS:
        raise InputError(f"unknown section {header[1]!r}; {suggestion(name, _SECTIONS)}", line=line)
    if name in seen:
        raise InputError(f"a second {name} section; join the two", line=line)
    return name


def _entries(sections: dict[str, list[Entry]], name: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    if not sections.get(name):
        raise InputError(f"has no {name.lower()}; SNDlib's native format lists them in a {name} section")
    pattern, form = _FORMS[name]
    first_lines: dict[str, int] = {}
    for line, entry in sections[name]:
        if not (match := re.fullmatch(pattern, entry)):
            raise InputError(f"cannot read {entry[:60]!r}; write it as {form}", (name,), line=line)
        if first_lines.setdefault(match[1], line) != line:
            cause = f"the id {match[1]!r} is already used on line {first_lines[match[1]]}; rename or remove one"
            raise InputError(cause, (name,), line=line)
        yield line, match.groups()


def _between(found: Foreign, source: str, target: str, amount: str, line: int) -> Between:
    for node in (source, target):
        if node not in found.positions:
            raise InputError(f"unknown node {node!r}; {suggestion(node, found.positions)}", line=line)
    return Between(source, target, _number(amount, line, 0), line)


def _number(word: str, line: int, least: float) -> float:
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", word):
        raise InputError(f"{word[:40]!r} is not a number; write one such as 12.5", line=line)
    if not least <= float(word) < math.inf or float(word) == -math.inf:
        raise InputError(f"must be a finite number{', 0 or more' * (least == 0)}, not {word[:40]}", line=line)
    return float(word)
