"""Following `Dynamics` through a timeline, by backward differences of second order with steps that adapt."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from teletraffic.analytic.markov.process import NoChain
from teletraffic.analytic.overload.dynamics import Dynamics, Moment
from teletraffic.analytic.overload.solution import check_steady
from teletraffic.errors import ComputationError
from teletraffic.model.arrays import NetworkArrays
from teletraffic.model.curves import Curve
from teletraffic.model.network import Network
from teletraffic.model.starts import Start
from teletraffic.results.base import run_record
from teletraffic.results.transient import Series

STEP_ERROR = 1e-3
_SHIFT = 0.6  # a step that moves a group's occupancy by more standard deviations than this smears it
_ENDLESS = 1e13  # holding times
_Past = list[tuple[float, Moment]]  # the last few steps, oldest first


def reduced_load_series(
    network: Network, times: np.ndarray, start: Start, detail: bool, settle: float | None
) -> Series:
    if start.kind == "given":
        raise NoChain("the reduced-load equations start only empty, stationary or periodic")
    dynamics, timeline = Dynamics(network, detail), network._timeline
    moment = dynamics.empty()
    if start.leads_in:
        factors = timeline.leads() if start.kind == "stationary" else timeline.averages()
        moment = _steady(dynamics, network, 0, factors, moment)
    if start.kind == "periodic":
        moment = _periodic(dynamics, network, moment)
    figures = _sampled(_steps(dynamics, network, moment, times[-1]), times)
    settled = None if settle is None else _settling_time(dynamics, network, moment, settle)
    holding = network._spec.calls.holding
    caveats = [f"The equations take holding times to be exponential, not {holding.law}."] * (not holding.memoryless)
    run = run_record("reduced-load", {}, iterations=dynamics.evaluations, step_error=STEP_ERROR)
    return Series(dynamics.tables(figures), run, caveats, None, settled)


def _steady(dynamics: Dynamics, network: Network, epoch: int, factors: Sequence[float], near: Moment) -> Moment:
    net = network._epochs[epoch][1]
    moment = dynamics.step(dynamics.empty(), _ENDLESS * net.holding, net, factors, near.congestion, 1e-7)
    check_steady(dynamics.flows, net.retry, 1e-5)
    return moment


def _periodic(dynamics: Dynamics, network: Network, moment: Moment) -> Moment:
    period = network._timeline.period or 0
    for _ in range(math.ceil(100 * network._memory / period) + 2):
        *_, past = _steps(dynamics, network, moment, period)
        before, moment = moment, past[-1][1]
        if _length(moment.watched - before.watched) < STEP_ERROR * min(1, period / network._memory):
            return moment
    raise ComputationError("the network does not settle into a regime with the load's period; start stationary")


def _settling_time(dynamics: Dynamics, network: Network, moment: Moment, tolerance: float) -> float:
    last_change = network._timeline.end_of_change()
    fine = np.linspace(0, last_change + 100 * network._memory, 20_001)
    calls = _sampled(_steps(dynamics, network, moment, fine[-1]), fine, 1)[:, 0]
    outside = np.flatnonzero(abs(calls - calls[-1]) > tolerance * (calls[-1] if calls[-1] > 1e-6 else 1))
    if len(outside) and fine[outside[-1]] > (last_change + fine[-1]) / 2:
        raise ComputationError(f"the calls in progress are still changing after {fine[-1]:g} s")
    return float(fine[outside[-1] + 1]) if len(outside) else 0.0


def _sampled(steps: Iterator[_Past], times: np.ndarray, columns: int | None = None) -> np.ndarray:
    """The figures at these times. Where there is a jump, those after it."""
    rows = None
    for past in steps:
        rows = np.zeros((len(times), len(past[-1][1].figures[:columns]))) if rows is None else rows
        within = slice(np.searchsorted(times, past[-2:][0][0]), np.searchsorted(times, past[-1][0], "right"))
        if within.start < within.stop:
            weights = np.transpose(_lagrange([time for time, _ in past], times[within]))
            rows[within] = weights @ [moment.figures[:columns] for _, moment in past]
    return np.asarray(rows)


def _steps(dynamics: Dynamics, network: Network, moment: Moment, until: float) -> Iterator[_Past]:
    """After each step, the last three moments at most. A sudden change wipes out those before it."""
    timeline, holding = network._timeline, network._arrays.holding
    curves = timeline.curves(until)
    walls = np.unique(np.clip([0, *timeline.sudden(until * (1 + 1e-9) + 1e-9)], 0, None))
    walls = walls[walls <= until]
    knots = np.unique([until, *(knot for curve in curves for knot in curve.knots(until))]).tolist()
    for begin, end in itertools.pairwise([*walls.tolist(), until]):
        net = next(arrays for time, arrays in reversed(network._epochs) if time <= begin)
        moment = dynamics.step(moment, 0, net, _factors(curves, begin), moment.congestion, STEP_ERROR / 10)
        past, now, size = [(begin, moment)], begin, holding / 100
        yield past
        while now < end:
            # No knot is stepped over, so no spike in a formula is missed; but slivers between knots are.
            stop = min(end, knots[min(bisect.bisect(knots, now + 1e-6 * holding), len(knots) - 1)])
            then = stop if size >= stop - now else now + min(size, (stop - now) / 2)
            factors = _factors(curves, then - 1e-9 * (then - now))
            trial, error = _try_step(dynamics, past, then, net, factors)
            size = (then - now) * min(max(0.85 * (STEP_ERROR / (error + 1e-300)) ** (1 / 3), 0.2), 2.2)
            if error <= 2 * STEP_ERROR or then - now < 1e-5 * holding:
                moment, now, past = trial, then, [*past[-2:], (then, trial)]
                yield past


def _try_step(
    dynamics: Dynamics, past: _Past, then: float, net: NetworkArrays, factors: Sequence[float]
) -> tuple[Moment, float]:
    """The new moment, and its error as judged by how far it is from the course of the last few."""
    (now, latest), history, span = past[-1], past[-1][1], then - past[-1][0]
    if len(past) > 1:
        ratio = span / (now - past[-2][0])
        back = ratio**2 / (1 + 2 * ratio)
        parts: Any = zip(latest, past[-2][1], strict=True)
        history = Moment(*(new + back * (new - old) for new, old in parts))
        span *= (1 + ratio) / (1 + 2 * ratio)
    weights = _lagrange([time for time, _ in past], then)
    guess = np.dot(weights, [moment.congestion for _, moment in past])
    residual = max(2 * STEP_ERROR / (1 + span / net.holding) ** 2, 1e-8)  # a long step rests on it the more
    trial = dynamics.step(history, span, net, factors, guess, residual)
    expected = np.dot(weights, [moment.watched for _, moment in past])
    return trial, max(_length(trial.watched - expected) / 4, STEP_ERROR * (dynamics.shift(latest, trial) / _SHIFT) ** 3)


def _factors(curves: Sequence[Curve], time: float) -> list[float]:
    return [curve.factor(time) for curve in curves]


def _lagrange(nodes: list[float], at: Any) -> list[Any]:
    return [math.prod(((at - b) / (a - b) for b in nodes if b != a), start=at * 0 + 1) for a in nodes]


def _length(vector: np.ndarray) -> float:
    return math.sqrt(vector @ vector)
