"""Varying one number of a model, up and then down, so that hysteresis shows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Unpack

import numpy as np

from teletraffic.errors import ComputationError, InputError
from teletraffic.model import fields
from teletraffic.results.base import run_record
from teletraffic.results.doubts import is_doubt
from teletraffic.results.sweep import Sweep
from teletraffic.results.table import Table
from teletraffic.simulation.run_options import RunOptions, takes_run_options
from teletraffic.studies.answers import METHODS, steadiness_caveats
from teletraffic.studies.arguments import Numbers, RunLength, Time, refuse_unused
from teletraffic.studies.compiling import compile_side_by_side
from teletraffic.studies.sweep_points import Point, simulated_points, solved_points
from teletraffic.system.base import Model, System
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.parameters import Parameter, parameter_of

_LOADS = (0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3)
_DIRECTIONS = {"up": ["up"], "down": ["down"], "both": ["up", "down"]}
_MOST_VALUES = 10_000
# A range goes this share of a step past its last value, so rounding cannot lose that.
_OVERRUN = 1e-6
_DECIMALS = 12  # of a range's values, so that 0.1 + 0.2 is 0.3

# The curve is drawn through so many points, besides those that were asked for.
_DRAWN = 80
_DRAWN_WITH_EPISODES = 30  # each point is then an average over many states
_TOO_MANY_PAIRS_TO_DRAW = 5000
_MOST_LISTED = 6  # values in one warning


@takes_run_options
def sweep(
    model: Model,
    load: Numbers | None = None,
    *,
    parameter: str | Callable[[float], Model] = "load",
    values: Numbers | None = None,
    method: str = "auto",
    direction: str = "both",
    simulate: bool = True,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    **run_options: Unpack[RunOptions],
) -> Sweep:
    """Find a model's main figures at several loads, or values of another parameter.

    Each point starts from the one before, in the equations and in the simulation. So a
    network with two regimes gives different figures on the way up and on the way down.

    Parameters
    ----------
    model : Network or QueueNetwork
    load : list of float or str, optional
        Multiples of the model's own load, or a text "first:last:step". The default is
        eight loads from 0.5 to 3.
    parameter : str or callable
        What to vary instead. It is a key of the model file, which is set wherever it
        applies ("timeout", "reserve", "retry"); a path to one place
        ("nodes.A.senders", "trunk_groups.2.trunks"); or a function from a value to a
        model.
    values : list or str, optional
        Those of the `parameter`, in the same forms as `load`.
    method : str
        The equations, as in `solve`.
    direction : {"both", "up", "down"}
        The order in which the values are visited.
    simulate : bool
        False gives only the equations' figures.
    duration, warmup, replications : optional
        Of each simulated point, as in `simulate`. By default the runs are a fifth as
        long as there.
    **run_options

    Returns
    -------
    Sweep
        Its `analytic` and `simulated` tables have a row for each direction and value.

    Raises
    ------
    InputError
        If the parameter or its values do not apply to the model.
    ComputationError
        If there is no solution at any value.

    Warns
    -----
    ResultWarning
        For each value at which there is no steady state, the equations may be far out,
        or the runs seem to be in different regimes.

    Examples
    --------
    >>> import teletraffic as tt
    >>> model = tt.read("two-regimes")
    >>> swept = tt.sweep(model, [0.5, 1, 2], method="franks-rishel", simulate=False)
    >>> swept.analytic.query("value == 1")["in_progress"].round().tolist()
    [360.0, 80.0]
    """
    length = RunLength(duration=duration, warmup=warmup, replications=replications)
    system = system_of(model)
    varied = parameter_of(system.steady(), parameter)
    asked = _checked_values(varied, load, values)
    directions = _DIRECTIONS[fields.choice(direction, "direction", _DIRECTIONS)]
    if not simulate:
        unused = {**length, **run_options}
        refuse_unused(sweep, unused, "applies only to the simulated points")

    compile_side_by_side(system, method, simulates=simulate)
    systems = {value: varied.at(value) for value in asked}
    for value in _values_between(system, varied, asked, method):
        systems[value] = varied.at(value)
    drawn = [
        point for way in directions for point in solved_points(systems, way, method)
    ]
    shown = [point for point in drawn if point.value in asked]
    caveats = [*steadiness_caveats(system), *_analytic_caveats(shown, varied.name)]
    runs = [point.result.run for point in drawn if point.result is not None]
    if not runs:
        raise ComputationError(f"there is no solution at any value. {caveats[-1]}")

    options: dict[str, object] = {
        "parameter": varied.name,
        "values": asked,
        "direction": direction,
    }
    simulated = None
    seed = None
    if simulate:
        points, seed = simulated_points(systems, shown, length, run_options)
        rows = [{**point.row(), "mixed": point.is_mixed} for point in points]
        simulated = Table.of_rows(rows)
        caveats += _simulated_caveats(points, varied.name, caveats)
        options.update(length)

    curve = Table.of_rows([point.row() for point in drawn])
    return Sweep(
        name=model.name,
        parameter=varied.name,
        analytic=curve.take(np.isin(curve["value"], asked)),
        simulated=simulated,
        curve=curve,
        warnings=list(dict.fromkeys(caveats)),
        run=_joint_run(runs, options, seed, varied.unit),
    )._warned()


def _checked_values(
    parameter: Parameter, load: Numbers | None, values: Numbers | None
) -> list[float]:
    """Return the different values that were asked for, rising."""
    is_load = parameter.name == "load"
    if load is not None and (values is not None or not is_load):
        raise InputError(
            "give either loads, or a parameter and its values; scale the model first "
            "for both",
            ("load",),
        )
    option = "values" if load is None else "load"
    given = values if load is None else load
    if given is None:
        if not is_load:
            cause = f"are needed; give those of {parameter.name} to try"
            raise InputError(cause, ("values",))
        given = _LOADS
    elif isinstance(given, str) and given.count(":") == 2:
        given = _range(parameter, given, option)

    found = {parameter.value(each, option) for each in fields.listed(given, float)}
    if not 0 < len(found) <= _MOST_VALUES or not np.isfinite(list(found)).all():
        raise InputError(f"give from 1 to {_MOST_VALUES:,} finite numbers", (option,))
    return sorted(found)


def _range(parameter: Parameter, text: str, option: str) -> np.ndarray:
    """Return the values of "first:last:step", the last included."""
    first, last, step = (parameter.value(part, option) for part in text.split(":"))
    if not (step > 0 and 0 <= (last - first) / step < _MOST_VALUES):
        raise InputError(
            f"first:last:step must rise, in at most {_MOST_VALUES:,} steps", (option,)
        )
    return np.arange(first, last + _OVERRUN * step, step).round(_DECIMALS)


def _values_between(
    system: System, varied: Parameter, asked: list[float], method: str
) -> list[float]:
    """Return more values at which to solve, so that the curve can be drawn smoothly.

    There are none where a solution cannot start from the one before, or is slow.
    """
    if not isinstance(system, NetworkSystem):
        return []
    if fields.choice(method, "method", METHODS) == "exact":
        return []
    is_function = varied.name == "parameter"  # which may take only the values given
    is_large = len(system.arrays.streams) >= _TOO_MANY_PAIRS_TO_DRAW
    if is_function or varied.whole or is_large:
        return []
    has_episodes = method != "franks-rishel" and system.has_alternatives
    count = _DRAWN_WITH_EPISODES if has_episodes else _DRAWN
    return np.setdiff1d(np.linspace(asked[0], asked[-1], count), asked).tolist()


def _analytic_caveats(points: list[Point], name: str) -> list[str]:
    """Return the points' caveats, and then each doubt once with all of its values."""
    caveats = []
    doubted: dict[str, set[float]] = {}
    for point in points:
        caveats += point.caveats(name)
        if point.result is not None:
            for doubt in filter(is_doubt, point.result.warnings):
                doubted.setdefault(doubt, set()).add(point.value)
    for doubt, values in doubted.items():
        caveats.append(f"At {name} {_in_words(values)}: {doubt}")
    return caveats


def _simulated_caveats(points: list[Point], name: str, said: list[str]) -> list[str]:
    """Return the points' caveats that are not yet `said`, each with where it arose."""
    caveats = []
    for point in points:
        where = f"Going {point.direction}, at {name} {point.value:g}"
        for caveat in point.caveats(name):
            if caveat not in said:
                caveats.append(f"{where}: {caveat}")
    return caveats


def _in_words(values: set[float]) -> str:
    if len(values) <= _MOST_LISTED:
        return ", ".join(f"{value:g}" for value in sorted(values))
    return f"{min(values):g}, {max(values):g} and {len(values) - 2:,} values between"


def _joint_run(
    runs: list[dict[str, Any]], options: dict[str, Any], seed: int | None, unit: str
) -> dict[str, Any]:
    """Return one record for all the solutions, with the worst residual."""
    methods = ", ".join(dict.fromkeys(run["method"] for run in runs))
    residuals = [run["residual"] for run in runs if run["residual"] is not None]
    worst = max(residuals, default=None)
    return run_record(methods, options, seed, residual=worst, unit=unit)
