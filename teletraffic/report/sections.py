"""A model's whole story on one page."""

from __future__ import annotations

import functools
import os
import platform
import shlex
import warnings
from collections.abc import Callable, Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from teletraffic.errors import ComputationError, InputError, ResultWarning
from teletraffic.io.export import check_folder
from teletraffic.io.modelfile import model_text
from teletraffic.io.text import write_text
from teletraffic.report.page import figures, page, section, verbatim
from teletraffic.results import comparison_tables
from teletraffic.results.base import Result
from teletraffic.results.comparison import Comparison
from teletraffic.results.display import Block, Caveat, Grid, Heading, duration
from teletraffic.stats.agreement import FINEST_LOSS
from teletraffic.studies.answers import Folder, Time
from teletraffic.studies.comparison import RELATIVE, compare
from teletraffic.studies.regimes import regimes
from teletraffic.studies.sweeps import sweep
from teletraffic.studies.warmups import warmup as find_warmup
from teletraffic.system.base import Model, System
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem
from teletraffic.version import __version__

_LOADS = (0.5, 0.75, 1, 1.25, 1.5, 2, 3)
_MOST_SWEPT, _MOST_SEARCHED = 20_000, 300  # pairs, and trunk groups
_MOST_TEXT = 5_000_000  # of a model


def report(
    model: Model,
    path: str | os.PathLike[str],
    method: str = "auto",
    *,
    notes: Iterable[str] = (),
    tolerance: float = 0.02,
    relative: float | None = RELATIVE,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    budget: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    cluster: Any = None,
    checkpoint: Folder | None = None,
) -> Comparison:
    """Write one self-contained HTML page, and return the comparison that it opens with.

    It has the verdict, the map, the worst rows, the load curve, the regimes, the warm-up's evidence, and all that is
    needed to repeat it.

    Parameters
    ----------
    model : Network or QueueNetwork
    path : str or path
        The page to write.
    notes : iterable of str
        Remarks to go under the verdict.
    method, tolerance, relative, duration, warmup, replications, budget, seed, workers, progress, cluster, checkpoint
        As in `compare`. The page's other studies have their defaults, and the same seed.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import teletraffic as tt
    >>> tt.report(tt.read("toll6"), "toll6.html", seed=1).verdict  # doctest: +SKIP
    'agrees'
    """
    check_folder(path := Path(path))
    steady = system_of(model).steady()
    where: dict[str, Any] = {
        "workers": workers,
        "progress": progress,
        "cluster": cluster,
        "checkpoint": checkpoint,
    }
    given: dict[str, Any] = {
        "tolerance": tolerance,
        "relative": relative,
        "duration": duration,
        "warmup": warmup,
        "replications": replications,
        "budget": budget,
    }
    with warnings.catch_warnings(action="ignore", category=ResultWarning):
        compared = compare(model, method, seed=seed, **given, **where)
        where["seed"] = compared.run["seed"]
        sections = [
            *_comparison(compared, [notes] if isinstance(notes, str) else list(notes)),
            _attempted("Load curve", lambda: _load_curve(steady, method, where)),
            *(
                [_attempted("Regimes", lambda: _regimes(steady, method, where))]
                if isinstance(steady, NetworkSystem)
                else []
            ),
            _attempted("Warm-up", lambda: _warmup(steady, compared, where)),
            _repeating(model, {"method": method, **given, "seed": where["seed"]}),
        ]
    write_text(path, page(model.name or "Teletraffic report", sections))
    return compared._warned()


def _attempted(heading: str, parts: Callable[[], list[Any]]) -> str:
    try:
        return section(heading, *parts())
    except (ComputationError, InputError) as error:
        return section(heading, [Caveat(f"This could not be worked out: {error}.")])


def _comparison(compared: Comparison, notes: list[str]) -> Iterator[str]:
    each = compared.regimes or [compared]
    opening: list[Block] = [
        Heading(f"Verdict: {compared.verdict}", compared.verdict),
        compared.advice,
    ]
    opening.append(_meaning(compared))
    for one in each:
        opening += [one._whole_grid(xi=False), *one._evidence()]
    yield section(
        "",
        [
            *opening,
            *map(Caveat, compared.warnings),
            *(f"Note: {note}" for note in notes),
        ],
    )
    is_network = "pairs" in compared.simulated._parts
    yield section(
        "The network" if is_network else "The stations",
        figures({"Simulated congestion": compared.simulated.plot}, (6.4, 5.6)),
    )
    for one in each:
        heading = "The worst pairs" if is_network else "Figures"
        if one.regime:
            heading += f", in the {one.regime} regime"
        worst = [
            next(block for block in one.simulated._blocks() if isinstance(block, Grid))
        ]
        drawn = ""
        if is_network:
            losses = functools.partial(one.plot, view="loss")
            drawn = figures(
                {
                    "Analytic against simulated loss": losses,
                    "The same for completion": one.plot,
                }
            )
        tables = comparison_tables.grids(
            one._parts["agreement"], xi=False, every_row=False
        )
        yield section(
            heading,
            worst,
            [Heading("Where the two answers differ most")],
            drawn,
            tables,
        )


