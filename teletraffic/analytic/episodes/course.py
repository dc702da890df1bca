"""What episodes add to a transient's figures.

The reduced-load equations follow the typical moment. Beside them the filling's law is followed, and the *excess* of
its average figures over the typical moment's is added to theirs. See "Episodes in a transient" in docs/transients.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.episodes import drift
from teletraffic.analytic.episodes.average import basins_of, stationary
from teletraffic.analytic.episodes.chain import Chain, cubic_weights
from teletraffic.analytic.episodes.curve import DOWN, UP, Curve
from teletraffic.analytic.overload.dynamics import Dynamics

_COVER = 4  # standard deviations on each side of the typical moment, which the curve must reach
_EDGE = math.exp(
    -5
)  # it is also extended where its end has more than this share of the law's peak, or the loss's
_MORE_POINTS = 3  # are added at a time
_CLEARANCE = 3  # standard deviations above the curve's lowest point; any closer, and that end would push the law up


class Spread(NamedTuple):
    """How the network is spread about its typical moment."""

    curve: Curve
    chain: Chain
    law: np.ndarray  # by the chain's states
    attempts: float  # the excess of the retrials that come as a steady background, for each fresh call
    excess: np.ndarray  # laid out as `Moment.figures`


def stationary_spread(dynamics: Dynamics, curve: Curve) -> Spread:
    """As `solve` has it."""
    chain = Chain(curve)
    state = stationary(
        chain, basins_of(chain, curve.home.filling, False).states, curve.home.attempts
    )
    excess = _excess(
        dynamics,
        curve,
        chain,
        chain.averaged(state.shares, state.background),
        curve.home.filling,
    )
    return Spread(
        curve,
        chain,
        drift.normalised(state.law),
        state.background - curve.home.attempts,
        excess,
    )


def moved_to(
    curve: Curve, spread: Spread | None, busy: np.ndarray, excess: np.ndarray
) -> Spread | None:
    """The spread on this curve, while the typical moment has so many trunks `busy` in each group.

    None if the curve does not reach so far. Without an earlier spread, the groups are taken to be independent, and
    `excess` is what is left of earlier episodes.
    """
    filling = float(curve.weights @ busy)
    if spread is not None and spread.curve is curve:
        _extend_where_visited(spread)
    if not _reaches(curve, filling):
        return None
    if (
        spread is not None
        and spread.curve is curve
        and len(spread.chain.known) == len(curve.points)
    ):
        return spread
    chain = Chain(curve)
    if spread is None:
        return Spread(curve, chain, drift.normal_law(chain, filling), 0.0, excess)
    # Another curve weights the groups differently, so the law is carried over in standard deviations.
    weights = spread.curve.weights
    scale = math.sqrt((curve.weights**2 @ busy) / (weights**2 @ busy))
    fillings = filling + scale * (spread.chain.fillings - weights @ busy)
    return spread._replace(
        curve=curve,
        chain=chain,
        law=drift.redrawn(spread.law, fillings, chain.fillings),
    )


def later(
    dynamics: Dynamics,
    spread: Spread,
    before: np.ndarray,
    after: np.ndarray,
    seconds: float,
) -> Spread:
    """The spread so many seconds on, in which the typical moment's trunks busy go from `before` to `after`."""
    curve, chain, net = spread.curve, spread.chain, spread.curve.net
    span = seconds / net.holding
    begin, end = float(curve.weights @ before), float(curve.weights @ after)
    middle = (begin + end) / 2
    # The reduced-load equations know the loads and the callers who wait to retry. The chain is made to keep pace.
    load = drift.matching_load(chain, middle, (end - begin) / span)
    force = chain.force(_attempts_at(chain, middle) + spread.attempts, load)
    law = drift.drifted(chain, spread.law, force, span, end - begin)
    shares = chain.mixture(law, drift.log_slope(chain, law), force)

    typical_attempts = _attempts_at(chain, end)
    attempts = float(shares @ chain.attempts) - typical_attempts
    attempts += (spread.attempts - attempts) * math.exp(-seconds / net.retry_delay)
    attempts = max(
        attempts, 1 - typical_attempts
    )  # there cannot be fewer attempts than fresh calls
    excess = _excess(
        dynamics, curve, chain, chain.averaged(shares, typical_attempts + attempts), end
    )
    held = dynamics.calls_held  # these follow the calls admitted, a holding time behind
    excess[held] += (spread.excess[held] - excess[held]) * math.exp(-span)
    return Spread(curve, chain, law, attempts, excess)


def _attempts_at(chain: Chain, filling: float) -> float:
    return float(np.interp(filling, chain.fillings, chain.attempts))


def _excess(
    dynamics: Dynamics, curve: Curve, chain: Chain, rates: np.ndarray, filling: float
) -> np.ndarray:
    """The figures of these rates, less those of the curve at this filling, as far as they count in the latest step."""
    typical = cubic_weights(chain.known, np.array([filling]))[0] @ chain.rates
    counted = typical + curve.share_counted(dynamics.flows) * (rates - typical)
    return np.asarray(
        dynamics.steady_figures(curve.net, counted)
        - dynamics.steady_figures(curve.net, typical)
    )


def _reaches(curve: Curve, filling: float) -> bool:
    """Extends the curve round this filling, as far as the equations allow."""
    for way in (DOWN, UP):
        while _deviations_to_end(curve, filling, way) < _COVER and curve.extend(way):
            pass
    if abs(filling - curve.home.filling) < math.sqrt(curve.home.variance):
        return True  # `solve` averages there too, however near the ends are
    return (
        _deviations_to_end(curve, filling, DOWN) > _CLEARANCE
        and _deviations_to_end(curve, filling, UP) > 0
    )


def _deviations_to_end(curve: Curve, filling: float, way: int) -> float:
    end = curve.end(way)
    return way * (end.filling - filling) / math.sqrt(end.variance)


def _extend_where_visited(spread: Spread) -> None:
    curve, chain, law = spread.curve, spread.chain, spread.law
    lost = law * np.interp(chain.fillings, chain.known, chain.losses)
    visited = {
        DOWN: law[0] > _EDGE * law.max(),
        UP: law[-1] > _EDGE * law.max() or lost[-1] > _EDGE * lost.max(),
    }
    for way in (DOWN, UP):
        for _ in range(_MORE_POINTS if visited[way] else 0):
            curve.extend(way)
