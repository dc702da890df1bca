"""Reading several files of any format into the parts of one network."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from teletraffic.errors import InputError, suggestion
from teletraffic.io import network_tables as tables
from teletraffic.io.columns import Columns
from teletraffic.io.foreign import Foreign
from teletraffic.io.formats import format_of
from teletraffic.io.gml import parse_gml
from teletraffic.io.graph_files import network_of
from teletraffic.io.graphml import parse_graphml
from teletraffic.io.markup import parse_xml
from teletraffic.io.node_link import parse_node_link
from teletraffic.io.sheets import Reading, Sheet, contents, sheets_in
from teletraffic.io.sndlib import parse_sndlib, parse_sndlib_xml
from teletraffic.io.source import Source


def gather(
    files: list[Any], demands: Any, machines: Any, unit: str | None, reading: Reading
) -> Foreign:
    """`demands` and `machines` take the place of any such table among the files."""
    chosen = {
        kind: tables.only_table(sheets_in(given, reading, called), kind, reading)
        for kind, called, given in (
            ("demands", "demands", demands),
            ("nodes", "machines", machines),
        )
        if given is not None
    }
    found, listed = Foreign(), dict[str, Columns]()
    for file in files:
        content = contents(file, reading)
        if not isinstance(content, str):
            _sort(content, listed, chosen, reading)
        elif found.links:
            raise InputError(
                f"is a network, and so is {found.links.source}; give only one",
                file=os.fspath(file),
            )
        else:
            found = _network(content, Source(str(Path(file))), reading.notes)
    listed |= chosen
    if table := listed.get("trunk_groups"):
        if found.links:
            raise table.fault(tables.another("trunk_groups", found.links.source))
        found.links = tables.read_links(table)
    if not found.links:
        raise next(iter(listed.values())).fault(
            "comes with no trunk groups; give a trunk-group list or a network too"
        )
    if table := listed.get("nodes"):
        _add_machines(found, table)
    if table := listed.get("demands"):
        if found.flows or found.sections.pop("demands", None):
            reading.notes.append(
                f"The demands of {table.source} take the place of those in {found.links.source}."
            )
        found.flows = tables.read_flows(table, unit)
    elif unit:
        raise InputError("applies only to a table of traffic; leave it out", ("unit",))
    found.name = found.name or found.links.source.stem
    return found


def _sort(
    sheets: list[Sheet],
    listed: dict[str, Columns],
    chosen: dict[str, Columns],
    reading: Reading,
) -> None:
    """Put each of a file's tables into `listed`, by its kind."""
    recognised = [
        tables.table_in(sheet, reading, "trunk_groups" if "demands" in chosen else None)
        for sheet in sheets
    ]
    if not any(recognised):
        raise sheets[0].source.fault(tables.unrecognised(sheets[0]))
    for sheet, found in zip(sheets, recognised, strict=True):
        if found is None:
            reading.notes.append(
                f"Left out {sheet.source}, which has no header that is known."
            )
        elif found[0] in chosen:
            if chosen[found[0]].source != sheet.source:
                reading.notes.append(
                    f"Left out {sheet.source} in favour of {chosen[found[0]].source}."
                )
        elif listed.setdefault(*found) is not found[1]:
            raise sheet.source.fault(tables.another(found[0], listed[found[0]].source))


def _network(text: str, source: Source, notes: list[str]) -> Foreign:
    kind = format_of(text)
    try:
        if kind == "toml":
            raise InputError(
                "is a model file already; use it as it is, without importing"
            )
        if kind == "sndlib":
            return parse_sndlib(text, source, notes)
        if kind != "xml":
            return network_of(
                (parse_gml if kind == "gml" else parse_node_link)(text), source, notes
            )
        root = parse_xml(text)
        if root.tag == "network":
            return parse_sndlib_xml(root, source, notes)
        if root.tag == "graphml":
            return network_of(parse_graphml(root), source, notes)
        raise InputError(
            f"is XML that starts with <{root.tag}>; only GraphML and SNDlib's <network> can be read"
        )
    except InputError as error:
        raise InputError(
            error.cause, error.place, source.file, error.line or None
        ) from None


def _add_machines(found: Foreign, table: Columns) -> None:
    machines = tables.read_nodes(table)
    known = {
        name: None
        for link in (found.links.entries if found.links else [])
        for name in link[:2]
    }
    known |= {name: None for nodes in found.nodes for name in nodes.tables}
    for name in (name for name in machines.tables if name not in known):
        raise table.source.fault(
            f"no trunk group ends at {name!r}; {suggestion(name, known)}",
            machines.lines[name],
        )
    found.nodes.append(machines)
