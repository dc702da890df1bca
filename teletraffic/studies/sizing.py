"""How many trunks a network needs."""

from __future__ import annotations

import numpy as np

from teletraffic.analytic.overload.equations import Equations
from teletraffic.formulas.erlang import fewest_trunks
from teletraffic.model.network import Network


def trunks_by_group(network: Network, blocking: float) -> np.ndarray:
    """For each group alone, the fewest trunks that lose at most `blocking` of its first-routed traffic."""
    equations = Equations(network._arrays)
    equations.find_flows()
    offered = np.add.reduceat(equations.flows.offered, equations.given.first_level[:-1])
    return fewest_trunks(offered[: len(network._spec.trunk_groups)], blocking)
