"""Starting a run from an earlier result."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.queue_schema import Station
from teletraffic.results.base import Result
from teletraffic.results.network import NetworkResult
from teletraffic.results.queues import QueueResult
from teletraffic.results.slithers import Slithers
from teletraffic.results.table import Table
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import MeanState, Start, checked_start


def start_of(start: Any, model: Any) -> Start:
    """Any of the starts of `checked_start`, or the state that a solution or some slithers describe."""
    if not isinstance(start, Result):
        return checked_start(start, model)
    parts = start._parts
    if isinstance(start, Slithers) and isinstance(model, NetworkSystem | QueueSystem):
        if start.intercept is None:
            raise InputError(
                "these slithers found no intercept, so they give no state to start from",
                ("start",),
            )
        means = start.intercept * _matched(parts["spread"], model)["share"]
        if isinstance(model, NetworkSystem):
            return Start(
                "given",
                {},
                MeanState(
                    means, 0 * means, 0 * means, np.zeros(len(model.arrays.groups))
                ),
            )
        return Start("given", {i: _either_side(mean) for i, mean in enumerate(means)})
    if isinstance(start, NetworkResult) and isinstance(model, NetworkSystem):
        _matched(parts["pairs"], model)
        return Start("given", {}, mean_state_of(start, model))
    if isinstance(start, QueueResult) and isinstance(model, QueueSystem):
        means = _matched(parts["stations"], model)["in_system"]
        return Start("given", dict(enumerate(map(_spread_out, model.stations, means))))
    raise InputError(
        f"a {type(start).__name__} does not describe a state of this kind of model",
        ("start",),
    )


def _matched(table: Table, model: NetworkSystem | QueueSystem) -> Table:
    if not all(
        key in table and np.array_equal(table[key], names)
        for key, names in model.place_labels.items()
    ):
        raise InputError(
            "is a result for other pairs or stations; use one for this model",
            ("start",),
        )
    return table


def _either_side(mean: float) -> np.ndarray:
    """The two whole numbers around a mean."""
    return np.trim_zeros(np.r_[np.zeros(int(mean)), 1 - mean % 1, mean % 1], "b")


def _spread_out(station: Station, mean: float) -> np.ndarray:
    """The law of M/M/n/K that has this mean. It is the stationary law wherever that is a birth-death one."""
    from scipy import optimize, special

    present = np.arange(
        min(station.capacity or math.inf, int(station.servers + 30 * mean + 30)) + 1
    )
    served = np.cumsum(np.log(np.clip(present, 1, station.servers)))
    if not 0 < mean < present[-1]:
        return _either_side(min(mean, present[-1]))
    log_load = optimize.brentq(
        lambda x: special.softmax(x * present - served) @ present - mean, -800, 800
    )
    return np.trim_zeros(special.softmax(log_load * present - served), "b")


def mean_state_of(result: NetworkResult, network: NetworkSystem) -> MeanState:
    parts = result._parts
    net, pairs, machines = network.arrays, parts["pairs"], parts["machines"]
    attempts, completion = pairs["attempt_rate"], np.nan_to_num(pairs["completion"])
    stay = np.zeros(len(net.nodes))  # an attempt's time in its first machine
    if machines.rows == np.count_nonzero(net.nodes["senders"]):
        stay[net.nodes["senders"] > 0] = np.nan_to_num(machines["delay"])
    stay += net.nodes["digit_time"] + net.nodes["marker_time"]
    refusals, blocking = (
        np.zeros(len(net.groups)),
        np.nan_to_num(parts["trunk_groups"]["blocking"]),
    )
    if len(blocking) == net.trunk_groups and network.has_alternatives:
        refusals[: len(blocking)] = blocking
    retrying = attempts * (1 - completion) * net.retry * net.retry_delay
    return MeanState(
        attempts * completion * net.holding,
        retrying,
        attempts * stay[net.streams["origin"]],
        refusals,
    )
