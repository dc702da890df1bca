"""A Markov chain's regimes: its law while it stays in a range, and for how long.

That is the *quasi-stationary* law of Darroch and Seneta (1967). It is the left
eigenvector of the generator within the range that has the least decay rate. From that
law, the sojourn in the range is exponential.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.analytic.markov.limits import factorised, stationary
from teletraffic.analytic.markov.process import Matrix, Process, Reading
from teletraffic.errors import ComputationError, InputError
from teletraffic.system.starts import Start

MOST_STATES = 30_000  # each range is factorised

# A peak of the stationary law has at least this probability, and stands out by so much
# in its logarithm. Ripples of rounding, far out in a tail, are no peaks.
_LOWEST_PEAK = 1e-11
_LEAST_PROMINENCE = 0.05
_LEAST_PROBABILITY = 1e-300  # so that every one has a logarithm

_SHIFT = 1e-14  # of the fastest rate; without it a range with no exit is singular
_MOST_ROUNDS = 5000
# Inverse iteration stops when the law, and the rate of exits as a share of itself,
# change by less than these. Exits may be from states too rare to show in the first.
_LAW_TOLERANCE = 1e-13
_EXIT_TOLERANCE = 1e-11


class Basin(NamedTuple):
    """A range of the number present, and the chain while it stays there."""

    fewest: int
    most: int
    share: float  # of the time, in the long run
    lifetime: float  # the mean sojourn
    probabilities: np.ndarray  # of each number present
    figures: Reading


def basins(process: Process, boundaries: list[int] | None) -> tuple[list[Basin], float]:
    """Return the basins from the emptiest up, and the probability lost to truncation.

    Each boundary is the least number present in a range. By default they are at the
    troughs of the stationary law.
    """
    stage = process.stages[0]
    factors = np.ones(len(stage.varying))
    generator = stage.generator(factors.tolist())
    limit, lost = stationary(generator, process.starting(Start("given")))
    by_number = np.bincount(process.present, limit)
    if boundaries is None:
        boundaries = _troughs(by_number)

    found = []
    for low, high in itertools.pairwise([0, *boundaries, len(by_number)]):
        inside = (process.present >= low) & (process.present < high)
        if not inside.any():
            if process.truncated:
                return [], 1.0  # which makes the caller allow for longer queues
            raise InputError(
                "no state lies in one of the ranges; "
                f"keep them from 1 to {len(by_number) - 1}",
                ("boundaries",),
            )
        if inside.all():
            p = limit
            lifetime = math.inf
        else:
            p, lifetime = _while_inside(generator, inside)
        basin = Basin(
            fewest=low,
            most=high - 1,
            share=float(limit[inside].sum()),
            lifetime=lifetime,
            probabilities=np.bincount(process.present, p),
            figures=process.read(p, 0, factors),
        )
        found.append(basin)
    return found, lost


def _troughs(law: np.ndarray) -> list[int]:
    """Return the least likely number between each peak of a law and the next."""
    from scipy.signal import find_peaks  # slow to import, and seldom needed

    logs = np.log(np.maximum(law, _LEAST_PROBABILITY))
    # With a lower value on each side, either end can be a peak.
    padded = np.pad(logs, 1, constant_values=2 * math.log(_LEAST_PROBABILITY))
    peaks, _ = find_peaks(
        padded, height=math.log(_LOWEST_PEAK), prominence=_LEAST_PROMINENCE
    )
    return [
        int(left + max(logs[left:right].argmin(), 1))
        for left, right in itertools.pairwise(peaks - 1)
    ]


def _while_inside(generator: Matrix, inside: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the quasi-stationary law and the mean sojourn, by inverse iteration."""
    rows = generator[np.flatnonzero(inside)]
    exits = rows[:, np.flatnonzero(~inside)].sum(axis=1)
    within = rows[:, np.flatnonzero(inside)]
    # The rows' sums put back what truncation would lose, so that it is no exit.
    diagonal = rows.sum(axis=1) + _SHIFT * abs(within.diagonal()).max()
    solve = factorised((sparse.diags_array(diagonal) - within).T.tocsc())

    law = np.full(len(exits), 1 / len(exits))
    for _ in range(_MOST_ROUNDS):
        before = law
        law = abs(solve(law))
        law /= law.sum()
        change = law - before
        decay_rate = law @ exits
        if (
            abs(change).sum() < _LAW_TOLERANCE
            and abs(change @ exits) <= _EXIT_TOLERANCE * decay_rate
        ):
            p = np.zeros(len(inside))
            p[inside] = law
            lifetime = 1 / decay_rate if decay_rate else math.inf
            return p, lifetime
    raise ComputationError(
        "the quasi-stationary law did not converge; choose other boundaries"
    )
