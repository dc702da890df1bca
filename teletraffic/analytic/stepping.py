"""Following `Dynamics` through a timeline, in implicit steps whose length adapts.

The method is the backward differentiation formula of second order (BDF2). SciPy's ODE
solvers ask for a derivative, where `Dynamics` offers a whole backward Euler step, which
it solves as a fixed point like the steady one. BDF2 can be written as such a step.
"""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from teletraffic.analytic.conditions import Conditions
from teletraffic.analytic.overload.dynamics import Dynamics, Moment
from teletraffic.model.curves import Curve
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.network import NetworkSystem

STEP_ERROR = 1e-3  # that is aimed at, in `Moment.watched`
_MOST_ERROR = 2 * STEP_ERROR  # a step with more is taken again
_ERROR_ORDER = 3  # the error goes as this power of a step's length
_GAP_OVER_ERROR = 4  # the gap between a step and its prediction overstates its error
# A step that moves a group's occupancy by more standard deviations smears its law.
_MOST_SHIFT = 0.6
_LEAST_RESIDUAL = 1e-8  # to which a step's fixed point is found

# From one step to the next, the length changes by what the error suggests times the
# first of these, but by a factor between the other two.
_SAFETY = 0.85
_LEAST_GROWTH = 0.2
_MOST_GROWTH = 2.2

_FIRST_STEPS_A_HOLDING_TIME = 100
# These two are in holding times.
_SHORTEST_STEP = 1e-5  # a shorter one is accepted whatever its error
_SLIVER = 1e-6  # a knot that is nearer than this is stepped over

_ROUNDING = 1e-9  # of a time
_TINY = 1e-300  # in place of an error of 0


class Sample(NamedTuple):
    """The network at one time."""

    time: float
    moment: Moment


class Step(NamedTuple):
    """A step that has been taken. A sudden change is one that takes no time."""

    # Oldest first. There are three at most, and none from before a sudden change.
    past: list[Sample]
    conditions: Conditions  # at its end

    @property
    def begin(self) -> float:
        return self.past[-2].time if len(self.past) > 1 else self.end

    @property
    def end(self) -> float:
        return self.past[-1].time

    @property
    def moment(self) -> Moment:
        """The network at its end."""
        return self.past[-1].moment

    def figures(self, times: np.ndarray, columns: int | None = None) -> np.ndarray:
        """Return the first `columns` of `Moment.figures`, with a row for each time."""
        known = [sample.moment.figures[:columns] for sample in self.past]
        return _lagrange_weights(self.past, times).T @ known


def sampled(
    taken: Iterator[Step], times: np.ndarray, columns: int | None = None
) -> np.ndarray:
    """Return `Step.figures` at these times. At a jump, they are those after it."""
    first = next(taken)
    rows = np.zeros((len(times), len(first.moment.figures[:columns])))
    for step in itertools.chain([first], taken):
        start = np.searchsorted(times, step.begin)
        stop = np.searchsorted(times, step.end, "right")
        if start < stop:
            rows[start:stop] = step.figures(times[start:stop], columns)
    return rows


def steps(
    dynamics: Dynamics, network: NetworkSystem, moment: Moment, until: float
) -> Iterator[Step]:
    """Yield the steps from this moment, which is at time 0, up to `until`."""
    curves = network.timeline.curves(until)
    knots = sorted({until, *(knot for curve in curves for knot in curve.knots(until))})
    for begin, end in itertools.pairwise([*_sudden_changes(network, until), until]):
        start = Sample(begin, moment)
        for step in _smooth_steps(dynamics, network, curves, knots, start, end):
            moment = step.moment
            yield step


def _sudden_changes(network: NetworkSystem, until: float) -> list[float]:
    """Return time 0, and the times of the sudden changes up to and at `until`."""
    times = network.timeline.sudden(until * (1 + _ROUNDING) + _ROUNDING)
    return sorted({0.0, *(float(time) for time in times if 0 < time <= until)})


