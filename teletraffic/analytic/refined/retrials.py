"""Callers whom a group has refused come back while it is still likely to be full.

See "Retrials" in docs/refined.md. Times are in holding times. A stream's *gain* at a group is the number of further
attempts that come to the group from each one that it refuses.
"""

from __future__ import annotations

import math

from teletraffic.analytic.overload.state import Flows
from teletraffic.analytic.refined.modes import RAREST, TINY, memory_at
from teletraffic.compiled import kernel, routine, step
from teletraffic.model.records import Record, Records
from teletraffic.system.arrays import NetworkArrays

# Retrials that breed retrials make a geometric series, which diverges if they feed themselves. It is cut off at ten
# times its first term; a group that is so persistent is congested, and its mean load says as much.
_LEAST_ESCAPE = 0.1
_LEAST_LOAD_WHILE_FULL = (
    0.1  # as a share of the mean load; a first-order estimate could be negative
)
_LEAST_GIVING_UP = 1e-6  # with a retry probability of 1 and no way through, the attempts would be endless


@step
def further_attempts(net: NetworkArrays, flows: Flows, retry: float, p: int) -> float:
    """The pair's attempts that follow from each one that is kept from getting through."""
    answer = net.nodes[net.streams[p].destination].answer
    return (
        answer
        * retry
        / max(1 - retry + retry * flows.pairs[p].through * answer, _LEAST_GIVING_UP)
    )


@step
def _repeated(modes: Record, gain: float, admitted: float) -> float:
    """The factor by which a stream's refusals grow, since a retrial that is refused tries again in its turn."""
    return 1 / max(1 - gain * modes.memory * admitted, _LEAST_ESCAPE)


@step
def add_pull(modes: Record, erlangs: float, gain: float, admitted: float) -> None:
    """Note a stream of so many erlangs, of which the group admits this share."""
    modes.pull += erlangs * gain * _repeated(modes, gain, admitted)


@step
def with_retrials(modes: Record, shift: float, gain: float, admitted: float) -> float:
    """The shift in a stream's blocking, given that for its first attempts and the share that the group admits."""
    return (shift + gain * (modes.memory + modes.crowding)) * _repeated(
        modes, gain, admitted
    )


@kernel
def find_memories(
    net: NetworkArrays, flows: Flows, retry: float, every_limit: Records
) -> float:
    """Overwrite each limit's `memory`. Returns the rate at which the callers who wait to retry dwindle."""
    attempts = ended = 0.0
    for p in range(len(net.streams)):
        completion = (
            flows.pairs[p].through * net.nodes[net.streams[p].destination].answer
        )
        attempts += flows.pairs[p].attempts
        ended += flows.pairs[p].attempts * (1 - retry + retry * completion)
    rate = net.holding / net.retry_delay * ended / max(attempts, TINY)
    for modes in every_limit:
        modes.memory = memory_at(modes, rate)
    return rate


@kernel
def add_retrial_drives(every_limit: Records, rate: float) -> None:
    """From each limit's `pull`, set its `crowding` and add to its drive."""
    for modes in every_limit:
        if modes.load and modes.pull:
            _add_drive(modes, rate)


@step
def _add_drive(modes: Record, rate: float) -> None:
    trunks = modes.trunks
    variance = modes.full * (1 - modes.full)
    response = 0.0  # of being full, to a load that dies away at this rate
    for j in range(2):
        response += modes.weight[j] * modes.rate[j] * variance / (modes.rate[j] + rate)
    # It is the load while the group is full that is refused, and that is above the mean by the drive.
    while_full = 1 + (1 - modes.full) * (modes.drive[0] + modes.drive[1]) / modes.load
    while_full = max(while_full, _LEAST_LOAD_WHILE_FULL)
    retrial_drive = (
        modes.pull
        * modes.memory
        * while_full
        / max(1 - modes.pull * response, _LEAST_ESCAPE)
    )
    modes.crowding = response * retrial_drive

    bend = 1.0
    if modes.full > RAREST:
        bend = _bend(trunks // 1, modes.load, rate)
        if trunks % 1:
            bend += trunks % 1 * (_bend(trunks // 1 + 1, modes.load, rate) - bend)
    for j in range(2):
        source = (
            modes.decay[j] * rate * while_full
            + modes.rate[j] * variance * retrial_drive
        )
        modes.drive[j] += (
            bend * modes.pull * modes.weight[j] * source / (modes.rate[j] + rate)
        )


@routine
def _bend(trunks: float, load: float, rate: float) -> float:
    """What retrials do to the group's being full, over what the best straight line through them would do.

    They are likeliest when the group is nearly full. Their rate with n busy goes as the chance, `recent`, that it
    was full an exponential time ago. A load that is added with n busy counts by the chance of n or fewer.
    """
    lowest = (
        max(min(load, trunks) - 9 * math.sqrt(trunks), 0.0) // 1
    )  # nine standard deviations down
    chance = recent = step_up = 1.0
    # Sums weighted by the chance of n busy, for the straight line...
    total = sum_n = sum_n_squared = sum_recent = sum_n_recent = 0.0
    # ...and by the chance of n or fewer, for the effect.
    effect = effect_of_n = effect_of_recent = 0.0
    for n in range(int(trunks - lowest)):
        total += chance
        sum_n += chance * n
        sum_n_squared += chance * n * n
        sum_recent += chance * recent
        sum_n_recent += chance * n * recent
        effect += total
        effect_of_n += total * n
        effect_of_recent += total * recent
        step_up = load / (load + rate + (lowest + n) * (1 - step_up))
        chance *= load / (lowest + n + 1)
        recent /= step_up
    slope = (sum_n_recent - sum_n * sum_recent / total) / (
        sum_n_squared - sum_n * sum_n / total
    )
    bend = (effect_of_recent - effect * sum_recent / total) / (
        slope * (effect_of_n - effect * sum_n / total)
    )
    return (
        bend if 0 < bend < 1e6 else 1.0
    )  # a group of one or two trunks has no line to fit
