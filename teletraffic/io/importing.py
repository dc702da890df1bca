"""Making a model of a network that is described in another program's terms."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.io import assembly, matrices
from teletraffic.io.gathering import gather
from teletraffic.io.imported import DemandList, Imported, LinkList
from teletraffic.io.modelfile import is_model, read
from teletraffic.io.notes import issue_warnings
from teletraffic.io.tables.opening import PathOrFrame
from teletraffic.io.tables.sheets import Reading
from teletraffic.model import fields
from teletraffic.model.network import Network
from teletraffic.model.queues import QueueNetwork
from teletraffic.model.schema import Calls, Routing
from teletraffic.model.units import TRAFFIC_UNITS
from teletraffic.results.display import counted
from teletraffic.system.making import system_of

DEFAULT_BLOCKING = 0.01
DEFAULT_HOLDING = "3 min"

_MOST_ERLANGS = 1e9
# Scaled demands are rounded, so that a model file shows 95 and not 94.99999999999999.
_SIGNIFICANT_FIGURES = 12
# Smaller demands, and 0, are rounded at the same decimal place as this one. That takes
# a factor of 1e22, the largest power of ten that a float holds exactly.
_SMALLEST_ROUNDED = 1e-11


def import_network(
    file: PathOrFrame | Sequence[PathOrFrame],
    total_erlangs: float | None = None,
    blocking: float | None = None,
    *,
    demands: PathOrFrame | None = None,
    machines: PathOrFrame | None = None,
    matrix: str | None = None,
    routing: str | Mapping[str, Any] | None = None,
    holding: float | str | Mapping[str, Any] | None = None,
    unit: str | None = None,
    two_way: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Make a network from spreadsheets, or from another program's network file.

    Tables come from CSV files, xlsx workbooks and DataFrames, and are told apart by
    their headers. A network file may be SNDlib (native or XML), GML, GraphML or
    node-link JSON, and is told by its content.

    Parameters
    ----------
    file : path or DataFrame, or a list of them
        The trunk groups, with any traffic and machines. Every visible sheet of a
        workbook is read; ``"book.xlsx#Traffic"`` names one.
    total_erlangs : float, optional
        Scale the demands to this total. A topology without demands needs it.
    blocking : float, default 0.01
        A trunk group with no size gets the fewest trunks that lose at most this share
        of the traffic that is first routed over it.
    demands, machines : path or DataFrame, optional
        The traffic matrix and the machine list, named outright. They take the place of
        any in `file`.
    matrix : {"uniform", "gravity"}, default "uniform"
        How to spread `total_erlangs` over a topology without demands. Gravity goes by
        the product of the nodes' weights, or else of their numbers of neighbours.
    routing : str or dict, default "shortest"
        A policy's name, or the model file's ``[routing]`` section.
    holding : float, str or dict, default "3 min"
        The mean holding time, in seconds or with a unit, or its law.
    unit : {"erlangs", "ccs", "calls_per_hour"}, optional
        The unit of a traffic table that names none.
    two_way : bool, optional
        Whether groups carry calls both ways. It applies to the rows of a table that do
        not say, and to all the links of a network file.
    encoding : str, optional
        The code page of files that are not Unicode, such as ``"cp1250"``.
    decimal : {".", ","}, optional
        The decimal mark, for a table whose numbers leave it open.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If a file cannot be used, or can be read in two ways. The message names the
        line, and the option that would settle it.

    Warns
    -----
    ResultWarning
        For whatever was merged, assumed or left out.

    See Also
    --------
    read : Read a model file.
    write : Save the network as a model file.

    Examples
    --------
    >>> import pandas as pd
    >>> import teletraffic as tt
    >>> groups = pd.DataFrame({"from": ["A", "B"], "to": ["B", "C"], "trunks": 20})
    >>> traffic = pd.DataFrame({"from": ["A"], "to": ["C"], "ccs": [360]})
    >>> tt.import_network([groups, traffic]).demands
      from to  erlangs
    0    A  C     10.0
    """
    _check_options(total_erlangs, blocking, matrix, unit, two_way)
    files = list(file) if isinstance(file, list | tuple) else [file]
    if not files:
        raise InputError("give at least one file", ("file",))
    reading = Reading(encoding, decimal)
    notes = reading.notes
    settings = _checked_settings(routing, holding)

    imported = gather(files, demands, machines, unit, reading)
    assert imported.links
    links = assembly.merged_links(imported.links, two_way, notes)
    imported.links = links
    document = _document(imported, links, settings)
    names = list(dict.fromkeys([*document.get("nodes", ()), *links.node_names()]))
    matrices.note_components(links, names, notes)

    if matrix and (imported.traffic or "demands" in document):
        cause = "applies only to a topology without demands; leave it out"
        raise InputError(cause, ("matrix",))
    if imported.traffic:
        imported.traffic = assembly.merged_demands(imported.traffic, notes)
        document["demands"] = imported.traffic.demands
        if total_erlangs is None:
            _note_assumed_unit(imported.traffic, notes)
        if holding is None and not imported.sections:
            _note_assumed_holding(imported.traffic, notes)
    elif "demands" not in document:
        if total_erlangs is None:
            raise links.source.fault(
                "has no demands; give a traffic matrix too, or the total erlangs to "
                "spread over it"
            )
        direct = settings.get("routing", {}).get("policy") == "direct"
        document["demands"] = matrices.made_demands(
            links, imported.node_lists, names, matrix or "uniform", direct, notes
        )

    try:
        network = Network.from_dict(document)
        if total_erlangs is not None:
            network = _scaled(network, total_erlangs)
        network = _sized(network, links, blocking, notes)
    except InputError as error:
        in_the_file = InputError(error.cause, error.place, links.source.file)
        raise assembly.traced(error, imported) or in_the_file from None
    issue_warnings(notes)
    return network


