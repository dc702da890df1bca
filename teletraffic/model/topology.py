"""Nodes and trunk groups by number.

An *arc* is a trunk group used in one direction. Group g has arc 2g in the direction in
which it was written and, if it is two-way, arc 2g + 1 against that.
"""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from teletraffic.errors import InputError, Place, suggestion
from teletraffic.model.schema import Ends, Machine, NetworkSpec, Node

Arcs = TypeVar("Arcs", int, np.ndarray)


def group_of(arc: Arcs) -> Arcs:
    """Return the number of an arc's trunk group."""
    return arc // 2


class Topology:
    """The numbering of a model's nodes and arcs, checked for consistency.

    Attributes
    ----------
    names, number
        Each node's name by its number, and its number by its name.
    nodes
        By node: its keys, with those of `machine_defaults` filled in.
    answer, homes
        By node: the probability that a call to it is answered, and the node above it.
    ends
        By trunk group: its two nodes.
    tails, heads, lengths
        By arc. These have a place for the way back of a one-way group too.
    arc
        By tail and head: the number of each arc that exists.
    """

    def __init__(self, spec: NetworkSpec) -> None:
        groups = spec.trunk_groups
        named_by_groups = [name for group in groups for name in group.ends]
        self.names = tuple(dict.fromkeys([*spec.nodes, *named_by_groups]))
        self.number = {name: i for i, name in enumerate(self.names)}
        self.nodes = tuple(_with_defaults(name, spec) for name in self.names)
        self.answer = np.full(len(self.nodes), float(spec.calls.answer))
        for i, node in enumerate(self.nodes):
            if node.answer is not None:
                self.answer[i] = node.answer

        self.tails = np.array([self.number[name] for name in named_by_groups])
        self.ends = self.tails.reshape(-1, 2)
        self.heads = self.ends[:, ::-1].ravel()
        self.lengths = np.repeat([float(group.length) for group in groups], 2)
        self.arc: dict[tuple[int, int], int] = {}
        for number, group in enumerate(groups):
            first, second = group.ends
            self._add_arc(first, second, 2 * number)
            if group.between:
                self._add_arc(second, first, 2 * number + 1)

        self.homes = [self._home_of(name) for name in self.names]

    def node(self, name: str, place: Place) -> int:
        """Return a node's number, or raise an `InputError` at `place`."""
        if name not in self.number:
            cause = f"unknown node {name!r}; {suggestion(name, self.names)}"
            raise InputError(cause, place)
        return self.number[name]

    def arc_between(self, tail: str, head: str, place: Place) -> int:
        """Return the arc from one node to another, or raise an `InputError`."""
        ends = (self.node(tail, place), self.node(head, place))
        if ends not in self.arc:
            raise InputError(
                f"no trunk group leads from {tail!r} to {head!r}; add one, or name "
                "another",
                place,
            )
        return self.arc[ends]

    def arcs_named(self, named: Ends, place: Place) -> list[int]:
        """Return the arc `from` a node `to` another, or every one `between` them."""
        tail, head = named.ends
        forwards = (self.node(tail, place), self.node(head, place))
        if named.between:
            ways = (forwards, forwards[::-1])
            if found := [self.arc[way] for way in ways if way in self.arc]:
                return found
        return [self.arc_between(tail, head, place)]

    def _home_of(self, name: str) -> int | None:
        home = self.nodes[self.number[name]].home
        return None if home is None else self.node(home, ("nodes", name, "home"))

    def _add_arc(self, tail: str, head: str, arc: int) -> None:
        earlier = self.arc.setdefault((self.number[tail], self.number[head]), arc)
        if earlier != arc:
            raise InputError(
                f"entry {group_of(earlier) + 1} already leads from {tail!r} to "
                f"{head!r}; make them one group",
                ("trunk_groups", group_of(arc)),
            )


def _with_defaults(name: str, spec: NetworkSpec) -> Node:
    """Return a node's keys. Only a machine takes those of `machine_defaults`."""
    node = spec.nodes.get(name) or Node.checked({})
    defaults = spec.machine_defaults
    if node.senders or defaults.senders:
        inherited = defaults.model_fields_set - node.model_fields_set
        return node.model_copy(
            update={key: getattr(defaults, key) for key in inherited}
        )

    only_for_machines = set(Machine.model_fields) - {"access_trunks"}
    if misplaced := node.model_fields_set & only_for_machines:
        raise InputError(
            "only a machine has this; give the node senders, or remove it",
            ("nodes", name, min(misplaced)),
        )
    return node
