"""A telephone network, made ready for computing."""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import NamedTuple, Self

import numpy as np

from teletraffic.errors import Place
from teletraffic.model.in_force import in_force
from teletraffic.model.network import Network, NetworkParts, parts_of
from teletraffic.model.profiles import Profile
from teletraffic.system import arrays, equipment
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.base import Columns, System
from teletraffic.system.choices import apply_controls, choices_of
from teletraffic.system.features import Feature, Features, features_of
from teletraffic.system.idle import idle_settings
from teletraffic.system.streams import factors_by_stream, streams_of
from teletraffic.system.timeline import Timeline

_POLICIES = {
    "direct": arrays.BY_TABLES,
    "shortest": arrays.BY_TABLES,
    "progressive": arrays.BY_TABLES,
    "alternate": arrays.FIRST_FREE,
    "least-loaded": arrays.LEAST_LOADED,
    "sticky": arrays.STICKY,
}
# With more pairs than this, even groups of one or two trunks give too many states.
_MOST_PAIRS_IN_A_CHAIN = 20
# A call through machines costs about as much to simulate as so many plain ones.
_WORK_WITH_MACHINES = 4
# Callers who never give up are counted as making this many attempts.
MOST_ATTEMPTS = 50


class Epoch(NamedTuple):
    """A stretch of time in which no control or failure starts or stops."""

    start: float
    arrays: NetworkArrays


