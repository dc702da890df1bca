"""The Chapman-Kolmogorov equations dp/dt = p Q(t), solved stretch by stretch.

In one *stretch* no control or failure changes, and each load profile is one polynomial.
See "Exact equations" in docs/transients.md.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy import integrate
from scipy.sparse import csgraph

from teletraffic.analytic.markov.process import Matrix, NoChain, Process, Stage
from teletraffic.analytic.markov.uniformization import Uniformized
from teletraffic.errors import ComputationError

ODE_TOLERANCE = 1e-11  # relative
_ABSOLUTE_TOLERANCE = ODE_TOLERANCE * 1e-3

# Where uniformization would take more than so many multiplications, a stretch is solved
# by squaring if the chain is small, or else implicitly if it has a band, or not at all.
_WORK_FOR_SQUARING = 1e8
_WORK_FOR_ODE = 5e9
_MOST_WORK = 1e12
_MOST_STATES_TO_SQUARE = 500

# What it may cost to factorise a banded matrix.
_MOST_BAND_ENTRIES = 1e7
_MOST_BAND_WORK = 2e8


class Band(NamedTuple):
    """An order of the states in which every move is between near neighbours."""

    order: np.ndarray
    half_width: int


class Evolution:
    """Carries a process's probabilities forward, and keeps account of how well.

    Attributes
    ----------
    curves
        Of the load profiles.
    error_bound
        On the sum of the errors in all the probabilities, from uniformization.
    used_ode
        Whether any stretch was left to an ODE solver, which gives no such bound.
    """

    def __init__(self, process: Process, until: float) -> None:
        self.process = process
        self.curves = process.timeline.curves(until)
        self.error_bound = 0.0
        self.used_ode = False

    def stage_at(self, time: float) -> int:
        """Return the number of the stage that holds at a time."""
        return sum(stage.start <= time for stage in self.process.stages) - 1

    def factors_at(self, time: float) -> list[float]:
        """Return each load profile's factor at a time."""
        return [float(curve.factor(time)) for curve in self.curves]

    def through(
        self, p: np.ndarray, times: np.ndarray, start: float = 0.0
    ) -> Iterator[np.ndarray]:
        """Yield the probabilities at these rising `times`, from `p` at `start`."""
        for _ in times[times <= start]:
            yield p
        for begin, end in itertools.pairwise(self._boundaries(start, times[-1])):
            first, last = np.searchsorted(times, [begin, end], "right")
            wanted = times[first:last]
            reached = self._stretch(p, begin, np.union1d(wanted, end))
            for stop, p in enumerate(reached):
                if stop < len(wanted):
                    yield p

    def after(self, p: np.ndarray, start: float, end: float) -> np.ndarray:
        """Return the probabilities at `end`, from `p` at `start`."""
        return next(self.through(p, np.array([end]), start))

    def _boundaries(self, start: float, end: float) -> np.ndarray:
        """Return the ends of the stretches between two times, in order."""
        times = [start, end, *self.process.timeline.switches]
        for curve in self.curves:
            times.extend(curve.knots(end))
        return np.unique(np.clip(times, start, end))

    def _stretch(
        self, p: np.ndarray, begin: float, stops: np.ndarray
    ) -> Iterator[np.ndarray]:
        """Yield the probabilities at each stop. The last stop ends the stretch."""
        stage = self.process.stages[self.stage_at(begin)]
        factors = [curve.between(begin, stops[-1]) for curve in self.curves]
        if any(factor.degree() > 0 for factor in factors):
            yield from self._by_ode(p, begin, stops, stage, factors)
            return

        chain = Uniformized(stage.generator([factor.coef[0] for factor in factors]))
        work = chain.work(stops[-1] - begin)
        if work > _WORK_FOR_SQUARING and len(p) <= _MOST_STATES_TO_SQUARE:
            advance = chain.after_by_squaring
        elif work > _WORK_FOR_ODE and self._band is not None:
            yield from self._by_ode(p, begin, stops, stage, factors)
            return
        elif work > _MOST_WORK:
            raise NoChain(
                f"the Markov chain's {len(p):,} states are too many to follow "
                "for so long"
            )
        else:
            advance = chain.after

        for gap in np.diff(stops, prepend=begin):
            p = advance(p, gap)
            self.error_bound += chain.error_bound
            chain.error_bound = 0.0
            yield p

    def _by_ode(
        self,
        p: np.ndarray,
        begin: float,
        stops: np.ndarray,
        stage: Stage,
        factors: list[Polynomial],
    ) -> Iterator[np.ndarray]:
        """Yield the probabilities at each stop, from one of SciPy's ODE solvers.

        LSODA turns implicit when the chain is stiff, but is affordable only with a
        narrow band. Without one, an explicit Runge-Kutta method is used.
        """
        self.used_ode = True
        if self._band is None:
            order = np.arange(len(p))
            method = integrate.DOP853
        else:
            order, width = self._band
            method = functools.partial(integrate.LSODA, lband=width, uband=width)
        steady, *varying = (
            matrix[order][:, order].T.tocsr()
            for matrix in (stage.steady, *stage.varying)
        )

        def slope(elapsed: float, p: np.ndarray) -> np.ndarray:
            total = steady @ p
            for factor, matrix in zip(factors, varying, strict=True):
                total += factor(begin + elapsed) * (matrix @ p)
            return total

        length = stops[-1] - begin
        solver = method(
            slope, 0, p[order], length, rtol=ODE_TOLERANCE, atol=_ABSOLUTE_TOLERANCE
        )
        for stop in stops - begin:
            while solver.t < stop:
                failure = solver.step()
                if failure:
                    raise ComputationError(
                        "the equations could not be followed past "
                        f"{begin + solver.t:g} s: {failure}"
                    )
            p = np.empty(len(p))
            p[order] = solver.y if solver.t == stop else solver.dense_output()(stop)
            yield p

    @functools.cached_property
    def _band(self) -> Band | None:
        """A band that holds the moves of every stage, if there is a narrow one."""
        every_move = sum(
            abs(matrix)
            for stage in self.process.stages
            for matrix in (stage.steady, *stage.varying)
        )
        return narrow_band(every_move)


def narrow_band(matrix: Matrix) -> Band | None:
    """Return the reverse Cuthill-McKee band, or None if it is too wide to factorise."""
    matrix = matrix.tocsr()
    order = csgraph.reverse_cuthill_mckee(matrix)
    rows, columns = matrix[order][:, order].nonzero()
    half_width = int(abs(rows - columns).max(initial=0))
    entries = len(order) * half_width
    if entries > _MOST_BAND_ENTRIES or entries * half_width > _MOST_BAND_WORK:
        return None
    return Band(order, half_width)
