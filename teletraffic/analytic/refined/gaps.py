"""Call gaps, when callers who are gapped try again soon. See "Call gaps" in docs/refined.md.

A gate is shut for the gap after each call that it passes, and then open until the next call comes. Callers who retry
soon spend their attempts while it is still shut, so it stays open for longer than Poisson calls would leave it.
"""

from __future__ import annotations

import math

from teletraffic.analytic.overload.resources import close_gates
from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.compiled import kernel, step
from teletraffic.system.arrays import NetworkArrays

_HALVINGS = 53  # the bits of a float
_MANY_CALLERS = 200  # beyond this, two moments of their number are as good as its law


@kernel
def congest_gates(
    net: NetworkArrays, flows: Flows, retry: float, after: Congestion
) -> None:
    """Overwrite the share of calls that each gate finds too soon."""
    close_gates(net, flows, after)
    for gate in range(len(net.gates)):
        gap = net.gates[gate].gap
        if retry and flows.gate_calls[gate] * gap > 0:
            after.gapped[gate] = _share_gapped(
                flows.gate_calls[gate] * gap, retry, gap / net.retry_delay
            )


@step
def _share_gapped(attempts: float, retry: float, retry_rate: float) -> float:
    """Bisect for the share that leaves the gate open for as long as its callers would. Rates are per gap."""
    # Callers who wait to retry build up during a gap. Their mean over it falls short of the last value by this share.
    giving_up = (1 - retry) * retry_rate
    shortfall = (
        0.5
        if giving_up < 1e-6
        else 1 / giving_up - math.exp(-giving_up) / -math.expm1(-giving_up)
    )

    low, high = max(1 - 1 / attempts, 0.0), 1.0
    for _ in range(_HALVINGS):
        gapped = (low + high) / 2
        open_time = 1 / (attempts * (1 - gapped)) - 1
        fresh = attempts * (1 - retry * gapped)
        # Of the retrials in one cycle, some are the call that passes. The rest tell how many were waiting.
        passing = 1 - fresh * open_time
        refused = retry * gapped / (1 - gapped) - passing
        waiting = max(refused / retry_rate + passing * shortfall, 0.0)
        if open_time < _time_to_next_call(fresh, retry_rate, waiting):
            low = gapped
        else:
            high = gapped
    return low


@step
def _time_to_next_call(fresh: float, retry_rate: float, waiting: float) -> float:
    """The mean, if the number of callers who wait to retry is Poisson with the mean `waiting`."""
    if waiting > _MANY_CALLERS:
        rate = fresh + waiting * retry_rate
        return (1 + waiting * (retry_rate / rate) ** 2) / rate
    chance = math.exp(-waiting)
    time = chance / fresh
    callers = 0
    while callers < waiting or chance > 1e-17:
        callers += 1
        chance *= waiting / callers
        time += chance / (fresh + callers * retry_rate)
    return time
