"""The two answers side by side, with a verdict."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.results import comparison_tables, comparison_words
from teletraffic.results.base import Part, Result
from teletraffic.results.display import Block, Caveat, Grid, Heading, Page
from teletraffic.results.regimes import stay_in_words
from teletraffic.results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VIEWS = ("scatter", "loss", "xi", "map")


class _Compared(Part):
    def __get__(self, result: Result | None, owner: type) -> Any:
        if result is None:
            return self
        table = result._parts["agreement"].get(self.name)
        return None if table is None else table.frame()


class Comparison(Result):
    """What `compare` gives.

    Its tables have a row for each figure: `analytic`, `simulated`, `simulated_ci`, `difference` (simulated less
    analytic), `xi` and `verdict`. Printed, it fits one screen; `summary` shows the rest.
    """

    _kind = "comparison"

    analytic = Part("The result of `solve`.")
    simulated = Part("The result of `simulate`.")
    agreement = Part("The verdict, its criteria, the summary of ξ, and the tables.")
    regimes = Part(
        "Where regimes were judged apart, a comparison for each; the tables here are the first one's."
    )
    regime = Part('Then "clear" or "congested". Otherwise None.')

    @property
    def verdict(self) -> str:
        """On completion and loss, or on the stations' figures: "agrees", "differs" or "not enough data"."""
        return str(self._parts["agreement"]["verdict"])

    @property
    def advice(self) -> str:
        """Which figures to use, in plain words."""
        if self.regimes:
            return comparison_words.advice_by_regime(
                {each.regime: each._parts["agreement"] for each in self.regimes}
            )
        return comparison_words.advice(self._parts["agreement"])

    network = _Compared("The whole model's figures.")
    pairs = _Compared(
        "A row for each pair: its completion ratio and `completion_verdict`, then `analytic_loss`, `simulated_loss`, "
        "`simulated_loss_ci` and `loss_verdict`. Its `verdict` is on both."
    )
    trunk_groups = _Compared("Each trunk group's blocking and carried load.")
    machines = _Compared("Each machine's sender delay and time-outs.")
    stations = _Compared(
        "For queues: each station's number in system, wait and blocking."
    )

    def summary(self, *, full: bool = False, xi: bool = False) -> Page:
        """The comparison as it is printed, with more of it if asked.

        Parameters
        ----------
        full : bool
            Show every row of every table, in place of the few pairs that are furthest out.
        xi : bool
            Show the standardised differences ξ of Franks and Rishel, which the verdict does not use.

        Returns
        -------
        Page
            To print, or to end a notebook's cell with.

        Examples
        --------
        >>> import teletraffic as tt
        >>> "Blocking by trunk group" in str(tt.compare(tt.read("one-group"), seed=1).summary(full=True))
        True
        """
        return Page([*self._blocks(full=full, xi=xi), *map(Caveat, self.warnings)])

    def plot(self, ax: Axes | None = None, view: str | None = None) -> Axes:
        """Draw the analytic figures against the simulated ones.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw one view, by default "scatter". With neither argument, a new figure has the map, the scatter
            and the losses; for queues, ξ takes the place of the losses.
        view : str, optional
            "scatter" (completion, or the stations' figures), "loss" (on log scales), "xi" (its histogram) or "map".

        Returns
        -------
        Axes
            Those of the view, or of the scatter.

        Examples
        --------
        >>> import teletraffic as tt
        >>> tt.compare(tt.read("one-group"), seed=1).plot(view="loss").get_yscale()
        'log'
        """
        from teletraffic.plots import agreement

        if ax is None and view is None:
            return self._plot_panels()
        view = fields.choice(view or "scatter", "view", _VIEWS)
        if view == "map":
            return self.simulated.plot(ax)
        criteria = self._parts["agreement"]
        judged, things = self._judged()
        if view == "xi":
            return agreement.draw_xi(judged["xi"], things, ax)
        if view == "scatter":
            return agreement.draw_scatter(judged, criteria["tolerance"], things, ax)
        if not self._has_losses:
            raise InputError(
                "this comparison has no losses: it is of queues, or from an older release",
                ("view",),
            )
        whole = (self.analytic.network["loss"], self.simulated.network["loss"])
        return agreement.draw_losses(judged, whole, criteria["relative"], ax)

    def _plot_panels(self) -> Axes:
        from teletraffic.plots import style

        layout = [["map", "scatter"], ["map", "loss" if self._has_losses else "xi"]]
        title = self.analytic._title()
        if self.regime:
            title += f", in the {self.regime} regime"
        panels = style.panels(layout, (12.5, 7), title, width_ratios=[1.55, 1])
        for view, ax in panels.items():
            self.plot(ax, view)
        return panels["scatter"]

    @property
    def _has_losses(self) -> bool:
        """Queues have none, and nor has a result saved before loss was compared."""
        return "analytic_loss" in self._judged()[0]

    def _judged(self) -> tuple[Table, str]:
        """The rows that the verdict is on, and what their figures are."""
        tables = self._parts["agreement"]
        return (
            (tables["pairs"], "completion ratios")
            if "pairs" in tables
            else (tables["stations"], "station figures")
        )

    def _tables(self) -> dict[str, Table]:
        tables = {
            name: part
            for name, part in self._parts["agreement"].items()
            if isinstance(part, Table)
        }
        for side in ("analytic", "simulated"):
            tables |= {
                f"{side}_{name}": table
                for name, table in self._parts[side]._tables().items()
            }
        for other in (self.regimes or [])[1:]:
            tables |= {
                f"{other.regime}_{name}": table
                for name, table in other._tables().items()
            }
        return tables

    def _blocks(self, full: bool = False, xi: bool = False) -> Iterator[Block]:
        yield Heading(self.analytic._title())
        yield Heading(
            f"Verdict{', regime by regime' if self.regimes else ''}: {self.verdict}",
            self.verdict,
        )
        yield self.advice
        for each in self.regimes or [self]:
            yield from each._findings(
                full, xi, is_brief=bool(self.regimes) and not full
            )
        if not full:
            yield "For every row, use --full or .summary(full=True)."

    def _findings(self, full: bool, xi: bool, is_brief: bool) -> Iterator[Block]:
        """Two regimes share one screen only if each is brief."""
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
        """What was judged, and on what runs."""
        agreement = self._parts["agreement"]
        yield comparison_words.tally(agreement)
        if self.regime:
            yield f"Its {stay_in_words(self.simulated.stay)}."
        if is_brief:
            yield f"Simulated from seed {self.run['seed']}, with 95% intervals."
            return
        yield self.analytic._provenance()
        yield self.simulated._provenance()
        if agreement.get("looks", 1) > 1:
            yield comparison_words.on_looks(
                agreement["looks"], self.run["options"].get("budget")
            )
