"""How two groups' states go together, to first order in the traffic that links them.

See "Two groups" in docs/refined.md. Times are in holding times.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.state import Congestion
from teletraffic.analytic.refined.modes import (
    LEAST_SHARE,
    MODES,
    PROBE,
    TINY,
    Limits,
    admits,
    limits_of,
    memory_at,
    refuses,
)
from teletraffic.analytic.refined.retrials import with_retrials
from teletraffic.compiled import kernel, step
from teletraffic.model.records import Record, Records
from teletraffic.system.arrays import NetworkArrays

# A first-order shift could take a probability past 0 or 1. These keep it inside, and bite only where the shift is
# already too large to be trusted.
_LEAST_BLOCKED = 0.02  # a call's history leaves at least this share of its blocking
_LEAST_ADMITTED = 0.1  # and at least this share of its chance of a trunk
# Refusals and overflow are differences of shares near 1. Where they are rarer than this, what they tell fades away.
# Otherwise their rounding would keep the iteration from settling.
_RAREST_REFUSAL = 1e-6


class Coupling(NamedTuple):
    """The matrices and the modes are by limit."""

    retry: float  # the model's own probability, which a step of a transient alters in its arrays
    limits: Limits
    overflow: np.ndarray  # [k, g]: erlangs more on g while k is reached
    shared: np.ndarray  # [k, g]: erlangs that go from k straight on to g
    together: (
        np.ndarray
    )  # [k, g]: the covariance of their being reached, over both variances
    modes: Records


def new_coupling(net: NetworkArrays, state: Congestion) -> Coupling:
    limits = limits_of(net, state)
    count = len(limits.group)
    overflow, shared, together = np.zeros((3, count, count))
    return Coupling(
        net.retry, limits, overflow, shared, together, np.zeros(count, MODES)
    )


@step
def told_by_refusal(
    state: Congestion, coupling: Coupling, limit: int, refused: float
) -> float:
    """How much likelier the limit is to be reached, given a refusal that has this probability and that it causes."""
    share = refuses(state, coupling.limits, limit) / max(refused, _RAREST_REFUSAL)
    return min(max(share, 0.0), 1.0) * (1 - refused)


@step
def note_overflow(
    state: Congestion,
    coupling: Coupling,
    source: int,
    told: float,
    limit: int,
    erlangs: float,
) -> None:
    chance = refuses(state, coupling.limits, source)
    if coupling.limits.group[source] != coupling.limits.group[limit] and chance < 1:
        coupling.overflow[source, limit] += (
            erlangs * told / (max(chance, _RAREST_REFUSAL) * (1 - chance))
        )


@step
def shift_after_passing(
    state: Congestion, coupling: Coupling, passed: int, limit: int
) -> float:
    """For calls that have just come in under the limit `passed`."""
    return -refuses(state, coupling.limits, passed) * coupling.together[passed, limit]


@step
def odds_after(
    state: Congestion, coupling: Coupling, limit: int, shift: float, gain: float
) -> float:
    """The factor on the odds of blocking for calls with one history.

    Their blocking moves by its variance times `shift`, and then by their retrials, of which `gain` come back for
    each refusal.
    """
    chance = refuses(state, coupling.limits, limit)
    shift = with_retrials(coupling.modes[limit], shift, gain, 1 - chance)
    return max(1 + (1 - chance) * shift, _LEAST_BLOCKED) / max(
        1 - chance * shift, _LEAST_ADMITTED
    )


@kernel
def link_groups(state: Congestion, coupling: Coupling) -> None:
    """From the modes and the traffic that links them, overwrite `together` and add to the drives."""
    overflow, shared, modes = coupling.overflow, coupling.shared, coupling.modes
    for g in range(len(modes)):
        for k in range(g):
            linked = overflow[k, g] or overflow[g, k] or shared[k, g] or shared[g, k]
            together = (
                _link(state, coupling, k, g)
                if linked and modes[k].load and modes[g].load
                else 0.0
            )
            coupling.together[k, g] = together
            coupling.together[g, k] = together
    for limit in range(len(coupling.limits.for_alternates), len(modes)):
        _nest(state, coupling, limit)


@step
def _link(state: Congestion, coupling: Coupling, k: int, g: int) -> float:
    """Returns K of docs/refined.md, and adds what each does to the other's drive."""
    one, other, limits = coupling.modes[k], coupling.modes[g], coupling.limits
    to_other, to_one = coupling.overflow[k, g], coupling.overflow[g, k]
    shared = coupling.shared[k, g] + coupling.shared[g, k]
    in_series = shared / ((1 - one.full) * (1 - other.full))

    # The covariance of each one's load with the other's refusing: overflow raises it, and shared calls lower it.
    one_admits, other_admits = admits(state, limits, k), admits(state, limits, g)
    on_other = refuses(state, limits, k) * (
        to_other * one_admits - shared / other_admits
    )
    on_one = refuses(state, limits, g) * (to_one * other_admits - shared / one_admits)

    total = _beyond_first_order(one, other, shared)
    for i in range(2):
        for j in range(2):
            overflows = (
                to_other * one.decay[i] * other.rate[j]
                + to_one * other.decay[j] * one.rate[i]
            )
            part = (
                one.weight[i]
                * other.weight[j]
                * (overflows / (one.rate[i] + other.rate[j]) + in_series)
            )
            total += part
            other.drive[j] += on_other * part
            one.drive[i] += on_one * part
    return total


@step
def _nest(state: Congestion, coupling: Coupling, reserve: int) -> None:
    """A group that is full is also into its reserve, so whatever goes with the one goes in part with the other."""
    limits, together = coupling.limits, coupling.together
    top = limits.group[reserve]
    if not (coupling.modes[top].load and coupling.modes[reserve].load):
        return
    to_top = admits(state, limits, reserve) / admits(state, limits, top)
    # The group stays in its reserve for longer than it stays full.
    longer = memory_at(coupling.modes[reserve], PROBE) / max(
        memory_at(coupling.modes[top], PROBE), TINY
    )
    to_reserve = min(
        longer
        * refuses(state, limits, top)
        / max(refuses(state, limits, reserve), LEAST_SHARE),
        1.0,
    )
    for other in range(len(together)):
        with_top, with_reserve = together[top, other], together[reserve, other]
        together[top, other] = together[other, top] = with_top + to_top * with_reserve
        together[reserve, other] = together[other, reserve] = (
            with_reserve + to_reserve * with_top
        )


@step
def _beyond_first_order(one: Record, other: Record, shared: float) -> float:
    """Groups with the share ρ of their calls in common are like one group seen at two times that far apart.

    So a mode that decays at the rate γ keeps ρ^γ of its variance, and like groups with all in common are one.
    """
    if shared <= 0:
        return 0.0
    free = (1 - one.full) * (1 - other.full)
    carried = math.sqrt(one.load * other.load * free)
    in_common = min(shared / carried, 1.0)
    one_weight = one.weight[0] + one.weight[1]
    other_weight = other.weight[0] + other.weight[1]
    total = 0.0
    for i in range(2):
        x, y = one.decay[i], other.decay[i]
        whole = math.sqrt(
            max(one.weight[i] * x * other.weight[i] * y, 0.0)
            / (one.full * other.full * free)
        )
        counted = (
            (one.weight[i] * other_weight + other.weight[i] * one_weight)
            * carried
            / free
            / 2
        )
        power = max(
            2.0, 1 + (x + y) / 2
        )  # the first power of ρ is what `_link` has counted
        total += max(whole - counted, 0.0) * in_common**power
    return total
