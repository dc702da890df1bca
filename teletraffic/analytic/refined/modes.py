"""How long a trunk group remembers being full. See "One group" in docs/refined.md.

A *limit* is an occupancy at which a group refuses calls. Every group has one at full,
and a group with a reserve has a second, lower one for alternate-routed calls. Whether a
limit is reached is split into a slow and a fast *mode*, each of which decays
exponentially. Times are in holding times.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.compiled import kernel, step
from teletraffic.formulas.blocking import loss
from teletraffic.model.records import Record, Records, record
from teletraffic.system.arrays import NetworkArrays

TINY = 1e-300  # keeps 0 / 0 at 0
LEAST_SHARE = 1e-9  # the floor of a probability that is divided by
RAREST = 1e-10  # a group that is full less often than this has the modes of one that is
# The two modes are exact at this rate, which is like those of retrials and of other
# groups' slow modes.
PROBE = 3.0

_LEAST_LOAD = 1e-9  # erlangs; an idle group has no modes
# Erlangs a trunk. Beyond this a group is simply full, and rounding hides its moments.
_DEEPEST_OVERLOAD = 1e3
# A second mode with less of the variance than this cannot be told from rounding.
_FAINTEST_MODE = 1e-5
_LEAST_DISCRIMINANT = 1e-12  # so that rounding cannot merge the two modes
_FEW_TRUNKS = 16  # below this, the moments of the idle trunks are always in closed form
_NEGLIGIBLE = 1e-19  # a probability that adds nothing to those moments
_DEVIATIONS = 8  # how far below full the continued fraction starts

SLOW = 0
FAST = 1
MODE_COUNT = 2
BY_MODE = ("f8", MODE_COUNT)

# One limit.
MODES = record(
    group="u4",
    blocking="f8",  # the probability that the limit is reached
    admitted="f8",  # that it is not, with a floor that makes it safe to divide by
    # The Erlang group that stands for the trunks below the limit:
    trunks="f8",
    load="f8",  # 0 where there are no modes
    full="f8",  # its probability of being full
    extra_decay=BY_MODE,  # x: the mode's decay rate there, less 1
    weight=BY_MODE,  # w: its share of the variance of being full, over x
    unexplained="f8",  # Σw/x - (Σw)²: the variance of trunks busy, beyond being full
    # The limit itself:
    pace="f8",  # 1, or less where calls go on into a reserve
    decay_rate=BY_MODE,  # 1 + x × pace
    drive=BY_MODE,  # the covariance with the load, over the variance of being full
    # For `sticky`: the erlangs that would leave, for a unit rise in log blocking.
    mobile_load="f8",
    # For `retrials`:
    memory="f8",  # the correlation of being full now, and when a refused caller retries
    retrial_load="f8",  # what retrials would add to the load, if the group stayed full
    crowding="f8",  # what other callers' retrials add to `memory`
)


class Limits(NamedTuple):
    """How the limits are numbered. Limit g is group g's being full; reserves follow."""

    group: np.ndarray  # by limit
    level: np.ndarray  # by limit: its place in `Congestion.blocked`
    for_alternates: np.ndarray  # by group: the limit that alternate-routed calls meet

    def met_at(self, groups: np.ndarray, alternate: np.ndarray) -> np.ndarray:
        """Return the limit met in each group, by calls that are `alternate` or not."""
        return np.where(alternate, self.for_alternates[groups], groups)


def limits_of(net: NetworkArrays, given: Congestion) -> Limits:
    """Return the numbering of a network's limits."""
    groups = np.arange(len(net.groups))
    reserved = np.flatnonzero(net.groups["reserve"])
    for_alternates = groups.copy()
    for_alternates[reserved] = len(groups) + np.arange(len(reserved))
    reserve_levels = given.first_level[reserved] + net.groups["reserve"][reserved]
    return Limits(
        group=np.concatenate([groups, reserved]),
        level=np.concatenate([given.first_level[:-1], reserve_levels]),
        for_alternates=for_alternates,
    )


def reset_modes(given: Congestion, limits: Limits, modes: Records) -> None:
    """Overwrite `modes` with each limit's group and blocking, and 0 for the rest."""
    blocking = given.blocked[limits.level]
    modes.view(np.uint8).fill(0)
    modes["group"] = limits.group
    modes["blocking"] = blocking
    modes["admitted"] = np.maximum(1 - blocking, LEAST_SHARE)


def find_modes(
    net: NetworkArrays,
    given: Congestion,
    flows: Flows,
    busy: np.ndarray,
    limits: Limits,
    modes: Records,
) -> None:
    """Fill in the modes of limits that have been reset.

    A group's are those of the Erlang group that has as many trunks `busy` on average.
    """
    at_full = modes[: len(net.groups)]
    at_full["trunks"] = net.groups["trunks"]
    at_full["load"] = busy / at_full["admitted"]
    at_full["pace"] = 1
    if len(modes) > len(at_full):
        _stand_in_for_reserves(
            net.groups, limits.level, given.blocked, flows.offered, modes
        )
    _fit_modes(modes)


@step
def memory_at(modes: Record, rate: float) -> float:
    """Return the correlation of a limit's being reached now, and a random time later.

    The time is exponential, with this rate.
    """
    memory = 0.0
    for j in range(MODE_COUNT):
        share = modes.weight[j] * modes.extra_decay[j]
        memory += share * rate / (modes.decay_rate[j] + rate)
    return memory


