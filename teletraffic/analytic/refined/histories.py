"""Routing tables, unfolded by what a call has met on its way.

A call remembers the group that it came in on, and the last few choices that refused it.
A *visit* stands for the calls at one node that have one destination and one such
history. It has a *branch* for each of the node's choices, which leads to another visit.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.set_up import OUTCOME_FIELDS
from teletraffic.analytic.overload.state import destinations_by_row, gates_at
from teletraffic.analytic.refined.modes import Limits
from teletraffic.compiled import kernel, routine, step
from teletraffic.model.records import NONE, Records, record
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.walking import not_literal

_DEPTH = 3  # the refusals that a call remembers from earlier nodes
# It remembers fewer if there would be more branches than `_GROWTH` times the size of
# the tables, plus `_ALWAYS`.
_GROWTH = 6
_ALWAYS = 20_000
_FIRST_GROWTH = 8  # tried first, so that a small network need not clear so much room
_NO_VISITS = not_literal(0)

_VISIT = record(
    row="u4",  # of the tables
    node="u4",
    gate="u4",
    arrives="?",  # the node is the destination
    came_by="i4",  # a group, or NONE
    sibling="i4",  # the visit to the same node that was made before this one, or NONE
    refusals="i8",  # those at earlier nodes; see `_remember`
    # Its branches. One with none still owns the branch `first`, for an access group.
    first="u4",
    end="u4",
    # A pass overwrites these.
    **OUTCOME_FIELDS,  # of a bid
    bids="f8",
    ready="f8",  # the rate of calls past its gate
    retrials="f8",  # see `table_retrials`
)

_BRANCH = record(
    choice="u4",
    leads_to="u4",  # a visit
    limit="i4",  # that its calls meet, or NONE if it stands for no group
    came_by="i4",  # as for its visit
    first_refusal="u4",  # the range of `Histories.refusals` that its calls have met
    end_refusal="u4",
    odds="f8",  # see `blocking_at_odds`
    gain="f8",  # see `retrials`
    unlinked_erlangs="f8",  # `erlangs`, in the last unlinked pass
    # A pass overwrites these. The shares are of the visit's ready calls.
    group="u4",
    level="u4",
    blocking="f8",  # at its odds
    tried="f8",  # the share that try it
    left="f8",  # that have still found no trunk after it
    through_so_far="f8",  # that get through by it, or by an earlier branch
    erlangs="f8",  # offered to its group
)

# The beginning of a stream's way.
_START = record(
    visit="u4",
    odds="f8",  # at the origin's access group
    bids="f8",
)

_ORIGIN = record(row="u4", node="u4", access="i4", visit="u4")


class Histories(NamedTuple):
    """The unfolded tables."""

    starts: Records  # by stream
    visits: Records
    order: np.ndarray  # of the visits: each before all those that it leads to
    branches: Records
    refusals: np.ndarray  # the numbers of choices; see `_BRANCH`


class _Room(NamedTuple):
    """The arrays in which the tables are unfolded."""

    origins: Records  # one for each stream, sorted by row
    visits: Records
    order: np.ndarray
    branches: Records
    latest: np.ndarray  # by node: the last visit made for the row in hand, or NONE


def histories_of(net: NetworkArrays, limits: Limits) -> Histories:
    """Return a network's tables, unfolded as deeply as there is room for."""
    by_row = np.argsort(net.streams["row"], kind="stable")
    origins = np.zeros(len(net.streams), _ORIGIN)
    origins["row"] = net.streams["row"][by_row]
    origins["node"] = net.streams["origin"][by_row]
    origins["access"] = net.nodes["access"][origins["node"]]

    base = len(net.choices) + 1
    for depth, size in _depths_and_sizes(net):
        room = _Room(
            origins=origins,
            visits=np.zeros(size, _VISIT),
            order=np.zeros(size, np.uint32),
            branches=np.zeros(size, _BRANCH),
            latest=np.zeros(len(net.nodes), np.int32),
        )
        visit_count, branch_count = _unfold(
            net.table, net.order, net.entries, net.hops, base, base**depth, room
        )
        if visit_count != NONE:
            break
    visits = room.visits[:visit_count]
    order = room.order[:visit_count]
    branches = room.branches[:branch_count]

    starts = np.zeros(len(net.streams), _START)
    starts["visit"][by_row] = origins["visit"]
    destinations = destinations_by_row(net)[visits["row"]]
    visits["arrives"] = visits["node"] == destinations
    visits["gate"] = gates_at(net, visits["node"], destinations)
    _set_limits(net, limits, visits, branches)
    refusals = _list_refusals(visits, order, branches, base)
    return Histories(starts, visits, order, branches, refusals)


