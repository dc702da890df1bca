"""Call gaps, when gapped callers soon try again. See "Call gaps" in docs/refined.md.

A gate is shut for the gap after each call that it passes, and then open until the next
call comes. Callers who retry soon spend their attempts while it is still shut, so it
stays open for longer than Poisson calls would leave it. Times are in gaps.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.analytic.overload import resources
from teletraffic.analytic.overload.resources import NEGLIGIBLE_TERM
from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Records
from teletraffic.system.arrays import NetworkArrays

_HALVINGS = 53  # the bits of a float
_MANY_CALLERS = 200  # beyond this, two moments of their number are as good as its law
_SLOWEST_GIVING_UP = 1e-6  # below this `_shortfall` would cancel, so take its limit


def congest_gates(
    net: NetworkArrays, flows: Flows, retry: float, after: Congestion
) -> None:
    """Overwrite the share of calls that each gate finds too soon."""
    resources.congest_gates(net, flows, after)
    if retry > 0:
        _allow_for_retrials(
            net.gates, flows.gates, retry, net.retry_delay, after.gapped
        )


@kernel
def _allow_for_retrials(
    gates: Records, flows: Records, retry: float, retry_delay: float, gapped: np.ndarray
) -> None:
    """Overwrite `gapped`, for each gate that has both a gap and calls."""
    for number in range(len(gates)):
        gap = gates[number].gap
        attempts = flows[number].calls * gap
        if attempts > 0:
            gapped[number] = _share_gapped(attempts, retry, gap / retry_delay)


@step
def _share_gapped(attempts: float, retry: float, retry_rate: float) -> float:
    """Bisect for the share that leaves the gate open as long as its callers would."""
    shortfall = _shortfall((1 - retry) * retry_rate)
    low = max(1 - 1 / attempts, 0.0)
    high = 1.0
    for _ in range(_HALVINGS):
        gapped = (low + high) / 2
        open_time = 1 / (attempts * (1 - gapped)) - 1
        fresh = attempts * (1 - retry * gapped)
        # Of the retrials in one cycle, some are the call that passes. The number that
        # are refused shows how many callers were waiting.
        passing = 1 - fresh * open_time
        refused = retry * gapped / (1 - gapped) - passing
        waiting = max(refused / retry_rate + passing * shortfall, 0.0)
        if open_time < _time_to_next_call(fresh, retry_rate, waiting):
            low = gapped
        else:
            high = gapped
    return low


@step
def _shortfall(giving_up: float) -> float:
    """Return how far the waiting callers' mean over a gap is below their last number.

    They build up during the gap, while each gives up at this rate. The result is a
    share of their rise.
    """
    if giving_up < _SLOWEST_GIVING_UP:
        return 0.5
    return 1 / giving_up - math.exp(-giving_up) / -math.expm1(-giving_up)


@step
def _time_to_next_call(fresh: float, retry_rate: float, waiting: float) -> float:
    """Return its mean, if the callers who wait to retry are Poisson with this mean."""
    if waiting > _MANY_CALLERS:
        rate = fresh + waiting * retry_rate
        return (1 + waiting * (retry_rate / rate) ** 2) / rate
    chance = math.exp(-waiting)
    time = chance / fresh
    callers = 0
    while callers < waiting or chance > NEGLIGIBLE_TERM:
        callers += 1
        chance *= waiting / callers
        time += chance / (fresh + callers * retry_rate)
    return time
