"""Each trunk group's own Chapman-Kolmogorov equations, one implicit step at a time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.state import Congestion, Flows, load_factor
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record, Records
from teletraffic.system.arrays import NetworkArrays

_NEGLIGIBLE = 1e-7


class Occupancy(NamedTuple):
    """Group g has the states first_state[g] : first_state[g + 1], for 0, 1, ... trunks busy."""

    first_state: np.ndarray
    past: np.ndarray  # what the step starts from
    probabilities: np.ndarray  # what it reaches
    busy: np.ndarray  # by group: the mean
    scratch: np.ndarray


def new_occupancy(net: NetworkArrays) -> Occupancy:
    sizes = net.groups["trunks"].astype(np.int64) + 1
    past, reached = np.zeros((2, sizes.sum()))
    return Occupancy(
        np.cumsum([0, *sizes]),
        past,
        reached,
        np.zeros(len(sizes)),
        np.zeros(sizes.max()),
    )


@kernel
def occupy(
    net: NetworkArrays,
    flows: Flows,
    slopes: Records,
    groups: Occupancy,
    span: float,
    after: Congestion,
) -> None:
    """Solve p - span × dp/dt = past for every group, and overwrite the blocking in `after`.

    `span` is in holding times. Short seizures count as fewer full-length ones, as in the steady equations.
    """
    for g in range(len(net.groups)):
        first, end = groups.first_state[g], groups.first_state[g + 1]
        levels = slice(after.first_level[g], after.first_level[g + 1])
        p, working = groups.probabilities[first:end], int(net.groups[g].trunks)
        past, low, margin = groups.past[first:end], 0, 4
        while low < len(p) - 1 and abs(past[low]) < _NEGLIGIBLE:
            low += 1
        while True:  # a large group is never nearly empty, so leave out as many low states as stay unvisited
            low = max(low - margin, 0)
            groups.busy[g] = _solve(
                past,
                p,
                groups.scratch,
                flows.offered[levels],
                slopes[g],
                low,
                working,
                span,
            )
            if low == 0 or abs(p[low]) < 10 * _NEGLIGIBLE:
                break
            margin *= 4
        _sum_tails(p, working, after.blocked[levels])


@step
def _solve(
    past: np.ndarray,
    p: np.ndarray,
    gains: np.ndarray,
    offered: np.ndarray,
    slope: Record,
    low: int,
    working: int,
    span: float,
) -> float:
    """Elimination up the birth-death chain and back, arranged so that no pivot is a difference."""
    carried, load = 0.0, 0.0
    for k in range(low):
        p[k], carried = 0.0, carried + past[k]
    for level in range(min(len(offered), working - low)):
        load += offered[level]
    kept, deaths = 0.0, span * low
    for k in range(low, len(p)):
        births = span * max(load, 0.0) * load_factor(slope, k) if k < working else 0.0
        stays = 1 + deaths * kept
        pivot = 1 / (stays + births)
        kept, deaths = stays * pivot, deaths + span
        p[k], gains[k] = (past[k] + carried) * pivot, deaths * pivot
        carried = births * p[k]
        if 0 < working - k <= len(offered):
            load -= offered[working - k - 1]
    busy, above = 0.0, 0.0
    for k in range(len(p) - 1, low - 1, -1):
        p[k] = above = p[k] + gains[k] * above
        busy += k * above
    return busy


@step
def _sum_tails(p: np.ndarray, working: int, blocked: np.ndarray) -> None:
    tail = 0.0
    for k in range(working + 1, len(p)):  # calls that are still on failed trunks
        tail += p[k]
    for level in range(len(blocked)):
        tail += p[working - level] if level <= working else 0.0
        blocked[level] = min(max(tail, 0.0), 1.0)
