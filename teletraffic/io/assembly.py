"""From imported lists to the sections of a model file, and from a fault back again."""

from __future__ import annotations

import collections
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.io.imported import DemandList, Imported, Link, LinkList, NodeList
from teletraffic.io.notes import first_few
from teletraffic.io.source import Source
from teletraffic.model import fields
from teletraffic.model.demands import Demands
from teletraffic.results.display import counted

# How the figures of parallel links make those of their one trunk group.
_COMBINE: dict[str, Callable[[list[float]], float]] = {
    "trunks": sum,
    "reserve": sum,
    "length": min,
}


def merged_links(links: LinkList, two_way: bool | None, notes: list[str]) -> LinkList:
    """Return one link for each trunk group, each with a `two_way` key.

    Parallel links are merged, and loops are left out. `two_way` is the user's option.
    """
    if two_way is None and links.from_table:
        _check_directions(links)

    loop_lines = []
    bundles: dict[Hashable, list[Link]] = collections.defaultdict(list)
    for link in links.entries:
        if link.source == link.target:
            loop_lines.append(link.line)
            continue
        both_ways = _is_two_way(link, links.from_table, two_way)
        pair = frozenset(link.ends) if both_ways else link.ends
        bundles[pair].append(link._replace(keys=link.keys | {"two_way": both_ways}))
    if not bundles:
        raise links.source.fault(
            "has no links between two nodes; a network needs at least one trunk group"
        )

    repeats = len(links.entries) - len(loop_lines) - len(bundles)
    _note_merging("link", repeats, loop_lines, links.source, notes)
    _note_partly_sized(list(bundles.values()), notes)
    entries = [_merged(bundle, links.source) for bundle in bundles.values()]
    merged = links._replace(entries=entries)
    _note_missing_lengths(merged, notes)
    if links.from_table:
        _note_similar_names(merged, notes)
    return merged


def merged_demands(traffic: DemandList, notes: list[str]) -> DemandList:
    """Return one demand for each ordered pair, in the order that the pairs first come.

    Repeated demands add up, and those from a node to itself are left out.
    """
    given = traffic.demands
    # A square table has each name twice: down the side and across the top.
    names, number_of = np.unique(np.array(given.names, object), return_inverse=True)
    origin = number_of[given.origin]
    destination = number_of[given.destination]
    is_loop = origin == destination
    kept = np.flatnonzero(~is_loop)
    if not len(kept):
        raise traffic.source.fault(
            "has no traffic between two different nodes; give some"
        )

    pair_codes = origin[kept] * len(names) + destination[kept]
    _, first, pair_of = np.unique(pair_codes, return_index=True, return_inverse=True)
    loop_lines = traffic.lines[is_loop & (given.amount > 0)].tolist()
    _note_merging("demand", len(kept) - len(first), loop_lines, traffic.source, notes)

    in_order = np.argsort(first)
    rows = kept[first[in_order]]
    totals = np.bincount(pair_of, weights=given.amount[kept])[in_order]
    demands = Demands.from_numbers(
        names.tolist(), origin[rows], destination[rows], totals, given.unit[rows]
    )
    return traffic._replace(demands=demands, lines=traffic.lines[rows])


def group_tables(links: LinkList) -> list[dict[str, Any]]:
    """Return the model file's `trunk_groups`, from links that have been merged."""
    tables = []
    for link in links.entries:
        keys = dict(link.keys)
        if keys.pop("two_way"):
            tables.append({"between": list(link.ends), **keys})
        else:
            tables.append({"from": link.source, "to": link.target, **keys})
    return tables


def node_tables(node_lists: list[NodeList]) -> dict[str, dict[str, Any]]:
    """Return the model file's `nodes`."""
    tables: dict[str, dict[str, Any]] = {}
    for nodes in node_lists:
        for name, keys in nodes.tables.items():
            table = tables.setdefault(name, {})
            table.update(keys)
            table.pop("weight", None)
    return tables


def traced(error: InputError, imported: Imported) -> InputError | None:
    """Return a fault in the model at the line that it came from, if it has one."""
    match error.place:
        case ("trunk_groups", int(index), *keys) if imported.links:
            return _traced_to_link(error.cause, keys, index, imported.links)
        case ("demands", int(index), *_) if imported.traffic:
            traffic = imported.traffic
            return traffic.source.fault(error.cause, traffic.lines[index])
        case ("nodes", str(name), *keys):
            return _traced_to_node(error.cause, keys, name, imported.node_lists)
    return None


