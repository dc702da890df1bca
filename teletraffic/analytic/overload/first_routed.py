"""The traffic that each trunk group would be offered if no call were blocked."""

from __future__ import annotations

import numpy as np

from teletraffic.analytic.overload.equations import Equations
from teletraffic.system.network import NetworkSystem


def first_routed_erlangs(network: NetworkSystem) -> np.ndarray:
    """Return the erlangs by trunk group."""
    equations = Equations(network.arrays)
    equations.find_flows()
    return equations.offered()[: network.arrays.trunk_groups]
