"""A plan of controls, what it gains, and what more equipment would gain."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from teletraffic.results.base import Part, Result
from teletraffic.results.display import (
    Block,
    Grid,
    Heading,
    amounts,
    counted,
    figure,
    figures,
    worst,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Optimization(Result):
    """What `optimize` gives. Calls are answered calls per hour, weighted if there are weights."""

    _kind = "optimization"

    model = Part("The network with the plan in it, for `write`.")
    controls = Part(
        "A row for each control of the plan, and each reserve or time-out that it changes."
    )
    plans = Part(
        "The calls as given, under the best uniform code blocking, and under the plan: `simulated`, with the plan's "
        "`gain` on each, and the equations' estimate, `analytic`."
    )
    before = Part("The solution of the network as given.")
    after = Part("The solution under the plan.")
    implied_costs = Part(
        "A row for each trunk group and machine: calls gained by one more trunk or sender."
    )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the calls completed under each plan: simulated, and then as the equations estimate them."""
        from teletraffic.plots.curves import draw_plans

        return draw_plans(self._parts["plans"], self.name, ax)

    def _blocks(self) -> Iterator[Block]:
        controls = self._parts["controls"]
        plans = self._parts["plans"]
        yield Heading(
            f"{self.name or 'NetworkSystem'}: a plan of {counted(controls.rows, 'control')}"
        )
        yield from self._gain()
        columns = {"controls": plans["plan"]}
        if "simulated" in plans:
            columns["simulated"] = figures(plans, "simulated")
            columns["the plan gains"] = [*figures(plans, "gain")[:-1], ""]
        columns["analytic estimate"] = figures(plans, "analytic")
        yield Grid("Calls completed per hour", columns, 1)
        if controls.rows:
            heading, rows = worst("Controls", controls, controls["worth"])
            columns = {
                key: [name or "" for name in rows[key]]
                for key in ("kind", "from", "to")
            }
            columns |= {
                "setting": amounts(rows["setting"]),
                "calls lost without it": figures(rows, "worth"),
            }
            yield Grid(
                f"{heading.replace('worst', 'best')}, with analytic estimates of their worth",
                columns,
                3,
            )
        heading, rows = worst(
            "Implied costs",
            self._parts["implied_costs"],
            self._parts["implied_costs"]["as_given"],
        )
        columns = {
            key: [name or "" for name in rows[key]]
            for key in ("one_more", "from", "to")
        }
        columns |= {
            key: [figure(value, sign="+") for value in rows[key]]
            for key in ("as_given", "with_plan")
        }
        named = {key.replace("_", " "): column for key, column in columns.items()}
        yield Grid(
            f"{heading.replace('worst', 'largest')}, in calls per hour", named, 3
        )

    def _gain(self) -> Iterator[Block]:
        """What the plan gains on the network as given: the simulated figure first, since it is the one to use."""
        plans = self._parts["plans"]
        optimum = f"The plan is a local optimum of the {self.run['method']} equations"
        estimate = figure(plans["analytic"][-1] - plans["analytic"][0])
        simulated = "simulated" in plans
        if not self._parts["controls"].rows:
            yield f"The {self.run['method']} equations find no control that is worth setting."
        elif simulated:
            yield Heading(
                f"In simulation the plan gains {figures(plans, 'gain')[0]} calls per hour"
            )
            yield f"{optimum}, whose estimate of the gain is {estimate}."
        else:
            yield f"{optimum}, whose estimate of the gain is {estimate} calls per hour."
            yield "It was not checked by simulation, and the true gain may be much less."
        if simulated:
            yield f"Paired runs from seed {self.run['seed']}, with 95% intervals."
