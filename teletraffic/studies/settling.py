"""How long a model takes to forget its start: exactly, or estimated from simulation alone."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from teletraffic.simulation.paths import sample_paths
from teletraffic.simulation.replications import Runner
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.stats import settling as tails
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

if TYPE_CHECKING:
    from teletraffic.analytic.markov.process import Process

TOLERANCE = 0.02
QUICK_STATES = 3000

_PARTS, _POINTS = 20, 61
_FIRST_HORIZON = 8  # memories
_MOST_ROUNDS = 90  # the budget ends the search long before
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


def exactly(
    model: System,
    start: Start,
    watched: list[str],
    tolerance: float,
    most_states: float,
) -> Settled:
    """Raises `NoChain` if the model has no Markov chain of that size."""
    from teletraffic.analytic.markov import limits, series
    from teletraffic.analytic.markov.evolution import Evolution

    columns = [model.populations.index(name) for name in watched]

    def work(process: Process) -> tuple[Settled, float]:
        evolution = Evolution(process, 0)
        p, figures = series.opening(evolution, start)[0], process.watched[:, columns]
        found, steady, lost = limits.settling_time(
            evolution, p, figures, lambda limit: tails.allowances(limit, tolerance)
        )
        times = np.linspace(0, 2.5 * found.max() or model.memory, _POINTS)
        means = np.array([q @ figures for q in evolution.through(p, times)])
        table = {
            "figure": np.array(watched, object),
            "steady": steady,
            "settles": found,
        }
        return Settled(found.max(), 0.0, table, times, means, {"states": len(p)}), lost

    return series.untruncated(series.builder(model, start, most_states), work)[0]


def by_ensemble(
    model: System,
    start: Start,
    watched: list[str],
    tolerance: float,
    goal: float,
    budget: float,
    runner: Runner,
) -> Settled:
    """Add runs, and lengthen or shorten them, until the interval is within `goal` of the estimate."""
    columns = [model.populations.index(name) for name in watched]
    horizon, spent, runs, parts = _FIRST_HORIZON * model.memory, 0.0, 0, np.zeros(())
    shrinkings, batch = 3, _first_runs(model, horizon, budget)
    for round_number in range(_MOST_ROUNDS):
        times = np.linspace(0, horizon, _POINTS)
        more = sample_paths(
            model,
            start,
            times,
            (_PARTS, batch),
            runner,
            Substream(Purpose.SETTLING, round_number),
        )[..., columns]
        parts, runs = (parts * runs + more * batch) / (runs + batch), runs + batch
        spent += _PARTS * batch * _cost(model, horizon)
        found = tails.settling(times, parts, tolerance)
        precise = (
            found.ci <= goal * max(found.time, times[1])
            and found.noise <= 3 * goal + 0.3
        )
        too_short = found.time - found.ci * (not precise) > 0.42 * horizon
        too_long = (
            shrinkings and 0 < found.time + found.ci < horizon / 8 and found.noise < 1
        )
        if precise and not (too_short or too_long):
            break
        longer = (
            2.5 * horizon
            if too_short
            else 4 * (found.time + found.ci)
            if too_long
            else horizon
        )
        batch = min(
            runs if longer != horizon else 3 * runs,
            int((budget - spent) / _PARTS / _cost(model, longer)),
        )
        if batch < (1 if too_short else max(1, runs // 2)):
            break
        if longer != horizon:
            horizon, runs, parts, shrinkings = (
                longer,
                0,
                np.zeros(()),
                shrinkings - bool(too_long),
            )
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
    caveats = (
        ()
        if evidence["precise"]
        else (_OUT_OF_BUDGET if settled else _UNSETTLED.format(horizon),)
    )
    result = Settled(
        found.time if settled else math.nan,
        found.ci,
        figures,
        times,
        parts.mean(axis=0),
        evidence,
        caveats,
    )
    if not (settled and _may_stay_full(model)):
        return result
    one_run = parts[:, _POINTS // 2 :, 0].mean(axis=1).std(ddof=1) * math.sqrt(runs)
    return _held_against_full(
        model,
        result,
        columns[0],
        max(2.5 * tolerance * found.steady[0], 6 * one_run),
        runner,
    )


_OUT_OF_BUDGET = "The budget ran out before the warm-up was pinned down; raise it, or allow a larger tolerance."
_UNSETTLED = "The model was not seen to settle within {:,.4g} s. Raise the budget; there may be no steady state."


def least_budget(model: System) -> float:
    """For one run in each part, and one lengthening of them."""
    return 3.6 * _PARTS * _cost(model, _FIRST_HORIZON * model.memory)


def _cost(model: System, horizon: float) -> float:
    return (
        model.arrival_rate * horizon * model.work_per_arrival
        + _COST_OF_A_RUN[isinstance(model, NetworkSystem)]
    )


def _first_runs(model: System, horizon: float, budget: float) -> int:
    return max(1, int(min(budget / 8, 5e5) / _PARTS / _cost(model, horizon)))


def _may_stay_full(model: System) -> bool:
    """Only where congestion makes more work."""
    return model.arrival_rate > 0 and model.may_lock_up


def _held_against_full(
    model: System, found: Settled, column: int, allowed: float, runner: Runner
) -> Settled:
    """Runs from full that are still apart at the end, and again after four times as long, are in another regime."""
    level = found.figures["steady"][0]
    if isinstance(model, NetworkSystem):
        model, start, lead_in = (
            model.crowded(_CROWDING),
            Start("stationary"),
            2 * model.memory,
        )
    else:
        full = min(
            3 * model.batches[-1].found + 10, model.stations[0].capacity or 10**7
        )
        start, lead_in = Start("given", {0: np.eye(1, full + 1, full)[0]}), 0.0
    curves = []
    for round_number, stretch in enumerate((1, 4)):
        times = np.linspace(0, stretch * found.times[-1], stretch * (_POINTS - 1) + 1)
        paths = sample_paths(
            model,
            start,
            times,
            (_FULL_RUNS, 1),
            runner,
            Substream(Purpose.RUNS_FROM_FULL, round_number),
            lead_in,
        )[..., column]
        curves.append(paths.mean(axis=0)[:_POINTS])
        ends = paths[:, -_POINTS // 2 :].mean(axis=1)
        if np.count_nonzero(apart := abs(ends - level) > allowed) < 2:
            return found._replace(from_full=curves[0])
    caveat = (
        f"The model has several regimes: runs from full do not meet the others. After {times[-1]:,.4g} s, "
        f"{apart.sum()} of {_FULL_RUNS} were at {ends[apart].mean():,.4g}, against {level:,.4g}. No warm-up makes "
        "up for that; choose the regime with start."
    )
    return found._replace(
        from_full=curves[0], several_regimes=True, caveats=(*found.caveats, caveat)
    )
