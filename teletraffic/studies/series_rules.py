"""The published warm-up rules, on a user's series or on runs of a model.

Most are *truncation* rules, which cut one series; `stats.truncation` has them. The rule
of Zobel and White (1999) tests many replications for a *balance* of calls in and out.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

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
from teletraffic.studies.settling import TOLERANCE
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from teletraffic.simulation.replications import Runner

# The defaults of the rules' options.
_K = 15
_WELCH_K = 25
_ALPHA = 0.05
_TRUNCATION_RUNS = 25  # as in McKinnon and Tipper's experiments
_BALANCE_RUNS = 100  # as in Zobel and White's

# By default the balance test cuts a series into so many windows.
_WINDOWS_IN_A_SERIES = 40
# It follows a model for so many memories, in at most so many windows.
_BALANCE_MEMORIES = 15
_MOST_WINDOWS = 200
# The square of a larger value, summed over a series, could overflow.
_LARGEST_VALUE = 1e150

# So that a cut can be seen, its curve shows this multiple of it, or at least so many
# observations. That is thinned to at most so many points.
_SHOWN_CUTS = 8
_FEWEST_SHOWN = 400
_MOST_POINTS = 2000


class _Sampling(NamedTuple):
    """How a system's runs are watched by default."""

    window: float  # of the balance test
    least_spacing: float  # between observations; finer ones would show nothing new
    observations: int