def _smooth_steps(
    dynamics: Dynamics,
    network: NetworkSystem,
    curves: Sequence[Curve],
    knots: list[float],
    start: Sample,
    end: float,
) -> Iterator[Step]:
    """Yield the sudden change at the start, and the steps from there to `end`."""
    now, moment = start
    epoch = sum(each.start <= now for each in network.epochs) - 1
    net = network.epochs[epoch].arrays
    factors = _factors(curves, now)
    moment = dynamics.step(moment, 0, net, factors, moment.congestion, STEP_ERROR / 10)
    past = [Sample(now, moment)]
    yield Step(past, Conditions(epoch, factors, dynamics.collapsed()))

    length = net.holding / _FIRST_STEPS_A_HOLDING_TIME
    while now < end:
        # No knot is stepped over, so that no spike in a load's formula is missed.
        stop = min(end, _next_knot(knots, now + _SLIVER * net.holding))
        # A step that falls short of the stop leaves at least as much again.
        then = stop if length >= stop - now else now + min(length, (stop - now) / 2)
        # If the load jumps at the end of the step, this is the load before the jump.
        factors = _factors(curves, then - _ROUNDING * (then - now))

        moment, error = _try_step(dynamics, past, then, net, factors)
        length = (then - now) * _growth(error)
        if error <= _MOST_ERROR or then - now < _SHORTEST_STEP * net.holding:
            now = then
            past = [*past[-2:], Sample(now, moment)]
            yield Step(past, Conditions(epoch, factors, dynamics.collapsed()))


def _next_knot(knots: list[float], time: float) -> float:
    """Return the first knot after a time, or else the last of all."""
    return knots[min(bisect.bisect(knots, time), len(knots) - 1)]


def _growth(error: float) -> float:
    """Return the factor on the length of a step, after one with this error."""
    ideal = (STEP_ERROR / (error + _TINY)) ** (1 / _ERROR_ORDER)
    return min(max(_SAFETY * ideal, _LEAST_GROWTH), _MOST_GROWTH)


def _try_step(
    dynamics: Dynamics,
    past: list[Sample],
    then: float,
    net: NetworkArrays,
    factors: Sequence[float],
) -> tuple[Moment, float]:
    """Return the moment at a later time, and an estimate of its error.

    That goes by how far it is from the polynomial through the past moments.
    """
    weights = _lagrange_weights(past, then)
    guess = np.dot(weights, [sample.moment.congestion for sample in past])
    predicted = np.dot(weights, [sample.moment.watched for sample in past])

    origin, span = _as_backward_euler(past, then)
    # The longer a step is, the more its outcome rests on its fixed point.
    residual = max(_MOST_ERROR / (1 + span / net.holding) ** 2, _LEAST_RESIDUAL)
    moment = dynamics.step(origin, span, net, factors, guess, residual)

    gap = float(np.linalg.norm(moment.watched - predicted))
    shift = dynamics.shift(past[-1].moment, moment)
    smearing = STEP_ERROR * (shift / _MOST_SHIFT) ** _ERROR_ORDER
    return moment, max(gap / _GAP_OVER_ERROR, smearing)


def _as_backward_euler(past: list[Sample], then: float) -> tuple[Moment, float]:
    """Return the origin and the length of the Euler step that equals a BDF2 step.

    For a step of length h, which is ω times as long as the last, the formula is

        x[n+1] = x[n] + ω² / (1 + 2ω) (x[n] - x[n-1]) + h (1 + ω) / (1 + 2ω) x'[n+1].

    The first step after a sudden change has no x[n-1], and is plain Euler.
    """
    latest = past[-1]
    span = then - latest.time
    if len(past) == 1:
        return latest.moment, span
    earlier = past[-2]
    ratio = span / (latest.time - earlier.time)
    weight = ratio**2 / (1 + 2 * ratio)
    parts: Iterator[tuple[Any, Any]] = zip(latest.moment, earlier.moment, strict=True)
    origin = Moment._make(new + weight * (new - old) for new, old in parts)
    return origin, span * ((1 + ratio) / (1 + 2 * ratio))


def _factors(curves: Sequence[Curve], time: float) -> tuple[float, ...]:
    return tuple(curve.factor(time) for curve in curves)


def _lagrange_weights(past: list[Sample], at: np.ndarray | float) -> np.ndarray:
    """Return each sample's weight in the polynomial through them, at some times."""
    times = [sample.time for sample in past]
    weights = np.ones((len(times), *np.shape(at)))
    for row, own in enumerate(times):
        for other in times:
            if other != own:
                weights[row] *= (at - other) / (own - other)
    return weights
