"""How the groups' states go together, to first order in the traffic that links them. See docs/refined.md.

Times are in holding times. A group's being full is split into a slow and a fast mode.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.resources import occupy
from teletraffic.analytic.overload.state import Congestion, Flows
from teletraffic.compiled import kernel, routine, step
from teletraffic.formulas.erlang import loss
from teletraffic.model.arrays import NetworkArrays, Record, Records, record

_RAREST = 1e-10  # a group that is full less often than this has the modes of one that is
_PROBE = 3.0  # where the two modes are exact: a rate like those of retrials and of other groups' slow modes
_PAIR = ("f8", 2)
_GROUP = record(
    load="f8",
    full="f8",  # the probability, in the Erlang group that carries as much
    node=_PAIR,  # each mode's rate of decay, less 1
    weight=_PAIR,  # its share of the variance of being full, over `node`
    spread="f8",  # what being full leaves unexplained of the variance of the trunks busy, in the same units
    drive=_PAIR,  # its covariance with the load offered, over the variance of being full
    pull="f8",  # load that retrials would add if the group stayed full
    echo="f8",  # shift in log odds, for each unit of a stream's own share in that
)


class Coupling(NamedTuple):
    overflow: np.ndarray  # [k, g]: erlangs more on g while k is full
    shared: np.ndarray  # [k, g]: erlangs that go from k straight on to g
    together: np.ndarray  # [k, g]: the covariance of being full, over both variances
    groups: Records


def new_coupling(groups: int) -> Coupling:
    return Coupling(*np.zeros((3, groups, groups)), np.zeros(groups, _GROUP))  # type: ignore[call-arg]


@step
def full(state: Congestion, group: int) -> float:
    return state.blocked[state.first_level[group]]


@step
def told_by_refusal(state: Congestion, group: int, refused: float) -> float:
    """How much likelier the group is to be full, given a refusal that has this probability and that it would cause."""
    return 0.0 if refused == 0 else min(max(full(state, group) / refused, 0.0), 1.0) * (1 - refused)


@step
def note_overflow(state: Congestion, coupling: Coupling, source: int, told: float, group: int, erlangs: float) -> None:
    variance = full(state, source) * (1 - full(state, source))
    if source != group and variance != 0:
        coupling.overflow[source, group] += erlangs * told / variance


@step
def odds_after(state: Congestion, group: int, need: int, shift: float, overflow: float) -> float:
    """The factor on the odds that moves a call's blocking by its variance, times `shift` plus `overflow`.

    The links count the load that a group admits. A call that must leave a reserve meets all that its source offers.
    """
    chance = state.blocked[state.first_level[group] + need - 1]
    shift += overflow * (1 - full(state, group)) / max(1 - chance, 0.05 * (1 - full(state, group)), 1e-9)
    return max(1 + (1 - chance) * shift, 0.02) / max(1 - chance * shift, 0.1)


@step
def retrial_gain(net: NetworkArrays, flows: Flows, p: int) -> float:
    """The further attempts that follow from each one that is kept from getting through."""
    answer = net.nodes[net.pairs[p].destination].answer
    return answer * net.retry / max(1 - net.retry + net.retry * flows.pairs[p].through * answer, 1e-6)


@kernel
def couple(net: NetworkArrays, state: Congestion, flows: Flows, coupling: Coupling) -> None:
    """From the flows and the links noted with them, overwrite `together` and the groups' records."""
    for g in range(len(net.groups)):
        admitted = _carried(state, flows, g) / max(1 - full(state, g), 1e-9)
        _find_modes(coupling.groups[g], net.groups[g].trunks, admitted)
    for g in range(len(net.groups)):
        for k in range(g):
            linked = (
                coupling.overflow[k, g] or coupling.overflow[g, k] or coupling.shared[k, g] or coupling.shared[g, k]
            )
            usable = coupling.groups[k].load and coupling.groups[g].load
            coupling.together[k, g] = coupling.together[g, k] = (
                _link(state, coupling, k, g) if linked and usable else 0.0
            )
    if net.retry:
        attempts = fresh = 0.0
        for p in range(len(net.pairs)):
            attempts, fresh = attempts + flows.pairs[p].attempts, fresh + net.pairs[p].rate
        for g in range(len(net.groups)):
            _hear_retrials(
                coupling.groups[g], net.groups[g].trunks, net.holding / net.retry_delay * fresh / max(attempts, 1e-300)
            )


