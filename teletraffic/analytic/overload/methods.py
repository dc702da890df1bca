"""Which equations a `method` means."""

from __future__ import annotations

from teletraffic.analytic.overload.equations import Equations
from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.model.arrays import NetworkArrays

_METHODS = ("auto", "franks-rishel", "refined")
# The refined equations keep a number for every two groups, and unfold every pair's way.
_AUTO_GROUPS, _AUTO_PAIRS = 1000, 50_000
_MOST_GROUPS = 5000


def is_refined(net: NetworkArrays, method: str) -> bool:
    large = len(net.groups) > _AUTO_GROUPS or len(net.pairs) > _AUTO_PAIRS
    if fields.choice(method, "method", _METHODS) == "franks-rishel" or (method == "auto" and large):
        return False
    if len(net.groups) > _MOST_GROUPS:
        raise InputError(f"the refined equations take at most {_MOST_GROUPS:,} groups; use franks-rishel", ("method",))
    return True


def equations_of(net: NetworkArrays, method: str) -> Equations:
    if not is_refined(net, method):
        return Equations(net)
    from teletraffic.analytic.refined.equations import Refined

    return Refined(net)
