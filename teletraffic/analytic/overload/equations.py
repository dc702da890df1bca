"""The overload model as a map of the unit cube: (18) of Franks and Rishel (1973)."""

from __future__ import annotations

import itertools

import numpy as np

from teletraffic.analytic.overload import resources, set_up
from teletraffic.analytic.overload.route_flows import RouteFlows
from teletraffic.analytic.overload.state import Congestion, Flows, new_flows
from teletraffic.analytic.overload.table_flows import TableFlows
from teletraffic.errors import ComputationError, InputError
from teletraffic.system.arrays import (
    BY_TABLES,
    LEAST_LOADED,
    NetworkArrays,
    has_alternatives,
)

MOST_LEVELS = 2_000_000
# The most time-outs. A machine that accepted nothing would have no holding time.
_NEARLY_ALL = 1 - 1e-12
# A machine has collapsed if more of its bids time out. A merely busy one loses fewer.
_COLLAPSED = 0.1

# The starts from crowded trunks and from full sender queues.
_CROWDED_BLOCKING = 0.5
_JAMMED_TIMEOUTS = 0.5
_JAMMED_WAIT = 0.9  # as a share of the time-out

# A stream gets nothing through if its share is below this, or is within so many
# residuals of 0.
_LEAST_THROUGH = 1e-6
_RESIDUALS_FROM_ZERO = 10


class Equations:
    """F(y): the congestion that is caused by the traffic that flows under congestion y.

    The point y holds those values of `Congestion` that can be above 0, each divided by
    its largest possible value.

    Attributes
    ----------
    net
        The network. Its rates, sizes and controls may be changed between evaluations,
        but not its routing, and no group may come to need more levels.
    given, flows, caused
        After an evaluation: y, the traffic under it, and F(y). The two congestions are
        in seconds and probabilities.
    slopes
        By group: how its load depends on its trunks busy.
    evaluations
        How many have been made.
    """

    method = "franks-rishel"

    def __init__(self, net: NetworkArrays) -> None:
        self.net = net
        self.evaluations = 0
        first_level = np.append(0, np.cumsum(_levels(net)))

        # Each congestion is kept as one vector, of which its fields are views.
        largest = _largest_values(net, first_level[-1])
        all_largest = np.concatenate(largest)
        self._unknown = np.flatnonzero(all_largest)
        self._scale = all_largest[self._unknown]
        self._given = np.zeros(len(all_largest))
        self._caused = np.zeros(len(all_largest))
        self.given = Congestion(first_level, *_split_like(self._given, largest))
        self.caused = Congestion(first_level, *_split_like(self._caused, largest))

        self.flows = new_flows(net, first_level[-1])
        self.slopes = np.zeros(len(net.groups), resources.SLOPE)
        self._has_machines = bool(net.nodes["senders"].any())
        self._prepare_pass()

    def _prepare_pass(self) -> None:
        """Set up what `find_flows` needs."""
        kind = TableFlows if self.net.policy == BY_TABLES else RouteFlows
        self._pass = kind(self.net, self.given, self.flows)

    def __call__(self, y: np.ndarray) -> np.ndarray:
        """Return F(y)."""
        self.evaluations += 1
        self.take(y)
        self.find_flows()
        self.congest()
        return self.image()

    def take(self, y: np.ndarray) -> None:
        """Overwrite `given` with a point of the unit cube."""
        self._given[self._unknown] = y * self._scale

    def find_flows(self) -> None:
        """Overwrite `flows` with the traffic under `given`."""
        set_up.begin_pass(self.net, self.given, self.flows)
        self._pass.add_flows(self.net)
        set_up.end_pass(self.net, self.given, self.flows)

    def congest(self) -> None:
        """Overwrite `caused` with what `flows` causes."""
        self._congest_groups()
        if self._has_machines:
            resources.congest_machines(self.net, self.flows, self.given, self.caused)
        if len(self.net.gates):
            resources.congest_gates(self.net, self.flows, self.caused)

    def _congest_groups(self) -> None:
        resources.congest_groups(self.net, self.flows, self.slopes, self.caused)

    def image(self) -> np.ndarray:
        """Return `caused` as a point of the unit cube."""
        return np.minimum(self._caused[self._unknown] / self._scale, 1)

    def offered(self) -> np.ndarray:
        """Return the erlangs that each group is offered."""
        return self._sum_by_group(self.flows.offered)

    def carried(self) -> np.ndarray:
        """Return the erlangs that each group carries."""
        return self._sum_by_group(self.flows.offered * (1 - self.given.blocked))

    def _sum_by_group(self, by_level: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_level, self.given.first_level[:-1])

    def collapsed(self) -> bool:
        """Return whether any machine is in its congested regime, under `given`."""
        return bool(self.given.timeout.max(initial=0) > _COLLAPSED)

    def clear(self) -> np.ndarray:
        """Return the point with no blocking and no waiting."""
        return np.zeros(len(self._unknown))

    def carried_over(self, state: Congestion | None) -> np.ndarray:
        """Return the point that is nearest to the congestion of a similar network.

        With no such network, or one with other numbers of groups or nodes, it is clear.
        """
        own = self.given
        if (
            state is None
            or len(state.first_level) != len(own.first_level)
            or len(state.wait) != len(own.wait)
        ):
            return self.clear()

        blocked = state.blocked
        if not np.array_equal(state.first_level, own.first_level):
            full = blocked[state.first_level[:-1]]
            blocked = np.repeat(full, np.diff(own.first_level))
        gapped = state.gapped
        if len(gapped) != len(own.gapped):
            gapped = np.zeros(len(own.gapped))
        values = np.concatenate(
            [blocked, state.timeout, state.wait, state.marker_wait, gapped]
        )
        return np.asarray(np.clip(values[self._unknown] / self._scale, 0, 1))

    def congested(self, region: np.ndarray | None = None) -> list[np.ndarray]:
        """Return starts from which each kind of congestion would last, if it can.

        `region` marks the nodes to congest; by default, all. Full sender queues need
        free trunks to feed them, and crowded trunks need machines that pass calls. So
        each has a start of its own, in that order.
        """
        net = self.net
        if region is None:
            region = np.ones(len(net.nodes), bool)
        starts = []
        if net.nodes["senders"].any():
            no_blocking = np.zeros(len(self.given.blocked))
            timeouts = _JAMMED_TIMEOUTS * region
            starts.append(self._point_of(no_blocking, timeouts, _JAMMED_WAIT * region))
        # Without alternate routing or retrials, trunk blocking cannot feed itself.
        if has_alternatives(net) or net.retry > 0:
            crowded = region[net.groups["tail"]] & region[net.groups["head"]]
            by_level = np.repeat(crowded, np.diff(self.given.first_level))
            starts.append(self._point_of(_CROWDED_BLOCKING * by_level))
        return starts

    def _point_of(self, *fields: np.ndarray) -> np.ndarray:
        """Return the point with these for its first fields, and 0 for the others."""
        leading = np.concatenate(fields)
        values = np.zeros(len(self._given))
        values[: len(leading)] = leading
        return values[self._unknown]


