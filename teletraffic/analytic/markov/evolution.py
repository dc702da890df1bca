"""The Chapman-Kolmogorov equations, stretch by stretch."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial
from scipy import integrate
from scipy.sparse import csgraph

from teletraffic.analytic.markov.process import Matrix, NoChain, Process, Stage
from teletraffic.analytic.markov.uniformization import Uniformized
from teletraffic.errors import ComputationError

ODE_TOLERANCE = 1e-11
_DENSE_STATES = 500
_LONG, _TOO_LONG, _HOPELESS = 1e8, 5e9, 1e12  # multiplications


class Evolution:
    """Carries probabilities forward, and keeps account of how well."""

    def __init__(self, process: Process, until: float) -> None:
        self.process = process
        self.curves = process.timeline.curves(until)
        self.error_bound = 0.0
        self.used_ode = False

    def stage_at(self, time: float) -> int:
        return sum(stage.start <= time for stage in self.process.stages) - 1

    def through(
        self, p: np.ndarray, times: np.ndarray, start: float = 0.0
    ) -> Iterator[np.ndarray]:
        """The probabilities at each of `times`, given those at `start`."""
        yield from itertools.repeat(p, int((times <= start).sum()))
        knots = [
            *self.process.timeline.switches,
            *(t for curve in self.curves for t in curve.knots(times[-1])),
        ]
        walls = np.unique(np.clip([start, *knots, times[-1]], start, times[-1]))
        for begin, end in itertools.pairwise(walls):
            wanted = times[
                np.searchsorted(times, begin, "right") : np.searchsorted(
                    times, end, "right"
                )
            ]
            for i, p_then in enumerate(
                self._stretch(p, begin, np.union1d(wanted, end))
            ):
                if i < len(wanted):
                    yield p_then
            p = p_then

    def after(self, p: np.ndarray, start: float, end: float) -> np.ndarray:
        return next(self.through(p, np.array([end]), start))

    def _stretch(
        self, p: np.ndarray, begin: float, stops: np.ndarray
    ) -> Iterator[np.ndarray]:
        stage = self.process.stages[self.stage_at(begin)]
        factors = [curve.between(begin, stops[-1]) for curve in self.curves]
        if any(factor.degree() for factor in factors):
            yield from self._by_ode(p, begin, stops, stage, factors)
            return
        chain = Uniformized(stage.generator([factor.coef[0] for factor in factors]))
        work = chain.work(stops[-1] - begin)
        leaps = work > _LONG and len(p) <= _DENSE_STATES
        if not leaps and work > _TOO_LONG and self._band:
            yield from self._by_ode(p, begin, stops, stage, factors)
            return
        if not leaps and work > _HOPELESS:
            raise NoChain(
                f"the Markov chain's {len(p):,} states are too many to follow for so long"
            )
        for gap in np.diff(stops, prepend=begin):
            p = chain.leap(p, gap) if leaps else chain.after(p, gap)
            self.error_bound, chain.error_bound = (
                self.error_bound + chain.error_bound,
                0.0,
            )
            yield p

    def _by_ode(
        self,
        p: np.ndarray,
        begin: float,
        stops: np.ndarray,
        stage: Stage,
        factors: list[Polynomial],
    ) -> Iterator[np.ndarray]:
        """LSODA, which turns implicit when the chain is stiff; or Runge-Kutta, if the states make no narrow band."""
        self.used_ode = True
        order, band = self._band or (np.arange(len(p)), None)
        steady, *varying = (
            matrix[order][:, order].T.tocsr()
            for matrix in (stage.steady, *stage.varying)
        )

        def slope(t: float, q: np.ndarray) -> np.ndarray:
            return sum(
                (
                    f(begin + t) * (matrix @ q)
                    for f, matrix in zip(factors, varying, strict=True)
                ),
                steady @ q,
            )

        method = (
            integrate.DOP853
            if band is None
            else functools.partial(integrate.LSODA, lband=band, uband=band)
        )
        solver = method(
            slope,
            0,
            p[order],
            stops[-1] - begin,
            rtol=ODE_TOLERANCE,
            atol=ODE_TOLERANCE * 1e-3,
        )
        for stop in stops - begin:
            while solver.t < stop:
                if failure := solver.step():
                    raise ComputationError(
                        f"the equations could not be followed past {begin + solver.t:g} s: {failure}"
                    )
            p = np.empty(len(p))
            p[order] = solver.y if solver.t == stop else solver.dense_output()(stop)
            yield p

    @functools.cached_property
    def _band(self) -> tuple[np.ndarray, int] | None:
        stages = self.process.stages
        return narrow_band(
            sum(
                abs(matrix)
                for stage in stages
                for matrix in (stage.steady, *stage.varying)
            )
        )


def narrow_band(matrix: Matrix) -> tuple[np.ndarray, int] | None:
    """An order of the states and the half-width of the band that it gives, if that can be factorised cheaply."""
    order = csgraph.reverse_cuthill_mckee(matrix.tocsr())
    rows, columns = matrix.tocsr()[order][:, order].nonzero()
    band = int(abs(rows - columns).max(initial=0))
    return (
        (order, band)
        if len(order) * band <= 1e7 and len(order) * band**2 <= 2e8
        else None
    )
