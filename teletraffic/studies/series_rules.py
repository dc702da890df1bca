"""The published warm-up rules, on a user's series or on runs of a model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.model.units import seconds
from teletraffic.results.base import run_record
from teletraffic.results.table import Table
from teletraffic.results.warmup import Warmup
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.stats import truncation
from teletraffic.stats.balance import rate_balance
from teletraffic.stats.truncation import FEWEST_OBSERVATIONS, Cut
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

if TYPE_CHECKING:
    from teletraffic.simulation.replications import Runner

_DEFAULTS = {"k": 15, "tolerance": 0.02, "alpha": 0.05}
_WELCH_K = 25
_CURVE_POINTS = 2000
_WINDOWS = 40  # that Zobel and White's test is tried on


def of_series(
    data: Any, axis: int | None, rule: str, options: dict[str, Any]
) -> Warmup:
    table = _as_table(data, axis)
    shape = {"replications": table.shape[0], "observations": table.shape[1]}
    if rule.startswith("zobel-white"):
        window = options.get("window", max(1, table.shape[1] // _WINDOWS))
        step = fields.option(
            fields.whole_number, window, "window", 1, table.shape[1] // 2
        )
        marks = np.arange(0, table.shape[1], step)
        result = _balanced(
            table[:, marks, None], marks, np.array(["series"], object), rule, options
        )
    else:
        result = _cut(
            table[0] if len(table) == 1 else table.mean(axis=0), 1, rule, options
        )
    return result._with(unit="observations", run=run_record(rule, {**options, **shape}))


def of_model(
    model: System, start: Start, rule: str, options: dict[str, Any], runner: Runner
) -> Warmup:
    from teletraffic.simulation.paths import sample_paths

    if rule.startswith("zobel-white"):
        stay = (
            model.arrays.holding
            if isinstance(model, NetworkSystem)
            else model.memory / 4
        )
        window = seconds(options.get("window", stay), "window", positive=True)
        times = window * np.arange(
            int(np.clip(15 * model.memory / window, 2, 5 * _WINDOWS)) + 1
        )
        runs = options.get("replications", 100)
        paths = sample_paths(
            model,
            start,
            times,
            (runs, 1),
            runner,
            Substream(Purpose.RATE_BALANCE),
            by_place=True,
        )
        result = _balanced(paths, times, model.place_names, rule, options)
        recorded = {"window": window, "replications": runs}
    else:
        # One observation of the number present for each arrival, unless that is far finer than the model moves.
        spacing = max(
            1 / model.arrival_rate if model.arrival_rate else 0,
            model.memory / (20 if isinstance(model, NetworkSystem) else 200),
        )
        count = options.get(
            "observations", 2000 if isinstance(model, NetworkSystem) else 10_000
        )
        runs = options.get("replications", 25)
        series = sample_paths(
            model,
            start,
            spacing * np.arange(count),
            (1, runs),
            runner,
            Substream(Purpose.SERIES_RULES),
        )[0, :, 0]
        result = _cut(series, spacing, rule, options)
        recorded = {"observations": count, "replications": runs, "spacing": spacing}
    return result._with(
        unit="seconds",
        run=run_record(rule, {**options, **recorded, "start": start.kind}, runner.seed),
    )


def _as_table(data: Any, axis: int | None) -> np.ndarray:
    """A row for each replication."""
    try:
        table = np.asarray(data, float)
    except (TypeError, ValueError):
        mend = "give a model, a series of numbers, or a table of replications of equal length"
        raise InputError(f"cannot be read as numbers; {mend}", ("series",)) from None
    if table.ndim not in (1, 2):
        raise InputError(
            f"has {table.ndim} dimensions; give a series, or a table of replications",
            ("series",),
        )
    along = (
        int(np.argmax(table.shape))
        if axis is None
        else fields.option(fields.whole_number, axis, "axis", 0, table.ndim - 1)
    )
    table = np.atleast_2d(table if along else table.T)
    if table.shape[1] < FEWEST_OBSERVATIONS or not len(table):
        cause = f"has only {table.shape[1] * bool(len(table))} observations, which is too short to judge"
        raise InputError(f"{cause}; give at least {FEWEST_OBSERVATIONS}", ("series",))
    if not (abs(table.min()) < 1e150 and abs(table.max()) < 1e150):
        run, place = np.argwhere(~(abs(table) < 1e150))[0]
        where = f"observation {place + 1}" + f" of replication {run + 1}" * (
            len(table) > 1
        )
        value = "NaN" if np.isnan(table[run, place]) else table[run, place]
        raise InputError(f"{where} is {value}; remove it, or fill it in", ("series",))
    return table


def _cut(
    series: np.ndarray, spacing: float, rule: str, options: dict[str, Any]
) -> Warmup:
    k, tolerance, alpha = (
        options.get(name, default) for name, default in _DEFAULTS.items()
    )
    why = f"the {rule} rule is not met in its first half"
    if series[0] == series[-1] == series[len(series) // 2] and not np.ptp(series):
        cut = Cut(0, {"constant": True}, {})
    elif truncation.is_trending(series):
        cut, why = (
            Cut(None, {"trending": True}, {}),
            "its last half is still rising or falling",
        )
    elif rule.startswith("welch"):
        cut = truncation.welch(
            series, options.get("k", _WELCH_K), tolerance, rule == "welch-tapered"
        )
    elif rule == "schruben":
        if len(series) <= truncation.SCHRUBEN_TESTED:
            raise InputError(
                f"Schruben's test needs over {truncation.SCHRUBEN_TESTED} observations",
                ("rule",),
            )
        cut = truncation.schruben(series, k, alpha)
    elif rule == "mser-5":
        cut = truncation.mser(series)
    else:
        cut = (
            truncation.crossings(series, k)
            if rule == "crossings"
            else truncation.window(series, k, tolerance)
        )
    at = cut.at if cut.at is not None and cut.at <= len(series) // 2 else None
    shown = (
        len(series) if at is None else min(len(series), max(8 * at, 400))
    )  # enough to see the cut in
    points = np.arange(0, shown, cut.every * -(-shown // (_CURVE_POINTS * cut.every)))
    curve = Table({"time": points * spacing, "observed": series[points]})
    for name, values in cut.curves.items():
        places = points // cut.every
        curve[name] = np.where(
            places < len(values), values[np.minimum(places, len(values) - 1)], np.nan
        )
    return _result(
        rule,
        None if at is None else at * spacing,
        why,
        evidence=cut.evidence,
        curve=curve,
    )


def _balanced(
    paths: np.ndarray,
    times: np.ndarray,
    names: np.ndarray,
    rule: str,
    options: dict[str, Any],
) -> Warmup:
    """The shortest warm-up whose next window passes. Arrivals less departures are the change in the number present."""
    if len(paths) < 2:
        raise InputError(
            "Zobel and White's test needs at least 2 replications, and they used 100",
            ("replications",),
        )
    alpha = options.get("alpha", _DEFAULTS["alpha"])
    found = rate_balance(
        np.diff(paths, axis=1) / times[1], alpha, corrected=rule == "zobel-white"
    )
    tests = Table(
        {"time": times[:-1], "until": times[1:], **found, "pair": names[found["pair"]]}
    )
    passing = times[:-1][found["passes"] & (times[:-1] <= times[-1] / 2)]
    total = paths.sum(axis=2).mean(axis=0)
    if len(total) >= FEWEST_OBSERVATIONS and truncation.is_trending(total):
        passing = passing[:0]
    curve = Table(
        {
            "time": times[:-1],
            "rate in − rate out": found["mean"],
            "low": found["low"],
            "high": found["high"],
        }
    )
    evidence = {
        "alpha": alpha,
        "pairs": len(names),
        "passed": int(found["passes"].sum()),
        "windows": tests.rows,
    }
    time = passing[0].item() if len(passing) else None
    return _result(
        rule,
        time,
        "calls do not leave as fast as they come",
        evidence=evidence,
        curve=curve,
        tests=tests,
    )


def _result(rule: str, time: float | None, why: str, **parts: Any) -> Warmup:
    caveats = [f"The series has not settled: {why}. Run for longer."] * (time is None)
    basics = {
        "name": "",
        "rule": rule,
        "warmup": time,
        "warmup_ci": None,
        "unit": "",
        "several_regimes": False,
    }
    return Warmup(**basics, **parts, warnings=caveats)
