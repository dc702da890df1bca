"""From a formula's flags to its table: a row for every combination of their values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from teletraffic.cli.calc_figures import FORMULAS, Columns, by_class
from teletraffic.cli.calc_values import MOST_ROWS, values_of
from teletraffic.cli.faults import as_flag, collecting_caveats
from teletraffic.errors import InputError, suggestion
from teletraffic.formulas.broadcast import checked
from teletraffic.model.units import TRAFFIC_UNITS
from teletraffic.results.base import run_record
from teletraffic.results.calculation import Calculation
from teletraffic.results.table import Table

_HOUR = 3600
_CCS_PER_ERLANG = 36  # an hour has so many hundreds of seconds
_LISTS_BY_CLASS = ("erlangs", "widths", "reserve")
_COUNTS = ("trunks", "servers", "sources", "widths", "reserve")


class _Cases(NamedTuple):
    """A formula worked out for every case. Each column has a value for each case."""

    title: str
    given: Columns
    found: Columns
    varying: list[str]  # the given columns that have several values, slowest first


def tabulate(
    formula: str, flags: Mapping[str, str | bool | None], figures: str | None
) -> Calculation:
    """Work out a formula for the values in its flags.

    A flag is a text of values, a switch, or None if it was left out. `figures` names
    those to keep, with commas between; by default all are kept.
    """
    has_classes = formula == "kaufman_roberts"
    axes = {}
    for flag, text in flags.items():
        if isinstance(text, str):
            values = checked(values_of(text, flag), flag)
            is_by_class = has_classes and flag in _LISTS_BY_CLASS
            axes[flag] = values if is_by_class else _without_repeats(values)
    switches = {flag: True for flag, value in flags.items() if value is True}

    with collecting_caveats() as caveats:
        if has_classes:
            cases = _case_for_each_class(axes)
        else:
            cases = _case_for_each_combination(formula, axes, switches)

    chosen = _chosen_figures(figures, cases.found)
    is_two_way = len(cases.varying) == 2  # then each figure takes a whole table
    return Calculation(
        name=cases.title,
        rows=_rows(cases, chosen),
        varying=[_column_for(flag, cases) for flag in cases.varying],
        figures=chosen,
        shown=chosen[:1] if is_two_way and figures is None else chosen,
        warnings=list(dict.fromkeys(caveats)),
        run=run_record(formula, {**axes, **switches}),
    )


def _without_repeats(values: np.ndarray) -> np.ndarray:
    """Keep the values in their order. One that is given twice makes one row."""
    return np.array(list(dict.fromkeys(values)))


def _case_for_each_class(axes: Columns) -> _Cases:
    given, found = by_class(**axes)
    varying = ["trunks", "class"] if len(axes["trunks"]) > 1 else ["class"]
    return _Cases("Kaufman-Roberts", given, found, varying)


def _case_for_each_combination(
    formula: str, axes: Columns, switches: dict[str, bool]
) -> _Cases:
    title, work_out = FORMULAS[formula]
    given = _in_erlangs(_combinations(axes))
    found = _with_rate(given, work_out(given, **switches))
    varying = [flag for flag, values in axes.items() if len(values) > 1]
    return _Cases(title, given, found, varying)


def _combinations(axes: Columns) -> Columns:
    """Return every combination of the values, with the last flag changing fastest."""
    rows = math.prod(len(values) for values in axes.values())
    if rows > MOST_ROWS:
        raise InputError(
            f"the table would have {rows:,} rows, and the limit is {MOST_ROWS:,}; "
            "give fewer values"
        )
    grids = np.meshgrid(*axes.values(), indexing="ij")
    return {flag: grid.ravel() for flag, grid in zip(axes, grids, strict=True)}


def _in_erlangs(given: Columns) -> Columns:
    """Add the erlangs, if the traffic was given as a rate or in CCS."""
    units = [flag for flag in (*TRAFFIC_UNITS, "per_idle_source") if flag in given]
    if len(units) > 1:
        raise InputError(
            f"the traffic is already given as {as_flag(units[0])}; give it once",
            (units[1],),
        )
    if "calls_per_hour" in given:
        if "holding" not in given:
            raise InputError(
                'is needed with --calls-per-hour; give it as 180 or "3 min"',
                ("holding",),
            )
        return {**given, "erlangs": given["calls_per_hour"] * given["holding"] / _HOUR}
    if "ccs" in given:
        return {**given, "erlangs": given["ccs"] / _CCS_PER_ERLANG}
    return given


def _with_rate(given: Columns, found: Columns) -> Columns:
    """Add the calls an hour, if a holding time was given that has no other use."""
    if "holding" not in given or "wait" in found or "calls_per_hour" in given:
        return found
    erlangs = given["erlangs"] if "erlangs" in given else found["erlangs"]
    return {**found, "calls_per_hour": erlangs * _HOUR / given["holding"]}


def _chosen_figures(figures: str | None, found: Columns) -> list[str]:
    if figures is None:
        return list(found)
    names = []
    for typed in figures.split(","):
        name = typed.strip().replace("-", "_").replace(" ", "_")
        if name not in found:
            raise InputError(
                f"unknown figure {name!r}; {suggestion(name, found)}", ("figures",)
            )
        names.append(name)
    if "stable" in found:
        names.append("stable")  # it says which rows have no steady state
    return list(dict.fromkeys(names))


def _column_for(flag: str, cases: _Cases) -> str:
    """Name a given column. A target differs from the figure that meets it."""
    return f"{flag}_target" if flag in cases.found else flag


def _rows(cases: _Cases, chosen: list[str]) -> Table:
    columns = {_column_for(flag, cases): each for flag, each in cases.given.items()}
    columns |= {name: cases.found[name] for name in chosen}
    rows = Table()
    for name, column in columns.items():
        is_whole_count = name in _COUNTS and not (column % 1).any()
        rows[name] = column.astype(np.int64) if is_whole_count else column
    return rows
