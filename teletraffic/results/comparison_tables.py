"""The tables of a comparison's `agreement`, laid out to be read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from teletraffic.results.display import Grid, figure, share, worst
from teletraffic.results.table import Table
from teletraffic.stats.agreement import AGREES, DIFFERS, FINEST_LOSS, UNDECIDED

Agreement = Mapping[str, Any]

_GRIDS = [
    ("Loss by pair", "pairs", "loss"),
    ("Completion by pair", "pairs", "completion"),
    ("Blocking by trunk group", "trunk_groups", "blocking"),
    ("Erlangs carried by trunk group", "trunk_groups", "carried"),
    ("Sender delay (s) by machine", "machines", "delay"),
    ("Time-outs by machine", "machines", "timeout"),
    ("Number in system by station", "stations", "in_system"),
    ("Wait (s) by station", "stations", "wait"),
    ("Blocking by station", "stations", "blocking"),
]
_SHARES = ("loss", "blocking", "timeout")  # these may be too small for four decimals
_GRAVITY = {DIFFERS: 3, UNDECIDED: 2, AGREES: 1, None: 0}
_ROWS_ON_SCREEN = 4
_LEAST_TOLERANCE = 1e-12  # so that a tolerance of 0 still orders the rows


def whole_grid(title: str, agreement: Agreement, xi: bool) -> Grid:
    """The whole model's figures, loss first."""
    table = agreement["network"]
    rows = table.take(np.argsort(table["figure"] != "loss", kind="stable"))
    return _grid(title, rows, ["figure"], xi, differences=True)


def furthest_grid(agreement: Agreement, xi: bool) -> Grid:
    """The few pairs or station figures that are furthest out. A pair is shown by the worse of its two figures."""
    if "pairs" in agreement:
        table = _by_figure(agreement["pairs"])
        if agreement.get("relative") is None:
            table = table.take(table["figure"] == "completion")
        title = "Pairs"
        count = agreement["pairs"].rows
    else:
        table = agreement["stations"]
        title = "Station figures"
        count = table.rows
    gravity = np.array([_GRAVITY[verdict] for verdict in table["verdict"]])
    order = np.lexsort((-np.nan_to_num(_errors(table, agreement)), -gravity))
    # A pair's two figures are `count` rows apart; keep the one that comes first in that order.
    _, firsts = np.unique(order % max(count, 1), return_index=True)
    rows = table.take(order[np.sort(firsts)][:_ROWS_ON_SCREEN])
    if count > _ROWS_ON_SCREEN:
        title += f": the {_ROWS_ON_SCREEN} furthest out, of {count:,}"
    return _grid(title, rows, [*_labels(table), "figure"], xi, differences=False)


def grids(agreement: Agreement, xi: bool, every_row: bool) -> Iterator[Grid]:
    """One for each figure of each table. Unless `every_row` is asked for, a long one is cut to its worst rows."""
    for title, name, key in _GRIDS:
        if name not in agreement:
            continue
        table = _by_figure(agreement[name])
        rows = table.take(table["figure"] == key)
        if not rows.rows:
            continue
        if not every_row:
            title, rows = worst(title, rows, _errors(rows, agreement))
        yield _grid(title, rows, _labels(table), xi and key != "loss", differences=True)


def _by_figure(table: Table) -> Table:
    """With a row for each figure. The pairs' losses, which are further columns, become further rows."""
    if "analytic_loss" not in table:
        return table
    completions = {**table, "verdict": table["completion_verdict"]}
    losses = {
        "from": table["from"],
        "to": table["to"],
        "figure": np.full(table.rows, "loss", object),
        "analytic": table["analytic_loss"],
        "simulated": table["simulated_loss"],
        "simulated_ci": table["simulated_loss_ci"],
        "difference": table["simulated_loss"] - table["analytic_loss"],
        "xi": np.full(table.rows, np.nan),
        "verdict": table["loss_verdict"],
    }
    return Table(
        {
            column: np.concatenate([completions[column], losses[column]])
            for column in losses
        }
    )


def _errors(table: Table, agreement: Agreement) -> np.ndarray:
    """Each difference, as a multiple of what still agrees."""
    allowed = max(agreement["tolerance"], _LEAST_TOLERANCE) * np.maximum(
        1, table["analytic"]
    )
    if agreement.get("relative") is not None:
        for_loss = np.maximum(agreement["relative"] * table["simulated"], FINEST_LOSS)
        allowed = np.where(table["figure"] == "loss", for_loss, allowed)
    return abs(table["difference"]) / allowed


def _labels(table: Table) -> list[str]:
    return [label for label in ("name", "from", "to") if label in table]


def _grid(
    title: str, rows: Table, labels: list[str], xi: bool, differences: bool
) -> Grid:
    formats = [share if name in _SHARES else figure for name in rows["figure"]]
    columns: dict[str, Any] = {label: rows[label] for label in labels}
    columns["analytic"] = [
        shown(rows["analytic"][i]) for i, shown in enumerate(formats)
    ]
    columns["simulated"] = [
        shown(rows["simulated"][i], rows["simulated_ci"][i])
        for i, shown in enumerate(formats)
    ]
    if differences:
        columns["difference"] = [
            shown(rows["difference"][i], sign="+") for i, shown in enumerate(formats)
        ]
    if xi:
        columns["ξ"] = [
            f"{value:+z.1f}" if np.isfinite(value) else "–" for value in rows["xi"]
        ]
    columns["verdict"] = [verdict or "–" for verdict in rows["verdict"]]
    return Grid(title, columns, len(labels))
