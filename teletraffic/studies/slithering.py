"""Brabazon's slithers: finding a state to start from, by many short bursts of simulation."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import InputError
from teletraffic.formulas.delay import waiting_room
from teletraffic.model import fields
from teletraffic.model.units import seconds
from teletraffic.results.base import run_record
from teletraffic.results.slithers import Slithers
from teletraffic.results.table import Table
from teletraffic.simulation.plan import check_steady_start
from teletraffic.simulation.random_numbers import new_stream
from teletraffic.simulation.replications import Report, Runner
from teletraffic.simulation.slithering import footing, new_slither
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.stats.dynamic_function import FITS, fit_curve, resting_points
from teletraffic.stats.intervals import student
from teletraffic.studies.answers import UNVARYING, Folder
from teletraffic.studies.attractors import attractors
from teletraffic.system.base import Model, System
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

_CONDITIONS = 46
_SAMPLES = 51  # along a slither
_CHAINS = 20  # of evolving slithers, in the first and last stages
_OBSERVED = 250  # distributions, for the dynamic function of the spread


class _Condition(NamedTuple):
    contents: float
    spread: np.ndarray
    slithers: int
    evolving: bool


class _Found(NamedTuple):
    """By slither. A distribution is the cumulative share at each place."""

    mean: np.ndarray
    rate: np.ndarray
    last: np.ndarray  # distribution at the end
    mean_distribution: np.ndarray  # these two are over all the slithers
    distribution_rate: np.ndarray


def slithers(
    model: Model,
    *,
    contents: Any = None,
    spread: Any = None,
    evolving: bool = True,
    count: int | None = None,
    duration: float | str | None = None,
    fit: str = "rodbard",
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    cluster: Any = None,
    checkpoint: Folder | None = None,
) -> Slithers:
    """The number present at which the model is at rest, and its spread over the stations or pairs.

    From each of `contents` (46 levels by default), `count` slithers of `duration` measure how fast the number
    present changes. The curve through those rates, by the "rodbard" or the "exponential" `fit`, crosses 0 at the
    result's `intercept`. An `evolving` slither starts with the spread on which the last one ended.

    The three stages are those of Brabazon's discussion: evolve many spreads to find their envelope; find the
    intercept from spreads within it, or from the given `spread`; and evolve again at the intercept. Pass the result
    to `simulate` or `transient` as `start`.
    """
    system = system_of(model)
    steady = system.steady()
    check_steady_start(steady, Start("empty"))
    if not steady.arrival_rate:
        raise InputError("has no traffic, so there is nothing to find", ("model",))
    fields.choice(fit, "fit", FITS)
    usual, room = _usual_contents(steady)
    levels, runner = (
        _levels(contents, usual.sum(), room.sum(), steady),
        Runner.checked(
            seed=seed,
            workers=workers,
            progress=progress,
            cluster=cluster,
            checkpoint=checkpoint,
        ),
    )
    times = _times(steady, duration)
    affordable = (
        3e7
        / (
            steady.arrival_rate * steady.work_per_arrival * times[-1]
            + usual.sum()
            + 300
        )
        / 3
        / len(levels)
    )
    count = fields.option(
        fields.whole_number,
        int(np.clip(affordable, 10, 100)) if count is None else count,
        "count",
        2,
        10**6,
    )
    run = functools.partial(_run_stage, footing(steady, times[-1]), times, room, runner)

    chance = np.random.default_rng(
        Substream(Purpose.SLITHER_SPREADS).seed_sequence(runner.seed, 0)
    )
    guesses = chance.dirichlet(np.ones(len(usual)), _CHAINS) * usual
    first = run(
        Substream(Purpose.SLITHER_ENVELOPE),
        [
            _Condition(level, guess, count, True)
            for level, guess in zip(
                np.linspace(0.3, 1, _CHAINS) * usual.sum(), guesses, strict=True
            )
        ],
    )
    seen = _observed(first)
    given = None if spread is None else _checked_spread(spread, steady)
    spreads = [
        np.diff(chance.choice(seen), prepend=0) if given is None else given
        for _ in levels
    ]
    second = run(
        Substream(Purpose.SLITHER_INTERCEPT),
        [
            _Condition(level, shares, count, evolving)
            for level, shares in zip(levels, spreads, strict=True)
        ],
    )

    points = _points(levels, second)
    at = np.linspace(0, points["contents"].max(), 400)
    fits = {
        kind: fit_curve(kind, points["contents"], points["rate"], at) for kind in FITS
    }
    intercept = fits[fit].intercept
    table = Table(
        {
            **steady.place_labels,
            "envelope_low": seen.min(axis=0),
            "envelope_high": seen.max(axis=0),
        }
    )
    if math.isfinite(intercept):
        table |= _spread_at(intercept, seen, count, run, chance)
    caveats = [_NO_INTERCEPT.format(fit)] * math.isnan(intercept) + [
        UNVARYING
    ] * system.timeline.varies
    by_regime = (
        attractors(steady, times, count, runner)
        if isinstance(steady, NetworkSystem)
        else None
    )
    caveats += [_TWO_REGIMES] * bool(by_regime)
    options = {
        "count": count,
        "duration": times[-1] - times[0],
        "evolving": evolving,
        "fit": fit,
        "spread": given,
    }
    return Slithers(
        name=model.name,
        intercept=intercept if math.isfinite(intercept) else None,
        intercept_ci=fits[fit].ci if math.isfinite(intercept) else None,
        fits=Table(
            {
                "fit": np.array(FITS, object),
                **{
                    name: np.array([found[i] for found in fits.values()])
                    for i, name in enumerate(["intercept", "intercept_ci", "r_squared"])
                },
            }
        ),
        points=points,
        curve=Table(
            {"contents": at, **{kind: found.curve for kind, found in fits.items()}}
        ),
        spread=table,
        attractors=by_regime and by_regime[0],
        regime_points=by_regime and by_regime[1],
        warnings=caveats,
        run=run_record("slithers", options, runner.seed),
    )._warned()


_NO_INTERCEPT = (
    "No intercept: the {} curve does not fall through 0 within the contents tried. Try other contents, an evolving "
    "spread, or more or longer slithers."
)
_TWO_REGIMES = "The network has two regimes. The intercept is from slithers that start clear; see the attractors."


def _usual_contents(model: System) -> tuple[np.ndarray, np.ndarray]:
    """By place, a rough guess at the number present, and the most that there is room for."""
    if isinstance(model, NetworkSystem):
        net = model.arrays
        offered = (
            net.streams["rate"]
            * net.holding
            * net.nodes["answer"][net.streams["destination"]]
        )
        trunks = net.groups["trunks"][: net.trunk_groups].sum()
        return offered * min(1, trunks / (offered.sum() or 1)) + 1e-9, np.full(
            len(offered), trunks
        )
    room = np.array([station.capacity or 10**7 for station in model.stations])
    usual = []
    for station, inflow, most in zip(
        model.stations, model.inflows(), room, strict=True
    ):
        erlangs = min(
            inflow * station.service.mean,
            math.inf if station.capacity else 0.99 * station.servers,
        )
        found = waiting_room(station.servers, most - station.servers, erlangs)
        usual.append(found.queue + erlangs * (1 - found.blocking) + 1e-9)
    return np.array(usual), room


def _levels(contents: Any, usual: float, room: float, model: System) -> np.ndarray:
    if contents is not None:
        levels = np.array(
            [
                fields.option(fields.number, level, "contents", 0, 1e7)
                for level in fields.listed(contents, float)
            ]
        )
        if len(set(levels)) < 5:
            raise InputError(
                "give at least 5 different levels, to fit a curve through",
                ("contents",),
            )
        return levels
    if isinstance(
        model, NetworkSystem
    ):  # its rate of change is nearly straight, and it cannot hold far more than it does
        return np.linspace(
            0.3 * usual, min(1.3 * usual + 4 * math.sqrt(usual) + 3, room), _CONDITIONS
        )
    top = min(5 * usual + 5, room)
    return top * (0.1 + 0.9 * np.linspace(0, 1, _CONDITIONS)) ** 2


def _times(model: System, duration: float | str | None) -> np.ndarray:
    """A network's slither starts with no call in set-up, so measuring waits until the first have got through."""
    if isinstance(model, NetworkSystem):
        nodes, usual = model.arrays.nodes, model.arrays.holding / 2
        unseen = (model.arrays.longest + 1) * float(
            (nodes["digit_time"] + nodes["marker_time"]).max()
        )
    else:
        unseen, usual = (
            0.0,
            min(
                100 * max(station.service.mean for station in model.stations),
                model.memory / 2,
            ),
        )
    return unseen + np.linspace(
        0,
        usual if duration is None else seconds(duration, "duration", positive=True),
        _SAMPLES,
    )


