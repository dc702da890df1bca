"""The exact probabilities of a loss network with fixed routes.

The calls on the paths are independent Poisson counts, restricted to the states that fit
in the trunks (Kelly, 1991). With a erlangs and n calls on each path, a state has the
weight Π a^n / n!, and any probability is a ratio of two sums of such weights.

A sum is found by convolution, in an array with an axis for the trunks busy in each
*open* group. The paths are brought in one by one. A group opens with its first path,
and is summed out after its last, so the work depends on how many are open together.

The weights could span more than floats can. So each path's load is multiplied by a
factor for each of its groups, and a group is summed out with its factor to the power of
the trunks free. That scales every state alike. With a factor near the probability that
the group has room, the states that matter are among the largest in every array.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from teletraffic.analytic.markov.outcomes import Path
from teletraffic.analytic.markov.process import NoChain
from teletraffic.system.features import Feature, Support

_MOST_CELLS = 2e7  # of one array
_MOST_WORK = 2e10  # additions of a cell
_OVERHEAD = 2000  # each addition of arrays is counted as so many more cells
_LEAST_FACTOR = 1e-30
_NEGLIGIBLE = 1e-40  # a number of calls with a smaller probability is left out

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


class _Step(NamedTuple):
    """One path's turn in the convolution."""

    path: Path
    closing: list[int]  # the groups that no later path uses


class ProductForm:
    """The stationary law of the trunks busy.

    Parameters
    ----------
    trunks
        By group.
    loads
        The erlangs offered to each path.
    admitted
        By group: roughly the probability that it has room. This changes no answer, but
        keeps the numbers in range.
    questions
        About how many sets of groups `all_free` will be asked about. `NoChain` is
        raised if that would be too much work.
    """

    def __init__(
        self,
        trunks: np.ndarray,
        loads: Mapping[Path, float],
        admitted: np.ndarray,
        questions: int,
    ) -> None:
        self._trunks = trunks.astype(np.int64)
        self._factors = np.maximum(admitted, _LEAST_FACTOR)
        self._loads = {
            path: erlangs * self._factors[list(path)].prod()
            for path, erlangs in loads.items()
        }
        self._steps, work = self._plan()
        if work * questions > _MOST_WORK:
            raise NoChain(
                f"the product form would take about {work * questions:.0e} steps, "
                f"and the limit is {_MOST_WORK:.0e}"
            )
        self._log_sums: dict[frozenset[int], float] = {}

    def all_free(self, groups: Iterable[int]) -> float:
        """Return the probability that each of these groups has a trunk free."""
        return math.exp(self._log_sum(frozenset(groups)) - self._log_sum(frozenset()))

    def _plan(self) -> tuple[list[_Step], float]:
        """Return an order for the paths, and the work of one sum in that order.

        It is greedy: the next group to finish is the one that needs the least array.
        """
        groups = sorted({group for path in self._loads for group in path})
        paths_left = {
            group: {path for path in self._loads if group in path} for group in groups
        }
        opened: set[int] = set()
        steps = []
        work = 0.0
        while paths_left:
            cheapest = min(
                paths_left.values(), key=lambda paths: self._cells(opened.union(*paths))
            )
            # Those of its paths that open the fewest groups come first.
            for path in sorted(
                cheapest, key=lambda path: (len(set(path) - opened), path)
            ):
                opened.update(path)
                work += self._work(path, opened)
                closing = []
                for group in path:
                    paths_left[group].remove(path)
                    if not paths_left[group]:
                        del paths_left[group]
                        opened.remove(group)
                        closing.append(group)
                steps.append(_Step(path, closing))
        return steps, work

    def _work(self, path: Path, opened: set[int]) -> float:
        """Return the work of bringing in a path, or refuse too large an array."""
        cells = self._cells(opened)
        if cells > _MOST_CELLS:
            raise NoChain(
                "the product form would have to follow too many trunk groups together"
            )
        return (cells + _OVERHEAD) * (self._most_calls(path) + 1)

    def _cells(self, groups: set[int]) -> float:
        return math.prod(float(self._trunks[group] + 1) for group in groups)

    def _most_calls(self, path: Path) -> int:
        return int(self._trunks[list(path)].min())

    def _log_sum(self, with_room: frozenset[int]) -> float:
        """Return the log of the weight of the states with room in these groups."""
        if with_room not in self._log_sums:
            self._log_sums[with_room] = self._convolve(with_room)
        return self._log_sums[with_room]

    def _convolve(self, with_room: frozenset[int]) -> float:
        if any(self._trunks[group] == 0 for group in with_room):
            return -math.inf
        weights: np.ndarray = np.ones(())
        axes: list[int] = []  # the group of each
        log_scale = 0.0
        for path, closing in self._steps:
            opening = [group for group in path if group not in axes]
            weights = self._with_path(weights, axes, opening, path)
            axes += opening

            for group in closing:
                free = np.arange(self._trunks[group], -1, -1)
                by_busy = self._factors[group] ** free
                if group in with_room:
                    by_busy[free == 0] = 0
                weights = np.tensordot(weights, by_busy, (axes.index(group), 0))
                axes.remove(group)

            largest = weights.max()
            weights = weights / largest
            log_scale += math.log(largest)
        return log_scale

    def _with_path(
        self, weights: np.ndarray, axes: list[int], opening: list[int], path: Path
    ) -> np.ndarray:
        """Return the weights with a path's calls, and with axes for groups it opens."""
        counts = np.arange(self._most_calls(path) + 1)
        poisson = special.softmax(
            special.xlogy(counts, self._loads[path]) - special.gammaln(counts + 1)
        )
        total = np.zeros(self._trunks[axes + opening] + 1)
        for calls in counts[poisson > _NEGLIGIBLE].tolist():
            # The calls move the weights along the axis of each group on the path, and
            # what is moved past the last trunk is dropped.
            shifts = [calls if group in path else 0 for group in axes]
            source = [
                slice(size - shift)
                for size, shift in zip(weights.shape, shifts, strict=True)
            ]
            target = [slice(shift, None) for shift in shifts]
            newly_busy = [calls for _ in opening]
            total[*target, *newly_busy] += poisson[calls] * weights[*source]
        return total
