"""Searching for all the solutions of a network's equations.

The search is from many starts, and then along the curves through what they lead to.
See "Finding regimes" in docs/regimes.md.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from teletraffic.analytic.continuation import Curve, CurvePoint, Lost
from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.linear import loop_gain
from teletraffic.analytic.methods import equations_for
from teletraffic.analytic.overload.equations import Equations, check_steady
from teletraffic.analytic.overload.rates import figures_of
from teletraffic.errors import ComputationError, InputError
from teletraffic.results.table import Table
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.parameters import Parameter

MOST_BRANCHES = 8
_SAME = 1e-4  # solutions that differ by less than this in every unknown are one
_RESIDUAL = 1e-10
_MOST_ITERATIONS = 2000
_RESIDUAL_ON_THE_WAY = 1e-4  # assumed of the points that continuation tries
_EQUATIONS_KEPT = 4  # for the latest values of the parameter


class Diagram(NamedTuple):
    """The solutions as a parameter changes: a bifurcation diagram."""

    solutions: list[np.ndarray]  # at the model's own value of the parameter
    curve: Table
    caveats: list[str]


def settled(
    equations: Equations, starts: list[np.ndarray]
) -> tuple[list[np.ndarray], int]:
    """Return the different solutions that the starts lead to, and how many failed."""
    found: list[np.ndarray] = []
    failed = 0
    for start in starts:
        try:
            solution = fixed_point(
                equations, start, "accelerated", _RESIDUAL, _MOST_ITERATIONS
            )
            check_steady(equations.flows, equations.net.retry, _RESIDUAL)
        except ComputationError:
            failed += 1
            continue
        if not _is_among(solution.point, found):
            found.append(solution.point)
    return found, failed


def many_starts(equations: Equations, count: int) -> list[np.ndarray]:
    """Return the clear and congested starts, and regional ones up to `count` in all."""
    congested = equations.congested()
    starts = [equations.clear(), *congested]
    if congested and count > len(starts):
        regional = itertools.chain.from_iterable(
            map(equations.congested, _regions(equations.net))
        )
        starts.extend(itertools.islice(regional, count - len(starts)))
    return starts


def _regions(net: NetworkArrays) -> Iterator[np.ndarray]:
    """Yield different parts of the network, each as a flag for every node.

    In turn they are a node with its neighbours, the two ends of a group, and half of
    the network. The order is random, but always the same.
    """
    rng = np.random.default_rng(0)
    groups = net.groups[: net.trunk_groups]
    ends = np.column_stack([groups["head"], groups["tail"]])
    nodes = np.arange(len(net.nodes))
    node_order = rng.permutation(len(nodes))
    group_order = rng.permutation(len(groups))

    seen = set()
    for turn in range(max(len(nodes), len(groups))):
        centre = nodes == node_order[turn % len(nodes)]
        neighbourhood = np.isin(nodes, ends[centre[ends].any(axis=1)])
        one_group = np.isin(nodes, ends[group_order[turn % len(groups)]])
        half = _grown_to_half(centre, ends, rng)
        for region in (neighbourhood, one_group, half):
            if region.tobytes() not in seen and not region.all():
                seen.add(region.tobytes())
                yield region


def _grown_to_half(
    region: np.ndarray, ends: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return the region with neighbours added at random, up to half of the nodes."""
    region = region.copy()
    while region.sum() < len(region) / 2:
        leading_out = np.flatnonzero(region[ends].sum(axis=1) == 1)
        if not len(leading_out):
            break
        region[ends[rng.choice(leading_out)]] = True
    return region


def diagram(
    parameter: Parameter, span: tuple[float, float], method: str, own: list[np.ndarray]
) -> Diagram:
    """Follow the curves through the solutions at both ends of the span, and `own`.

    `own` are solutions of the model as it is, where the parameter has the value 1.
    """
    family = _Family(parameter, span, method)
    own_s = family.s_of(1)
    seeds = [np.r_[y, own_s] for y in own]
    for end in (0.0, 1.0):
        equations = family.equations(end)
        solutions, _ = settled(equations, many_starts(equations, 0))
        seeds += [np.r_[y, end] for y in solutions]

    marks = sorted({0.0, 1.0, own_s}) if own else [0.0, 1.0]
    branches = _Branches(family, marks)
    for seed in seeds:
        branches.add(seed)

    at_own = [point[:-1] for point in branches.met if own and point[-1] == own_s]
    caveats = list(dict.fromkeys(branches.caveats))
    return Diagram(at_own, Table.of_rows(branches.rows), caveats)


