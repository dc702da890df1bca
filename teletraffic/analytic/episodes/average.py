"""A network's long-run figures, as the average over its episodes.

See "Episodes" in docs/refined.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.episodes.chain import Chain
from teletraffic.analytic.episodes.curve import DOWN, UP, Curve
from teletraffic.analytic.episodes.filling import Point, weights_of
from teletraffic.analytic.overload.rates import loss_of, named
from teletraffic.analytic.refined.equations import Refined
from teletraffic.analytic.refined.modes import TINY
from teletraffic.system.arrays import NetworkArrays

# Congestion that takes longer than this to end by itself is a regime of its own, not an
# episode. With calls of three minutes it is two days.
LONGEST_EPISODE = 1000  # holding times

# Each of these is minus the log of a state's share, beside that of the likeliest.
_RARE = 6  # the curve is followed until both the time and the loss are so rare
_RAREST = 16  # or until the time alone is so rare
_CUT_SHORT = 3  # a curve that ends sooner has left out states that count

_FEWEST_POINTS = 5
_MOST_ROUNDS = 200  # each takes the retrials one generation on; a few are usual
_SETTLED = 1e-9  # the relative change in the retrials at which the rounds stop
_NUDGE = 1e-3  # of the load, for the elasticity


class Episodes(NamedTuple):
    """The average, and what tells how far to trust it."""

    rates: np.ndarray  # see `rates_of`
    covers: tuple[float, float]  # the least and the greatest filling in the average
    weights: np.ndarray  # of the groups in the filling
    elasticity: float  # the percentage by which the loss rises for 1% more load
    cut_short: bool  # the curve could not be followed to the fullest states that count
    # The mean sojourns in seconds, if the average is over two basins. Otherwise NaN.
    clear_for: float
    congested_for: float

    @property
    def comes_and_goes(self) -> bool:
        """Whether the average is over a clear and a congested basin."""
        return not math.isnan(self.congested_for)

    def includes(self, carried: np.ndarray) -> bool:
        """Return whether the average takes in the state with these erlangs by group."""
        least, greatest = self.covers
        return bool(least <= self.weights @ carried <= greatest)


class Stationary(NamedTuple):
    """The chain in the long run."""

    law: np.ndarray
    shares: np.ndarray  # see `Chain.mixture`
    background: float  # see `Chain.force`


class Basins(NamedTuple):
    """The states that the network visits in the long run.

    A *basin* is a range of fillings that lead to one solution.
    """

    states: slice
    # The mean sojourns in holding times, if there are two basins.
    clear_for: float = math.nan
    congested_for: float = math.nan


def episodes_of(
    equations: Refined, solution: np.ndarray, alone: bool = False
) -> Episodes | None:
    """Return the average about a solution, or None if congestion cannot feed itself.

    The equations must have been evaluated last at the `solution`. With `alone`, the
    average is over the solution's own basin, however brief the sojourns there.
    """
    curve = traced(equations, solution)
    if curve is None:
        return None
    net = equations.net
    home = curve.home
    chain = Chain(curve)
    basins = basins_of(chain, home.filling, alone)
    usual = stationary(chain, basins.states, home.attempts)
    rates = chain.averaged(usual.shares, usual.background)

    busier = stationary(chain, basins.states, usual.background, load=1 + _NUDGE)
    busier_rates = chain.averaged(busier.shares, busier.background)
    growth = loss_of(net, busier_rates) / max(loss_of(net, rates), TINY)

    counted = home.rates + curve.share_counted(equations.flows) * (rates - home.rates)
    visited = chain.fillings[basins.states]
    return Episodes(
        rates=_balanced(net, counted),
        covers=(visited[0], visited[-1]),
        weights=curve.weights,
        elasticity=(growth - 1) / _NUDGE,
        cut_short=curve.depth < _CUT_SHORT and visited[-1] == chain.fillings[-1],
        clear_for=basins.clear_for * net.holding,
        congested_for=basins.congested_for * net.holding,
    )


def _balanced(net: NetworkArrays, vector: np.ndarray) -> np.ndarray:
    """Scale each stream's rates, so that its attempts are its fresh calls and retrials.

    An average makes them so only nearly.
    """
    vector = vector.copy()
    rates = named(net, vector)
    failures = (rates.no_circuit, rates.timed_out, rates.controlled)
    answer = net.nodes["answer"][net.streams["destination"]]
    answered = (rates.attempts - sum(failures)) * answer
    fresh = rates.attempts - net.retry * (rates.attempts - answered)
    factors = np.ones(len(fresh))
    np.divide(net.streams["rate"], fresh, out=factors, where=fresh > 0)
    for by_stream in (rates.attempts, *failures):
        by_stream *= factors  # each is a view of the vector
    return vector


def traced(equations: Refined, solution: np.ndarray) -> Curve | None:
    """Return the curve through a solution, or None if there are no episodes.

    The equations must have been evaluated last at the `solution`.
    """
    weights = weights_of(equations)
    if not weights.any():
        return None
    curve = Curve(equations.net, weights, solution)
    if not curve.share_counted(equations.flows):
        return None
    curve.depth = _trace(curve, UP)
    _trace(curve, DOWN)
    return curve if len(curve.points) >= _FEWEST_POINTS else None


def _trace(curve: Curve, way: int) -> float:
    """Extend the curve one way from its home, over all the states that count.

    Returns how rare its end is, as minus a logarithm. That is infinite if the curve was
    given up on its descent into another, lasting regime.
    """
    last = curve.home
    potential = 0.0
    lowest = 0.0
    highest = 0.0
    log_most_lost = _log_loss(last)
    while curve.extend(way):
        point = curve.end(way)
        mean_force = (point.restoring + last.restoring) / 2
        potential += mean_force * (point.filling - last.filling)
        last = point
        lowest = min(lowest, potential)
        highest = max(highest, potential)
        log_lost = _log_loss(point) - potential  # the state's part in the whole loss
        log_most_lost = max(log_most_lost, log_lost)

        rarity = potential - lowest
        rarity_of_loss = log_most_lost - log_lost
        if rarity > _RAREST or min(rarity, rarity_of_loss) > _RARE:
            break
        if highest - potential > _RAREST:
            return math.inf
    return potential - lowest


def _log_loss(point: Point) -> float:
    return math.log(max(point.loss, TINY))


def basins_of(chain: Chain, home: float, alone: bool) -> Basins:
    """Return the basin that has the filling `home`, or all if congestion soon ends."""
    force = chain.force()
    ridges = np.flatnonzero((force[:-1] > 0) & (force[1:] <= 0)) + 1
    edges = np.r_[0, ridges, len(force)]
    own = int(np.searchsorted(chain.fillings[ridges], home))
    own_basin = Basins(slice(edges[own], edges[own + 1]))
    ends_on_a_descent = force[0] > 0 or force[-1] < 0  # into a basin that it leaves out
    if alone or not len(ridges) or ends_on_a_descent:
        return own_basin

    potential = chain.potential(force)
    ridge = ridges[potential[ridges].argmax()]
    clear = int(potential[:ridge].argmin())
    congested = int(ridge + potential[ridge:].argmin())
    congested_for = chain.passage_time(potential, congested, clear)
    if congested_for > LONGEST_EPISODE:
        return own_basin
    clear_for = chain.passage_time(potential, clear, congested)
    return Basins(slice(0, len(force)), clear_for, congested_for)


def stationary(
    chain: Chain, states: slice, background: float, load: float = 1
) -> Stationary:
    """Return the law over these states, with the mean rate of retrials that it makes.

    Each depends on the other, so they are found in turn, from a guess at `background`.
    """
    for _ in range(_MOST_ROUNDS):
        force = chain.force(background, load)
        potential = chain.potential(force)[states]
        law = np.zeros(len(force))
        law[states] = np.exp(potential.min() - potential)
        shares = chain.mixture(law, -force, force)
        before = background
        background = float(shares @ chain.attempts)
        if abs(background / before - 1) < _SETTLED:
            break
    return Stationary(law / law.sum(), shares, background)
