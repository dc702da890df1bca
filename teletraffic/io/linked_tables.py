"""The spreadsheets that a model file points at."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from teletraffic.errors import InputError
from teletraffic.io import assembly
from teletraffic.io.imported import Imported
from teletraffic.io.tables.columns import Columns
from teletraffic.io.tables.demands import read_demands
from teletraffic.io.tables.equipment import read_links, read_nodes
from teletraffic.io.tables.opening import sheets_in, split_sheet
from teletraffic.io.tables.recognising import only_table
from teletraffic.io.tables.sheets import Reading
from teletraffic.model.network import Network
from teletraffic.model.schema import TableFile

# The keys of a `TableFile` that mean something in one section only.
_SECTION_OF_KEY = {"unit": "demands", "two_way": "trunk_groups"}


def network_with_tables(
    document: dict[str, Any], sections: list[str], folder: Path, notes: list[str]
) -> Network:
    """Return the network of a model file in `folder`, whose `sections` name files."""
    imported = Imported()
    filled = dict(document)
    for section in sections:
        table_file = _checked_table_file(document[section], section)
        table = _read_table(table_file, section, folder, notes)
        if section == "nodes":
            imported.node_lists.append(read_nodes(table))
            filled[section] = assembly.node_tables(imported.node_lists)
        elif section == "trunk_groups":
            links = read_links(table)
            imported.links = assembly.merged_links(links, table_file.two_way, notes)
            filled[section] = assembly.group_tables(imported.links)
        else:
            traffic = read_demands(table, table_file.unit)
            imported.traffic = assembly.merged_demands(traffic, notes)
            filled[section] = imported.traffic.demands
            if not traffic.unit_known:
                notes.append(
                    f"The demands of {table.source} were taken as erlangs; name the "
                    "unit in its header."
                )
    try:
        return Network.from_dict(filled)
    except InputError as error:
        raise assembly.traced(error, imported) or error from None


def _checked_table_file(given: object, section: str) -> TableFile:
    """Check what a section holds: a path, or a table of keys with one."""
    keys = {"file": given} if isinstance(given, str) else given
    try:
        table_file = TableFile.checked(keys)
    except InputError as error:
        raise error.within(section) from None
    for key, its_section in _SECTION_OF_KEY.items():
        if key in table_file.model_fields_set and section != its_section:
            cause = f"applies only to {its_section}; remove it"
            raise InputError(cause, (section, key))
    return table_file


def _read_table(
    table_file: TableFile, section: str, folder: Path, notes: list[str]
) -> Columns:
    # A model file that was written on Windows should work anywhere.
    path = folder / table_file.file.replace("\\", "/")
    file, _ = split_sheet(path)
    # Unlike `Path.is_file`, this never raises, whatever the name.
    if not os.path.isfile(file):  # noqa: PTH113
        raise InputError(
            f"there is no file {str(path)!r}; a path starts from the model file's "
            "folder",
            (section,),
        )
    reading = Reading(table_file.encoding, table_file.decimal, notes)
    return only_table(sheets_in(path, reading), section, reading)
