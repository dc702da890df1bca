"""Confidence intervals from independent replications or batches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

CONFIDENCE = 0.95

# If no event was seen, fewer than this many were to be expected, at that confidence.
RULE_OF_THREE = 3


def student_t(samples: int, confidence: float = CONFIDENCE) -> float:
    """Return Student's t: the half-width of a mean's interval, in standard errors."""
    return float(special.stdtrit(samples - 1, (1 + confidence) / 2))


class Estimate(NamedTuple):
    """Figures, and the half-widths of their 95% intervals."""

    value: np.ndarray
    ci: np.ndarray


class Ratio:
    """The ratio estimator, total over total, for an array of figures at once.

    A mean of each sample's own ratio would be biased, and undefined for a sample with
    nothing to count. The samples themselves are not kept.

    Attributes
    ----------
    samples : int
        How many have been added.
    above, below : ndarray
        The totals of their numerators and of their denominators.
    """

    def __init__(self) -> None:
        self.samples = 0
        # These take the figures' shape from what is added to them.
        self.above = np.zeros(())
        self.below = np.zeros(())
        # The sums of squares and of products are about the means.
        self._squares_above = np.zeros(())
        self._squares_below = np.zeros(())
        self._products = np.zeros(())

    def add(self, above: np.ndarray | float, below: np.ndarray | float) -> None:
        """Take in one sample's numerators and denominators."""
        n = self.samples
        if n > 0:
            # Welford's updates keep the spread from being lost to cancellation.
            x = above - self.above / n
            y = below - self.below / n
            weight = n / (n + 1)
            self._squares_above = self._squares_above + weight * x * x
            self._squares_below = self._squares_below + weight * y * y
            self._products = self._products + weight * x * y
        self.above = self.above + above
        self.below = self.below + below
        self.samples += 1

    def estimate(self) -> Estimate:
        """Return the ratio with its interval, or NaN where the denominator is 0."""
        below = self._denominator()
        ci = student_t(self.samples) * np.sqrt(self.variance()) / below
        return Estimate(self.above / below, ci)

    def proportion(self) -> Estimate:
        """Return the estimate for counts of events over counts of trials.

        Samples that all show 0 do not prove that the share is 0. So the interval is
        never less than three events in all the trials.
        """
        value, ci = self.estimate()
        least = np.minimum(RULE_OF_THREE / np.maximum(self.below, 1), 1)
        return Estimate(value, np.maximum(ci, least))

    def variance(self) -> np.ndarray:
        """Return the variance of the total above, for the total below that there was.

        By the delta method it is that of the sum of (above - ratio × below) over the
        samples. It is NaN where the denominator is 0.
        """
        ratio = self.above / self._denominator()
        squares = (
            self._squares_above
            - 2 * ratio * self._products
            + ratio**2 * self._squares_below
        )
        return np.maximum(squares, 0) * self.samples / (self.samples - 1)

    def _denominator(self) -> np.ndarray:
        return np.where(self.below > 0, self.below, np.nan)
