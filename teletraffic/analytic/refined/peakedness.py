"""A group's load as a line in its trunks busy. See "Peakedness" in docs/refined.md."""

from __future__ import annotations

import numpy as np

from teletraffic.analytic.refined.modes import FAST, SLOW
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record, Records

# These bound the peakedness less 1. At -1 the line would be upright, and the group
# would never vary. With no upper bound, each call would bring another, without end.
_SMOOTHEST = -0.5
_PEAKIEST = 9.0


@kernel
def find_slopes(modes: Records, busy: np.ndarray, slopes: Records) -> None:
    """Overwrite `slopes`, from the drives and from each group's mean trunks `busy`.

    A line is centred on the mean trunks busy while its limit is not reached, so that
    the slope does not change the mean load admitted.
    """
    for number in range(len(modes)):
        limit = modes[number]
        slope = slopes[limit.group]
        tilt = _tilt(limit)
        if number < len(slopes):
            centre = (busy[number] - limit.trunks * limit.blocking) / limit.admitted
            slope.tilt = tilt
            slope.centre = max(min(centre, limit.trunks - 1), 0.0)
        else:
            # An overloaded group is so seldom below its reserve that its own mean says
            # little of those times. Use the Erlang group that stands for them.
            centre = limit.load - limit.trunks * limit.full / (1 - limit.full)
            slope.alternate_tilt = tilt
            slope.alternate_centre = centre
            slope.reserve_from = limit.trunks


@step
def _tilt(limit: Record) -> float:
    """Return the share of the mean load that each busy trunk adds."""
    if limit.unexplained == 0:
        return 0.0
    total_weight = limit.weight[SLOW] + limit.weight[FAST]
    slow = limit.drive[SLOW] * (1 / limit.extra_decay[SLOW] - total_weight)
    fast = limit.drive[FAST] * (1 / limit.extra_decay[FAST] - total_weight)
    # This is the covariance of the load with the trunks busy, over their variance. In a
    # large group, that is the peakedness less 1.
    excess = (slow + fast) / (limit.load * limit.unexplained)
    excess = min(max(excess, _SMOOTHEST), _PEAKIEST)
    return excess / (1 + excess) / limit.load
