"""How much of a run, or of a series, to throw away."""

from __future__ import annotations

import contextlib
import math
import re
from typing import TYPE_CHECKING, Any, Unpack

from numpy.typing import ArrayLike

from teletraffic.errors import InputError, suggestion
from teletraffic.model import fields
from teletraffic.results.base import run_record
from teletraffic.results.table import Table
from teletraffic.results.warmup import Warmup
from teletraffic.simulation.run_options import RunOptions, takes_run_options
from teletraffic.stats.truncation import FEWEST_OBSERVATIONS
from teletraffic.studies import series_rules, settling
from teletraffic.studies.answers import steadiness_caveats
from teletraffic.studies.arguments import Names, StartLike, Time
from teletraffic.studies.starting import start_of
from teletraffic.system.base import Model, System
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import Start

if TYPE_CHECKING:
    from teletraffic.simulation.replications import Runner

# The options that say how to sample a model, and so mean nothing for a series.
_SAMPLING = {"replications", "observations"}
# The options that each rule reads.
RULES: dict[str, set[str]] = {
    "auto": {"tolerance", "figures", "budget"},
    "exact": {"tolerance", "figures"},
    "ensemble": {"tolerance", "figures", "budget"},
    "crossings": {"k", *_SAMPLING},
    "window": {"k", "tolerance", *_SAMPLING},
    "welch": {"k", "tolerance", *_SAMPLING},
    "welch-tapered": {"k", "tolerance", *_SAMPLING},
    "schruben": {"k", "alpha", *_SAMPLING},
    "mser-5": _SAMPLING,
    "zobel-white": {"alpha", "window", "replications"},
    "zobel-white-published": {"alpha", "window", "replications"},
}
_MOST_COUNTED = 10**7
# Each numerical option's check, with its least and its greatest value.
_CHECKS = {
    "tolerance": (fields.number, 1e-7, 1),
    "alpha": (fields.number, 1e-9, 0.5),
    "budget": (fields.number, 1e4, 1e15),
    "k": (fields.whole_number, 1, _MOST_COUNTED),
    "replications": (fields.whole_number, 1, _MOST_COUNTED),
    "observations": (fields.whole_number, FEWEST_OBSERVATIONS, _MOST_COUNTED),
}

_GOAL = 0.07  # the ensemble's interval, as a share of its estimate
_DEFAULT_BUDGET: dict[type[System], float] = {NetworkSystem: 1e8, QueueSystem: 2e8}


@takes_run_options
def warmup(
    model: Model | ArrayLike,
    rule: str = "auto",
    *,
    tolerance: float | None = None,
    figures: Names | None = None,
    budget: float | None = None,
    k: int | None = None,
    alpha: float | None = None,
    window: Time | None = None,
    start: StartLike = "initial",
    replications: int | None = None,
    observations: int | None = None,
    axis: int | None = None,
    **run_options: Unpack[RunOptions],
) -> Warmup:
    """Find how long a model, or a series of measurements, takes to forget its start.

    Parameters
    ----------
    model : Network, QueueNetwork or array_like
        A model, a series, or a table of replications of a series.
    rule : str
        For a model, "exact" is the time from which the mean numbers present stay near
        their limits, by the Chapman-Kolmogorov equations. "ensemble" estimates the same
        time by simulation, with an interval. "auto" is exact where that is quick, and
        for a series it is "mser-5".

        The published rules apply to both. They are "crossings", "window", "welch",
        "welch-tapered" and "schruben", which [1]_ compares; "mser-5"; and the test of
        [2]_, as "zobel-white-published" or, corrected for the number of pairs, as
        "zobel-white".
    tolerance : float, optional
        How near to its limit a mean must stay, as a share of it; 0.02 by default.
    figures : list of str or str, optional
        The numbers present that "exact" and "ensemble" wait for; by default all.
    budget : float, optional
        The most arrivals that "ensemble" may simulate.
    k : int, optional
        A published rule's count of crossings, or the length of its window.
    alpha : float, optional
        The level of a rule's test; 0.05 by default.
    window : float or str, optional
        The collection time of [2]_. For a series it is a number of observations.
    start : str, number, list, mapping or result
        The state in which a model begins, as in `transient`.
    replications, observations : int, optional
        The runs of a model that a published rule watches, and the points in each.
    axis : int, optional
        The axis of a table along which its observations lie; by default the longer.
    **run_options

    Returns
    -------
    Warmup
        Its `warmup` is in seconds for a model, and in observations for a series. It is
        None if the model or series has not settled.

    Raises
    ------
    InputError
        If an option does not apply to the rule, or a series is too short to judge.
    ComputationError
        If a queue is sure to grow for ever.

    Warns
    -----
    ResultWarning
        If it has not settled, has several regimes, or the budget ran out.

    References
    ----------
    .. [1] M. W. McKinnon and D. Tipper, "A comparison of transient period detection
       algorithms applied to Markovian systems".
    .. [2] C. W. Zobel and K. P. White, "Determining a warm-up period for a telephone
       network routing simulation", 1999.

    Examples
    --------
    >>> import teletraffic as tt
    >>> round(tt.warmup(tt.read("mm1-21")).warmup)
    161
    >>> tt.warmup([0, 3, 6, 8] + [9, 11, 10] * 20).warmup
    5
    """
    rule = _checked_rule(rule)
    options = {
        "tolerance": tolerance,
        "figures": figures,
        "budget": budget,
        "k": k,
        "alpha": alpha,
        "window": window,
        "replications": replications,
        "observations": observations,
    }
    if isinstance(model, Model):
        checked = _checked_options(rule, {**options, "axis": axis}, RULES[rule])
        return _of_model(system_of(model), rule, start, checked, run_options)._warned()

    if rule in ("exact", "ensemble"):
        raise InputError("needs a model, not a series", ("rule",))
    if not (isinstance(start, str) and start == "initial"):
        raise InputError("needs a model, not a series", ("start",))
    if rule == "auto":
        rule = "mser-5"
    checked = _checked_options(rule, options, RULES[rule] - _SAMPLING)
    return series_rules.of_series(model, axis, rule, checked)._warned()


