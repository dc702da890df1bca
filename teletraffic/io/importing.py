"""Making a model of a network that is described in another program's terms."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from teletraffic.errors import InputError
from teletraffic.io import assembly, matrices
from teletraffic.io.foreign import Foreign, Links
from teletraffic.io.gathering import gather
from teletraffic.io.modelfile import is_model, read
from teletraffic.io.sheets import Reading
from teletraffic.io.text import tell
from teletraffic.model import fields
from teletraffic.model.network import Network
from teletraffic.model.schema import Calls, Routing
from teletraffic.model.units import TRAFFIC_UNITS
from teletraffic.results.display import counted
from teletraffic.system.making import system_of

DEFAULT_BLOCKING = 0.01
DEFAULT_HOLDING = "3 min"


def import_network(
    file: Any,
    total_erlangs: float | None = None,
    blocking: float | None = None,
    *,
    demands: Any = None,
    machines: Any = None,
    matrix: str | None = None,
    routing: Any = None,
    holding: Any = None,
    unit: str | None = None,
    two_way: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """A network from spreadsheets, or from a file of SNDlib, GML, GraphML or node-link JSON.

    `file` is a path, a DataFrame, or a list of them. Tables are told apart by their headers; `demands` and
    `machines` name those two outright. "book.xlsx#Traffic" is one sheet of a workbook.

    Demands are scaled to `total_erlangs`. A topology without any gets a "uniform" or "gravity" `matrix` of that
    total. A trunk group with no size gets the fewest trunks that lose at most `blocking` (1% by default) of the
    traffic routed over it. `routing` and `holding` are as in the model file: by default "shortest" and "3 min".

    `unit` ("erlangs", "ccs" or "calls_per_hour"), `two_way`, `encoding` and `decimal` ("." or ",") settle what a
    file leaves open. Whatever is merged, assumed or left out is said in a `ResultWarning`.
    """
    _check_options(total_erlangs, blocking, matrix, unit, two_way)
    files = list(file) if isinstance(file, list | tuple) else [file]
    if not files:
        raise InputError("give at least one file", ("file",))
    reading, settings = Reading(encoding, decimal), _settings(routing, holding)
    found, notes = gather(files, demands, machines, unit, reading), reading.notes
    assert found.links
    found.links = links = assembly.joined_links(found.links, two_way, notes)
    document = _document(found, links, settings)
    names = list(
        dict.fromkeys(
            [
                *document.get("nodes", ()),
                *(name for link in links.entries for name in link[:2]),
            ]
        )
    )
    matrices.note_parts(links, names, notes)
    if found.flows or "demands" in document:
        if matrix:
            raise InputError(
                "applies only to a topology without demands; leave it out", ("matrix",)
            )
        _add_demands(
            document, found, total_erlangs is not None, holding is not None, notes
        )
    elif total_erlangs is None:
        raise links.source.fault(
            "has no demands; give a traffic matrix too, or the total erlangs to spread over it"
        )
    else:
        direct = settings.get("routing", {}).get("policy") == "direct"
        document["demands"] = matrices.made_demands(
            found, links, names, matrix or "uniform", direct, notes
        )
    try:
        network = _sized(
            _scaled(Network.from_dict(document), total_erlangs), links, blocking, notes
        )
    except InputError as error:
        raise assembly.traced(error, found) or InputError(
            error.cause, error.place, links.source.file
        ) from None
    tell(notes)
    return network


def load_model(sources: Any, **import_options: Any) -> Any:
    """The model in a model file or an example, or the one that `import_network` makes of other files.

    `sources` is one path or several. An option that is None counts as not given.
    """
    paths = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    options = {
        name: value for name, value in import_options.items() if value is not None
    }
    models = [path for path in paths if is_model(path)]
    if not models:
        return import_network(paths, **options)
    if len(paths) > 1:
        raise InputError(
            "is a whole model, so it cannot be joined with other files",
            file=str(Path(models[0])),
        )
    for name in options:
        raise InputError(
            f"applies only to files that are imported, and {paths[0]} is a model",
            (name,),
        )
    return read(paths[0])


def _check_options(
    total_erlangs: object,
    blocking: object,
    matrix: object,
    unit: object,
    two_way: object,
) -> None:
    for option, value, most in (
        ("total_erlangs", total_erlangs, 1e9),
        ("blocking", blocking, 1),
    ):
        if (
            value is not None
            and fields.option(fields.number, value, option, 0, most) == 0
        ):
            raise InputError("must be more than 0", (option,))
    for option, word, known in (
        ("matrix", matrix, matrices.MATRICES),
        ("unit", unit, TRAFFIC_UNITS),
    ):
        if word is not None:
            fields.choice(word, option, known)
    if not isinstance(two_way, bool | None):
        raise InputError(f"must be True or False, not {two_way!r}", ("two_way",))


def _settings(routing: Any, holding: Any) -> dict[str, Any]:
    """Checked here, so that a fault in them is not blamed on the file."""
    settings = (
        {}
        if holding is None
        else {"calls": Calls.checked({"holding": holding}).as_written()}
    )
    try:
        if routing is not None:
            settings["routing"] = Routing.checked(
                {"policy": routing} if isinstance(routing, str) else routing
            ).as_written()
    except InputError as error:
        raise InputError(error.cause, ("routing",)) from None
    return settings


def _document(found: Foreign, links: Links, settings: dict[str, Any]) -> dict[str, Any]:
    """Without the demands that were read, and with no trunks in the groups that have no size."""
    document = dict(
        found.sections or {"name": found.name, "calls": {"holding": DEFAULT_HOLDING}}
    )
    document |= {
        key: document.get(key, {}) | table if key == "calls" else table
        for key, table in settings.items()
    }
    nodes, linked = (
        assembly.node_tables(found),
        {name for link in links.entries for name in link[:2]},
    )
    if found.sections:
        listed = found.sections.get("nodes", {})
        nodes = {
            name: table
            for name, table in nodes.items()
            if table or name in listed or name not in linked
        }
    groups = [
        {"trunks": group.get("reserve", 0)} | group
        for group in assembly.group_tables(links)
    ]
    return document | ({"nodes": nodes} if nodes else {}) | {"trunk_groups": groups}


def _add_demands(
    document: dict[str, Any],
    found: Foreign,
    scaled: bool,
    timed: bool,
    notes: list[str],
) -> None:
    if not found.flows:
        return
    found.flows = flows = assembly.joined_flows(found.flows, notes)
    document["demands"] = flows.demands
    if not (flows.unit_known or scaled):
        total = flows.demands.amount.sum()
        notes.append(
            f"The demands were taken as erlangs, {total:,.10g} in all; give a total to scale them."
        )
    if TRAFFIC_UNITS[flows.demands.unit[0]] == "calls_per_hour" and not (
        timed or found.sections
    ):
        notes.append(
            f"Calls were taken to last {DEFAULT_HOLDING}; give the holding time if they do not."
        )


def _scaled(network: Network, total_erlangs: float | None) -> Network:
    if total_erlangs is None:
        return network
    system = system_of(network)
    if not system.demands.amount.any():
        raise InputError(
            "every demand is 0, so they cannot be scaled to a total; give some a value"
        )
    return network.replace(
        demands=assembly.scaled_to(
            system.demands, total_erlangs, system.spec.calls.holding.mean
        )
    )


def _sized(
    network: Network, links: Links, blocking: float | None, notes: list[str]
) -> Network:
    unsized = [i for i, link in enumerate(links.entries) if "trunks" not in link.keys]
    kept = len(links.entries) - len(unsized)
    if links.capacities and kept:
        notes.append(
            f"Took the installed capacity of {counted(kept, 'link')} as trunks, unscaled."
        )
    if not unsized:
        notes += [
            "Every trunk group has a size, so the blocking target was not used."
        ] * (blocking is not None)
        return network
    from teletraffic.analytic.overload.first_routed import first_routed_erlangs
    from teletraffic.formulas.erlang import fewest_trunks

    if blocking is None:
        notes.append(
            f"Sized {counted(len(unsized), 'trunk group')} for {DEFAULT_BLOCKING:.0%} blocking each."
        )
    system = system_of(network)
    if system.arrival_rate * system.arrays.holding > fields.MOST_SERVERS:
        raise InputError(
            "has too much traffic to size trunk groups for; give a total to scale it to"
        )
    groups = system.spec.as_written()["trunk_groups"]
    trunks = fewest_trunks(first_routed_erlangs(system), blocking or DEFAULT_BLOCKING)
    for i in unsized:
        groups[i]["trunks"] = max(int(trunks[i]), groups[i]["trunks"])
    return network.replace(trunk_groups=groups)
