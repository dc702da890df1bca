"""Runs that start in a regime and are watched until they leave it. One that leaves is started there again."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from teletraffic.results.network import NetworkResult
from teletraffic.simulation.estimates import Estimates
from teletraffic.simulation.network.run import (
    Setting,
    follow,
    setting_of,
    started,
    with_areas,
)
from teletraffic.simulation.network.state import TALKING, as_tallies, tally_width
from teletraffic.simulation.network.steady import SHARES, gathered
from teletraffic.simulation.plan import Plan
from teletraffic.simulation.random_numbers import new_stream
from teletraffic.simulation.replications import Report
from teletraffic.stats.lifetimes import lifetime
from teletraffic.system.network import NetworkSystem

_LOOKS = 8  # in a holding time
_ON_THE_WAY = 2 * _LOOKS  # the looks before an exit, which belong to neither regime
_GONE = 2 / 3  # of the way to another regime
_MOST_EXITS = 25  # in one replication


class _Stays(NamedTuple):
    """Added up over the stays of one replication."""

    tallies: np.ndarray  # where measuring began, and where it ended
    measured: float
    watched: float
    exits: int


def simulate_stays(
    network: NetworkSystem, plan: Plan, others: list[np.ndarray]
) -> tuple[NetworkResult | None, dict[str, float]]:
    """The figures within the regime of the plan's start, and its lifetime. `others` are other regimes' calls by pair.

    There are no figures if the runs spent less than half of their time there after warming up.
    """
    assert plan.start.traffic is not None
    net = network.arrays
    own, *rest = (
        np.bincount(net.streams["origin"], calls, len(net.nodes))
        for calls in (plan.start.traffic.talking, *others)
    )
    ways = np.array(
        [(other - own) / (np.sum((other - own) ** 2) + 1e-300) for other in rest]
    )
    # A regime is told by its calls from each node. A run's way to another is then a weighted sum of its calls by pair.
    gauge = ways[:, net.streams["origin"]].T, ways @ own + _GONE
    job = functools.partial(
        _replicate,
        setting_of(network, plan.start, 0.0, math.inf),
        plan.for_jobs(),
        gauge,
    )
    estimates, totals = Estimates(SHARES), np.zeros(3)

    def lasts() -> bool:
        return bool(totals[0] >= estimates.samples * plan.duration / 2)

    if looks := plan.looks:
        # More runs are of no use in a regime that is too brief to be measured.
        plan = plan._replace(
            looks=looks._replace(
                may_stop=lambda so_far: not lasts() or looks.may_stop(so_far)
            )
        )

    def runs() -> Iterator[tuple]:
        for tallies, *counts in plan.replicated(job, estimates):
            totals[:] += counts
            yield as_tallies(net, tallies), counts[0]

    result = gathered(network, plan, runs(), estimates)
    return result if lasts() else None, lifetime(float(totals[1]), int(totals[2]))


def _replicate(
    setting: Setting,
    plan: Plan,
    gauge: tuple[np.ndarray, np.ndarray],
    number: int,
    report: Report,
) -> _Stays:
    net, stream = setting.epochs[0][1], new_stream(plan.seed, number)
    looks = math.ceil(plan.duration * _LOOKS / net.holding)
    step = plan.duration / looks
    first = round(plan.warmup / step)
    tallies, measured, watched, exits = np.zeros((2, tally_width(net))), 0, 0, 0
    while watched < first + looks and exits < _MOST_EXITS:
        opening, recent, seen, left = None, tallies[:0], -1, False
        for rows, left in _watch(setting, stream, gauge, step, first + looks - watched):  # noqa: B007
            opening = (
                rows[first - seen - 1] if seen < first <= seen + len(rows) else opening
            )
            recent, seen = np.vstack([recent[-_ON_THE_WAY:], rows]), seen + len(rows)
            report((watched + seen) / (first + looks))
        if opening is not None and (kept := seen - _ON_THE_WAY * left - first) > 0:
            tallies, measured = (
                tallies + np.array([opening, recent[-1 - _ON_THE_WAY * left]]),
                measured + kept,
            )
        watched, exits = watched + seen, exits + left
    return _Stays(tallies, measured * step, watched * step, exits)


def _watch(
    setting: Setting,
    stream: np.ndarray,
    gauge: tuple[np.ndarray, np.ndarray],
    step: float,
    last: int,
) -> Iterator[tuple[np.ndarray, bool]]:
    """The tallies at each look from time 0, some rows at a time, each with whether the run left at the last of them."""
    net, state, seen = setting.epochs[0][1], started(setting, stream), 0
    most = max(_LOOKS, 200_000 // tally_width(net))
    while seen <= last:
        times = step * np.arange(
            seen, min(seen + min(4 * _LOOKS + seen, most), last + 1)
        )
        rows = np.zeros((len(times), tally_width(net)))
        state, seen = (
            follow(setting, state, times, rows, lambda _: None),
            seen + len(times),
        )
        gone = (
            with_areas(net, rows, times).pairs[..., TALKING] @ gauge[0] > gauge[1]
        ).any(axis=1)
        if gone.any():
            yield rows[: gone.argmax() + 1], True
            return
        yield rows, False
