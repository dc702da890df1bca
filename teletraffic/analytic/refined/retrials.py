"""Callers whom a group has refused come back while it is still likely to be full.

See "Retrials" in docs/refined.md. Times are in holding times. A stream's *gain* at a
group is the number of further attempts that come to the group from each one that it
refuses. `table_retrials` and `route_retrials` find the gains.
"""

from __future__ import annotations

import math

from teletraffic.analytic.refined.modes import (
    FAST,
    MODE_COUNT,
    RAREST,
    SLOW,
    TINY,
    memory_at,
)
from teletraffic.compiled import kernel, routine, step
from teletraffic.model.records import Record, Records

# Retrials that breed retrials make a geometric series, which may diverge. It is cut off
# at ten times its first term. A group that is so persistent is congested, and its mean
# load shows that.
_LEAST_ESCAPE = 0.1
# As a share of the mean load. A first-order estimate could be negative.
_LEAST_LOAD_WHILE_FULL = 0.1
# With a retry probability of 1 and no way through, the attempts would be endless.
_LEAST_GIVING_UP = 1e-6
_DEVIATIONS = 9  # how far below the likeliest state the sums of `_bend` start
_LARGEST_BEND = 1e6  # a larger one comes of a line that could not be fitted


@step
def further_attempts(flow: Record, retry: float) -> float:
    """Return the attempts that follow from each that is kept from getting through.

    `flow` is the stream's row of `Flows.pairs`.
    """
    ending = max(1 - retry + retry * flow.through * flow.answer, _LEAST_GIVING_UP)
    return flow.answer * retry / ending


@step
def add_retrial_load(limit: Record, erlangs: float, gain: float) -> None:
    """Add to a limit's `retrial_load`, for calls that offer it so many erlangs."""
    limit.retrial_load += erlangs * gain * _repeats(limit, gain, limit.admitted)


@step
def shift_with_retrials(limit: Record, shift: float, gain: float) -> float:
    """Return the shift in a stream's blocking, given that of its first attempts."""
    first_retrials = gain * (limit.memory + limit.crowding)
    return (shift + first_retrials) * _repeats(limit, gain, 1 - limit.blocking)


@step
def _repeats(limit: Record, gain: float, admitted: float) -> float:
    """Return the factor by which refusals grow, as refused retrials try yet again."""
    return 1 / max(1 - gain * limit.memory * admitted, _LEAST_ESCAPE)


@kernel
def find_memories(
    flows: Records, retry: float, retry_rate: float, modes: Records
) -> float:
    """Overwrite each limit's `memory`. Return how fast the waiting callers dwindle.

    `flows` are `Flows.pairs`. Each caller tries again at `retry_rate`, but some of them
    fail and go on waiting.
    """
    attempts = 0.0
    last_attempts = 0.0
    for flow in flows:
        completion = flow.through * flow.answer
        attempts += flow.attempts
        last_attempts += flow.attempts * (1 - retry + retry * completion)
    rate = retry_rate * last_attempts / max(attempts, TINY)
    for limit in modes:
        limit.memory = memory_at(limit, rate)
    return rate


@kernel
def add_retrial_drives(modes: Records, rate: float) -> None:
    """From each limit's `retrial_load`, overwrite its `crowding` and add to its drive.

    `rate` is that at which waiting callers dwindle.
    """
    for limit in modes:
        if limit.load == 0 or limit.retrial_load == 0:
            continue
        variance = limit.full * (1 - limit.full)
        response = 0.0  # of being full, to a load that dies away at this rate
        for j in range(MODE_COUNT):
            decay_rate = limit.decay_rate[j]
            response += limit.weight[j] * decay_rate * variance / (decay_rate + rate)

        # What is refused is the load while the group is full, which the drive raises.
        drive = limit.drive[SLOW] + limit.drive[FAST]
        while_full = 1 + (1 - limit.full) * drive / limit.load
        while_full = max(while_full, _LEAST_LOAD_WHILE_FULL)
        escape = max(1 - limit.retrial_load * response, _LEAST_ESCAPE)
        retrial_drive = limit.retrial_load * limit.memory * while_full / escape
        limit.crowding = response * retrial_drive

        bend = 1.0
        if limit.full > RAREST:
            whole_trunks = limit.trunks // 1
            fraction = limit.trunks - whole_trunks
            bend = _bend(whole_trunks, limit.load, rate)
            if fraction > 0:
                bend += fraction * (_bend(whole_trunks + 1, limit.load, rate) - bend)
        for j in range(MODE_COUNT):
            own = limit.extra_decay[j] * rate * while_full
            fed_back = limit.decay_rate[j] * variance * retrial_drive
            scale = bend * limit.retrial_load * limit.weight[j]
            limit.drive[j] += scale * (own + fed_back) / (limit.decay_rate[j] + rate)


@routine
def _bend(trunks: float, load: float, rate: float) -> float:
    """Return the effect of retrials on being full, over that of a line fitted to them.

    Retrials are likeliest when the group is nearly full. With n trunks busy, their rate
    goes as `recent`, the chance that it was full an exponential time ago. A load that
    is added with n busy counts by the chance of n or fewer.
    """
    lowest = max(min(load, trunks) - _DEVIATIONS * math.sqrt(trunks), 0.0) // 1
    chance = 1.0  # of `lowest + n` busy; like `recent`, it is not normalised
    recent = 1.0
    rises = 1.0
    # These sums are weighted by the chance of n busy, for the least-squares line.
    total = 0.0
    sum_n = 0.0
    sum_n_squared = 0.0
    sum_recent = 0.0
    sum_n_recent = 0.0
    # These are weighted by the chance of n or fewer, for the effect.
    effect = 0.0
    effect_of_n = 0.0
    effect_of_recent = 0.0

    n = 0.0
    while lowest + n < trunks:
        total += chance
        sum_n += chance * n
        sum_n_squared += chance * n * n
        sum_recent += chance * recent
        sum_n_recent += chance * n * recent
        effect += total
        effect_of_n += total * n
        effect_of_recent += total * recent
        rises = load / (load + rate + (lowest + n) * (1 - rises))
        chance *= load / (lowest + n + 1)
        recent /= rises
        n += 1

    if n < 2:  # no line can be fitted to one point
        return 1.0
    covariance = sum_n_recent - sum_n * sum_recent / total
    slope = covariance / (sum_n_squared - sum_n * sum_n / total)
    true_effect = effect_of_recent - effect * sum_recent / total
    bend = true_effect / (slope * (effect_of_n - effect * sum_n / total))
    return bend if 0 < bend < _LARGEST_BEND else 1.0
