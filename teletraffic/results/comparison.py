"""The two answers side by side, with a verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.model import fields
from teletraffic.results.base import Part, Result
from teletraffic.results.display import Block, Grid, Heading, counted, figure, figures, worst
from teletraffic.results.network import provenance, title
from teletraffic.results.table import Table
from teletraffic.stats.agreement import AGREES, DIFFERS, UNDECIDED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TABLES = ("network", "pairs", "trunk_groups", "machines")
_VIEWS = ("scatter", "xi", "map")


class Comparison(Result):
    """What `compare` gives.

    Its tables have a row for each figure: `analytic`, `simulated`, `simulated_ci`, `difference` (simulated less
    analytic), `xi` and `verdict`.
    """

    _kind = "comparison"

    analytic = Part("The result of `solve`.")
    simulated = Part("The result of `simulate`.")
    agreement = Part("The verdict, its tolerance, the summary of ξ, and the tables.")

    @property
    def verdict(self) -> str:
        """On the completion ratios: "agrees", "differs" or "not enough data"."""
        return str(self._parts["agreement"]["verdict"])

    @property
    def network(self) -> Any:
        """The whole network's completion ratio and calls in progress."""
        return self._table("network").frame()

    @property
    def pairs(self) -> Any:
        """Each pair's completion ratio."""
        return self._table("pairs").frame()

    @property
    def trunk_groups(self) -> Any:
        """Each trunk group's blocking and carried load."""
        return self._table("trunk_groups").frame()

    @property
    def machines(self) -> Any:
        """Each machine's sender delay and time-outs."""
        return self._table("machines").frame()

    def plot(self, ax: Axes | None = None, view: str | None = None) -> Axes:
        """Draw one view: "scatter" (analytic against simulated), "xi" (its histogram) or "map".

        By default a new figure has all three, and a given `ax` gets the first.
        """
        from teletraffic.plots import agreement, style

        if ax is None and view is None:
            panels = style.panels(
                [["map", "scatter"], ["map", "xi"]], (12.5, 7), title(self.analytic), width_ratios=[1.55, 1]
            )
            for name in _VIEWS:
                self.plot(panels[name], name)
            return panels[_VIEWS[0]]
        view = fields.choice(view or _VIEWS[0], "view", _VIEWS)
        if view == "map":
            return self.simulated.plot(ax)
        if view == "xi":
            return agreement.draw_xi(self._table("pairs")["xi"], ax)
        return agreement.draw_scatter(
            self._table("pairs"), self._parts["agreement"]["tolerance"], "completion ratio", ax
        )

    def _table(self, name: str) -> Table:
        return self._parts["agreement"][name]

    def _tables(self) -> dict[str, Table]:
        tables = {name: self._table(name) for name in _TABLES}
        for side in ("analytic", "simulated"):
            tables |= {f"{side}_{name}": table for name, table in self._parts[side]._tables().items()}
        return tables

    def _blocks(self) -> Iterator[Block]:
        agreement = self._parts["agreement"]
        yield Heading(title(self.analytic))
        yield provenance(self.analytic)
        yield provenance(self.simulated)
        yield Heading(f"Verdict: {self.verdict}", self.verdict)
        yield from _summary(agreement)
        whole = self._table("network")
        yield _grid("Network", Table({**whole, "figure": np.array(["completion", "in progress"])}), ["figure"])
        yield _grid("Completion by pair", self._table("pairs"), ["from", "to"])
        for heading, name, key, labels in [
            ("Blocking by trunk group", "trunk_groups", "blocking", ["from", "to"]),
            ("Sender delay (s) by machine", "machines", "delay", ["name"]),
            ("Time-outs by machine", "machines", "timeout", ["name"]),
        ]:
            if (table := self._table(name)).rows:
                yield _grid(heading, table.take(table["figure"] == key), labels)


def _summary(agreement: dict[str, Any]) -> Iterator[str]:
    counts, xi = agreement["counts"], agreement["xi"]
    if not sum(counts.values()):
        yield "There is no traffic to compare."
        return
    yield (
        f"Of {counted(sum(counts.values()), 'completion ratio')}, at a tolerance of {agreement['tolerance']:g}: "
        f"{counts[AGREES]:,} agree, {counts[DIFFERS]:,} differ, {counts[UNDECIDED.replace(' ', '_')]:,} undecided. "
        f"Differences: r.m.s. {figure(agreement['rms'])}, largest {figure(agreement['largest'])}."
    )
    if xi["pairs"] > 1:
        shares = " / ".join(f"{100 * xi[f'within_{k}']:.0f}" for k in (1, 2, 3))
        yield (
            f"ξ within 1 / 2 / 3: {shares}% (by chance alone, 68 / 95 / 99.7%). Mean ξ {xi['mean']:.2f}, "
            f"standard error {xi['mean_se']:.2f}; relative error {xi['relative_error']:+.2%}."
        )
    if agreement["verdict"] == UNDECIDED:
        enough = agreement["agrees_within"]
        wider = f" All agree at a tolerance of {math.ceil(enough * 1000) / 1000:g}." if enough < 1 else ""
        yield f"The undecided need a longer run.{wider}"


def _grid(heading: str, table: Table, labels: list[str]) -> Grid:
    heading, rows = worst(heading, table, abs(table["difference"]))
    columns: dict[str, Any] = {label: rows[label] for label in labels}
    columns |= {"analytic": figures(rows, "analytic"), "simulated": figures(rows, "simulated")}
    columns["difference"] = [figure(value, sign="+") for value in rows["difference"]]
    columns["ξ"] = [f"{xi:+z.1f}" if np.isfinite(xi) else "–" for xi in rows["xi"]]
    return Grid(heading, {**columns, "verdict": [verdict or "–" for verdict in rows["verdict"]]}, len(labels))