def _meaning(compared: Comparison) -> str:
    options = compared.run["options"]
    subject = (
        "every pair's completion ratio"
        if "pairs" in compared.simulated._parts
        else "every station's figures"
    )
    criteria = f"{subject} to within {options['tolerance']:g} of each other"
    if options["relative"] is not None:
        criteria += f", and its loss to within {100 * options['relative']:g}% or {FINEST_LOSS:g}, whichever is more"
    offered = compared.analytic._title().rpartition(": ")[2]
    question = f"whether the equations and a call-by-call simulation give {criteria}"
    return f"The verdict is on {question}. {offered.capitalize()}."


def _told(result: Result) -> list[Block]:
    """Without its title."""
    return result._page()[1:]


def _load_curve(model: System, method: str, where: dict[str, Any]) -> list[Any]:
    if isinstance(model, NetworkSystem) and len(model.demands) > _MOST_SWEPT:
        return [
            [
                f"Left out, since the network has more than {_MOST_SWEPT:,} pairs. The sweep command draws it."
            ]
        ]
    swept = sweep(
        model.model,
        _LOADS,
        method=method,
        direction="both"
        if isinstance(model, NetworkSystem) and model.may_lock_up
        else "up",
        replications=10,
        **where,
    )
    names = swept._figures()[:2]
    if isinstance(model, NetworkSystem):
        names.append("loss")
    drawings = {
        f"{name} against load": lambda ax, name=name: swept.plot(ax, name)
        for name in names
    }
    return [figures(drawings), _told(swept)]  # type: ignore[arg-type]


def _regimes(network: NetworkSystem, method: str, where: dict[str, Any]) -> list[Any]:
    if not network.may_lock_up:
        return [
            [
                "There is one regime. Without machines, alternate routes or retrials, congestion cannot feed itself."
            ]
        ]
    if len(network.arrays.groups) > _MOST_SEARCHED:
        return [
            [
                f"Left out, since the network has more than {_MOST_SEARCHED} groups. The regimes command searches it."
            ]
        ]
    found = regimes(
        network.model, "auto" if method == "exact" else method, starts=15, **where
    )
    names = ["in_progress", "delay" if network.has_machines else "blocking"]
    drawings = {
        f"{name} in each regime": lambda ax, name=name: found.plot(ax, name)
        for name in names
    }
    return [
        [Heading(found._finding().rpartition(": ")[2])],
        figures(drawings),
        _told(found),
    ]  # type: ignore[arg-type]


def _warmup(model: System, compared: Comparison, where: dict[str, Any]) -> list[Any]:
    run = compared.simulated.run
    used = f"The comparison's runs warmed up for {duration(run['options']['warmup'])} ({run['warmup_rule']}). From empty:"
    found = find_warmup(model.model, budget=1e7, **where)
    return [
        [used],
        figures({"The approach to the steady state": found.plot}, (6.4, 4.3)),
        _told(found),
    ]


def _repeating(model: Model, options: dict[str, Any]) -> str:
    if options["relative"] is None:
        options = {**options, "relative": "none"}
    flags = [
        word
        for key, value in options.items()
        if value is not None
        for word in (f"--{key}", str(value))
    ]
    versions = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "numba")
    )
    made = f"Made by teletraffic {__version__}, with Python {platform.python_version()}, {versions}."
    text, command = (
        model_text(model),
        verbatim(shlex.join(["teletraffic", "report", "model.toml", *flags])),
    )
    if len(text) > _MOST_TEXT:
        return section(
            "To repeat it",
            [f"{made} The model is too large for this page; with its file, run:"],
            command,
        )
    return section(
        "To repeat it",
        [f"{made} Save the model below as model.toml, and run:"],
        command,
        verbatim(text, "The model"),
    )
