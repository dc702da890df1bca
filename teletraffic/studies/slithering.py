"""Brabazon's slithers: finding a state to start from, by many short simulations.

`slither_runs` defines the words: condition, spread and distribution.
"""

from __future__ import annotations

import math
from typing import Unpack

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.results.base import run_record
from teletraffic.results.slithers import Slithers
from teletraffic.results.table import Table
from teletraffic.simulation.plan import check_steady_start
from teletraffic.simulation.replications import Runner
from teletraffic.simulation.run_options import RunOptions, takes_run_options
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.stats.dynamic_function import FITS, Fit, fit_curve, resting_points
from teletraffic.stats.intervals import student_t
from teletraffic.studies import slither_settings
from teletraffic.studies.answers import steadiness_caveats
from teletraffic.studies.arguments import Numbers, Time
from teletraffic.studies.attractors import attractors_of
from teletraffic.studies.slither_runs import Condition, Measured, Slitherer, spread_of
from teletraffic.system.base import Model
from teletraffic.system.making import system_of
from teletraffic.system.starts import Start

_CHAINS = 20  # of evolving slithers, in the first and the last stage
# The chains of the first stage have from this share of the usual contents to all of it.
_LOWEST_CHAIN = 0.3
# The spread's own rate of change is measured from so many distributions, as Brabazon's
# was. Each has the slithers of one level, divided by this.
_STATIC_CONDITIONS = 250
_STATIC_THINNING = 10
_CURVE_POINTS = 400

_NO_INTERCEPT = (
    "No intercept: the {} curve does not fall through 0 within the contents tried. Try "
    "other contents, an evolving spread, or more or longer slithers."
)
_TWO_REGIMES = (
    "The network has two regimes. The intercept is from slithers that start clear; see "
    "the attractors."
)


@takes_run_options
def slithers(
    model: Model,
    *,
    contents: Numbers | None = None,
    spread: Numbers | None = None,
    evolving: bool = True,
    count: int | None = None,
    duration: Time | None = None,
    fit: str = "rodbard",
    **run_options: Unpack[RunOptions],
) -> Slithers:
    """Find a state in which a model is at rest, so that a run needs little warm-up.

    A slither is a short run from chosen contents, which measures how fast the number
    present changes. A curve through those rates crosses 0 at the result's `intercept`.
    The three stages are those that [1]_ recommends: let many spreads over the stations
    or pairs evolve, to find their envelope; find the intercept from spreads within it;
    and let them evolve again at the intercept.

    Parameters
    ----------
    model : Network or QueueNetwork
    contents : list of float, optional
        The numbers present from which slithers start: at least 5, and by default 46.
    spread : list of float, optional
        Each station's or pair's share of the contents, in place of spreads that are
        drawn from the envelope.
    evolving : bool
        Whether each slither starts with the spread on which the last one ended.
    count : int, optional
        The slithers from each of the `contents`. By default there are 10 to 100.
    duration : float or str, optional
        The length of a slither. Short ones find the most likely contents, and long
        ones the mean.
    fit : {"rodbard", "exponential"}
        The curve that gives the intercept.
    **run_options

    Returns
    -------
    Slithers
        With the `intercept` and its `spread`. Pass it to `simulate` or `transient` as
        `start`.

    Raises
    ------
    InputError
        If an option cannot be used, or the model has no traffic.
    ComputationError
        If a queue is sure to grow for ever.

    Warns
    -----
    ResultWarning
        If there is no intercept, or the network has two regimes.

    References
    ----------
    .. [1] P. G. Brabazon, "Using slithers of simulation in a new approach for
       intelligent initialization of non-terminating systems".

    Examples
    --------
    The triangle has about 9 calls in progress.

    >>> import teletraffic as tt
    >>> found = tt.slithers(tt.read("triangle"), count=10, fit="exponential", seed=1)
    >>> 8 < found.intercept < 10
    True
    """
    system = system_of(model)
    steady = system.steady()
    check_steady_start(steady, Start("empty"))
    if not steady.arrival_rate:
        raise InputError("has no traffic, so there is nothing to find", ("model",))
    fields.choice(fit, "fit", FITS)
    scales = slither_settings.scales_of(steady)
    levels = slither_settings.checked_levels(contents, scales)
    runner = Runner.checked(**run_options)
    times = slither_settings.checked_times(duration, scales)
    count = slither_settings.checked_count(
        count, steady, scales, times[-1], len(levels)
    )
    shares = None if spread is None else slither_settings.checked_spread(spread, steady)

    slitherer = Slitherer(steady, times, scales.room, runner)
    substream = Substream(Purpose.SLITHER_SPREADS)
    rng = np.random.default_rng(substream.seed_sequence(runner.seed, 0))

    # First stage: the envelope.
    envelope = _envelope(slitherer, scales.usual, count, rng)
    by_place = Table(steady.place_labels)
    by_place["envelope_low"] = envelope.min(axis=0)
    by_place["envelope_high"] = envelope.max(axis=0)

    # Second stage: the intercept.
    conditions = []
    for level in levels:
        its_spread = spread_of(rng.choice(envelope)) if shares is None else shares
        conditions.append(Condition(level, its_spread, count, evolving))
    points = _points(levels, slitherer.run(Purpose.SLITHER_INTERCEPT, conditions))
    fits, curve = _fitted(points)
    intercept = fits[fit].intercept
    has_intercept = math.isfinite(intercept)

    # Third stage: the spread at the intercept.
    caveats = []
    if has_intercept:
        by_place |= _spread_at(intercept, slitherer, envelope, count, rng)
    else:
        caveats.append(_NO_INTERCEPT.format(fit))

    caveats += steadiness_caveats(system)
    attractors = attractors_of(steady, times, count, runner)
    if attractors:
        caveats.append(_TWO_REGIMES)
    options = {
        "count": count,
        "duration": times[-1] - times[0],
        "evolving": evolving,
        "fit": fit,
        "spread": shares,
    }
    return Slithers(
        name=model.name,
        intercept=intercept if has_intercept else None,
        intercept_ci=fits[fit].ci if has_intercept else None,
        fits=_table_of_fits(fits),
        points=points,
        curve=curve,
        spread=by_place,
        attractors=attractors.intercepts if attractors else None,
        regime_points=attractors.points if attractors else None,
        warnings=caveats,
        run=run_record("slithers", options, runner.seed),
    )._warned()


