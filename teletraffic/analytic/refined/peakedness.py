"""A group's load as a straight line in its trunks busy. See "Peakedness" in docs/refined.md."""

from __future__ import annotations

import numpy as np

from teletraffic.analytic.overload.state import Congestion
from teletraffic.analytic.refined.coupling import Coupling
from teletraffic.analytic.refined.modes import Limits, admits, refuses
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record, Records
from teletraffic.system.arrays import NetworkArrays

_SMOOTHEST = -0.5  # the least peakedness, less 1. At -1 the line would be upright, and the group would never vary
_PEAKIEST = 9.0  # the greatest, less 1. With no limit, each call would bring another and the load would have no bound


@kernel
def find_slopes(
    net: NetworkArrays,
    state: Congestion,
    busy: np.ndarray,
    coupling: Coupling,
    slopes: Records,
) -> None:
    """Overwrite `slopes`, from the drives and each group's mean trunks `busy`."""
    for g in range(len(net.groups)):
        slope = slopes[g]
        slope.tilt = _tilt(coupling.modes[g])
        slope.centre = _busy_unless_full(
            net.groups[g].trunks, state, coupling.limits, g, busy[g]
        )
        reserve = coupling.limits.for_alternates[g]
        if reserve != g:
            slope.reserve_from = net.groups[g].trunks - net.groups[g].reserve
            slope.alternate_tilt = _tilt(coupling.modes[reserve])
            slope.alternate_centre = _busy_below_reserve(coupling.modes[reserve])


@step
def _tilt(modes: Record) -> float:
    if not modes.spread:
        return 0.0
    # The covariance of the load with the trunks busy, over their variance: in a large group, the peakedness less 1.
    mean = modes.weight[0] + modes.weight[1]
    covariance = modes.drive[0] * (1 / modes.decay[0] - mean) + modes.drive[1] * (
        1 / modes.decay[1] - mean
    )
    excess = min(max(covariance / (modes.load * modes.spread), _SMOOTHEST), _PEAKIEST)
    return excess / (1 + excess) / modes.load


@step
def _busy_unless_full(
    trunks: float, state: Congestion, limits: Limits, group: int, busy: float
) -> float:
    """The mean number busy while the group is not full, from the mean over all time."""
    mean = (busy - trunks * refuses(state, limits, group)) / admits(
        state, limits, group
    )
    return max(min(mean, trunks - 1), 0.0)


@step
def _busy_below_reserve(modes: Record) -> float:
    """The same for the Erlang group that stands for the trunks below a reserve.

    An overloaded group is so seldom there that its mean over all time would not tell.
    """
    return modes.load - modes.trunks * modes.full / (1 - modes.full)
