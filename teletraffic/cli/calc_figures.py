"""What each `calc` command works out from the columns that it is given. The chief figure comes first."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

import teletraffic as tt
from teletraffic.cli.calc_values import MOST_ROWS
from teletraffic.errors import InputError
from teletraffic.formulas.erlang import carried
from teletraffic.formulas.overflow import Overflow

Columns = dict[str, np.ndarray]

_LOADS = ("erlangs", "per_idle_source")
_CONGESTIONS = ("call_congestion", "time_congestion")


def _erlang_b(
    given: Columns, fractional: bool = False, derivatives: bool = False
) -> Columns:
    unknown = _unknown(given, "blocking")
    if fractional and unknown != "trunks":
        raise InputError(
            "is for finding the trunks; leave out either it or --trunks",
            ("fractional",),
        )
    if derivatives and "retry" in given:
        raise InputError(
            "are those of Erlang B without retrials; leave out either them or --retry",
            ("derivatives",),
        )
    found = {}
    if unknown == "trunks":
        found["trunks"] = _call(tt.erlang_b_trunks, {**given, "fractional": fractional})
    elif unknown == "traffic":
        found["erlangs"] = _call(tt.erlang_b_erlangs, given)
    n, a = ({**given, **found}[name] for name in ("trunks", "erlangs"))
    if "retry" in given:
        found |= tt.erlang_b_retrials(n, a, given["retry"])._asdict()
        found["carried"] = np.minimum(a * (1 - found["lost"]), n)
        return found | (
            {"stable": np.isfinite(found["offered"])}
            if (given["retry"] == 1).any()
            else {}
        )
    found |= {"blocking": tt.erlang_b(n, a), "carried": carried(n, a)}
    return found | (tt.erlang_b_derivatives(n, a)._asdict() if derivatives else {})


def _erlang_c(given: Columns) -> Columns:
    targets = [
        name
        for name in ("service_level", "wait", "delayed", "occupancy")
        if name in given
    ]
    if ("servers" in given) == bool(targets):
        raise InputError(
            "give either --servers or a target: --service-level, --wait, --delayed or --occupancy"
        )
    for flag in "within", "quantile":
        if flag in given and "holding" not in given:
            raise InputError(
                f'is needed with --{flag}; give it as 180 or "3 min"', ("holding",)
            )
    aims = {
        name: column
        for name, column in given.items()
        if name != "within" or "service_level" in given
    }
    found = {"servers": _call(tt.erlang_c_servers, aims)} if targets else {}
    found["delayed"] = _call(tt.erlang_c, {**given, **found})
    n, a = {**given, **found}["servers"], given["erlangs"]
    if "within" in given:
        found["service_level"] = tt.erlang_c_service_level(
            n, a, given["holding"], given["within"]
        )
    if "holding" in given:
        found["wait"] = tt.erlang_c_wait(n, a, given["holding"])
        found["wait_if_delayed"] = np.divide(
            given["holding"], n - a, out=np.full(len(a), np.inf), where=a < n
        )
    if "quantile" in given:
        found["wait_quantile"] = tt.erlang_c_wait(
            n, a, given["holding"], quantile=given["quantile"]
        )
    found["queue"] = np.multiply(
        a, tt.erlang_c_wait(n, a, 1), out=np.zeros(len(a)), where=a > 0
    )
    found["occupancy"] = np.divide(a, n, out=np.ones(len(a)), where=a < n)
    return found | {"stable": (a < n) | (a == 0)}


def _erlang_a(given: Columns) -> Columns:
    found = _call(tt.erlang_a, given)._asdict()
    if "within" not in given:
        del found["service_level"]
    return {"abandoned": found["abandoned"]} | found


def _engset(given: Columns) -> Columns:
    unknown = _unknown(given, *_CONGESTIONS)
    if unknown == "traffic":
        return {"erlangs": _call(tt.engset_erlangs, given)}
    found = {"trunks": _call(tt.engset_trunks, given)} if unknown == "trunks" else {}
    figures = _call(tt.engset, {**given, **found})._asdict()
    return found | {
        name: column
        for name, column in figures.items()
        if name not in given or name in _CONGESTIONS
    }


def _equivalent_random(given: Columns) -> Columns:
    """The overflow's moments are named so as not to be taken for those of the traffic offered."""
    found = _call(tt.equivalent_random, given)._asdict()
    return {
        "overflow_" * (name in Overflow._fields) + name: column
        for name, column in found.items()
    }


def by_class(trunks: np.ndarray, **classes: np.ndarray) -> tuple[Columns, Columns]:
    """What is given and found by Kaufman-Roberts, whose lists go side by side rather than in every combination."""
    count = max(map(len, classes.values()))
    for flag, values in classes.items():
        if len(values) not in (1, count):
            raise InputError(
                f"has {len(values)} values for {count} classes; give one for each, or one for all",
                (flag,),
            )
    if len(trunks) * count > MOST_ROWS:
        raise InputError(
            f"the table would have more than {MOST_ROWS:,} rows; give fewer values",
            ("trunks",),
        )
    blocking = tt.kaufman_roberts(trunks, **classes).ravel()
    given = {"trunks": np.repeat(trunks, count)}
    given |= {
        name: np.resize(values, len(blocking))
        for name, values in {"class": np.arange(count) + 1, **classes}.items()
    }
    return given, {"blocking": blocking, "carried": given["erlangs"] * (1 - blocking)}


def _call(formula: Callable[..., Any], known: dict[str, Any]) -> Any:
    """With the columns that it has a use for."""
    parameters = inspect.signature(formula).parameters
    if "erlangs" in parameters and not known.keys() & _LOADS:
        raise InputError(
            "give the traffic, as --erlangs, as --ccs, or as --calls-per-hour with --holding"
        )
    return formula(**{name: known[name] for name in parameters if name in known})


def _unknown(given: Columns, *targets: str) -> str:
    parts = {"trunks": ("trunks",), "traffic": _LOADS, "target": targets}
    missing = [part for part, names in parts.items() if not given.keys() & names]
    if len(missing) != 1:
        target = " or ".join(f"--{name.replace('_', '-')}" for name in targets)
        raise InputError(
            f"give two of --trunks, the traffic (such as --erlangs) and {target}; the third is found"
        )
    return missing[0]


FORMULAS: dict[str, tuple[str, Callable[..., Columns]]] = {
    "erlang_b": ("Erlang B", _erlang_b),
    "erlang_c": ("Erlang C", _erlang_c),
    "erlang_a": ("Erlang A", _erlang_a),
    "engset": ("Engset", _engset),
    "overflow_moments": (
        "Overflow",
        lambda given: _call(tt.overflow_moments, given)._asdict(),
    ),
    "equivalent_random": ("Equivalent random method", _equivalent_random),
    "hayward": (
        "Hayward's approximation",
        lambda given: {"blocking": _call(tt.hayward, given)},
    ),
    "timeout_queue": (
        "Time-out queue",
        lambda given: _call(tt.timeout_queue, given)._asdict(),
    ),
    "finite_source_queue": (
        "Finite-source queue",
        lambda given: _call(tt.finite_source_queue, given)._asdict(),
    ),
}