def _checked_spread(spread: Any, model: System) -> np.ndarray:
    names = model.place_names
    if isinstance(spread, Mapping) or len(given := fields.listed(spread, float)) != len(
        names
    ):
        raise InputError(
            f"give a list of {len(names)} shares, one for each station or pair in order",
            ("spread",),
        )
    shares = np.array(
        [fields.option(fields.number, share, "spread") for share in given], float
    )
    if not shares.any():
        raise InputError("must not be all 0", ("spread",))
    return shares / shares.sum()


def _run_stage(
    ground: Any,
    times: np.ndarray,
    room: np.ndarray,
    runner: Runner,
    substream: Substream,
    conditions: list[_Condition],
) -> list[_Found]:
    job = functools.partial(
        _run_condition, ground, times, room, runner.seed, substream, conditions
    )
    return [_Found(*found) for found in runner.in_order(job, len(conditions))]


def _run_condition(
    ground: Any,
    times: np.ndarray,
    room: np.ndarray,
    seed: int,
    substream: Substream,
    conditions: list[_Condition],
    number: int,
    report: Report,
) -> _Found:
    stream, condition = new_stream(seed, number, substream), conditions[number]
    slither, chance = (
        new_slither(ground, times, stream, condition.evolving),
        np.random.default_rng(stream),
    )
    slope = (times - times.mean()) / (
        (times - times.mean()) ** 2
    ).sum()  # a regression's weights
    shares, totals, ends = condition.spread.cumsum() / condition.spread.sum(), [], []
    mean, rate = np.zeros((2, len(shares)))
    for k in range(condition.slithers):
        report(k / condition.slithers)
        marks = (condition.contents * shares + chance.random()).astype(
            np.int64
        )  # rounding that keeps every mean
        present = slither(
            np.minimum(np.diff(marks, prepend=0), room).astype(np.int64)
        ).cumsum(axis=1)
        total = present[:, -1:]
        distribution = np.divide(
            present, total, out=np.tile(shares, (len(times), 1)), where=total > 0
        )
        totals.append(total[:, 0])
        ends.append(distribution[-1])
        mean, rate = mean + distribution.mean(axis=0), rate + slope @ distribution
        shares = distribution[-1] if condition.evolving else shares
    return _Found(
        np.mean(totals, axis=1),
        np.dot(totals, slope),
        np.array(ends),
        mean / len(ends),
        rate / len(ends),
    )


