"""A network's demands as streams. A stream is one pair's calls of one class."""

from __future__ import annotations

import numpy as np

from teletraffic.model.network import NetworkParts
from teletraffic.model.records import NONE, Records
from teletraffic.model.tables import Tables
from teletraffic.system.arrays import STREAM
from teletraffic.system.timeline import Timeline


def streams_of(parts: NetworkParts, timeline: Timeline) -> Records:
    """Return a stream for each demand, in the same order."""
    demands = parts.demands
    holding = parts.spec.calls.holding.mean
    streams = np.zeros(len(demands), STREAM)
    streams["rate"] = demands.erlangs(holding) / holding
    streams["origin"] = demands.origin
    streams["destination"] = demands.destination
    streams["profile"] = _profile_numbers(parts, timeline)
    if isinstance(parts.ways, Tables):
        streams["row"] = np.searchsorted(parts.ways.destinations, demands.destination)
    else:
        streams["first_choice"] = parts.ways.first[:-1]
        streams["first_pooled"] = parts.ways.first_pooled
        streams["end_choice"] = parts.ways.first[1:]
    return streams


def factors_by_stream(streams: Records, factors: np.typing.ArrayLike) -> np.ndarray:
    """Return each stream's load factor, given that of each of the profiles."""
    found = np.ones(len(streams))
    has_profile = streams["profile"] != NONE
    found[has_profile] = np.asarray(factors, float)[streams["profile"][has_profile]]
    return found


def _profile_numbers(parts: NetworkParts, timeline: Timeline) -> np.ndarray:
    """A demand follows its own profile, or else the network's."""
    number = {profile: i for i, (_, profile) in enumerate(timeline.profiles)}
    usual = number[parts.spec.profile] if parts.spec.profile else NONE
    numbers = np.full(len(parts.demands), usual)
    for demand, profile in parts.demands.profiles.items():
        numbers[demand] = number[profile]
    return numbers
