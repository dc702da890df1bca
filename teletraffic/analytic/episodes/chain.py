"""The filling as a birth-death chain: its law, its sojourns, and their figures.

The chain is described as a particle in a well. Its *potential* is minus the log of its
stationary law, and the *force* is the slope of that. Times are in holding times. See
"Episodes" in docs/refined.md.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from teletraffic.analytic.episodes.curve import Curve

_STATES_A_DEVIATION = 12  # of the filling where it varies least
_FEWEST_STATES = 100
_MOST_STATES = 4000
_LEAST_WEIGHT = 1e-14  # states rarer than this, beside the likeliest, count for nothing
_LARGEST_LOG = 700  # the exponential of much more would overflow
_POINTS_OF_A_CUBIC = 4
# Gauss and Hermite's rule for a normal law.
_NORMAL_POINTS, _NORMAL_WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


class Chain:
    """A curve's points, interpolated at evenly spaced states.

    Attributes
    ----------
    fillings, spacing
        Of the states.
    restoring, variance, traffic, leverage, attempts
        These fields of `Point`, by state.
    known, rates, losses
        By point of the curve: its filling, its rates and its loss.
    late
        The share of retrials that come later than a holding time, which is about how
        long the filling takes to move. They count as a steady background.
    """

    def __init__(self, curve: Curve) -> None:
        points = curve.points
        self.known = np.array([point.filling for point in points])
        self.rates = np.array([point.rates for point in points])
        self.losses = np.array([point.loss for point in points])

        self.fillings = _even_fillings(curve)
        self.spacing = float(self.fillings[1] - self.fillings[0])
        self._interpolation = cubic_weights(self.known, self.fillings)
        self.restoring = self._interpolation @ [point.restoring for point in points]
        self.variance = self._positive([point.variance for point in points])
        self.traffic = self._positive([point.traffic for point in points])
        self.leverage = self._positive([point.leverage for point in points])
        self.attempts = self._positive([point.attempts for point in points])

        # Where calls take two groups the filling moves faster, and so spends less time.
        sharing = self._positive([point.sharing for point in points])
        self._force_of_speed = np.gradient(np.log(sharing), self.spacing)
        self.late = curve.net.retry_delay / (curve.net.retry_delay + curve.net.holding)

    def _positive(self, values: list[float]) -> np.ndarray:
        """Interpolate in the logarithm, which keeps the values above 0."""
        return np.exp(self._interpolation @ np.log(values))

    def force(self, background: float | None = None, load: float = 1) -> np.ndarray:
        """Return, by state, the fall in the log of the stationary law for a trunk more.

        `background` is the mean number of attempts for each fresh call. Without it, all
        retrials follow the filling at once. `load` multiplies the traffic for which the
        curve was traced.
        """
        log_load = np.log(load)
        if background is not None:
            log_load = log_load + self.late * np.log(background / self.attempts)
        return self.restoring - log_load * self.leverage + self._force_of_speed

    def potential(self, force: np.ndarray) -> np.ndarray:
        """Return minus the log of the stationary law, from 0 at its likeliest state."""
        potential = _running_integral(force, self.spacing)
        return potential - potential.min()

    def passage_time(self, potential: np.ndarray, start: int, goal: int) -> float:
        """Return the mean time from one state until the chain first reaches another.

        In a birth-death chain, the time to get past a state is the probability of that
        state and all behind it, over the flow from it to the next.
        """
        way = 1 if goal > start else -1
        log_behind = np.logaddexp.accumulate(-potential[::way])[::way]
        log_times = potential + log_behind - np.log(self.traffic)
        log_time = special.logsumexp(log_times[min(start, goal) : max(start, goal)])
        return float(np.exp(min(log_time, _LARGEST_LOG)) * self.spacing**2)

    def mixture(
        self, law: np.ndarray, log_slope: np.ndarray, force: np.ndarray
    ) -> np.ndarray:
        """Return the share of the time for which each state's figures hold.

        `law` is that of the filling, and `log_slope` the slope of its logarithm. The
        mixture is narrower than the law, because each state's figures already allow for
        the groups' own variance, and for their covariance to first order in the loop
        gain. With no feedback it is all at one state.

        Tweedie's formula (Efron, 2011) takes that variance out. Given the filling, the
        state's natural parameter has the mean θ + (log law)', and the variance
        θ' + (log law)''. It is taken to be normal.
        """
        stiffness = np.gradient(force - self._force_of_speed, self.spacing)
        loop_gain = np.clip(1 - self.variance * stiffness, 0, 1)
        precision = 1 / (self.variance * (1 + loop_gain))  # which is θ'
        natural = _running_integral(precision, self.spacing)

        likely = law > _LEAST_WEIGHT * law.max()
        means = (natural + log_slope)[likely]
        variances = (precision + np.gradient(log_slope, self.spacing))[likely]
        deviations = np.sqrt(np.maximum(variances, 0))
        values = means[:, None] + deviations[:, None] * _NORMAL_POINTS
        weights = law[likely, None] * _NORMAL_WEIGHTS

        places = np.interp(values, natural, np.arange(len(law)))
        shares = _shared_out(weights.ravel(), places.ravel(), len(law))
        return shares / shares.sum()

    def averaged(self, shares: np.ndarray, background: float) -> np.ndarray:
        """Return the mean `rates` of a mixture. Late retrials keep their mean rate."""
        attempts = 1 - self.late + self.late * background / self.attempts
        return (shares * attempts) @ self._interpolation @ self.rates

    def rates_at(self, filling: float) -> np.ndarray:
        """Return the curve's rates at one filling."""
        return cubic_weights(self.known, np.array([filling]))[0] @ self.rates

    def attempts_at(self, filling: float) -> float:
        """Return the attempts for each fresh call, at one filling."""
        return float(np.interp(filling, self.fillings, self.attempts))


