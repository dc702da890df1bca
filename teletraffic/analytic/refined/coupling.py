"""How two groups' states go together, to first order in the traffic that links them.

See "Two groups" in docs/refined.md. Times are in holding times. The steps take limits
as their rows of `Coupling.modes`.

A call's history moves its blocking at a limit by a *shift*, which is in units of the
variance of that limit's being reached.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.state import Congestion
from teletraffic.analytic.refined.modes import (
    FAST,
    LEAST_SHARE,
    MODE_COUNT,
    MODES,
    PROBE,
    SLOW,
    TINY,
    Limits,
    limits_of,
    memory_at,
    reset_modes,
)
from teletraffic.analytic.refined.retrials import shift_with_retrials
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record, Records
from teletraffic.system.arrays import NetworkArrays

# A first-order shift could take a probability past 0 or 1. These keep it inside, and
# act only where the shift is already too large to be trusted.
_LEAST_BLOCKED = 0.02  # a call's history leaves at least this share of its blocking
_LEAST_ADMITTED = 0.1  # and at least this share of its chance of a trunk
# Refusals and overflow are differences of shares near 1. Where they are rarer than
# this, their effect fades away, or rounding would keep the iteration from settling.
RAREST_REFUSAL = 1e-6


class Coupling(NamedTuple):
    """What links a network's groups. The modes and the matrices are by limit."""

    limits: Limits
    modes: Records
    overflow: np.ndarray  # [k, g]: λ, the erlangs more on g while k is reached
    shared: np.ndarray  # [k, g]: v, the erlangs that go from k straight on to g
    dependence: np.ndarray  # [k, g]: K, their covariance over both their variances


def new_coupling(net: NetworkArrays, given: Congestion) -> Coupling:
    """Return a coupling that is all 0."""
    limits = limits_of(net, given)
    count = len(limits.group)
    return Coupling(
        limits=limits,
        modes=np.zeros(count, MODES),
        overflow=np.zeros((count, count)),
        shared=np.zeros((count, count)),
        dependence=np.zeros((count, count)),
    )


def reset_coupling(given: Congestion, coupling: Coupling) -> None:
    """Make the coupling ready for an unlinked pass to note the links in it."""
    reset_modes(given, coupling.limits, coupling.modes)
    coupling.overflow.fill(0)
    coupling.shared.fill(0)


def link_groups(coupling: Coupling) -> None:
    """From the modes and the links, overwrite `dependence` and add to the drives."""
    _link_limits(
        coupling.overflow, coupling.shared, coupling.modes, coupling.dependence
    )
    groups = len(coupling.limits.for_alternates)
    if len(coupling.modes) > groups:
        _nest_reserves(groups, coupling.modes, coupling.dependence)


@step
def evidence_of_refusal(limit: Record, refused: float) -> float:
    """Return how much likelier it is that a limit is reached, given a refusal.

    The refusal has the probability `refused`, and the limit is one of its causes.
    """
    to_blame = limit.blocking / max(refused, RAREST_REFUSAL)
    return min(max(to_blame, 0.0), 1.0) * (1 - refused)


@step
def overflow_from(
    source: Record, evidence: float, target: Record, erlangs: float
) -> float:
    """Return the load that some calls add to `target` while `source` is reached.

    They offer so many erlangs on average, and come after a refusal that gives this
    evidence of `source`.
    """
    blocking = source.blocking
    if source.group == target.group or blocking >= 1:
        return 0.0
    return erlangs * evidence / (max(blocking, RAREST_REFUSAL) * (1 - blocking))


@step
def odds_after(limit: Record, shift: float, gain: float) -> float:
    """Return the factor on the odds of blocking, for calls with this shift.

    Their retrials shift it further. `gain` of them come back for each refusal.
    """
    blocking = limit.blocking
    shift = shift_with_retrials(limit, shift, gain)
    blocked = max(1 + (1 - blocking) * shift, _LEAST_BLOCKED)
    admitted = max(1 - blocking * shift, _LEAST_ADMITTED)
    return blocked / admitted


