"""A warm-up length, and the evidence for it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.results.base import Part, Result
from teletraffic.results.blocks import Block, Columns, Grid, Heading
from teletraffic.results.display import figure, figures, in_words, worst, yes_or_no
from teletraffic.results.table import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_TESTS_SHOWN = 10


class Warmup(Result):
    """How long a simulation must warm up, or how much of a series to drop.

    It comes from `warmup`.

    Attributes
    ----------
    warmup : float or None
        Seconds for a model, and a whole number of observations for a series. It is None
        if the model or the series has not settled.
    warmup_ci : float or None
        For the ensemble rule, the half-width of its 95% interval.
    unit : str
        "seconds" or "observations".
    rule : str
        The rule that was used.
    several_regimes : bool
        Whether runs that started full failed to meet the others.
    evidence : dict
        The rule's own parameters and statistics.
    curve : DataFrame
        What the rule looked at, by `time`. A long series is thinned.
    figures : DataFrame or None
        For the exact and ensemble rules, a row for each `figure` that was watched: its
        `steady` value, and the time at which it `settles`.
    tests : DataFrame or None
        For Zobel and White's rule, a row for each window, from `time` to `until`. It
        names the `pair` that is furthest from balance, and gives the `mean` and the
        standard deviation `sigma` of that pair's rate in less its rate out. The window
        `passes` if 0 is between the limits `low` and `high`.
    name : str
        The model's name.
    warnings : list of str
        Every caveat on the warm-up.
    run : dict
        How it was found: the `version`, `method`, `options` and `seed`.

    Examples
    --------
    >>> import teletraffic as tt
    >>> found = tt.warmup(tt.read("mm1-21"))
    >>> round(found.warmup), found.unit, found.rule
    (161, 'seconds', 'exact')
    """

    _kind = "warmup"

    warmup: Part[float | None] = Part()
    warmup_ci: Part[float | None] = Part()
    unit: Part[str] = Part()
    rule: Part[str] = Part()
    several_regimes: Part[bool] = Part()
    evidence: Part[dict[str, Any]] = Part()
    curve: Part[pd.DataFrame] = Part()
    figures: Part[pd.DataFrame | None] = Part()
    tests: Part[pd.DataFrame | None] = Part()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw what the rule looked at, and where it cut.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default, in a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> import teletraffic as tt
        >>> from matplotlib.figure import Figure
        >>> tt.warmup(tt.read("mm1-21")).plot(Figure().add_subplot()).get_xlabel()
        'time (s)'
        """
        from teletraffic.plots import warmups

        curve = self._parts["curve"]
        if "figures" in self._parts:
            tolerance = self.run["options"]["tolerance"]
            ax = warmups.draw_settling(curve, self._parts["figures"], tolerance, ax)
        elif "tests" in self._parts:
            ax = warmups.draw_balance(curve, ax)
        else:
            ax = warmups.draw_observations(curve, ax)
        title = f"{self._title()}: {self._finding()}"
        axis = "time (s)" if self.unit == "seconds" else "observation"
        return warmups.mark_cut(ax, self.warmup, self.warmup_ci, title, axis)

    def _title(self) -> str:
        return f"{self.name or 'Series'}, {self.rule} rule"

    def _finding(self) -> str:
        if self.warmup is None:
            return "several regimes" if self.several_regimes else "not settled"
        if self.unit == "seconds":
            return f"warm-up {figure(self.warmup, self.warmup_ci)} s"
        observations = self.run["options"]["observations"]
        return f"drop {self.warmup:,} of {observations:,} observations"

    def _tables(self) -> dict[str, Table]:
        one_row = {
            name: np.array([self._parts[name]], object)
            for name in ("rule", "warmup", "warmup_ci", "unit")
        }
        return {"warmup": Table(one_row), **super()._tables()}

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title())
        yield self._evidence_in_words()
        yield Heading(self._finding().capitalize())
        if self._parts.get("figures"):
            yield _figure_grid(self._parts["figures"])
        if self._parts.get("tests"):
            yield _test_grid(self._parts["tests"])

    def _evidence_in_words(self) -> str:
        facts = {**self.run["options"], **self.evidence, "seed": self.run["seed"]}
        facts.pop("figures", None)  # they have a table of their own
        phrases = []
        for name, value in facts.items():
            if isinstance(value, float):
                phrases.append(f"{name} {value:,.5g}")
            elif value is not None:
                phrases.append(f"{name} {value}")
        return in_words(", ".join(phrases))


def _figure_grid(watched: Table) -> Grid:
    title, rows = worst("Figures", watched, watched["settles"])
    columns: Columns = {
        "figure": rows["figure"],
        "steady": figures(rows, "steady"),
        "settles (s)": figures(rows, "settles"),
    }
    return Grid(title, columns, labels=1)


def _test_grid(tests: Table) -> Grid:
    rows = tests.take(slice(_TESTS_SHOWN))
    columns: Columns = {"pair": rows["pair"]}
    for name in ("time", "until", "mean", "sigma", "low", "high"):
        columns[name] = figures(rows, name)
    columns["passes"] = yes_or_no(rows["passes"])
    return Grid("The first windows", columns, labels=1)
