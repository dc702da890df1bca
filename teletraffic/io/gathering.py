"""Reading several files, of any formats, into the parts of one network."""

from __future__ import annotations

import os
from pathlib import Path

from teletraffic.errors import InputError, suggestion
from teletraffic.io.graphs.parsing import parse_network
from teletraffic.io.imported import Imported, LinkList
from teletraffic.io.source import Source
from teletraffic.io.tables import recognising
from teletraffic.io.tables.columns import Columns
from teletraffic.io.tables.demands import read_demands
from teletraffic.io.tables.equipment import read_links, read_nodes
from teletraffic.io.tables.opening import PathOrFrame, sheets_in, sheets_or_text
from teletraffic.io.tables.sheets import Reading, Sheet

# Tables, by the section of the model file that each fills.
_Tables = dict[str, Columns]


def gather(
    files: list[PathOrFrame],
    demands: PathOrFrame | None,
    machines: PathOrFrame | None,
    unit: str | None,
    reading: Reading,
) -> Imported:
    """Return what the files hold, which always includes links.

    `demands` and `machines` take the place of any such table among the files.
    """
    named = _named_tables(demands, machines, reading)
    imported, tables = _read_files(files, named, reading)
    tables |= named

    links = _only_links(imported, tables)
    imported.links = links
    imported.name = imported.name or links.source.stem
    if "nodes" in tables:
        _add_machines(imported, links, tables["nodes"])
    if "demands" in tables:
        table = tables["demands"]
        saved_demands = imported.sections.pop("demands", None)
        if imported.traffic or saved_demands:
            reading.notes.append(
                f"The demands of {table.source} take the place of those in "
                f"{links.source}."
            )
        imported.traffic = read_demands(table, unit)
    elif unit:
        raise InputError("applies only to a table of traffic; leave it out", ("unit",))
    return imported


def _named_tables(
    demands: PathOrFrame | None, machines: PathOrFrame | None, reading: Reading
) -> _Tables:
    """Return the tables that the user named outright."""
    tables = {}
    if demands is not None:
        sheets = sheets_in(demands, reading, "demands")
        tables["demands"] = recognising.only_table(sheets, "demands", reading)
    if machines is not None:
        sheets = sheets_in(machines, reading, "machines")
        tables["nodes"] = recognising.only_table(sheets, "nodes", reading)
    return tables


def _read_files(
    files: list[PathOrFrame], named: _Tables, reading: Reading
) -> tuple[Imported, _Tables]:
    """Return what is in the network file, if there is one, and the tables."""
    imported = Imported()
    tables: _Tables = {}
    for file in files:
        content = sheets_or_text(file, reading)
        if not isinstance(content, str):
            _add_tables(tables, content, named, reading)
        elif imported.links:
            cause = f"is a network, and so is {imported.links.source}; give only one"
            raise InputError(cause, file=os.fspath(file))
        else:
            imported = parse_network(content, Source(str(Path(file))), reading.notes)
    return imported, tables


def _add_tables(
    tables: _Tables, sheets: list[Sheet], named: _Tables, reading: Reading
) -> None:
    """Add the tables of one file to `tables`, but for the kinds that were named."""
    # With the demands given apart, a table of both trunks and traffic is here for its
    # trunks.
    wanted = "trunk_groups" if "demands" in named else None
    recognised = [recognising.table_in(sheet, reading, wanted) for sheet in sheets]
    if not any(recognised):
        raise recognising.no_header_fits(sheets[0])

    for sheet, found in zip(sheets, recognised, strict=True):
        if found is None:
            reading.notes.append(
                f"Left out {sheet.source}, which has no header that is known."
            )
        elif found.kind in named:
            preferred = named[found.kind].source
            if preferred != sheet.source:
                reading.notes.append(
                    f"Left out {sheet.source} in favour of {preferred}."
                )
        elif found.kind in tables:
            earlier = tables[found.kind].source
            raise recognising.second_of_a_kind(found.kind, sheet.source, earlier)
        else:
            tables[found.kind] = found.table


def _only_links(imported: Imported, tables: _Tables) -> LinkList:
    """Return the links of the network file or of the table; there must be just one."""
    if "trunk_groups" in tables:
        table = tables["trunk_groups"]
        if imported.links:
            earlier = imported.links.source
            raise recognising.second_of_a_kind("trunk_groups", table.source, earlier)
        return read_links(table)
    if not imported.links:
        first_table = next(iter(tables.values()))
        raise first_table.fault(
            "comes with no trunk groups; give a trunk-group list or a network too"
        )
    return imported.links


def _add_machines(imported: Imported, links: LinkList, table: Columns) -> None:
    machines = read_nodes(table)
    known = dict.fromkeys(links.node_names())
    for nodes in imported.node_lists:
        known |= dict.fromkeys(nodes.tables)
    for name, line in machines.lines.items():
        if name not in known:
            cause = f"no trunk group ends at {name!r}; {suggestion(name, known)}"
            raise table.source.fault(cause, line)
    imported.node_lists.append(machines)
