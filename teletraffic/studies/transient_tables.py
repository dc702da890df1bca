"""Putting the analytic and the simulated side of a transient into one result."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import Place
from teletraffic.results.table import Table
from teletraffic.results.transient import Series, Transient
from teletraffic.system.base import Columns, System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem

# A figure that chance does not move has an interval of 0, and may differ by rounding.
_ROUNDING = 1e-9
# The load is drawn at so many even times, and at no more than so many of its corners.
_LOAD_POINTS = 201
_MOST_CORNERS = 2000
# It is also taken this share of the run before each corner, so that jumps are upright.
_JUST_BEFORE = 1e-9


class _Items(NamedTuple):
    """The stations, groups, machines or pairs that have rows in one table."""

    labels: Columns
    chosen: slice | np.ndarray  # which of the columns of a side's figures are theirs


def assembled(
    system: System | ChainSystem,
    times: np.ndarray,
    sides: dict[str, Series],
    options: dict[str, Any],
    caveats: list[str],
) -> Transient:
    """Return the result. `sides` has the "analytic" one, the "simulated", or both."""
    run: dict[str, Any] = {}
    for series in sides.values():
        for key, value in series.run.items():
            if run.get(key) is None:
                run[key] = value
        options = options | series.run["options"]
        caveats = caveats + series.caveats

    wholes = {side: series.tables["whole"] for side, series in sides.items()}
    analytic = sides.get("analytic")
    tables = {
        name: _by_time_and_item(name, items, times, sides)
        for name, items in _items_of(system, options["detail"]).items()
    }
    return Transient(
        name=system.name,
        times=times,
        analytic=wholes.get("analytic"),
        simulated=wholes.get("simulated"),
        agreement=_agreement(**wholes) if len(wholes) == 2 else None,
        settling_time=analytic.settling_time if analytic else None,
        load=_load(system, times),
        probabilities=analytic.probabilities if analytic else None,
        **tables,
        warnings=caveats,
        run={**run, "options": options},
    )


def _agreement(analytic: Columns, simulated: Columns) -> dict[str, dict[str, float]]:
    """Return, by figure, how often its interval holds the analytic value.

    The largest gap is given too.
    """
    agreement = {}
    for figure, expected in analytic.items():
        gaps = abs(simulated[figure] - expected)
        known = np.isfinite(gaps)
        if known.any():
            within = gaps[known] <= simulated[f"{figure}_ci"][known] + _ROUNDING
            agreement[figure] = {"within": within.mean(), "largest": gaps[known].max()}
        else:
            agreement[figure] = {"within": math.nan, "largest": math.nan}
    return agreement


def _load(system: System | ChainSystem, times: np.ndarray) -> Table:
    """Return each load profile's factor, at enough times to draw it."""
    timeline = system.timeline
    if not timeline.profiles:
        return Table(time=np.zeros(0))
    first = times[0]
    last = times[-1]
    corners = np.array(timeline.sudden(last)[:_MOST_CORNERS])
    even = np.linspace(first, last, _LOAD_POINTS)
    at = np.unique([*even, *corners, *(corners - _JUST_BEFORE * last)])
    at = at[(first <= at) & (at <= last)]

    table = Table(time=at)
    for (place, _), curve in zip(timeline.profiles, timeline.curves(last), strict=True):
        factors = [curve.factor(time) for time in at]
        table[_name_of_profile(system, place)] = np.array(factors)
    return table


def _name_of_profile(system: System | ChainSystem, place: Place) -> str:
    """Name a profile for the pairs that follow it. It was first given at `place`."""
    if place[0] != "demands":
        return "all"
    assert isinstance(system, NetworkSystem)
    pair = int(place[1])
    labels = system.place_labels
    name = f"{labels['from'][pair]} to {labels['to'][pair]}"
    profiles = system.arrays.streams["profile"]
    others = np.count_nonzero(profiles == profiles[pair]) - 1
    return f"{name} and {others} more" if others else name


def _items_of(system: System | ChainSystem, detail: bool) -> dict[str, _Items]:
    """Return the items of each table that a system's result has."""
    everything = slice(None)
    match system:
        case QueueSystem():
            return {"stations": _Items(system.place_labels, everything)}
        case NetworkSystem():
            ends = {end: system.group_labels[end] for end in ("from", "to")}
            is_machine = system.arrays.nodes["senders"] > 0
            items = {
                "trunk_groups": _Items(ends, slice(system.arrays.trunk_groups)),
                "machines": _Items({"name": system.node_names[is_machine]}, is_machine),
            }
            if detail:
                items["pairs"] = _Items(system.place_labels, everything)
            return items
    return {}


def _by_time_and_item(
    name: str, items: _Items, times: np.ndarray, sides: dict[str, Series]
) -> Table:
    """Return a table with a row for each time and item, and each side's figures."""
    table = Table(time=np.repeat(times, Table(items.labels).rows))
    for column, labels in items.labels.items():
        table[column] = np.tile(labels, len(times))
    for side, series in sides.items():
        for figure, values in series.tables.get(name, {}).items():
            table[f"{side}_{figure}"] = values[:, items.chosen].ravel()
    return table
