"""The spreadsheets that a model file points at."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from teletraffic.errors import InputError
from teletraffic.io import assembly, network_tables
from teletraffic.io.columns import Columns
from teletraffic.io.foreign import Foreign
from teletraffic.io.sheets import Reading, sheets_in, split_sheet
from teletraffic.model.network import Network
from teletraffic.model.schema import TableFile

_ONLY_FOR = {"unit": "demands", "two_way": "trunk_groups"}


def with_tables(
    document: dict[str, Any], pointing: list[str], folder: Path, notes: list[str]
) -> Network:
    """The network of a model file whose sections in `pointing` name files."""
    found, filled = Foreign(), dict(document)
    for section in pointing:
        pointer, table = _table(document[section], section, folder, notes)
        if section == "nodes":
            found.nodes.append(network_tables.read_nodes(table))
            filled[section] = assembly.node_tables(found)
        elif section == "trunk_groups":
            found.links = assembly.joined_links(
                network_tables.read_links(table), pointer.two_way, notes
            )
            filled[section] = assembly.group_tables(found.links)
        else:
            found.flows = assembly.joined_flows(
                network_tables.read_flows(table, pointer.unit), notes
            )
            filled[section] = found.flows.demands
            if not found.flows.unit_known:
                notes.append(
                    f"The demands of {table.source} were taken as erlangs; name the unit in its header."
                )
    try:
        return Network.from_dict(filled)
    except InputError as error:
        raise assembly.traced(error, found) or error from None


def _table(
    given: Any, section: str, folder: Path, notes: list[str]
) -> tuple[TableFile, Columns]:
    try:
        pointer = TableFile.checked(
            {"file": given} if isinstance(given, str) else given
        )
    except InputError as error:
        raise error.within(section) from None
    for key in (
        key
        for key in _ONLY_FOR
        if key in pointer.model_fields_set and _ONLY_FOR[key] != section
    ):
        raise InputError(f"applies only to {_ONLY_FOR[key]}; remove it", (section, key))
    path = folder / pointer.file.replace("\\", "/")
    if not os.path.isfile(split_sheet(path)[0]):  # noqa: PTH113 - this never raises, whatever the name
        raise InputError(
            f"there is no file {str(path)!r}; a path starts from the model file's folder",
            (section,),
        )
    reading = Reading(pointer.encoding, pointer.decimal, notes)
    return pointer, network_tables.only_table(
        sheets_in(path, reading), section, reading
    )
