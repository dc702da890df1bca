"""Varying one number of a model, up and then down, so that hysteresis shows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.long_run import long_run
from teletraffic.analytic.methods import equations_for
from teletraffic.analytic.overload.equations import check_steady
from teletraffic.errors import ComputationError, InputError
from teletraffic.model import fields
from teletraffic.results.base import run_record
from teletraffic.results.doubts import doubt, is_doubt
from teletraffic.results.network import network_result
from teletraffic.results.steady import SteadyResult
from teletraffic.results.sweep import Sweep
from teletraffic.results.table import Table
from teletraffic.studies.answers import (
    METHODS,
    UNVARYING,
    Folder,
    Time,
    refuse_unused,
    solved,
)
from teletraffic.system.base import Model, System
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.parameters import Parameter, parameter_of
from teletraffic.system.starts import Start

_LOADS = (0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3)
_DRAWN = 80
_DRAWN_WITH_EPISODES = 30  # each point is then an average over many states
_MOST_LISTED = 6
_MOST_VALUES = 10_000
_MIXED = 12  # in one regime, the interval is about three times the root of calls × memory / time


def sweep(
    model: Model,
    load: Any = None,
    *,
    parameter: str | Callable[[float], Model] = "load",
    values: Any = None,
    method: str = "auto",
    direction: str = "both",
    simulate: bool = True,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    cluster: Any = None,
    checkpoint: Folder | None = None,
) -> Sweep:
    """The model's main figures at each `load`, or at each of the `values` of another `parameter`.

    A parameter is a key of the model file, which is set wherever it applies ("timeout", "reserve", "retry"); a path
    to one place ("nodes.A.senders", "trunk_groups.2.trunks"); or a function from a value to a model.

    Each point starts from the one before, on both sides. The `direction` is "up", "down" or "both". The simulation's
    options are those of `simulate`, with runs a fifth as long by default.

    >>> import teletraffic as tt
    >>> swept = tt.sweep(tt.read("two-regimes"), [0.5, 1, 2], method="franks-rishel", simulate=False)
    >>> swept.analytic.query("value == 1")["in_progress"].round().tolist()
    [360.0, 80.0]
    """
    running = {
        "duration": duration,
        "warmup": warmup,
        "replications": replications,
        "workers": workers,
        "progress": progress,
        "cluster": cluster,
        "checkpoint": checkpoint,
    }
    system = system_of(model)
    varied = parameter_of(system.steady(), parameter)
    asked = _values(varied, load, values)
    ways = (
        ["up", "down"]
        if fields.choice(direction, "direction", ("up", "down", "both")) == "both"
        else [direction]
    )
    if not simulate:
        refuse_unused(
            sweep, {**running, "seed": seed}, "applies only to the simulated points"
        )
    models = {value: varied.at(value) for value in asked}
    follows = (
        isinstance(system, NetworkSystem)
        and fields.choice(method, "method", METHODS) != "exact"
    )
    if (
        follows
        and varied.name != "parameter"
        and not varied.whole
        and len(system.arrays.streams) < 5000
    ):  # type: ignore[union-attr]
        drawn = (
            _DRAWN_WITH_EPISODES
            if method != "franks-rishel" and system.has_alternatives
            else _DRAWN
        )  # type: ignore[union-attr]
        between = np.setdiff1d(np.linspace(asked[0], asked[-1], drawn), asked).tolist()
        models = dict(
            sorted((models | {value: varied.at(value) for value in between}).items())
        )
    caveats, rows, evidence = [UNVARYING] * system.timeline.varies, [], []
    doubted: dict[str, set[float]] = {}  # by warning: the values at which it was given
    for way in ways:
        visited = list(models)[:: 1 if way == "up" else -1]
        for value, found in zip(
            visited,
            _solutions([models[v] for v in visited], method, follows),
            strict=True,
        ):
            rows.append(
                _row(way, value, found, caveats if value in asked else [], varied.name)
            )
            if isinstance(found, SteadyResult):
                evidence.append(found.run)
                for warning in filter(
                    is_doubt, found.warnings if value in asked else []
                ):
                    doubted.setdefault(warning, set()).add(value)
    caveats += [
        f"At {varied.name} {_listed(values)}: {warning}"
        for warning, values in doubted.items()
    ]
    if not evidence:
        raise ComputationError(f"there is no solution at any value. {caveats[-1]}")
    curve = Table.of_rows(rows)
    analytic, simulated = curve.take(np.isin(curve["value"], asked)), None
    options = {"parameter": varied.name, "values": asked, "direction": direction}
    if simulate:
        from teletraffic.simulation.replications import Runner

        seed = Runner.checked(
            seed=seed,
            workers=workers,
            progress=progress,
            cluster=cluster,
            checkpoint=checkpoint,
        ).seed
        simulated = _simulated(
            models, analytic, {**running, "seed": seed}, caveats, varied.name
        )
        options |= {key: running[key] for key in ("duration", "warmup", "replications")}
    methods = ", ".join(dict.fromkeys(run["method"] for run in evidence))
    residual = max(
        (run["residual"] for run in evidence if run["residual"] is not None),
        default=None,
    )
    return Sweep(
        name=model.name,
        parameter=varied.name,
        analytic=analytic,
        simulated=simulated,
        curve=curve,
        warnings=list(dict.fromkeys(caveats)),
        run=run_record(methods, options, seed, residual=residual, unit=varied.unit),
    )._warned()


def _listed(values: set[float]) -> str:
    if len(values) > _MOST_LISTED:
        return (
            f"{min(values):g}, {max(values):g} and {len(values) - 2:,} values between"
        )
    return ", ".join(f"{value:g}" for value in sorted(values))


def _values(parameter: Parameter, load: Any, values: Any) -> list[float]:
    if load is not None and (values is not None or parameter.name != "load"):
        raise InputError(
            "give either loads, or a parameter and its values; scale the model first for both",
            ("load",),
        )
    option, given = ("values", values) if load is None else ("load", load)
    if given is None and parameter.name != "load":
        raise InputError(
            f"are needed; give those of {parameter.name} to try", ("values",)
        )
    if isinstance(given, str) and given.count(":") == 2:
        first, last, step = (parameter.value(part, option) for part in given.split(":"))
        if not (step > 0 and 0 <= (last - first) / step < _MOST_VALUES):
            raise InputError(
                f"first:last:step must rise, in at most {_MOST_VALUES:,} steps",
                (option,),
            )
        given = np.arange(first, last + step / 1e6, step).round(12)
    found = sorted(
        {
            parameter.value(each, option)
            for each in fields.listed(_LOADS if given is None else given, float)
        }
    )
    if not 0 < len(found) <= _MOST_VALUES or not np.isfinite(found).all():
        raise InputError(f"give from 1 to {_MOST_VALUES:,} finite numbers", (option,))
    return found


def _solutions(
    models: list[Any], method: str, follows: bool
) -> Iterator[SteadyResult | Exception]:
    """Or in place of one, why there is none."""
    y = None
    for model in models:
        try:
            if not follows:
                yield solved(model, method)
                continue
            equations = equations_for(model, method)
            found = fixed_point(
                equations, equations.carried_over(y), "accelerated", 1e-10, 5000
            )
            check_steady(equations.flows, equations.net.retry, found.residual)
            y, run = (
                equations.given,
                run_record(equations.method, {}, residual=found.residual),
            )
            average = long_run(equations, found.point)
            yield network_result(model, average.figures, run, doubt(average.doubts))
        except ComputationError as error:
            yield error


def _row(
    way: str,
    value: float,
    found: SteadyResult | Exception,
    caveats: list[str],
    name: str,
) -> dict[str, Any]:
    """Adds to `caveats`."""
    row: dict[str, Any] = {"direction": way, "value": value}
    if isinstance(found, Exception):
        caveats.append(f"At {name} {value:g}, {found}.")
        return row
    caveats += [warning for warning in found.warnings if not is_doubt(warning)]
    row |= {key: figure for key, figure in found.network.items() if key != "counts"}
    if (machines := found._parts.get("machines")) and machines.rows:
        slowest = np.nan_to_num(machines["delay"]).argmax()
        row |= {
            key: machines[key][slowest]
            for key in ("delay", "delay_ci")
            if key in machines
        }
    return row


def _simulated(
    models: dict[float, Any],
    analytic: Table,
    running: dict[str, Any],
    caveats: list[str],
    name: str,
) -> Table:
    from teletraffic.simulation.plan import study_plan
    from teletraffic.studies.run_length import simulated

    rows, last = [], None
    for i, (way, value) in enumerate(
        zip(analytic["direction"], analytic["value"].tolist(), strict=True)
    ):
        model, notes = models[value], []  # type: ignore[var-annotated]
        try:
            start = _start(last, model)
            found: Any = simulated(
                model,
                study_plan(
                    model, start, 0.2, 10, **running | {"seed": running["seed"] + i}
                ),
            )
            last = found
        except ComputationError as error:
            found = error
        row = _row(way, value, found, notes, name)
        row["mixed"] = (
            isinstance(model, NetworkSystem)
            and found is last
            and _is_mixed(model, found)
        )
        notes += [
            "the runs are far apart, as if in different regimes, so the figures may be a mixture."
        ] * row["mixed"]
        caveats += [
            note if note in caveats else f"Going {way}, at {name} {value:g}: {note}"
            for note in notes
        ]
        rows.append(row)
    return Table.of_rows(rows)


def _is_mixed(network: NetworkSystem, result: Any) -> bool:
    whole, options = result.network, result.run["options"]
    by_chance = math.sqrt(
        whole["in_progress"]
        * network.memory
        / (options["duration"] * options["replications"])
    )
    return network.may_lock_up and bool(whole["in_progress_ci"] > _MIXED * by_chance)


def _start(last: SteadyResult | None, model: System) -> Start:
    """A function may give models with other pairs or stations, to which nothing carries over."""
    from teletraffic.studies.starting import start_of

    try:
        return start_of(last or "empty", model)
    except InputError:
        return Start("empty")
