"""A warm-up length, and the evidence for it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from teletraffic.results.base import Part, Result
from teletraffic.results.display import Block, Grid, Heading, figure, figures, worst
from teletraffic.results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TESTS_SHOWN = 10


class Warmup(Result):
    """What `warmup` gives."""

    _kind = "warmup"

    warmup = Part(
        "Seconds for a model, and observations for a series. None if it has not settled."
    )
    warmup_ci = Part("For the ensemble rule, the half-width of its 95% interval.")
    unit = Part('"seconds" or "observations".')
    rule = Part("The rule that was used.")
    several_regimes = Part("Whether runs from full failed to meet the others.")
    evidence = Part("The rule's own parameters and statistics, as a dict.")
    curve = Part("What the rule looked at, by time. A long series is thinned.")
    figures = Part(
        "For the exact and ensemble rules: each watched figure's steady value and settling time."
    )
    tests = Part(
        "For Zobel and White's rule: a row for each window, with the pair that is furthest from balance."
    )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw what the rule looked at, and where it cut."""
        from teletraffic.plots import warmups

        parts, title = self._parts, f"{self._title()}: {self._finding()}"
        if "figures" in parts:
            ax = warmups.draw_settling(
                parts["curve"], parts["figures"], self.run["options"]["tolerance"], ax
            )
        else:
            ax = (
                warmups.draw_balance if "tests" in parts else warmups.draw_observations
            )(parts["curve"], ax)
        return warmups.mark_cut(
            ax,
            self.warmup,
            self.warmup_ci,
            title,
            "time (s)" if self.unit == "seconds" else "observation",
        )

    def _title(self) -> str:
        return f"{self.name or 'Series'}, {self.rule} rule"

    def _finding(self) -> str:
        if self.warmup is None:
            return "several regimes" if self.several_regimes else "not settled"
        if self.unit == "seconds":
            return f"warm-up {figure(self.warmup, self.warmup_ci)} s"
        return f"drop {self.warmup:,} of {self.run['options']['observations']:,} observations"

    def _tables(self) -> dict[str, Table]:
        finding = {
            key: np.array([self._parts[key]], object)
            for key in ("rule", "warmup", "warmup_ci", "unit")
        }
        return {"warmup": Table(finding), **super()._tables()}

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title())
        facts = {**self.run["options"], **self.evidence, "seed": self.run["seed"]}
        said = (
            f"{key} {value:,.5g}" if isinstance(value, float) else f"{key} {value}"
            for key, value in facts.items()
            if value is not None and key != "figures"
        )
        yield ", ".join(said).replace("_", " ")
        yield Heading(self._finding().capitalize())
        if table := self._parts.get("figures"):
            heading, rows = worst("Figures", table, table["settles"])
            yield Grid(
                heading,
                {
                    "figure": rows["figure"],
                    "steady": figures(rows, "steady"),
                    "settles (s)": figures(rows, "settles"),
                },
                1,
            )
        if table := self._parts.get("tests"):
            rows = table.take(slice(_TESTS_SHOWN))
            columns = {
                "pair": rows["pair"],
                **{
                    key: figures(rows, key)
                    for key in ("time", "until", "mean", "sigma", "low", "high")
                },
            }
            yield Grid(
                "The first windows",
                {**columns, "passes": np.where(rows["passes"], "yes", "no")},
                1,
            )
