"""Gathering the figures of replications, batches or part-tests into means with intervals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from teletraffic.model.records import Records
from teletraffic.simulation.bursts import Bursts
from teletraffic.stats.episodes import MANY_EPISODES, effective_episodes, upper_margin
from teletraffic.stats.intervals import Estimate, Ratio

Measure = tuple[
    str, str, Any, Any
]  # a figure's table and name, and its numerator and denominator in one sample


class Estimates:
    def __init__(self, shares: Collection[str]) -> None:
        """`shares` names the figures that are one count over another."""
        self._shares = shares
        self._bursts: Bursts | None = None
        self.ratios: dict[tuple[str, str], Ratio] = defaultdict(Ratio)
        self.seconds = 0.0  # measured, in all the samples

    def allow_for(self, bursts: Bursts) -> None:
        """Widen the intervals of these shares where they rest on few episodes. Samples must then give their length."""
        self._bursts = bursts

    def add(self, sample: Iterable[Measure], seconds: float = 0.0) -> None:
        self.seconds += seconds
        for table, figure, above, below in sample:
            self.ratios[table, figure].add(above, below)

    @property
    def samples(self) -> int:
        return next(iter(self.ratios.values())).samples

    def estimate(self, table: str, figure: str) -> Estimate:
        ratio = self.ratios[table, figure]
        if figure not in self._shares:
            return ratio.estimate()
        value, ci = ratio.proportion()
        if self._bursts is None or not self.is_bursty(figure) or self.seconds == 0:
            return Estimate(value, ci)
        least_burst = self._bursts.least_size(ratio.below / self.seconds)
        margin = upper_margin(
            _rarer_count(ratio), ratio.variance(), least_burst
        ) / np.maximum(ratio.below, 1)
        has_few = self.episodes(table, figure) < MANY_EPISODES
        return Estimate(
            value, np.maximum(ci, np.where(has_few, np.minimum(margin, 1), 0))
        )

    def is_bursty(self, figure: str) -> bool:
        return self._bursts is not None and figure in self._bursts.figures

    def episodes(self, table: str, figure: str) -> np.ndarray:
        """The effective number of independent episodes on which a share rests. NaN where it had no trials."""
        ratio = self.ratios[table, figure]
        return effective_episodes(_rarer_count(ratio), ratio.variance())

    def table(self, name: str) -> dict[str, Any]:
        columns = {}
        for table, figure in self.ratios:
            if table == name:
                columns[figure], columns[f"{figure}_ci"] = self.estimate(table, figure)
        return columns

    def below(self, table: str, figure: str) -> np.ndarray:
        return np.asarray(self.ratios[table, figure].below)


def _rarer_count(share: Ratio) -> np.ndarray:
    """A completion near 1 is known only as well as the few failures that it leaves."""
    return np.minimum(share.above, share.below - share.above)


def changes(before: Records, after: Records) -> dict[str, np.ndarray]:
    return {name: after[name] - before[name] for name in after.dtype.names}