def of_series(
    data: ArrayLike, axis: int | None, rule: str, options: dict[str, Any]
) -> Warmup:
    """Return the warm-up, in observations, of a series or a table of replications."""
    table = _checked_table(data, axis)
    replications, observations = table.shape
    if rule.startswith("zobel-white"):
        window = options.get("window", max(1, observations // _WINDOWS_IN_A_SERIES))
        step = fields.option(
            fields.whole_number, window, "window", 1, observations // 2
        )
        marks = np.arange(0, observations, step)
        names = np.array(["series"], object)
        result = _by_balance(table[:, marks, None], marks, names, rule, options)
    else:
        series = table[0] if replications == 1 else table.mean(axis=0)
        result = _by_truncation(series, 1, rule, options)
    recorded = {**options, "replications": replications, "observations": observations}
    return result._with(unit="observations", run=run_record(rule, recorded))


def of_model(
    system: System, start: Start, rule: str, options: dict[str, Any], runner: Runner
) -> Warmup:
    """Return the warm-up, in seconds, that a rule finds in runs of a steady system."""
    watch = _balance_of_runs if rule.startswith("zobel-white") else _truncation_of_runs
    result, sampling = watch(system, start, rule, options, runner)
    recorded = {**options, **sampling, "start": start.kind}
    return result._with(unit="seconds", run=run_record(rule, recorded, runner.seed))


def _default_sampling(system: System) -> _Sampling:
    if isinstance(system, NetworkSystem):
        return _Sampling(system.arrays.holding, system.memory / 20, 2000)
    return _Sampling(system.memory / 4, system.memory / 200, 10_000)


def _balance_of_runs(
    system: System, start: Start, rule: str, options: dict[str, Any], runner: Runner
) -> tuple[Warmup, dict[str, float]]:
    """Test each place's runs for balance. Also return how they were sampled."""
    from teletraffic.simulation.paths import sample_paths

    given = options.get("window", _default_sampling(system).window)
    window = seconds(given, "window", positive=True)
    windows = int(np.clip(_BALANCE_MEMORIES * system.memory / window, 2, _MOST_WINDOWS))
    times = window * np.arange(windows + 1)
    runs = options.get("replications", _BALANCE_RUNS)
    substream = Substream(Purpose.RATE_BALANCE)
    paths = sample_paths(
        system, start, times, (runs, 1), runner, substream, by_place=True
    )
    result = _by_balance(paths, times, system.place_names, rule, options)
    return result, {"window": window, "replications": runs}


def _truncation_of_runs(
    system: System, start: Start, rule: str, options: dict[str, Any], runner: Runner
) -> tuple[Warmup, dict[str, float]]:
    """Cut the mean number present. Also return how it was sampled."""
    from teletraffic.simulation.paths import sample_paths

    defaults = _default_sampling(system)
    between_arrivals = 1 / system.arrival_rate if system.arrival_rate else 0
    spacing = max(between_arrivals, defaults.least_spacing)
    count = options.get("observations", defaults.observations)
    runs = options.get("replications", _TRUNCATION_RUNS)
    times = spacing * np.arange(count)
    substream = Substream(Purpose.SERIES_RULES)
    (means,) = sample_paths(system, start, times, (1, runs), runner, substream)
    result = _by_truncation(means[:, 0], spacing, rule, options)
    return result, {"observations": count, "replications": runs, "spacing": spacing}


def _checked_table(data: ArrayLike, axis: int | None) -> np.ndarray:
    """Return a user's numbers, with a row for each replication."""
    try:
        table = np.asarray(data, float)
    except (TypeError, ValueError):
        raise InputError(
            "cannot be read as numbers; give a model, a series of numbers, or a table "
            "of replications of equal length",
            ("series",),
        ) from None
    if table.ndim not in (1, 2):
        raise InputError(
            f"has {table.ndim} dimensions; give a series, or a table of replications",
            ("series",),
        )

    if axis is None:
        axis = int(np.argmax(table.shape))
    axis = fields.option(fields.whole_number, axis, "axis", 0, table.ndim - 1)
    table = np.atleast_2d(table.T if axis == 0 else table)
    observations = table.shape[1] if len(table) else 0
    if observations < FEWEST_OBSERVATIONS:
        raise InputError(
            f"has only {observations} observations, which is too short to judge; give "
            f"at least {FEWEST_OBSERVATIONS}",
            ("series",),
        )
    _check_values(table)
    return table


def _check_values(table: np.ndarray) -> None:
    """Raise `InputError` for the first value that is NaN or far too large."""
    # The extremes are NaN if any value is, and finding them makes no copy of the table.
    if abs(table.min()) < _LARGEST_VALUE and abs(table.max()) < _LARGEST_VALUE:
        return
    row, column = np.argwhere(~(abs(table) < _LARGEST_VALUE))[0]
    where = f"observation {column + 1}"
    if len(table) > 1:
        where += f" of replication {row + 1}"
    value = "NaN" if np.isnan(table[row, column]) else table[row, column]
    raise InputError(f"{where} is {value}; remove it, or fill it in", ("series",))


def _by_truncation(
    series: np.ndarray, spacing: float, rule: str, options: dict[str, Any]
) -> Warmup:
    """Cut a series. A cut in its second half means that it has not settled."""
    if_unsettled = f"the {rule} rule is not met in its first half"
    if _is_constant(series):
        cut = Cut(0, {"constant": True}, {})
    elif truncation.is_trending(series):
        cut = Cut(None, {"trending": True}, {})
        if_unsettled = "its last half is still rising or falling"
    else:
        cut = _cut(series, rule, options)

    if cut.at is None or cut.at > len(series) // 2:
        time = None
        shown = len(series)
    else:
        time = cut.at * spacing
        shown = min(len(series), max(_SHOWN_CUTS * cut.at, _FEWEST_SHOWN))
    curve = _curve(series[:shown], spacing, cut)
    return _result(rule, time, if_unsettled, evidence=cut.evidence, curve=curve)


def _is_constant(series: np.ndarray) -> bool:
    # Three values tell for most series, without a pass over a long one.
    seems_so = series[0] == series[len(series) // 2] == series[-1]
    return seems_so and not np.ptp(series)


def _cut(series: np.ndarray, rule: str, options: dict[str, Any]) -> Cut:
    k = options.get("k", _WELCH_K if rule.startswith("welch") else _K)
    tolerance = options.get("tolerance", TOLERANCE)
    match rule:
        case "crossings":
            return truncation.crossings(series, k)
        case "window":
            return truncation.window(series, k, tolerance)
        case "welch" | "welch-tapered":
            return truncation.welch(series, k, tolerance, rule == "welch-tapered")
        case "schruben":
            needed = truncation.SCHRUBEN_TESTED
            if len(series) <= needed:
                cause = f"Schruben's test needs over {needed} observations"
                raise InputError(cause, ("rule",))
            return truncation.schruben(series, k, options.get("alpha", _ALPHA))
    return truncation.mser(series)


def _curve(series: np.ndarray, spacing: float, cut: Cut) -> Table:
    """Return a series to draw, with the curves that the rule went by."""
    thinning = math.ceil(len(series) / (_MOST_POINTS * cut.every))
    points = np.arange(0, len(series), cut.every * thinning)
    curve = Table({"time": points * spacing, "observed": series[points]})
    places = points // cut.every  # a rule's curves have a value for every so many
    for name, values in cut.curves.items():
        known = places < len(values)
        curve[name] = np.full(len(points), np.nan)
        curve[name][known] = values[places[known]]
    return curve


def _by_balance(
    paths: np.ndarray,
    times: np.ndarray,
    names: np.ndarray,
    rule: str,
    options: dict[str, Any],
) -> Warmup:
    """Return the shortest warm-up whose next window passes Zobel and White's test.

    `paths` has the numbers present, by replication, time and place.
    """
    if len(paths) < 2:
        raise InputError(
            "Zobel and White's test needs at least 2 replications, and they used 100",
            ("replications",),
        )
    alpha = options.get("alpha", _ALPHA)
    # Arrivals less departures are the change in the number present.
    gains = np.diff(paths, axis=1) / times[1]
    found = rate_balance(gains, alpha, corrected=rule == "zobel-white")
    opens = times[:-1]
    passing = opens[found["passes"] & (opens <= times[-1] / 2)]

    total = paths.sum(axis=2).mean(axis=0)
    is_trending = len(total) >= FEWEST_OBSERVATIONS and truncation.is_trending(total)
    time = passing[0].item() if len(passing) and not is_trending else None

    evidence = {
        "alpha": alpha,
        "pairs": len(names),
        "passed": int(found["passes"].sum()),
        "windows": len(opens),
    }
    curve = {
        "time": opens,
        "rate in − rate out": found["mean"],
        "low": found["low"],
        "high": found["high"],
    }
    tests = {"time": opens, "until": times[1:], **found, "pair": names[found["pair"]]}
    return _result(
        rule,
        time,
        "calls do not leave as fast as they come",
        evidence=evidence,
        curve=Table(curve),
        tests=Table(tests),
    )


def _result(rule: str, time: float | None, if_unsettled: str, **parts: Any) -> Warmup:
    """Return a result whose name, unit and run are still to be filled in."""
    caveats = []
    if time is None:
        caveats.append(f"The series has not settled: {if_unsettled}. Run for longer.")
    return Warmup(
        name="",
        rule=rule,
        warmup=time,
        warmup_ci=None,
        unit="",
        several_regimes=False,
        **parts,
        warnings=caveats,
    )
