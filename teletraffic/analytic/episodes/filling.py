"""The refined equations with the network held fuller, or emptier, than it would be by itself.

The *filling* is the number of trunks busy, with each group weighted by its part in an episode. To hold it at a chosen
value, a *pressure* multiplies the groups' loads. The pressure that this takes measures how hard the network pulls
back. See "Episodes" in docs/refined.md.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.overload import resources
from teletraffic.analytic.overload.rates import loss_of, rates_of
from teletraffic.analytic.overload.state import Flows
from teletraffic.analytic.refined.equations import Refined
from teletraffic.analytic.refined.modes import LEAST_SHARE, TINY
from teletraffic.errors import ComputationError
from teletraffic.formulas.erlang import erlang_b
from teletraffic.system.arrays import NetworkArrays

_MOST_PRESSURE = (
    8.0  # either way. It is a logarithm, so this is a factor of 3,000 on the load
)
_RESIDUAL = 1e-7
_MOST_ITERATIONS = 150  # from a neighbouring point, ten are usual
_NUDGE = 1e-4  # of the pressure, for a derivative
_MOST_DIRECTION = 3  # a call counts for its group and for one neighbour on each side, each with a weight of at most 1
_EPISODE_DEPTH = 2  # standard deviations by which a group's load is raised, to see whether it takes part


class Point(NamedTuple):
    """The network at one filling."""

    filling: float
    restoring: float  # how fast the log of the filling's probability falls, for each trunk more
    variance: float  # of the filling, were the groups independent
    traffic: float  # the variance that arrivals add to the filling in a holding time
    sharing: float  # that variance, over what it would be if every call took one group
    leverage: (
        float  # the fall in `restoring`, for each unit rise in the log of all the loads
    )
    attempts: float  # over the fresh calls
    rates: np.ndarray  # see `rates_of`
    loss: float
    # To find the next point from:
    unknowns: np.ndarray  # those of `HeldNetwork`
    gauge: float  # the filling without peakedness, which is what is held: it rises steadily with the pressure
    response: float  # of the gauge to the pressure, with the flows unchanged


def feeds_itself(equations: Refined) -> np.ndarray:
    """By group: whether its overflow comes back to it, by way of other groups' overflow. Only that makes episodes.

    The equations must have been evaluated.
    """
    count, groups = len(equations.net.groups), equations.coupling.limits.group
    sources, targets = np.nonzero(equations.coupling.overflow > 0)
    if not len(sources):
        return np.zeros(count, bool)
    from scipy import sparse

    links = sparse.coo_array(
        (np.ones(len(sources)), (groups[sources], groups[targets])), (count, count)
    )
    _, loop = sparse.csgraph.connected_components(links, connection="strong")
    return np.asarray(np.bincount(loop)[loop] > 1)


def weights_of(equations: Refined) -> np.ndarray:
    """By group: the share of one more call that it would pass on in an episode, as a part of the largest share.

    A group with trunks to spare gets nearly 0. Otherwise its comings and goings would drown the crowded groups'.
    """
    trunks = equations.net.groups["trunks"]
    full = equations.given.blocked[equations.given.first_level[:-1]]
    load = np.maximum(equations.carried(), 0) / np.maximum(1 - full, LEAST_SHARE)
    load += _EPISODE_DEPTH * np.sqrt(load)
    lost = erlang_b(trunks, load)
    passed_on = lost * (trunks - load * (1 - lost)) / np.maximum(1 - lost, LEAST_SHARE)
    weights = np.clip(passed_on, 0, 1) * feeds_itself(equations)
    return np.asarray(weights / max(weights.max(), TINY))


class HeldNetwork(Refined):
    """The unknowns are those of the refined equations and one more: the pressure, scaled to lie between 0 and 1."""

    def __init__(self, net: NetworkArrays, weights: np.ndarray) -> None:
        super().__init__(net)
        self.weights = weights
        self._levels = np.diff(self.given.first_level)
        self._no_slopes = np.zeros_like(self.slopes)
        self._direction = weights  # by group: the part of the pressure that it gets
        self._factors = np.ones(len(self.flows.offered))  # by level: on the load
        self._wanted = 0.0
        self._response = 1.0

    def at_rest(self, solution: np.ndarray) -> Point:
        """The point of a solution of the refined equations, which takes no pressure. This must be the first."""
        self(solution)
        # Chance fills the network with whole calls, so a group is pressed for its neighbours on their routes too.
        self._direction = np.clip(
            self._traffic() / np.maximum(self.carried(), TINY), 0, _MOST_DIRECTION
        )
        return self._point(np.append(solution, 0.5))

    def refusals(self, flows: Flows) -> float:
        """The share of calls that the pressed groups refuse."""
        groups = flows.groups
        return float(self._direction @ groups["refused"]) / max(
            float(self._direction @ groups["asked"]), TINY
        )

    def held_at(self, gauge: float, near: Point, guess: np.ndarray) -> Point:
        """Raises `ComputationError` if no pressure holds the network there."""
        self._wanted = gauge
        self._response = near.response
        unknowns = fixed_point(
            self._held, guess, "accelerated", _RESIDUAL, _MOST_ITERATIONS
        ).point
        point = self._point(unknowns)
        if not (
            abs(point.gauge - gauge) < abs(near.gauge - gauge) / 10
            and point.variance > 0
        ):
            raise ComputationError("no load fills the network so far")
        return point

    def _held(self, unknowns: np.ndarray) -> np.ndarray:
        self.evaluations += 1
        pressure = _pressure(unknowns)
        self._factors = self._by_level(pressure)
        self.take(unknowns[:-1])
        self.find_flows()
        # One Newton step on the pressure, with the flows as they are, keeps the gauge where it is wanted.
        more = min(max((self._wanted - self._gauge()) / self._response, -1.0), 1.0)
        factors = self._by_level(more)
        self.flows.offered[:] *= factors
        self.congest()
        self.flows.offered[:] /= factors
        return np.append(
            self.image(),
            min(max((pressure + more) / (2 * _MOST_PRESSURE) + 0.5, 0.0), 1.0),
        )

    def _pass_traffic(self, linked: bool) -> None:
        super()._pass_traffic(linked)
        self.flows.offered[:] *= self._factors

    def _by_level(self, pressure: float) -> np.ndarray:
        return np.repeat(np.exp(pressure * self._direction), self._levels)

    def _gauge(self, more: float = 0.0) -> float:
        """With the flows as they are, and so much more pressure. Overwrites the blocking in `caused`."""
        offered = (
            self.flows.offered * self._by_level(more) if more else self.flows.offered
        )
        resources.congest_groups(
            self.net, self.flows._replace(offered=offered), self._no_slopes, self.caused
        )
        carried = np.add.reduceat(
            offered * (1 - self.caused.blocked), self.given.first_level[:-1]
        )
        return float(self.weights @ carried)

    def _traffic(self) -> np.ndarray:
        """By group: the erlangs that it carries, each weighted by the group and its neighbours on the call's route."""
        groups, shared = self.coupling.limits.group, self.coupling.shared
        weights = self.weights[groups]
        neighbours = np.bincount(
            groups, shared @ weights + weights @ shared, len(self.weights)
        )
        return np.asarray(self.weights * self.carried() + neighbours)

    def _point(self, unknowns: np.ndarray) -> Point:
        """Where the equations were last evaluated."""
        weighted = self.weights * self.carried()
        traffic = max(float(self.weights @ self._traffic()), TINY)
        force = max(
            float(weighted @ self._direction) / traffic, TINY
        )  # on the filling, for a unit of pressure
        gauge = self._gauge()
        response = (self._gauge(_NUDGE) - gauge) / _NUDGE
        self.flows.offered[:] /= (
            self._factors
        )  # the figures are those of the real traffic
        rates = rates_of(self)
        return Point(
            filling=float(weighted.sum()),
            restoring=_pressure(unknowns) * force,
            variance=response / force,
            traffic=traffic,
            sharing=traffic / max(float(self.weights @ weighted), TINY),
            leverage=float(weighted.sum()) / traffic,
            attempts=float(
                self.flows.pairs["attempts"].sum() / self.net.streams["rate"].sum()
            ),
            rates=rates,
            loss=loss_of(self.net, rates),
            unknowns=unknowns,
            gauge=gauge,
            response=response,
        )


def _pressure(unknowns: np.ndarray) -> float:
    return float(unknowns[-1] - 0.5) * 2 * _MOST_PRESSURE
