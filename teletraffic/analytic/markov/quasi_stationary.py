"""A Markov chain's regimes: its law while it stays in a range, and how long it stays."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from teletraffic.analytic.markov.limits import stationary
from teletraffic.analytic.markov.process import Matrix, Process, Reading
from teletraffic.errors import ComputationError, InputError
from teletraffic.system.starts import Start

MOST_STATES = 30_000  # each range is factorised


class Basin(NamedTuple):
    fewest: int
    most: int
    share: float  # of the time, in the long run
    lifetime: float
    probabilities: np.ndarray  # of each number present
    figures: Reading


def basins(process: Process, boundaries: list[int] | None) -> tuple[list[Basin], float]:
    """Each boundary is the least number present in a range; by default they are the troughs of the stationary law.

    Also returns the probability lost to truncation.
    """
    factors = np.ones(len(process.stages[0].varying))
    generator = process.stages[0].generator(factors.tolist())
    limit, lost = stationary(generator, process.starting(Start("given")))
    law, found = np.bincount(process.present, limit), []
    edges = [0, *(_troughs(law) if boundaries is None else boundaries), len(law)]
    for low, high in itertools.pairwise(edges):
        inside = (process.present >= low) & (process.present < high)
        if not inside.any():
            if process.truncated:
                return [], 1.0
            raise InputError(
                f"no state lies in one of the ranges; keep them from 1 to {len(law) - 1}",
                ("boundaries",),
            )
        p, lifetime = (
            (limit, math.inf) if inside.all() else _while_inside(generator, inside)
        )
        present, figures = np.bincount(process.present, p), process.read(p, 0, factors)
        found.append(
            Basin(low, high - 1, float(limit[inside].sum()), lifetime, present, figures)
        )
    return found, lost


def _troughs(law: np.ndarray) -> list[int]:
    """The lowest point between peaks. Ripples of rounding, far out in a tail, are no peaks."""
    from scipy.signal import find_peaks

    logs = np.log(np.maximum(law, 1e-300))
    peaks = (
        find_peaks(np.r_[-1e3, logs, -1e3], height=math.log(1e-11), prominence=0.05)[0]
        - 1
    )
    return [int(a + max(logs[a:b].argmin(), 1)) for a, b in itertools.pairwise(peaks)]


def _while_inside(generator: Matrix, inside: np.ndarray) -> tuple[np.ndarray, float]:
    """The left eigenvector of the slowest decay, by inverse iteration. From it, the stay is exponential."""
    rows = generator[np.flatnonzero(inside)]
    exits, within = (
        rows[:, np.flatnonzero(~inside)].sum(axis=1),
        rows[:, np.flatnonzero(inside)],
    )
    # What truncation would lose stays where it is. The shift keeps a range with no way out from being singular.
    shift = 1e-14 * abs(within.diagonal()).max()
    solve = linalg.splu(
        (sparse.diags_array(rows.sum(axis=1) + shift) - within).T.tocsc(),
        "MMD_AT_PLUS_A",
        0,
    ).solve
    q = np.full(len(exits), 1 / len(exits))
    for _ in range(5000):
        before, q = q, abs(solve(q))
        q /= q.sum()
        if abs(q - before).sum() < 1e-13 and abs((q - before) @ exits) <= 1e-11 * (
            q @ exits
        ):
            p = np.zeros(len(inside))
            p[inside] = q
            return p, 1 / (q @ exits) if q @ exits else math.inf
    raise ComputationError(
        "the quasi-stationary law did not converge; choose other boundaries"
    )