def _depths_and_sizes(net: NetworkArrays) -> Iterator[tuple[int, int]]:
    """Yield the refusals to remember and the room to allow, until the tables fit."""
    table_size = len(net.entries) + len(net.streams) + len(net.table)
    size = _GROWTH * table_size + _ALWAYS
    if _FIRST_GROWTH * table_size < size:
        yield _DEPTH, _FIRST_GROWTH * table_size
    for depth in range(_DEPTH, 0, -1):
        yield depth, size
    while True:  # a call always remembers the group that it came in on
        yield 0, size
        size *= 2


def _set_limits(
    net: NetworkArrays, limits: Limits, visits: Records, branches: Records
) -> None:
    """Overwrite each branch's `limit`."""
    by_choice = limits.met_at(net.hops["group"], net.choices["alternate"])
    branches["limit"] = by_choice[branches["choice"]]
    ends = visits[visits["first"] == visits["end"]]
    access = net.nodes["access"][ends["node"]]
    branches["limit"][ends["first"]] = np.where(ends["arrives"], access, NONE)


def _list_refusals(
    visits: Records, order: np.ndarray, branches: Records, base: int
) -> np.ndarray:
    """Return `Histories.refusals`, and overwrite each branch's history.

    For each visit in order, the list has the refusals at earlier nodes and then its own
    choices. So a branch's calls have met that part of the list up to its own choice.
    """
    first_branch = visits["first"][order].astype(np.int64)
    sizes = np.diff(first_branch, append=len(branches))
    digits = visits["refusals"][order, None] // base ** np.arange(_DEPTH) % base
    remembered = np.count_nonzero(digits, axis=1)
    remembered_so_far = np.cumsum(remembered)

    first = first_branch + remembered_so_far - remembered
    end = np.arange(len(branches)) + np.repeat(remembered_so_far, sizes)
    branches["first_refusal"] = np.repeat(first, sizes)
    branches["end_refusal"] = end
    branches["came_by"] = np.repeat(visits["came_by"][order], sizes)
    places = np.repeat(first_branch, remembered)
    return np.insert(branches["choice"], places, digits[digits > 0] - 1)


@step
def _remember(refusals: int, choice: int, base: int, capacity: int) -> int:
    """Return a call's refusals after one more, by this choice.

    They are kept as the digits of one number, so that two histories compare at once.
    Each is a choice's number plus 1, and the latest is the lowest. `capacity` is the
    power of `base` that drops the oldest. With 5,000 groups this still fits 63 bits.
    """
    return (refusals * base + choice + 1) % capacity


@kernel
def _unfold(
    table: np.ndarray,
    node_order: np.ndarray,
    entries: np.ndarray,
    hops: Records,
    base: int,
    capacity: int,
    room: _Room,
) -> tuple[int, int]:
    """Overwrite `room`. Return its numbers of visits and branches, or NONE if full."""
    visits = room.visits
    made = _NO_VISITS
    unfolded = 0
    branches = 0
    origins = 0
    for row in range(len(table)):
        for node in range(len(room.latest)):
            room.latest[node] = NONE

        while origins < len(room.origins) and room.origins[origins].row == row:
            origin = room.origins[origins]
            visits[made].node = origin.node
            visits[made].came_by = origin.access
            visits[made].refusals = 0
            origin.visit, made = _keep_if_new(visits, room.latest, made)
            origins += 1
            if made == len(visits):
                return NONE, NONE

        # All the visits to a node have been made by the time that its turn comes.
        for place in range(len(room.latest) - 1, -1, -1):
            node = node_order[row, place]
            first_entry = table[row, node]
            choices = table[row, node + 1] - first_entry
            number = room.latest[node]
            while number != NONE:
                if max(made, branches) + choices + 1 >= len(visits):
                    return NONE, NONE
                visit = visits[number]
                visit.row = row
                visit.first = branches
                visit.end = branches + choices
                refusals = visit.refusals
                for offset in range(choices):
                    branch = room.branches[branches + offset]
                    branch.choice = entries[first_entry + offset]
                    visits[made].node = hops[branch.choice].head
                    visits[made].came_by = hops[branch.choice].group
                    visits[made].refusals = refusals
                    branch.leads_to, made = _keep_if_new(visits, room.latest, made)
                    refusals = _remember(refusals, branch.choice, base, capacity)
                room.order[unfolded] = number
                unfolded += 1
                branches += max(choices, 1)
                number = visit.sibling
    return made, branches


@routine
def _keep_if_new(visits: Records, latest: np.ndarray, made: int) -> tuple[int, int]:
    """Keep the visit that is drafted after those made, unless one is just like it.

    Returns the number of the visit with that history, and how many have now been made.
    """
    draft = visits[made]
    number = latest[draft.node]
    while number != NONE:
        visit = visits[number]
        if visit.came_by == draft.came_by and visit.refusals == draft.refusals:
            return number, made
        number = visit.sibling
    draft.sibling = latest[draft.node]
    latest[draft.node] = made
    return made, made + 1
