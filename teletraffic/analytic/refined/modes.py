"""How long one trunk group remembers that it was full. See "One group" in docs/refined.md.

Times are in holding times. A *limit* is an occupancy at which a group refuses calls. Every group has one at full, and
a group with a reserve has a second, lower one for alternate-routed calls. That a limit is reached is split into a slow
and a fast mode, each of which decays exponentially.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.compiled import kernel, step
from teletraffic.formulas.erlang import loss
from teletraffic.model.records import Record, Records, record
from teletraffic.system.arrays import NetworkArrays

TINY = 1e-300  # keeps 0 / 0 at 0
LEAST_SHARE = 1e-9  # the floor of a probability that is divided by; it bites only on a group that is always full
RAREST = 1e-10  # a group that is full less often than this has the modes of one that is
_LEAST_LOAD = 1e-9  # erlangs; an idle group has no modes
_DEEPEST_OVERLOAD = 1e3  # erlangs a trunk; beyond this a group is simply full, and its moments are lost to rounding
_FAINTEST_MODE = 1e-5  # a second mode with less of the variance than this cannot be told from rounding
PROBE = 3.0  # where the two modes are exact: a rate like those of retrials and of other groups' slow modes

_BY_MODE = ("f8", 2)
MODES = record(
    trunks="f8",  # below the limit
    load="f8",  # of the Erlang group that stands for them; 0 where there are no modes
    full="f8",  # the probability, in that Erlang group
    decay=_BY_MODE,  # x: the mode's rate of decay in that Erlang group, less 1
    rate=_BY_MODE,  # its rate of decay here: 1 + x, or less for a reserve
    weight=_BY_MODE,  # w: its share of the variance of being full, over x
    spread="f8",  # what being full leaves unexplained of the variance of the trunks busy, in the same units
    drive=_BY_MODE,  # the mode's covariance with the load offered, over the variance of being full
    footloose="f8",  # erlangs of sticky routes that would leave, for each unit rise in the log of its refusals
    memory="f8",  # the correlation between being full now, and when a caller who is refused now tries again
    pull="f8",  # load that retrials would add if the group stayed full
    crowding="f8",  # what other callers' retrials add to `memory`, as a caller who retries finds it
)


class Limits(NamedTuple):
    """Limit g is group g's being full. The reserves' limits follow."""

    group: np.ndarray  # by limit
    level: np.ndarray  # by limit: its place in `Congestion.blocked`
    for_alternates: np.ndarray  # by group: the limit that alternate-routed calls meet


def limits_of(net: NetworkArrays, state: Congestion) -> Limits:
    groups = np.arange(len(net.groups))
    reserved = np.flatnonzero(net.groups["reserve"])
    for_alternates = groups.copy()
    for_alternates[reserved] = len(groups) + np.arange(len(reserved))
    reserve_levels = state.first_level[reserved] + net.groups["reserve"][reserved]
    return Limits(
        np.r_[groups, reserved],
        np.r_[state.first_level[:-1], reserve_levels],
        for_alternates,
    )


@step
def limit_for(limits: Limits, group: int, alternate: bool) -> int:
    return limits.for_alternates[group] if alternate else group


@step
def refuses(state: Congestion, limits: Limits, limit: int) -> float:
    """The probability that the limit is reached."""
    return state.blocked[limits.level[limit]]


@step
def admits(state: Congestion, limits: Limits, limit: int) -> float:
    """The probability that it is not. Safe to divide by."""
    return max(1 - refuses(state, limits, limit), LEAST_SHARE)


@step
def memory_at(modes: Record, rate: float) -> float:
    """The correlation between the limit's being reached now, and an exponential time later."""
    memory = 0.0
    for j in range(2):
        memory += modes.weight[j] * modes.decay[j] * rate / (modes.rate[j] + rate)
    return memory