def cubic_weights(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the matrix that interpolates by the cubic through the four nearest points.

    Beyond the ends it is level. A spline would let the large losses of a full network
    ring in the small ones of an empty one.
    """
    wanted = np.clip(wanted, known[0], known[-1])
    count = min(_POINTS_OF_A_CUBIC, len(known))
    centred = np.searchsorted(known, wanted) - _POINTS_OF_A_CUBIC // 2
    first = np.clip(centred, 0, len(known) - count)
    nearest = [known[first + offset] for offset in range(count)]

    matrix = np.zeros((len(wanted), len(known)))
    for i in range(count):
        weight = np.ones(len(wanted))
        for j in range(count):
            if j != i:  # Lagrange's formula
                weight *= (wanted - nearest[j]) / (nearest[i] - nearest[j])
        matrix[np.arange(len(wanted)), first + i] = weight
    return matrix


def _even_fillings(curve: Curve) -> np.ndarray:
    """Return fillings from one end of the curve to the other, close enough for it."""
    low = curve.points[0].filling
    high = curve.points[-1].filling
    least_deviation = np.sqrt(min(point.variance for point in curve.points))
    spacing = least_deviation / _STATES_A_DEVIATION
    states = int(np.clip((high - low) / spacing, _FEWEST_STATES, _MOST_STATES))
    return np.linspace(low, high, states)


def _shared_out(weights: np.ndarray, places: np.ndarray, states: int) -> np.ndarray:
    """Divide each weight between the two states on either side of its place."""
    below = np.minimum(places.astype(int), states - 2)
    shares = np.bincount(below, weights * (below + 1 - places), states)
    return shares + np.bincount(below + 1, weights * (places - below), states)


def _running_integral(values: np.ndarray, spacing: float) -> np.ndarray:
    """Return the integral up to each state, by the trapezium rule."""
    return np.r_[0, np.cumsum(values[1:] + values[:-1]) * spacing / 2]
