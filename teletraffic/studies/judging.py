"""The analytic and simulated figures side by side, with verdicts on each and on all."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from teletraffic.results.table import Table
from teletraffic.stats import agreement
from teletraffic.stats.intervals import student_t

Columns = Mapping[str, Any]
Tables = Mapping[str, Columns]  # a result's tables, by name


class Criteria(NamedTuple):
    """What counts as agreeing."""

    tolerance: float
    relative: float | None  # the tolerance on loss; None leaves loss out of the verdict
    looks: int = 1  # the most times that the verdict may be taken as a run goes on


class _Compared(NamedTuple):
    """What is compared of one table."""

    labels: list[str]  # the columns that name a row
    # Each figure, and if it is a share, the column that counts its trials.
    figures: dict[str, str | None]


_COMPARED = {
    "network": _Compared(
        [],
        {
            "completion": "attempts",
            "in_progress": None,
            "in_system": None,
            "blocking": "attempts",
            "loss": "attempts",
        },
    ),
    "stations": _Compared(
        ["name"], {"in_system": None, "wait": None, "blocking": "attempts"}
    ),
    "pairs": _Compared(["from", "to"], {"completion": "attempts"}),
    "trunk_groups": _Compared(
        ["from", "to"], {"blocking": "attempts", "carried": None}
    ),
    "machines": _Compared(["name"], {"delay": None, "timeout": "bids"}),
}


class Sides(NamedTuple):
    """The two answers for one model, and how they are to be judged."""

    analytic: Tables
    simulated: Tables
    criteria: Criteria
    samples: int  # the replications or batches behind each interval


def overall_verdict(sides: Sides) -> str:
    """Return the verdict on all the figures that count towards it."""
    verdicts = [_verdicts(sides, table, figure) for table, figure in _deciding(sides)]
    return agreement.overall(np.concatenate(verdicts))


def agreement_of(sides: Sides) -> dict[str, Any]:
    """Return the `agreement` of a comparison."""
    tables = {
        name: _side_by_side(sides, name)
        for name in _COMPARED
        if name in sides.simulated
    }
    if "pairs" in tables:
        _add_losses(tables["pairs"], sides)
    summary = _summary(tables["pairs" if "pairs" in tables else "stations"], sides)
    for table in tables.values():
        del table["spread"]  # only the summary needs it
    return {
        "verdict": overall_verdict(sides),
        "tolerance": sides.criteria.tolerance,
        "relative": sides.criteria.relative,
        "looks": sides.criteria.looks,
        **summary,
        **tables,
    }


def _deciding(sides: Sides) -> list[tuple[str, str]]:
    """Return the table and name of each figure that counts towards the verdict."""
    if "pairs" in sides.analytic:
        figures = ["completion"]
        if sides.criteria.relative is not None:
            figures.append("loss")
        return [(table, figure) for table in ("network", "pairs") for figure in figures]

    deciding = [("stations", figure) for figure in _COMPARED["stations"].figures]
    if "completion" in sides.analytic["network"]:
        deciding.append(("network", "completion"))
    return deciding


def _verdicts(sides: Sides, table: str, figure: str) -> np.ndarray:
    """Return the verdict on one figure in each row, or None where it has no traffic."""
    expected = np.atleast_1d(sides.analytic[table][figure])
    found = np.atleast_1d(sides.simulated[table][figure])
    ci = np.atleast_1d(sides.simulated[table][f"{figure}_ci"])
    tolerance, relative, looks = sides.criteria

    # Completion and loss together give each row two chances to differ.
    columns = 2 if relative is not None and figure in ("completion", "loss") else 1
    if figure == "loss" and relative is not None:
        verdicts = agreement.loss_verdicts(
            expected, found, ci, relative, sides.samples, looks, columns
        )
    else:
        verdicts = agreement.verdicts(
            expected, found, ci, tolerance, sides.samples, looks, columns
        )
    verdicts[np.isnan(expected)] = None
    return verdicts


def _side_by_side(sides: Sides, table: str) -> Table:
    """Return a table that has the rows of each compared figure in turn."""
    blocks = [
        _rows_of(sides, table, figure)
        for figure in _COMPARED[table].figures
        if figure in sides.analytic[table]
    ]
    return Table(
        {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    )


def _rows_of(sides: Sides, table: str, figure: str) -> dict[str, np.ndarray]:
    """Return the columns that compare one figure.

    `xi` is the difference over its spread. For a share the spread is the binomial
    standard deviation, as in equation 19 of Franks and Rishel (1973). For any other
    figure it is the standard error.
    """
    analytic = sides.analytic[table]
    simulated = sides.simulated[table]
    expected = analytic[figure]
    found = simulated[figure]
    ci = simulated[f"{figure}_ci"]
    trials = _COMPARED[table].figures[figure]
    if trials:
        spread = agreement.binomial_spread(expected, simulated[trials])
    else:
        spread = np.where(ci > 0, ci, np.nan) / student_t(sides.samples)
    return {
        **{label: analytic[label] for label in _COMPARED[table].labels},
        "figure": np.full(len(expected), figure, object),
        "analytic": expected,
        "simulated": found,
        "simulated_ci": ci,
        "difference": found - expected,
        "spread": spread,
        "xi": (found - expected) / spread,
        "verdict": _verdicts(sides, table, figure),
    }


def _add_losses(pairs: Table, sides: Sides) -> None:
    """Add the loss to each pair's row, and make its `verdict` one on both figures."""
    pairs["completion_verdict"] = pairs["verdict"]
    pairs["analytic_loss"] = sides.analytic["pairs"]["loss"]
    pairs["simulated_loss"] = sides.simulated["pairs"]["loss"]
    pairs["simulated_loss_ci"] = sides.simulated["pairs"]["loss_ci"]
    pairs["loss_verdict"] = _verdicts(sides, "pairs", "loss")
    if sides.criteria.relative is not None:
        pairs["verdict"] = agreement.joint(
            pairs["completion_verdict"], pairs["loss_verdict"]
        )


def _summary(rows: Table, sides: Sides) -> dict[str, Any]:
    """Sum up the differences of the pairs or the stations, on the tolerance's scale."""
    scale = np.maximum(1, rows["analytic"])  # absolute up to 1, and relative above
    distance = abs(rows["difference"])
    gaps = (distance / scale)[np.isfinite(distance)]
    margin = agreement.margin(rows["simulated_ci"], sides.criteria.looks, sides.samples)
    widest_gaps = ((distance + margin) / scale)[np.isfinite(rows["analytic"])]
    counts = {
        verdict.replace(" ", "_"): int((rows["verdict"] == verdict).sum())
        for verdict in (agreement.AGREES, agreement.DIFFERS, agreement.UNDECIDED)
    }
    return {
        "agrees_within": widest_gaps.max() if len(widest_gaps) else math.nan,
        "counts": counts,
        "rms": math.sqrt(np.mean(gaps**2)) if len(gaps) else math.nan,
        "largest": gaps.max() if len(gaps) else math.nan,
        "xi": agreement.xi_summary(rows["xi"], rows["spread"], rows["analytic"]),
    }
