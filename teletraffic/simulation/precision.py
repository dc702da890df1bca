"""Running until chosen figures are precise enough."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import InputError, suggestion
from teletraffic.model import fields
from teletraffic.simulation.estimates import Estimates
from teletraffic.stats.episodes import ENOUGH_EPISODES
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem

BUDGET = 5e8  # fresh arrivals, in a plain loss network or at one station
# A loss shown to be under this share of the precision needs no more episodes. Otherwise a network that loses next to
# nothing would use up the whole budget.
_NEGLIGIBLE = 0.1


class Precision(NamedTuple):
    half_width: float  # absolute for figures up to 1, and relative above that
    figures: list[str]
    budget: float
    seconds: float  # of simulated time, for that budget

    @property
    def options(self) -> dict[str, Any]:
        return {
            "precision": self.half_width,
            "figures": self.figures,
            "budget": self.budget,
        }

    def shortfall(self, estimates: Estimates) -> float:
        """At most 1 when the run may stop. Otherwise its square is roughly how many times as long the run must be."""
        return max(
            self.excess_width(estimates), math.sqrt(self.lack_of_episodes(estimates))
        )

    def excess_width(self, estimates: Estimates) -> float:
        """The widest interval, as a multiple of what it may be. A figure that is undefined does not count."""
        widest = 0.0
        for table, figure in self._watched(estimates):
            value, ci = estimates.estimate(table, figure)
            widest = max(
                widest,
                float(np.nan_to_num(ci / np.maximum(1, abs(value))).max(initial=0)),
            )
        return widest / self.half_width

    def lack_of_episodes(self, estimates: Estimates) -> float:
        """How many times as long the run must be for each loss to rest on enough episodes, or prove negligible."""
        negligible = _NEGLIGIBLE * self.half_width
        longest = 0.0
        for table, figure in self._watched(estimates):
            if not estimates.is_bursty(figure):
                continue
            value, ci = estimates.estimate(table, figure)
            rare = np.minimum(value, 1 - value)
            for_episodes = ENOUGH_EPISODES / np.maximum(
                estimates.episodes(table, figure), 1
            )
            for_negligible = np.where(
                rare < negligible, (rare + ci) / negligible, np.inf
            )
            longest = max(
                longest,
                float(
                    np.nan_to_num(np.minimum(for_episodes, for_negligible)).max(
                        initial=0
                    )
                ),
            )
        return longest

    def caveats(self, estimates: Estimates) -> list[str]:
        """Why a run that has ended falls short, if it does."""
        found = []
        if (excess := self.excess_width(estimates)) > 1:
            found.append(
                f"The budget ran out with an interval {excess:.3g} times the precision asked for; raise it."
            )
        if self.lack_of_episodes(estimates) > 1:
            found.append(
                f"The budget ran out with too few independent episodes of loss: a firm figure needs {ENOUGH_EPISODES}. "
                "The intervals are widened for bursts that the run may have missed; raise the budget."
            )
        return found

    def _watched(self, estimates: Estimates) -> list[tuple[str, str]]:
        """The table and name of each chosen figure."""
        known = {
            name if table == "network" else f"{table}.{name}": (table, name)
            for table, name in estimates.ratios
        }
        del known["drift.present"]
        watched = []
        for figure in self.figures:
            if (key := known.get(figure.removeprefix("network."))) is None:
                raise InputError(
                    f"unknown figure {figure!r}; {suggestion(figure, known)}",
                    ("figures",),
                )
            watched.append(key)
        return watched


def checked_precision(
    model: System, precision: float | None, figures: Any, budget: float | None
) -> Precision | None:
    if precision is None:
        for name, value in {"figures": figures, "budget": budget}.items():
            if value is not None:
                raise InputError(
                    "applies only with a precision; give one, or leave this out",
                    (name,),
                )
        return None
    usual = (
        ["completion", "in_progress"]
        if isinstance(model, NetworkSystem)
        else ["in_system", "blocking"]
    )
    chosen = [
        str(name) for name in fields.listed(usual if figures is None else figures, str)
    ] or usual
    most = checked_budget(model, budget)
    seconds = most / model.arrival_rate if model.arrival_rate else 0.0
    return Precision(
        fields.option(fields.number, precision, "precision", 1e-9, 1),
        chosen,
        math.ceil(most),
        seconds,
    )


def checked_budget(model: System, budget: float | None) -> float:
    """In fresh arrivals. The default is about the same work for every model."""
    if budget is None:
        budget = BUDGET / model.work_per_arrival
    return float(fields.option(fields.number, budget, "budget", 1, 1e14))
