"""Slithers within each regime of a network that has two.

The number of calls alone does not say which regime a network is in, so one curve cannot
show both. Each regime has its own, from slithers that keep its queues, its retrials and
its long routes.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from teletraffic.errors import ComputationError
from teletraffic.results.network import NetworkResult
from teletraffic.results.table import Table
from teletraffic.simulation.network.engine import NetworkEngine
from teletraffic.simulation.network.slithers import regime_rates
from teletraffic.simulation.replications import Runner
from teletraffic.stats.dynamic_function import resting_points
from teletraffic.studies.answers import solved
from teletraffic.studies.starting import mean_state_of
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem

_LEVELS = 16
# The levels reach so many Poisson standard deviations to each side of the solution.
_REACH = 4
# The waiting bids all start together, and take so many waits to fall out of step.
_UNMEASURED_WAITS = 6


class Attractors(NamedTuple):
    """Where the calls in progress come to rest in each regime."""

    intercepts: Table  # a row for each regime
    points: Table  # the contents and rates that show them


def attractors_of(
    system: System, times: np.ndarray, count: int, runner: Runner
) -> Attractors | None:
    """Return a system's attractors, or None unless its equations have two regimes."""
    if not isinstance(system, NetworkSystem):
        return None
    try:
        clear = solved(system, "auto")
    except ComputationError:
        return None
    congested = clear.congested
    if not isinstance(congested, NetworkResult):
        return None

    rows = []
    points = []
    for regime, solution in (("clear", clear), ("congested", congested)):
        contents, rates = _rates_near(solution, system, times, count, runner)
        (intercept,), (ci,) = resting_points(contents[:, None], rates[:, None])
        rows.append(
            {
                "regime": regime,
                "analytic": solution.network["in_progress"],
                "intercept": intercept,
                "intercept_ci": ci,
            }
        )
        for level, rate in zip(contents, rates, strict=True):
            points.append({"regime": regime, "contents": level, "rate": rate})
    return Attractors(Table.of_rows(rows), Table.of_rows(points))


def _rates_near(
    solution: NetworkResult,
    network: NetworkSystem,
    times: np.ndarray,
    count: int,
    runner: Runner,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean calls in progress, and their rate of change, from each level."""
    calls = solution.network["in_progress"]
    reach = _REACH * math.sqrt(calls)
    levels = np.linspace(max(calls - reach, 0), calls + reach, _LEVELS)
    longest_wait = solution._parts["machines"]["delay"].max(initial=0)
    job = functools.partial(
        regime_rates,
        NetworkEngine(network).slither_setup(math.inf),
        mean_state_of(solution, network),
        levels,
        count,
        times + _UNMEASURED_WAITS * longest_wait,
        runner.seed,
    )
    contents, rates = np.array(list(runner.in_order(job, _LEVELS))).T
    return contents, rates
