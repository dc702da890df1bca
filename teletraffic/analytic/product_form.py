"""A loss network with fixed routes, exactly. Its calls are independent Poisson counts, held within the trunks.

Each probability is a ratio of sums over those counts. They are found by convolving route after route, and closing each
group as soon as its last route is in, so that the work depends on how many groups are open together.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np
from scipy import special

from teletraffic.analytic.markov.process import NoChain
from teletraffic.system.features import Feature, Support

_MOST_CELLS, _MOST_WORK = 2e7, 2e10

Path = tuple[int, ...]

SUPPORT = Support(
    "the product form",
    {
        Feature.ACCESS_GROUPS,
        Feature.OTHER_HOLDING_LAWS,  # the form depends on the mean alone
        # These take no time, so they only thin a Poisson stream.
        Feature.CODE_BLOCKING,
        Feature.UNANSWERED_CALLS,
        # These do nothing without alternate routes.
        Feature.LEAST_LOADED,
        Feature.STICKY,
        Feature.RESERVES,
        Feature.SKIPS,
        Feature.CANCELS,
    },
)


class ProductForm:
    def __init__(
        self,
        trunks: np.ndarray,
        loads: Mapping[Path, float],
        admitted: np.ndarray,
        questions: int,
    ) -> None:
        """`admitted` is roughly each group's chance of having room. It changes nothing but the range of the numbers."""
        self.trunks, self.admitted = (
            trunks.astype(np.int64),
            np.maximum(admitted, 1e-30),
        )
        self.loads = {
            path: erlangs * self.admitted[list(path)].prod()
            for path, erlangs in loads.items()
        }
        self.order, work = self._ordered()
        if work * questions > _MOST_WORK:
            raise NoChain(
                f"the product form would take about {work * questions:.0e} steps, and the limit is {_MOST_WORK:.0e}"
            )
        self._sums: dict[frozenset[int], float] = {}

    def all_free(self, groups: Iterable[int]) -> float:
        """The probability that each of these groups has a trunk free."""
        for key in {frozenset(groups := list(groups)), frozenset()} - self._sums.keys():
            self._sums[key] = self._log_sum(key)
        return math.exp(self._sums[frozenset(groups)] - self._sums[frozenset()])

    def _ordered(self) -> tuple[list[tuple[Path, list[int]]], float]:
        """Each route, with the groups that close after it. The group that opens fewest cells is finished first."""
        left, opened, order, work = set(self.loads), set(), [], 0.0  # type: ignore[var-annotated]
        through = {
            g: {path for path in left if g in path}
            for g in sorted({g for path in left for g in path})
        }
        while left:
            group = min(through, key=lambda g: self._cells(opened.union(*through[g])))
            for path in sorted(
                through[group], key=lambda path: (len(set(path) - opened), path)
            ):
                opened |= set(path)
                if (cells := self._cells(opened)) > _MOST_CELLS:
                    raise NoChain(
                        "the product form would have to follow too many trunk groups together"
                    )
                left.remove(path)
                for g in path:
                    through[g].remove(path)
                order.append((path, closing := [g for g in path if not through[g]]))
                work += (cells + 2000) * (self.trunks[list(path)].min() + 1)
                opened, through = (
                    opened - set(closing),
                    {g: paths for g, paths in through.items() if paths},
                )
        return order, work

    def _cells(self, groups: set[int]) -> float:
        return math.prod(float(self.trunks[g] + 1) for g in groups)

    def _log_sum(self, with_room: frozenset[int]) -> float:
        if any(self.trunks[g] == 0 for g in with_room):
            return -math.inf
        law: np.ndarray = np.ones(())
        axes: list[int] = []
        log_scale = 0.0
        for path, closing in self.order:
            before, axes = law, [*axes, *(new := [g for g in path if g not in axes])]
            law, counts = (
                np.zeros(self.trunks[axes] + 1),
                np.arange(self.trunks[list(path)].min() + 1),
            )
            chances = special.softmax(
                special.xlogy(counts, self.loads[path]) - special.gammaln(counts + 1)
            )
            for k in counts[chances > 1e-40].tolist():
                into = tuple(
                    k if g in new else slice(k * (g in path), None) for g in axes
                )
                law[into] += (
                    chances[k]
                    * before[
                        tuple(
                            slice(self.trunks[g] + 1 - k * (g in path))
                            for g in axes
                            if g not in new
                        )
                    ]
                )
            for g in closing:
                free = np.arange(self.trunks[g], -1, -1)
                law = np.tensordot(
                    law,
                    self.admitted[g] ** free * (free >= (g in with_room)),
                    (axes.index(g), 0),
                )
                axes.remove(g)
            law, log_scale = law / law.max(), log_scale + math.log(law.max())
        return log_scale
