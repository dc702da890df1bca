"""Following `Dynamics` through a timeline, by backward differences of second order with steps that adapt."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from teletraffic.analytic.conditions import Conditions
from teletraffic.analytic.overload.dynamics import Dynamics, Moment
from teletraffic.model.curves import Curve
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.network import NetworkSystem

STEP_ERROR = 1e-3
_SHIFT = 0.6  # a step that moves a group's occupancy by more standard deviations than this smears it
_Past = list[tuple[float, Moment]]  # the last few times and moments, oldest first


class Step(NamedTuple):
    """A step that has been taken. A sudden change is one that takes no time."""

    past: _Past  # three at most, and none from before a sudden change
    conditions: Conditions  # at its end

    @property
    def begin(self) -> float:
        return self.past[-2:][0][0]

    @property
    def end(self) -> float:
        return self.past[-1][0]

    @property
    def moment(self) -> Moment:
        return self.past[-1][1]

    def figures(self, times: np.ndarray, columns: int | None = None) -> np.ndarray:
        """`Moment.figures`, with a row for each of these times within the step."""
        weights = np.transpose(_lagrange([time for time, _ in self.past], times))
        return np.asarray(
            weights @ [moment.figures[:columns] for _, moment in self.past]
        )


def sampled(
    taken: Iterator[Step], times: np.ndarray, columns: int | None = None
) -> np.ndarray:
    """The figures at these times. Where there is a jump, those after it."""
    rows = None
    for step in taken:
        if rows is None:
            rows = np.zeros((len(times), len(step.moment.figures[:columns])))
        within = slice(
            np.searchsorted(times, step.begin),
            np.searchsorted(times, step.end, "right"),
        )
        if within.start < within.stop:
            rows[within] = step.figures(times[within], columns)
    return np.asarray(rows)


def steps(
    dynamics: Dynamics, network: NetworkSystem, moment: Moment, until: float
) -> Iterator[Step]:
    """From this moment, at time 0."""
    timeline, holding = network.timeline, network.arrays.holding
    curves = timeline.curves(until)
    walls = np.unique(
        np.clip([0, *timeline.sudden(until * (1 + 1e-9) + 1e-9)], 0, None)
    )
    walls = walls[walls <= until]
    knots = np.unique(
        [until, *(knot for curve in curves for knot in curve.knots(until))]
    ).tolist()
    for begin, end in itertools.pairwise([*walls.tolist(), until]):
        epoch = max(i for i, (time, _) in enumerate(network.epochs) if time <= begin)
        net = network.epochs[epoch][1]
        factors = _factors(curves, begin)
        moment = dynamics.step(
            moment, 0, net, factors, moment.congestion, STEP_ERROR / 10
        )
        past, now, size = [(begin, moment)], begin, holding / 100
        yield Step(past, Conditions(epoch, factors, dynamics.collapsed()))
        while now < end:
            # No knot is stepped over, so no spike in a formula is missed; but slivers between knots are.
            stop = min(
                end,
                knots[min(bisect.bisect(knots, now + 1e-6 * holding), len(knots) - 1)],
            )
            then = stop if size >= stop - now else now + min(size, (stop - now) / 2)
            factors = _factors(curves, then - 1e-9 * (then - now))
            trial, error = _try_step(dynamics, past, then, net, factors)
            size = (then - now) * min(
                max(0.85 * (STEP_ERROR / (error + 1e-300)) ** (1 / 3), 0.2), 2.2
            )
            if error <= 2 * STEP_ERROR or then - now < 1e-5 * holding:
                moment, now, past = trial, then, [*past[-2:], (then, trial)]
                yield Step(past, Conditions(epoch, factors, dynamics.collapsed()))


def _try_step(
    dynamics: Dynamics,
    past: _Past,
    then: float,
    net: NetworkArrays,
    factors: Sequence[float],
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
    residual = max(
        2 * STEP_ERROR / (1 + span / net.holding) ** 2, 1e-8
    )  # a long step rests on it the more
    trial = dynamics.step(history, span, net, factors, guess, residual)
    expected = np.dot(weights, [moment.watched for _, moment in past])
    return trial, max(
        _length(trial.watched - expected) / 4,
        STEP_ERROR * (dynamics.shift(latest, trial) / _SHIFT) ** 3,
    )


def _factors(curves: Sequence[Curve], time: float) -> tuple[float, ...]:
    return tuple(curve.factor(time) for curve in curves)


def _lagrange(nodes: list[float], at: Any) -> list[Any]:
    return [
        math.prod(((at - b) / (a - b) for b in nodes if b != a), start=at * 0 + 1)
        for a in nodes
    ]


def _length(vector: np.ndarray) -> float:
    return math.sqrt(vector @ vector)
