"""Gathering the figures of replications, batches or part-tests into means with intervals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from teletraffic.model.arrays import Records
from teletraffic.stats.intervals import Estimate, Ratio

Measure = tuple[str, str, Any, Any]  # a figure's table and name, and its numerator and denominator in one sample


class Estimates:
    def __init__(self, shares: Collection[str]) -> None:
        """`shares` names the figures that are one count over another."""
        self._shares = shares
        self.ratios: dict[tuple[str, str], Ratio] = defaultdict(Ratio)

    def add(self, sample: Iterable[Measure]) -> None:
        for table, figure, above, below in sample:
            self.ratios[table, figure].add(above, below)

    @property
    def samples(self) -> int:
        return next(iter(self.ratios.values())).samples

    def estimate(self, table: str, figure: str) -> Estimate:
        ratio = self.ratios[table, figure]
        return ratio.proportion() if figure in self._shares else ratio.estimate()

    def table(self, name: str) -> dict[str, Any]:
        columns = {}
        for table, figure in self.ratios:
            if table == name:
                columns[figure], columns[f"{figure}_ci"] = self.estimate(table, figure)
        return columns

    def below(self, table: str, figure: str) -> np.ndarray:
        return np.asarray(self.ratios[table, figure].below)


def changes(before: Records, after: Records) -> dict[str, np.ndarray]:
    return {name: after[name] - before[name] for name in after.dtype.names}