class NetworkSystem(System):
    """A network's streams, choices and features. Make one with `system_of`.

    Attributes
    ----------
    spec, topology, demands
        The checked model, for what engines do not need: names, and settings as given.
    """

    work_per_run = 1500

    def __init__(self, network: Network) -> None:
        self._parts = parts_of(network)
        self.spec = self._parts.spec
        self.topology = self._parts.topology
        self.demands = self._parts.demands
        self.name = self.spec.name
        self.timeline = _timeline_of(self._parts)

    @property
    def model(self) -> Network:
        return Network(self._parts)

    @functools.cached_property
    def arrays(self) -> NetworkArrays:
        """The network under the controls and failures that neither start nor stop."""
        calls = self.spec.calls
        lasting = in_force(self.spec, self.topology, None)
        nodes = equipment.node_records(self.topology)
        net = NetworkArrays(
            policy=_POLICIES[self.spec.routing.policy],
            holding=calls.holding.mean,
            retry=float(calls.retry),
            retry_delay=float(calls.retry_delay),
            trunk_groups=len(self.spec.trunk_groups),
            nodes=nodes,
            groups=equipment.group_records(self.topology, lasting),
            gates=equipment.gate_records(lasting.gates, nodes),
            streams=streams_of(self._parts, self.timeline),
            **choices_of(self._parts.ways, self.topology)._asdict(),
        )
        apply_controls(net, lasting.diversions)
        return net

    @functools.cached_property
    def epochs(self) -> list[Epoch]:
        """The arrays that hold from each time on. The first are from before time 0."""
        if not self.timeline.switches:
            return [Epoch(-math.inf, self.arrays)]
        starts = [-math.inf, *self.timeline.switches]
        return [Epoch(start, self._arrays_at(start)) for start in starts]

    def _arrays_at(self, time: float) -> NetworkArrays:
        now = in_force(self.spec, self.topology, time)
        net = self.arrays._replace(
            groups=equipment.group_records(self.topology, now),
            gates=equipment.gate_records(now.gates, self.arrays.nodes.copy()),
            choices=self.arrays.choices.copy(),
            hops=self.arrays.hops.copy(),
        )
        apply_controls(net, now.diversions)
        return net

    @functools.cached_property
    def features(self) -> Features:
        """What it uses. An engine must support all of these, or refuse."""
        return features_of(self.spec, self.arrays, self.timeline)

    @property
    def has_machines(self) -> bool:
        """Whether any node has senders."""
        return Feature.MACHINES in self.features

    @property
    def has_alternatives(self) -> bool:
        """Whether a call ever has more than one choice."""
        return Feature.ALTERNATE_ROUTES in self.features

    @property
    def arrival_rate(self) -> float:
        return float(self.arrays.streams["rate"].sum())

    @property
    def memory(self) -> float:
        """A conversation, a string of retrials, and the slowest set-up."""
        net = self.arrays
        retrials = 1 / max(1 - net.retry, 1 / MOST_ATTEMPTS) if net.retry else 0
        longest_wait = min(net.nodes["timeout"].max(), net.holding)
        switching = (net.nodes["digit_time"] + net.nodes["marker_time"]).max()
        conversation = self.spec.calls.holding.memory
        return (
            conversation + retrials * net.retry_delay + float(longest_wait + switching)
        )

    @property
    def work_per_arrival(self) -> float:
        per_attempt = _WORK_WITH_MACHINES if self.has_machines else 1
        return per_attempt / (1 - self.arrays.retry / 2)  # if half the attempts fail

    @property
    def is_small(self) -> bool:
        return len(self.demands) <= _MOST_PAIRS_IN_A_CHAIN and not self.has_machines

    @property
    def may_lock_up(self) -> bool:
        return self.has_machines or self.has_alternatives or self.arrays.retry > 0

    @property
    def populations(self) -> list[str]:
        if self.arrays.retry:
            return ["in_progress", "retrying"]
        return ["in_progress"]

    @functools.cached_property
    def caveats(self) -> list[str]:
        return idle_settings(self.spec, self.topology, self.arrays)

    @property
    def node_names(self) -> np.ndarray:
        """The nodes' names, by number."""
        return np.array(self.topology.names, object)

    @property
    def place_labels(self) -> Columns:
        names = self.node_names
        return {
            "from": names[self.demands.origin],
            "to": names[self.demands.destination],
        }

    @property
    def pair_labels(self) -> Columns:
        """Each stream's ends, and its fresh traffic."""
        erlangs = self.demands.erlangs(self.spec.calls.holding.mean)
        return {**self.place_labels, "erlangs": erlangs}

    @property
    def group_labels(self) -> Columns:
        """Each trunk group's ends, and its size before any failure."""
        groups = self.spec.trunk_groups
        tails, heads = self.node_names[self.topology.ends].T
        return {
            "from": tails,
            "to": heads,
            "two_way": np.array([group.between is not None for group in groups]),
            "trunks": np.array([group.trunks for group in groups]),
        }

    @property
    def node_labels(self) -> Columns:
        """Each node's name, and where to draw it."""
        positions = [node.position or (np.nan, np.nan) for node in self.topology.nodes]
        x, y = np.array(positions, float).T
        return {"name": self.node_names, "x": x, "y": y}

    def room_at(self, place: int) -> None:
        """A pair has no limit of its own: its calls may take many routes."""

    def scaled(self, load: float) -> Self:
        return type(self)(self.model.scaled(load))

    def frozen(self, factors: list[float], time: float | None) -> Self:
        if not self.timeline.varies:
            return self
        lasting = {"start": None, "stop": None}
        sections = {
            section: tuple(
                each.model_copy(update=lasting)
                for each in getattr(self.spec, section)
                if each.in_force(time)
            )
            for section in ("controls", "failures")
        }
        spec = self.spec.model_copy(update={**sections, "profile": None})
        amount = self.demands.amount * factors_by_stream(self.arrays.streams, factors)
        demands = dataclasses.replace(self.demands, amount=amount, profiles={})
        return type(self)(Network(self._parts._replace(spec=spec, demands=demands)))

    def with_flat_profile(self) -> Self:
        """Return this steady network under a load profile that is always 1."""
        profile = Profile.checked({"shape": "steps", "points": [[0, 1]]})
        spec = self.spec.model_copy(update={"profile": profile})
        return type(self)(Network(self._parts._replace(spec=spec)))

    def check_stable(self) -> None:
        """Bids time out and blocked calls leave, so no queue grows for ever.

        Callers who never give up can pile up, but only solving or simulating shows it.
        """

    def check_settles(self, start: str, at_end: bool) -> None:
        """See `check_stable`."""


def _timeline_of(parts: NetworkParts) -> Timeline:
    spec = parts.spec
    first_given_at: dict[Profile, Place] = {}
    if spec.profile:
        first_given_at[spec.profile] = ("profile",)
    for demand, profile in parts.demands.profiles.items():
        first_given_at.setdefault(profile, ("demands", demand, "profile"))

    switches = set()
    for timed in (*spec.controls, *spec.failures):
        switches |= {float(t) for t in (timed.start, timed.stop) if t is not None}
    profiles = [(place, profile) for profile, place in first_given_at.items()]
    return Timeline(profiles, sorted(switches))
