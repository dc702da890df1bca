"""Figures through time, from the equations, from a simulation, or from both."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from teletraffic.model import fields
from teletraffic.results import display
from teletraffic.results.base import Part, Result
from teletraffic.results.display import Block, Grid, Heading, figures
from teletraffic.results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIDES = ("analytic", "simulated")
_ROWS_SHOWN = 21
_MEANINGS = {
    "in_progress": "calls in progress",
    "in_system": "number in system",
    "retrying": "callers waiting to retry",
    "wait": "wait (s)",
    "flow_time": "flow time (s)",
}


class Series(NamedTuple):
    """One side's answer. In `tables`, each figure has a row for each time and a column for each thing."""

    tables: dict[str, dict[str, np.ndarray]]
    run: dict[str, Any]
    caveats: list[str]
    probabilities: np.ndarray | None = None
    settling_time: float | None = None


class Transient(Result):
    """What `transient` gives. The detailed tables have a row for each time and thing, and columns from each side."""

    _kind = "transient"

    times = Part("The times of measurement, in seconds.")
    analytic = Part(
        "A dict of figures from the equations, each an array over `times`; or None."
    )
    simulated = Part(
        "The same from the simulation, with `x_ci` beside each figure `x`; or None."
    )
    agreement = Part(
        "For each figure: the share of times at which the interval holds the analytic value, and the largest gap."
    )
    load = Part("Each load profile's factor, at enough times to draw it.")
    settling_time = Part(
        "When the first figure comes within `settle` of its limit for good, if that was asked."
    )
    probabilities = Part(
        "With `detail`, from exact equations: a row for each time, of the probability of each number present."
    )
    stations = Part(
        "Each station's number in system, and the fate of a test customer there."
    )
    trunk_groups = Part("Each group's busy trunks.")
    machines = Part("Each machine's sender delay and time-outs.")
    pairs = Part("With `detail`: each pair's completion ratio.")

    @property
    def table(self) -> Any:
        """The whole model's figures as one DataFrame, with a row for each time."""
        return self._tables()["series"].frame()

    def plot(self, ax: Axes | None = None, figure: str | None = None) -> Axes:
        """Draw one figure from both sides. By default a new drawing has the load above the main figures."""
        from teletraffic.plots import series, style

        names = self._figures()
        if ax is not None or figure is not None:
            name = fields.choice(figure or names[0], "figure", names)
            analytic, simulated = (self._parts[side] or {} for side in SIDES)
            return series.draw_series(
                self._parts["times"],
                analytic,
                simulated,
                name,
                _MEANINGS.get(name, name),
                ax,
            )
        shown = self._main_figures()
        stack = style.stack(
            [0.4] * bool(self._parts["load"].rows) + [1] + [0.7] * (len(shown) - 1),
            self._title(),
        )
        if self._parts["load"].rows:
            series.draw_load(self._parts["load"], stack[0])
        for name, panel in zip(shown, stack[-len(shown) :], strict=True):
            self.plot(panel, name)
        return style.tidy_stack(stack)[-len(shown)]

    def _figures(self) -> list[str]:
        side = self._parts["analytic"] or self._parts["simulated"]
        return [
            name for name in side if self._parts["analytic"] or not name.endswith("_ci")
        ]

    def _main_figures(self) -> list[str]:
        first, *others = self._figures()
        side = self._parts["analytic"] or self._parts["simulated"]
        telling: list[str] = [
            name
            for name in ("blocking", "wait")
            if name in others and np.any(side[name] > 1e-9)
        ]
        telling += ["completion"] * ("completion" in others and "in_system" in side)
        return [first, *(telling if first in _MEANINGS else others[:2])]

    def _title(self) -> str:
        return (
            f"{self.name or 'Transient'}, from its {self.run['options']['start']} state"
        )

    def _tables(self) -> dict[str, Table]:
        columns = {
            f"{side}_{name}": values
            for side in SIDES
            for name, values in (self._parts[side] or {}).items()
        }
        tables = {
            "series": Table({"time": self._parts["times"], **columns}),
            **super()._tables(),
        }
        if (p := self._parts["probabilities"]) is not None:
            tables["probabilities"] = Table(
                {
                    "time": self._parts["times"],
                    **{str(n): p[:, n] for n in range(p.shape[1])},
                }
            )
        return tables

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title())
        yield from _provenance(self.run)
        shown = self._main_figures()[:2]
        if self.agreement:
            found = self.agreement[shown[0]]
            yield Heading(
                f"{_MEANINGS[shown[0]].capitalize()}: the equations are within the intervals at {found['within']:.0%} "
                f"of the times; the largest gap is {display.figure(found['largest'])}."
            )
        if self.settling_time is not None:
            yield Heading(
                f"Settles to within {self.run['options']['settle']:.3g} of its limit at {self.settling_time:,.5g} s."
            )
        every = self._tables()["series"]
        rows = every.take(
            np.unique(np.linspace(0, every.rows - 1, _ROWS_SHOWN).round().astype(int))
        )
        columns = {"time (s)": [f"{time:,.6g}" for time in rows["time"]]}
        for name in shown:
            for i, side in enumerate(side for side in SIDES if self._parts[side]):
                columns[
                    f"{side}{' ' * shown.index(name)}"
                    if i
                    else f"{name.replace('_', ' ')}, {side}"
                ] = figures(rows, f"{side}_{name}")
        yield Grid(
            f"{rows.rows} of {every.rows:,} times"
            if rows.rows < every.rows
            else "By time",
            columns,
            0,
        )


def _provenance(run: dict[str, Any]) -> Iterator[str]:
    if "states" in run:
        bound = (
            f"error below {max(run['error_bound'], 1e-16):.0e}"
            if run["ode_tolerance"] is None
            else f"tolerance {run['ode_tolerance']:.0e}"
        )
        lost = f", probability lost to truncation {run['lost_mass']:.0e}" * (
            run["lost_mass"] > 0
        )
        yield f"Solved the Chapman-Kolmogorov equations: {run['states']:,} states, {bound}{lost}."
    elif run.get("steady") == "refined":
        yield "Solved the reduced-load equations, with the corrections of the refined method."
    elif "step_error" in run:
        yield "Solved the reduced-load equations, which take trunk groups and machines to be independent."
    if run["seed"] is not None:
        options = run["options"]
        yield (
            f"Simulated {options['replications']:,} tests in {options['part_tests']} part-tests, from seed "
            f"{run['seed']}. Intervals are 95%."
        )
