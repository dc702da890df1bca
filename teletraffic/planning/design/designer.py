"""A network's equations at any sizes, held against a grade of service.

*Sizes* are an array of each group's trunks, and then each machine's senders. The access
groups follow the trunk groups. A *target* is one pair's loss or one machine's delay,
and arrays of targets have the pairs and then the machines. A *strain* is a figure over
its target, so that 1 just meets it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.long_run import long_run
from teletraffic.analytic.methods import equations_of
from teletraffic.analytic.overload.equations import Equations
from teletraffic.errors import ComputationError
from teletraffic.system.arrays import LEAST_LOADED
from teletraffic.system.network import NetworkSystem

MOST_POLISHED = 500  # groups; beyond this, trying each on its own takes too long
# Polishing solves the equations for each group, many times over. Least-loaded routing
# follows every hop at every occupancy, so it is left out if the hops times a group's
# trunks come to more than this: about six nodes' worth.
_MOST_POLISHED_LEVELS = 5000

_RESIDUAL = 1e-9
# For a design that is only held against a neighbour, to choose a step.
_NEARBY_RESIDUAL = 1e-6
_MOST_ITERATIONS = 1000
_UNSOLVED = 1e6  # the strain of a design whose equations do not converge
_UNLIMITED_MARKERS = 2**30  # for a machine that has one for each sender


class Design(NamedTuple):
    """Some sizes, and their strains at the typical moment."""

    sizes: np.ndarray
    strain: np.ndarray
    equations: Equations  # evaluated at their solution

    @property
    def meets(self) -> bool:
        """Whether it meets every target."""
        return bool(self.strain.max() <= 1)


class Designer:
    """Solves one steady network at any sizes.

    Attributes
    ----------
    blocking, delay
        The targets. Without a delay, the senders are not sized.
    groups
        How many of the sizes are trunks.
    machines, markers
        The numbers of the nodes that have senders, and the markers of each.
    given, least, modules
        For each size: the network's own, the least allowed, and the step it moves in.
    solutions
        How many times the network has been solved so far.
    """

    def __init__(
        self,
        network: NetworkSystem,
        method: str,
        blocking: float,
        delay: float | None,
        module: int,
    ) -> None:
        net = network.arrays
        self.network = network
        self.net = net
        self.method = method
        self.blocking = blocking
        self.delay = delay
        self.module = module
        self.solutions = 0
        self._has_alternatives = network.has_alternatives

        self.groups = len(net.groups)
        self.machines = np.flatnonzero(net.nodes["senders"])
        nodes = [network.topology.nodes[number] for number in self.machines]
        self.markers = np.array(
            [node.markers or _UNLIMITED_MARKERS for node in nodes], np.int64
        )
        one_sender = np.ones(len(self.machines), int)
        self.modules = np.r_[np.full(self.groups, module), one_sender]
        self.least = self.in_whole_modules(np.r_[net.groups["reserve"], one_sender])
        self.given = np.r_[net.groups["trunks"], net.nodes["senders"][self.machines]]

    def for_network(self, network: NetworkSystem) -> Designer:
        """Return a designer of another network, for the same targets."""
        return Designer(network, self.method, self.blocking, self.delay, self.module)

    @property
    def is_large(self) -> bool:
        """Whether there are too many groups to try each on its own."""
        return self.groups > MOST_POLISHED

    def is_slow(self, sizes: np.ndarray) -> bool:
        """Whether each solution takes too long for the design to be polished."""
        levels = len(self.net.hops) * sizes[: self.groups].mean()
        return bool(self.net.policy == LEAST_LOADED and levels > _MOST_POLISHED_LEVELS)

    def trunks(self, sizes: np.ndarray) -> int:
        """Return the trunks in all, with the access trunks."""
        return int(sizes[: self.groups].sum())

    def in_whole_modules(self, sizes: np.ndarray) -> np.ndarray:
        """Return the sizes, each rounded up to a multiple of its module."""
        return np.ceil(sizes / self.modules) * self.modules

    def steps(self, sizes: np.ndarray, stride: float) -> np.ndarray:
        """Return a step for each size, of whole modules and at least one.

        It is about `stride` times the size's square root, which is the scale on which
        blocking changes.
        """
        modules = np.round(stride * np.sqrt(sizes) / self.modules)
        return self.modules * np.maximum(1, modules)

    def equations(self, sizes: np.ndarray) -> Equations:
        """Return the equations of the network with these sizes."""
        trunks, senders = np.split(sizes, [self.groups])
        groups = self.net.groups.copy()
        groups["trunks"] = trunks
        nodes = self.net.nodes.copy()
        nodes["senders"][self.machines] = senders
        nodes["markers"][self.machines] = np.minimum(self.markers, senders)
        return equations_of(self.net._replace(groups=groups, nodes=nodes), self.method)

    def solved(self, sizes: np.ndarray) -> Design:
        """Solve from crowded trunks if alternate routing could lock up, else clear."""
        equations = self.equations(sizes)
        if self._has_alternatives:
            return self._solved_from(equations.congested()[-1], sizes, equations)
        return self._solved_from(equations.clear(), sizes, equations)

    def solved_from_clear(self, sizes: np.ndarray) -> Design:
        """Solve from a clear network."""
        equations = self.equations(sizes)
        return self._solved_from(equations.clear(), sizes, equations)

    def solved_near(self, sizes: np.ndarray, neighbour: Design) -> Design:
        """Solve roughly, from the solution of a design with nearly the same sizes."""
        equations = self.equations(sizes)
        start = equations.carried_over(neighbour.equations.given)
        return self._solved_from(start, sizes, equations, _NEARBY_RESIDUAL)

    def long_run_strain(self, sizes: np.ndarray) -> np.ndarray:
        """Return the strains as `solve` finds them, with episodes of congestion."""
        design = self.solved(sizes)
        if design.strain.max() >= _UNSOLVED:
            return design.strain
        figures = long_run(design.equations, design.equations.image()).figures
        loss = np.nan_to_num(figures.pairs["no_circuit"] + figures.pairs["timeout"])
        return self.strain(loss, figures.nodes["delay"][self.machines])

    def strain(self, loss: np.ndarray, delay: np.ndarray) -> np.ndarray:
        """Return each pair's loss and each machine's delay over its target, if any."""
        return np.r_[loss / self.blocking, delay / (self.delay or math.inf)]

    def _solved_from(
        self,
        start: np.ndarray,
        sizes: np.ndarray,
        equations: Equations,
        residual: float = _RESIDUAL,
    ) -> Design:
        self.solutions += 1
        try:
            fixed_point(equations, start, "accelerated", residual, _MOST_ITERATIONS)
        except ComputationError:
            targets = len(self.net.streams) + len(self.machines)
            return Design(sizes, np.full(targets, _UNSOLVED), equations)
        pairs = equations.flows.pairs
        loss = 1 - pairs["through"] - pairs["controlled"]
        loss = np.where(pairs["attempts"] > 0, loss, 0)
        delay = equations.given.wait[self.machines]
        return Design(sizes, self.strain(loss, delay), equations)


def moved(sizes: np.ndarray, place: int | np.integer, step: float) -> np.ndarray:
    """Return the sizes with one of them changed by a step."""
    changed = sizes.copy()
    changed[place] += step
    return changed
