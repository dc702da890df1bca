"""What each `calc` command works out from the columns that it is given.

Each function returns its chief figure first, since a two-way table shows only that.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

import teletraffic as tt
from teletraffic.cli.calc_values import MOST_ROWS
from teletraffic.cli.faults import as_flag
from teletraffic.errors import InputError
from teletraffic.formulas.blocking import carried
from teletraffic.formulas.overflow import Overflow

Columns = dict[str, np.ndarray]

_TRAFFICS = ("erlangs", "per_idle_source")
_CONGESTIONS = ("call_congestion", "time_congestion")
_DELAY_TARGETS = ("service_level", "wait", "delayed", "occupancy")


class Formula(NamedTuple):
    """A table's title, and the function from its given columns and its switches."""

    title: str
    work_out: Callable[..., Columns]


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
    known = given | found
    trunks = known["trunks"]
    erlangs = known["erlangs"]

    if "retry" in given:
        return found | _with_retrials(trunks, erlangs, given["retry"])
    found["blocking"] = tt.erlang_b(trunks, erlangs)
    found["carried"] = carried(trunks, erlangs)
    if derivatives:
        found |= tt.erlang_b_derivatives(trunks, erlangs)._asdict()
    return found


def _with_retrials(
    trunks: np.ndarray, erlangs: np.ndarray, retry: np.ndarray
) -> Columns:
    found = tt.erlang_b_retrials(trunks, erlangs, retry)._asdict()
    found["carried"] = np.minimum(erlangs * (1 - found["lost"]), trunks)
    if (retry == 1).any():  # only callers who never give up can pile up for ever
        found["stable"] = np.isfinite(found["offered"])
    return found


def _erlang_c(given: Columns) -> Columns:
    has_target = any(name in given for name in _DELAY_TARGETS)
    if ("servers" in given) == has_target:
        raise InputError(
            "give either --servers or a target: --service-level, --wait, --delayed or "
            "--occupancy"
        )
    for flag in ("within", "quantile"):
        if flag in given and "holding" not in given:
            raise InputError(
                f'is needed with --{flag}; give it as 180 or "3 min"', ("holding",)
            )

    found = {}
    if has_target:
        targets = dict(given)
        if "service_level" not in given:
            targets.pop("within", None)  # it then asks for a figure, and is no target
        found["servers"] = _call(tt.erlang_c_servers, targets)
    return found | _delays(given | found)


def _delays(known: Columns) -> Columns:
    """Return those of Erlang C's figures that the known columns allow."""
    found = {"delayed": _call(tt.erlang_c, known)}
    servers = known["servers"]
    erlangs = known["erlangs"]
    keeps_up = erlangs < servers

    if "holding" in known:
        holding = known["holding"]
        if "within" in known:
            found["service_level"] = tt.erlang_c_service_level(
                servers, erlangs, holding, known["within"]
            )
        found["wait"] = tt.erlang_c_wait(servers, erlangs, holding)
        found["wait_if_delayed"] = np.divide(
            holding,
            servers - erlangs,
            out=np.full(len(erlangs), np.inf),
            where=keeps_up,
        )
        if "quantile" in known:
            found["wait_quantile"] = tt.erlang_c_wait(
                servers, erlangs, holding, quantile=known["quantile"]
            )

    # Little's law, with the holding time as the unit of time.
    wait = tt.erlang_c_wait(servers, erlangs, 1)
    found["queue"] = np.multiply(
        erlangs, wait, out=np.zeros(len(erlangs)), where=erlangs > 0
    )
    found["occupancy"] = np.divide(
        erlangs, servers, out=np.ones(len(erlangs)), where=keeps_up
    )
    found["stable"] = keeps_up | (erlangs == 0)
    return found


def _erlang_a(given: Columns) -> Columns:
    found = _call(tt.erlang_a, given)._asdict()
    if "within" not in given:
        del found["service_level"]
    chief = found.pop("abandoned")
    return {"abandoned": chief, **found}