def load_model(
    sources: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    **import_options: Any,
) -> Network | QueueNetwork:
    """Return the model in a model file or an example, or import one from other files.

    The options are those of `import_network`. One that is None counts as not given.
    """
    paths = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    options = {
        name: value for name, value in import_options.items() if value is not None
    }
    model_files = [path for path in paths if is_model(path)]
    if not model_files:
        return import_network(paths, **options)
    if len(paths) > 1:
        cause = "is a whole model, so it cannot be joined with other files"
        raise InputError(cause, file=str(Path(model_files[0])))
    if options:
        cause = f"applies only to files that are imported, and {paths[0]} is a model"
        raise InputError(cause, (next(iter(options)),))
    return read(paths[0])


def _check_options(
    total_erlangs: object,
    blocking: object,
    matrix: object,
    unit: object,
    two_way: object,
) -> None:
    if total_erlangs is not None:
        _check_positive(total_erlangs, "total_erlangs", _MOST_ERLANGS)
    if blocking is not None:
        _check_positive(blocking, "blocking", 1)
    if matrix is not None:
        fields.choice(matrix, "matrix", matrices.MATRICES)
    if unit is not None:
        fields.choice(unit, "unit", TRAFFIC_UNITS)
    if not isinstance(two_way, bool | None):
        raise InputError(f"must be True or False, not {two_way!r}", ("two_way",))


def _check_positive(value: object, option: str, most: float) -> None:
    if fields.option(fields.number, value, option, 0, most) == 0:
        raise InputError("must be more than 0", (option,))


def _checked_settings(routing: object, holding: object) -> dict[str, Any]:
    """Return the sections that the options give.

    They are checked before any file is read, so that no file is blamed for them.
    """
    settings = {}
    if holding is not None:
        settings["calls"] = Calls.checked({"holding": holding}).as_written()
    if routing is not None:
        section = {"policy": routing} if isinstance(routing, str) else routing
        try:
            settings["routing"] = Routing.checked(section).as_written()
        except InputError as error:
            raise InputError(error.cause, ("routing",)) from None
    return settings


