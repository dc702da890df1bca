"""Rules that say when a simulation has run for long enough."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import InputError, suggestion
from teletraffic.simulation.estimates import DRIFT, Estimates
from teletraffic.stats.episodes import ENOUGH_EPISODES

# A loss shown to be under this share of the precision needs no more episodes. Otherwise
# a network that loses next to nothing would use up the whole budget.
_NEGLIGIBLE = 0.1


class Looks(NamedTuple):
    """When to ask whether a simulation may stop, and whom to ask."""

    # Numbers of replications, rising. It ends at the last, whatever the answer.
    after: tuple[int, ...]
    may_stop: Callable[[Estimates], bool]

    def or_when(self, gives_up: Callable[[Estimates], bool]) -> Looks:
        """Return the same looks, with one more reason to stop."""
        return self._replace(
            may_stop=lambda so_far: gives_up(so_far) or self.may_stop(so_far)
        )


class Precision(NamedTuple):
    """How precise some figures must become, and what may be spent on that."""

    half_width: float  # absolute for figures up to 1, and relative above that
    figures: list[str]
    budget: float  # fresh arrivals
    seconds: float  # of simulated time, for that budget

    @property
    def options(self) -> dict[str, Any]:
        """The options as a result records them."""
        return {
            "precision": self.half_width,
            "figures": self.figures,
            "budget": self.budget,
        }

    def shortfall(self, estimates: Estimates) -> float:
        """Return a number that is at most 1 when the run may stop.

        Otherwise its square is roughly how many times as long the run must be.
        """
        for_episodes = math.sqrt(self.lack_of_episodes(estimates))
        return max(self.excess_width(estimates), for_episodes)

    def excess_width(self, estimates: Estimates) -> float:
        """Return the widest interval, as a multiple of what it may be."""
        widest = 0.0
        for table, figure in self._watched(estimates):
            value, ci = estimates.estimate(table, figure)
            widest = max(widest, _largest(ci / np.maximum(1, abs(value))))
        return widest / self.half_width

    def lack_of_episodes(self, estimates: Estimates) -> float:
        """Return how many times as long the run must be for its losses to be firm.

        Each must rest on enough episodes, or prove negligible.
        """
        negligible = _NEGLIGIBLE * self.half_width
        longest = 0.0
        for table, figure in self._watched(estimates):
            if not estimates.is_bursty(figure):
                continue
            episodes = estimates.episodes(table, figure)
            for_episodes = ENOUGH_EPISODES / np.maximum(episodes, 1)

            value, ci = estimates.estimate(table, figure)
            rare = np.minimum(value, 1 - value)
            is_small = rare < negligible
            for_negligible = np.where(is_small, (rare + ci) / negligible, np.inf)
            longest = max(longest, _largest(np.minimum(for_episodes, for_negligible)))
        return longest

    def caveats(self, estimates: Estimates) -> list[str]:
        """Return why a run that has ended falls short, if it does."""
        caveats = []
        excess = self.excess_width(estimates)
        if excess > 1:
            caveats.append(
                f"The budget ran out with an interval {excess:.3g} times the precision "
                "asked for; raise it."
            )
        if self.lack_of_episodes(estimates) > 1:
            caveats.append(
                "The budget ran out with too few independent episodes of loss: a firm "
                f"figure needs {ENOUGH_EPISODES}. The intervals are widened for bursts "
                "that the run may have missed; raise the budget."
            )
        return caveats

    def _watched(self, estimates: Estimates) -> list[tuple[str, str]]:
        """Return the table and name of each chosen figure."""
        known = {
            name if table == "network" else f"{table}.{name}": (table, name)
            for table, name in estimates.ratios
            if (table, name) != DRIFT
        }
        watched = []
        for figure in self.figures:
            name = figure.removeprefix("network.")
            if name not in known:
                cause = f"unknown figure {figure!r}; {suggestion(figure, known)}"
                raise InputError(cause, ("figures",))
            watched.append(known[name])
        return watched


def _largest(values: np.ndarray) -> float:
    """Return the largest of the values that are defined, or 0 if none is."""
    return float(np.nan_to_num(values).max(initial=0))
