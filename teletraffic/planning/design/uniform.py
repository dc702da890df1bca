"""The smallest design in which every group is sized for the same blocking."""

from __future__ import annotations

import math

import numpy as np

from teletraffic.analytic.overload.equations import Equations
from teletraffic.errors import ComputationError
from teletraffic.formulas.delay import erlang_c_servers
from teletraffic.formulas.erlang import fewest_trunks
from teletraffic.planning.design.designer import Design, Designer

# The groups' blocking is sought between these, by halving its logarithm so many times.
_AMPLE = 1e-4
_FAR_TOO_HIGH = 0.5
_BISECTIONS = 8
# The lower end is less still, if need be: the target, shared among the groups of the
# longest route and two access groups, and then divided by this.
_TO_SPARE = 20
# Overflow and retrials add to the load that the groups were sized for, so they are
# sized again, up to so many times in all.
_MOST_SIZINGS = 4
# These keep the holding time of a machine that has no bids finite and positive.
_FEWEST_BIDS = 1e-300
_SHORTEST_HOLDING = 1e-9
# Markers that are busier than this are blamed if no design can be found.
_OVERLOADED = 0.9


def uniform_design(designer: Designer) -> Design:
    """Return that design, or raise `ComputationError` if none meets the targets."""
    in_series = designer.net.longest + 2
    meets = min(designer.blocking / (_TO_SPARE * in_series), _AMPLE)
    fails = _FAR_TOO_HIGH
    best = _for_blocking(designer, meets)
    if not best.meets:
        raise ComputationError(_why_none(designer, best))

    for _ in range(_BISECTIONS):
        middle = math.sqrt(meets * fails)
        found = _for_blocking(designer, middle)
        if not found.meets:
            fails = middle
            continue
        meets = middle
        if designer.trunks(found.sizes) < designer.trunks(best.sizes):
            best = found
    return best


def _for_blocking(designer: Designer, blocking: float) -> Design:
    """Size each group by Erlang B for the load that it is offered."""
    equations = designer.equations(designer.given)
    equations(equations.clear())
    wanted = _sizes_for(designer, equations, blocking)
    design = designer.solved(np.maximum(wanted, designer.least))
    for _ in range(_MOST_SIZINGS - 1):
        if design.meets:
            break
        wanted = _sizes_for(designer, design.equations, blocking)
        if np.all(wanted <= design.sizes):
            break
        design = designer.solved(np.maximum(wanted, design.sizes))
    return design


def _sizes_for(designer: Designer, equations: Equations, blocking: float) -> np.ndarray:
    """Return the sizes for the loads at which the equations were last evaluated."""
    trunks = fewest_trunks(equations.offered().clip(0), blocking)
    senders = _ample_senders(designer, equations)
    return designer.in_whole_modules(np.r_[trunks, senders])


def _ample_senders(designer: Designer, equations: Equations) -> np.ndarray:
    """Return, by Erlang C, enough senders that few bids wait at all."""
    if designer.delay is None or not len(designer.machines):
        return designer.given[designer.groups :]
    flows = equations.flows.nodes[designer.machines]
    erlangs = flows["senders_busy"]
    holding = erlangs / np.maximum(flows["bids"], _FEWEST_BIDS)
    senders = erlang_c_servers(
        erlangs,
        holding.clip(_SHORTEST_HOLDING),
        wait=designer.delay,
        delayed=designer.blocking,
    )
    return np.asarray(senders)


def _why_none(designer: Designer, ample: Design) -> str:
    """Say why even an ample design does not meet the targets."""
    if designer.delay is None and len(designer.machines):
        return (
            "the machines keep any number of trunks from meeting the blocking; give a "
            "delay, to size them too"
        )
    marker_uses = ample.equations.flows.nodes["marker_uses"]
    erlangs = (marker_uses * designer.net.nodes["marker_time"])[designer.machines]
    mend = "relax them"
    if np.any(erlangs > _OVERLOADED * designer.markers):
        mend = "the markers are overloaded; add some"
    return f"no number of trunks and senders meets the targets: {mend}"
