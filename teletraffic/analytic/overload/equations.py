"""The overload model of Franks and Rishel (1973) as a map of the unit cube into itself: their (18)."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from teletraffic.analytic.overload import (
    resources,
    route_choice,
    route_flows,
    table_flows,
)
from teletraffic.analytic.overload.state import (
    GROUP_FLOW,
    NODE_FLOW,
    PAIR_FLOW,
    SLOPE,
    Congestion,
    Flows,
)
from teletraffic.errors import ComputationError, InputError
from teletraffic.system.arrays import (
    BY_TABLES,
    LEAST_LOADED,
    NetworkArrays,
    has_alternatives,
)

MOST_LEVELS = 2_000_000
_NEARLY_ALL = (
    1 - 1e-12
)  # a machine that accepts nothing at all would have no holding time
_COLLAPSED = 0.1  # the share of a machine's bids that time out. One that is merely busy loses far fewer


class Equations:
    """F(y): the congestion caused by the traffic that flows under congestion y.

    y holds the fields of `Congestion`, each wait divided by its largest possible value. After a call,
    `flows` is the traffic under y and `caused` is F(y) in seconds and probabilities.
    """

    method = "franks-rishel"

    def __init__(self, net: NetworkArrays) -> None:
        self.net = net
        self.evaluations = 0
        first_level = np.cumsum([0, *_levels(net)])
        nodes, machines = net.nodes, net.nodes["senders"] > 0
        marker_waits = (
            nodes["marker_time"]
            * (nodes["senders"] - nodes["markers"])
            / np.maximum(nodes["markers"], 1)
        )
        largest = [
            np.ones(first_level[-1]),
            machines * _NEARLY_ALL,
            nodes["timeout"],
            marker_waits,
            net.gates["gap"] > 0,
        ]
        everything = np.concatenate(largest)
        self._unknown = np.flatnonzero(everything)
        self._scale = everything[self._unknown]
        self._given, self._caused = np.zeros((2, len(everything)))
        parts = [
            slice(*ends)
            for ends in itertools.pairwise(np.cumsum([0, *map(len, largest)]))
        ]
        odds = np.ones(len(net.groups))
        self.given = Congestion(
            first_level, odds, *(self._given[part] for part in parts)
        )
        self.caused = Congestion(
            first_level, odds, *(self._caused[part] for part in parts)
        )
        self.flows = Flows(
            offered=np.zeros(first_level[-1]),
            gate_calls=np.zeros(len(net.gates)),
            nodes=np.zeros(len(nodes), NODE_FLOW),
            groups=np.zeros(len(net.groups), GROUP_FLOW),
            pairs=np.zeros(len(net.streams), PAIR_FLOW),
        )
        self.slopes = np.zeros(len(net.groups), SLOPE)
        self._has_machines = bool(machines.any())
        self._has_nodes = self._has_machines or bool(len(net.gates))
        self._sums = [array.view(np.float64) for array in self.flows[:4]]
        self._add_flows, self._work = self._passes()

    def _passes(self) -> tuple[Callable[..., None], Any]:
        """The kernel that finds the flows, and its workspace."""
        if self.net.policy == BY_TABLES:
            return table_flows.add_flows, table_flows.workspace(self.net)
        return route_flows.add_flows, route_choice.workspace(self.net)

    def __call__(self, y: np.ndarray) -> np.ndarray:
        self.evaluations += 1
        self.take(y)
        self.find_flows()
        self.congest()
        return self.image()

    def take(self, y: np.ndarray) -> None:
        """Overwrite `given` with a point of the unit cube."""
        self._given[self._unknown] = y * self._scale

    def image(self) -> np.ndarray:
        """`caused` as a point of the unit cube."""
        return np.minimum(self._caused[self._unknown] / self._scale, 1)

    def congest(self) -> None:
        """Overwrite `caused` with what `flows` causes."""
        self._congest_groups()
        if self._has_nodes:
            resources.congest_nodes(self.net, self.flows, self.given, self.caused)

    def _congest_groups(self) -> None:
        resources.congest_groups(self.net, self.flows, self.slopes, self.caused)

    def find_flows(self) -> None:
        """Overwrite `flows` with the traffic under `given`."""
        for sums in self._sums:
            sums.fill(0)
        self._add_flows(self.net, self.given, self.flows, self._work)

    def offered(self) -> np.ndarray:
        """Erlangs by group."""
        return np.add.reduceat(self.flows.offered, self.given.first_level[:-1])

    def carried(self) -> np.ndarray:
        """Erlangs by group."""
        return np.add.reduceat(
            self.flows.offered * (1 - self.given.blocked), self.given.first_level[:-1]
        )

    def collapsed(self) -> bool:
        """Whether, under `given`, any machine is in its congested regime."""
        return bool(self.given.timeout.max(initial=0) > _COLLAPSED)

    def clear(self) -> np.ndarray:
        """No blocking and no waiting."""
        return np.zeros(len(self._unknown))

    def carried_over(self, state: Congestion | None) -> np.ndarray:
        """The start that is nearest to the congestion of a similar network; with none, a clear one."""
        if state is None or [len(state.first_level), len(state.wait)] != [
            len(self.given.first_level),
            len(self.given.wait),
        ]:
            return self.clear()
        blocked, levels = state.blocked, np.diff(self.given.first_level)
        if not np.array_equal(state.first_level, self.given.first_level):
            blocked = np.repeat(blocked[state.first_level[:-1]], levels)
        gapped = (
            state.gapped
            if len(state.gapped) == len(self.given.gapped)
            else 0 * self.given.gapped
        )
        everything = np.concatenate(
            [blocked, state.timeout, state.wait, state.marker_wait, gapped]
        )
        return np.asarray(np.clip(everything[self._unknown] / self._scale, 0, 1))

    def congested(self, region: np.ndarray | None = None) -> list[np.ndarray]:
        """Starts from which each kind of congestion would sustain itself, if it can: everywhere, or at some nodes.

        Full sender queues need free trunks to feed them, and crowded trunks need machines that pass calls,
        so the two are tried apart.
        """
        net, levels = self.net, np.diff(self.given.first_level)
        region = np.ones(len(net.nodes), bool) if region is None else region
        crowded = region[net.groups["tail"]] & region[net.groups["head"]]
        starts = []
        if net.nodes["senders"].any():
            starts.append(np.r_[np.zeros(levels.sum()), 0.5 * region, 0.9 * region])
        # Without alternate routing or retrials, trunk blocking cannot feed itself.
        if has_alternatives(net) or net.retry > 0:
            starts.append(0.5 * np.repeat(crowded, levels))
        return [
            np.pad(start, (0, len(self._given) - len(start)))[self._unknown]
            for start in starts
        ]


def check_steady(flows: Flows, retry: float, residual: float) -> None:
    """Callers who never give up can drive the equations to the corner where nothing gets through."""
    pairs = flows.pairs
    if retry == 1 and np.any(
        pairs["through"][pairs["attempts"] > 0] < max(1e-6, 10 * residual)
    ):
        raise ComputationError(
            "there is no steady state: with a retry probability of 1, callers pile up faster than the network "
            "carries them. Lower the load or the retry probability"
        )


def _levels(net: NetworkArrays) -> np.ndarray:
    levels = net.groups["reserve"].astype(np.int64) + 1
    if net.policy == LEAST_LOADED:
        lengths = net.choices["end"] - net.choices["first"]
        judged = net.hops["group"][np.repeat(lengths > 1, lengths)]
        levels[judged] = net.groups["trunks"][judged] + 1
    if levels.sum() > MOST_LEVELS:
        raise InputError(
            f"reservation and least-loaded routing need {levels.sum():,} occupancy levels here, and the solver "
            f"takes at most {MOST_LEVELS:,}; use smaller groups, or simulate",
            ("trunk_groups",),
        )
    return levels
