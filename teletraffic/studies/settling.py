"""How long a model takes to forget its start: exactly, or estimated from simulation alone."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from teletraffic.model.network import Network
from teletraffic.model.starts import Model, Start
from teletraffic.simulation.paths import populations, sample_paths
from teletraffic.simulation.replications import Runner
from teletraffic.stats import settling as tails

if TYPE_CHECKING:
    from teletraffic.analytic.markov.process import Process

_PARTS, _POINTS = 20, 61
_FIRST_HORIZON = 8  # memories
_FULL_RUNS = 8
_CROWDING = 3  # the load that makes a network full, for two memories
_COST_OF_A_RUN = {True: 1500, False: 10}  # in arrivals, for a network and for queues


class Settled(NamedTuple):
    """`time` is for the slowest figure. It is NaN if that was not seen to settle."""

    time: float
    ci: float
    figures: dict[str, np.ndarray]
    times: np.ndarray
    means: np.ndarray  # by time and figure
    evidence: dict[str, Any]
    caveats: tuple[str, ...] = ()
    from_full: np.ndarray | None = None
    several_regimes: bool = False


def exactly(model: Model, start: Start, watched: list[str], tolerance: float, most_states: float) -> Settled:
    """Raises `NoChain` if the model has no Markov chain of that size."""
    from teletraffic.analytic.markov import limits, series
    from teletraffic.analytic.markov.evolution import Evolution

    columns = [populations(model).index(name) for name in watched]

    def work(process: Process) -> tuple[Settled, float]:
        evolution = Evolution(process, 0)
        p, figures = series.opening(evolution, start)[0], process.watched[:, columns]
        found, steady, lost = limits.settling_time(
            evolution, p, figures, lambda limit: tails.allowances(limit, tolerance)
        )
        times = np.linspace(0, 2.5 * found.max() or model._memory, _POINTS)
        means = np.array([q @ figures for q in evolution.through(p, times)])
        table = {"figure": np.array(watched, object), "steady": steady, "settles": found}
        return Settled(found.max(), 0.0, table, times, means, {"states": len(p)}), lost

    return series.untruncated(series.builder(model, start, most_states), work)[0]


def by_ensemble(
    model: Model, start: Start, watched: list[str], tolerance: float, goal: float, budget: float, runner: Runner
) -> Settled:
    """Add runs, and lengthen or shorten them, until the interval is within `goal` of the estimate."""
    columns = [populations(model).index(name) for name in watched]
    horizon, spent, runs, parts = _FIRST_HORIZON * model._memory, 0.0, 0, np.zeros(())
    shrinkings, batch = 3, _first_runs(model, horizon, budget)
    for purpose in range(10, 100):
        times = np.linspace(0, horizon, _POINTS)
        more = sample_paths(model, start, times, (_PARTS, batch), runner, purpose)[..., columns]
        parts, runs = (parts * runs + more * batch) / (runs + batch), runs + batch
        spent += _PARTS * batch * _cost(model, horizon)
        found = tails.settling(times, parts, tolerance)
        precise = found.ci <= goal * max(found.time, times[1]) and found.noise <= 3 * goal + 0.3
        too_short = found.time - found.ci * (not precise) > 0.42 * horizon
        too_long = shrinkings and 0 < found.time + found.ci < horizon / 8 and found.noise < 1
        if precise and not (too_short or too_long):
            break
        longer = 2.5 * horizon if too_short else 4 * (found.time + found.ci) if too_long else horizon
        batch = min(runs if longer != horizon else 3 * runs, int((budget - spent) / _PARTS / _cost(model, longer)))
        if batch < (1 if too_short else max(1, runs // 2)):
            break
        if longer != horizon:
            horizon, runs, parts, shrinkings = longer, 0, np.zeros(()), shrinkings - bool(too_long)
    settled = found.time <= 0.6 * horizon
    figures = {
        "figure": np.array(watched, object),
        "steady": found.steady,
        "settles": found.times,
        "settles_ci": found.cis,
    }
    evidence = {
        "runs": _PARTS * runs,
        "horizon": horizon,
        "noise": float(found.noise),
        "precise": bool(precise and settled),
    }
    caveats = () if evidence["precise"] else (_OUT_OF_BUDGET if settled else _UNSETTLED.format(horizon),)
    result = Settled(
        found.time if settled else math.nan, found.ci, figures, times, parts.mean(axis=0), evidence, caveats
    )
    if not (settled and _may_stay_full(model)):
        return result
    one_run = parts[:, _POINTS // 2 :, 0].mean(axis=1).std(ddof=1) * math.sqrt(runs)
    return _held_against_full(model, result, columns[0], max(2.5 * tolerance * found.steady[0], 6 * one_run), runner)


_OUT_OF_BUDGET = "The budget ran out before the warm-up was pinned down; raise it, or allow a larger tolerance."
_UNSETTLED = "The model was not seen to settle within {:,.4g} s. Raise the budget; there may be no steady state."


def least_budget(model: Model) -> float:
    """For one run in each part, and one lengthening of them."""
    return 3.6 * _PARTS * _cost(model, _FIRST_HORIZON * model._memory)


def _cost(model: Model, horizon: float) -> float:
    return model._rate * horizon * model._work_per_arrival + _COST_OF_A_RUN[isinstance(model, Network)]


def _first_runs(model: Model, horizon: float, budget: float) -> int:
    return max(1, int(min(budget / 8, 5e5) / _PARTS / _cost(model, horizon)))


def _may_stay_full(model: Model) -> bool:
    """Only where congestion makes more work."""
    if isinstance(model, Network):
        return model._rate > 0 and model._may_lock_up
    return len(model._batches) > 1


def _held_against_full(model: Model, found: Settled, column: int, allowed: float, runner: Runner) -> Settled:
    """Runs from full that are still apart at the end, and again after four times as long, are in another regime."""
    level = found.figures["steady"][0]
    if isinstance(model, Network):
        model, start, lead_in = model._crowded(_CROWDING), Start("stationary"), 2 * model._memory
    else:
        full = min(3 * model._batches[-1].found + 10, model._spec.stations[0].capacity or 10**7)
        start, lead_in = Start("given", {0: np.eye(1, full + 1, full)[0]}), 0.0
    curves = []
    for stretch in (1, 4):
        times = np.linspace(0, stretch * found.times[-1], stretch * (_POINTS - 1) + 1)
        paths = sample_paths(model, start, times, (_FULL_RUNS, 1), runner, stretch, lead_in)[..., column]
        curves.append(paths.mean(axis=0)[:_POINTS])
        ends = paths[:, -_POINTS // 2 :].mean(axis=1)
        if np.count_nonzero(apart := abs(ends - level) > allowed) < 2:
            return found._replace(from_full=curves[0])
    caveat = (
        f"The model has several regimes: runs from full do not meet the others. After {times[-1]:,.4g} s, "
        f"{apart.sum()} of {_FULL_RUNS} were at {ends[apart].mean():,.4g}, against {level:,.4g}. No warm-up makes "
        "up for that; choose the regime with start."
    )
    return found._replace(from_full=curves[0], several_regimes=True, caveats=(*found.caveats, caveat))
