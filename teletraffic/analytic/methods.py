"""Which equations a `method` means."""

from __future__ import annotations

from teletraffic.analytic.overload.equations import Equations
from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.features import Feature, Support
from teletraffic.system.network import NetworkSystem

_METHODS = ("auto", "franks-rishel", "refined")
# The refined equations keep a number for every two groups, and unfold every pair's way.
_AUTO_GROUPS, _AUTO_PAIRS = 1000, 50_000
_MOST_GROUPS = 5000

SUPPORT = Support(
    "the overload equations",
    {
        Feature.MACHINES,
        Feature.ACCESS_GROUPS,
        Feature.PART_TRUNKS,
        Feature.ALTERNATE_ROUTES,
        Feature.LEAST_LOADED,
        Feature.STICKY,
        Feature.RESERVES,
        Feature.CODE_BLOCKING,
        Feature.CALL_GAPS,
        Feature.SKIPS,
        Feature.CANCELS,
        Feature.RETRIALS,
        Feature.UNANSWERED_CALLS,
        Feature.OTHER_HOLDING_LAWS,  # only the mean counts, as in Erlang's formula
    },
)


def is_refined(net: NetworkArrays, method: str) -> bool:
    large = len(net.groups) > _AUTO_GROUPS or len(net.streams) > _AUTO_PAIRS
    if fields.choice(method, "method", _METHODS) == "franks-rishel" or (
        method == "auto" and large
    ):
        return False
    if len(net.groups) > _MOST_GROUPS:
        raise InputError(
            f"the refined equations take at most {_MOST_GROUPS:,} groups; use franks-rishel",
            ("method",),
        )
    return True


def equations_for(network: NetworkSystem, method: str) -> Equations:
    """Return a steady network's equations, or refuse what they cannot represent."""
    SUPPORT.require(network.features, "simulate the network instead")
    return equations_of(network.arrays, method)


def equations_of(net: NetworkArrays, method: str) -> Equations:
    if not is_refined(net, method):
        return Equations(net)
    from teletraffic.analytic.refined.equations import Refined

    return Refined(net)
