"""Gathering samples into means with intervals.

A *sample* is one replication, batch or part-test. Every figure is a ratio of two sums
over the samples.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from teletraffic.model.records import Records
from teletraffic.simulation.bursts import Bursts
from teletraffic.stats.episodes import MANY_EPISODES, effective_episodes, upper_margin
from teletraffic.stats.intervals import Estimate, Ratio

# A figure's table and name, and its numerator and denominator in one sample.
Measure = tuple[str, str, np.ndarray | float, np.ndarray | float]

# The table and name of the change in the number present while a sample was measured.
DRIFT = ("drift", "present")


class Estimates:
    """The figures of the samples so far.

    Parameters
    ----------
    shares
        The names of the figures that are one count over another.
    bursts
        The shares whose intervals are widened where they rest on few episodes. Samples
        must then give their length.
    """

    def __init__(self, shares: Collection[str], bursts: Bursts | None = None) -> None:
        self._shares = shares
        self._bursts = bursts
        self.ratios: dict[tuple[str, str], Ratio] = defaultdict(Ratio)
        self.seconds = 0.0  # measured, in all the samples

    def add(self, sample: Iterable[Measure], seconds: float = 0.0) -> None:
        """Take in one more sample, which was measured for so many seconds."""
        self.seconds += seconds
        for table, figure, numerator, denominator in sample:
            self.ratios[table, figure].add(numerator, denominator)

    @property
    def samples(self) -> int:
        """How many there have been. There must have been one."""
        return next(iter(self.ratios.values())).samples

    def estimate(self, table: str, figure: str) -> Estimate:
        """Return a figure, and the half-width of its interval."""
        ratio = self.ratios[table, figure]
        if figure not in self._shares:
            return ratio.estimate()
        value, ci = ratio.proportion()
        if self._bursts is None or not self.is_bursty(figure) or self.seconds == 0:
            return Estimate(value, ci)

        least_burst = self._bursts.least_size(ratio.below / self.seconds)
        margin = upper_margin(_rarer_count(ratio), ratio.variance(), least_burst)
        widened = np.minimum(margin / np.maximum(ratio.below, 1), 1)
        has_few = self.episodes(table, figure) < MANY_EPISODES
        return Estimate(value, np.maximum(ci, np.where(has_few, widened, 0)))

    def is_bursty(self, figure: str) -> bool:
        """Return whether the figure is a share whose rare events come in bursts."""
        return self._bursts is not None and figure in self._bursts.figures

    def episodes(self, table: str, figure: str) -> np.ndarray:
        """Return the effective number of independent episodes on which a share rests.

        It is NaN where the share had no trials.
        """
        ratio = self.ratios[table, figure]
        return effective_episodes(_rarer_count(ratio), ratio.variance())

    def table(self, name: str) -> dict[str, Any]:
        """Return each figure of a table, and after it its half-width, as `_ci`."""
        columns = {}
        for table, figure in self.ratios:
            if table == name:
                columns[figure], columns[f"{figure}_ci"] = self.estimate(table, figure)
        return columns

    def trials(self, table: str, figure: str) -> np.ndarray:
        """Return the count of which a figure is a share."""
        return np.asarray(self.ratios[table, figure].below).astype(np.int64)


def changes(before: Records, after: Records) -> dict[str, np.ndarray]:
    """Return how much each field of some tallies has grown."""
    return {name: after[name] - before[name] for name in after.dtype.names}


def _rarer_count(share: Ratio) -> np.ndarray:
    """A completion near 1 is known only as well as the few failures that it leaves."""
    return np.minimum(share.above, share.below - share.above)