def check_steady(flows: Flows, retry: float, residual: float) -> None:
    """Raise `ComputationError` if callers who never give up get nothing through.

    The equations then have a fixed point, in a corner of the cube, but the network has
    no steady state.
    """
    if retry != 1:
        return
    through = flows.pairs["through"][flows.pairs["attempts"] > 0]
    if np.any(through < max(_LEAST_THROUGH, _RESIDUALS_FROM_ZERO * residual)):
        raise ComputationError(
            "there is no steady state: with a retry probability of 1, callers pile up "
            "faster than the network carries them. Lower the load or the retry "
            "probability"
        )


def _levels(net: NetworkArrays) -> np.ndarray:
    """Return each group's number of levels, or refuse a network with too many."""
    levels = net.groups["reserve"].astype(np.int64) + 1
    if net.policy == LEAST_LOADED:
        lengths = net.choices["end"] - net.choices["first"]
        judged = net.hops["group"][np.repeat(lengths > 1, lengths)]
        levels[judged] = net.groups["trunks"][judged] + 1
    if levels.sum() > MOST_LEVELS:
        raise InputError(
            f"reservation and least-loaded routing need {levels.sum():,} occupancy "
            f"levels here, and the solver takes at most {MOST_LEVELS:,}; use smaller "
            "groups, or simulate",
            ("trunk_groups",),
        )
    return levels


def _largest_values(net: NetworkArrays, levels: int) -> list[np.ndarray]:
    """Return the bounds of the fields of `Congestion`, from `blocked` on."""
    nodes = net.nodes
    most_waiting = nodes["senders"] - nodes["markers"]
    return [
        np.ones(levels),
        np.where(nodes["senders"] > 0, _NEARLY_ALL, 0.0),
        nodes["timeout"],
        nodes["marker_time"] * most_waiting / np.maximum(nodes["markers"], 1),
        np.where(net.gates["gap"] > 0, 1.0, 0.0),
    ]


def _split_like(vector: np.ndarray, parts: list[np.ndarray]) -> list[np.ndarray]:
    """Return consecutive views of the vector, as long as each of the parts."""
    bounds = itertools.accumulate(map(len, parts), initial=0)
    return [vector[first:end] for first, end in itertools.pairwise(bounds)]