def _envelope(
    slitherer: Slitherer, usual: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Return the distributions that random spreads evolve into, at several levels."""
    spreads = rng.dirichlet(np.ones(len(usual)), _CHAINS) * usual
    levels = np.linspace(_LOWEST_CHAIN, 1, _CHAINS) * usual.sum()
    conditions = [
        Condition(level, spread, count, evolving=True)
        for level, spread in zip(levels, spreads, strict=True)
    ]
    chains = slitherer.run(Purpose.SLITHER_ENVELOPE, conditions)
    return np.concatenate([_evolved(chain) for chain in chains])


def _evolved(chain: Measured) -> np.ndarray:
    """Return a chain's distributions, less the first half, in which it is settling."""
    return chain.ends[len(chain.ends) // 2 :]


def _points(levels: np.ndarray, measured: list[Measured]) -> Table:
    """Return each level's mean contents, and their mean rate of change."""
    rates = np.array([each.rates for each in measured])  # by level and slither
    count = rates.shape[1]
    return Table(
        initial=levels,
        contents=np.array([each.contents.mean() for each in measured]),
        rate=rates.mean(axis=1),
        rate_ci=student_t(count) * rates.std(axis=1, ddof=1) / math.sqrt(count),
    )


def _fitted(points: Table) -> tuple[dict[str, Fit], Table]:
    """Return each kind of fit to the points, and a table of their curves."""
    at = np.linspace(0, points["contents"].max(), _CURVE_POINTS)
    fits = {
        kind: fit_curve(kind, points["contents"], points["rate"], at) for kind in FITS
    }
    curves = {kind: fit.curve for kind, fit in fits.items()}
    return fits, Table({"contents": at, **curves})


def _table_of_fits(fits: dict[str, Fit]) -> Table:
    rows = [
        {
            "fit": kind,
            "intercept": fit.intercept,
            "intercept_ci": fit.ci,
            "r_squared": fit.r_squared,
        }
        for kind, fit in fits.items()
    ]
    return Table.of_rows(rows)


def _spread_at(
    intercept: float,
    slitherer: Slitherer,
    envelope: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> dict[str, np.ndarray]:
    """Return the spread at the intercept, by both ways of Brabazon's section 5.

    `share` is what it evolves into. `resting` is the distribution at which its own rate
    of change is 0.
    """
    conditions = [
        Condition(intercept, spread_of(distribution), 2 * count, evolving=True)
        for distribution in rng.choice(envelope, _CHAINS)
    ]
    chains = slitherer.run(Purpose.SLITHER_EVOLVING, conditions)
    evolved = [_evolved(chain) for chain in chains]
    shares = np.array([spread_of(each.mean(axis=0)) for each in evolved])

    few = max(2, count // _STATIC_THINNING)
    conditions = [
        Condition(intercept, spread_of(distribution), few, evolving=False)
        for distribution in rng.choice(np.concatenate(evolved), _STATIC_CONDITIONS)
    ]
    static = slitherer.run(Purpose.SLITHER_STATIC, conditions)
    resting, resting_ci = resting_points(
        np.array([each.distribution for each in static]),
        np.array([each.distribution_rate for each in static]),
    )
    return {
        "share": shares.mean(axis=0),
        "share_ci": student_t(_CHAINS)
        * shares.std(axis=0, ddof=1)
        / math.sqrt(_CHAINS),
        "cumulative": shares.mean(axis=0).cumsum(),
        "resting": resting,
        "resting_ci": resting_ci,
    }
