"""Routing tables unfolded by what a call has met on its way: the group it came in on, and the last that refused it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.compiled import kernel, step
from teletraffic.model.records import NONE, Record, Records, record
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.walking import hop_at

DEPTH = 3  # refusals remembered
_GROWTH, _ALWAYS = (
    6,
    20_000,
)  # fewer are remembered if there would be more choices than this times the tables', plus this

VISIT = record(
    node="i4",
    row="i4",
    destination="i4",
    came_by="i4",  # a group, or NONE
    refusals=("i4", DEPTH),  # the latest first: the choice that refused it, or NONE
    first_choice="i4",
    sibling="i4",  # the visit to the same node that was made before this one
    through="f8",
    timed_out="f8",
    controlled="f8",
    hold="f8",
    bids="f8",
    retrials="f8",  # bids, times the further ones that come here from each that is kept from getting through
)
# One for each table entry of a visit. At the destination there is one, for its access group.
CHOICE = record(
    visit="i4",  # that it leads to
    tried="f8",  # the share of the visit's calls that try it
    left="f8",  # and that have still found no trunk after it
    at_stake="f8",  # what a refusal takes from the chance of getting through
    offered="f8",  # erlangs
    returning="f8",  # the further attempts that each refusal would bring it, if they were like fresh ones
    gain="f8",  # those that do come
    odds="f8",
)


class Histories(NamedTuple):
    visits: Records
    choices: Records
    order: np.ndarray  # of the visits: each before those that it leads to
    first_visits: np.ndarray  # by pair
    told: np.ndarray  # by choice of the network: see `told_by_refusal`


def histories(net: NetworkArrays) -> Histories:
    by_row, plain = (
        np.argsort(net.streams["row"], kind="stable"),
        len(net.entries) + len(net.streams) + len(net.table),
    )
    first_visits, latest = (
        np.zeros(len(net.streams), np.int32),
        np.zeros(len(net.nodes), np.int32),
    )
    most = _GROWTH * plain + _ALWAYS
    attempts = [
        (DEPTH, min(8 * plain, most)),
        *((depth, most) for depth in range(DEPTH, 0, -1)),
    ]
    for depth, room in [*attempts, *((0, most << more) for more in range(12))]:
        found = Histories(
            np.zeros(room, VISIT),
            np.zeros(room, CHOICE),
            np.zeros(room, np.int32),
            first_visits,
            np.zeros(len(net.choices)),
        )
        visits, choices = _unfold(net, found, by_row, latest, depth)
        if visits != NONE:
            break
    return found._replace(
        visits=found.visits[:visits],
        choices=found.choices[:choices],
        order=found.order[:visits],
    )


@kernel
def _unfold(
    net: NetworkArrays,
    found: Histories,
    by_row: np.ndarray,
    latest: np.ndarray,
    depth: int,
) -> tuple[int, int]:
    """Returns how many visits and choices it wrote to `found`, or NONE if there was no room."""
    made = done = choices = k = 0
    for row in range(len(net.table)):
        for node in range(len(latest)):
            latest[node] = NONE
        while k < len(by_row) and net.streams[by_row[k]].row == row:
            pair, new = net.streams[by_row[k]], found.visits[made]
            new.node, new.row, new.destination, new.came_by = (
                pair.origin,
                row,
                pair.destination,
                net.nodes[pair.origin].access,
            )
            for i in range(DEPTH):
                new.refusals[i] = NONE
            found.first_visits[by_row[k]], made = _filed(found, latest, made)
            k += 1
            if made == len(found.visits):
                return NONE, NONE
        for node in net.order[row, ::-1]:
            first, end, v = net.table[row, node], net.table[row, node + 1], latest[node]
            while v != NONE:
                if max(made, choices) + end - first + 1 >= len(found.visits):
                    return NONE, NONE
                found.order[done], found.visits[v].first_choice = v, choices
                for entry in range(first, end):
                    _lead_on(
                        net, found.visits[v], first, entry, depth, found.visits[made]
                    )
                    found.choices[choices + entry - first].visit, made = _filed(
                        found, latest, made
                    )
                done, choices, v = (
                    done + 1,
                    choices + max(end - first, 1),
                    found.visits[v].sibling,
                )
    return made, choices


@step
def _lead_on(
    net: NetworkArrays, visit: Record, first: int, entry: int, depth: int, new: Record
) -> None:
    arc, here = hop_at(net, entry), entry - first
    new.node, new.row, new.destination, new.came_by = (
        arc.head,
        visit.row,
        visit.destination,
        arc.group,
    )
    for i in range(DEPTH):
        new.refusals[i] = (
            NONE
            if i >= depth
            else net.entries[entry - 1 - i]
            if i < here
            else visit.refusals[i - here]
        )


@step
def _filed(found: Histories, latest: np.ndarray, made: int) -> tuple[int, int]:
    """The visit that is like the one drafted in place `made`, and how many there are now."""
    new = found.visits[made]
    v = new.sibling = latest[new.node]
    while v != NONE:
        alike = found.visits[v].came_by == new.came_by
        for i in range(DEPTH):
            alike &= found.visits[v].refusals[i] == new.refusals[i]
        if alike:
            return v, made
        v = found.visits[v].sibling
    latest[new.node] = made
    return made, made + 1
