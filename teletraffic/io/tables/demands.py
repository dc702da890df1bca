"""Reading traffic matrices: long ones, with a row for each pair, and square ones."""

from __future__ import annotations

import numpy as np

from teletraffic.io.imported import DemandList
from teletraffic.io.notes import first_few, quoted
from teletraffic.io.tables.columns import Columns
from teletraffic.io.tables.headers import header_key
from teletraffic.io.tables.recognising import names_match
from teletraffic.io.tables.sheets import is_total
from teletraffic.io.tables.vocabulary import (
    ENDS,
    GROUP_KEYS,
    NO_TRAFFIC,
    is_traffic,
    units_in,
)
from teletraffic.model.demands import Demands
from teletraffic.model.units import TRAFFIC_UNITS

_LETTERS_OF_A_HEADING = 60


def read_demands(table: Columns, unit: str | None) -> DemandList:
    """Return the demands of a traffic matrix. `unit` is for one that names none."""
    if _is_long(table):
        column = _traffic_column(table)
        traffic = _read_long(table, column)
        heading = table.header[column]
    else:
        traffic = _read_square(table)
        headings = (table.header[0], table.title, table.source.part)
        heading = next(filter(units_in, headings), "")

    unit = _agreed_unit(table, heading, unit)
    traffic.demands.unit[:] = TRAFFIC_UNITS.index(unit or "erlangs")
    return traffic._replace(unit_known=unit is not None)


def _is_long(table: Columns) -> bool:
    if names_match(table.header[1:], table.cells[:, 0]):
        return False
    has_both_ends = table.find(ENDS).keys() == {"from", "to"}
    return has_both_ends and any(map(is_traffic, table.header))


def _traffic_column(table: Columns) -> int:
    headers = [header for header in table.header if is_traffic(header)]
    if len(headers) > 1:
        raise table.fault(f"has the traffic in {first_few(headers)}; keep one")
    return table.header.index(headers[0])


def _read_long(table: Columns, column: int) -> DemandList:
    ends = table.find(ENDS)
    table.note_unused([*ends.values(), column])
    amounts = table.numbers(column)
    cause = "is empty; give the traffic, or remove the row"
    table.refuse_rows(np.isnan(amounts), cause, column)
    origins = table.names(ends["from"])
    destinations = table.names(ends["to"])
    demands = Demands.from_columns(origins, destinations, amounts)
    return DemandList(table.source, demands, table.lines)


def _read_square(table: Columns) -> DemandList:
    """Read a matrix with the origins down the side and the destinations on top."""
    _check_corner(table)
    origins = table.names(0)
    destinations = _destinations(table, origins)
    table.note_unused([0, *destinations])
    amounts = table.number_block(list(destinations), missing=NO_TRAFFIC)

    rows, columns = np.nonzero(amounts > 0)
    names = [*origins, *destinations.values()]
    demands = Demands.from_numbers(
        names, rows, len(origins) + columns, amounts[rows, columns]
    )
    return DemandList(table.source, demands, table.lines[rows])


def _check_corner(table: Columns) -> None:
    corner = header_key(table.header[0])
    if corner in GROUP_KEYS:
        raise table.fault(
            "is a matrix of trunk groups, not of traffic; list them under from, to and "
            "trunks"
        )
    if ENDS.get(corner) == "to" or corner == "tofrom":
        raise table.fault(
            "has the destinations down the side; transpose it, so that each row is an "
            "origin"
        )


def _destinations(table: Columns, origins: list[str]) -> dict[int, str]:
    """Return the destination of each column that has one, and not totals or remarks.

    A header that differs from an origin only in its case takes the origin's spelling.
    """
    spellings = {name.casefold(): name for name in origins}
    spellings |= {name: name for name in origins}
    destinations = {}
    for column, header in enumerate(table.header[1:], 1):
        origin = spellings.get(header) or spellings.get(header.casefold())
        if origin:
            destinations[column] = origin
        elif header and table.has_numbers(column) and not is_total(header):
            destinations[column] = header
    return destinations


def _agreed_unit(table: Columns, heading: str, option: str | None) -> str | None:
    """Return the unit that the heading or the option gives. They must not differ."""
    named = units_in(heading)
    if not named or option in named:
        return option
    shown = quoted(heading, _LETTERS_OF_A_HEADING)
    if len(named) > 1:
        raise table.fault(
            f"{shown} names several units; say which with the unit option"
        )
    if option:
        raise table.fault(
            f"{shown} says {named[0]}, but the unit option says {option}; change one"
        )
    return named[0]