def _traced_to_link(
    cause: str, keys: list[str | int], index: int, links: LinkList
) -> InputError:
    link = links.entries[index]
    if cause.startswith("entry "):
        # The model names an earlier entry with the same ends. Links of one kind have
        # been merged, so that entry is of the other kind.
        cause = (
            f"there is both a two-way and a one-way group {link.between}; make them one"
        )
    elif keys:
        cause = f"{keys[0]} {link.between}: {cause}"
    return links.source.fault(cause, link.line)


def _traced_to_node(
    cause: str, keys: list[str | int], name: str, node_lists: list[NodeList]
) -> InputError | None:
    """Blame the last list that gives the faulty key, or else the last with the node."""
    suspects = [nodes for nodes in node_lists if name in nodes.lines]
    if not suspects:
        return None
    if keys:
        cause = f"{keys[0]} of {name!r}: {cause}"
        with_key = [nodes for nodes in suspects if keys[0] in nodes.tables[name]]
        suspects = with_key or suspects
    return suspects[-1].source.fault(cause, suspects[-1].lines[name])


def _check_directions(links: LinkList) -> None:
    """Refuse a table that has both A to B and B to A, and does not say what that is."""
    lines = {
        link.ends: link.line for link in links.entries if "two_way" not in link.keys
    }
    for (start, end), line in lines.items():
        opposite = lines.get((end, start))
        if opposite is not None and opposite < line:
            raise links.source.fault(
                f"{end!r} to {start!r} is on {links.source.where(opposite)}, and this "
                "is the way back: the rows may be one-way groups, or two-way ones that "
                "add up; add a two_way column of yes and no, or give --one-way or "
                "--two-way (the two_way option)",
                line,
            )


def _is_two_way(link: Link, from_table: bool, option: bool | None) -> bool:
    """The option overrules a network file, but in a table it only fills in blanks."""
    if option is None:
        return link.keys.get("two_way", True)
    if from_table:
        return link.keys.get("two_way", option)
    return option


def _merged(bundle: list[Link], source: Source) -> Link:
    """Return the one link that stands for parallel ones. It has the first's line."""
    keys = {"two_way": bundle[0].keys["two_way"]}
    for key, combine in _COMBINE.items():
        values = [_number(link, key, source) for link in bundle if key in link.keys]
        if values:
            keys[key] = combine(values)
    return bundle[0]._replace(keys=keys)


def _number(link: Link, key: str, source: Source) -> float:
    try:
        return fields.number(link.keys[key])
    except ValueError as error:
        raise source.fault(f"{key} {link.between} {error}", link.line) from None


def _note_merging(
    noun: str, repeats: int, loop_lines: list[int], source: Source, notes: list[str]
) -> None:
    if repeats:
        notes.append(
            f"Added {counted(repeats, noun)} to an earlier one between the same nodes."
        )
    if loop_lines:
        note = f"Left out {counted(len(loop_lines), noun)} from a node to itself"
        if loop_lines[0]:
            note += f", the first on {source.where(loop_lines[0])} of {source}"
        notes.append(f"{note}.")


def _note_partly_sized(bundles: list[list[Link]], notes: list[str]) -> None:
    for bundle in bundles:
        is_sized = ["trunks" in link.keys for link in bundle]
        if any(is_sized) and not all(is_sized):
            notes.append(
                "Links with no size add nothing to the parallel links that have one, "
                f"as {bundle[0].between}."
            )
            return


def _note_missing_lengths(links: LinkList, notes: list[str]) -> None:
    missing = sum("length" not in link.keys for link in links.entries)
    if 0 < missing < len(links.entries):
        notes.append(
            f"Took a length of 1 for {counted(missing, 'link')} with none, though the "
            "others have one."
        )


def _note_similar_names(links: LinkList, notes: list[str]) -> None:
    """Point out names that differ only in case or spacing."""
    spellings = collections.defaultdict(list)
    for name in links.node_names():
        spellings[" ".join(name.casefold().split())].append(name)
    for names in spellings.values():
        if len(names) > 1:
            notes.append(
                f"Took {first_few(names)} for different nodes; if they are one, spell "
                "them alike."
            )
