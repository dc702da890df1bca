"""Making a model of a network that is described in another program's terms."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

from teletraffic.errors import InputError, ResultWarning
from teletraffic.io.foreign import Between, Foreign
from teletraffic.io.sndlib import parse_sndlib
from teletraffic.io.text import read_text
from teletraffic.model import fields
from teletraffic.model.network import Network
from teletraffic.results.display import counted
from teletraffic.studies.sizing import trunks_by_group

DEFAULT_BLOCKING = 0.01


def import_network(
    path: str | os.PathLike[str], total_erlangs: float | None = None, blocking: float | None = None
) -> Network:
    """The network in a file of SNDlib's native format, with shortest routing and 3-minute calls.

    Demands are scaled to `total_erlangs`. Each link is a two-way trunk group; one with no capacity gets the
    fewest trunks that lose at most `blocking` (1% by default) of the traffic routed over it. Whatever is
    merged, assumed or left out is said in a `ResultWarning`.
    """
    for option, value, most in (("total_erlangs", total_erlangs, 1e9), ("blocking", blocking, 1)):
        if value is not None and fields.option(fields.number, value, option, 0, most) == 0:
            raise InputError("must be more than 0", (option,))
    file = Path(path)
    try:
        found = parse_sndlib(read_text(file))
        found.name = found.name or file.stem
        network = _sized(_unsized(found, total_erlangs), blocking, found.notes)
    except InputError as error:
        raise InputError(error.cause, error.place, str(file), error.line) from None
    for note in found.notes:
        warnings.warn(note, ResultWarning, stacklevel=2)
    return network


def _unsized(found: Foreign, total_erlangs: float | None) -> Network:
    links = _added_up(found.links, "link", False, found.notes)
    demands = _added_up(found.demands, "demand", True, found.notes)
    total = sum(demand.amount for demand in demands)
    if total_erlangs is None:
        found.notes.append(f"The demands were taken as erlangs, {total:,.6g} in all; give a total to scale them.")
    elif total == 0:
        raise InputError("every demand is 0, so they cannot be scaled to a total; give some a value")
    scale = 1 if total_erlangs is None else total_erlangs / total
    document: dict[str, Any] = {
        "name": found.name,
        "calls": {"holding": "3 min"},
        "nodes": {node: {"position": xy} for node, xy in found.positions.items()},
        "trunk_groups": [
            {"between": [a, b], "trunks": max(round(capacity), int(capacity > 0))} for a, b, capacity, _ in links
        ],
        "demands": [{"from": a, "to": b, "erlangs": float(f"{amount * scale:.12g}")} for a, b, amount, _ in demands],
    }
    try:
        return Network.from_dict(document)
    except InputError as error:
        match error.place:
            case ("demands" | "trunk_groups" as table, int(i), *_):
                raise InputError(error.cause, line=(demands if table == "demands" else links)[i].line) from None
        raise


def _added_up(entries: list[Between], noun: str, directed: bool, notes: list[str]) -> list[Between]:
    merged: dict[Any, Between] = {}
    loops = [entry for entry in entries if entry.source == entry.target]
    for entry in entries:
        if entry.source != entry.target:
            first = merged.setdefault(key := entry[:2] if directed else frozenset(entry[:2]), entry._replace(amount=0))
            merged[key] = first._replace(amount=first.amount + entry.amount)
    if repeats := len(entries) - len(loops) - len(merged):
        notes.append(f"Added {counted(repeats, noun)} to an earlier one between the same nodes.")
    if loops:
        notes.append(f"Left out {counted(len(loops), noun)} from a node to itself, the first on line {loops[0].line}.")
    return list(merged.values())


def _sized(network: Network, blocking: float | None, notes: list[str]) -> Network:
    groups = network.to_dict()["trunk_groups"]
    if kept := sum(group["trunks"] > 0 for group in groups):
        unused = ", so the blocking target was not used" * (kept == len(groups) and blocking is not None)
        notes.append(f"Took the installed capacity of {counted(kept, 'link')} as trunks, unscaled{unused}.")
    if kept < len(groups) and blocking is None:
        notes.append(f"Sized {counted(len(groups) - kept, 'trunk group')} for {DEFAULT_BLOCKING:.0%} blocking each.")
    for group, trunks in zip(groups, trunks_by_group(network, blocking or DEFAULT_BLOCKING), strict=True):
        group["trunks"] = group["trunks"] or int(trunks)
    return network.replace(trunk_groups=groups)