def _document(
    imported: Imported, links: LinkList, settings: dict[str, Any]
) -> dict[str, Any]:
    """Return the keys of the model file, but for demands that have yet to be merged."""
    if imported.sections:
        document = dict(imported.sections)
    else:
        document = {"name": imported.name, "calls": {"holding": DEFAULT_HOLDING}}
    if "calls" in settings:
        document["calls"] = document.get("calls", {}) | settings["calls"]
    if "routing" in settings:
        document["routing"] = settings["routing"]

    nodes = assembly.node_tables(imported.node_lists)
    if imported.sections:
        # GraphML lists every node, where the model that it was written from need not.
        listed = imported.sections.get("nodes", {})
        linked = set(links.node_names())
        nodes = {
            name: table
            for name, table in nodes.items()
            if table or name in listed or name not in linked
        }
    if nodes:
        document["nodes"] = nodes

    # Until it is sized, a group has the fewest trunks that its reserve allows.
    document["trunk_groups"] = [
        {"trunks": group.get("reserve", 0)} | group
        for group in assembly.group_tables(links)
    ]
    return document


def _note_assumed_unit(traffic: DemandList, notes: list[str]) -> None:
    if not traffic.unit_known:
        total = traffic.demands.amount.sum()
        notes.append(
            f"The demands were taken as erlangs, {total:,.10g} in all; give a total to "
            "scale them."
        )


def _note_assumed_holding(traffic: DemandList, notes: list[str]) -> None:
    """Only for calls an hour do the erlangs depend on the holding time."""
    if TRAFFIC_UNITS[traffic.demands.unit[0]] == "calls_per_hour":
        notes.append(
            f"Calls were taken to last {DEFAULT_HOLDING}; give the holding time if "
            "they do not."
        )


def _scaled(network: Network, total_erlangs: float) -> Network:
    system = system_of(network)
    demands = system.demands
    if not demands.amount.any():
        raise InputError(
            "every demand is 0, so they cannot be scaled to a total; give some a value"
        )
    present_total = demands.erlangs(system.spec.calls.holding.mean).sum()
    amounts = _rounded(demands.amount / present_total * total_erlangs)
    return network.replace(demands=dataclasses.replace(demands, amount=amounts))


def _rounded(amounts: np.ndarray) -> np.ndarray:
    """Round to `_SIGNIFICANT_FIGURES`."""
    exponents = np.floor(np.log10(np.maximum(amounts, _SMALLEST_ROUNDED)))
    factors = 10.0 ** (_SIGNIFICANT_FIGURES - 1 - exponents)
    return np.round(amounts * factors) / factors


def _sized(
    network: Network, links: LinkList, blocking: float | None, notes: list[str]
) -> Network:
    """Return the network with trunks in the groups whose links gave no size."""
    unsized = [
        group for group, link in enumerate(links.entries) if "trunks" not in link.keys
    ]
    sized = len(links.entries) - len(unsized)
    if links.has_capacities and sized:
        notes.append(
            f"Took the installed capacity of {counted(sized, 'link')} as trunks, "
            "unscaled."
        )
    if not unsized:
        if blocking is not None:
            notes.append(
                "Every trunk group has a size, so the blocking target was not used."
            )
        return network

    if blocking is None:
        blocking = DEFAULT_BLOCKING
        notes.append(
            f"Sized {counted(len(unsized), 'trunk group')} for {blocking:.0%} blocking "
            "each."
        )
    needed = _trunks_needed(network, blocking)
    groups = system_of(network).spec.as_written()["trunk_groups"]
    for group in unsized:
        groups[group]["trunks"] = max(int(needed[group]), groups[group]["trunks"])
    return network.replace(trunk_groups=groups)


def _trunks_needed(network: Network, blocking: float) -> np.ndarray:
    """Return the trunks that Erlang B gives each group for its first-routed traffic."""
    # These load compiled code, which an import with every size given does not need.
    from teletraffic.analytic.overload.first_routed import first_routed_erlangs
    from teletraffic.formulas.erlang import fewest_trunks

    system = system_of(network)
    if system.arrival_rate * system.arrays.holding > fields.MOST_SERVERS:
        raise InputError(
            "has too much traffic to size trunk groups for; give a total to scale it to"
        )
    return fewest_trunks(first_routed_erlangs(system), blocking)
