"""A plan of controls, what it gains, and what more equipment would gain."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from teletraffic.results.base import Part, Result
from teletraffic.results.blocks import Block, Columns, Grid, Heading
from teletraffic.results.display import amounts, counted, figure, figures, worst
from teletraffic.results.table import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from teletraffic.model.network import Network
    from teletraffic.results.network import NetworkResult


class Optimization(Result):
    """A plan of controls for a network, from `optimize`.

    *Calls* here are answered calls an hour, weighted if `optimize` was given weights.

    Attributes
    ----------
    model : Network
        The network with the plan in it, ready for `write`.
    controls : DataFrame
        A row for each control of the plan, and for each reserve or time-out that it
        changes: its `kind`; where it acts, `from` and `to`; its `setting`; and its
        `worth`, the calls that the equations say would be lost without it.
    plans : DataFrame
        A row for each `plan`: the network as given, the best uniform code blocking if
        code blocking was allowed, and the plan itself. `analytic` is the equations'
        estimate of its calls. A check by simulation adds the `simulated` calls and the
        plan's `gain` on them. `simulated_ci` and `gain_ci` are the half-widths of their
        95% intervals.
    implied_costs : DataFrame
        The calls that `one_more` trunk, access trunk or sender would gain, in the
        network `as_given` and `with_plan`. `from` and `to` are a group's ends; for a
        node, `to` is None.
    before, after : NetworkResult
        The solutions of the network as given, and under the plan.
    name : str
        The model's name.
    warnings : list of str
        Every caveat on the plan.
    run : dict
        How it was found: the `version`, `method`, `options` and `seed`.

    Examples
    --------
    >>> import teletraffic as tt
    >>> found = tt.optimize(tt.read("one-group"), simulate=False)
    >>> found.plans["plan"].tolist()
    ['as given', 'uniform code blocking', 'the plan']
    >>> found.implied_costs[["one_more", "from", "to", "as_given"]].round(1)
      one_more from to  as_given
    0    trunk    A  B       6.3
    """

    _kind = "optimization"

    model: Part[Network] = Part()
    controls: Part[pd.DataFrame] = Part()
    plans: Part[pd.DataFrame] = Part()
    implied_costs: Part[pd.DataFrame] = Part()
    before: Part[NetworkResult] = Part()
    after: Part[NetworkResult] = Part()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the calls under each plan: simulated, and as the equations have them.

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
        >>> found = tt.optimize(tt.read("one-group"), simulate=False)
        >>> found.plot(Figure().add_subplot()).has_data()
        True
        """
        from teletraffic.plots.curves import draw_plans

        return draw_plans(self._parts["plans"], self.name, ax)

    def _blocks(self) -> Iterator[Block]:
        controls = self._parts["controls"]
        size = counted(controls.rows, "control")
        yield Heading(f"{self.name or 'Network'}: a plan of {size}")
        yield from self._gain()
        yield _plan_grid(self._parts["plans"])
        if controls.rows:
            yield _control_grid(controls)
        yield _implied_cost_grid(self._parts["implied_costs"])

    def _gain(self) -> Iterator[Block]:
        """Say what the plan gains. The simulated gain leads, as the one to use."""
        plans = self._parts["plans"]
        is_simulated = "simulated" in plans
        equations = f"{self.run['method']} equations"
        estimate = (
            f"The plan is a local optimum of the {equations}, whose estimate of the "
            f"gain is {figure(plans['analytic'][-1] - plans['analytic'][0])}"
        )
        if not self._parts["controls"].rows:
            yield f"The {equations} find no control that is worth setting."
        elif is_simulated:
            gain = figures(plans, "gain")[0]
            yield Heading(f"In simulation the plan gains {gain} calls per hour")
            yield f"{estimate}."
        else:
            yield f"{estimate} calls per hour."
            yield (
                "It was not checked by simulation, and the true gain may be much less."
            )
        if is_simulated:
            yield f"Paired runs from seed {self.run['seed']}, with 95% intervals."


def _plan_grid(plans: Table) -> Grid:
    columns: Columns = {"controls": plans["plan"]}
    if "simulated" in plans:
        gains = figures(plans, "gain")
        gains[-1] = ""  # the last row is the plan itself
        columns["simulated"] = figures(plans, "simulated")
        columns["the plan gains"] = gains
    columns["analytic estimate"] = figures(plans, "analytic")
    return Grid("Calls completed per hour", columns, labels=1)


def _control_grid(controls: Table) -> Grid:
    title, rows = worst("Controls", controls, controls["worth"], called="best")
    columns: Columns = {
        "kind": rows["kind"],
        "from": rows["from"],
        "to": _blank_for_none(rows["to"]),
        "setting": amounts(rows["setting"]),
        "calls lost without it": figures(rows, "worth"),
    }
    return Grid(f"{title}, with analytic estimates of their worth", columns, labels=3)


def _implied_cost_grid(costs: Table) -> Grid:
    title, rows = worst("Implied costs", costs, costs["as_given"], called="largest")
    columns: Columns = {
        "one more": rows["one_more"],
        "from": rows["from"],
        "to": _blank_for_none(rows["to"]),
        "as given": [figure(gain, sign="+") for gain in rows["as_given"]],
        "with plan": [figure(gain, sign="+") for gain in rows["with_plan"]],
    }
    return Grid(f"{title}, in calls per hour", columns, labels=3)


def _blank_for_none(names: np.ndarray) -> list[str]:
    return [name or "" for name in names]