@kernel
def _stand_in_for_reserves(
    groups: Records,
    levels: np.ndarray,
    blocked: np.ndarray,
    offered: np.ndarray,
    modes: Records,
) -> None:
    """Overwrite the `trunks`, `load` and `pace` of the reserves' limits."""
    for limit in range(len(groups), len(modes)):
        reserve = modes[limit]
        group = groups[reserve.group]
        top = modes[reserve.group]
        level = levels[limit]

        # Below its reserve, a group is offered the alternate-routed calls as well.
        reserve.trunks = group.trunks - group.reserve
        reserve.load = top.load
        for lower in range(levels[reserve.group] + 1, level + 1):
            reserve.load += offered[lower] * (reserve.blocking - top.blocking)

        # First-routed calls carry it on into the reserve, so it stays at the limit for
        # longer. Its spells below are as they were, so the modes slow down in the ratio
        # by which the limit has become likelier.
        above = blocked[level - 1]
        chance_without = (reserve.blocking - above) / max(1 - above, LEAST_SHARE)
        reserve.pace = min(max(chance_without / max(reserve.blocking, TINY), 0.0), 1.0)


@kernel
def _fit_modes(every_limit: Records) -> None:
    """From each limit's `trunks`, `load` and `pace`, overwrite its modes."""
    for modes in every_limit:
        trunks = modes.trunks
        load = modes.load
        if load < _LEAST_LOAD or trunks < 1 or load > _DEEPEST_OVERLOAD * trunks:
            modes.load = 0.0
        else:
            lost = loss(trunks, load)
            modes.full = max(lost, RAREST)
            idle, variance = _idle_trunks(trunks, load, lost)
            total_weight = idle / (load * (1 - lost))  # Σw
            slowness = variance / (load * load * modes.full * (1 - lost))  # Σw/x

            # One mode matches Σw and Σwx = 1. A second is needed to match Σw/x too.
            modes.extra_decay[SLOW] = 1 / total_weight
            modes.extra_decay[FAST] = 1 / total_weight
            modes.weight[SLOW] = total_weight
            unexplained = slowness - total_weight * total_weight
            if trunks > 1 and unexplained >= _FAINTEST_MODE * slowness:
                _split_mode(modes, lost, slowness, unexplained)

        for j in range(MODE_COUNT):
            modes.decay_rate[j] = 1 + modes.extra_decay[j] * modes.pace


@step
def _split_mode(
    modes: Record, lost: float, slowness: float, unexplained: float
) -> None:
    """Replace a single mode by two, unless rounding makes nonsense of them.

    This is Gauss's two-point rule for the spectrum of an Erlang group, from three of
    its moments and from its Laplace transform at one rate.
    """
    total_weight = modes.weight[SLOW]
    overload = max(math.sqrt(modes.load) - math.sqrt(modes.trunks), 0.0)
    probe = PROBE + overload * overload  # overload makes every mode faster

    # These are the moments 0 to 3 of the spectrum, divided by x²(x + 1 + probe).
    recently_full = _recently_full(modes.trunks, modes.load, probe)
    second = (recently_full - lost) / (probe * (1 - lost))
    first = (total_weight - second) / (1 + probe)
    zeroth = (slowness - first) / (1 + probe)
    third = 1 - (1 + probe) * second

    # The two x are the roots of the quadratic that is orthogonal under those moments.
    numerator = max(third * first - second * second, TINY)
    product = numerator / max(zeroth * second - first * first, TINY)
    half_sum = (third + product * first) / second / 2
    fast = half_sum + math.sqrt(max(half_sum * half_sum - product, _LEAST_DISCRIMINANT))
    slow = product / fast

    fast_weight = (1 - total_weight * slow) / (fast - slow)
    if 0 < slow < fast and 0 < fast_weight < total_weight:
        modes.extra_decay[SLOW] = slow
        modes.extra_decay[FAST] = fast
        modes.weight[SLOW] = total_weight - fast_weight
        modes.weight[FAST] = fast_weight
        modes.unexplained = unexplained


@step
def _idle_trunks(trunks: float, load: float, lost: float) -> tuple[float, float]:
    """Return the mean and the variance of the idle trunks in an Erlang group."""
    if load < 2 * trunks or trunks < _FEW_TRUNKS:
        mean = trunks - load * (1 - lost)
        return mean, load * (1 - lost - lost * mean)

    # In deep overload the closed forms cancel, but the sums are short.
    chance = lost
    idle = 0.0
    mean = 0.0
    mean_square = 0.0
    while chance > _NEGLIGIBLE:
        chance *= (trunks - idle) / load
        idle += 1
        mean += chance * idle
        mean_square += chance * idle * idle
    return mean, mean_square - mean * mean


@step
def _recently_full(trunks: float, load: float, rate: float) -> float:
    """Return the chance that a full Erlang group was also full an exponential time ago.

    It is a continued fraction in `rises`: the chance that the group gains a call on
    balance before such a time is over.
    """
    idle = math.floor(min(trunks, _DEVIATIONS * math.sqrt(trunks)))
    rises = load / (load + rate)
    while idle > 0:
        rises = load / (load + rate + (trunks - idle) * (1 - rises))
        idle -= 1
    return rate / (rate + trunks * (1 - rises))
