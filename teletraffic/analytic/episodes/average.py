"""A network's long-run figures, as the average over its episodes. See "Episodes" in docs/refined.md."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.episodes.chain import Chain
from teletraffic.analytic.episodes.curve import DOWN, UP, Curve
from teletraffic.analytic.episodes.filling import weights_of
from teletraffic.analytic.overload.rates import loss_of, named
from teletraffic.analytic.refined.equations import Refined
from teletraffic.analytic.refined.modes import TINY
from teletraffic.system.arrays import NetworkArrays

# Congestion that takes longer than this to end by itself is a regime of its own, not an episode. With calls of three
# minutes it is two days.
LONGEST_EPISODE = 1000  # holding times
# The curve is followed until its states hold a share e^-_RARE of the time and of the loss, and no further than to
# those that hold e^-_RAREST of the time.
_RARE, _RAREST = 6, 16
_CUT_SHORT = 3  # a curve that ends before this has left out states that count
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
    cut_short: (
        bool  # the equations could not be followed to the fullest states that count
    )
    # If the average is over a clear and a congested basin, the mean stay in each, in seconds.
    clear_for: float
    congested_for: float

    @property
    def comes_and_goes(self) -> bool:
        """Whether the average is over two basins."""
        return not math.isnan(self.congested_for)

    def includes(self, carried: np.ndarray) -> bool:
        """Whether the state in which the groups carry so many erlangs is among those averaged."""
        return bool(self.covers[0] <= self.weights @ carried <= self.covers[1])


class Stationary(NamedTuple):
    law: np.ndarray
    shares: np.ndarray  # see `Chain.mixture`
    background: float  # see `Chain.force`


class Basins(NamedTuple):
    states: slice  # those that the network visits in the long run
    clear_for: float = math.nan  # holding times
    congested_for: float = math.nan


def episodes_of(
    equations: Refined, solution: np.ndarray, alone: bool = False
) -> Episodes | None:
    """None if congestion cannot feed itself. The equations must have been evaluated last at their `solution`.

    With `alone`, the average is over the solution's own basin, however brief its stays there.
    """
    curve = traced(equations, solution)
    if curve is None:
        return None
    net = equations.net
    chain = Chain(curve)
    basins = basins_of(chain, curve.home.filling, alone)
    state = stationary(chain, basins.states, curve.home.attempts)
    rates = chain.averaged(state.shares, state.background)
    busier = stationary(chain, basins.states, state.background, 1 + _NUDGE)
    growth = loss_of(net, chain.averaged(busier.shares, busier.background)) / max(
        loss_of(net, rates), TINY
    )
    visited = chain.fillings[basins.states]
    return Episodes(
        rates=_balanced(
            net,
            curve.home.rates
            + curve.share_counted(equations.flows) * (rates - curve.home.rates),
        ),
        covers=(visited[0], visited[-1]),
        weights=curve.weights,
        elasticity=(growth - 1) / _NUDGE,
        cut_short=curve.depth < _CUT_SHORT and visited[-1] == chain.fillings[-1],
        clear_for=basins.clear_for * net.holding,
        congested_for=basins.congested_for * net.holding,
    )


def _balanced(net: NetworkArrays, vector: np.ndarray) -> np.ndarray:
    """With each pair's attempts exactly its fresh calls and their retrials, which an average makes them only nearly."""
    vector = vector.copy()
    rates = named(net, vector)
    failures = (rates.no_circuit, rates.timed_out, rates.controlled)
    answered = (rates.attempts - sum(failures)) * net.nodes["answer"][
        net.streams["destination"]
    ]
    fresh = rates.attempts - net.retry * (rates.attempts - answered)
    factors = np.divide(
        net.streams["rate"], fresh, out=np.ones(len(fresh)), where=fresh > 0
    )
    for by_pair in (rates.attempts, *failures):
        by_pair *= factors  # each is a view of the vector
    return vector


def traced(equations: Refined, solution: np.ndarray) -> Curve | None:
    """The curve through the `solution`, at which the equations were last evaluated. None if there are no episodes."""
    weights = weights_of(equations)
    if not weights.any():
        return None
    curve = Curve(equations.net, weights, solution)
    if not curve.share_counted(equations.flows):
        return None
    curve.depth = _trace(curve)
    return curve if len(curve.points) >= _FEWEST_POINTS else None


def _trace(curve: Curve) -> float:
    """Extend the curve both ways, over all that counts. Returns how rare its top end is, as minus a logarithm.

    It is infinite where the curve was given up on the way down into another, lasting regime.
    """
    rarity = {}
    for way in (UP, DOWN):
        last = curve.home
        potential = lowest = highest = 0.0
        most_lost = math.log(
            max(last.loss, TINY)
        )  # the log of a state's part in the loss
        while curve.extend(way):
            point = curve.end(way)
            potential += (
                (point.restoring + last.restoring) / 2 * (point.filling - last.filling)
            )
            last = point
            lowest = min(lowest, potential)
            highest = max(highest, potential)
            lost = math.log(max(point.loss, TINY)) - potential
            most_lost = max(most_lost, lost)
            if (
                potential - lowest > _RAREST
                or min(potential - lowest, most_lost - lost) > _RARE
            ):
                break
            if highest - potential > _RAREST:
                potential = math.inf
                break
        rarity[way] = potential - lowest
    return rarity[UP]


def basins_of(chain: Chain, home: float, alone: bool) -> Basins:
    """A basin is a range of fillings that lead to one solution. `home` is a filling in the solution's own."""
    force = chain.force()
    ridges = np.flatnonzero((force[:-1] > 0) & (force[1:] <= 0)) + 1
    edges = np.r_[0, ridges, len(force)]
    own = int(np.searchsorted(chain.fillings[ridges], home))
    own_basin = Basins(slice(edges[own], edges[own + 1]))
    if (
        not len(ridges) or alone or force[0] > 0 or force[-1] < 0
    ):  # or the curve ends on the way into another basin
        return own_basin
    potential = chain.potential(force)
    ridge = ridges[potential[ridges].argmax()]
    clear = int(potential[:ridge].argmin())
    congested = int(ridge + potential[ridge:].argmin())
    congested_for = chain.passage_time(potential, congested, clear)
    if congested_for > LONGEST_EPISODE:
        return own_basin
    return Basins(
        slice(0, len(force)),
        chain.passage_time(potential, clear, congested),
        congested_for,
    )


def stationary(
    chain: Chain, states: slice, background: float, load: float = 1
) -> Stationary:
    """The law over these states, together with the mean rate of retrials that it makes. `background` is a guess."""
    for _ in range(_MOST_ROUNDS):
        force = chain.force(background, load)
        potential = chain.potential(force)[states]
        law = np.zeros(len(force))
        law[states] = np.exp(potential.min() - potential)
        shares = chain.mixture(law, -force, force)
        before, background = background, float(shares @ chain.attempts)
        if abs(background / before - 1) < _SETTLED:
            break
    return Stationary(law / law.sum(), shares, background)
