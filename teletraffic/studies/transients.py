"""Following a model through time."""

from __future__ import annotations

import contextlib
import math
from typing import Any

import numpy as np

from teletraffic.analytic.markov.process import NoChain
from teletraffic.errors import ComputationError, InputError
from teletraffic.model import fields
from teletraffic.model.chain import MarkovChain
from teletraffic.results.table import Table
from teletraffic.results.transient import SIDES, Series, Transient
from teletraffic.studies.answers import Folder, solved
from teletraffic.studies.starting import start_of
from teletraffic.system.base import Model, System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.making import system_or_chain_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import Start
from teletraffic.system.times import checked_times

METHODS = ("both", "analytic", "simulation")
EQUATIONS = ("auto", "exact", "reduced-load", "franks-rishel")
_QUICK_STATES = 20_000


def transient(
    model: Model | MarkovChain,
    times: Any = None,
    method: str = "both",
    *,
    start: Any = "initial",
    equations: str = "auto",
    settle: float | None = None,
    detail: bool = False,
    replications: int | None = None,
    part_tests: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    cluster: Any = None,
    checkpoint: Folder | None = None,
) -> Transient:
    """Figures through time, from the equations and from many simulated runs.

    `times` is a list of times; or one time, for 101 points up to it; or a text "first:last:step". By default it
    covers all that happens in the model. `method` is "both", "analytic" or "simulation". With "both", a model that
    has no equations is only simulated, and a warning says why.

    `start` is "initial" (as the model says, which is empty unless stations have `initial`), "empty", "stationary"
    (under the load before time 0) or "periodic". It may also be a number present or a list of probabilities of 0,
    1, 2, ...; a mapping of those by station or by pair; or a result of `solve` or `slithers`.

    Queues have exact Chapman-Kolmogorov equations. For a network `equations` is "exact", which only small loss
    networks have; "reduced-load", which settles to the default solution of `solve`; "auto", for the first where it is
    quick and otherwise the second; or "franks-rishel", for reduced loads with that paper's assumptions. `settle` asks
    for the time from which the number present stays within that share of its limit. `detail` adds state probabilities
    and each pair's figures.

    The simulation makes `replications` elementary tests, in `part_tests` groups (10 by default) from which the
    intervals come.

    >>> import teletraffic as tt
    >>> surge = tt.transient(tt.read("mm10-pulse"), [0, 5, 10, 20], "analytic", start="stationary")
    >>> surge.analytic["in_system"].round(3).tolist()
    [5.036, 32.73, 57.746, 14.342]
    """
    system = system_or_chain_of(model)
    if isinstance(system, ChainSystem) and method == "simulation":
        raise InputError(
            "a bare Markov chain has equations only; use analytic", ("method",)
        )
    method = (
        "analytic"
        if isinstance(system, MarkovChain) and method == "both"
        else fields.choice(method, "method", METHODS)
    )
    _check_options(
        system, method, fields.choice(equations, "equations", EQUATIONS), settle
    )
    points, opening = checked_times(times, system), start_of(start, system)
    sides: dict[str, Series] = {}
    caveats = list(system.caveats) if isinstance(system, NetworkSystem) else []
    if method == "analytic" and any(
        option is not None
        for option in (replications, part_tests, seed, workers, cluster, checkpoint)
    ):
        caveats.append(
            "Nothing was simulated, so the simulation's options had no effect."
        )
    if method != "analytic" and not isinstance(system, ChainSystem):
        from teletraffic.simulation.ensemble import make_ensemble, simulate_series

        ensemble = make_ensemble(
            system,
            points[-1],
            opening,
            replications,
            part_tests,
            seed=seed,
            workers=workers,
            progress=progress,
            cluster=cluster,
            checkpoint=checkpoint,
        )
    try:
        if method != "simulation":
            sides["analytic"] = _solve(
                system, points, opening, equations, detail, settle
            )
    except NoChain as error:
        if method == "analytic" or equations == "exact" or settle is not None:
            instead = "the reduced-load equations, or " * (
                isinstance(system, NetworkSystem) and opening.kind != "given"
            )
            mend = (
                f"use {instead}the simulation"
                if settle is None
                else "the ensemble rule of warmup can estimate it"
            )
            raise InputError(f"{error.cause}; {mend}") from None
        caveats.append(f"There is no analytic answer: {error.cause}.")
    if method != "analytic" and not isinstance(system, ChainSystem):
        sides["simulated"] = simulate_series(system, points, opening, detail, ensemble)
    if opening.kind == "stationary" and isinstance(system, NetworkSystem):
        caveats += _regime_caveat(system)
    options = {
        "method": method,
        "start": opening.kind,
        "equations": equations,
        "settle": settle,
        "detail": detail,
    }
    return _assembled(system, points, sides, options, caveats)._warned()


def _regime_caveat(network: NetworkSystem) -> list[str]:
    if network.may_lock_up:
        with contextlib.suppress(ComputationError, InputError):
            if solved(network.before(), "auto").congested:
                return [
                    "Before time 0 the network has two regimes. The start is the one that it reaches from empty."
                ]
    return []


def _check_options(
    model: System | ChainSystem, method: str, equations: str, settle: float | None
) -> None:
    if method == "simulation" and (settle is not None or equations != "auto"):
        raise InputError(
            "applies only to the equations; leave it out",
            ("settle" if equations == "auto" else "equations",),
        )
    if equations in ("reduced-load", "franks-rishel") and not isinstance(
        model, NetworkSystem
    ):
        raise InputError(
            "only a telephone network has reduced loads; leave it out", ("equations",)
        )
    if settle is not None:
        fields.option(fields.number, settle, "settle", 1e-7, 1)
        model.timeline.end_of_change()


