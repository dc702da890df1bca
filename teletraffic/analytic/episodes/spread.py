"""What episodes add to a transient's figures.

The reduced-load equations follow the typical moment. Beside them the filling's law is
followed, and the *excess* of its average figures over the typical moment's is added to
theirs. See "Episodes in a transient" in docs/transients.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.episodes import drift
from teletraffic.analytic.episodes.average import basins_of, stationary
from teletraffic.analytic.episodes.chain import Chain
from teletraffic.analytic.episodes.curve import DOWN, UP, Curve
from teletraffic.analytic.overload.dynamics import Dynamics

# The curve is extended to so many standard deviations each side of the typical moment.
_COVER = 4
# It is also extended, by so many points, where its end has more than this share of the
# peak of the law or of the loss.
_MORE_POINTS = 3
_EDGE = math.exp(-5)
# The typical moment must be so many standard deviations above the curve's lowest point.
# Any closer, and that end would push the law up.
_CLEARANCE = 3


class Spread(NamedTuple):
    """How the network is spread about its typical moment."""

    curve: Curve
    chain: Chain
    law: np.ndarray  # by the chain's states
    attempts: float  # the excess of the background of retrials, for each fresh call
    excess: np.ndarray  # laid out as `Moment.figures`


def stationary_spread(dynamics: Dynamics, curve: Curve) -> Spread:
    """Return the spread in the long run, as `solve` has it."""
    home = curve.home
    chain = Chain(curve)
    basins = basins_of(chain, home.filling, alone=False)
    law, shares, background = stationary(chain, basins.states, home.attempts)
    rates = chain.averaged(shares, background)
    return Spread(
        curve=curve,
        chain=chain,
        law=drift.normalised(law),
        attempts=background - home.attempts,
        excess=_excess(dynamics, curve, chain, rates, home.filling),
    )


def moved_to(
    curve: Curve, spread: Spread | None, busy: np.ndarray, excess: np.ndarray
) -> Spread | None:
    """Return the spread on this curve, or None if the curve does not reach so far.

    `busy` is the typical moment's trunks busy in each group. Without an earlier spread,
    the groups are taken to be independent, and `excess` is what is left of earlier
    episodes.
    """
    filling = float(curve.weights @ busy)
    if spread is not None and spread.curve is curve:
        _extend_where_visited(spread)
    _extend_around(curve, filling)
    if not _reaches(curve, filling):
        return None

    if spread is None:
        chain = Chain(curve)
        return Spread(curve, chain, drift.normal_law(chain, filling), 0.0, excess)
    if spread.curve is curve and len(spread.chain.known) == len(curve.points):
        return spread

    # Another curve weights the groups differently, so the law is carried over in
    # standard deviations from the typical moment.
    chain = Chain(curve)
    old_weights = spread.curve.weights
    scale = math.sqrt((curve.weights**2 @ busy) / (old_weights**2 @ busy))
    fillings = filling + scale * (spread.chain.fillings - old_weights @ busy)
    law = drift.resampled(spread.law, fillings, chain.fillings)
    return spread._replace(curve=curve, chain=chain, law=law)


def later(
    dynamics: Dynamics,
    spread: Spread,
    before: np.ndarray,
    after: np.ndarray,
    seconds: float,
) -> Spread:
    """Return the spread so many seconds on.

    In that time, the typical moment's trunks busy go from `before` to `after`.
    """
    curve = spread.curve
    chain = spread.chain
    span = seconds / curve.net.holding
    begin = float(curve.weights @ before)
    end = float(curve.weights @ after)
    middle = (begin + end) / 2

    # The reduced-load equations know the loads and the callers who wait to retry. The
    # chain is given the load at which it keeps pace with them.
    load = drift.matching_load(chain, middle, velocity=(end - begin) / span)
    force = chain.force(chain.attempts_at(middle) + spread.attempts, load)
    law = drift.drifted(chain, spread.law, force, span, move=end - begin)
    shares = chain.mixture(law, drift.log_slope(chain, law), force)

    # The background of retrials follows the mixture's attempts, a retry delay behind.
    typical_attempts = chain.attempts_at(end)
    attempts = float(shares @ chain.attempts) - typical_attempts
    lagging = math.exp(-seconds / curve.net.retry_delay)
    attempts += (spread.attempts - attempts) * lagging
    attempts = max(attempts, 1 - typical_attempts)  # each fresh call is an attempt

    rates = chain.averaged(shares, typical_attempts + attempts)
    excess = _excess(dynamics, curve, chain, rates, end)
    # The calls held follow those admitted, a holding time behind.
    held = dynamics.calls_held
    excess[held] += (spread.excess[held] - excess[held]) * math.exp(-span)
    return Spread(curve, chain, law, attempts, excess)


def _excess(
    dynamics: Dynamics, curve: Curve, chain: Chain, rates: np.ndarray, filling: float
) -> np.ndarray:
    """Return the figures of these rates, less those of the curve at this filling.

    They count only as far as episodes do in the latest step of `dynamics`.
    """
    typical = chain.rates_at(filling)
    counted = typical + curve.share_counted(dynamics.flows) * (rates - typical)
    with_episodes = dynamics.steady_figures(curve.net, counted)
    return with_episodes - dynamics.steady_figures(curve.net, typical)


def _extend_where_visited(spread: Spread) -> None:
    """Extend the curve at each end that the law, or the loss, has come close to."""
    chain = spread.chain
    law = spread.law
    lost = law * np.interp(chain.fillings, chain.known, chain.losses)
    ways = []
    if law[0] > _EDGE * law.max():
        ways.append(DOWN)
    if law[-1] > _EDGE * law.max() or lost[-1] > _EDGE * lost.max():
        ways.append(UP)
    for way in ways:
        for _ in range(_MORE_POINTS):
            spread.curve.extend(way)


def _extend_around(curve: Curve, filling: float) -> None:
    """Extend the curve to cover a filling, as far as the equations allow."""
    for way in (DOWN, UP):
        while _deviations_to_end(curve, filling, way) < _COVER:
            if not curve.extend(way):
                break


def _reaches(curve: Curve, filling: float) -> bool:
    """Return whether the curve is long enough for a law about this filling."""
    if abs(filling - curve.home.filling) < math.sqrt(curve.home.variance):
        return True  # `solve` averages there too, however near the ends are
    return (
        _deviations_to_end(curve, filling, DOWN) > _CLEARANCE
        and _deviations_to_end(curve, filling, UP) > 0
    )


def _deviations_to_end(curve: Curve, filling: float, way: int) -> float:
    end = curve.end(way)
    return way * (end.filling - filling) / math.sqrt(end.variance)
