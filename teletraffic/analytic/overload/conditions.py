"""The loads, controls and failures of one moment, and the steady state that they would lead to."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.overload.methods import equations_of
from teletraffic.analytic.overload.solution import check_steady
from teletraffic.errors import ComputationError
from teletraffic.model.arrays import NetworkArrays
from teletraffic.model.network import Network

_RESIDUAL = 1e-9
_MOST_ITERATIONS = 2000


class Conditions(NamedTuple):
    epoch: int  # a place in `Network._epochs`, which has the controls and failures
    factors: tuple[float, ...]  # by load profile
    collapsed: bool = False  # whether the machines are in their congested regime

    def rates(self, network: Network) -> np.ndarray:
        """Fresh calls per second, by pair."""
        return np.asarray(network._arrays.pairs["rate"] * np.array([*self.factors, 1])[network._profile_of_pair])

    def arrays(self, network: Network) -> NetworkArrays:
        net = network._epochs[self.epoch][1]
        pairs = net.pairs.copy()
        pairs["rate"] = self.rates(network)
        return net._replace(pairs=pairs)

    def difference(self, other: Conditions, network: Network) -> float:
        """The share of the traffic that differs. It is infinite if anything else does."""
        if (self.epoch, self.collapsed) != (other.epoch, other.collapsed):
            return math.inf
        ours, theirs = self.rates(network), other.rates(network)
        return float(abs(ours - theirs).sum() / (np.maximum(ours, theirs).sum() or 1))


def steady_solution(network: Network, conditions: Conditions, method: str) -> tuple[Equations, np.ndarray] | None:
    """The equations, evaluated at their solution, and that solution. None if there is none, or no traffic."""
    net = conditions.arrays(network)
    if not net.pairs["rate"].any():
        return None
    equations = equations_of(net, method)
    start = equations.congested()[0] if conditions.collapsed else equations.clear()
    try:
        solution = fixed_point(equations, start, "accelerated", _RESIDUAL, _MOST_ITERATIONS).point
        check_steady(equations.flows, net.retry, _RESIDUAL)
    except ComputationError:
        return None
    return equations, solution
