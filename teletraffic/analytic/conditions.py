"""The loads, controls and failures of one moment, and their steady state."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.methods import equations_of
from teletraffic.analytic.overload.equations import Equations, check_steady
from teletraffic.errors import ComputationError
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.network import NetworkSystem
from teletraffic.system.streams import factors_by_stream

_RESIDUAL = 1e-9
_MOST_ITERATIONS = 2000


class Conditions(NamedTuple):
    """All that decides which steady state a network is heading for."""

    epoch: int  # the place in `NetworkSystem.epochs` of its controls and failures
    factors: tuple[float, ...]  # by load profile
    collapsed: bool = False  # whether the machines are in their congested regime

    def rates(self, network: NetworkSystem) -> np.ndarray:
        """Return each stream's fresh calls a second."""
        streams = network.arrays.streams
        return streams["rate"] * factors_by_stream(streams, self.factors)

    def arrays(self, network: NetworkSystem) -> NetworkArrays:
        """Return the network as it would be if these conditions lasted."""
        net = network.epochs[self.epoch].arrays
        streams = net.streams.copy()
        streams["rate"] = self.rates(network)
        return net._replace(streams=streams)

    def difference(self, other: Conditions, network: NetworkSystem) -> float:
        """Return the share of the traffic that differs, or infinity if more does."""
        if self.epoch != other.epoch or self.collapsed != other.collapsed:
            return math.inf
        ours = self.rates(network)
        theirs = other.rates(network)
        return float(abs(ours - theirs).sum() / (np.maximum(ours, theirs).sum() or 1))


class SteadyState(NamedTuple):
    """Equations that were last evaluated at their solution."""

    equations: Equations
    solution: np.ndarray


def steady_state(
    network: NetworkSystem, conditions: Conditions, method: str
) -> SteadyState | None:
    """Solve under these conditions. Return None if that fails, or with no traffic."""
    net = conditions.arrays(network)
    if not net.streams["rate"].any():
        return None
    equations = equations_of(net, method)
    start = equations.congested()[0] if conditions.collapsed else equations.clear()
    try:
        found = fixed_point(
            equations, start, "accelerated", _RESIDUAL, _MOST_ITERATIONS
        )
        check_steady(equations.flows, net.retry, _RESIDUAL)
    except ComputationError:
        return None
    return SteadyState(equations, found.point)
