"""Several networks, each offered the very same fresh calls."""

from __future__ import annotations

import functools

import numpy as np

from teletraffic.model.arrays import ANSWERED
from teletraffic.model.network import Network
from teletraffic.model.starts import Start
from teletraffic.simulation.network.run import Setting, setting_of, summed_tests
from teletraffic.simulation.plan import Plan
from teletraffic.simulation.replications import Report
from teletraffic.simulation.streams import new_stream


def paired_rates(networks: list[Network], starts: list[Start], weights: np.ndarray, plan: Plan) -> np.ndarray:
    """Weighted calls answered per second, by replication and network."""
    # Under a profile, even a flat one, fresh calls come from the calendar and can have a stream to themselves.
    flat = (network._crowded(1) for network in networks)
    settings = [setting_of(network, start, 0.0, plan.marks[-1]) for network, start in zip(flat, starts, strict=True)]
    job = functools.partial(_replicate, settings, weights, plan)
    return np.array(list(plan.runner.in_order(job, plan.replications)))


def _replicate(settings: list[Setting], weights: np.ndarray, plan: Plan, number: int, report: Report) -> list[float]:
    def rate(i: int) -> float:
        same_calls = settings[i]._replace(arrivals=new_stream(plan.seed, number, 30))
        stream = new_stream(plan.seed, number)
        pairs = summed_tests(same_calls, stream, plan.marks, 1, lambda done: report((i + done) / len(settings))).pairs
        return float(weights @ (pairs[-1] - pairs[0])[:, ANSWERED] / plan.duration)

    return [rate(i) for i in range(len(settings))]