def _solve(
    model: System | ChainSystem,
    times: np.ndarray,
    start: Start,
    equations: str,
    detail: bool,
    settle: float | None,
) -> Series:
    if isinstance(model, NetworkSystem) and not _has_quick_chain(
        model, start, equations
    ):
        from teletraffic.analytic.reduced_load import reduced_load_series

        method = "franks-rishel" if equations == "franks-rishel" else "auto"
        return reduced_load_series(model, times, start, method, detail, settle)
    from teletraffic.analytic.markov.series import builder, exact_series

    if not isinstance(model, ChainSystem):
        model.check_settles(start.kind, settle is not None)
    return exact_series(builder(model, start), times, start, detail, settle)


def _has_quick_chain(network: NetworkSystem, start: Start, equations: str) -> bool:
    if equations != "auto":
        return equations == "exact"
    net = network.arrays
    if start.kind == "given":
        return start.traffic is None
    if network.is_small:
        from teletraffic.analytic.markov.network_chain import space_of

        with contextlib.suppress(
            NoChain
        ):  # in a heavy overload, about this many wait to retry
            waiting = (
                network.arrival_rate
                * net.retry_delay
                * net.retry
                / max(1 - net.retry, 0.01)
            )
            return space_of(network, 32 + int(3 * waiting)).size <= _QUICK_STATES
    return False


def _assembled(
    model: System | ChainSystem,
    times: np.ndarray,
    sides: dict[str, Series],
    options: dict[str, Any],
    caveats: list[str],
) -> Transient:
    run: dict[str, Any] = {}
    for series in sides.values():
        run |= {key: value for key, value in series.run.items() if run.get(key) is None}
        options, caveats = options | series.run["options"], caveats + series.caveats
    wholes = {
        side: sides[side].tables["whole"] if side in sides else None for side in SIDES
    }
    exact = sides.get("analytic", Series({}, {}, []))
    return Transient(
        name=model.name,
        times=times,
        **wholes,
        agreement=_agreement(*wholes.values()),
        settling_time=exact.settling_time,
        load=_load(model, times),
        probabilities=exact.probabilities,
        **_details(model, times, sides, options["detail"]),
        warnings=caveats,
        run={**run, "options": options},
    )


def _agreement(
    analytic: dict[str, np.ndarray] | None, simulated: dict[str, np.ndarray] | None
) -> dict[str, Any] | None:
    if not (analytic and simulated):
        return None
    found = {}
    for name, expected in analytic.items():
        gaps = abs(simulated[name] - expected)
        known = np.isfinite(gaps)
        within = gaps[known] <= simulated[f"{name}_ci"][known] + 1e-9
        found[name] = (
            {"within": within.mean(), "largest": gaps[known].max()}
            if known.any()
            else dict.fromkeys(["within", "largest"], math.nan)
        )
    return found


def _load(model: System | ChainSystem, times: np.ndarray) -> Table:
    timeline = model.timeline
    if not timeline.profiles:
        return Table({"time": np.zeros(0)})
    corners = np.array(timeline.sudden(times[-1])[:2000])
    at = np.unique(
        [
            *np.linspace(times[0], times[-1], 201),
            *corners,
            *(corners - 1e-9 * times[-1]),
        ]
    )
    at = at[(times[0] <= at) & (at <= times[-1])]
    columns = {"time": at}
    for (place, _), curve in zip(
        timeline.profiles, timeline.curves(times[-1]), strict=True
    ):
        name = "all"
        if isinstance(model, NetworkSystem) and place[0] == "demands":
            ends = model.pair_labels
            sharing = (
                np.count_nonzero(
                    model.arrays.streams["profile"]
                    == model.arrays.streams["profile"][int(place[1])]
                )
                - 1
            )
            name = (
                f"{ends['from'][int(place[1])]} to {ends['to'][int(place[1])]}"
                + f" and {sharing} more" * bool(sharing)
            )
        columns[name] = np.array([curve.factor(time) for time in at])
    return Table(columns)


def _details(
    model: System | ChainSystem,
    times: np.ndarray,
    sides: dict[str, Series],
    by_pair: bool,
) -> dict[str, Table]:
    """For each table: which of a side's columns are its things, and what they are called."""
    things: dict[str, tuple[Any, dict[str, np.ndarray]]] = {}
    if isinstance(model, QueueSystem):
        things["stations"] = slice(None), model.place_labels
    if isinstance(model, NetworkSystem):
        groups, machines = model.group_labels, model.arrays.nodes["senders"] > 0
        things["trunk_groups"] = (
            slice(len(groups["from"])),
            {key: groups[key] for key in ("from", "to")},
        )
        things["machines"] = machines, {"name": model.node_names[machines]}
        if by_pair:
            things["pairs"] = slice(None), model.place_labels
    tables = {}
    for name, (chosen, names) in things.items():
        table = Table({"time": np.repeat(times, Table(names).rows)})
        table |= {key: np.tile(column, len(times)) for key, column in names.items()}
        for side, series in sides.items():
            table |= {
                f"{side}_{key}": values[:, chosen].ravel()
                for key, values in series.tables.get(name, {}).items()
            }
        tables[name] = table
    return tables
