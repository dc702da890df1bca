"""The refined equations with the network held fuller, or emptier, than it would be by itself.

The *filling* is the number of trunks busy in all. To hold it at a chosen value, every group's load is multiplied by
e^pressure. The pressure that this takes measures how hard the network pulls back. See "Episodes" in docs/refined.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.overload import resources
from teletraffic.analytic.overload.rates import rates_of
from teletraffic.analytic.refined.equations import Refined
from teletraffic.errors import ComputationError
from teletraffic.model.arrays import NetworkArrays

_MOST_PRESSURE = 8.0  # either way: a factor of 3,000 on the load
_RESIDUAL, _MOST_ITERATIONS = 1e-7, 300
_NUDGE = 1e-4
OPT = {}


class Point(NamedTuple):
    """The network at one filling."""

    filling: float
    gauge: float
    unknowns: np.ndarray  # those of the equations, and then the pressure
    pressure: float
    restoring: float  # the rate at which the log of the filling's probability falls, for each trunk more
    traffic: float  # the variance that arrivals add to the filling in a holding time
    variance: float  # of the filling, were the groups independent
    response: float  # of the filling to the pressure, were they independent
    rates: np.ndarray  # see `rates_of`


class HeldNetwork(Refined):
    """The unknowns are those of the refined equations and one more: the pressure, scaled to lie between 0 and 1."""

    def __init__(self, net: NetworkArrays) -> None:
        super().__init__(net)
        self._levels = np.diff(self.given.first_level)
        self.weights = np.ones(len(net.groups))
        self._direction = np.ones(len(net.groups))
        self._factors = np.ones(len(self.flows.offered))
        self._flat = np.zeros_like(self.slopes)
        self._wanted = 0.0
        self._response = 1.0

    def at_rest(self, solution: np.ndarray) -> Point:
        """The point of a solution of the refined equations, which takes no pressure."""
        self._factors[:] = 1
        super().__call__(solution)
        if OPT.get("weigh"):
            OPT["weigh"](self)
            self._factors[:] = 1
            super().__call__(solution)
        self._direction = self._traffic() / np.maximum(self.carried(), 1e-300)
        return self._point(np.append(solution, 0.5))

    def held_at(self, gauge: float, near: Point, guess: np.ndarray) -> Point:
        """Raises `ComputationError` if no pressure holds the network there."""
        self._wanted = gauge
        self._response = near.response
        unknowns = fixed_point(self._held, guess, "accelerated", _RESIDUAL, _MOST_ITERATIONS).point
        point = self._point(unknowns)
        if not abs(point.gauge - gauge) < 0.1 * abs(near.gauge - gauge):
            raise ComputationError("no load fills the network so far")
        return point

    def _held(self, unknowns: np.ndarray) -> np.ndarray:
        self.evaluations += 1
        pressure = _pressure(unknowns)
        self._factors = self._by_level(pressure * self._direction)
        self.take(unknowns[:-1])
        self.find_flows()
        # One Newton step on the pressure, with the flows as they are, keeps the gauge where it is wanted.
        more = min(max((self._wanted - self._gauge(0.0)) / self._response, -1.0), 1.0)
        factors = self._by_level(more * self._direction)
        self.flows.offered[:] *= factors
        self.congest()
        self.flows.offered[:] /= factors
        return np.append(self.image(), min(max((pressure + more) / (2 * _MOST_PRESSURE) + 0.5, 0.0), 1.0))

    def _pass_traffic(self, linked: bool) -> None:
        super()._pass_traffic(linked)
        self.flows.offered[:] *= self._factors

    def _by_level(self, pressures: np.ndarray) -> np.ndarray:
        return np.repeat(np.exp(pressures), self._levels)

    def _gauge(self, more: float) -> float:
        """The filling that the flows would give with so much more pressure, were the groups independent."""
        offered = self.flows.offered * self._by_level(more * self._direction) if more else self.flows.offered
        resources.congest_groups(self.net, self.flows._replace(offered=offered), self._flat, self.caused)
        carried = np.add.reduceat(offered * (1 - self.caused.blocked), self.given.first_level[:-1])
        return float(self.weights @ carried)

    def _traffic(self) -> np.ndarray:
        """By group: its own calls, and those that it shares with the groups before and after it."""
        groups, shared = self.coupling.limits.group, self.coupling.shared
        weights = self.weights[groups]
        linked = np.bincount(groups, shared @ weights + weights @ shared, len(self.weights))
        return np.asarray(self.weights * self.carried() + linked)

    def _point(self, unknowns: np.ndarray) -> Point:
        """Where the equations were last evaluated."""
        carried, pressure = self.carried(), _pressure(unknowns)
        traffic = float(self.weights @ self._traffic())
        leverage = float(self.weights @ (carried * self._direction)) / traffic
        gauge = self._gauge(0.0)
        response = (self._gauge(_NUDGE) - gauge) / _NUDGE
        self.flows.offered[:] /= self._factors  # the figures are those of the real traffic
        rates = rates_of(self)
        filling = float(self.weights @ carried)
        return Point(filling, gauge, unknowns, pressure, pressure * leverage, traffic, response / leverage, response, rates)


def _pressure(unknowns: np.ndarray) -> float:
    return float(unknowns[-1] - 0.5) * 2 * _MOST_PRESSURE
