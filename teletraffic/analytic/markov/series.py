"""A model's exact figures through time, with unlimited queues cut as short as does no harm."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from teletraffic.analytic.markov import limits
from teletraffic.analytic.markov.evolution import ODE_TOLERANCE, Evolution
from teletraffic.analytic.markov.network_chain import NetworkChain
from teletraffic.analytic.markov.process import Process, own_process
from teletraffic.analytic.markov.queue_chain import QueueChain
from teletraffic.results.base import run_record
from teletraffic.results.transient import Series
from teletraffic.stats.settling import allowances
from teletraffic.system.base import System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

Answer = TypeVar("Answer")
Builder = Callable[[int], Process]  # from the longest queue to allow for

MOST_LOST = 1e-10
_FIRST_LIMIT = 32


def builder(
    model: System | ChainSystem, start: Start, most_states: float = math.inf
) -> Builder:
    if isinstance(model, ChainSystem):
        return lambda _: own_process(model)
    if isinstance(model, NetworkSystem):
        return lambda limit: NetworkChain(model, limit, most_states).process()
    return lambda limit: QueueChain(model, start, limit, most_states).process()


def untruncated(
    build: Builder, work: Callable[[Process], tuple[Answer, float]]
) -> tuple[Answer, float]:
    """Allow for ever longer queues, until `work` loses next to no probability. Returns how much it lost."""
    limit = _FIRST_LIMIT
    while True:
        process = build(limit)
        answer, lost = work(process)
        if not process.truncated or lost <= MOST_LOST:
            return answer, max(lost, 0.0) * process.truncated
        limit = limit * 2 if lost > 1e-6 else limit * 3 // 2


def opening(evolution: Evolution, start: Start) -> tuple[np.ndarray, float]:
    """The probabilities at time 0, and how much was lost in finding them."""
    process = evolution.process
    if not start.leads_in:
        return process.starting(start), 0.0
    factors = (
        process.timeline.leads()
        if start.kind == "stationary"
        else process.timeline.averages()
    )
    p, lost = limits.stationary(
        process.stages[0].generator(factors), process.starting(Start("given"))
    )
    if start.kind == "periodic" and lost <= MOST_LOST:
        p = limits.periodic(evolution, process.timeline.period or 0, p)
        lost = (
            1 - evolution.after(p, 0, process.timeline.period or 0).sum()
            if process.truncated
            else 0
        )
    return p, lost


def exact_series(
    build: Builder, times: np.ndarray, start: Start, detail: bool, settle: float | None
) -> Series:
    def follow(process: Process) -> tuple[Series | None, float]:
        evolution = Evolution(process, times[-1])
        first, lost = opening(evolution, start)
        readings, probabilities, settled = [], [], None
        for time, p in zip(times, evolution.through(first, times), strict=True):
            if process.truncated and (lost := max(lost, 1 - p.sum())) > MOST_LOST:
                return None, lost
            p = np.maximum(p, 0)
            factors = np.array([curve.factor(time) for curve in evolution.curves])
            readings.append(process.read(p, evolution.stage_at(time), factors))
            probabilities += [np.bincount(process.present, p)] * detail
        evidence: dict[str, Any] = {
            "states": len(first),
            "error_bound": None if evolution.used_ode else evolution.error_bound,
        }
        evidence["ode_tolerance"] = ODE_TOLERANCE if evolution.used_ode else None
        if settle is not None:
            allowed = functools.partial(allowances, tolerance=settle)
            (settled,), _, more = limits.settling_time(
                evolution, first, process.watched[:, :1], allowed
            )
            lost = max(lost, more)
        tables: dict[str, dict[str, np.ndarray]] = {}
        for table, figure in readings[0]:
            tables.setdefault(table, {})[figure] = np.array(
                [reading[table, figure] for reading in readings]
            )
        run = run_record("chapman-kolmogorov", {}, **evidence)
        return Series(
            tables, run, [], np.array(probabilities) if detail else None, settled
        ), lost

    series, lost = untruncated(build, follow)
    assert series is not None
    return series._replace(run={**series.run, "lost_mass": lost})
