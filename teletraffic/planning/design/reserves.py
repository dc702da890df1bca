"""Whether a small trunk reserve would let a network do with fewer trunks."""

from __future__ import annotations

import numpy as np

from teletraffic.errors import ComputationError
from teletraffic.planning.design.checks import Checker
from teletraffic.planning.design.designer import Designer
from teletraffic.planning.design.first_design import first_design
from teletraffic.planning.design.networks import with_reserve
from teletraffic.planning.design.search import Search
from teletraffic.planning.design.uniform import uniform_design
from teletraffic.simulation.run_plan import Plan
from teletraffic.system.network import NetworkSystem

# The best reserve grows only slowly with a group's size, and one that is near it does
# almost as well.
_RESERVES = (1, 2, 4)
# Two searches of one network differ by up to about this many modules, or this share of
# the trunks. Less is no saving.
_LEAST_SAVING = 2
_LEAST_SHARE = 0.01


def reserve_advice(
    network: NetworkSystem, designer: Designer, sizes: np.ndarray, plan: Plan | None
) -> dict[str, int] | None:
    """Return a `reserve` and about how many trunks it `saves`.

    It is None if a reserve would not help, or the network has its own. With a `plan`,
    the design with a reserve is put through the same trials as gave `sizes` without
    one. Otherwise the equations alone compare the two, with one blocking for every
    group.
    """
    has_reserve = network.arrays.groups["reserve"].any()
    if has_reserve or designer.is_large or not network.has_alternatives:
        return None
    trunks = designer.trunks(sizes)
    least_saving = max(_LEAST_SAVING * designer.module, _LEAST_SHARE * trunks)
    try:
        uniform_trunks = {
            reserve: _uniform_trunks(
                designer.for_network(with_reserve(network, reserve))
            )
            for reserve in _RESERVES
        }
        reserve = min(_RESERVES, key=lambda each: uniform_trunks[each])
        if plan is None:
            saves = _uniform_trunks(designer) - uniform_trunks[reserve]
        else:
            reserved = with_reserve(network, reserve)
            most = trunks - least_saving
            saves = trunks - _trunks_in_trials(reserved, designer, sizes, plan, most)
    except ComputationError:
        return None  # no design with a reserve was found, so there is none to recommend
    if saves < least_saving:
        return None
    return {"reserve": reserve, "saves": saves}


def _uniform_trunks(designer: Designer) -> int:
    return designer.trunks(uniform_design(designer).sizes)


def _trunks_in_trials(
    reserved: NetworkSystem,
    designer: Designer,
    sizes: np.ndarray,
    plan: Plan,
    most: float,
) -> int:
    """Return the trunks that the network with a reserve needs.

    It is not simulated if even the equations ask for more than `most`.
    """
    rival = designer.for_network(reserved)
    found = first_design(rival).sizes
    # It keeps the senders that were needed to recover.
    found[rival.groups :] = sizes[rival.groups :]
    if rival.trunks(found) <= most:
        found = Search(rival, Checker(reserved, rival, plan)).roughly(found)
    return rival.trunks(found)
