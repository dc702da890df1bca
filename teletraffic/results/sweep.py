"""A model's figures as one of its numbers rises and falls."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from teletraffic.model import fields
from teletraffic.results.base import Part, Result
from teletraffic.results.display import Block, Grid, Heading, amounts, figures, shares

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
    """What `sweep` gives. Its tables have a row for each `direction` and `value`, in the order of visiting."""

    _kind = "sweep"

    parameter = Part("The name of what was varied.")
    analytic = Part("The figures from the equations.")
    simulated = Part(
        "The simulated figures, with `mixed` where runs were in different regimes. None if not simulated."
    )
    curve = Part("The analytic figures at closer values, for drawing.")

    def plot(self, ax: Axes | None = None, figure: str | None = None) -> Axes:
        """Draw one figure, by default the calls in progress or the number in system. Loss has a log scale."""
        from teletraffic.plots import curves

        curve = self._parts["curve"]
        figure = fields.choice(figure or self._figures()[0], "figure", self._figures())
        x = "erlangs" if self.parameter == "load" and "erlangs" in curve else "value"
        axis = (
            "load offered (erlangs)"
            if x == "erlangs"
            else curves.axis_name(self.parameter, self.run["unit"])
        )
        return curves.draw_sweep(
            curve, self._parts["simulated"], (x, figure), self.name, axis, ax
        )

    def _figures(self) -> list[str]:
        return [name for name in _FIGURES if name in self._parts["analytic"]]

    def _blocks(self) -> Iterator[Block]:
        analytic, simulated, run = (
            self._parts["analytic"],
            self._parts["simulated"],
            self.run,
        )
        yield Heading(f"{self.name or 'The model'}, as {self.parameter} varies")
        runs = (
            f" Simulated from seed {run['seed']}, with 95% intervals."
            if simulated
            else ""
        )
        yield f"Solved by the {run['method']} method.{runs} Each point starts from the one before."
        columns = {
            "way": analytic["direction"],
            self.parameter: amounts(analytic["value"]),
        }
        for name in self._figures()[:2]:
            columns[words := name.replace("_", " ")] = figures(analytic, name)
            columns |= (
                {f"{words}, simulated": figures(simulated, name)} if simulated else {}
            )
        if simulated and simulated["mixed"].any():
            columns["regimes"] = np.where(simulated["mixed"], "mixed", "")
        yield Grid("Points", columns, 1)
        if "loss" in analytic:
            losses = {
                "way": analytic["direction"],
                self.parameter: amounts(analytic["value"]),
            }
            losses["loss"] = shares(analytic, "loss")
            if simulated:
                losses["loss, simulated"] = shares(simulated, "loss")
            yield Grid("Loss", losses, 1)
