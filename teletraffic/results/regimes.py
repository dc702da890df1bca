"""The regimes that a model can stay in, and how they move with a parameter."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.model import fields
from teletraffic.results.base import Part, Result
from teletraffic.results.blocks import Block, Columns, Grid, Heading
from teletraffic.results.display import (
    counted,
    figure,
    figures,
    in_words,
    rough_duration,
    yes_or_no,
)
from teletraffic.results.table import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from teletraffic.results.network import NetworkResult

_PANELS_SIZE = (11, 4.6)  # in inches


class ChainRegime(Result):
    """A range of the number present in a Markov chain, and the figures that hold there.

    Attributes
    ----------
    network : dict
        The whole model's figures under the quasi-stationary law, which is the law that
        holds for as long as the chain has not left the range.
    probabilities : ndarray
        That law, by number present.
    stable : bool
        True: this is a regime that the chain stays in for a time.
    stay : dict
        The `fewest` and the `most` present; the `lifetime`, which is the mean time to
        leave, in seconds; and the regime's `share` of all time.
    """

    _kind = "chain-regime"

    network: Part[dict[str, float]] = Part()
    probabilities: Part[np.ndarray] = Part()
    stable: Part[bool] = Part()
    stay: Part[dict[str, float]] = Part()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the quasi-stationary law.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default, in a new figure.

        Returns
        -------
        Axes
        """
        return _plot_laws([self], ax)

    def _blocks(self) -> Iterator[Block]:
        stay = self.stay
        yield Heading(
            f"From {stay['fewest']} to {stay['most']} present: {stay_in_words(stay)}"
        )
        yield ", ".join(
            f"{in_words(name)} {figure(value)}" for name, value in self.network.items()
        )


