"""Slithers within each regime of a network that has two."""

from __future__ import annotations

import functools
import math

import numpy as np

from teletraffic.errors import ComputationError
from teletraffic.results.table import Table
from teletraffic.simulation.replications import Runner
from teletraffic.simulation.slithering import footing, regime_rates
from teletraffic.stats.dynamic_function import resting_points
from teletraffic.studies.answers import solved
from teletraffic.studies.starting import mean_state_of
from teletraffic.system.network import NetworkSystem

_LEVELS = 16


def attractors(
    network: NetworkSystem, times: np.ndarray, count: int, runner: Runner
) -> tuple[Table, Table] | None:
    """Where the calls in progress come to rest in each regime, and the points that show it.

    The number of calls alone does not say which regime a network is in, so one curve cannot show both.
    """
    try:
        clear = solved(network, "auto")
    except ComputationError:
        return None
    if not clear.congested:
        return None
    rows, points, setting = [], [], footing(network, math.inf)
    for name, solution in (("clear", clear), ("congested", clear.congested)):
        traffic, calls = (
            mean_state_of(solution, network),
            solution.network["in_progress"],
        )  # type: ignore[arg-type]
        levels = np.linspace(
            max(calls - 4 * math.sqrt(calls), 0), calls + 4 * math.sqrt(calls), _LEVELS
        )
        # The waiting bids all start together, and take a few waits to fall out of step.
        later = times + 6 * solution._parts["machines"]["delay"].max(initial=0)
        job = functools.partial(
            regime_rates, setting, traffic, levels, count, later, runner.seed
        )
        contents, rates = np.array(list(runner.in_order(job, _LEVELS))).T
        (intercept,), (ci,) = resting_points(contents[:, None], rates[:, None])
        rows.append(
            {
                "regime": name,
                "analytic": calls,
                "intercept": intercept,
                "intercept_ci": ci,
            }
        )
        points += [
            {"regime": name, "contents": x, "rate": y}
            for x, y in zip(contents, rates, strict=True)
        ]
    return Table.of_rows(rows), Table.of_rows(points)
