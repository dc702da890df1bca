"""What slithers found: the contents at which a model is at rest, and their spread."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from teletraffic.model import fields
from teletraffic.results.base import Part, Result
from teletraffic.results.blocks import Block, Columns, Grid, Heading
from teletraffic.results.display import (
    duration,
    figure,
    figures,
    in_words,
    label_columns,
    worst,
)
from teletraffic.results.table import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_VIEWS = ("rate", "spread")
_PANELS_SIZE = (12, 4.8)  # in inches


class Slithers(Result):
    """The state in which a model is at rest, from `slithers`.

    A *slither* is a short burst of simulation, and the *contents* are the number of
    calls or customers present. The result can be the `start` of a simulation. A figure
    `x` may have `x_ci` beside it, the half-width of its 95% interval.

    Attributes
    ----------
    intercept : float or None
        The contents at which the fitted rate of change falls through 0, if it does.
    intercept_ci : float or None
        The half-width of its interval. That covers chance, not the choice of curve.
    fits : DataFrame
        A row for each kind of curve, `fit`, with its `intercept` and its `r_squared`.
    points : DataFrame
        A row for each level tried: the `initial` contents, the mean `contents` along
        its slithers, and their `rate` of change a second.
    curve : DataFrame
        The fitted rates of change by `contents`: `rodbard` and `exponential`.
    spread : DataFrame
        A row for each station, by `name`, or for each pair, `from` and `to`. `share` is
        its share of the contents, once their spread has evolved. The other columns are
        running totals of shares, down the rows: `cumulative` for that spread; `resting`
        for where the spread's own rate of change is 0; and `envelope_low` and
        `envelope_high` for the range of spreads seen. Without an intercept there is
        only the envelope.
    attractors : DataFrame or None
        For a network with two regimes, a row for each `regime`: its `analytic` calls in
        progress, and the `intercept` of slithers within it.
    regime_points : DataFrame or None
        The `contents` and `rate` of those slithers, by `regime`.
    name : str
        The model's name.
    warnings : list of str
        Every caveat on these figures.
    run : dict
        How they were found: the `version`, `method`, `options` and `seed`.

    Examples
    --------
    A group that carries 87.6 erlangs comes to rest with about so many calls:

    >>> import teletraffic as tt
    >>> levels = [60, 70, 80, 90, 100]
    >>> found = tt.slithers(tt.read("one-group"), contents=levels, count=5, seed=1)
    >>> 75 < found.intercept < 100
    True
    """

    _kind = "slithers"

    intercept: Part[float | None] = Part()
    intercept_ci: Part[float | None] = Part()
    fits: Part[pd.DataFrame] = Part()
    points: Part[pd.DataFrame] = Part()
    curve: Part[pd.DataFrame] = Part()
    spread: Part[pd.DataFrame] = Part()
    attractors: Part[pd.DataFrame | None] = Part()
    regime_points: Part[pd.DataFrame | None] = Part()

    def plot(self, ax: Axes | None = None, view: str | None = None) -> Axes:
        """Draw the rate of change against the contents, or the spread.

        With neither argument, a new figure has both, if there is more than one station
        or pair.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw one view.
        view : {"rate", "spread"}, optional
            By default, "rate".

        Returns
        -------
        Axes
            Those of the view, or of the rate.

        Raises
        ------
        InputError
            If the view is unknown.

        Examples
        --------
        >>> import teletraffic as tt
        >>> from matplotlib.figure import Figure
        >>> levels = [60, 70, 80, 90, 100]
        >>> found = tt.slithers(tt.read("one-group"), contents=levels, count=2, seed=1)
        >>> found.plot(Figure().add_subplot(), "rate").has_data()
        True
        """
        from teletraffic.plots.slithers import draw_attractors, draw_rates, draw_spread

        parts = self._parts
        if ax is None and view is None and parts["spread"].rows > 1:
            return self._plot_panels()
        if fields.choice(view or "rate", "view", _VIEWS) == "spread":
            return draw_spread(parts["spread"], ax)
        title = self._finding()
        ax = draw_rates(parts["points"], parts["curve"], self.intercept, title, ax)
        if parts["attractors"]:
            draw_attractors(parts["attractors"], parts["regime_points"], ax)
        return ax

    def _plot_panels(self) -> Axes:
        from teletraffic.plots import style

        panels = style.panels([["rate", "spread"]], _PANELS_SIZE, self._title())
        self.plot(panels["spread"], "spread")
        return self.plot(panels["rate"], "rate")

    def _title(self) -> str:
        return f"Slithers of {self.name or 'the model'}"

    def _finding(self) -> str:
        if self.intercept is None:
            return "No intercept"
        return f"At rest with {figure(self.intercept, self.intercept_ci)} present"

    def _blocks(self) -> Iterator[Block]:
        parts = self._parts
        options = self.run["options"]
        kind = "evolving" if options["evolving"] else "static"
        yield Heading(self._title())
        yield (
            f"{options['count']} {kind} slithers of {duration(options['duration'])} "
            f"at each of {parts['points'].rows} levels, from seed {self.run['seed']}. "
            "Intervals are 95%."
        )
        yield Heading(f"{self._finding()}, by the {options['fit']} curve")
        yield _fit_grid(parts["fits"])
        if parts["attractors"]:
            yield _attractor_grid(parts["attractors"])
        spread = parts["spread"]
        if "share" in spread and spread.rows > 1:
            yield _spread_grid(spread)


def _fit_grid(fits: Table) -> Grid:
    columns: Columns = {
        "curve": fits["fit"],
        "intercept": figures(fits, "intercept"),
        "R²": figures(fits, "r_squared"),
    }
    return Grid("Fits", columns, labels=1)


def _attractor_grid(attractors: Table) -> Grid:
    columns: Columns = {
        "regime": attractors["regime"],
        "analytic": figures(attractors, "analytic"),
        "intercept": figures(attractors, "intercept"),
    }
    return Grid("Attractors", columns, labels=1)


def _spread_grid(spread: Table) -> Grid:
    title, rows = worst("Spread", spread, spread["share"], called="largest")
    labels = label_columns(rows)
    columns = dict(labels)
    for name in ("share", "cumulative", "resting", "envelope_low", "envelope_high"):
        columns[in_words(name)] = figures(rows, name)
    return Grid(title, columns, labels=len(labels))
