"""The tables of a comparison's `agreement`, laid out to be read."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from teletraffic.results.blocks import Columns, Grid
from teletraffic.results.comparison_words import Agreement, judges_loss
from teletraffic.results.display import UNDEFINED, figure, label_columns, share, worst
from teletraffic.results.table import Table
from teletraffic.stats.agreement import AGREES, DIFFERS, FINEST_LOSS, UNDECIDED

# Each grid's title, the table that it is taken from, and its figure.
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
_GRAVEST_FIRST = [DIFFERS, UNDECIDED, AGREES, None]  # None is for a row with no traffic
_ROWS_ON_SCREEN = 4
_LEAST_TOLERANCE = 1e-12  # so that a tolerance of 0 still orders the rows


def whole_grid(title: str, agreement: Agreement, xi: bool) -> Grid:
    """Return the whole model's figures, with loss first."""
    table = agreement["network"]
    rows = table.take(np.argsort(table["figure"] != "loss", kind="stable"))
    return _grid(title, rows, {"figure": rows["figure"]}, xi=xi, differences=True)


def furthest_grid(agreement: Agreement, xi: bool) -> Grid:
    """Return the few pairs or station figures that are furthest out.

    A pair is shown by the worse of its two figures.
    """
    if "pairs" in agreement:
        title = "Pairs"
        count = agreement["pairs"].rows
        table = _by_figure(agreement["pairs"])
        if not judges_loss(agreement):
            table = table.take(table["figure"] == "completion")
    else:
        title = "Station figures"
        count = agreement["stations"].rows
        table = agreement["stations"]
    if count > _ROWS_ON_SCREEN:
        title += f": the {_ROWS_ON_SCREEN} furthest out, of {count:,}"

    order = _once_each(_furthest_first(table, agreement), count)
    rows = table.take(order[:_ROWS_ON_SCREEN])
    labels = {**label_columns(rows), "figure": rows["figure"]}
    return _grid(title, rows, labels, xi=xi, differences=False)


def grids(agreement: Agreement, xi: bool, every_row: bool) -> Iterator[Grid]:
    """Yield a grid for each figure of each table.

    A long one is cut to its worst rows, unless `every_row` is asked for.
    """
    for title, table_name, figure_name in _GRIDS:
        if table_name not in agreement:
            continue
        table = _by_figure(agreement[table_name])
        rows = table.take(table["figure"] == figure_name)
        if not rows.rows:
            continue
        if not every_row:
            title, rows = worst(title, rows, _scaled_errors(rows, agreement))
        with_xi = xi and figure_name != "loss"  # a pair's loss has no ξ
        yield _grid(title, rows, label_columns(rows), xi=with_xi, differences=True)


def _by_figure(table: Table) -> Table:
    """Return a table with a row for each figure.

    The pairs' table has their losses in further columns. Those become further rows,
    after all the rows of completion.
    """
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
        {name: np.concatenate([completions[name], losses[name]]) for name in losses}
    )


def _furthest_first(table: Table, agreement: Agreement) -> np.ndarray:
    """Return the rows' numbers by verdict, and within a verdict by falling error."""
    ranks = [_GRAVEST_FIRST.index(verdict) for verdict in table["verdict"]]
    errors = np.nan_to_num(_scaled_errors(table, agreement))
    return np.lexsort((-errors, ranks))


def _once_each(order: np.ndarray, count: int) -> np.ndarray:
    """Keep only the earlier of a pair's two rows, whose numbers are `count` apart."""
    pairs = order % max(count, 1)
    _, first_seen = np.unique(pairs, return_index=True)
    return order[np.sort(first_seen)]


def _scaled_errors(table: Table, agreement: Agreement) -> np.ndarray:
    """Return each difference, as a multiple of the most that would still agree."""
    tolerance = max(agreement["tolerance"], _LEAST_TOLERANCE)
    allowed = tolerance * np.maximum(1, table["analytic"])
    if judges_loss(agreement):
        for_loss = np.maximum(agreement["relative"] * table["simulated"], FINEST_LOSS)
        allowed = np.where(table["figure"] == "loss", for_loss, allowed)
    return abs(table["difference"]) / allowed


def _grid(
    title: str, rows: Table, labels: Columns, *, xi: bool, differences: bool
) -> Grid:
    analytic = []
    simulated = []
    difference = []
    for row, name in enumerate(rows["figure"]):
        write = share if name in _SHARES else figure
        analytic.append(write(rows["analytic"][row]))
        simulated.append(write(rows["simulated"][row], rows["simulated_ci"][row]))
        difference.append(write(rows["difference"][row], sign="+"))

    columns = {**labels, "analytic": analytic, "simulated": simulated}
    if differences:
        columns["difference"] = difference
    if xi:
        columns["ξ"] = [
            f"{each:+z.1f}" if np.isfinite(each) else UNDEFINED for each in rows["xi"]
        ]
    columns["verdict"] = [verdict or UNDEFINED for verdict in rows["verdict"]]
    return Grid(title, columns, labels=len(labels))
