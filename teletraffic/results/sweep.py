"""A model's figures as one of its numbers rises and falls."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from teletraffic.model import fields
from teletraffic.results.base import Part, Result
from teletraffic.results.blocks import Block, Columns, Grid, Heading
from teletraffic.results.display import amounts, figures, in_words, shares

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# The figures that can be drawn: a network's, and then those of queues. The first two
# that a model has are its main ones.
_FIGURES = (
    "in_progress",
    "completion",
    "loss",
    "delay",
    "in_system",
    "throughput",
    "blocking",
)


class Sweep(Result):
    """A model's figures as its load or another parameter varies, from `sweep`.

    Each table has a row for each point, in the order of visiting. The row gives the
    `direction`, "up" or "down"; the parameter's `value`; and the whole model's figures,
    named as in the `network` of a `NetworkResult` or a `QueueResult`.

    Attributes
    ----------
    parameter : str
        What was varied.
    analytic : DataFrame
        The figures from the equations.
    simulated : DataFrame or None
        The simulated figures. Each figure `x` has `x_ci` beside it, the half-width of
        its 95% interval. `mixed` is true where the runs were in different regimes.
    curve : DataFrame
        The figures from the equations at closer values, for drawing.
    name : str
        The model's name.
    warnings : list of str
        Every caveat on these figures.
    run : dict
        How they were found: the `version`, `method`, `options` and `seed`.

    Examples
    --------
    >>> import teletraffic as tt
    >>> swept = tt.sweep(tt.read("one-group"), [1, 2], direction="up", simulate=False)
    >>> swept.analytic[["value", "erlangs", "loss"]].round(3)
       value  erlangs   loss
    0    1.0     90.0  0.027
    1    2.0    180.0  0.451
    """

    _kind = "sweep"

    parameter: Part[str] = Part()
    analytic: Part[pd.DataFrame] = Part()
    simulated: Part[pd.DataFrame | None] = Part()
    curve: Part[pd.DataFrame] = Part()

    def plot(self, ax: Axes | None = None, figure: str | None = None) -> Axes:
        """Draw one figure against the parameter. Loss is drawn on a log scale.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default, in a new figure.
        figure : str, optional
            One of "in_progress", "completion", "loss", "delay", "in_system",
            "throughput" and "blocking"; by default, the first that the model has.

        Returns
        -------
        Axes

        Raises
        ------
        InputError
            If the model has no such figure.

        Examples
        --------
        >>> import teletraffic as tt
        >>> from matplotlib.figure import Figure
        >>> swept = tt.sweep(tt.read("one-group"), [1, 2], simulate=False)
        >>> swept.plot(Figure().add_subplot(), "loss").get_yscale()
        'log'
        """
        from teletraffic.plots.curves import axis_name, draw_sweep

        known = self._figures()
        figure = fields.choice(figure or known[0], "figure", known)
        curve = self._parts["curve"]
        if self.parameter == "load" and "erlangs" in curve:
            across = "erlangs"
            axis = "load offered (erlangs)"
        else:
            across = "value"
            axis = axis_name(self.parameter, self.run["unit"])
        simulated = self._parts["simulated"]
        return draw_sweep(curve, simulated, (across, figure), self.name, axis, ax)

    def _figures(self) -> list[str]:
        return [name for name in _FIGURES if name in self._parts["analytic"]]

    def _main_figures(self) -> list[str]:
        return self._figures()[:2]

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"{self.name or 'The model'}, as {self.parameter} varies")
        yield self._provenance()
        yield self._main_grid()
        if "loss" in self._parts["analytic"]:
            yield self._loss_grid()

    def _provenance(self) -> str:
        run = self.run
        sentences = [f"Solved by the {run['method']} method."]
        if self._parts["simulated"]:
            sentences.append(f"Simulated from seed {run['seed']}, with 95% intervals.")
        sentences.append("Each point starts from the one before.")
        return " ".join(sentences)

    def _main_grid(self) -> Grid:
        simulated = self._parts["simulated"]
        columns = self._point_columns()
        for name in self._main_figures():
            columns[in_words(name)] = figures(self._parts["analytic"], name)
            if simulated:
                columns[f"{in_words(name)}, simulated"] = figures(simulated, name)
        if simulated and simulated["mixed"].any():
            columns["regimes"] = np.where(simulated["mixed"], "mixed", "")
        return Grid("Points", columns, labels=1)

    def _loss_grid(self) -> Grid:
        columns = self._point_columns()
        columns["loss"] = shares(self._parts["analytic"], "loss")
        if self._parts["simulated"]:
            columns["loss, simulated"] = shares(self._parts["simulated"], "loss")
        return Grid("Loss", columns, labels=1)

    def _point_columns(self) -> Columns:
        points = self._parts["analytic"]
        return {"way": points["direction"], self.parameter: amounts(points["value"])}
