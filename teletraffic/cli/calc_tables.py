"""From a formula's flags to its table: a row for every combination of their values."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np

from teletraffic.cli.calc_figures import FORMULAS, Columns, by_class
from teletraffic.cli.calc_values import MOST_ROWS, values_of
from teletraffic.errors import InputError, ResultWarning, suggestion
from teletraffic.formulas.broadcast import checked
from teletraffic.model.units import TRAFFIC_UNITS, units_per_erlang
from teletraffic.results.base import run_record
from teletraffic.results.calculation import Calculation
from teletraffic.results.table import Table

_BY_CLASS = ("erlangs", "widths", "reserve")


def tabulate(formula: str, flags: dict[str, Any], figures: str | None) -> Calculation:
    axes = {
        flag: checked(values_of(text, flag), flag)
        for flag, text in flags.items()
        if isinstance(text, str)
    }
    for flag in axes.keys() - (_BY_CLASS if formula == "kaufman_roberts" else ()):
        axes[flag] = np.array(
            list(dict.fromkeys(axes[flag]))
        )  # a value given twice makes one row
    switches = {flag: True for flag, value in flags.items() if value is True}
    run = run_record(formula, {**axes, **switches})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        if formula == "kaufman_roberts":
            title, (given, found) = "Kaufman-Roberts", by_class(**axes)
            varying = ["trunks"] * (len(axes["trunks"]) > 1) + ["class"]
        else:
            (title, compute), given = FORMULAS[formula], _combinations(axes)
            given |= _erlangs(given)
            found = _with_rate(given, compute(given, **switches))
            varying = [flag for flag, values in axes.items() if len(values) > 1]
    names = {flag: f"{flag}_target" if flag in found else flag for flag in given}
    chosen = _chosen(figures, found)
    columns = {names[flag]: column for flag, column in given.items()} | {
        name: found[name] for name in chosen
    }
    return Calculation(
        name=title,
        rows=Table(
            {name: _whole_if_counted(name, column) for name, column in columns.items()}
        ),
        varying=[names[flag] for flag in varying],
        figures=chosen,
        shown=chosen[:1] if len(varying) == 2 and figures is None else chosen,
        warnings=list(dict.fromkeys(str(warning.message) for warning in caught)),
        run=run,
    )


def _combinations(axes: Columns) -> Columns:
    if (rows := math.prod(map(len, axes.values()))) > MOST_ROWS:
        raise InputError(
            f"the table would have {rows:,} rows, and the limit is {MOST_ROWS:,}; give fewer values"
        )
    return dict(
        zip(
            axes,
            (grid.ravel() for grid in np.meshgrid(*axes.values(), indexing="ij")),
            strict=True,
        )
    )


def _erlangs(given: Columns) -> Columns:
    units = [flag for flag in (*TRAFFIC_UNITS, "per_idle_source") if flag in given]
    if len(units) > 1:
        raise InputError(
            f"the traffic is already given as --{units[0].replace('_', '-')}; give it once",
            (units[1],),
        )
    if "calls_per_hour" in given and "holding" not in given:
        raise InputError(
            'is needed with --calls-per-hour; give it as 180 or "3 min"', ("holding",)
        )
    if "calls_per_hour" in given:
        return {"erlangs": given["calls_per_hour"] * given["holding"] / 3600}
    return {"erlangs": given["ccs"] / units_per_erlang(1)[1]} if "ccs" in given else {}


def _with_rate(given: Columns, found: Columns) -> Columns:
    """A holding time that the formula itself has no use for gives the traffic as a rate."""
    if "holding" not in given or "wait" in found or "calls_per_hour" in given:
        return found
    return found | {
        "calls_per_hour": {**found, **given}["erlangs"] * 3600 / given["holding"]
    }


def _chosen(figures: str | None, found: Columns) -> list[str]:
    if figures is None:
        return list(found)
    names = [
        name.strip().replace("-", "_").replace(" ", "_") for name in figures.split(",")
    ]
    for name in names:
        if name not in found:
            raise InputError(
                f"unknown figure {name!r}; {suggestion(name, found)}", ("figures",)
            )
    return list(dict.fromkeys(names + ["stable"] * ("stable" in found)))


def _whole_if_counted(name: str, column: np.ndarray) -> np.ndarray:
    counted = (
        name in ("trunks", "servers", "sources", "widths", "reserve")
        and not (column % 1).any()
    )
    return column.astype(np.int64) if counted else column
