"""The contents, length and number of slithers: their checks, and their defaults."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from teletraffic.errors import InputError
from teletraffic.formulas.finite_room import waiting_room
from teletraffic.model import fields
from teletraffic.model.queue_schema import Station
from teletraffic.model.units import seconds
from teletraffic.studies.arguments import Numbers, Time
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import MOST_PRESENT

# These three follow Table 1 of Brabazon: the levels of contents, the slithers at each,
# and a slither's length in mean service times.
_LEVELS = 46
_MOST_BY_DEFAULT = 100
_SERVICES_IN_A_SLITHER = 100

_FEWEST_LEVELS = 5  # Rodbard's curve has four parameters
_SAMPLES = 51  # along a slither
# By default there are as many slithers as so many arrivals pay for, over the three
# stages, but at least so many. To start one costs about so many, besides its contents.
_BUDGET = 3e7
_STAGES = 3
_FEWEST_BY_DEFAULT = 10
_COST_OF_STARTING = 300
_MOST_SLITHERS = 10**6

# Every place is given this much, so that shares of the total are always defined.
_TRACE = 1e-9
# An unlimited station is taken as at most this busy, so that its queue is finite.
_MOST_OCCUPANCY = 0.99


class Scales(NamedTuple):
    """Rough sizes of a system, from which the slithers' defaults follow."""

    usual: np.ndarray  # by place: a guess at the number present
    room: np.ndarray  # by place: the most that may be present
    levels: np.ndarray  # the total contents to try
    unmeasured: float  # the time at the start of each slither that is not measured
    duration: float


def scales_of(system: System) -> Scales:
    """Return the scales of a steady system that has some traffic."""
    if isinstance(system, NetworkSystem):
        return _scales_of_network(system)
    assert isinstance(system, QueueSystem)
    return _scales_of_queues(system)


def _scales_of_network(network: NetworkSystem) -> Scales:
    net = network.arrays
    answered = net.nodes["answer"][net.streams["destination"]]
    offered = net.streams["rate"] * net.holding * answered
    trunks = net.groups["trunks"][: net.trunk_groups].sum()
    usual = offered * min(1, trunks / (offered.sum() or 1)) + _TRACE
    room = np.full(len(offered), trunks)

    # Its rate of change is nearly straight, and it cannot hold far more than it does.
    # So the levels are even, and end a few standard deviations above the guess.
    total = usual.sum()
    top = min(1.3 * total + 4 * math.sqrt(total) + 3, room.sum())
    levels = np.linspace(0.3 * total, top, _LEVELS)

    # A slither starts with no call in set-up. Measuring waits for the first to be done.
    switching = float((net.nodes["digit_time"] + net.nodes["marker_time"]).max())
    unmeasured = (net.longest + 1) * switching
    return Scales(usual, room, levels, unmeasured, duration=net.holding / 2)


def _scales_of_queues(queues: QueueSystem) -> Scales:
    stations = queues.stations
    room = np.array([station.capacity or MOST_PRESENT for station in stations])
    usual = np.array(list(map(_usually_present, stations, queues.inflows(), room)))

    # As in Brabazon's Table 1, the levels span a factor of 100. Most are near the foot.
    top = min(5 * usual.sum() + 5, room.sum())
    levels = top * (0.1 + 0.9 * np.linspace(0, 1, _LEVELS)) ** 2

    slowest = max(station.service.mean for station in stations)
    duration = min(_SERVICES_IN_A_SLITHER * slowest, queues.memory / 2)
    return Scales(usual, room, levels, 0.0, duration)


def _usually_present(station: Station, inflow: float, room: int) -> float:
    """Return the mean number at a station, if it were M/M/n/K."""
    erlangs = inflow * station.service.mean
    if not station.capacity:
        erlangs = min(erlangs, _MOST_OCCUPANCY * station.servers)
    found = waiting_room(station.servers, room - station.servers, erlangs)
    return found.queue + erlangs * (1 - found.blocking) + _TRACE


def checked_levels(contents: Numbers | None, scales: Scales) -> np.ndarray:
    """Return the total contents from which slithers start."""
    if contents is None:
        return scales.levels
    levels = [
        fields.option(fields.number, level, "contents", 0, float(MOST_PRESENT))
        for level in fields.listed(contents, float)
    ]
    if len(set(levels)) < _FEWEST_LEVELS:
        raise InputError(
            f"give at least {_FEWEST_LEVELS} different levels, to fit a curve through",
            ("contents",),
        )
    return np.array(levels)


def checked_times(duration: Time | None, scales: Scales) -> np.ndarray:
    """Return the times at which each slither is measured."""
    length = scales.duration
    if duration is not None:
        length = seconds(duration, "duration", positive=True)
    return scales.unmeasured + np.linspace(0, length, _SAMPLES)


def checked_count(
    count: int | None, system: System, scales: Scales, until: float, levels: int
) -> int:
    """Return the number of slithers at each level."""
    if count is not None:
        return fields.option(fields.whole_number, count, "count", 2, _MOST_SLITHERS)
    arrivals = system.arrival_rate * system.work_per_arrival * until
    cost = arrivals + scales.usual.sum() + _COST_OF_STARTING
    affordable = _BUDGET / cost / _STAGES / levels
    return int(np.clip(affordable, _FEWEST_BY_DEFAULT, _MOST_BY_DEFAULT))


def checked_spread(spread: Numbers, system: System) -> np.ndarray:
    """Return each place's share of the contents."""
    places = len(system.place_names)
    given = fields.listed(spread, float)
    if isinstance(spread, Mapping) or len(given) != places:
        raise InputError(
            f"give a list of {places} shares, one for each station or pair in order",
            ("spread",),
        )
    shares = np.array(
        [fields.option(fields.number, share, "spread") for share in given], float
    )
    if not shares.any():
        raise InputError("must not be all 0", ("spread",))
    return shares / shares.sum()
