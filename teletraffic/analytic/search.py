"""Searching for all the solutions of the overload equations: from many starts, and along the curves through them."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from teletraffic.analytic.continuation import Curve, Lost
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
_SAME = 1e-4


class Diagram(NamedTuple):
    solutions: list[np.ndarray]  # at the model's own value of the parameter
    curve: Table
    caveats: list[str]


def settled(
    equations: Equations, starts: list[np.ndarray]
) -> tuple[list[np.ndarray], int]:
    """The different solutions that the starts lead to, and how many led to none."""
    found: list[np.ndarray] = []
    failed = len(starts)
    for y in starts:
        with contextlib.suppress(ComputationError):
            point = fixed_point(equations, y, "accelerated", 1e-10, 2000).point
            check_steady(equations.flows, equations.net.retry, 1e-10)
            found, failed = found + [point] * (not _among(point, found)), failed - 1
    return found, failed


def many_starts(equations: Equations, count: int) -> list[np.ndarray]:
    """Clear, congested, and then congested in one region only."""
    whole = [equations.clear(), *equations.congested()]
    partly = (
        y for region in _regions(equations.net) for y in equations.congested(region)
    )
    return [
        *whole,
        *itertools.islice(partly, max(0, count - len(whole)) * (len(whole) > 1)),
    ]


def _regions(net: NetworkArrays) -> Iterator[np.ndarray]:
    """In turn: a node and its neighbours, the ends of a group, and half the network grown from a node."""
    chance, count, ends = (
        np.random.default_rng(0),
        len(net.nodes),
        np.column_stack([net.groups["head"], net.groups["tail"]])[: net.trunk_groups],
    )
    nodes, groups, seen = (
        chance.permutation(count),
        chance.permutation(len(ends)),
        set(),
    )
    for turn in range(max(count, len(ends))):
        grown = np.arange(count) == nodes[turn % count]
        around = np.isin(np.arange(count), ends[grown[ends].any(axis=1)])
        while grown.sum() < count / 2 and len(
            edge := np.flatnonzero(grown[ends].sum(axis=1) == 1)
        ):
            grown[ends[chance.choice(edge)]] = True
        for region in (
            around,
            np.isin(np.arange(count), ends[groups[turn % len(ends)]]),
            grown,
        ):
            if region.tobytes() not in seen and not region.all():
                seen.add(region.tobytes())
                yield region


def diagram(
    parameter: Parameter, span: tuple[float, float], method: str, own: list[np.ndarray]
) -> Diagram:
    """The curves through the solutions at both ends of the span, and through `own`, which are those at the value 1."""
    low, high = span
    family = functools.lru_cache(4)(functools.partial(_member, parameter, span, method))
    unknowns, home = len(family(0.0).clear()), (1 - low) / (high - low)
    if len(family(1.0).clear()) != unknowns:
        raise InputError(
            "changes which unknowns the equations have; keep the span above 0, or use sweep",
            ("parameter",),
        )
    seeds = [np.r_[y, home] for y in own]
    seeds += [
        np.r_[y, s]
        for s in (0.0, 1.0)
        for y in settled(family(s), many_starts(family(s), 0))[0]
    ]
    marks = sorted({0.0, 1.0, *[home] * bool(own)})
    curve, met, rows, caveats = (
        Curve(functools.partial(_image, family), unknowns),
        [],
        [],
        [],
    )  # type: ignore[var-annotated]
    for branch, seed in enumerate(seed for seed in seeds if not _among(seed, met)):
        met.append(seed)
        if branch >= MOST_BRANCHES:
            caveats.append(
                f"Only {MOST_BRANCHES} branches were followed, so unstable solutions and folds may be missing."
            )
            continue
        (down, lost_down), (up, lost_up) = (
            _walk(curve, seed, way, marks, met) for way in (-1, 1)
        )
        for point in (
            points[-1][0] if points else seed
            for points, lost in ((down, lost_down), (up, lost_up))
            if lost
        ):
            where = f"{parameter.name} {low + point[-1] * (high - low):.4g}"
            caveats.append(
                f"A branch could not be followed beyond {where}, so solutions may be missing."
            )
        for point, is_fold in [*down[::-1], (seed, False), *up]:
            rows.append(
                {
                    "branch": branch,
                    "value": low + point[-1] * (high - low),
                    **_row(family, point, is_fold),
                }
            )
    table = Table.of_rows(rows)
    return Diagram(
        [point[:-1] for point in met if own and point[-1] == home],
        table,
        list(dict.fromkeys(caveats)),
    )


def _member(
    parameter: Parameter, span: tuple[float, float], method: str, s: float
) -> Equations:
    return equations_for(parameter.at(span[0] + s * (span[1] - span[0])), method)


def _image(family: Callable[[float], Equations], y: np.ndarray, s: float) -> np.ndarray:
    image = (equations := family(s))(y)
    try:
        check_steady(equations.flows, equations.net.retry, 1e-4)
    except ComputationError:
        raise Lost from None
    return image


def _walk(
    curve: Curve, seed: np.ndarray, way: int, marks: list[float], met: list[np.ndarray]
) -> tuple[list[tuple[np.ndarray, bool]], bool]:
    """Until the span ends, or a solution is `met` again. Adds to those, and says whether the curve was lost."""
    points: list[tuple[np.ndarray, bool]] = []
    try:
        for point, is_fold in (
            curve.follow(seed, way, marks) if seed[-1] != (way + 1) / 2 else ()
        ):
            points.append((point, is_fold))
            if point[-1] in marks:
                if _among(point, met):
                    break
                met.append(point)
    except Lost:
        return points, True
    return points, False


def _row(
    family: Callable[[float], Equations], point: np.ndarray, is_fold: bool
) -> dict[str, Any]:
    equations = family(point[-1])
    stable = not is_fold and loop_gain(equations, point[:-1]) < 1
    equations(point[:-1])
    found, net = figures_of(equations), equations.net
    groups, machines = (
        Table(found.groups).take(slice(net.trunk_groups)),
        Table(found.nodes).take(net.nodes["senders"] > 0),
    )
    return {
        **outline(found.network, groups, machines),
        "stable": stable,
        "fold": is_fold,
    }


def outline(whole: dict[str, Any], groups: Table, machines: Table) -> dict[str, float]:
    """A solution in three figures. The last is of the machines, if there are any."""
    congestion = (
        {"delay": machines["delay"].max()}
        if machines.rows
        else {"blocking": groups["blocking"].mean()}
    )
    return {
        "in_progress": whole["in_progress"],
        "completion": whole["completion"],
        **congestion,
    }


def _among(point: np.ndarray, points: list[np.ndarray]) -> bool:
    return any(abs(point - other).max() < _SAME for other in points)
