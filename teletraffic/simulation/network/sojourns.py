"""Sojourns: runs that start in a regime, and are watched until they leave it.

A replication whose run has left starts another. It looks at a run at equal intervals,
and counts time in those *looks*.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from teletraffic.results.network import NetworkResult
from teletraffic.simulation.estimates import Estimates
from teletraffic.simulation.network.run import Setup, follow, initial_state, setup_of
from teletraffic.simulation.network.steady import new_estimates, result_of
from teletraffic.simulation.network.tallies import (
    TALKING,
    Tallies,
    as_tallies,
    tally_width,
    with_areas,
)
from teletraffic.simulation.random_numbers import new_rng
from teletraffic.simulation.run_plan import Plan
from teletraffic.simulation.workers import Report, no_report
from teletraffic.stats.lifetimes import lifetime
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.network import NetworkSystem

_LOOKS = 8  # in a holding time
_ON_THE_WAY = 2 * _LOOKS  # the looks before an exit, which belong to neither regime
_GONE = 2 / 3  # of the way to another regime
_MOST_EXITS = 25  # in one replication
_TINY = 1e-300  # keeps two regimes with the same calls from dividing 0 by 0

# Looks are simulated in blocks. These start short, since the rest of a block is wasted
# when the run leaves, and double until they hold so many numbers.
_FIRST_BLOCK = 4 * _LOOKS
_MOST_NUMBERS_IN_A_BLOCK = 200_000


class _Borders(NamedTuple):
    """A run has left when a weighted sum of its calls passes one of the limits."""

    weights: np.ndarray  # by stream and other regime
    limits: np.ndarray  # by other regime


class _Sojourns(NamedTuple):
    """Sums over the sojourns of one replication."""

    tallies: np.ndarray  # two rows: where measuring began, and where it ended
    measured: float  # seconds
    watched: float  # seconds, with warm-ups and the ways out
    exits: int


def simulate_sojourns(
    network: NetworkSystem, plan: Plan, others: list[np.ndarray]
) -> tuple[NetworkResult | None, dict[str, float]]:
    """Return the figures within the regime of the plan's start, and its lifetime.

    `others` has the calls by stream of each other regime. There are no figures if the
    runs spent less than half of their time in the regime after warming up.
    """
    assert plan.start.traffic is not None
    setup = setup_of(network, plan.start, 0.0, math.inf)
    borders = _borders(network.arrays, plan.start.traffic.talking, others)
    job = functools.partial(_replicate, setup, plan.for_jobs(), borders)
    estimates = new_estimates(network)
    watched = 0.0
    exits = 0

    def is_too_brief(so_far: Estimates) -> bool:
        return so_far.seconds < so_far.samples * plan.duration / 2

    def runs() -> Iterator[tuple[Tallies, float]]:
        nonlocal watched, exits
        for outcome in plan.replicated(job, estimates):
            sojourns = _Sojourns(*outcome)
            watched += sojourns.watched
            exits += sojourns.exits
            yield as_tallies(network.arrays, sojourns.tallies), sojourns.measured

    if plan.looks:
        # More runs are of no use in a regime that is too brief to be measured.
        plan = plan._replace(looks=plan.looks.or_when(is_too_brief))
    result = result_of(network, plan, runs(), estimates)
    figures = None if is_too_brief(estimates) else result
    return figures, lifetime(float(watched), int(exits))


def _borders(net: NetworkArrays, own: np.ndarray, others: list[np.ndarray]) -> _Borders:
    """Return the borders of the regime that has the calls `own`, by stream.

    Regimes are told apart by their calls from each node. The share of the way to
    another regime is the projection of those onto the line between the two.
    """
    origins = net.streams["origin"]
    here = np.bincount(origins, own, len(net.nodes))
    scaled_lines = []
    for calls in others:
        line = np.bincount(origins, calls, len(net.nodes)) - here
        scaled_lines.append(line / (np.sum(line**2) + _TINY))
    by_node = np.array(scaled_lines)
    return _Borders(weights=by_node[:, origins].T, limits=by_node @ here + _GONE)


def _replicate(
    setup: Setup, plan: Plan, borders: _Borders, number: int, report: Report
) -> _Sojourns:
    rng = new_rng(plan.seed, number)
    looks_to_measure = math.ceil(plan.duration * _LOOKS / setup.arrays.holding)
    interval = plan.duration / looks_to_measure
    warmup = round(plan.warmup / interval)
    all_looks = warmup + looks_to_measure

    tallies = np.zeros((2, tally_width(setup.arrays)))
    measured = 0
    watched = 0
    exits = 0
    while watched < all_looks and exits < _MOST_EXITS:
        sojourn = _Sojourn(warmup, tallies.shape[1])
        looks_left = all_looks - watched
        for rows, has_left in _watch(setup, rng, borders, interval, looks_left):
            sojourn.extend(rows, has_left)
            report((watched + sojourn.last_look) / all_looks)
        if sojourn.measured > 0:
            tallies += sojourn.ends()
            measured += sojourn.measured
        watched += sojourn.last_look
        if sojourn.has_left:
            exits += 1
    return _Sojourns(tallies, measured * interval, watched * interval, exits)


class _Sojourn:
    """What must be kept of one run's tallies, to measure it once it has ended."""

    def __init__(self, warmup: int, width: int) -> None:
        self.last_look = -1  # look 0 is at time 0
        self.has_left = False
        self._warmup = warmup
        self._after_warmup = np.zeros(width)
        self._recent = np.zeros((0, width))

    def extend(self, rows: np.ndarray, has_left: bool) -> None:
        """Take in the tallies of the next looks."""
        warmup_row = self._warmup - (self.last_look + 1)
        if 0 <= warmup_row < len(rows):
            self._after_warmup = rows[warmup_row]
        self._recent = np.vstack([self._recent[-_ON_THE_WAY:], rows])
        self.last_look += len(rows)
        self.has_left = has_left

    @property
    def measured(self) -> int:
        """The looks after the warm-up and before the way out, if that is positive."""
        return self.last_look - self._left_out - self._warmup

    def ends(self) -> np.ndarray:
        """Return the tallies before and after those looks."""
        return np.array([self._after_warmup, self._recent[-1 - self._left_out]])

    @property
    def _left_out(self) -> int:
        return _ON_THE_WAY if self.has_left else 0


def _watch(
    setup: Setup, rng: np.ndarray, borders: _Borders, interval: float, last_look: int
) -> Iterator[tuple[np.ndarray, bool]]:
    """Yield a new run's tallies at each look, in blocks of rows.

    With each block comes whether the run left the regime at its last row.
    """
    width = tally_width(setup.arrays)
    longest_block = max(_LOOKS, _MOST_NUMBERS_IN_A_BLOCK // width)
    state = initial_state(setup, rng)
    first = 0
    while first <= last_look:
        end = min(first + min(_FIRST_BLOCK + first, longest_block), last_look + 1)
        times = interval * np.arange(first, end)
        rows = np.zeros((len(times), width))
        state = follow(setup, state, times, rows, no_report)
        talking = with_areas(setup.arrays, rows, times).streams[..., TALKING]
        is_outside = (talking @ borders.weights > borders.limits).any(axis=1)
        if is_outside.any():
            yield rows[: is_outside.argmax() + 1], True
            return
        yield rows, False
        first = end
