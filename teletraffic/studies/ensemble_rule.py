"""Estimating the settling time from an ensemble of simulated runs.

The runs all have the same start, and last for a *horizon*. They are split into equal
*parts*, whose means are independent and so give the interval. Each round adds runs, or
begins again with a better horizon. Costs and budgets are in arrivals at a plain loss
network.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.simulation.paths import sample_paths
from teletraffic.simulation.replications import Runner
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.stats import settling as tails
from teletraffic.studies.settling import POINTS, Settled
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import MOST_PRESENT, Start

_PARTS = 20
_MOST_ROUNDS = 90  # the budget ends the search long before

# The first round is a cheap guess. It lasts for so many memories, and costs the lesser
# of this share of the budget and this much.
_FIRST_HORIZON = 8
_FIRST_SHARE = 1 / 8
_MOST_FIRST_COST = 5e5
# A later round adds so many times the runs that there are.
_MORE_RUNS = 3

# The fit needs to see the level after the settling time. So if that time is past this
# share of the horizon, the horizon is lengthened by this factor.
_LATE = 0.42
_LENGTHENING = 2.5
# The fit also needs points before it. So if it is within this share, the horizon is cut
# to this multiple of it, at most so many times.
_EARLY = 1 / 8
_SHORTENED = 4
_MOST_SHORTENINGS = 3
# A time that is past this share of the last horizon is not believed.
_LATEST_BELIEVED = 0.6

# A precise estimate has noise, in tolerances, of at most this times the goal plus this.
_NOISE_PER_GOAL = 3
_LEAST_NOISE = 0.3
# The cost of the first round and of one lengthening, with a little to spare.
_LEAST_BUDGET_IN_FIRST_ROUNDS = 3.6

# The search for a second regime makes so many runs from full, for each of these
# multiples of the horizon. It finds one if so many stay apart from the ensemble.
_FULL_RUNS = 8
_STRETCHES = (1, 4)
_FEWEST_APART = 2
# A run is apart if it is further off than so many tolerances, and than so many
# standard deviations of a single run.
_APART_TOLERANCES = 2.5
_APART_DEVIATIONS = 6
# A network is filled by this multiple of its load, for so many memories.
_CROWDING = 3
_CROWDED_MEMORIES = 2
# A queue is filled to this multiple of its last batch threshold, plus this many.
_FULL_THRESHOLDS = 3
_FULL_EXTRA = 10

_OUT_OF_BUDGET = (
    "The budget ran out before the warm-up was pinned down; raise it, or allow a "
    "larger tolerance."
)
_UNSETTLED = (
    "The model was not seen to settle within {:,.4g} s. Raise the budget; there may be "
    "no steady state."
)


class _Ensemble(NamedTuple):
    """All the runs that have been made with one horizon."""

    horizon: float
    runs: int = 0  # in each part
    means: np.ndarray = np.zeros(())  # by part, time and figure

    @property
    def times(self) -> np.ndarray:
        return np.linspace(0, self.horizon, POINTS)

    def with_more(self, runs: int, means: np.ndarray) -> _Ensemble:
        """Return it with so many more runs in each part, which had these means."""
        total = self.runs + runs
        pooled = (self.means * self.runs + means * runs) / total
        return _Ensemble(self.horizon, total, pooled)


def by_ensemble(
    system: System,
    start: Start,
    watched: list[str],
    tolerance: float,
    goal: float,
    budget: float,
    runner: Runner,
) -> Settled:
    """Estimate the settling time, to an interval of `goal` times the estimate.

    Where congestion can keep itself going, this also looks for a second regime.
    """
    columns = [system.populations.index(name) for name in watched]
    ensemble, fit = _grown(system, start, columns, tolerance, goal, budget, runner)
    found = _summary(ensemble, fit, watched, goal)
    if math.isnan(found.time) or not (system.arrival_rate > 0 and system.may_lock_up):
        return found

    late_means = ensemble.means[:, POINTS // 2 :, 0].mean(axis=1)
    one_runs_deviation = late_means.std(ddof=1) * math.sqrt(ensemble.runs)
    allowed = max(
        _APART_TOLERANCES * tolerance * fit.steady[0],
        _APART_DEVIATIONS * one_runs_deviation,
    )
    return _held_against_full(system, found, columns[0], allowed, runner)


def least_budget(system: System) -> float:
    """Return the budget for one run in each part, and one lengthening of them."""
    first_cost = _cost_of_a_run(system, _FIRST_HORIZON * system.memory)
    return _LEAST_BUDGET_IN_FIRST_ROUNDS * _PARTS * first_cost


def _cost_of_a_run(system: System, horizon: float) -> float:
    return system.arrival_rate * horizon * system.work_per_arrival + system.work_per_run


def _affordable_runs(system: System, horizon: float, budget: float) -> int:
    """Return the runs in each part that a budget pays for."""
    return int(budget / _PARTS / _cost_of_a_run(system, horizon))


def _grown(
    system: System,
    start: Start,
    columns: list[int],
    tolerance: float,
    goal: float,
    budget: float,
    runner: Runner,
) -> tuple[_Ensemble, tails.Settling]:
    """Run rounds until the estimate is precise, or the budget is spent."""
    horizon = _FIRST_HORIZON * system.memory
    first_budget = min(_FIRST_SHARE * budget, _MOST_FIRST_COST)
    runs = max(1, _affordable_runs(system, horizon, first_budget))
    ensemble = _Ensemble(horizon)
    spent = 0.0
    shortenings = 0
    for round_number in range(_MOST_ROUNDS):
        if horizon != ensemble.horizon:
            ensemble = _Ensemble(horizon)
        substream = Substream(Purpose.SETTLING, round_number)
        times = ensemble.times
        paths = sample_paths(system, start, times, (_PARTS, runs), runner, substream)
        ensemble = ensemble.with_more(runs, paths[..., columns])
        spent += _PARTS * runs * _cost_of_a_run(system, horizon)
        fit = tails.settling(times, ensemble.means, tolerance)

        is_precise = _is_precise(ensemble, fit, goal)
        # While the estimate is rough, only the bottom of its interval counts as late.
        earliest = fit.time if is_precise else fit.time - fit.ci
        fewest_of_use = max(1, ensemble.runs // 2)
        if earliest > _LATE * horizon:
            horizon *= _LENGTHENING
            wanted = ensemble.runs
            fewest_of_use = 1
        elif shortenings < _MOST_SHORTENINGS and _is_early(fit, horizon):
            horizon = _SHORTENED * (fit.time + fit.ci)
            wanted = ensemble.runs
            shortenings += 1
        elif not is_precise:
            wanted = _MORE_RUNS * ensemble.runs
        else:
            break

        runs = min(wanted, _affordable_runs(system, horizon, budget - spent))
        if runs < fewest_of_use:
            break
    return ensemble, fit


def _is_precise(ensemble: _Ensemble, fit: tails.Settling, goal: float) -> bool:
    spacing = ensemble.times[1]
    is_narrow = fit.ci <= goal * max(fit.time, spacing)
    return bool(is_narrow and fit.noise <= _NOISE_PER_GOAL * goal + _LEAST_NOISE)


def _is_early(fit: tails.Settling, horizon: float) -> bool:
    """Whether the means have plainly settled in the first few points."""
    return 0 < fit.time + fit.ci < _EARLY * horizon and fit.noise < 1


def _summary(
    ensemble: _Ensemble, fit: tails.Settling, watched: list[str], goal: float
) -> Settled:
    has_settled = bool(fit.time <= _LATEST_BELIEVED * ensemble.horizon)
    is_precise = has_settled and _is_precise(ensemble, fit, goal)
    caveats: tuple[str, ...] = ()
    if not has_settled:
        caveats = (_UNSETTLED.format(ensemble.horizon),)
    elif not is_precise:
        caveats = (_OUT_OF_BUDGET,)
    return Settled(
        time=fit.time if has_settled else math.nan,
        ci=fit.ci,
        figures={
            "figure": np.array(watched, object),
            "steady": fit.steady,
            "settles": fit.times,
            "settles_ci": fit.cis,
        },
        times=ensemble.times,
        means=ensemble.means.mean(axis=0),
        evidence={
            "runs": _PARTS * ensemble.runs,
            "horizon": ensemble.horizon,
            "noise": float(fit.noise),
            "precise": is_precise,
        },
        caveats=caveats,
    )


def _held_against_full(
    system: System, found: Settled, column: int, allowed: float, runner: Runner
) -> Settled:
    """Return what was found, with what runs that start full show.

    Those that end more than `allowed` from the ensemble's level, and do so again in
    longer runs, are in another regime.
    """
    level = found.figures["steady"][0]
    start, lead_in = _full_start(system)
    for round_number, stretch in enumerate(_STRETCHES):
        times = np.linspace(0, stretch * found.times[-1], stretch * (POINTS - 1) + 1)
        substream = Substream(Purpose.RUNS_FROM_FULL, round_number)
        paths = sample_paths(
            system, start, times, (_FULL_RUNS, 1), runner, substream, lead_in
        )[..., column]
        if round_number == 0:
            found = found._replace(from_full=paths.mean(axis=0))
        ends = paths[:, -POINTS // 2 :].mean(axis=1)
        apart = ends[abs(ends - level) > allowed]
        if len(apart) < _FEWEST_APART:
            return found

    caveat = (
        "The model has several regimes: runs from full do not meet the others. After "
        f"{times[-1]:,.4g} s, {len(apart)} of {_FULL_RUNS} were at "
        f"{apart.mean():,.4g}, against {level:,.4g}. No warm-up makes up for that; "
        "choose the regime with start."
    )
    return found._replace(several_regimes=True, caveats=(*found.caveats, caveat))


def _full_start(system: System) -> tuple[Start, float]:
    """Return a start and a lead-in that leave the system full at time 0."""
    if isinstance(system, NetworkSystem):
        lead_in = _CROWDED_MEMORIES * system.memory
        return Start("empty", lead_in_load=_CROWDING), lead_in

    assert isinstance(system, QueueSystem)
    beyond_thresholds = _FULL_THRESHOLDS * system.batches[-1].found + _FULL_EXTRA
    present = min(beyond_thresholds, system.room_at(0) or MOST_PRESENT)
    law = np.zeros(present + 1)
    law[present] = 1
    return Start("given", {0: law}), 0.0
