"""The refined equations with the network held fuller, or emptier, than it would be.

The *filling* is the number of trunks busy, with each group weighted by its part in an
episode. To hold it at a chosen value, a *pressure* θ multiplies the groups' loads by
about e^θ. The pressure that this takes measures how hard the network pulls back. See
"Episodes" in docs/refined.md.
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

_MOST_PRESSURE = 8.0  # either way, which is a factor of 3,000 on the load
_MOST_PRESSURE_STEP = 1.0  # in one evaluation of the equations
_RESIDUAL = 1e-7
_MOST_ITERATIONS = 150  # from a neighbouring point, ten are usual
_MOST_MISS = 0.1  # the share of the way from that point by which a new one may be off
_NUDGE = 1e-4  # of the pressure, for a derivative
# A call counts for its group and a neighbour on each side, each with a weight up to 1.
_MOST_DIRECTION = 3
# A group's load is raised by so many standard deviations, to see if it takes part.
_EPISODE_DEPTH = 2


class Point(NamedTuple):
    """The network at one filling."""

    filling: float
    restoring: float  # the fall in the log of its probability, for each trunk more
    variance: float  # of the filling, were the groups independent
    traffic: float  # the variance that arrivals add to the filling in a holding time
    sharing: float  # that variance, over what it would be if every call took one group
    leverage: float  # the fall in `restoring`, for a rise of 1 in the log of all loads
    attempts: float  # for each fresh call
    rates: np.ndarray  # see `rates_of`
    loss: float

    # The rest are for finding the next point from this one.
    unknowns: np.ndarray  # those of `HeldNetwork`
    # The filling without peakedness. It is what is held, since it rises steadily with
    # the pressure.
    gauge: float
    response: float  # of the gauge to the pressure, with the flows unchanged


def feeds_itself(equations: Refined) -> np.ndarray:
    """Return, by group, whether its overflow comes back to it by way of other groups.

    Only that makes episodes. The equations must have been evaluated.
    """
    count = len(equations.net.groups)
    sources, targets = np.nonzero(equations.coupling.overflow > 0)
    if not len(sources):
        return np.zeros(count, bool)
    from scipy import sparse

    group_of_limit = equations.coupling.limits.group
    ends = (group_of_limit[sources], group_of_limit[targets])
    overflows = sparse.coo_array((np.ones(len(sources)), ends), (count, count))
    _, component = sparse.csgraph.connected_components(overflows, connection="strong")
    return np.bincount(component)[component] > 1


def weights_of(equations: Refined) -> np.ndarray:
    """Return each group's weight in the filling. The largest is 1, unless all are 0.

    It goes as the share of one more erlang that the group would pass on in an episode.
    So a group with trunks to spare gets nearly 0, as it must, or its comings and goings
    would drown those of the crowded groups.
    """
    trunks = equations.net.groups["trunks"]
    full = equations.given.blocked[equations.given.first_level[:-1]]
    load = np.maximum(equations.carried(), 0) / np.maximum(1 - full, LEAST_SHARE)
    load += _EPISODE_DEPTH * np.sqrt(load)

    lost = erlang_b(trunks, load)
    idle = trunks - load * (1 - lost)
    passed_on = lost * idle / np.maximum(1 - lost, LEAST_SHARE)
    weights = np.clip(passed_on, 0, 1) * feeds_itself(equations)
    return weights / max(weights.max(), TINY)


class HeldNetwork(Refined):
    """The refined equations with one more unknown, which stands for the pressure."""

    def __init__(self, net: NetworkArrays, weights: np.ndarray) -> None:
        super().__init__(net)
        self.weights = weights
        self._levels = np.diff(self.given.first_level)
        self._no_slopes = np.zeros_like(self.slopes)
        self._direction = weights  # by group: the part of the pressure that it gets
        self._factors = np.ones(len(self.flows.offered))  # by level: on the load
        self._wanted_gauge = 0.0
        self._response = 1.0

    def at_rest(self, solution: np.ndarray) -> Point:
        """Return the point of a solution, which takes no pressure. Call this first."""
        self(solution)
        # Chance fills the network with whole calls, so a group is pressed for its
        # neighbours on their routes too.
        for_each_call = self._traffic() / np.maximum(self.carried(), TINY)
        self._direction = np.clip(for_each_call, 0, _MOST_DIRECTION)
        return self._point(np.append(solution, _unknown_of(pressure=0)))

    def held_at(self, gauge: float, near: Point, guess: np.ndarray) -> Point:
        """Return the point with this gauge, from a `guess` at its unknowns.

        Raises `ComputationError` if no pressure holds the network there.
        """
        self._wanted_gauge = gauge
        self._response = near.response
        found = fixed_point(
            self._held, guess, "accelerated", _RESIDUAL, _MOST_ITERATIONS
        )
        point = self._point(found.point)
        arrived = abs(point.gauge - gauge) < _MOST_MISS * abs(near.gauge - gauge)
        if not (arrived and point.variance > 0):
            raise ComputationError("no load fills the network so far")
        return point

    def refusals(self, flows: Flows) -> float:
        """Return the share of their calls that the pressed groups refuse."""
        refused = float(self._direction @ flows.groups["refused"])
        asked = float(self._direction @ flows.groups["asked"])
        return refused / max(asked, TINY)

    def _held(self, unknowns: np.ndarray) -> np.ndarray:
        """Evaluate the map whose fixed point has the wanted gauge."""
        self.evaluations += 1
        pressure = _pressure_of(unknowns)
        self._factors = self._load_factors(pressure)
        self.take(unknowns[:-1])
        self.find_flows()

        # One Newton step on the pressure, with the flows as they are, holds the gauge.
        step = (self._wanted_gauge - self._gauge()) / self._response
        step = min(max(step, -_MOST_PRESSURE_STEP), _MOST_PRESSURE_STEP)
        factors = self._load_factors(step)
        self.flows.offered[:] *= factors
        self.congest()
        self.flows.offered[:] /= factors
        return np.append(self.image(), _unknown_of(pressure + step))

    def _pass_traffic(self, linked: bool) -> None:
        super()._pass_traffic(linked)
        self.flows.offered[:] *= self._factors

    def _load_factors(self, pressure: float) -> np.ndarray:
        """Return, by level, the factor that a pressure puts on the load."""
        return np.repeat(np.exp(pressure * self._direction), self._levels)

    def _gauge(self, more_pressure: float = 0.0) -> float:
        """Return the gauge under the present flows. Overwrites `caused.blocked`."""
        offered = self.flows.offered
        if more_pressure:
            offered = offered * self._load_factors(more_pressure)
        flows = self.flows._replace(offered=offered)
        resources.congest_groups(self.net, flows, self._no_slopes, self.caused)
        by_level = offered * (1 - self.caused.blocked)
        carried = np.add.reduceat(by_level, self.given.first_level[:-1])
        return float(self.weights @ carried)

    def _traffic(self) -> np.ndarray:
        """Return each group's erlangs, with every call weighted by what it fills.

        That is the weight of the group, plus those of its neighbours on the route.
        """
        group_of_limit = self.coupling.limits.group
        shared = self.coupling.shared
        weights = self.weights[group_of_limit]
        by_limit = shared @ weights + weights @ shared
        of_neighbours = np.bincount(group_of_limit, by_limit, len(self.weights))
        return self.weights * self.carried() + of_neighbours

    def _point(self, unknowns: np.ndarray) -> Point:
        """Return the point at which the equations were last evaluated."""
        weighted = self.weights * self.carried()
        filling = float(weighted.sum())
        traffic = max(float(self.weights @ self._traffic()), TINY)
        unshared_traffic = max(float(self.weights @ weighted), TINY)
        force_of_pressure = max(float(weighted @ self._direction) / traffic, TINY)
        gauge = self._gauge()
        response = (self._gauge(_NUDGE) - gauge) / _NUDGE

        # The figures are those of the real traffic, without the pressure.
        self.flows.offered[:] /= self._factors
        rates = rates_of(self)
        attempts = self.flows.pairs["attempts"].sum() / self.net.streams["rate"].sum()
        return Point(
            filling=filling,
            restoring=_pressure_of(unknowns) * force_of_pressure,
            variance=response / force_of_pressure,
            traffic=traffic,
            sharing=traffic / unshared_traffic,
            leverage=filling / traffic,
            attempts=float(attempts),
            rates=rates,
            loss=loss_of(self.net, rates),
            unknowns=unknowns,
            gauge=gauge,
            response=response,
        )


def _unknown_of(pressure: float) -> float:
    """Return the pressure scaled to lie between 0 and 1, like every other unknown."""
    return min(max(pressure / (2 * _MOST_PRESSURE) + 0.5, 0.0), 1.0)


def _pressure_of(unknowns: np.ndarray) -> float:
    return float(unknowns[-1] - 0.5) * 2 * _MOST_PRESSURE
