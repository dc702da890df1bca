"""The rules of routing and of the trunk group controls, worked out into choices.

This is the one place that says which choices are alternates, which overflow, what must
be free on each, and where a control applies. Engines walk the choices.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.model.in_force import Diversions
from teletraffic.model.records import Record, Records
from teletraffic.model.routes import Routes
from teletraffic.model.tables import Tables
from teletraffic.model.topology import Topology, group_of
from teletraffic.system.arrays import BY_TABLES, CHOICE, HOP, NetworkArrays

# For each control of a trunk group, the flag of the choices on which it acts: Appendix
# A of Franks and Rishel (1973).
ACTS_ON = {
    "skip": "alternate",
    "cancel-to": "alternate",
    "cancel-from": "overflows",
    "reserve": "alternate",
}


class Choices(NamedTuple):
    """These fields of `NetworkArrays`, before any control or reserve is applied."""

    longest: int
    choices: Records
    hops: Records
    table: np.ndarray
    entries: np.ndarray
    order: np.ndarray


def choices_of(ways: Tables | Routes, topology: Topology) -> Choices:
    """Return the choices that a network's routing tables or whole routes give."""
    if isinstance(ways, Tables):
        return _from_tables(ways, topology)
    return _from_routes(ways, topology)


def apply_controls(net: NetworkArrays, diversions: Diversions) -> None:
    """Overwrite the choices' controls, and what their hops need to be free."""
    for kind, fractions in diversions.items():
        # A call must get past the control on every arc of a route.
        unaffected = np.multiply.reduceat(
            1 - fractions[net.hops["arc"]], net.choices["first"]
        )
        applies = net.choices[ACTS_ON[kind]]
        net.choices[kind.replace("-", "_")] = np.where(applies, 1 - unaffected, 0)

    reserves = net.groups["reserve"][net.hops["group"]]
    net.hops["need"] = 1 + np.where(by_hop(net, ACTS_ON["reserve"]), reserves, 0)


def by_hop(net: NetworkArrays, field: str) -> np.ndarray:
    """Return a field of the choices, repeated for each of their hops."""
    return np.repeat(net.choices[field], net.choices["end"] - net.choices["first"])


def arcs_open_to(net: NetworkArrays, control: str) -> np.ndarray:
    """Return the arcs on which a kind of control would act on some call, in order."""
    return np.unique(net.hops["arc"][by_hop(net, ACTS_ON[control])])


def choices_at(net: NetworkArrays, stream: Record, node: int) -> Records:
    """Return the choices of a stream's call at a node, in order of preference.

    Under the policies that seize whole routes, only the origin has any.
    """
    if net.policy == BY_TABLES:
        first, end = net.table[stream["row"], node : node + 2]
        return net.choices[net.entries[first:end]]
    if node != stream["origin"]:
        return net.choices[:0]
    return net.choices[stream["first_choice"] : stream["end_choice"]]


def hops_of(net: NetworkArrays, choice: Record) -> Records:
    """Return the hops of a choice, from the caller's end."""
    return net.hops[choice["first"] : choice["end"]]


def _from_tables(tables: Tables, topology: Topology) -> Choices:
    """A node's first entry is its first preference, and all but its last overflow."""
    first = tables.start[:, :-1].ravel()
    end = tables.start[:, 1:].ravel()
    has_entries = end > first
    alternate = np.ones(len(tables.arcs), np.int32)
    alternate[first[has_entries]] = False
    overflows = np.ones(len(tables.arcs), np.int32)
    overflows[end[has_entries] - 1] = False

    # A large network has millions of entries, but an arc can be a choice in only four
    # ways. Entries that are alike share one choice, which keeps it in the cache.
    is_used = np.zeros((len(topology.heads), 2, 2), bool)
    is_used[tables.arcs, alternate, overflows] = True
    numbers = np.cumsum(is_used, dtype=np.int32).reshape(is_used.shape) - 1
    entries = numbers[tables.arcs, alternate, overflows].astype(np.uint32)

    choices = np.zeros(np.count_nonzero(is_used), CHOICE)
    arcs, choices["alternate"], choices["overflows"] = np.nonzero(is_used)
    choices["first"] = np.arange(len(choices))
    choices["end"] = choices["first"] + 1
    hops = _hops(arcs, topology)
    return Choices(tables.longest, choices, hops, tables.start, entries, tables.order)


def _from_routes(routes: Routes, topology: Topology) -> Choices:
    """A route overflows if it is tried in turn, and is not its pair's last."""
    choices = np.zeros(len(routes.alternate), CHOICE)
    choices["first"] = routes.start[:-1]
    choices["end"] = routes.start[1:]
    choices["alternate"] = routes.alternate
    choices["overlaps"] = routes.overlaps

    last = routes.first[1:] - 1
    overflows_until = np.minimum(routes.first_pooled, last)
    numbers = np.arange(len(choices))
    choices["overflows"] = numbers < np.repeat(overflows_until, np.diff(routes.first))

    no_rows = np.zeros((0, 0), np.int32)
    return Choices(
        longest=int(np.diff(routes.start).max()),
        choices=choices,
        hops=_hops(routes.arcs, topology),
        table=no_rows,
        entries=np.zeros(0, np.uint32),
        order=no_rows,
    )


def _hops(arcs: np.ndarray, topology: Topology) -> Records:
    hops = np.zeros(len(arcs), HOP)
    hops["arc"] = arcs
    hops["group"] = group_of(arcs)
    hops["head"] = topology.heads[arcs]
    return hops
