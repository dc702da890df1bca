"""A plan of controls, what it gains, and what more equipment would gain."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from teletraffic.results.base import Part, Result
from teletraffic.results.display import Block, Grid, Heading, amounts, counted, figure, figures, worst

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Optimization(Result):
    """What `optimize` gives. Calls are answered calls per hour, weighted if there are weights."""

    _kind = "optimization"

    model = Part("The network with the plan in it, for `write`.")
    controls = Part("A row for each control of the plan, and each reserve or time-out that it changes.")
    plans = Part(
        "The calls as given, under the best uniform code blocking, and under the plan; and its `gain` on each."
    )
    before = Part("The solution of the network as given.")
    after = Part("The solution under the plan.")
    implied_costs = Part("A row for each trunk group and machine: calls gained by one more trunk or sender.")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the calls completed under each plan."""
        from teletraffic.plots.curves import draw_plans

        return draw_plans(self._parts["plans"], self.name, ax)

    def _blocks(self) -> Iterator[Block]:
        controls, plans, run = self._parts["controls"], self._parts["plans"], self.run
        yield Heading(f"{self.name or 'Network'}: a plan of {counted(controls.rows, 'control')}")
        runs = f" Checked by paired runs from seed {run['seed']}, with 95% intervals." if "simulated" in plans else ""
        yield f"A local optimum of the {run['method']} equations.{runs}"
        columns = {"controls": plans["plan"], "analytic": figures(plans, "analytic")}
        if "simulated" in plans:
            columns |= {"simulated": figures(plans, "simulated"), "the plan gains": [*figures(plans, "gain")[:-1], ""]}
        yield Grid("Calls completed per hour", columns, 1)
        if controls.rows:
            heading, rows = worst("Controls", controls, controls["worth"])
            columns = {key: [name or "" for name in rows[key]] for key in ("kind", "from", "to")}
            columns |= {"setting": amounts(rows["setting"]), "calls lost without it": figures(rows, "worth")}
            yield Grid(heading.replace("worst", "best"), columns, 3)
        heading, rows = worst("Implied costs", self._parts["implied_costs"], self._parts["implied_costs"]["as_given"])
        columns = {key: [name or "" for name in rows[key]] for key in ("one_more", "from", "to")}
        columns |= {key: [figure(value, sign="+") for value in rows[key]] for key in ("as_given", "with_plan")}
        named = {key.replace("_", " "): column for key, column in columns.items()}
        yield Grid(f"{heading.replace('worst', 'largest')}, in calls per hour", named, 3)
