"""Finding the header of a table of calls, and the role of each of its columns."""

from __future__ import annotations

from teletraffic.io.notes import first_few
from teletraffic.io.tables.columns import Columns
from teletraffic.io.tables.headers import HEADER_WITHIN, header_key, meanings, words_in
from teletraffic.io.tables.sheets import Sheet

# The column of each role that has one. A table with "calls" holds interval counts, and
# any other holds call records.
Roles = dict[str, int]

_ROLES = meanings(
    {
        "date": "day call_date start_date",
        "time": (
            "date_time timestamp start start_time interval interval_start period "
            "time_of_day hour call_start calldatetime begin arrival arrival_time "
            "started setup_time"
        ),
        "end": (
            "end_time stop stop_time interval_end call_end ended release_time "
            "disconnect_time"
        ),
        "calls": (
            "count call_count attempts call_attempts arrivals offered calls_offered "
            "offered_calls peg_count volume call_volume number_of_calls seizures bids"
        ),
        "duration": (
            "holding holding_time call_duration talk_time length call_length seconds "
            "secs minutes"
        ),
    }
)
_TIMES = {"date", "time", "end"}
_MEASUREMENTS = {"calls", "duration"}


def header_row(sheet: Sheet, counts_header: str | None) -> int:
    """Return the first row that heads both a time and a measurement.

    Failing that, it is the last that heads a time. `counts_header` is the header of the
    counts, if the user named it.
    """
    last_with_a_time = None
    for row, cells in enumerate(sheet.cells[:HEADER_WITHIN]):
        roles = {_ROLES.get(header_key(cell)) for cell in cells}
        if not roles & _TIMES:
            continue
        if roles & _MEASUREMENTS:
            return row
        if counts_header and words_in(counts_header) in map(words_in, cells):
            return row
        last_with_a_time = row
    if last_with_a_time is None:
        raise sheet.source.fault(
            "has no header that is known, only such as "
            f"{first_few(sheet.cells[:1].ravel())}; head interval counts with time and "
            "calls, or call records with start and duration"
        )
    return last_with_a_time


def find_roles(table: Columns, counts_header: str | None) -> Roles:
    """Return the columns that are to be read, and note the others as unused."""
    if counts_header is None:
        roles = table.find(_ROLES)
    else:
        times = {key: role for key, role in _ROLES.items() if role in _TIMES}
        roles = table.find(times)
        roles["calls"] = table.named(counts_header)

    if "calls" in roles:
        roles.pop("duration", None)
        if "time" in roles:
            roles.pop("end", None)
    else:
        _check_records(table, roles)
        if "duration" in roles:
            roles.pop("end", None)
    table.note_unused(roles.values())
    return roles


def _check_records(table: Columns, roles: Roles) -> None:
    has_lengths = "duration" in roles or ("time" in roles and "end" in roles)
    others = [each for each in range(len(table.header)) if each not in roles.values()]
    # Bare times are taken for calls only if no other column might hold their counts.
    if others and not has_lengths:
        raise table.fault(
            "has neither calls nor durations, only "
            f"{first_few(map(table.label, others))}; name the counts with the column "
            "option, or head the calls' lengths duration"
        )
    if "time" not in roles and "date" not in roles:
        raise table.fault("has no time at which each call starts; add a start column")