def _checked_rule(rule: str) -> str:
    """Return a rule's own name, whatever its case and however its words are joined."""
    by_letters = {name.replace("-", ""): name for name in RULES}
    letters = re.sub(r"[-_ ]", "", str(rule).lower())
    return fields.choice(by_letters.get(letters, rule), "rule", RULES)


def _checked_options(
    rule: str, options: dict[str, Any], known: set[str]
) -> dict[str, Any]:
    """Return the options that were given, which must be among those `known`."""
    given = {name: value for name, value in options.items() if value is not None}
    unknown = given.keys() - known
    if unknown:
        raise InputError(
            f"does not apply to the {rule} rule here; leave it out", (min(unknown),)
        )
    for name, (check, least, most) in _CHECKS.items():
        if name in given:
            given[name] = fields.option(check, given[name], name, least, most)
    return given


def _of_model(
    system: System,
    rule: str,
    start: StartLike,
    options: dict[str, Any],
    run_options: RunOptions,
) -> Warmup:
    from teletraffic.simulation.plan import check_steady_start
    from teletraffic.simulation.replications import Runner

    steady = system.steady()
    runner = Runner.checked(**run_options)
    opening = check_steady_start(steady, start_of(start, steady))
    if rule in ("auto", "exact", "ensemble"):
        result = _by_settling(steady, opening, rule, options, runner)
    else:
        result = series_rules.of_model(steady, opening, rule, options, runner)
    caveats = [*steadiness_caveats(system), *result.warnings]
    return result._with(name=system.name, warnings=caveats)


def _by_settling(
    system: System, start: Start, rule: str, options: dict[str, Any], runner: Runner
) -> Warmup:
    """Return the settling time: exact if the rule and system allow, else estimated."""
    tolerance = options.get("tolerance", settling.TOLERANCE)
    watched = _checked_figures(system, options.get("figures"))
    recorded = {"tolerance": tolerance, "figures": watched, "start": start.kind}
    found = _exact_if_allowed(system, start, rule, watched, tolerance)
    if found is not None:
        return _result(system, found, None, run_record("exact", recorded))

    from teletraffic.studies.ensemble_rule import by_ensemble

    budget = options.get("budget", _DEFAULT_BUDGET[type(system)])
    found = by_ensemble(system, start, watched, tolerance, _GOAL, budget, runner)
    run = run_record("ensemble", {**recorded, "budget": budget}, runner.seed)
    return _result(system, found, found.ci, run)


def _checked_figures(system: System, figures: Names | None) -> list[str]:
    known = system.populations
    watched = [] if figures is None else fields.listed(figures, str)
    for name in watched:
        if name not in known:
            raise InputError(
                f"unknown figure {name!r}; {suggestion(name, known)}", ("figures",)
            )
    return watched or known


def _exact_if_allowed(
    system: System, start: Start, rule: str, watched: list[str], tolerance: float
) -> settling.Settled | None:
    """Return the exact settling time, or None if it is to be estimated instead."""
    from teletraffic.analytic.markov.process import NoChain

    if rule == "exact":
        try:
            return settling.exactly(system, start, watched, tolerance, math.inf)
        except NoChain as error:
            cause = f"{error.cause}; use the ensemble rule"
            raise InputError(cause, ("rule",)) from None
    if rule == "auto":
        with contextlib.suppress(NoChain):
            most_states = settling.QUICK_STATES
            return settling.exactly(system, start, watched, tolerance, most_states)
    return None


def _result(
    system: System, found: settling.Settled, ci: float | None, run: dict[str, Any]
) -> Warmup:
    has_warmup = not (found.several_regimes or math.isnan(found.time))
    curve = Table({"time": found.times})
    curve.update(zip(found.figures["figure"], found.means.T, strict=True))
    if found.from_full is not None:
        curve["from full"] = found.from_full
    return Warmup(
        name=system.name,
        rule=run["method"],
        warmup=float(found.time) if has_warmup else None,
        warmup_ci=ci if has_warmup else None,
        unit="seconds",
        several_regimes=found.several_regimes,
        evidence=found.evidence,
        figures=Table(found.figures),
        curve=curve,
        warnings=list(found.caveats),
        run=run,
    )
