"""Starting a run in the state that an earlier result describes."""

from __future__ import annotations

import math

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.queue_schema import Station
from teletraffic.results.base import Result
from teletraffic.results.network import NetworkResult
from teletraffic.results.queues import QueueResult
from teletraffic.results.slithers import Slithers
from teletraffic.results.table import Table
from teletraffic.studies.arguments import StartLike
from teletraffic.system.base import System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import MeanState, Start, checked_start

# A queue's law is cut off after so many times its mean, plus so many places. Its tail
# is geometric, so that leaves out about exp(-30) of it.
_TAIL = 30
# The logarithm of a station's load is sought within this of 0. At either end, all the
# probability is on one state.
_WIDEST_LOG_LOAD = 800


def start_of(start: StartLike, system: System | ChainSystem) -> Start:
    """Return the start that a user's `start` means.

    It is the state that a solution or some slithers describe, or else anything that
    `checked_start` takes.
    """
    if not isinstance(start, Result):
        return checked_start(start, system)
    match start, system:
        case Slithers(), NetworkSystem():
            talking = _means_at_intercept(start, system)
            nobody = np.zeros(len(talking))
            no_refusals = np.zeros(len(system.arrays.groups))
            return Start("given", {}, MeanState(talking, nobody, nobody, no_refusals))
        case Slithers(), QueueSystem():
            laws = map(_rounded_law, _means_at_intercept(start, system))
            return Start("given", dict(enumerate(laws)))
        case NetworkResult(), NetworkSystem():
            _check_same_places(start._parts["pairs"], system)
            return Start("given", {}, mean_state_of(start, system))
        case QueueResult(), QueueSystem():
            stations = start._parts["stations"]
            _check_same_places(stations, system)
            laws = map(_birth_death_law, system.stations, stations["in_system"])
            return Start("given", dict(enumerate(laws)))
    raise InputError(
        f"a {type(start).__name__} does not describe a state of this kind of model",
        ("start",),
    )


def mean_state_of(result: NetworkResult, network: NetworkSystem) -> MeanState:
    """Return the mean state that goes with a network's long-run figures.

    Each number of callers is a rate times a mean time, by Little's law.
    """
    net = network.arrays
    pairs = result._parts["pairs"]
    attempts = pairs["attempt_rate"]
    completion = np.nan_to_num(pairs["completion"])
    at_origin = _time_in_each_machine(result, network)[net.streams["origin"]]

    refusals = np.zeros(len(net.groups))
    blocking = np.nan_to_num(result._parts["trunk_groups"]["blocking"])
    if len(blocking) == net.trunk_groups and network.has_alternatives:
        refusals[: len(blocking)] = blocking

    return MeanState(
        talking=attempts * completion * net.holding,
        retrying=attempts * (1 - completion) * net.retry * net.retry_delay,
        dialling=attempts * at_origin,
        refusals=refusals,
    )


def _time_in_each_machine(result: NetworkResult, network: NetworkSystem) -> np.ndarray:
    """Return, by node, an attempt's wait for a sender plus its switching time."""
    nodes = network.arrays.nodes
    machines = result._parts["machines"]
    waits = np.zeros(len(nodes))
    # The result may be for a network with the same pairs and other machines.
    if machines.rows == np.count_nonzero(nodes["senders"]):
        waits[nodes["senders"] > 0] = np.nan_to_num(machines["delay"])
    return waits + (nodes["digit_time"] + nodes["marker_time"])


def _means_at_intercept(slithers: Slithers, system: System) -> np.ndarray:
    """Return the mean number at each place: the intercept, shared out by the spread."""
    if slithers.intercept is None:
        raise InputError(
            "these slithers found no intercept, so they give no state to start from",
            ("start",),
        )
    spread = slithers._parts["spread"]
    _check_same_places(spread, system)
    return slithers.intercept * spread["share"]


def _check_same_places(table: Table, system: System) -> None:
    for column, names in system.place_labels.items():
        if column not in table or not np.array_equal(table[column], names):
            raise InputError(
                "is a result for other pairs or stations; use one for this model",
                ("start",),
            )


def _rounded_law(mean: float) -> np.ndarray:
    """Return the law that has this mean, on the two whole numbers around it."""
    fraction = mean % 1
    return np.trim_zeros(np.r_[np.zeros(int(mean)), 1 - fraction, fraction], "b")


def _birth_death_law(station: Station, mean: float) -> np.ndarray:
    """Return the stationary law of M/M/n/K, at the load that gives it this mean.

    The probability of k present is in proportion to load ** k, over the product of the
    servers busy with 1, 2, ..., k present.
    """
    from scipy import optimize, special

    cut_off = int(station.servers + _TAIL * mean + _TAIL)
    present = np.arange(min(station.capacity or math.inf, cut_off) + 1)
    if not 0 < mean < present[-1]:
        return _rounded_law(min(mean, present[-1]))
    log_products = np.cumsum(np.log(np.clip(present, 1, station.servers)))

    def law(log_load: float) -> np.ndarray:
        return special.softmax(log_load * present - log_products)

    def excess(log_load: float) -> float:
        return law(log_load) @ present - mean

    log_load = optimize.brentq(excess, -_WIDEST_LOG_LOAD, _WIDEST_LOG_LOAD)
    return np.trim_zeros(law(log_load), "b")
