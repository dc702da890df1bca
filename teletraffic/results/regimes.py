"""The regimes that a model can stay in, and how they move with a parameter."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.model import fields
from teletraffic.results.base import Part, Result
from teletraffic.results.display import (
    Block,
    Grid,
    Heading,
    counted,
    figure,
    figures,
    rough_duration,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ChainRegime(Result):
    """A range of the number present in a Markov chain, with the figures that hold while the chain stays there."""

    _kind = "chain-regime"

    network = Part(
        "The whole model's figures under the quasi-stationary law, as a dict."
    )
    probabilities = Part("That law, by number present.")
    stable = Part("True: it is a regime that the chain stays in for a time.")
    stay = Part(
        "`lifetime`, the mean exit time; `fewest` and `most` present; and its `share` of all time."
    )

    def plot(self, ax: Axes | None = None) -> Axes:
        from teletraffic.plots.curves import draw_laws

        return draw_laws([self.probabilities], [stay_in_words(self.stay)], ax)

    def _blocks(self) -> Iterator[Block]:
        yield Heading(
            f"From {self.stay['fewest']} to {self.stay['most']} present: {stay_in_words(self.stay)}"
        )
        yield ", ".join(
            f"{key.replace('_', ' ')} {figure(value)}"
            for key, value in self.network.items()
        )


class Regimes(Result):
    """What `regimes` gives."""

    _kind = "regimes"

    regimes = Part(
        "A result for each solution, most calls in progress first. Each has `stable`, and may have `stay`."
    )
    summary = Part("A row for each: its main figures, its stability, and its lifetime.")
    parameter = Part(
        "The name of the parameter along which the solutions were followed."
    )
    folds = Part("A row for each value of it at which a regime appears or vanishes.")
    curve = Part("Points along each branch, in order.")

    def plot(self, ax: Axes | None = None, figure: str | None = None) -> Axes:
        """Draw the hysteresis diagram of one figure, by default of two; or a chain's quasi-stationary laws."""
        from teletraffic.plots import curves, style

        if "curve" not in self._parts:
            laws = [regime.probabilities for regime in self.regimes]
            return curves.draw_laws(
                laws, [stay_in_words(regime.stay) for regime in self.regimes], ax
            )
        known = [name for name in curves.FIGURES if name in self._parts["curve"]]
        if ax is None and figure is None:
            panels = style.panels([[known[0], known[-1]]], (11, 4.6), self._finding())
            self.plot(panels[known[-1]], known[-1]).get_legend().remove()  # type: ignore[union-attr]
            ax = panels[known[0]]
        own = self._parts["summary"] if self.parameter == "load" else None
        axis = curves.axis_name(self.parameter, self.run["unit"])
        return curves.draw_hysteresis(
            self._parts["curve"],
            own,
            fields.choice(figure or known[0], "figure", known),
            axis,
            ax,
        )

    def _finding(self) -> str:
        stable = self._parts["summary"]["stable"]
        unstable = f", and {counted(int((~stable).sum()), 'unstable solution')}" * (
            not stable.all()
        )
        return f"{self.name or 'The model'}: {counted(int(stable.sum()), 'stable regime')}{unstable}"

    def _blocks(self) -> Iterator[Block]:
        run, summary = self.run, self._parts["summary"]
        yield Heading(self._finding())
        if "curve" not in self._parts:
            yield f"Exact, from a Markov chain of {run['states']:,} states."
            yield from (block for regime in self.regimes for block in regime._blocks())
            return
        low, high = run["options"]["span"]
        yield (
            f"Searched the {run['method']} equations from {counted(run['starts'], 'start')}, and along "
            f"{self.parameter} from {low:g} to {high:g}. A search cannot promise that there are no others."
        )
        columns = {
            "congested at": summary["congested_at"],
            "stable": np.where(summary["stable"], "yes", "no"),
        }
        columns |= {
            key.replace("_", " "): figures(summary, key)
            for key in ("in_progress", "completion", "loop_gain")
        }
        yield Grid("Solutions", columns, 2)
        if lasting := [regime for regime in self.regimes if regime.stay]:
            yield Heading(f"In simulation, from seed {run['seed']}, with 95% intervals")
            for regime in lasting:
                yield f"With {figure(regime.network['in_progress'])} in progress: {stay_in_words(regime.stay)}"
        if (folds := self._parts["folds"]).rows:
            yield Grid(
                "Folds",
                {
                    self.parameter: figures(folds, "value"),
                    "in progress": figures(folds, "in_progress"),
                },
                0,
            )


def stay_in_words(stay: Mapping[str, Any]) -> str:
    mean = stay["lifetime"]
    if "exits" not in stay:
        return (
            f"mean exit time {rough_duration(mean)}"
            if math.isfinite(mean)
            else "never left"
        )
    watched, low = rough_duration(stay["watched"]), rough_duration(stay["lifetime_low"])
    if not stay["exits"]:
        return f"mean lifetime over {low}; no run left in {watched}"
    interval = f"{low} to {rough_duration(stay['lifetime_high'])}"
    return f"mean lifetime {rough_duration(mean)} ({interval}), from {counted(stay['exits'], 'exit')} in {watched}"