def _observed(chains: list[_Found]) -> np.ndarray:
    """The distributions that evolving slithers reached, once they had had half their number to get there."""
    return np.concatenate([found.last[len(found.last) // 2 :] for found in chains])


def _points(levels: np.ndarray, conditions: list[_Found]) -> Table:
    rates = np.array([found.rate for found in conditions])
    ci = student(rates.shape[1]) * rates.std(axis=1, ddof=1) / math.sqrt(rates.shape[1])
    contents = np.array([found.mean.mean() for found in conditions])
    return Table(
        {
            "initial": levels,
            "contents": contents,
            "rate": rates.mean(axis=1),
            "rate_ci": ci,
        }
    )


def _spread_at(
    intercept: float,
    seen: np.ndarray,
    count: int,
    run: Callable[..., list[_Found]],
    chance: np.random.Generator,
) -> dict[str, np.ndarray]:
    """By both of Brabazon's routes: letting the spread evolve, and finding where its own rate of change is 0."""
    chains = run(
        Substream(Purpose.SLITHER_EVOLVING),
        [
            _Condition(intercept, np.diff(start, prepend=0), 2 * count, True)
            for start in chance.choice(seen, _CHAINS)
        ],
    )
    evolved = np.array(
        [np.diff(found.last[count:].mean(axis=0), prepend=0) for found in chains]
    )
    starts = chance.choice(_observed(chains), _OBSERVED)
    static = run(
        Substream(Purpose.SLITHER_STATIC),
        [
            _Condition(intercept, np.diff(start, prepend=0), max(2, count // 10), False)
            for start in starts
        ],
    )
    resting, ci = resting_points(
        *(np.array([found[i] for found in static]) for i in (3, 4))
    )
    return {
        "share": evolved.mean(axis=0),
        "share_ci": student(_CHAINS) * evolved.std(axis=0, ddof=1) / math.sqrt(_CHAINS),
        "cumulative": evolved.mean(axis=0).cumsum(),
        "resting": resting,
        "resting_ci": ci,
    }
