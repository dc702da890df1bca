"""Confidence intervals from independent replications or batches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

CONFIDENCE = 0.95


def student(samples: int, confidence: float = CONFIDENCE) -> float:
    """Standard errors in the half-width of a two-sided interval."""
    return float(special.stdtrit(samples - 1, (1 + confidence) / 2))


class Estimate(NamedTuple):
    value: np.ndarray
    ci: np.ndarray  # half-width of the 95% interval


class Ratio:
    """Total over total, for an array of figures at once, with memory that does not grow with the samples.

    A mean of each sample's own ratio would be biased, and undefined for a sample with nothing to count.
    """

    def __init__(self) -> None:
        self.samples = 0
        self.above = self.below = self._above2 = self._below2 = self._both = np.zeros(
            ()
        )

    def add(self, above: np.ndarray | float, below: np.ndarray | float) -> None:
        """Take in one sample. Welford's updates keep the spread from being lost to cancellation."""
        n = self.samples
        if n:
            x, y = above - self.above / n, below - self.below / n
            weight = n / (n + 1)
            self._above2 = self._above2 + weight * x * x
            self._below2 = self._below2 + weight * y * y
            self._both = self._both + weight * x * y
        self.above, self.below, self.samples = (
            self.above + above,
            self.below + below,
            n + 1,
        )

    def estimate(self) -> Estimate:
        """NaN where the denominator is 0."""
        below = np.where(self.below > 0, self.below, np.nan)
        return Estimate(
            self.above / below, student(self.samples) * np.sqrt(self.variance()) / below
        )

    def variance(self) -> np.ndarray:
        """Of the total above, for the total below that there was. NaN where that is 0."""
        value = self.above / np.where(self.below > 0, self.below, np.nan)
        spread = np.maximum(
            self._above2 - 2 * value * self._both + value**2 * self._below2, 0
        )
        return spread * self.samples / (self.samples - 1)

    def proportion(self) -> Estimate:
        """For counts. Samples that all show 0 do not prove 0: the interval is at least 3 in all the trials."""
        value, ci = self.estimate()
        return Estimate(
            value, np.maximum(ci, np.minimum(3 / np.maximum(self.below, 1), 1))
        )
