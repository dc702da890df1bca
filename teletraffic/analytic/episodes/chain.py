"""The filling as a birth-death chain: its law, how long it stays in a basin, and the figures that follow from a law.

Times are in holding times. See "Episodes" in docs/refined.md.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from teletraffic.analytic.episodes.curve import Curve

STATES_A_DEVIATION = 12  # of the filling where it varies least
_LEAST_WEIGHT = (
    1e-14  # states that are rarer than this, beside the likeliest, count for nothing
)
_FEWEST_STATES, _MOST_STATES = 100, 4000
_LOG_OF_FOR_EVER = 700  # the exponential of more would overflow
# Gauss and Hermite's rule for a normal law.
_NORMAL_POINTS, _NORMAL_WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


class Chain:
    """The curve's points, interpolated at evenly spaced `fillings`."""

    def __init__(self, curve: Curve) -> None:
        self.fillings = fillings = _evenly(curve)
        self.spacing = float(fillings[1] - fillings[0])
        self.rates = np.array([point.rates for point in curve.points])
        self.known = np.array([point.filling for point in curve.points])
        self.losses = np.array(
            [point.loss for point in curve.points]
        )  # at the `known` fillings
        self._interpolation = cubic_weights(self.known, fillings)
        self.restoring = self._interpolation @ [
            point.restoring for point in curve.points
        ]
        self.variance = self._positive([point.variance for point in curve.points])
        self.traffic = self._positive([point.traffic for point in curve.points])
        self.leverage = self._positive([point.leverage for point in curve.points])
        self.attempts = self._positive([point.attempts for point in curve.points])
        sharing = self._positive([point.sharing for point in curve.points])
        # Where calls take two groups the filling moves faster, and so spends less time there.
        self._hurry = np.gradient(np.log(sharing), self.spacing)
        # The filling moves in about a holding time. Retrials that come later than that are a steady background.
        self.late = curve.net.retry_delay / (curve.net.retry_delay + curve.net.holding)

    def _positive(self, values: list[float]) -> np.ndarray:
        return np.asarray(np.exp(self._interpolation @ np.log(values)))

    def force(self, background: float | None = None, load: float = 1) -> np.ndarray:
        """The fall in the log of the stationary law, for each trunk more.

        `background` is the mean number of attempts for each fresh call. Without it, all retrials follow the filling
        at once. `load` multiplies the traffic for which the curve was traced.
        """
        more = (
            np.log(load)
            if background is None
            else np.log(load) + self.late * np.log(background / self.attempts)
        )
        return np.asarray(self.restoring - more * self.leverage + self._hurry)

    def potential(self, force: np.ndarray) -> np.ndarray:
        """Minus the log of the stationary law, from 0 at its likeliest state."""
        potential = _integral(force, self.spacing)
        return np.asarray(potential - potential.min())

    def passage_time(self, potential: np.ndarray, start: int, goal: int) -> float:
        """The mean time from one state to another: the usual sum for a birth-death chain."""
        way = 1 if goal > start else -1
        behind = np.logaddexp.accumulate(-potential[::way])[::way]
        between = slice(min(start, goal), max(start, goal))
        log_time = special.logsumexp(
            (potential + behind - np.log(self.traffic))[between]
        )
        return float(np.exp(min(log_time, _LOG_OF_FOR_EVER)) * self.spacing**2)

    def mixture(
        self, law: np.ndarray, log_slope: np.ndarray, force: np.ndarray
    ) -> np.ndarray:
        """The share of the time for which each state's figures hold, given the filling's law and its log's slope.

        It is narrower than the law, because each state's figures already allow for the groups' own variance, and
        for their covariance to first order in the loop gain. With no feedback it is all at one state. Tweedie's
        formula takes that variance out: given the filling, the state's natural parameter has the mean
        θ + (log law)', and the variance θ' + (log law)''.
        """
        loop_gain = np.clip(
            1 - self.variance * np.gradient(force - self._hurry, self.spacing), 0, 1
        )
        precision = 1 / (self.variance * (1 + loop_gain))
        natural = _integral(precision, self.spacing)
        likely = law > _LEAST_WEIGHT * law.max()
        mean = (natural + log_slope)[likely]
        deviation = np.sqrt(
            np.maximum(precision + np.gradient(log_slope, self.spacing), 0)[likely]
        )
        places = np.interp(
            mean[:, None] + deviation[:, None] * _NORMAL_POINTS,
            natural,
            np.arange(len(law)),
        ).ravel()
        weights = (law[likely, None] * _NORMAL_WEIGHTS).ravel()
        below = np.minimum(places.astype(int), len(law) - 2)
        shares = np.bincount(below, weights * (below + 1 - places), len(law))
        shares += np.bincount(below + 1, weights * (places - below), len(law))
        return np.asarray(shares / shares.sum())

    def averaged(self, shares: np.ndarray, background: float) -> np.ndarray:
        """The mean of `rates` over a mixture. In each state, late retrials come at their mean rate."""
        attempts = 1 - self.late + self.late * background / self.attempts
        return np.asarray((shares * attempts) @ self._interpolation @ self.rates)


def _evenly(curve: Curve) -> np.ndarray:
    """Fillings from one end of the curve to the other, close enough together for it."""
    low, high = curve.points[0].filling, curve.points[-1].filling
    spacing = (
        min(np.sqrt(point.variance) for point in curve.points) / STATES_A_DEVIATION
    )
    return np.linspace(
        low, high, int(np.clip((high - low) / spacing, _FEWEST_STATES, _MOST_STATES))
    )


def cubic_weights(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The matrix that interpolates by the cubic through the four nearest points. Beyond the ends it is level.

    A spline would let the large losses of a full network ring in the small ones of an empty one.
    """
    wanted = np.clip(wanted, known[0], known[-1])
    count = min(4, len(known))
    first = np.clip(np.searchsorted(known, wanted) - 2, 0, len(known) - count)
    matrix = np.zeros((len(wanted), len(known)))
    for i in range(count):
        weight = np.ones(len(wanted))
        for j in set(range(count)) - {i}:
            weight *= (wanted - known[first + j]) / (
                known[first + i] - known[first + j]
            )
        matrix[np.arange(len(wanted)), first + i] = weight
    return matrix


def _integral(values: np.ndarray, spacing: float) -> np.ndarray:
    return np.r_[0, np.cumsum(values[1:] + values[:-1]) * spacing / 2]
