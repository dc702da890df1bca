"""From what the readers found to the sections of a model file, and from a fault in those back to its line."""

from __future__ import annotations

import collections
import dataclasses
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.io.foreign import Flows, Foreign, Link, Links
from teletraffic.io.source import Source, some
from teletraffic.model import fields
from teletraffic.model.demands import Demands
from teletraffic.results.display import counted


def joined_links(links: Links, two_way: bool | None, notes: list[str]) -> Links:
    """One link for each trunk group: parallel ones add up, and loops are left out."""
    if two_way is None and links.listed:
        _check_direction(links)
    loops = [link for link in links.entries if link.source == link.target]
    parallel: dict[Any, list[Link]] = {}
    for link in (link for link in links.entries if link.source != link.target):
        both = (
            link.keys.get("two_way", two_way is not False)
            if two_way is None or links.listed
            else two_way
        )
        keyed = link._replace(keys={**link.keys, "two_way": both})
        parallel.setdefault(frozenset(link[:2]) if both else link[:2], []).append(keyed)
    if not parallel:
        raise links.source.fault(
            "has no links between two nodes; a network needs at least one trunk group"
        )
    repeats = len(links.entries) - len(loops) - len(parallel)
    _note_tidying("link", repeats, [link.line for link in loops], links.source, notes)
    if partly := [
        each
        for each in parallel.values()
        if len({"trunks" in link.keys for link in each}) > 1
    ]:
        first = " and ".join(map(repr, partly[0][0][:2]))
        notes.append(
            f"Links with no size add nothing to the parallel links that have one, as between {first}."
        )
    entries = [_joined(each, links.source) for each in parallel.values()]
    if (
        0
        < (unmeasured := sum("length" not in link.keys for link in entries))
        < len(entries)
    ):
        notes.append(
            f"Took a length of 1 for {counted(unmeasured, 'link')} with none, though the others have one."
        )
    names = collections.defaultdict(list)
    for name in dict.fromkeys(name for link in entries for name in link[:2]):
        names[" ".join(name.casefold().split())].append(name)
    if links.listed:
        alike = (each for each in names.values() if len(each) > 1)
        notes += [
            f"Took {some(each)} for different nodes; if they are one, spell them alike."
            for each in alike
        ]
    return links._replace(entries=entries)


def _check_direction(links: Links) -> None:
    unsaid = {
        link[:2]: link.line for link in links.entries if "two_way" not in link.keys
    }
    for (a, b), line in unsaid.items():
        if unsaid.get((b, a), line) < line:
            cause = f"{b!r} to {a!r} is on {links.source.spot(unsaid[b, a])}, and this is the way back"
            mend = "add a two_way column of yes and no, or give --one-way or --two-way (the two_way option)"
            raise links.source.fault(
                f"{cause}: the rows may be one-way groups, or two-way ones that add up; {mend}",
                line,
            )


def _joined(parallel: list[Link], source: Source) -> Link:
    keys = {"two_way": parallel[0].keys["two_way"]}
    for name, join in (("trunks", sum), ("reserve", sum), ("length", min)):
        values = []
        for link in (link for link in parallel if name in link.keys):
            try:
                values.append(fields.number(link.keys[name]))
            except ValueError as error:
                raise source.fault(
                    f"{name} between {link.source!r} and {link.target!r} {error}",
                    link.line,
                ) from None
        keys |= {name: join(values)} if values else {}
    return parallel[0]._replace(keys=keys)


def group_tables(links: Links) -> list[dict[str, Any]]:
    tables = []
    for a, b, keys, _ in links.entries:
        ends = {"between": [a, b]} if keys["two_way"] else {"from": a, "to": b}
        tables.append(
            ends | {name: value for name, value in keys.items() if name != "two_way"}
        )
    return tables


def joined_flows(flows: Flows, notes: list[str]) -> Flows:
    """One demand for each ordered pair: repeated ones add up, and loops are left out."""
    given = flows.demands
    names, number = np.unique(np.array(given.names, object), return_inverse=True)
    origin, destination = number[given.origin], number[given.destination]
    kept = np.flatnonzero(origin != destination)
    if not len(kept):
        raise flows.source.fault(
            "has no traffic between two different nodes; give some"
        )
    _, first, pair = np.unique(
        origin[kept] * len(names) + destination[kept],
        return_index=True,
        return_inverse=True,
    )
    loops = flows.lines[(origin == destination) & (given.amount > 0)].tolist()
    _note_tidying("demand", len(kept) - len(first), loops, flows.source, notes)
    order = np.argsort(first)
    rows, amount = kept[first[order]], np.bincount(pair, given.amount[kept])[order]
    demands = Demands.from_numbers(
        names.tolist(), origin[rows], destination[rows], amount, given.unit[rows]
    )
    return flows._replace(demands=demands, lines=flows.lines[rows])


def _note_tidying(
    noun: str, repeats: int, loops: list[int], source: Source, notes: list[str]
) -> None:
    if repeats:
        notes.append(
            f"Added {counted(repeats, noun)} to an earlier one between the same nodes."
        )
    if loops:
        first = f", the first on {source.spot(loops[0])} of {source}" * bool(loops[0])
        notes.append(
            f"Left out {counted(len(loops), noun)} from a node to itself{first}."
        )


def node_tables(found: Foreign) -> dict[str, dict[str, Any]]:
    tables: dict[str, dict[str, Any]] = {}
    for nodes in found.nodes:
        for name, table in nodes.tables.items():
            tables.setdefault(name, {}).update(
                (key, value) for key, value in table.items() if key != "weight"
            )
    return tables


def traced(error: InputError, found: Foreign) -> InputError | None:
    """A fault in the model, at the line that it came from. None if it came from none."""
    match error.place:
        case ("trunk_groups", int(i), *inner) if found.links:
            link = found.links.entries[i]
            source, line, subject = (
                found.links.source,
                link.line,
                f"between {link.source!r} and {link.target!r}",
            )
            if error.cause.startswith("entry "):
                return source.fault(
                    f"there is both a two-way and a one-way group {subject}; make them one",
                    line,
                )
        case ("demands", int(i), *_) if found.flows:
            return found.flows.source.fault(error.cause, found.flows.lines[i])
        case ("nodes", str(name), *inner) if listing := [
            nodes for nodes in found.nodes if name in nodes.lines
        ]:
            giving = [
                nodes for nodes in listing if inner and inner[0] in nodes.tables[name]
            ] or listing
            source, line, subject = (
                giving[-1].source,
                giving[-1].lines[name],
                f"of {name!r}",
            )
        case _:
            return None
    return source.fault(
        f"{inner[0]} {subject}: {error.cause}" if inner else error.cause, line
    )


def scaled_to(demands: Demands, total: float, holding: float) -> Demands:
    """To twelve figures, so that the model file shows 95 and not 94.99999999999999."""
    amount = demands.amount / demands.erlangs(holding).sum() * total
    shift = 10.0 ** (11 - np.floor(np.log10(np.maximum(amount, 1e-11))))
    return dataclasses.replace(demands, amount=np.round(amount * shift) / shift)