class Regimes(Result):
    """The states that a model can stay in for a long time, from `regimes`.

    They are the solutions of a network's equations. For queues, a Markov chain or the
    exact method, they are ranges of the number present, and there is no `parameter`,
    `folds` or `curve`. Times are in seconds.

    Attributes
    ----------
    regimes : list of NetworkResult, or of ChainRegime
        A result for each, with the most calls in progress first. Each has the whole
        model's figures as `network`, says whether it is `stable`, and gives its
        lifetime in `stay` if that was found.
    summary : DataFrame
        A row for each. A solution has:

        - `in_progress` and `completion`, for the whole network.
        - `delay`, the longest mean wait for a sender at any machine; or without
          machines `blocking`, the mean over the trunk groups.
        - `stable`, which is true if its `loop_gain` is below 1.
        - `congested_at`: the machines or groups that are clearly worse off than in the
          first regime.
        - `lifetime`, if that was simulated, with its 95% interval as `lifetime_ci`,
          `lifetime_low` and `lifetime_high`. It rests on so many `exits` from the
          regime in the time `watched`.

        A range has the whole model's figures, the `fewest` and the `most` present, its
        exact `lifetime`, and its `share` of all time.
    parameter : str or None
        What was varied as the solutions were followed.
    curve : DataFrame or None
        Points along each `branch`, in order: the parameter's `value`, the first three
        figures above, and whether the point is `stable` and is a `fold`.
    folds : DataFrame or None
        The points of the curve at which a regime appears or vanishes.
    name : str
        The model's name.
    warnings : list of str
        Every caveat on these figures.
    run : dict
        How they were found: the `version`, `method`, `options` and `seed`.

    Examples
    --------
    A chain that soon leaves its middle state has a regime on each side of it:

    >>> import teletraffic as tt
    >>> chain = tt.MarkovChain([[-1, 1, 0], [9, -18, 9], [0, 1, -1]])
    >>> tt.regimes(chain).summary[["fewest", "most", "lifetime"]].round(1)
       fewest  most  lifetime
    0       1     2       2.1
    1       0     0       1.0
    """

    _kind = "regimes"

    regimes: Part[list[NetworkResult] | list[ChainRegime]] = Part()
    summary: Part[pd.DataFrame] = Part()
    parameter: Part[str | None] = Part()
    curve: Part[pd.DataFrame | None] = Part()
    folds: Part[pd.DataFrame | None] = Part()

    def plot(self, ax: Axes | None = None, figure: str | None = None) -> Axes:
        """Draw the hysteresis diagram, or for ranges their quasi-stationary laws.

        With neither argument, a new figure has the diagram of the calls in progress,
        and beside it that of the delay or the blocking.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw one diagram.
        figure : str, optional
            The figure of `curve` to draw; by default, "in_progress".

        Returns
        -------
        Axes
            Those of the figure, or of the calls in progress.

        Raises
        ------
        InputError
            If the figure is unknown.

        Examples
        --------
        >>> import teletraffic as tt
        >>> from matplotlib.figure import Figure
        >>> tt.regimes(tt.read("mm1-21")).plot(Figure().add_subplot()).has_data()
        True
        """
        from teletraffic.plots import curves

        if self._is_of_chain:
            return _plot_laws(self._parts["regimes"], ax)
        curve = self._parts["curve"]
        known = [name for name in curves.FIGURES if name in curve]
        if ax is None and figure is None:
            return self._plot_panels(known[0], known[-1])

        figure = fields.choice(figure or known[0], "figure", known)
        parameter = self._parts["parameter"]
        # The model's own solutions have a known place only along the load, at 1.
        solutions = self._parts["summary"] if parameter == "load" else None
        axis = curves.axis_name(parameter, self.run["unit"])
        return curves.draw_hysteresis(curve, solutions, figure, axis, ax)

    def _plot_panels(self, left: str, right: str) -> Axes:
        from teletraffic.plots import style

        panels = style.panels([[left, right]], _PANELS_SIZE, self._title())
        legend = self.plot(panels[right], right).get_legend()
        if legend is not None:
            legend.remove()  # the one at the left serves both
        return self.plot(panels[left], left)

    @property
    def _is_of_chain(self) -> bool:
        return "curve" not in self._parts

    def _title(self) -> str:
        return f"{self.name or 'The model'}: {self._finding()}"

    def _finding(self) -> str:
        """Say how many regimes there are."""
        is_stable = self._parts["summary"]["stable"]
        stable = counted(int(is_stable.sum()), "stable regime")
        if is_stable.all():
            return stable
        unstable = counted(int((~is_stable).sum()), "unstable solution")
        return f"{stable}, and {unstable}"

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title())
        if self._is_of_chain:
            yield f"Exact, from a Markov chain of {self.run['states']:,} states."
            for regime in self.regimes:
                yield from regime._blocks()
            return

        yield self._search_in_words()
        yield _solution_grid(self._parts["summary"])
        yield from self._lifetimes()
        if self._parts["folds"].rows:
            yield _fold_grid(self._parts["folds"], self._parts["parameter"])

    def _search_in_words(self) -> str:
        run = self.run
        low, high = run["options"]["span"]
        return (
            f"Searched the {run['method']} equations from "
            f"{counted(run['starts'], 'start')}, and along {self.parameter} from "
            f"{low:g} to {high:g}. A search cannot promise that there are no others."
        )

    def _lifetimes(self) -> Iterator[Block]:
        lines = [
            f"With {figure(regime.network['in_progress'])} in progress: "
            f"{stay_in_words(regime.stay)}"
            for regime in self.regimes
            if regime.stay
        ]
        if lines:
            seed = self.run["seed"]
            yield Heading(f"In simulation, from seed {seed}, with 95% intervals")
            yield from lines


def stay_in_words(stay: Mapping[str, Any]) -> str:
    """Say how long a regime lasts, from its exact or its simulated `stay`."""
    lifetime = stay["lifetime"]
    is_exact = "exits" not in stay
    if is_exact:
        if not math.isfinite(lifetime):
            return "never left"
        return f"mean exit time {rough_duration(lifetime)}"

    watched = rough_duration(stay["watched"])
    low = rough_duration(stay["lifetime_low"])
    if not stay["exits"]:
        return f"mean lifetime over {low}; no run left in {watched}"
    high = rough_duration(stay["lifetime_high"])
    return (
        f"mean lifetime {rough_duration(lifetime)} ({low} to {high}), "
        f"from {counted(stay['exits'], 'exit')} in {watched}"
    )


def _plot_laws(regimes: list[ChainRegime], ax: Axes | None) -> Axes:
    from teletraffic.plots.curves import draw_laws

    laws = [regime.probabilities for regime in regimes]
    names = [stay_in_words(regime.stay) for regime in regimes]
    return draw_laws(laws, names, ax)


def _solution_grid(summary: Table) -> Grid:
    columns: Columns = {
        "congested at": summary["congested_at"],
        "stable": yes_or_no(summary["stable"]),
        "in progress": figures(summary, "in_progress"),
        "completion": figures(summary, "completion"),
        "loop gain": figures(summary, "loop_gain"),
    }
    return Grid("Solutions", columns, labels=2)


def _fold_grid(folds: Table, parameter: str) -> Grid:
    columns: Columns = {
        parameter: figures(folds, "value"),
        "in progress": figures(folds, "in_progress"),
    }
    return Grid("Folds", columns, labels=0)
