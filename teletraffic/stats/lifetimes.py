"""The mean of an exponential lifetime, from runs that may be stopped before it ends."""

from __future__ import annotations

import math

from scipy import special

from teletraffic.stats.intervals import CONFIDENCE


def lifetime(watched: float, exits: int) -> dict[str, float]:
    """Estimate the mean lifetime from the total time watched and the exits seen in it.

    The limits come from the exact interval of Garwood (1936) for a Poisson count. With
    no exit there is no estimate, but only a lower limit, which is one-sided.
    """
    if exits == 0:
        mean = math.nan
        low = watched / special.gammainccinv(1, 1 - CONFIDENCE)
        high = math.inf
        ci = math.nan
    else:
        tail = (1 - CONFIDENCE) / 2
        mean = watched / exits
        low = watched / special.gammainccinv(exits + 1, tail)
        high = watched / special.gammaincinv(exits, tail)
        ci = (high - low) / 2
    return {
        "lifetime": mean,
        "lifetime_ci": ci,
        "lifetime_low": float(low),
        "lifetime_high": float(high),
        "exits": exits,
        "watched": watched,
    }
