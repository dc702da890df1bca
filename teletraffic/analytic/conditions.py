"""The loads, controls and failures of one moment, and the steady state that they would lead to."""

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
    epoch: (
        int  # a place in `NetworkSystem._epochs`, which has the controls and failures
    )
    factors: tuple[float, ...]  # by load profile
    collapsed: bool = False  # whether the machines are in their congested regime

    def rates(self, network: NetworkSystem) -> np.ndarray:
        """Fresh calls per second, by pair."""
        return np.asarray(
            network.arrays.streams["rate"]
            * factors_by_stream(network.arrays.streams, self.factors)
        )

    def arrays(self, network: NetworkSystem) -> NetworkArrays:
        net = network.epochs[self.epoch][1]
        pairs = net.streams.copy()
        pairs["rate"] = self.rates(network)
        return net._replace(streams=pairs)

    def difference(self, other: Conditions, network: NetworkSystem) -> float:
        """The share of the traffic that differs. It is infinite if anything else does."""
        if (self.epoch, self.collapsed) != (other.epoch, other.collapsed):
            return math.inf
        ours, theirs = self.rates(network), other.rates(network)
        return float(abs(ours - theirs).sum() / (np.maximum(ours, theirs).sum() or 1))


def steady_solution(
    network: NetworkSystem, conditions: Conditions, method: str
) -> tuple[Equations, np.ndarray] | None:
    """The equations, evaluated at their solution, and that solution. None if there is none, or no traffic."""
    net = conditions.arrays(network)
    if not net.streams["rate"].any():
        return None
    equations = equations_of(net, method)
    start = equations.congested()[0] if conditions.collapsed else equations.clear()
    try:
        solution = fixed_point(
            equations, start, "accelerated", _RESIDUAL, _MOST_ITERATIONS
        ).point
        check_steady(equations.flows, net.retry, _RESIDUAL)
    except ComputationError:
        return None
    return equations, solution
