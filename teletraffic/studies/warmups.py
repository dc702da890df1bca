"""How much of a run, or of a series, to throw away."""

from __future__ import annotations

import contextlib
import math
import re
from typing import Any

from teletraffic.errors import InputError, suggestion
from teletraffic.model import fields
from teletraffic.model.network import Network
from teletraffic.model.queues import QueueNetwork
from teletraffic.results.base import run_record
from teletraffic.results.table import Table
from teletraffic.results.warmup import Warmup
from teletraffic.studies import series_rules
from teletraffic.studies.answers import UNVARYING, Folder
from teletraffic.system.base import System
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

_RUNS = {"replications", "observations"}
# The options that each rule reads.
RULES: dict[str, set[str]] = {
    "auto": {"tolerance", "figures", "budget"},
    "exact": {"tolerance", "figures"},
    "ensemble": {"tolerance", "figures", "budget"},
    "crossings": {"k", *_RUNS},
    "window": {"k", "tolerance", *_RUNS},
    "welch": {"k", "tolerance", *_RUNS},
    "welch-tapered": {"k", "tolerance", *_RUNS},
    "schruben": {"k", "alpha", *_RUNS},
    "mser-5": _RUNS,
    "zobel-white": {"alpha", "window", "replications"},
    "zobel-white-published": {"alpha", "window", "replications"},
}
_GOAL = 0.07  # the ensemble's interval, as a share of its estimate


def warmup(
    model: Any,
    rule: str = "auto",
    *,
    tolerance: float | None = None,
    figures: list[str] | str | None = None,
    budget: float | None = None,
    k: int | None = None,
    alpha: float | None = None,
    window: float | str | None = None,
    start: Any = "initial",
    replications: int | None = None,
    observations: int | None = None,
    axis: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    cluster: Any = None,
    checkpoint: Folder | None = None,
) -> Warmup:
    """The warm-up of a model, in seconds; or of a series or a table of replications, in observations.

    For a model, `rule="exact"` is the time from which the mean numbers present stay within `tolerance` (2%) of their
    limits, by the Chapman-Kolmogorov equations. "ensemble" estimates the same time from at most `budget` simulated
    arrivals, with an interval. Both wait for the slowest of `figures`, by default all. "auto" is exact where that is
    quick, and for a series it is "mser-5".

    The published rules are "crossings", "window", "welch", "welch-tapered", "schruben", "mser-5", "zobel-white" and
    "zobel-white-published". `k` is a rule's count of crossings or its window, `alpha` its test's level, and `window`
    Zobel and White's collection time. On a model they watch `replications` runs from `start`. A table's observations
    lie along `axis`, by default its longer one.

    The result's `warmup` is None if the model or series has not settled.

    >>> import teletraffic as tt
    >>> round(tt.warmup(tt.read("mm1-21")).warmup)
    161
    """
    by_letters = {name.replace("-", ""): name for name in RULES}
    rule = fields.choice(
        by_letters.get(re.sub(r"[-_ ]", "", str(rule).lower()), rule), "rule", RULES
    )
    given = {
        "tolerance": tolerance,
        "figures": figures,
        "budget": budget,
        "k": k,
        "alpha": alpha,
        "window": window,
    }
    given |= {"replications": replications, "observations": observations}
    options = {name: value for name, value in given.items() if value is not None}
    if not isinstance(model, Network | QueueNetwork):
        rule = "mser-5" if rule == "auto" else rule
        if rule in ("exact", "ensemble") or not (
            isinstance(start, str) and start == "initial"
        ):
            raise InputError(
                "needs a model, not a series",
                ("rule" if rule in ("exact", "ensemble") else "start",),
            )
        _check_options(rule, options, RULES[rule] - _RUNS)
        return series_rules.of_series(model, axis, rule, options)._warned()
    from teletraffic.simulation.plan import check_steady_start
    from teletraffic.simulation.replications import Runner
    from teletraffic.studies.starting import start_of

    _check_options(
        rule, options | ({} if axis is None else {"axis": axis}), RULES[rule]
    )
    system = system_of(model)
    steady, runner = (
        system.steady(),
        Runner.checked(
            seed=seed,
            workers=workers,
            progress=progress,
            cluster=cluster,
            checkpoint=checkpoint,
        ),
    )
    opening = check_steady_start(steady, start_of(start, steady))
    if rule in ("auto", "exact", "ensemble"):
        result = _by_settling(steady, opening, rule, options, runner)
    else:
        result = series_rules.of_model(steady, opening, rule, options, runner)
    return result._with(
        name=model.name, warnings=[UNVARYING] * system.timeline.varies + result.warnings
    )._warned()


def _check_options(rule: str, options: dict[str, Any], known: set[str]) -> None:
    for name in sorted(options.keys() - known):
        raise InputError(
            f"does not apply to the {rule} rule here; leave it out", (name,)
        )
    for name, bounds in {
        "tolerance": (1e-7, 1),
        "alpha": (1e-9, 0.5),
        "budget": (1e4, 1e15),
    }.items():
        if name in options:
            options[name] = fields.option(fields.number, options[name], name, *bounds)
    for name, least in {
        "k": 1,
        "replications": 1,
        "observations": series_rules.FEWEST_OBSERVATIONS,
    }.items():
        if name in options:
            options[name] = fields.option(
                fields.whole_number, options[name], name, least, 10**7
            )


def _by_settling(
    model: System, start: Start, rule: str, options: dict[str, Any], runner: Any
) -> Warmup:
    from teletraffic.analytic.markov.process import NoChain
    from teletraffic.studies import settling

    known, tolerance = model.populations, options.get("tolerance", settling.TOLERANCE)
    watched = fields.listed(options.get("figures", known), str) or known
    for name in (name for name in watched if name not in known):
        raise InputError(
            f"unknown figure {name!r}; {suggestion(name, known)}", ("figures",)
        )
    found = None
    if rule == "exact":
        try:
            found = settling.exactly(model, start, watched, tolerance, math.inf)
        except NoChain as error:
            raise InputError(
                f"{error.cause}; use the ensemble rule", ("rule",)
            ) from None
    elif rule == "auto":
        with contextlib.suppress(NoChain):
            found = settling.exactly(
                model, start, watched, tolerance, settling.QUICK_STATES
            )
    rule, budget = (
        "exact" if found else "ensemble",
        options.get("budget", 1e8 if isinstance(model, NetworkSystem) else 2e8),
    )
    found = found or settling.by_ensemble(
        model, start, watched, tolerance, _GOAL, budget, runner
    )
    time = (
        None if found.several_regimes or math.isnan(found.time) else float(found.time)
    )
    curve = Table(
        {"time": found.times, **dict(zip(watched, found.means.T, strict=True))}
    )
    recorded = {"tolerance": tolerance, "figures": watched, "start": start.kind} | (
        {} if rule == "exact" else {"budget": budget}
    )
    return Warmup(
        name=model.name,
        rule=rule,
        warmup=time,
        warmup_ci=None if time is None or rule == "exact" else found.ci,
        unit="seconds",
        several_regimes=found.several_regimes,
        evidence=found.evidence,
        figures=Table(found.figures),
        curve=curve
        if found.from_full is None
        else Table({**curve, "from full": found.from_full}),
        warnings=list(found.caveats),
        run=run_record(rule, recorded, None if rule == "exact" else runner.seed),
    )
