"""A group's load as a straight line in its trunks busy. See "Peakedness" in docs/refined.md."""

from __future__ import annotations

import numpy as np

from teletraffic.analytic.overload.state import Congestion
from teletraffic.analytic.refined.coupling import Coupling
from teletraffic.analytic.refined.modes import Limits, admits
from teletraffic.compiled import kernel, step
from teletraffic.model.arrays import NetworkArrays, Record, Records

_SMOOTHEST = -0.5  # the least peakedness, less 1. At -1 the line would be upright, and the group would never vary


@kernel
def find_slopes(net: NetworkArrays, state: Congestion, busy: np.ndarray, coupling: Coupling, slopes: Records) -> None:
    """Overwrite `slopes`, from the drives and each group's mean trunks `busy`."""
    for g in range(len(net.groups)):
        slope = slopes[g]
        slope.tilt = _tilt(coupling.modes[g])
        slope.centre = _busy_if_admitted(net, state, coupling.limits, g, busy[g])
        reserve = coupling.limits.for_alternates[g]
        if reserve != g:
            slope.reserve_from = net.groups[g].trunks - net.groups[g].reserve
            slope.alternate_tilt = _tilt(coupling.modes[reserve])
            slope.alternate_centre = _busy_if_admitted(net, state, coupling.limits, reserve, busy[g])


@step
def _tilt(modes: Record) -> float:
    if not modes.spread:
        return 0.0
    # The covariance of the load with the trunks busy, over their variance: in a large group, the peakedness less 1.
    mean = modes.weight[0] + modes.weight[1]
    covariance = modes.drive[0] * (1 / modes.decay[0] - mean) + modes.drive[1] * (1 / modes.decay[1] - mean)
    excess = max(covariance / (modes.load * modes.spread), _SMOOTHEST)
    return excess / (1 + excess) / modes.load


@step
def _busy_if_admitted(net: NetworkArrays, state: Congestion, limits: Limits, limit: int, busy: float) -> float:
    """The mean number busy while the limit is not reached, from the mean over all time."""
    group = limits.group[limit]
    trunks = net.groups[group].trunks
    above = 0.0
    for level in range(state.first_level[group], limits.level[limit] + 1):
        busy -= trunks * (state.blocked[level] - above)
        above = state.blocked[level]
        trunks -= 1
    return max(min(busy / admits(state, limits, limit), trunks), 0.0)