@kernel
def find_modes(
    net: NetworkArrays,
    state: Congestion,
    flows: Flows,
    busy: np.ndarray,
    limits: Limits,
    modes: Records,
) -> None:
    """Fill in the modes, which must be all 0. Each group's are those of the Erlang group with as many trunks `busy`."""
    for g in range(len(net.groups)):
        load = busy[g] / admits(state, limits, g)
        _find_modes(modes[g], net.groups[g].trunks, load)
        _set_rates(modes[g], 1.0)
        reserve = limits.for_alternates[g]
        if reserve == g:
            continue
        # Below its reserve, a group is an Erlang group that is offered the alternate-routed calls as well...
        level = limits.level[reserve]
        for lower in range(limits.level[g] + 1, level + 1):
            load += flows.offered[lower] * (
                state.blocked[level] - state.blocked[limits.level[g]]
            )
        _find_modes(modes[reserve], net.groups[g].trunks - net.groups[g].reserve, load)
        # ...but first-routed calls carry it on into the reserve, so it stays at that limit for longer. Its spells
        # below the limit are as they were, so the modes slow down as the chance of the limit goes up.
        above = state.blocked[level - 1]
        chance_without = (state.blocked[level] - above) / max(1 - above, LEAST_SHARE)
        _set_rates(
            modes[reserve],
            min(max(chance_without / max(state.blocked[level], TINY), 0.0), 1.0),
        )


@step
def _set_rates(modes: Record, pace: float) -> None:
    for j in range(2):
        modes.rate[j] = 1 + modes.decay[j] * pace


@step
def _find_modes(modes: Record, trunks: float, load: float) -> None:
    """Gauss's two-point rule for the spectrum of an Erlang group, from three moments and one Laplace transform."""
    modes.trunks = trunks
    if load < _LEAST_LOAD or trunks < 1 or load > _DEEPEST_OVERLOAD * trunks:
        return
    lost = loss(trunks, load)
    idle, variance = _idle_trunks(trunks, load, lost)
    modes.load = load
    modes.full = max(lost, RAREST)
    total_weight = idle / (load * (1 - lost))  # Σ w
    slowness = variance / (load * load * modes.full * (1 - lost))  # Σ w / x
    _set_modes(modes, 1 / total_weight, 1 / total_weight, total_weight, 0.0)
    spread = slowness - total_weight * total_weight
    if spread < _FAINTEST_MODE * slowness or trunks == 1:
        return

    # The moments 0 to 3 of the spectrum, once it is divided by x²(x + 1 + probe).
    probe = (
        PROBE + max(math.sqrt(load) - math.sqrt(trunks), 0.0) ** 2
    )  # overload makes every mode faster
    second = (_recently_full(trunks, load, probe) - lost) / (probe * (1 - lost))
    first = (total_weight - second) / (1 + probe)
    zeroth = (slowness - first) / (1 + probe)
    third = 1 - (1 + probe) * second

    # The two decays are the roots of the quadratic that is orthogonal under those moments.
    product = max(third * first - second * second, TINY) / max(
        zeroth * second - first * first, TINY
    )
    half_sum = (third + product * first) / second / 2
    fast = half_sum + math.sqrt(
        max(half_sum * half_sum - product, 1e-12)
    )  # rounding must not merge the roots
    slow = product / fast
    fast_weight = (1 - total_weight * slow) / (fast - slow)
    if 0 < slow < fast and 0 < fast_weight < total_weight:
        _set_modes(modes, slow, fast, total_weight - fast_weight, fast_weight)
        modes.spread = spread


@step
def _set_modes(
    modes: Record, slow: float, fast: float, slow_weight: float, fast_weight: float
) -> None:
    modes.decay[0] = slow
    modes.decay[1] = fast
    modes.weight[0] = slow_weight
    modes.weight[1] = fast_weight


@step
def _idle_trunks(trunks: float, load: float, lost: float) -> tuple[float, float]:
    """Their mean and variance. The closed forms cancel in deep overload, where the sums are short."""
    if load < 2 * trunks or trunks < 16:
        mean = trunks - load * (1 - lost)
        return mean, load * (1 - lost - lost * mean)
    chance = lost
    idle = 0
    mean = square = 0.0
    while chance > 1e-19:
        chance *= (trunks - idle) / load
        idle += 1
        mean += chance * idle
        square += chance * idle * idle
    return mean, square - mean * mean


@step
def _recently_full(trunks: float, load: float, rate: float) -> float:
    """The chance that a full group was also full an exponential time ago: a continued fraction."""
    depth = int(
        min(trunks, 8 * math.sqrt(trunks))
    )  # eight standard deviations below full
    step_up = load / (load + rate)
    for idle in range(depth, 0, -1):
        step_up = load / (load + rate + (trunks - idle) * (1 - step_up))
    return rate / (rate + trunks * (1 - step_up))
