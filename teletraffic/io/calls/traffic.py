"""Reading measured calls, to find what a model needs of them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from teletraffic.errors import InputError
from teletraffic.io.calls.measured import HOUR, from_counts, from_records
from teletraffic.io.calls.roles import Roles, find_roles, header_row
from teletraffic.io.calls.stamps import Stamps, in_timezone, read_stamps
from teletraffic.io.calls.summary import summarise
from teletraffic.io.tables.columns import Columns
from teletraffic.io.tables.opening import PathOrFrame, one_table
from teletraffic.io.tables.sheets import Reading
from teletraffic.model.schema import Calls
from teletraffic.model.units import seconds
from teletraffic.results.traffic import Traffic
from teletraffic.stats.counts import DAY

# Call records are counted by this many seconds, unless the user says otherwise.
RECORDS_INTERVAL = 900


def read_traffic(
    file: PathOrFrame,
    *,
    column: str | None = None,
    interval: float | str | None = None,
    holding: float | str | Mapping[str, Any] | None = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Traffic:
    """Find the busy hour, the load profile and the holding-time law of measured calls.

    Interval counts have a ``time`` column, and the ``calls`` in the interval that
    starts then. Call records have a ``start``, and a ``duration`` or an ``end``. Common
    other headers are known too. An interval with no count is missing, not zero.

    Parameters
    ----------
    file : path or DataFrame
        A CSV or xlsx file. ``"book.xlsx#March"`` names one sheet of a workbook.
    column : str, optional
        The header of the counts, if it is not one that is known.
    interval : float or str, optional
        The length of an interval, in seconds or such as ``"30 min"``. It must go into
        an hour. By default it is 15 minutes for records, and for counts the commonest
        gap between their times.
    holding : float, str or dict, optional
        The mean holding time or its law, to turn calls into erlangs where there are no
        durations.
    day_first : bool, optional
        Whether 01/02/2024 is 1 February. It is needed only if no date shows the order.
    timezone : str, optional
        The clock to go by, such as ``"Europe/Oslo"``, for times with UTC offsets. By
        default, times are read by the clock that they are written in.
    encoding : str, optional
        The code page of a file that is not Unicode, such as ``"cp1250"``.
    decimal : {".", ","}, optional
        The decimal mark, for a file whose numbers leave it open.

    Returns
    -------
    Traffic
        Its `profile` and `holding` can be given to `Network.replace` as they are.

    Raises
    ------
    InputError
        If the file cannot be used, or can be read in two ways. The message names the
        line, and the option that would settle it.

    Warns
    -----
    ResultWarning
        For whatever was assumed or left out, and if the counts vary more than Poisson
        arrivals would make them.

    Examples
    --------
    >>> import pandas as pd
    >>> import teletraffic as tt
    >>> counts = pd.DataFrame(
    ...     {"time": ["09:00", "09:30", "10:00", "10:30"], "calls": [40, 70, 50, 30]}
    ... )
    >>> hour = tt.read_traffic(counts, holding="3 min").busy_hour
    >>> hour["start"], hour["calls"], hour["erlangs"]
    ('09:30', 120.0, 6.0)
    """
    reading = Reading(encoding, decimal)
    step = None if interval is None else _checked_interval(interval)
    if holding is not None:
        holding = Calls.checked({"holding": holding}).as_written()["holding"]

    table = one_table(file, reading, lambda sheet: header_row(sheet, column))
    roles = find_roles(table, column)
    stamps = in_timezone(_times_of_rows(table, roles, day_first), timezone, table)
    if "calls" in roles:
        measured = from_counts(table, roles, stamps, step)
    else:
        step = step or RECORDS_INTERVAL
        measured = from_records(table, roles, stamps, step, day_first)

    if holding is not None and measured.durations is not None:
        cause = "applies only where there are no durations to measure; leave it out"
        raise InputError(cause, ("holding",))
    return summarise(measured, table.source.stem, holding, reading.notes)._warned()


def _checked_interval(interval: float | str) -> int:
    length = seconds(interval, "interval", positive=True)
    if not length.is_integer() or HOUR % length:
        raise InputError(
            "must go into an hour a whole number of times, such as 5 min or 15 min",
            ("interval",),
        )
    return int(length)


def _times_of_rows(table: Columns, roles: Roles, day_first: bool | None) -> Stamps:
    """Return when each row starts or, for counts that do not say, when it ends."""
    role = next(role for role in ("time", "end", "date") if role in roles)
    stamps = read_stamps(table, roles[role], day_first)
    if stamps.dated or role == "date" or "date" not in roles:
        return stamps
    dates = read_stamps(table, roles["date"], day_first)
    midnights = dates.clock // DAY * DAY
    return Stamps(midnights + stamps.clock, stamps.offset, dated=True)
