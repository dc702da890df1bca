"""Several networks, each offered the very same fresh calls."""

from __future__ import annotations

import functools

import numpy as np

from teletraffic.simulation.network.run import Setting, setting_of, summed_tests
from teletraffic.simulation.plan import Plan
from teletraffic.simulation.random_numbers import new_stream
from teletraffic.simulation.replications import Report
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.system.arrays import ANSWERED
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start


def paired_rates(
    networks: list[NetworkSystem], starts: list[Start], weights: np.ndarray, plan: Plan
) -> np.ndarray:
    """Weighted calls answered per second, by replication and network."""
    # Under a profile, even a flat one, fresh calls come from the calendar and can have a stream to themselves.
    flat = (network.crowded(1) for network in networks)
    settings = [
        setting_of(network, start, 0.0, plan.marks[-1])
        for network, start in zip(flat, starts, strict=True)
    ]
    job = functools.partial(_replicate, settings, weights, plan)
    return np.array(list(plan.runner.in_order(job, plan.replications)))


def _replicate(
    settings: list[Setting],
    weights: np.ndarray,
    plan: Plan,
    number: int,
    report: Report,
) -> list[float]:
    def rate(i: int) -> float:
        same_calls = settings[i]._replace(
            arrivals=new_stream(plan.seed, number, Substream(Purpose.SHARED_ARRIVALS))
        )
        stream = new_stream(plan.seed, number)
        pairs = summed_tests(
            same_calls,
            stream,
            plan.marks,
            1,
            lambda done: report((i + done) / len(settings)),
        ).pairs
        return float(weights @ (pairs[-1] - pairs[0])[:, ANSWERED] / plan.duration)

    return [rate(i) for i in range(len(settings))]
