"""The flat arrays that compiled code reads. The solver and the simulator share these and nothing else."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from teletraffic.model.laws import Law

Records = Any  # a structured array
Record = Any  # one row of a structured array; compiled code reads and writes its fields as attributes

NONE = -1
BY_TABLES, FIRST_FREE, LEAST_LOADED, STICKY = range(4)

# How an attempt can end.
OUTCOMES = ("completion", "no_circuit", "timeout", "unanswered", "control")
ANSWERED, NO_CIRCUIT, TIMED_OUT, UNANSWERED, CONTROLLED = range(len(OUTCOMES))

LAWS = ("exponential", "constant", "erlang", "hyperexponential", "lognormal", "empirical")
EXPONENTIAL, CONSTANT, ERLANG, HYPEREXPONENTIAL, LOGNORMAL, EMPIRICAL = range(len(LAWS))


def record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


NODE = record(
    senders="i4",  # 0 where the node is no machine
    markers="i4",
    timeout="f8",
    digit_time="f8",  # to connect and to pulse
    marker_time="f8",
    answer="f8",
    access="i4",  # its access group, or NONE
    first_gate="i4",
    end_gate="i4",
    fifo="?",
)
GROUP = record(trunks="f8", reserve="i4")
_DIVERSIONS = {"skip": "f8", "cancel_from": "f8", "cancel_to": "f8"}
ARC = record(head="i4", group="i4", **_DIVERSIONS)
ROUTE = record(first="i4", end="i4", alternate="?", overlaps="?", **_DIVERSIONS)
GATE = record(destination="i4", block="f8", gap="f8")  # code blocking and call gapping at one node
PAIR = record(rate="f8", origin="i4", destination="i4", row="i4", first_route="i4", end_route="i4")
LAW = record(kind="i4", stages="i4", cv="f8", first="i4", end="i4")
BRANCH = record(mean="f8", cumulative="f8")

TERMS = 8  # of a polynomial piece of a load curve
PIECE = record(start="f8", width="f8", before="f8", area="f8", degree="i8", terms=("f8", TERMS))  # before: earlier area
CURVE = record(first="i8", end="i8", period="f8", area="f8", lead="f8")  # area: of one period


class NetworkArrays(NamedTuple):
    """A network by numbers. Access groups follow the trunk groups in `groups`."""

    policy: int
    holding: float
    retry: float
    retry_delay: float
    longest: int  # most arcs on any route
    nodes: Records
    groups: Records
    arcs: Records
    gates: Records
    pairs: Records
    routes: Records  # empty under BY_TABLES
    table: np.ndarray  # otherwise empty; see `Tables.start`
    order: np.ndarray  # see `Tables.order`
    hops: np.ndarray  # the arcs that `routes` or `table` point into


def has_alternatives(net: NetworkArrays) -> bool:
    choices = np.diff(net.table) if net.policy == BY_TABLES else np.diff(net.pairs["end_route"], prepend=0)
    return bool(choices.max() > 1)


def law_arrays(laws: Sequence[Law]) -> tuple[Records, Records]:
    """Two records for each law, and the branches of their mixtures.

    Record 2i is law i. Record 2i + 1 is the law of such a time that is under way at a random moment, which is
    likelier to be a long one.
    """
    records = []
    branches: list[tuple[float, float]] = []
    for law in laws:
        means, shares = law.branches
        growth = {"constant": 0, "empirical": 0, "lognormal": law.cv**2}.get(law.law, 1 / law.stages)
        longer = means * (1 + growth), shares * means / (shares @ means)
        for stages, (scales, weights) in ((law.stages, (means, shares)), (law.stages + 1, longer)):
            records.append((LAWS.index(law.law), stages, law.cv, len(branches), len(branches) + len(scales)))
            branches += zip(scales, np.cumsum(weights), strict=True)
    return np.array(records, LAW), np.array(branches, BRANCH)