class _Family:
    """The equations for each s, which runs from 0 to 1 over the parameter's span."""

    def __init__(
        self, parameter: Parameter, span: tuple[float, float], method: str
    ) -> None:
        self.parameter = parameter
        self._low, self._high = span
        self._method = method
        self.equations = functools.lru_cache(_EQUATIONS_KEPT)(self._make_equations)
        self.unknowns = len(self.equations(0.0).clear())
        if len(self.equations(1.0).clear()) != self.unknowns:
            raise InputError(
                "changes which unknowns the equations have; keep the span above 0, "
                "or use sweep",
                ("parameter",),
            )

    def value_at(self, s: float) -> float:
        return self._low + s * (self._high - self._low)

    def s_of(self, value: float) -> float:
        return (value - self._low) / (self._high - self._low)

    def image(self, y: np.ndarray, s: float) -> np.ndarray:
        """Return F(y, s). The curve ends where callers would pile up for ever."""
        equations = self.equations(s)
        image = equations(y)
        try:
            check_steady(equations.flows, equations.net.retry, _RESIDUAL_ON_THE_WAY)
        except ComputationError:
            raise Lost from None
        return image

    def _make_equations(self, s: float) -> Equations:
        return equations_for(self.parameter.at(self.value_at(s)), self._method)


class _Branches:
    """The branches of a diagram, as they are followed.

    Attributes
    ----------
    met
        The solutions found so far whose s is one of the marks.
    rows
        Of the diagram's table.
    """

    def __init__(self, family: _Family, marks: list[float]) -> None:
        self._family = family
        self._marks = marks
        self._curve = Curve(family.image, family.unknowns)
        self._count = 0
        self.met: list[np.ndarray] = []
        self.rows: list[dict[str, Any]] = []
        self.caveats: list[str] = []

    def add(self, seed: np.ndarray) -> None:
        """Follow the branch through a solution both ways, unless that has been done."""
        if _is_among(seed, self.met):
            return
        self.met.append(seed)
        if self._count == MOST_BRANCHES:
            self.caveats.append(
                f"Only {MOST_BRANCHES} branches were followed, so unstable solutions "
                "and folds may be missing."
            )
            return
        down = self._follow(seed, -1) if seed[-1] != 0 else []
        up = self._follow(seed, 1) if seed[-1] != 1 else []
        for point, is_fold in [*reversed(down), CurvePoint(seed, False), *up]:
            self.rows.append(self._row(point, is_fold))
        self._count += 1

    def _follow(self, seed: np.ndarray, way: int) -> list[CurvePoint]:
        """Return the points up to the span's end, or to a solution already met."""
        points = []
        last = seed
        try:
            for reached in self._curve.follow(seed, way, self._marks):
                points.append(reached)
                last = reached.point
                if last[-1] in self._marks:
                    if _is_among(last, self.met):
                        break
                    self.met.append(last)
        except Lost:
            name = self._family.parameter.name
            value = self._family.value_at(last[-1])
            self.caveats.append(
                f"A branch could not be followed beyond {name} {value:.4g}, so "
                "solutions may be missing."
            )
        return points

    def _row(self, point: np.ndarray, is_fold: bool) -> dict[str, Any]:
        y = point[:-1]
        equations = self._family.equations(point[-1])
        is_stable = not is_fold and loop_gain(equations, y) < 1
        equations(y)
        figures = figures_of(equations)
        net = equations.net
        groups = Table(figures.groups).take(slice(net.trunk_groups))
        machines = Table(figures.nodes).take(net.nodes["senders"] > 0)
        return {
            "branch": self._count,
            "value": self._family.value_at(point[-1]),
            **outline(figures.network, groups, machines),
            "stable": is_stable,
            "fold": is_fold,
        }


def outline(whole: dict[str, Any], groups: Table, machines: Table) -> dict[str, float]:
    """Sum up a solution in three figures. The last is of its machines, if any."""
    figures = {"in_progress": whole["in_progress"], "completion": whole["completion"]}
    if machines.rows:
        figures["delay"] = machines["delay"].max()
    else:
        figures["blocking"] = groups["blocking"].mean()
    return figures


def _is_among(point: np.ndarray, points: list[np.ndarray]) -> bool:
    return any(abs(point - other).max() < _SAME for other in points)
