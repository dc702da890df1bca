"""Running slithers from chosen conditions, and measuring how their contents move.

The words are Brabazon's. A *condition* is a total contents and its spread over the
places. A *distribution* is a spread as cumulative shares, so that it ends at 1.
"""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from teletraffic.simulation.dispatch import engine_of
from teletraffic.simulation.random_numbers import new_rng
from teletraffic.simulation.replications import Runner
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.simulation.workers import Report
from teletraffic.system.base import System


class Condition(NamedTuple):
    """Where some slithers start."""

    contents: float
    spread: np.ndarray  # by place, on any scale
    slithers: int
    evolving: bool  # whether each starts with the spread on which the last one ended


class Measured(NamedTuple):
    """What the slithers from one condition showed."""

    # By slither: the mean contents, their rate of change, and the last distribution.
    contents: np.ndarray
    rates: np.ndarray
    ends: np.ndarray
    # By place, over all the slithers: the mean distribution, and its rate of change.
    distribution: np.ndarray
    distribution_rate: np.ndarray


class Slitherer:
    """Runs the slithers of one system, all measured at the same times."""

    def __init__(
        self, system: System, times: np.ndarray, room: np.ndarray, runner: Runner
    ) -> None:
        self._setup = engine_of(system).slither_setup(times[-1])
        self._times = times
        self._room = room
        self._runner = runner

    def run(self, purpose: Purpose, conditions: list[Condition]) -> list[Measured]:
        """Run each condition as a job of its own."""
        job = functools.partial(
            _measure,
            self._setup,
            self._times,
            self._room,
            self._runner.seed,
            Substream(purpose),
            conditions,
        )
        outcomes = self._runner.in_order(job, len(conditions))
        # A checkpoint gives back plain tuples.
        return [Measured(*outcome) for outcome in outcomes]


def spread_of(distribution: np.ndarray) -> np.ndarray:
    """Return each place's own share, from the cumulative shares."""
    return np.diff(distribution, prepend=0)


def _measure(
    setup: Any,
    times: np.ndarray,
    room: np.ndarray,
    seed: int,
    substream: Substream,
    conditions: list[Condition],
    number: int,
    report: Report,
) -> Measured:
    condition = conditions[number]
    stream = new_rng(seed, number, substream)
    slither = setup.new_slither(times, stream, condition.evolving)
    rng = np.random.default_rng(stream)
    # The slope of a least-squares line is the sum of the values with these weights.
    centred = times - times.mean()
    slope_weights = centred / (centred**2).sum()

    opening = condition.spread.cumsum() / condition.spread.sum()
    totals = []
    ends = []
    summed_distribution = np.zeros(len(opening))
    summed_rate = np.zeros(len(opening))
    for done in range(condition.slithers):
        report(done / condition.slithers)
        counts = np.minimum(_whole_counts(condition.contents, opening, rng), room)
        cumulative = slither(counts.astype(np.int64)).cumsum(axis=1)  # by time, place
        distributions = _distributions(cumulative, if_empty=opening)
        totals.append(cumulative[:, -1])
        ends.append(distributions[-1])
        summed_distribution += distributions.mean(axis=0)
        summed_rate += slope_weights @ distributions
        if condition.evolving:
            opening = distributions[-1]

    return Measured(
        contents=np.mean(totals, axis=1),
        rates=np.dot(totals, slope_weights),
        ends=np.array(ends),
        distribution=summed_distribution / condition.slithers,
        distribution_rate=summed_rate / condition.slithers,
    )


def _whole_counts(
    contents: float, distribution: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Share the contents out in whole numbers, whose means are the exact shares."""
    cumulative = (contents * distribution + rng.random()).astype(np.int64)
    return np.diff(cumulative, prepend=0)


def _distributions(cumulative: np.ndarray, if_empty: np.ndarray) -> np.ndarray:
    """Return the distribution at each time, from the cumulative numbers present."""
    total = cumulative[:, -1:]
    distributions = np.tile(if_empty, (len(cumulative), 1))
    return np.divide(cumulative, total, out=distributions, where=total > 0)