@kernel
def _link_limits(
    overflow: np.ndarray, shared: np.ndarray, modes: Records, dependence: np.ndarray
) -> None:
    """Overwrite `dependence` off its diagonal, and add to the drives."""
    for g in range(len(modes)):
        for k in range(g):
            one = modes[k]
            other = modes[g]
            to_other = overflow[k, g]
            to_one = overflow[g, k]
            in_common = shared[k, g] + shared[g, k]
            total = 0.0
            is_linked = to_other != 0 or to_one != 0 or in_common != 0
            if is_linked and one.load > 0 and other.load > 0:
                total = _beyond_first_order(one, other, in_common)
                total = _add_first_order(one, other, to_one, to_other, in_common, total)
            dependence[k, g] = total
            dependence[g, k] = total


@step
def _add_first_order(
    one: Record,
    other: Record,
    to_one: float,
    to_other: float,
    shared: float,
    total: float,
) -> float:
    """Return `total` plus K of docs/refined.md, and add to both limits' drives.

    Each limit gets so many erlangs more while the other is reached.
    """
    in_series = shared / ((1 - one.full) * (1 - other.full))
    # The covariance of each one's load with the other's being reached. Overflow raises
    # it, and shared calls lower it.
    on_other = one.blocking * (to_other * one.admitted - shared / other.admitted)
    on_one = other.blocking * (to_one * other.admitted - shared / one.admitted)

    for i in range(MODE_COUNT):
        for j in range(MODE_COUNT):
            outwards = to_other * one.extra_decay[i] * other.decay_rate[j]
            inwards = to_one * other.extra_decay[j] * one.decay_rate[i]
            overflows = (outwards + inwards) / (one.decay_rate[i] + other.decay_rate[j])
            term = one.weight[i] * other.weight[j] * (overflows + in_series)
            total += term
            other.drive[j] += on_other * term
            one.drive[i] += on_one * term
    return total


@step
def _beyond_first_order(one: Record, other: Record, shared: float) -> float:
    """Return what K lacks where two groups have much of their traffic in common.

    With the share ρ in common, they are like one group seen at two times, between which
    that share of its calls is left. So a mode that decays at the rate γ keeps ρ^γ of
    its variance, and like groups with all their calls in common act as one.
    """
    if shared <= 0:
        return 0.0
    both_free = (1 - one.full) * (1 - other.full)
    variances = one.full * other.full * both_free
    carried = math.sqrt(one.load * other.load * both_free)
    in_common = min(shared / carried, 1.0)
    one_weight = one.weight[SLOW] + one.weight[FAST]
    other_weight = other.weight[SLOW] + other.weight[FAST]

    total = 0.0
    for i in range(MODE_COUNT):
        x = one.extra_decay[i]
        y = other.extra_decay[i]
        whole = math.sqrt(max(one.weight[i] * x * other.weight[i] * y, 0.0) / variances)
        weights = one.weight[i] * other_weight + other.weight[i] * one_weight
        counted = weights * carried / both_free / 2
        power = max(2.0, 1 + (x + y) / 2)  # the first order has the first power of ρ
        total += max(whole - counted, 0.0) * in_common**power
    return total


@kernel
def _nest_reserves(groups: int, modes: Records, dependence: np.ndarray) -> None:
    """Add to `dependence` what each group's two limits pass on to each other.

    A group that is full is also into its reserve, so whatever goes with the one goes in
    part with the other.
    """
    for limit in range(groups, len(modes)):
        reserve = modes[limit]
        group = reserve.group
        top = modes[group]
        if top.load == 0 or reserve.load == 0:
            continue
        to_top = reserve.admitted / top.admitted
        # The group stays in its reserve for longer than it stays full.
        longer = memory_at(reserve, PROBE) / max(memory_at(top, PROBE), TINY)
        to_reserve = min(
            longer * top.blocking / max(reserve.blocking, LEAST_SHARE), 1.0
        )

        for other in range(len(modes)):
            with_top = dependence[group, other]
            with_reserve = dependence[limit, other]
            dependence[group, other] = with_top + to_top * with_reserve
            dependence[other, group] = dependence[group, other]
            dependence[limit, other] = with_reserve + to_reserve * with_top
            dependence[other, limit] = dependence[limit, other]