@kernel
def congest_groups(net: NetworkArrays, flows: Flows, before: Congestion, after: Congestion, coupling: Coupling) -> None:
    """Each group's load rises or falls in a straight line with its trunks busy."""
    for g in range(len(net.groups)):
        group, trunks, free = coupling.groups[g], net.groups[g].trunks, max(1 - full(before, g), 1e-9)
        tilt = 0.0
        if group.spread:
            mean = group.weight[0] + group.weight[1]
            excess = group.drive[0] * (1 / group.node[0] - mean) + group.drive[1] * (1 / group.node[1] - mean)
            excess = max(excess / (group.load * group.spread), -0.5)  # in a large group, the peakedness less 1
            tilt = excess / (1 + excess) / group.load
        busy_if_free = (_carried(before, flows, g) - trunks * (1 - free)) / free
        occupy(net, flows, after, g, tilt, max(min(busy_if_free, trunks - 1), 0.0))


@step
def _carried(state: Congestion, flows: Flows, group: int) -> float:
    carried = 0.0
    for level in range(state.first_level[group], state.first_level[group + 1]):
        carried += flows.offered[level] * (1 - state.blocked[level])
    return carried


@step
def _find_modes(group: Record, trunks: float, load: float) -> None:
    """Gauss's two-point rule for the spectrum of an Erlang group, from three moments and one Laplace transform."""
    group.drive[0] = group.drive[1] = group.spread = group.echo = group.load = 0.0
    if load < 1e-9 or trunks < 1 or load > 1e3 * trunks:
        return
    lost = loss(trunks, load)
    idle, variance = _idle_trunks(trunks, load, lost)
    group.load, group.full = load, max(lost, _RAREST)
    below, two_below = idle / (load * (1 - lost)), variance / (load * load * group.full * (1 - lost))
    group.node[0], group.node[1], group.weight[0], group.weight[1] = 1 / below, 1 / below, below, 0.0
    if two_below - below * below < 1e-5 * two_below or trunks == 1:  # the other mode is too faint to be found
        return
    # The moments 0 to 3 of the spectrum, once it is divided by x²(x + s).
    probe = _PROBE + max(math.sqrt(load) - math.sqrt(trunks), 0.0) ** 2  # overload makes every mode faster
    s, second = 1 + probe, (_recently_full(trunks, load, probe) - lost) / (probe * (1 - lost))
    first, third = (below - second) / s, 1 - s * second
    zeroth = (two_below - first) / s
    product = max(third * first - second * second, 1e-300) / max(zeroth * second - first * first, 1e-300)
    half_sum = (third + product * first) / second / 2
    fast = half_sum + math.sqrt(max(half_sum * half_sum - product, 1e-12))
    slow = product / fast
    share = (1 - below * slow) / (fast - slow)
    if 0 < slow < fast and 0 < share < below:
        group.node[0], group.node[1], group.weight[0], group.weight[1] = slow, fast, below - share, share
        group.spread = two_below - below * below


@step
def _idle_trunks(trunks: float, load: float, lost: float) -> tuple[float, float]:
    """Their mean and variance. The closed forms cancel in deep overload, where the sums are short."""
    if load < 2 * trunks or trunks < 16:
        idle = trunks - load * (1 - lost)
        return idle, load * (1 - lost - lost * idle)
    chance, idle, mean, square = lost, 0, 0.0, 0.0
    while chance > 1e-19:
        chance, idle = chance * (trunks - idle) / load, idle + 1
        mean, square = mean + chance * idle, square + chance * idle * idle
    return mean, square - mean * mean


@step
def _recently_full(trunks: float, load: float, rate: float) -> float:
    """The chance that a full group was also full an exponential time ago."""
    steps, step_up = int(min(trunks, 8 * math.sqrt(trunks))), load / (load + rate)
    for k in range(steps, 0, -1):
        step_up = load / (load + rate + (trunks - k) * (1 - step_up))
    return rate / (rate + trunks * (1 - step_up))


