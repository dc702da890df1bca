"""The two answers side by side, with a verdict."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.results import comparison_tables, comparison_words
from teletraffic.results.base import Part, Result, Value, tables_among
from teletraffic.results.blocks import Block, Caveat, Grid, Heading, Page
from teletraffic.results.regimes import stay_in_words
from teletraffic.results.table import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from teletraffic.results.network import NetworkResult
    from teletraffic.results.queues import QueueResult

_VIEWS = ("scatter", "loss", "xi", "map")
_PANELS_SIZE = (12.5, 7)  # in inches
_PANEL_WIDTHS = [1.55, 1]  # of the map, and of the two charts beside it


class _AgreementPart(Part[Value]):
    """An attribute for one of the tables that are kept within `agreement`."""

    def stored_in(self, result: Result) -> object:
        return result._parts["agreement"].get(self.name)


class Comparison(Result):
    """The equations' figures beside the simulation's, from `compare` or `report`.

    Printed, it fits one screen, and `summary` shows the rest.

    Each table has a row for each thing and each `figure` of it. The row gives the
    `analytic` and the `simulated` value; `simulated_ci`, the half-width of the 95%
    interval; the `difference`, simulated less analytic; `xi`, that difference in
    standard deviations; and a `verdict`. A table that the model cannot have is None.

    Attributes
    ----------
    verdict : str
        "agrees", "differs" or "not enough data".
    advice : str
        Which figures to use, in plain words.
    analytic, simulated : NetworkResult or QueueResult
        The results of `solve` and of `simulate`.
    network : DataFrame
        The whole model's figures.
    pairs : DataFrame or None
        One row for each pair, `from` and `to`, whose figure is its completion ratio.
        The row goes on with `completion_verdict`, `analytic_loss`, `simulated_loss`,
        `simulated_loss_ci` and `loss_verdict`. Its `verdict` is on both figures.
    trunk_groups : DataFrame or None
        The blocking and the erlangs carried of each group, `from` and `to`.
    machines : DataFrame or None
        The sender delay and the time-outs of each machine, by `name`.
    stations : DataFrame or None
        The number in system, the wait and the blocking of each station, by `name`.
    agreement : dict
        Those tables and the verdict, with:

        - `tolerance`, `relative`: the criteria, as given to `compare`.
        - `looks`: how many times the verdict might have been taken.
        - `counts`: how many pairs, or station figures, have each verdict.
        - `agrees_within`: the least tolerance at which they would all agree, loss
          aside.
        - `rms`, `largest`: of their differences, on the tolerance's scale.
        - `xi`: the `count` of their ξ; the shares `within_1`, `within_2` and
          `within_3`; the `mean` with its `mean_se`; and the `relative_error`.
    regimes : list of Comparison, or None
        Where regimes were judged apart, a comparison for each. The verdict is then on
        them all, and the tables here are the first one's.
    regime : str or None
        Which regime the tables are then for: "clear" or "congested".
    name : str
        The model's name.
    warnings : list of str
        Every caveat on either answer.
    run : dict
        How they were found: the `version`, `method`, `options` and `seed`, and the
        equations' `iterations` and `residual`.

    Examples
    --------
    >>> import teletraffic as tt
    >>> compared = tt.compare(tt.read("one-group"), seed=1)
    >>> compared.advice
    "Use the equations' figures: the simulation bears them out."
    >>> compared.pairs[["from", "to", "analytic_loss", "verdict"]].round(3)
      from to  analytic_loss verdict
    0    A  B          0.027  agrees
    """

    _kind = "comparison"

    analytic: Part[NetworkResult | QueueResult] = Part()
    simulated: Part[NetworkResult | QueueResult] = Part()
    agreement: Part[dict[str, Any]] = Part()
    regimes: Part[list[Comparison] | None] = Part()
    regime: Part[str | None] = Part()

    network: Part[pd.DataFrame] = _AgreementPart()
    pairs: Part[pd.DataFrame | None] = _AgreementPart()
    trunk_groups: Part[pd.DataFrame | None] = _AgreementPart()
    machines: Part[pd.DataFrame | None] = _AgreementPart()
    stations: Part[pd.DataFrame | None] = _AgreementPart()

    @property
    def verdict(self) -> str:
        """Whether the two answers agree: "agrees", "differs" or "not enough data".

        It is on a network's completion and loss, or on the figures of the stations.
        """
        return str(self._parts["agreement"]["verdict"])

    @property
    def advice(self) -> str:
        """Which figures to use, in plain words."""
        if not self.regimes:
            return comparison_words.advice(self._parts["agreement"])
        return comparison_words.advice_by_regime(
            {each._parts["regime"]: each._parts["agreement"] for each in self.regimes}
        )

    def summary(self, *, full: bool = False, xi: bool = False) -> Page:
        """Return the comparison as it is printed, with more of it if asked.

        Parameters
        ----------
        full : bool
            Show every row of every table, in place of the few that are furthest out.
        xi : bool
            Show the standardised differences ξ of Franks and Rishel (1973), which the
            verdict does not use.

        Returns
        -------
        Page
            To print, or to end a notebook's cell with.

        Examples
        --------
        >>> import teletraffic as tt
        >>> compared = tt.compare(tt.read("one-group"), seed=1)
        >>> "Blocking by trunk group" in str(compared.summary(full=True))
        True
        """
        caveats = [Caveat(text) for text in self.warnings]
        return Page([*self._blocks(full=full, xi=xi), *caveats])

    def plot(self, ax: Axes | None = None, view: str | None = None) -> Axes:
        """Draw the analytic figures against the simulated ones.

        With neither argument, a new figure has the map, the scatter and the losses. For
        queues, ξ takes the place of the losses.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw one view.
        view : {"scatter", "loss", "xi", "map"}, optional
            The completion ratios or the stations' figures, which is the default; the
            losses, on log scales; a histogram of ξ; or the simulated network.

        Returns
        -------
        Axes
            Those of the view, or of the scatter.

        Raises
        ------
        InputError
            If the view is unknown, or is "loss" where there are no losses.

        Examples
        --------
        >>> import teletraffic as tt
        >>> from matplotlib.figure import Figure
        >>> compared = tt.compare(tt.read("one-group"), seed=1)
        >>> compared.plot(Figure().add_subplot(), view="loss").get_yscale()
        'log'
        """
        from teletraffic.plots.agreement import draw_losses, draw_scatter, draw_xi

        if ax is None and view is None:
            return self._plot_panels()
        view = fields.choice(view or "scatter", "view", _VIEWS)
        if view == "map":
            return self.simulated.plot(ax)

        agreement = self._parts["agreement"]
        rows = self._judged_rows()
        subject = "completion ratios" if self._is_of_network else "station figures"
        if view == "xi":
            return draw_xi(rows["xi"], subject, ax)
        if view == "scatter":
            return draw_scatter(rows, agreement["tolerance"], subject, ax)
        if not self._has_losses:
            raise InputError(
                "this comparison has no losses: it is of queues, or from an older "
                "release",
                ("view",),
            )
        whole = (self.analytic.network["loss"], self.simulated.network["loss"])
        return draw_losses(rows, whole, agreement["relative"], ax)

    def _plot_panels(self) -> Axes:
        from teletraffic.plots import style

        title = self.analytic._title()
        if self.regime:
            title += f", in the {self.regime} regime"
        layout = [
            ["map", "scatter"],
            ["map", "loss" if self._has_losses else "xi"],
        ]
        panels = style.panels(layout, _PANELS_SIZE, title, width_ratios=_PANEL_WIDTHS)
        for view, ax in panels.items():
            self.plot(ax, view)
        return panels["scatter"]

    @property
    def _is_of_network(self) -> bool:
        return "pairs" in self._parts["agreement"]

    @property
    def _has_losses(self) -> bool:
        """Queues have none, and a saved result may have none."""
        return "analytic_loss" in self._judged_rows()

    def _judged_rows(self) -> Table:
        return self._parts["agreement"]["pairs" if self._is_of_network else "stations"]

    def _tables(self) -> dict[str, Table]:
        tables = tables_among(self._parts["agreement"])
        tables |= _prefixed_tables("analytic", self.analytic)
        tables |= _prefixed_tables("simulated", self.simulated)
        if self.regimes:
            for other in self.regimes[1:]:  # the first regime's are those above
                tables |= _prefixed_tables(other._parts["regime"], other)
        return tables

    def _blocks(self, full: bool = False, xi: bool = False) -> Iterator[Block]:
        yield Heading(self.analytic._title())
        lead = "Verdict, regime by regime" if self.regimes else "Verdict"
        yield Heading(f"{lead}: {self.verdict}", self.verdict)
        yield self.advice
        # Two regimes share one screen only if each is brief.
        is_brief = bool(self.regimes) and not full
        for each in self.regimes or [self]:
            yield from each._findings(full, xi, is_brief)
        if not full:
            yield "For every row, use --full or .summary(full=True)."

    def _findings(self, full: bool, xi: bool, is_brief: bool) -> Iterator[Block]:
        """Yield the figures and the evidence of one regime, or of the only one."""
        agreement = self._parts["agreement"]
        yield self._whole_grid(xi)
        if full:
            yield from comparison_tables.grids(agreement, xi, every_row=True)
        elif not is_brief:
            yield comparison_tables.furthest_grid(agreement, xi)
        yield ""
        yield from self._evidence(is_brief)
        if xi:
            yield from comparison_words.on_xi(agreement)

    def _whole_grid(self, xi: bool) -> Grid:
        title = f"The {self.regime} regime: {self.verdict}" if self.regime else "In all"
        return comparison_tables.whole_grid(title, self._parts["agreement"], xi)

    def _evidence(self, is_brief: bool = False) -> Iterator[str]:
        """Say what was judged, and on what runs."""
        agreement = self._parts["agreement"]
        yield comparison_words.tally(agreement)
        if self.regime:
            yield f"Its {stay_in_words(self.simulated._parts['stay'])}."
        if is_brief:
            yield f"Simulated from seed {self.run['seed']}, with 95% intervals."
            return
        yield self.analytic._provenance()
        yield self.simulated._provenance()
        looks = agreement.get("looks", 1)
        if looks > 1:
            yield comparison_words.on_looks(looks, self.run["options"].get("budget"))


def _prefixed_tables(prefix: str, result: Result) -> dict[str, Table]:
    return {f"{prefix}_{name}": table for name, table in result._tables().items()}
