"""Whether a small trunk reserve would let a network meet its targets with fewer trunks."""

from __future__ import annotations

from typing import Any

import numpy as np

from teletraffic.errors import ComputationError
from teletraffic.planning.design.checks import Checker
from teletraffic.planning.design.dimensioning import MOST_POLISHED, Designer
from teletraffic.planning.design.networks import with_reserve
from teletraffic.planning.design.search import Search
from teletraffic.simulation.plan import Plan
from teletraffic.system.network import NetworkSystem

# The best reserve grows only slowly with a group's size, and one that is near it does almost as well.
_RESERVES = (1, 2, 4)
# Two searches of one network differ by up to about this many modules, or this share of the trunks. Less is no saving.
_LEAST_SAVING = 2
_LEAST_SHARE = 0.01


def reserve_advice(
    network: NetworkSystem, designer: Designer, sizes: np.ndarray, plan: Plan | None
) -> dict[str, Any] | None:
    """The `reserve` and about how many trunks it `saves`, or None if it would not help or the model has its own.

    With a `plan`, the design with a reserve is put through the same trials as gave `sizes` without one. Otherwise
    the equations alone compare the two, with one blocking for every group.
    """
    if (
        not network.has_alternatives
        or network.arrays.groups["reserve"].any()
        or designer.groups > MOST_POLISHED
    ):
        return None
    trunks = designer.trunks(sizes)
    least = max(_LEAST_SAVING * designer.modules[0], _LEAST_SHARE * trunks)
    try:
        reserve, uniform_trunks = _best_reserve(network, designer)
        if plan is None:
            saves = designer.trunks(designer.uniform().sizes) - uniform_trunks
        else:
            saves = trunks - _trunks_in_trials(
                with_reserve(network, reserve), designer, sizes, plan, trunks - least
            )
    except ComputationError:
        return None  # no design with a reserve was found, so there is none to recommend
    if saves < least:
        return None
    return {"reserve": reserve, "saves": saves}


def _best_reserve(network: NetworkSystem, designer: Designer) -> tuple[int, int]:
    """The reserve that needs the fewest trunks when every group has one blocking, and those trunks."""
    trunks = {}
    for reserve in _RESERVES:
        rival = designer.for_network(with_reserve(network, reserve))
        trunks[reserve] = rival.trunks(rival.uniform().sizes)
    return min(trunks.items(), key=lambda item: item[1])


def _trunks_in_trials(
    reserved: NetworkSystem,
    designer: Designer,
    sizes: np.ndarray,
    plan: Plan,
    most: float,
) -> int:
    """What the network with a reserve needs. It is not simulated if even the equations ask for more than `most`."""
    rival = designer.for_network(reserved)
    found = rival.design().sizes
    found[rival.groups :] = sizes[
        rival.groups :
    ]  # the senders that were needed to recover
    if rival.trunks(found) <= most:
        found = Search(rival, Checker(reserved, rival, plan)).roughly(found)
    return rival.trunks(found)
