"""What a network uses, and what an engine supports.

A network lists its features. Each engine lists those that it supports, and refuses any
other by name. So a feature that an engine has never heard of is refused, not ignored.
"""

from __future__ import annotations

import enum
from collections.abc import Collection
from typing import NamedTuple

from teletraffic.errors import InputError
from teletraffic.model.schema import NetworkSpec
from teletraffic.system import arrays
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.timeline import Timeline


class Feature(enum.Enum):
    """What a network may have, beyond steady Poisson calls on fixed routes.

    Each value completes the words "a network with".
    """

    MACHINES = "switching machines"
    ACCESS_GROUPS = "access trunks"
    PART_TRUNKS = "fractions of trunks"

    ALTERNATE_ROUTES = "alternate routes"
    LEAST_LOADED = "least-loaded routing"
    STICKY = "sticky routing"
    RESERVES = "trunk reserves"

    CODE_BLOCKING = "code blocking"
    CALL_GAPS = "call gapping"
    SKIPS = "skip controls"
    CANCELS = "cancel controls"

    RETRIALS = "retrials"
    UNANSWERED_CALLS = "unanswered calls"
    OTHER_HOLDING_LAWS = "non-exponential holding times"

    LOAD_PROFILES = "load profiles"
    TIMED_CHANGES = "controls or failures that start or stop"


# By feature: the words for it in one network, such as "lognormal holding times".
Features = dict[Feature, str]

_OF_CONTROL = {
    "code-block": Feature.CODE_BLOCKING,
    "call-gap": Feature.CALL_GAPS,
    "skip": Feature.SKIPS,
    "cancel-from": Feature.CANCELS,
    "cancel-to": Feature.CANCELS,
}


class Support(NamedTuple):
    """The features that one engine can represent."""

    engine: str  # the subject of "... cannot represent"
    features: Collection[Feature]

    def lacks(self, used: Features) -> list[str]:
        """Return the words for each feature that is used and not supported."""
        return [words for each, words in used.items() if each not in self.features]

    def covers(self, used: Features) -> bool:
        """Return whether every feature that is used is supported."""
        return not self.lacks(used)

    def require(self, used: Features, mend: str) -> None:
        """Raise `InputError` unless every feature that is used is supported."""
        if lacking := self.lacks(used):
            raise InputError(
                f"{self.engine} cannot represent {' or '.join(lacking)}; {mend}"
            )


def features_of(spec: NetworkSpec, net: NetworkArrays, timeline: Timeline) -> Features:
    """Return the features that a network uses at any time."""
    holding = spec.calls.holding
    is_used = {
        Feature.MACHINES: net.nodes["senders"].any(),
        Feature.ACCESS_GROUPS: len(net.groups) > net.trunk_groups,
        Feature.PART_TRUNKS: any(group.trunks % 1 for group in spec.trunk_groups),
        Feature.ALTERNATE_ROUTES: arrays.has_alternatives(net),
        Feature.LEAST_LOADED: net.policy == arrays.LEAST_LOADED,
        Feature.STICKY: net.policy == arrays.STICKY,
        Feature.RESERVES: any(group.reserve for group in spec.trunk_groups),
        Feature.RETRIALS: net.retry > 0,
        Feature.UNANSWERED_CALLS: (net.nodes["answer"] < 1).any(),
        Feature.OTHER_HOLDING_LAWS: not holding.memoryless,
        Feature.LOAD_PROFILES: bool(timeline.profiles),
        Feature.TIMED_CHANGES: bool(timeline.switches),
    }
    for control in spec.controls:
        feature = _OF_CONTROL[control.kind]
        if not control.stops_nothing:
            is_used[feature] = True

    used = {feature: feature.value for feature in Feature if is_used.get(feature)}
    if Feature.OTHER_HOLDING_LAWS in used:
        used[Feature.OTHER_HOLDING_LAWS] = f"{holding.law} holding times"
    return used
