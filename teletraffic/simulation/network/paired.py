"""Several networks, each offered the very same fresh calls: common random numbers."""

from __future__ import annotations

import functools

import numpy as np

from teletraffic.simulation.network.run import Setup, setup_of, summed_tests
from teletraffic.simulation.random_numbers import new_rng
from teletraffic.simulation.run_plan import Plan
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.simulation.workers import Report, report_on_part
from teletraffic.system.arrays import ANSWERED
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start


def paired_rates(
    networks: list[NetworkSystem], starts: list[Start], weights: np.ndarray, plan: Plan
) -> np.ndarray:
    """Return the weighted calls answered a second, by replication and network."""
    # Under a profile, even a flat one, fresh calls come from the calendar and can have
    # random numbers to themselves.
    setups = [
        setup_of(network.with_flat_profile(), start, 0.0, plan.marks[-1])
        for network, start in zip(networks, starts, strict=True)
    ]
    job = functools.partial(_replicate, setups, weights, plan.for_jobs())
    return np.array(list(plan.runner.in_order(job, plan.replications)))


def _replicate(
    setups: list[Setup], weights: np.ndarray, plan: Plan, number: int, report: Report
) -> list[float]:
    rates = []
    for i, setup in enumerate(setups):
        same_calls = new_rng(plan.seed, number, Substream(Purpose.SHARED_ARRIVALS))
        tallies = summed_tests(
            setup._replace(surge_rng=same_calls),
            new_rng(plan.seed, number),
            plan.marks,
            tests=1,
            report=report_on_part(report, i, len(setups)),
        )
        answered = (tallies.streams[-1] - tallies.streams[0])[:, ANSWERED]
        rates.append(float(weights @ answered / plan.duration))
    return rates
