"""Whether a small trunk reserve would let a network meet its targets with fewer trunks."""

from __future__ import annotations

from typing import Any

import numpy as np

from teletraffic.analytic.overload.dimensioning import MOST_POLISHED, Designer
from teletraffic.errors import ComputationError
from teletraffic.model.network import Network
from teletraffic.simulation.plan import Plan
from teletraffic.studies.design.checks import Checker
from teletraffic.studies.design.networks import with_reserve
from teletraffic.studies.design.search import Search

# The best reserve grows only slowly with a group's size, and one that is near it does almost as well.
_RESERVES = (1, 2, 4)
# Two searches of one network differ by up to about this many modules, or this share of the trunks. Less is no saving.
_LEAST_SAVING = 2
_LEAST_SHARE = 0.01


def reserve_advice(network: Network, designer: Designer, sizes: np.ndarray, plan: Plan | None) -> dict[str, Any] | None:
    """The `reserve` and about how many trunks it `saves`, or None if it would not help or the model has its own.

    With a `plan`, the design with a reserve is put through the same trials as gave `sizes` without one. Otherwise
    the equations alone compare the two, with one blocking for every group.
    """
    if not network._has_alternatives or network._arrays.groups["reserve"].any() or designer.groups > MOST_POLISHED:
        return None
    networks = {reserve: with_reserve(network, reserve) for reserve in _RESERVES}
    designers = {reserve: designer.for_network(each) for reserve, each in networks.items()}
    try:
        rough = {reserve: each.trunks(each.uniform().sizes) for reserve, each in designers.items()}
    except ComputationError:
        return None  # with a reserve, the equations find no design at all
    reserve = min(rough, key=lambda each: rough[each])
    rival = designers[reserve]
    trunks = designer.trunks(sizes)
    least = max(_LEAST_SAVING * designer.modules[0], _LEAST_SHARE * trunks)
    if plan is None:
        saves = designer.trunks(designer.uniform().sizes) - rough[reserve]
    else:
        reserved = rival.design().sizes
        reserved[rival.groups :] = sizes[rival.groups :]  # the senders that were needed to recover
        if trunks - rival.trunks(reserved) >= least:
            reserved = Search(rival, Checker(networks[reserve], rival, plan)).roughly(reserved)
        saves = trunks - rival.trunks(reserved)
    if saves < least:
        return None
    return {"reserve": reserve, "saves": saves}
