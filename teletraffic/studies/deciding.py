"""Running a comparison on until its verdict is decided, or its budget is spent.

The verdict is taken only at a few lengths, the looks, each twice the one before. They are fixed before the run, so the
chance of a wrong verdict can be shared equally among them, and the workers make no difference to where it stops.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from teletraffic.results.steady import SteadyResult
from teletraffic.simulation.estimates import Estimates
from teletraffic.simulation.plan import Looks, Plan, shortest_duration
from teletraffic.studies.judging import Tables
from teletraffic.system.base import System

# The result, if there is one, and its shortfall from the precision asked for.
Run = Callable[[Plan], tuple[SteadyResult | None, float]]
IsDecided = Callable[
    [Tables, int], bool
]  # given the simulated figures, and the samples behind them

# A smaller step would overshoot less, but every look that is allowed for widens the intervals.
_GROWTH = 2


class Allowance(NamedTuple):
    """What a comparison may spend, and on what."""

    budget: float  # fresh arrivals, warm-ups included
    lengthens: (
        bool  # the number of replications is fixed, so each look is at longer ones
    )


def looks_within(model: System, plan: Plan, allowance: Allowance) -> list[Plan]:
    """The plan at each look. There is always one, cut as short as is sound if the budget is too small for it."""
    if model.arrival_rate == 0:
        return [plan]
    seconds = allowance.budget / model.arrival_rate
    unmeasured = plan.warmup - plan.begins
    affordable = max(
        seconds / plan.replications - unmeasured, shortest_duration(model, plan.batches)
    )
    if affordable <= plan.duration:
        return [plan._replace(duration=affordable)]
    if allowance.lengthens:
        durations = _durations(plan.duration, unmeasured, seconds / plan.replications)
        return [plan._replace(duration=duration) for duration in durations]
    counts = _counts(plan.replications, int(seconds / (unmeasured + plan.duration)))
    return [plan._replace(replications=count) for count in counts]


def until_decided(
    run: Run, looks: list[Plan], is_decided: IsDecided
) -> SteadyResult | None:
    """The result at the first look that is decided and precise enough, or else at the last."""
    if looks[0].replications == looks[-1].replications:
        return _with_longer_runs(run, looks, is_decided)

    def may_stop(estimates: Estimates) -> bool:
        tables = {
            name: estimates.table(name) for name in ("network", "pairs", "stations")
        }
        return is_decided(tables, estimates.samples)

    counts = tuple(plan.replications for plan in looks)
    return run(looks[0]._replace(looks=Looks(counts, may_stop)))[0]


def _with_longer_runs(
    run: Run, looks: list[Plan], is_decided: IsDecided
) -> SteadyResult | None:
    """Each look makes the runs again, longer. The same seed retraces their start."""
    latest = None
    for plan in looks:
        # The one look keeps a precision from adding replications beyond the budget.
        result, shortfall = run(
            plan._replace(looks=Looks((plan.replications,), lambda _: True))
        )
        if result is None:
            break
        latest = result
        if shortfall <= 1 and is_decided(
            result._tables(), plan.replications * plan.batches
        ):
            break
    return latest


def _counts(first: int, most: int) -> list[int]:
    counts = [first]
    while counts[-1] < most:
        counts.append(min(_GROWTH * counts[-1], most))
    return counts


def _durations(first: float, unmeasured: float, seconds: float) -> list[float]:
    """For a replication that has so many seconds for all its runs. The last run takes what is left over."""
    durations = [first]
    left = seconds - (unmeasured + first)
    while left >= unmeasured + _GROWTH * durations[-1]:
        durations.append(_GROWTH * durations[-1])
        left -= unmeasured + durations[-1]
    durations[-1] += left
    return durations
