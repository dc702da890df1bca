"""Which equations a `method` means."""

from __future__ import annotations

from teletraffic.analytic.overload.equations import Equations
from teletraffic.model import fields
from teletraffic.model.arrays import NetworkArrays

METHODS = ("auto", "franks-rishel")


def equations_of(net: NetworkArrays, method: str) -> Equations:
    fields.choice(method, "method", METHODS)
    return Equations(net)
