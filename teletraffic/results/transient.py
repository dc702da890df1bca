"""Figures through time, from the equations, from a simulation, or from both."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from teletraffic.model import fields
from teletraffic.results import display
from teletraffic.results.base import Part, Result
from teletraffic.results.blocks import Block, Grid, Heading
from teletraffic.results.table import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

SIDES = ("analytic", "simulated")

_ROWS_SHOWN = 21  # every fifth of the 101 times that there are by default
_NEGLIGIBLE = 1e-9  # a blocking or a wait that never passes this is not worth showing
_LEAST_ERROR_CLAIMED = 1e-16  # about the rounding of a float
_MEANINGS = {
    "in_progress": "calls in progress",
    "in_system": "number in system",
    "retrying": "callers waiting to retry",
    "wait": "wait (s)",
    "flow_time": "flow time (s)",
}

# The heights of the panels, beside 1 for that of the first figure.
_LOAD_HEIGHT = 0.4
_LOWER_HEIGHT = 0.7


class Series(NamedTuple):
    """One side's answer, as an engine gives it.

    `tables` holds figures by table and by name. Each has a row for each time, and
    outside the table "whole" a column for each station, group, node or pair.
    """

    tables: dict[str, dict[str, np.ndarray]]
    run: dict[str, Any]
    caveats: list[str]
    probabilities: np.ndarray | None = None
    settling_time: float | None = None


class Transient(Result):
    """A model's figures through time, from `transient`.

    Times are in seconds. A simulated figure `x` has `x_ci` beside it, the half-width of
    its 95% interval. The tables of stations, groups, machines and pairs have a row for
    each `time` and each of those things. A figure `x` is in them as `analytic_x` and as
    `simulated_x`. A table that the model cannot have is None.

    Attributes
    ----------
    times : ndarray
        The times of measurement.
    analytic, simulated : dict of str to ndarray, or None
        The whole model's figures over those times, from each side that was asked for.
        A network has the calls `in_progress`, the callers `retrying`, the `completion`
        ratio, and the `blocking`, which is the share of attempts that do not get
        through. Queues have the number `in_system`, and the `blocking`, `wait`,
        `flow_time` and `completion` of a test customer at the first station.
    table : DataFrame
        Those figures side by side, with a row for each `time`.
    agreement : dict or None
        With both sides, for each figure: the share of times at which the analytic value
        is `within` the interval, and the `largest` gap.
    load : DataFrame
        A column for each load profile, with its factor at enough values of `time` to
        draw it.
    settling_time : float or None
        When the first figure comes within `settle` of its limit for good, if asked.
    probabilities : ndarray or None
        With `detail`, from exact equations: a row for each time, which has the
        probability of each number present.
    stations : DataFrame or None
        By `name`: the number `in_system`, and the figures of a test customer there.
    trunk_groups : DataFrame or None
        By `from` and `to`: the trunks that are busy, as `carried`.
    machines : DataFrame or None
        By `name`: the `delay` for a sender, and the share of bids that `timeout`.
    pairs : DataFrame or None
        With `detail`, by `from` and `to`: the `completion` ratio.
    name : str
        The model's name.
    warnings : list of str
        Every caveat on these figures.
    run : dict
        How they were found: the `version`, `method`, `options` and `seed`.

    Examples
    --------
    An empty trunk group fills within a few holding times:

    >>> import teletraffic as tt
    >>> filling = tt.transient(tt.read("one-group"), [0, 180, 900], "analytic")
    >>> filling.table[["time", "analytic_in_progress"]].round(1)
        time  analytic_in_progress
    0    0.0                   0.0
    1  180.0                  56.9
    2  900.0                  87.4
    """

    _kind = "transient"

    times: Part[np.ndarray] = Part()
    analytic: Part[dict[str, np.ndarray] | None] = Part()
    simulated: Part[dict[str, np.ndarray] | None] = Part()
    agreement: Part[dict[str, dict[str, float]] | None] = Part()
    load: Part[pd.DataFrame] = Part()
    settling_time: Part[float | None] = Part()
    probabilities: Part[np.ndarray | None] = Part()
    stations: Part[pd.DataFrame | None] = Part()
    trunk_groups: Part[pd.DataFrame | None] = Part()
    machines: Part[pd.DataFrame | None] = Part()
    pairs: Part[pd.DataFrame | None] = Part()

    @property
    def table(self) -> pd.DataFrame:
        """The whole model's figures from both sides, with a row for each time."""
        return self._series().frame()

    def plot(self, ax: Axes | None = None, figure: str | None = None) -> Axes:
        """Draw a figure through time, from both sides.

        With neither argument, a new drawing has the load above the main figures.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw one figure.
        figure : str, optional
            A key of `analytic` or `simulated`; by default, the first.

        Returns
        -------
        Axes
            Those of the figure, or of the first.

        Raises
        ------
        InputError
            If the figure is unknown.

        Examples
        --------
        >>> import teletraffic as tt
        >>> from matplotlib.figure import Figure
        >>> filling = tt.transient(tt.read("one-group"), 900, "analytic")
        >>> filling.plot(Figure().add_subplot()).get_ylabel()
        'calls in progress'
        """
        from teletraffic.plots.series import draw_series

        if ax is None and figure is None:
            return self._plot_panels()
        known = self._figures()
        figure = fields.choice(figure or known[0], "figure", known)
        analytic = self._parts["analytic"] or {}
        simulated = self._parts["simulated"] or {}
        meaning = _MEANINGS.get(figure, figure)
        return draw_series(self.times, analytic, simulated, figure, meaning, ax)

    def _plot_panels(self) -> Axes:
        from teletraffic.plots import series, style

        load = self._parts["load"]
        shown = self._main_figures()
        heights = [1] + [_LOWER_HEIGHT] * (len(shown) - 1)
        if load.rows:
            heights.insert(0, _LOAD_HEIGHT)
        panels = style.stack(heights, self._title())
        if load.rows:
            series.draw_load(load, panels[0])
        figure_panels = panels[-len(shown) :]
        for name, panel in zip(shown, figure_panels, strict=True):
            self.plot(panel, name)
        style.tidy_stack(panels)
        return figure_panels[0]

    def _sides(self) -> list[str]:
        """Return the sides that gave an answer."""
        return [side for side in SIDES if self._parts[side]]

    def _figures(self) -> list[str]:
        if self._parts["analytic"]:
            return list(self._parts["analytic"])
        return [name for name in self._parts["simulated"] if not name.endswith("_ci")]

    def _main_figures(self) -> list[str]:
        """Return the first figure, and those of the others that tell the most."""
        first, *others = self._figures()
        if first not in _MEANINGS:  # a Markov chain's figures are the user's own
            return [first, *others[:2]]

        side = self._parts["analytic"] or self._parts["simulated"]
        main = [first]
        for name in ("blocking", "wait"):
            if name in others and np.any(side[name] > _NEGLIGIBLE):
                main.append(name)
        has_deadline = "in_system" in side and "completion" in others
        if has_deadline:
            main.append("completion")
        return main

    def _title(self) -> str:
        start = self.run["options"]["start"]
        return f"{self.name or 'Transient'}, from its {start} state"

    def _series(self) -> Table:
        series = Table(time=self._parts["times"])
        for side in self._sides():
            for name, values in self._parts[side].items():
                series[f"{side}_{name}"] = values
        return series

    def _tables(self) -> dict[str, Table]:
        tables = {"series": self._series(), **super()._tables()}
        probabilities = self._parts["probabilities"]
        if probabilities is not None:
            by_number = Table(time=self._parts["times"])
            for present, column in enumerate(probabilities.T):
                by_number[str(present)] = column
            tables["probabilities"] = by_number
        return tables

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title())
        yield from _provenance(self.run)
        shown = self._main_figures()[:2]
        if self.agreement:
            found = self.agreement[shown[0]]
            yield Heading(
                f"{_MEANINGS[shown[0]].capitalize()}: the equations are within the "
                f"intervals at {found['within']:.0%} of the times; the largest gap is "
                f"{display.figure(found['largest'])}."
            )
        if self.settling_time is not None:
            yield Heading(
                f"Settles to within {self.run['options']['settle']:.3g} of its limit "
                f"at {self.settling_time:,.5g} s."
            )
        yield self._time_grid(shown)

    def _time_grid(self, shown: list[str]) -> Grid:
        """Return some figures from each side, at evenly spread rows of the series."""
        series = self._series()
        picked = np.linspace(0, series.rows - 1, _ROWS_SHOWN).round().astype(int)
        rows = series.take(np.unique(picked))

        first_side, *other_sides = self._sides()
        columns = {"time (s)": [f"{time:,.6g}" for time in rows["time"]]}
        for position, name in enumerate(shown):
            header = f"{display.in_words(name)}, {first_side}"
            columns[header] = display.figures(rows, f"{first_side}_{name}")
            for side in other_sides:
                # Headers are keys, so spaces tell one figure's from the next one's.
                header = side + " " * position
                columns[header] = display.figures(rows, f"{side}_{name}")

        if rows.rows < series.rows:
            return Grid(f"{rows.rows} of {series.rows:,} times", columns, labels=0)
        return Grid("By time", columns, labels=0)


def _provenance(run: dict[str, Any]) -> Iterator[str]:
    """Say how each side's figures were found."""
    if "states" in run:
        yield f"Solved the Chapman-Kolmogorov equations: {_accuracy_in_words(run)}."
    elif run.get("steady") == "refined":
        yield (
            "Solved the reduced-load equations, with the corrections of the refined "
            "method."
        )
    elif "step_error" in run:
        yield (
            "Solved the reduced-load equations, which take trunk groups and machines "
            "to be independent."
        )
    if run["seed"] is not None:
        options = run["options"]
        yield (
            f"Simulated {options['replications']:,} tests in {options['part_tests']} "
            f"part-tests, from seed {run['seed']}. Intervals are 95%."
        )


def _accuracy_in_words(run: dict[str, Any]) -> str:
    phrases = [f"{run['states']:,} states"]
    if run["ode_tolerance"] is None:
        bound = max(run["error_bound"], _LEAST_ERROR_CLAIMED)
        phrases.append(f"error below {bound:.0e}")
    else:
        phrases.append(f"tolerance {run['ode_tolerance']:.0e}")
    if run["lost_mass"] > 0:
        phrases.append(f"probability lost to truncation {run['lost_mass']:.0e}")
    return ", ".join(phrases)
