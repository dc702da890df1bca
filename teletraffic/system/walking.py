"""Looking up a routing table's choices, in compiled code."""

from __future__ import annotations

from teletraffic.compiled import step
from teletraffic.model.records import Record
from teletraffic.system.arrays import NetworkArrays


@step
def choice_at(net: NetworkArrays, entry: int) -> Record:
    """Return the choice at an entry of the routing tables."""
    return net.choices[net.entries[entry]]


@step
def hop_at(net: NetworkArrays, entry: int) -> Record:
    """Return that choice's hop. It has only one, and they have the same number."""
    return net.hops[net.entries[entry]]
