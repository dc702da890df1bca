"""Which equations a `method` means, and what they can represent."""

from __future__ import annotations

from teletraffic.analytic.overload.equations import Equations
from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.features import Feature, Support
from teletraffic.system.network import NetworkSystem

_METHODS = ("auto", "franks-rishel", "refined")
# The refined equations keep a number for every two groups, and unfold every pair's way.
# So "auto" takes them only up to the first two sizes, and nothing does past the third.
_AUTO_GROUPS = 1000
_AUTO_PAIRS = 50_000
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
    """Return whether a method means the refined equations, for this network."""
    if fields.choice(method, "method", _METHODS) == "franks-rishel":
        return False
    is_large = len(net.groups) > _AUTO_GROUPS or len(net.streams) > _AUTO_PAIRS
    if method == "auto" and is_large:
        return False
    if len(net.groups) > _MOST_GROUPS:
        raise InputError(
            f"the refined equations take at most {_MOST_GROUPS:,} groups; "
            "use franks-rishel",
            ("method",),
        )
    return True


def equations_for(network: NetworkSystem, method: str) -> Equations:
    """Return a steady network's equations, or refuse what they cannot represent."""
    SUPPORT.require(network.features, "simulate the network instead")
    return equations_of(network.arrays, method)


def equations_of(net: NetworkArrays, method: str) -> Equations:
    """Return the equations of a network whose features have already been checked."""
    if not is_refined(net, method):
        return Equations(net)
    # Imported here, so that the paper's method does not wait for these to load.
    from teletraffic.analytic.refined.equations import Refined

    return Refined(net)
