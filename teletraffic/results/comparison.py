"""The two answers side by side, with a verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.model import fields
from teletraffic.results.base import Part, Result
from teletraffic.results.display import Block, Grid, Heading, counted, figure, figures, worst
from teletraffic.results.regimes import stay_in_words
from teletraffic.results.table import Table
from teletraffic.stats.agreement import AGREES, DIFFERS, UNDECIDED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRIDS = [
    ("Completion by pair", "pairs", "completion"),
    ("Blocking by trunk group", "trunk_groups", "blocking"),
    ("Sender delay (s) by machine", "machines", "delay"),
    ("Time-outs by machine", "machines", "timeout"),
    ("Number in system by station", "stations", "in_system"),
    ("Wait (s) by station", "stations", "wait"),
    ("Blocking by station", "stations", "blocking"),
]
_VIEWS = ("scatter", "xi", "map")


class _Compared(Part):
    def __get__(self, result: Result | None, owner: type) -> Any:
        if result is None:
            return self
        table = result._parts["agreement"].get(self.name)
        return None if table is None else table.frame()


class Comparison(Result):
    """What `compare` gives.

    Its tables have a row for each figure: `analytic`, `simulated`, `simulated_ci`, `difference` (simulated less
    analytic), `xi` and `verdict`.
    """

    _kind = "comparison"

    analytic = Part("The result of `solve`.")
    simulated = Part("The result of `simulate`.")
    agreement = Part("The verdict, its tolerance, the summary of ξ, and the tables.")
    regimes = Part("Where regimes were judged apart, a comparison for each; the tables here are the first one's.")
    regime = Part('Then "clear" or "congested". Otherwise None.')

    @property
    def verdict(self) -> str:
        """On the pairs' completion ratios, or the stations' figures: "agrees", "differs" or "not enough data"."""
        return str(self._parts["agreement"]["verdict"])

    network = _Compared("The whole model's figures.")
    pairs = _Compared("Each pair's completion ratio.")
    trunk_groups = _Compared("Each trunk group's blocking and carried load.")
    machines = _Compared("Each machine's sender delay and time-outs.")
    stations = _Compared("For queues: each station's number in system, wait and blocking.")

    def plot(self, ax: Axes | None = None, view: str | None = None) -> Axes:
        """Draw one view: "scatter" (analytic against simulated), "xi" (its histogram) or "map".

        By default a new figure has all three, and a given `ax` gets the first.
        """
        from teletraffic.plots import agreement, style

        if ax is None and view is None:
            layout = [["map", "scatter"], ["map", "xi"]]
            title = self.analytic._title() + f", in the {self.regime} regime" * bool(self.regime)
            panels = style.panels(layout, (12.5, 7), title, width_ratios=[1.55, 1])
            for name in _VIEWS:
                self.plot(panels[name], name)
            return panels[_VIEWS[0]]
        view = fields.choice(view or _VIEWS[0], "view", _VIEWS)
        if view == "map":
            return self.simulated.plot(ax)
        judged, noun = self._judged()
        if view == "xi":
            return agreement.draw_xi(judged["xi"], f"{noun}s", ax)
        return agreement.draw_scatter(judged, self._parts["agreement"]["tolerance"], f"{noun}s", ax)

    def _judged(self) -> tuple[Table, str]:
        """The rows that the verdict is on, and what one of them is."""
        tables = self._parts["agreement"]
        return (tables["pairs"], "completion ratio") if "pairs" in tables else (tables["stations"], "station figure")

    def _tables(self) -> dict[str, Table]:
        tables = {name: part for name, part in self._parts["agreement"].items() if isinstance(part, Table)}
        for side in ("analytic", "simulated"):
            tables |= {f"{side}_{name}": table for name, table in self._parts[side]._tables().items()}
        for other in (self.regimes or [])[1:]:
            tables |= {f"{other.regime}_{name}": table for name, table in other._tables().items()}
        return tables

    def _blocks(self) -> Iterator[Block]:
        agreement = self._parts["agreement"]
        yield Heading(self.analytic._title())
        if self.regimes:
            yield Heading(f"Verdict, regime by regime: {self.verdict}", self.verdict)
            yield from (block for each in self.regimes for block in list(each._blocks())[1:])
            return
        if self.regime:
            yield Heading(f"The {self.regime} regime: {stay_in_words(self.simulated.stay)}")
        yield self.analytic._provenance()
        yield self.simulated._provenance()
        yield Heading(f"Verdict: {self.verdict}", self.verdict)
        yield from _summary(agreement, self._judged()[1])
        yield _grid("In all", agreement["network"], ["figure"])
        for heading, name, key in _GRIDS:
            if name in agreement and (table := agreement[name]).rows:
                labels = [label for label in ("name", "from", "to") if label in table]
                yield _grid(heading, table.take(table["figure"] == key), labels)


def _summary(agreement: dict[str, Any], noun: str) -> Iterator[str]:
    counts, xi = agreement["counts"], agreement["xi"]
    if not sum(counts.values()):
        yield "There is no traffic to compare."
        return
    yield (
        f"Of {counted(sum(counts.values()), noun)}, at a tolerance of {agreement['tolerance']:g}: "
        f"{counts[AGREES]:,} agree, {counts[DIFFERS]:,} differ, {counts[UNDECIDED.replace(' ', '_')]:,} undecided. "
        f"Differences: r.m.s. {figure(agreement['rms'])}, largest {figure(agreement['largest'])}."
    )
    if xi["count"] > 1:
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
