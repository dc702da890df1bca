"""Running a comparison on until its verdict is decided, or its budget is spent.

The verdict is taken only at a few lengths, the *looks*, each twice the one before. They
are fixed before the run, so the chance of a wrong verdict can be shared equally among
them, and the workers make no difference to where it stops.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from teletraffic.results.steady import SteadyResult
from teletraffic.simulation.estimates import Estimates
from teletraffic.simulation.plan import shortest_duration
from teletraffic.simulation.run_plan import Plan
from teletraffic.simulation.stopping import Looks
from teletraffic.studies.judging import Tables
from teletraffic.system.base import System

# Gives the result, if there is one, and its shortfall from the precision asked for.
Run = Callable[[Plan], tuple[SteadyResult | None, float]]
# Takes the simulated figures, and the number of samples behind them.
IsDecided = Callable[[Tables, int], bool]

# A smaller step would overshoot less, but every look allowed for widens the intervals.
_GROWTH = 2


class Allowance(NamedTuple):
    """What a comparison may spend, and on what."""

    budget: float  # fresh arrivals, warm-ups included
    lengthens: bool  # whether each look is at longer replications, and not at more


def looks_within(system: System, plan: Plan, allowance: Allowance) -> list[Plan]:
    """Return the plan at each look.

    There is always one. If the budget is too small for it, it is cut as short as is
    sound.
    """
    if system.arrival_rate == 0:
        return [plan]
    seconds = allowance.budget / system.arrival_rate
    seconds_each = seconds / plan.replications
    unmeasured = plan.warmup - plan.begins
    affordable = max(seconds_each - unmeasured, shortest_duration(system, plan.batches))
    if affordable <= plan.duration:
        return [plan._replace(duration=affordable)]
    if allowance.lengthens:
        durations = _durations(plan.duration, unmeasured, seconds_each)
        return [plan._replace(duration=duration) for duration in durations]
    counts = _counts(plan.replications, int(seconds / (unmeasured + plan.duration)))
    return [plan._replace(replications=count) for count in counts]


def until_decided(
    run: Run, looks: list[Plan], is_decided: IsDecided
) -> SteadyResult | None:
    """Return the result at the first look that is decided and precise, or the last."""
    if looks[0].replications == looks[-1].replications:
        return _with_longer_runs(run, looks, is_decided)
    return _with_more_runs(run, looks, is_decided)


def _with_more_runs(
    run: Run, looks: list[Plan], is_decided: IsDecided
) -> SteadyResult | None:
    """Make one simulation, which asks at each look whether it may stop."""

    def may_stop(estimates: Estimates) -> bool:
        names = ("network", "pairs", "stations")
        tables = {name: estimates.table(name) for name in names}
        return is_decided(tables, estimates.samples)

    counts = tuple(plan.replications for plan in looks)
    result, _ = run(looks[0]._replace(looks=Looks(counts, may_stop)))
    return result


def _with_longer_runs(
    run: Run, looks: list[Plan], is_decided: IsDecided
) -> SteadyResult | None:
    """Make the runs again for each look. The same seed retraces their start."""
    latest = None
    for plan in looks:
        # This keeps a precision from adding replications beyond the budget.
        stop_there = Looks((plan.replications,), lambda _: True)
        result, shortfall = run(plan._replace(looks=stop_there))
        if result is None:
            break
        latest = result
        samples = plan.replications * plan.batches
        if shortfall <= 1 and is_decided(result._tables(), samples):
            break
    return latest


def _counts(first: int, most: int) -> list[int]:
    """Return the number of replications at each look."""
    counts = [first]
    while counts[-1] < most:
        counts.append(min(_GROWTH * counts[-1], most))
    return counts


def _durations(first: float, unmeasured: float, seconds: float) -> list[float]:
    """Return the duration at each look, if a replication has `seconds` for them all.

    The last look takes what is left over.
    """
    durations = [first]
    left = seconds - (unmeasured + first)
    while left >= unmeasured + _GROWTH * durations[-1]:
        durations.append(_GROWTH * durations[-1])
        left -= unmeasured + durations[-1]
    durations[-1] += left
    return durations