def _engset(given: Columns) -> Columns:
    unknown = _unknown(given, *_CONGESTIONS)
    if unknown == "traffic":
        return {"erlangs": _call(tt.engset_erlangs, given)}
    found = {}
    if unknown == "trunks":
        found["trunks"] = _call(tt.engset_trunks, given)
    for name, column in _call(tt.engset, given | found)._asdict().items():
        # A congestion that was given is a target, so the one reached is still news.
        if name not in given or name in _CONGESTIONS:
            found[name] = column
    return found


def _overflow_moments(given: Columns) -> Columns:
    return _call(tt.overflow_moments, given)._asdict()


def _equivalent_random(given: Columns) -> Columns:
    """The overflow's moments are renamed, so as not to be taken for those offered."""
    found = {}
    for name, column in _call(tt.equivalent_random, given)._asdict().items():
        found[f"overflow_{name}" if name in Overflow._fields else name] = column
    return found


def _hayward(given: Columns) -> Columns:
    return {"blocking": _call(tt.hayward, given)}


def _timeout_queue(given: Columns) -> Columns:
    return _call(tt.timeout_queue, given)._asdict()


def _finite_source_queue(given: Columns) -> Columns:
    return _call(tt.finite_source_queue, given)._asdict()


FORMULAS = {
    "erlang_b": Formula("Erlang B", _erlang_b),
    "erlang_c": Formula("Erlang C", _erlang_c),
    "erlang_a": Formula("Erlang A", _erlang_a),
    "engset": Formula("Engset", _engset),
    "overflow_moments": Formula("Overflow", _overflow_moments),
    "equivalent_random": Formula("Equivalent random method", _equivalent_random),
    "hayward": Formula("Hayward's approximation", _hayward),
    "timeout_queue": Formula("Time-out queue", _timeout_queue),
    "finite_source_queue": Formula("Finite-source queue", _finite_source_queue),
}


def by_class(trunks: np.ndarray, **classes: np.ndarray) -> tuple[Columns, Columns]:
    """Return the columns given to Kaufman-Roberts, and those that it finds.

    The lists in `classes` go side by side, and not in every combination. There is a row
    for each number of trunks and each class.
    """
    count = max(len(values) for values in classes.values())
    for flag, values in classes.items():
        if len(values) not in (1, count):
            raise InputError(
                f"has {len(values)} values for {count} classes; give one for each, or "
                "one for all",
                (flag,),
            )
    rows = len(trunks) * count
    if rows > MOST_ROWS:
        raise InputError(
            f"the table would have more than {MOST_ROWS:,} rows; give fewer values",
            ("trunks",),
        )

    given = {
        "trunks": np.repeat(trunks, count),
        "class": np.resize(np.arange(1, count + 1), rows),
    }
    for flag, values in classes.items():
        given[flag] = np.resize(values, rows)
    blocking = tt.kaufman_roberts(trunks, **classes).ravel()
    return given, {"blocking": blocking, "carried": given["erlangs"] * (1 - blocking)}


def _call(formula: Callable[..., Any], known: Mapping[str, object]) -> Any:
    """Call a formula with those of the known columns that it has parameters for."""
    parameters = inspect.signature(formula).parameters
    has_traffic = any(name in known for name in _TRAFFICS)
    if "erlangs" in parameters and not has_traffic:
        raise InputError(
            "give the traffic, as --erlangs, as --ccs, or as --calls-per-hour with "
            "--holding"
        )
    return formula(**{name: known[name] for name in parameters if name in known})


def _unknown(given: Columns, *targets: str) -> str:
    """Return which one was left out, of "trunks", "traffic" and "target"."""
    flags_for = {"trunks": ("trunks",), "traffic": _TRAFFICS, "target": targets}
    missing = [
        part for part, flags in flags_for.items() if given.keys().isdisjoint(flags)
    ]
    if len(missing) != 1:
        target = " or ".join(as_flag(name) for name in targets)
        raise InputError(
            f"give two of --trunks, the traffic (such as --erlangs) and {target}; "
            "the third is found"
        )
    return missing[0]
