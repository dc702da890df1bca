"""The fewest trunks and senders: every group for one blocking, then trades between groups, then one at a time."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.long_run import long_run
from teletraffic.analytic.methods import equations_of
from teletraffic.analytic.overload.equations import Equations
from teletraffic.errors import ComputationError
from teletraffic.formulas.delay import erlang_c_servers
from teletraffic.formulas.erlang import fewest_trunks
from teletraffic.system.arrays import LEAST_LOADED
from teletraffic.system.network import NetworkSystem

MOST_POLISHED = 500  # groups; beyond this, trying each on its own takes too long
_STRIDES = (0.6, 0.2, 0)  # of the square root of a group's size
_MOST_TRADES = 25
# Polishing solves the equations for each group, many times over. Least-loaded routing follows every hop at every
# occupancy, so it is left out if the hops times a group's trunks come to more than this: about six nodes' worth.
_MOST_POLISHED_LEVELS = 5000
_RESIDUAL = 1e-9
_NEARBY_RESIDUAL = (
    1e-6  # for a design that is only held against a neighbour, to choose a step
)
_UNSOLVED = 1e6  # the strain of a design whose equations do not converge


class Design(NamedTuple):
    sizes: np.ndarray  # each group's trunks, and then each machine's senders
    strain: np.ndarray  # each pair's blocking and each machine's delay, over its target
    equations: Equations

    @property
    def meets(self) -> bool:
        return bool(self.strain.max() <= 1)


class Designer:
    def __init__(
        self,
        network: NetworkSystem,
        method: str,
        blocking: float,
        delay: float | None,
        module: int,
    ) -> None:
        self.net, self.method, self.blocking, self.delay, self.solutions = (
            network.arrays,
            method,
            blocking,
            delay,
            0,
        )
        self._overflows = network.has_alternatives
        self.groups, self.machines = (
            len(self.net.groups),
            np.flatnonzero(self.net.nodes["senders"]),
        )
        self.markers = np.array(
            [network.topology.nodes[node].markers or 2**30 for node in self.machines],
            np.int64,
        )
        self.modules = np.r_[
            np.full(self.groups, module), np.ones(len(self.machines), int)
        ]
        self.least = self._whole(
            np.r_[self.net.groups["reserve"], np.ones(len(self.machines))]
        )
        self.given = np.r_[
            self.net.groups["trunks"], self.net.nodes["senders"][self.machines]
        ]

    def for_network(self, network: NetworkSystem) -> Designer:
        """A designer of another network, for the same targets."""
        return Designer(
            network, self.method, self.blocking, self.delay, int(self.modules[0])
        )

    def trunks(self, sizes: np.ndarray) -> int:
        """In all, with the access trunks."""
        return int(sizes[: self.groups].sum())

    def design(self) -> Design:
        best = self.uniform()
        if self.groups > MOST_POLISHED or self.is_slow(best.sizes):
            return best
        for stride in _STRIDES:
            for _ in range(_MOST_TRADES):
                if best is (best := self._traded(best, stride)):
                    break
        return self._trimmed(best)

    def is_slow(self, sizes: np.ndarray) -> bool:
        """Whether each solution takes too long for the design to be polished."""
        levels = len(self.net.hops) * sizes[: self.groups].mean()
        return bool(self.net.policy == LEAST_LOADED and levels > _MOST_POLISHED_LEVELS)

    def solved(self, sizes: np.ndarray, near: Design | None = None) -> Design:
        """Unless a design is near, from crowded trunks: alternate routing must not be able to lock up."""
        equations = self._equations(sizes)
        if near:
            return self._solved_from(
                equations.carried_over(near.equations.given),
                sizes,
                equations,
                _NEARBY_RESIDUAL,
            )
        start = equations.congested()[-1] if self._overflows else equations.clear()
        return self._solved_from(start, sizes, equations)

    def solved_from_clear(self, sizes: np.ndarray) -> Design:
        equations = self._equations(sizes)
        return self._solved_from(equations.clear(), sizes, equations)

    def long_run_strain(self, sizes: np.ndarray) -> np.ndarray:
        """As `solve` finds it. The strain of a `Design` is that of the typical moment, which is quicker to find."""
        design = self.solved(sizes)
        if design.strain.max() >= _UNSOLVED:
            return design.strain
        figures = long_run(design.equations, design.equations.image()).figures
        loss = np.nan_to_num(figures.pairs["no_circuit"] + figures.pairs["timeout"])
        return np.r_[
            loss / self.blocking,
            figures.nodes["delay"][self.machines] / (self.delay or math.inf),
        ]

    def _solved_from(
        self,
        start: np.ndarray,
        sizes: np.ndarray,
        equations: Equations,
        residual: float = _RESIDUAL,
    ) -> Design:
        self.solutions += 1
        try:
            fixed_point(equations, start, "accelerated", residual, 1000)
        except ComputationError:
            return Design(
                sizes,
                np.full(len(self.net.streams) + len(self.machines), _UNSOLVED),
                equations,
            )
        pairs = equations.flows.pairs
        blocked = (1 - pairs["through"] - pairs["controlled"]) * (pairs["attempts"] > 0)
        return Design(
            sizes,
            np.r_[
                blocked / self.blocking,
                equations.given.wait[self.machines] / (self.delay or math.inf),
            ],
            equations,
        )

    def _equations(self, sizes: np.ndarray) -> Equations:
        net = self.net._replace(
            groups=self.net.groups.copy(), nodes=self.net.nodes.copy()
        )
        net.groups["trunks"], net.nodes["senders"][self.machines] = np.split(
            sizes, [self.groups]
        )
        net.nodes["markers"][self.machines] = np.minimum(
            self.markers, sizes[self.groups :]
        )
        return equations_of(net, self.method)

    def _whole(self, sizes: np.ndarray) -> np.ndarray:
        return np.asarray(np.ceil(sizes / self.modules) * self.modules)

    def uniform(self) -> Design:
        """Bisect on the blocking that every group is given."""
        meets, fails = min(self.blocking / (20 * self.net.longest + 40), 1e-4), 0.5
        if not (best := self._for_blocking(meets)).meets:
            raise ComputationError(self._why_not(best))
        for _ in range(8):
            middle = math.sqrt(meets * fails)
            if (found := self._for_blocking(middle)).meets:
                meets, best = (
                    middle,
                    min(best, found, key=lambda each: each.sizes[: self.groups].sum()),
                )
            else:
                fails = middle
        return best

    def _for_blocking(self, blocking: float) -> Design:
        equations = self._equations(self.given)
        equations(equations.clear())
        sizes = np.zeros(len(self.given))
        for _ in range(
            4
        ):  # overflow and retrials add to the load that the groups were sized for
            wanted = np.r_[
                fewest_trunks(equations.offered().clip(0), blocking),
                self._senders(equations),
            ]
            if np.array_equal(
                sizes,
                sizes := np.maximum(self._whole(wanted), np.maximum(sizes, self.least)),
            ):
                break
            if (found := self.solved(sizes)).meets:
                break
            equations = found.equations
        return found

    def _senders(self, equations: Equations) -> np.ndarray:
        """Enough to spare: few bids wait at all."""
        if self.delay is None or not len(self.machines):
            return self.given[self.groups :]
        flows = equations.flows.nodes[self.machines]
        holding = flows["senders_busy"] / np.maximum(flows["bids"], 1e-300)
        return np.asarray(
            erlang_c_servers(
                flows["senders_busy"],
                holding.clip(1e-9),
                wait=self.delay,
                delayed=self.blocking,
            )
        )

    def _why_not(self, design: Design) -> str:
        if self.delay is None and len(self.machines):
            return "the machines keep any number of trunks from meeting the blocking; give a delay, to size them too"
        busy = (
            design.equations.flows.nodes["marker_uses"] * self.net.nodes["marker_time"]
        )
        cause = (
            "the markers are overloaded; add some"
            if (busy[self.machines] > 0.9 * self.markers).any()
            else "relax them"
        )
        return f"no number of trunks and senders meets the targets: {cause}"

    def _moved(self, design: Design, place: int, step: float) -> np.ndarray:
        return np.asarray(design.sizes + step * np.eye(1, len(design.sizes), place)[0])

    def _traded(self, best: Design, stride: float) -> Design:
        """Pick the groups to shrink and to grow, taking their effects to add up."""
        places, modules = np.arange(self.groups), self.modules[: self.groups]
        ups = modules * np.maximum(
            1, np.round(stride * np.sqrt(best.sizes[places]) / modules)
        )
        steps = np.r_[ups, -np.minimum(ups, (best.sizes - self.least)[places])]
        places, steps = np.tile(places, 2)[steps != 0], steps[steps != 0]
        effects = np.array(
            [
                self.solved(self._moved(best, *move), best).strain - best.strain
                for move in zip(places, steps, strict=True)
            ]
        ).T
        room = 1 - best.strain
        for _ in range(5):
            chosen = _cheapest(places, steps, effects, room)
            if steps @ chosen >= 0:
                break
            found = self.solved(
                best.sizes + np.bincount(places, steps * chosen, len(best.sizes))
            )
            if found.meets:
                return found
            room = room - np.minimum(
                1.5 * (found.strain - 1).clip(0), 0.3
            )  # the effects did not quite add up
        return best

    def _trimmed(self, best: Design) -> Design:
        """Until no module or sender can go."""
        before = None
        while best is not before:
            before = best
            for place in range(len(best.sizes) if self.delay else self.groups):
                while best.sizes[place] > self.least[place]:
                    if not (
                        fewer := self.solved(
                            self._moved(best, place, -self.modules[place])
                        )
                    ).meets:
                        break
                    best = fewer
        return best


def _cheapest(
    places: np.ndarray, steps: np.ndarray, effects: np.ndarray, room: np.ndarray
) -> np.ndarray:
    """Which steps to take, at most one in a place. Their effects must fit the room.

    A linear programme is rounded, and then mended by whichever change does most for a trunk.
    """
    tight = effects.clip(0).sum(axis=1) > room
    effects, room, one_each = (
        effects[tight],
        room[tight],
        np.unique(places)[:, None] == places,
    )
    relaxed = optimize.linprog(
        steps,
        np.vstack([effects, one_each]),
        np.r_[room, np.ones(len(one_each))],
        bounds=(0, 1),
    ).x
    chosen = np.zeros(len(steps), bool) if relaxed is None else relaxed > 0.5
    while (over := effects @ chosen - room).max(initial=0) > 0:
        may_grow = np.flatnonzero(
            np.where(steps < 0, chosen, ~np.isin(places, places[chosen]))
        )
        after = over[:, None] + effects[:, may_grow] * np.sign(steps[may_grow])
        relief = (over.clip(0).sum() - after.clip(0).sum(axis=0)) / abs(steps[may_grow])
        if relief.max(initial=0) <= 0:
            return np.zeros(len(steps), bool)
        chosen[may_grow[relief.argmax()]] ^= True
    return chosen
