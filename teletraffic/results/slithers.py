"""What slithers found: the contents at which a model is at rest, and their spread."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from teletraffic.model import fields
from teletraffic.results.base import Part, Result
from teletraffic.results.display import (
    Block,
    Grid,
    Heading,
    duration,
    figure,
    figures,
    worst,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VIEWS = ("rate", "spread")


class Slithers(Result):
    """What `slithers` gives. It can be the `start` of a simulation."""

    _kind = "slithers"

    intercept = Part(
        "The number present at which the fitted rate of change is 0. None if there is no intercept."
    )
    intercept_ci = Part(
        "The half-width of its 95% interval. That covers chance, not the choice of curve."
    )
    fits = Part("Each curve's intercept and R².")
    points = Part(
        "A row for each level: the mean contents along its slithers, and their rate of change per second."
    )
    curve = Part("The fitted rates of change, by contents.")
    attractors = Part(
        "For a network with two regimes: where slithers within each come to rest. Otherwise None."
    )
    regime_points = Part("Then also the points for those.")
    spread = Part(
        "A row for each station or pair: its evolved `share`; and as cumulative shares, the envelope, the evolved "
        "spread, and where the spread's own rate of change is 0 (`resting`)."
    )

    def plot(self, ax: Axes | None = None, view: str | None = None) -> Axes:
        """Draw the "rate" of change against the contents, or the "spread". By default a new figure has both."""
        from teletraffic.plots import slithers, style

        if ax is None and view is None and self._parts["spread"].rows > 1:
            panels = style.panels(
                [list(_VIEWS)], (12, 4.8), f"Slithers of {self.name or 'the model'}"
            )
            self.plot(panels["spread"], "spread")
            ax = panels["rate"]
        if fields.choice(view or _VIEWS[0], "view", _VIEWS) == "spread":
            return slithers.draw_spread(self._parts["spread"], ax)
        ax = slithers.draw_rates(
            self._parts["points"],
            self._parts["curve"],
            self.intercept,
            self._finding(),
            ax,
        )
        if attractors := self._parts["attractors"]:
            slithers.draw_attractors(attractors, self._parts["regime_points"], ax)
        return ax

    def _finding(self) -> str:
        return (
            "No intercept"
            if self.intercept is None
            else f"At rest with {figure(self.intercept, self.intercept_ci)} present"
        )

    def _blocks(self) -> Iterator[Block]:
        options, fits, spread = (
            self.run["options"],
            self._parts["fits"],
            self._parts["spread"],
        )
        kind = "evolving" if options["evolving"] else "static"
        yield Heading(f"Slithers of {self.name or 'the model'}")
        yield (
            f"{options['count']} {kind} slithers of {duration(options['duration'])} "
            f"at each of {self._parts['points'].rows} levels, from seed {self.run['seed']}. Intervals are 95%."
        )
        yield Heading(f"{self._finding()}, by the {options['fit']} curve")
        yield Grid(
            "Fits",
            {
                "curve": fits["fit"],
                "intercept": figures(fits, "intercept"),
                "R²": figures(fits, "r_squared"),
            },
            1,
        )
        if rows := self._parts["attractors"]:
            yield Grid(
                "Attractors",
                {
                    "regime": rows["regime"],
                    **{key: figures(rows, key) for key in ("analytic", "intercept")},
                },
                1,
            )
        if "share" in spread and spread.rows > 1:
            heading, rows = worst("Spread", spread, spread["share"])
            names = {key: rows[key] for key in ("name", "from", "to") if key in rows}
            keys = ("share", "cumulative", "resting", "envelope_low", "envelope_high")
            columns = {key.replace("_", " "): figures(rows, key) for key in keys}
            yield Grid(heading.replace("worst", "largest"), names | columns, len(names))
