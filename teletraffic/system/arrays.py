"""A network as flat arrays, which compiled code reads.

The solver and the simulator share these and nothing else. Things refer to each other by
number, and a range such as ``first`` to ``end`` leaves out its end.

A number that is only used to look something up is unsigned, which saves Numba a test
for an index that counts from the end. One that may be NONE, or that ends a range, is
signed: Numba would turn a mixture of signed and unsigned 64-bit numbers into floats.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.model.records import Records, record

# How a call picks among its choices.
BY_TABLES = 0  # each node tries its own, in order
FIRST_FREE = 1  # the origin tries whole routes, in order
LEAST_LOADED = 2  # the direct route, and then the pooled one with the most trunks free
STICKY = 3  # the direct route, and then the pooled one that last succeeded

# How an attempt can end, by the name of its figure and by number.
OUTCOMES = ("completion", "no_circuit", "timeout", "unanswered", "control")
ANSWERED, NO_CIRCUIT, TIMED_OUT, UNANSWERED, CONTROLLED = range(len(OUTCOMES))

NODE = record(
    senders="i4",  # 0 where the node is no machine
    markers="i4",
    timeout="f8",
    digit_time="f8",  # to connect and to pulse
    marker_time="f8",
    answer="f8",  # the probability that a call to this node is answered
    access="i4",  # its access group, or NONE
    first_gate="i4",
    end_gate="i4",
    fifo="?",  # waiting bids are served in order, and not at random
)

GROUP = record(
    trunks="f8",  # in service
    reserve="i4",
    tail="u4",  # the nodes at its ends; an access group has the same one at both
    head="u4",
)

# Code blocking and call gapping, at one node for one destination.
GATE = record(destination="i4", block="f8", gap="f8")

# One pair's calls of one class.
STREAM = record(
    rate="f8",  # fresh calls a second, before any load profile
    origin="u4",
    destination="u4",
    profile="i4",  # its place in the timeline's profiles, or NONE
    row="u4",  # of `table`, under BY_TABLES
    # Under the other policies, it has these choices. Those before `first_pooled` are
    # tried in turn. The policy then picks one of the rest, the pool.
    first_choice="i4",
    first_pooled="i4",
    end_choice="i4",
)

# One thing that a call may try next: a trunk group in a table, or a whole route. Each
# control is 0 where it does not apply, so an engine need not know where that is.
CHOICE = record(
    first="i4",  # its hops
    end="i4",
    alternate="?",  # it is not the call's first preference
    overflows="?",  # a call that it does not take may go on to another
    overlaps="?",  # it shares a group with another route of its stream
    cancel_to="f8",  # the share of the calls that come to it which are cancelled
    skip="f8",  # of the rest, the share that pass it by as if it were full
    cancel_from="f8",  # of those that it does not take, the share cancelled
)

# One trunk group of a choice.
HOP = record(
    group="u4",
    need="i4",  # the trunks that must be free for the group to take the call
    head="u4",  # the node that it leads to
    arc="i4",  # see `model.topology`
)


class NetworkArrays(NamedTuple):
    """A network by numbers, under the controls and failures of one time."""

    policy: int
    # Every stream's calls are of one class, which has these three.
    holding: float  # the mean conversation, in seconds
    retry: float  # the probability that a failed attempt is made again
    retry_delay: float  # the mean wait before that
    longest: int  # the most hops on any call's way
    trunk_groups: int  # so many of `groups` are; the access groups follow
    nodes: Records
    groups: Records
    gates: Records  # by node, and then by destination
    streams: Records
    choices: Records
    hops: Records
    # These are empty but under BY_TABLES. There is a row for each destination, and the
    # choices of a node are those numbered entries[table[row, node]:table[row, node +
    # 1]].
    table: np.ndarray
    entries: np.ndarray
    order: np.ndarray  # by row: the nodes, each after all that it can pass a call to


def has_alternatives(net: NetworkArrays) -> bool:
    """Return whether a call ever has more than one choice."""
    if net.policy == BY_TABLES:
        return bool(net.choices["overflows"].any())
    return len(net.choices) > len(net.streams)
