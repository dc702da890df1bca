"""Nodes and trunk groups by number.

An arc is a trunk group used in one direction: group g has arc 2g as it was written, and, if it is two-way,
arc 2g + 1 against that.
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
    """The numbering of a model's nodes and arcs, checked for consistency."""

    def __init__(self, spec: NetworkSpec) -> None:
        ends = [group.ends for group in spec.trunk_groups]
        self.names = tuple(
            dict.fromkeys([*spec.nodes, *(name for pair in ends for name in pair)])
        )
        self.number = {name: i for i, name in enumerate(self.names)}
        self.nodes = tuple(_with_defaults(name, spec) for name in self.names)
        self.arc: dict[tuple[int, int], int] = {}
        for g, (group, (a, b)) in enumerate(zip(spec.trunk_groups, ends, strict=True)):
            self._add_arc(a, b, 2 * g)
            if group.between:
                self._add_arc(b, a, 2 * g + 1)
        self.ends = np.array([(self.number[a], self.number[b]) for a, b in ends])
        self.tails = self.ends.ravel()
        self.heads = self.ends[:, ::-1].ravel()
        self.answer = np.array(
            [
                spec.calls.answer if node.answer is None else node.answer
                for node in self.nodes
            ],
            float,
        )
        self.lengths = np.repeat(
            [float(group.length) for group in spec.trunk_groups], 2
        )
        self.homes = [
            None if node.home is None else self.node(node.home, ("nodes", name, "home"))
            for name, node in zip(self.names, self.nodes, strict=True)
        ]

    def node(self, name: str, place: Place) -> int:
        if name not in self.number:
            raise InputError(
                f"unknown node {name!r}; {suggestion(name, self.names)}", place
            )
        return self.number[name]

    def arc_between(self, tail: str, head: str, place: Place) -> int:
        key = self.node(tail, place), self.node(head, place)
        if key not in self.arc:
            raise InputError(
                f"no trunk group leads from {tail!r} to {head!r}; add one, or name another",
                place,
            )
        return self.arc[key]

    def arcs_named(self, named: Ends, place: Place) -> list[int]:
        """The arcs meant by `from` and `to`, or by `between`, which means every way that exists."""
        a, b = named.ends
        i, j = self.node(a, place), self.node(b, place)
        found = (
            [self.arc[key] for key in ((i, j), (j, i)) if key in self.arc]
            if named.between
            else []
        )
        return found or [self.arc_between(a, b, place)]

    def _add_arc(self, tail: str, head: str, arc: int) -> None:
        earlier = self.arc.setdefault((self.number[tail], self.number[head]), arc)
        if earlier != arc:
            cause = f"entry {group_of(earlier) + 1} already leads from {tail!r} to {head!r}; make them one group"
            raise InputError(cause, ("trunk_groups", group_of(arc)))


def _with_defaults(name: str, spec: NetworkSpec) -> Node:
    node = spec.nodes.get(name) or Node.checked({})
    defaults = spec.machine_defaults
    if node.senders or defaults.senders:
        inherited = defaults.model_fields_set - node.model_fields_set
        return node.model_copy(
            update={key: getattr(defaults, key) for key in inherited}
        )
    for key in sorted(
        node.model_fields_set & set(Machine.model_fields) - {"access_trunks"}
    ):
        raise InputError(
            "only a machine has this; give the node senders, or remove it",
            ("nodes", name, key),
        )
    return node
