"""A model's exact figures, with unlimited queues truncated where that does no harm."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from teletraffic.analytic.markov import limits
from teletraffic.analytic.markov.evolution import ODE_TOLERANCE, Evolution
from teletraffic.analytic.markov.network_chain import NetworkChain
from teletraffic.analytic.markov.process import Process, Reading, own_process
from teletraffic.analytic.markov.queue_chain import QueueChain
from teletraffic.results.base import run_record
from teletraffic.results.transient import Series
from teletraffic.stats.settling import allowances
from teletraffic.system.base import System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import Start

Answer = TypeVar("Answer")
Chain = TypeVar("Chain", NetworkChain, QueueChain)
Truncatable = TypeVar("Truncatable", Process, NetworkChain, QueueChain)
Builder = Callable[[int], Process]  # from the longest queue to allow for

MOST_LOST = 1e-10  # the probability that truncation may lose
_FIRST_LIMIT = 32


def builder(
    system: System | ChainSystem, start: Start, most_states: float = math.inf
) -> Builder:
    """Return the function that makes a system's process, for any longest queue."""

    def build(limit: int) -> Process:
        match system:
            case ChainSystem():
                return own_process(system)
            case NetworkSystem():
                return NetworkChain(system, limit, most_states).process()
            case QueueSystem():
                return QueueChain(system, start, limit, most_states).process()
        raise TypeError(f"no Markov chain is known for a {type(system).__name__}")

    return build


def untruncated(
    build: Callable[[int], Truncatable],
    work: Callable[[Truncatable], tuple[Answer, float]],
) -> tuple[Answer, float]:
    """Allow for ever longer queues, until `work` loses next to no probability.

    `work` returns an answer and the probability that it lost, and so does this.
    """
    limit = _FIRST_LIMIT
    while True:
        chain = build(limit)
        answer, lost = work(chain)
        if not chain.truncated:
            return answer, 0.0
        if lost <= MOST_LOST:
            return answer, max(lost, 0.0)
        limit = limit * 2 if lost > limits.MUCH_LOST else limit * 3 // 2


def stationary_chain(
    build: Callable[[int], Chain], start: Start
) -> tuple[Chain, np.ndarray, float]:
    """Return a steady model's chain, its stationary law, and the probability lost."""

    def solve(chain: Chain) -> tuple[tuple[Chain, np.ndarray], float]:
        process = chain.process()
        p, lost = limits.stationary(process.stages[0].steady, process.starting(start))
        return (chain, p), lost

    (chain, p), lost = untruncated(build, solve)
    return chain, p, lost


def opening(evolution: Evolution, start: Start) -> tuple[np.ndarray, float]:
    """Return the probabilities at time 0, and how much was lost in finding them."""
    process = evolution.process
    if not start.leads_in:
        return process.starting(start), 0.0

    timeline = process.timeline
    factors = timeline.leads() if start.kind == "stationary" else timeline.averages()
    generator = process.stages[0].generator(factors)
    p, lost = limits.stationary(generator, process.starting(Start("given")))
    if start.kind == "stationary" or lost > MOST_LOST:
        return p, lost

    period = timeline.period or 0
    p = limits.periodic(evolution, period, p)
    if not process.truncated:
        return p, 0.0
    return p, 1 - evolution.after(p, 0, period).sum()


def exact_series(
    build: Builder, times: np.ndarray, start: Start, detail: bool, settle: float | None
) -> Series:
    """Return the figures at these times, from the Chapman-Kolmogorov equations.

    `detail` adds the probability of each number present. With a tolerance as `settle`,
    the settling time of the total number present is found too.
    """
    series, lost = untruncated(
        build, lambda process: _follow(process, times, start, detail, settle)
    )
    assert series is not None
    return series._replace(run={**series.run, "lost_mass": lost})


def _follow(
    process: Process,
    times: np.ndarray,
    start: Start,
    detail: bool,
    settle: float | None,
) -> tuple[Series | None, float]:
    """Return the series and the probability lost. Give up as soon as much is lost."""
    evolution = Evolution(process, times[-1])
    first, lost = opening(evolution, start)
    readings = []
    by_number = []
    for time, p in zip(times, evolution.through(first, times), strict=True):
        if process.truncated:
            lost = max(lost, 1 - p.sum())
            if lost > MOST_LOST:
                return None, lost
        p = np.maximum(p, 0)
        factors = np.array(evolution.factors_at(time))
        readings.append(process.read(p, evolution.stage_at(time), factors))
        if detail:
            by_number.append(np.bincount(process.present, p))

    # Recorded now, so that it does not count the errors of the search below.
    run = run_record(
        "chapman-kolmogorov",
        {},
        states=len(first),
        error_bound=None if evolution.used_ode else evolution.error_bound,
        ode_tolerance=ODE_TOLERANCE if evolution.used_ode else None,
    )
    settling_time = None
    if settle is not None:
        total_present = process.watched[:, :1]
        allowed = functools.partial(allowances, tolerance=settle)
        settling = limits.settling_time(evolution, first, total_present, allowed)
        settling_time = settling.times[0]
        lost = max(lost, settling.lost)

    probabilities = np.array(by_number) if detail else None
    return Series(_tables(readings), run, [], probabilities, settling_time), lost


def _tables(readings: list[Reading]) -> dict[str, dict[str, np.ndarray]]:
    """Return, by table and figure, an array with a row for each reading."""
    tables: dict[str, dict[str, np.ndarray]] = {}
    for table, figure in readings[0]:
        rows = [reading[table, figure] for reading in readings]
        tables.setdefault(table, {})[figure] = np.array(rows)
    return tables