@step
def _link(state: Congestion, coupling: Coupling, k: int, g: int) -> float:
    """Returns `together`, and adds what each group does to the other's `drive`."""
    one, other = coupling.groups[k], coupling.groups[g]
    one_free, other_free = max(1 - full(state, k), 1e-9), max(1 - full(state, g), 1e-9)
    shared = coupling.shared[k, g] + coupling.shared[g, k]
    in_series = shared / ((1 - one.full) * (1 - other.full))
    # The covariance of each one's load with the other's being full.
    on_other = full(state, k) * (coupling.overflow[k, g] * one_free - shared / other_free)
    on_one = full(state, g) * (coupling.overflow[g, k] * other_free - shared / one_free)
    total = _beyond_first_order(one, other, shared)
    for i in range(2):
        for j in range(2):
            x, y = one.node[i], other.node[j]
            overflows = (coupling.overflow[k, g] * x * (y + 1) + coupling.overflow[g, k] * y * (x + 1)) / (x + y + 2)
            part = one.weight[i] * other.weight[j] * (overflows + in_series)
            total += part
            other.drive[j] += on_other * part
            one.drive[i] += on_one * part
    return total


@step
def _beyond_first_order(one: Record, other: Record, shared: float) -> float:
    """Groups with the share ρ of their calls in common are like one group seen at two times that far apart.

    So a mode that decays at the rate γ keeps ρ^γ of its variance, and like groups with all in common are one.
    """
    free = (1 - one.full) * (1 - other.full)
    carried, total = math.sqrt(one.load * other.load * free), 0.0
    for i in range(2 if shared > 0 else 0):
        x, y = one.node[i], other.node[i]
        whole = math.sqrt(max(one.weight[i] * x * other.weight[i] * y, 0.0) / (one.full * other.full * free))
        counted = one.weight[i] * (other.weight[0] + other.weight[1]) + other.weight[i] * (
            one.weight[0] + one.weight[1]
        )
        total += max(whole - counted * carried / free / 2, 0.0) * min(shared / carried, 1.0) ** max(
            2.0, 1 + (x + y) / 2
        )
    return total


@step
def _hear_retrials(group: Record, trunks: float, decay: float) -> None:
    """The callers whom a group has refused come back while it is still likely to be full."""
    if not group.load:
        return
    variance, memory, response = group.full * (1 - group.full), 0.0, 0.0
    for j in range(2):
        memory += group.weight[j] * group.node[j] * decay / (group.node[j] + 1 + decay)
        response += group.weight[j] * (group.node[j] + 1) * variance / (group.node[j] + 1 + decay)
    # It is the load while the group is full that is refused, and that is above the mean by the drive.
    swell = (1 - group.full) / group.load
    linked = max(1 + swell * (group.drive[0] + group.drive[1]), 0.1)
    group.echo = memory * linked / max(1 - group.pull * (response + swell * memory), 0.1)
    refused = linked + swell * group.pull * group.echo
    bend = _bend(trunks // 1, group.load, decay) if group.full > _RAREST else 1.0
    if trunks % 1 and group.full > _RAREST:
        bend += trunks % 1 * (_bend(trunks // 1 + 1, group.load, decay) - bend)
    for j in range(2):
        heard = group.node[j] * decay * refused + (group.node[j] + 1) * variance * group.pull * group.echo
        group.drive[j] += bend * group.pull * group.weight[j] * heard / (group.node[j] + 1 + decay)


@routine
def _bend(trunks: float, load: float, decay: float) -> float:
    """What retrials do to the group's being full, over what the best straight line through them would do.

    They are likeliest when the group is nearly full. Their rate with n busy goes as the chance, `recent`, that it
    was full an exponential time ago. A load that is added with n busy counts by the chance of n or fewer.
    """
    first = max(min(load, trunks) - 9 * math.sqrt(trunks), 0.0) // 1
    chance, recent, step_up = 1.0, 1.0, 1.0
    total = n = nn = u = nu = weight = weighted_n = weighted_u = 0.0
    for k in range(int(trunks - first)):
        total, n, nn, u, nu = (
            total + chance,
            n + chance * k,
            nn + chance * k * k,
            u + chance * recent,
            nu + chance * k * recent,
        )
        weight, weighted_n, weighted_u = weight + total, weighted_n + total * k, weighted_u + total * recent
        step_up = load / (load + decay + (first + k) * (1 - step_up))
        chance, recent = chance * load / (first + k + 1), recent / step_up
    straight = (nu - n * u / total) / (nn - n * n / total) * (weighted_n - weight * n / total)
    bend = (weighted_u - weight * u / total) / straight
    return bend if 0 < bend < 1e6 else 1.0
