"""The sections of a report that each run a further study of the model."""

from __future__ import annotations

import functools
from collections.abc import Callable

from teletraffic.errors import ComputationError, InputError
from teletraffic.report.page import Content, Html, figures, section
from teletraffic.results.base import Result
from teletraffic.results.blocks import Block, Caveat, Heading
from teletraffic.results.comparison import Comparison
from teletraffic.results.display import duration
from teletraffic.simulation.run_options import RunOptions
from teletraffic.studies.regimes import regimes
from teletraffic.studies.sweeps import sweep
from teletraffic.studies.warmups import warmup
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem

_LOADS = (0.5, 0.75, 1, 1.25, 1.5, 2, 3)

# A report runs several studies, so each does less work than it would by default, and
# is left out for a large network.
_SWEEP_REPLICATIONS = 10
_SEARCH_STARTS = 15
_WARMUP_BUDGET = 1e7  # arrivals
_MOST_PAIRS_SWEPT = 20_000
_MOST_GROUPS_SEARCHED = 300

_WARMUP_SIZE = (6.4, 4.3)  # in inches


def study_sections(
    system: System, method: str, compared: Comparison, run_options: RunOptions
) -> list[Html]:
    """Return a steady system's load curve, a network's regimes, and the warm-up."""
    studies: dict[str, Callable[[], list[Content]]] = {}
    if isinstance(system, NetworkSystem):
        studies["Load curve"] = lambda: _network_curve(system, method, run_options)
        studies["Regimes"] = lambda: _regimes(system, method, run_options)
    else:
        studies["Load curve"] = lambda: _load_curve(system, method, "up", run_options)
    studies["Warm-up"] = lambda: _warmup(system, compared, run_options)
    return [_attempted(heading, study) for heading, study in studies.items()]


def _attempted(heading: str, study: Callable[[], list[Content]]) -> Html:
    """A study that fails says why in its section, and the page is still written."""
    try:
        return section(heading, *study())
    except (ComputationError, InputError) as error:
        return section(heading, [Caveat(f"This could not be worked out: {error}.")])


def _network_curve(
    network: NetworkSystem, method: str, run_options: RunOptions
) -> list[Content]:
    if len(network.demands) > _MOST_PAIRS_SWEPT:
        return _only(
            f"Left out, since the network has more than {_MOST_PAIRS_SWEPT:,} pairs. "
            "The sweep command draws it."
        )
    # The way down differs from the way up only where congestion can keep itself going.
    direction = "both" if network.may_lock_up else "up"
    return _load_curve(network, method, direction, run_options)


def _load_curve(
    system: System, method: str, direction: str, run_options: RunOptions
) -> list[Content]:
    swept = sweep(
        system.model,
        _LOADS,
        method=method,
        direction=direction,
        replications=_SWEEP_REPLICATIONS,
        **run_options,
    )
    names = swept._main_figures()
    if "loss" in swept._figures():
        names.append("loss")
    drawings = {
        f"{name} against load": functools.partial(swept.plot, figure=name)
        for name in names
    }
    return [figures(drawings), _without_title(swept)]


def _regimes(
    network: NetworkSystem, method: str, run_options: RunOptions
) -> list[Content]:
    if not network.may_lock_up:
        return _only(
            "There is one regime. Without machines, alternate routes or retrials, "
            "congestion cannot feed itself."
        )
    if len(network.arrays.groups) > _MOST_GROUPS_SEARCHED:
        return _only(
            f"Left out, since the network has more than {_MOST_GROUPS_SEARCHED} "
            "groups. The regimes command searches it."
        )
    if method == "exact":
        method = "auto"  # an exact chain has no solutions to follow along the load
    found = regimes(network.model, method, starts=_SEARCH_STARTS, **run_options)
    drawings = {
        f"{name} in each regime": functools.partial(found.plot, figure=name)
        for name in ("in_progress", "delay" if network.has_machines else "blocking")
    }
    return [[Heading(found._finding())], figures(drawings), _without_title(found)]


def _warmup(
    system: System, compared: Comparison, run_options: RunOptions
) -> list[Content]:
    run = compared.simulated.run
    used = (
        f"The comparison's runs warmed up for {duration(run['options']['warmup'])} "
        f"({run['warmup_rule']}). From empty:"
    )
    found = warmup(system.model, budget=_WARMUP_BUDGET, **run_options)
    drawings = {"The approach to the steady state": found.plot}
    return [[used], figures(drawings, _WARMUP_SIZE), _without_title(found)]


def _only(paragraph: str) -> list[Content]:
    """Return the contents of a section that has nothing but one paragraph."""
    return [[paragraph]]


def _without_title(result: Result) -> list[Block]:
    return result._page()[1:]
