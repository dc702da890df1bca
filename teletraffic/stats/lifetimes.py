"""The mean of a lifetime without memory, from runs of which some were stopped before it ended."""

from __future__ import annotations

import math

from scipy import special

from teletraffic.stats.intervals import CONFIDENCE


def lifetime(watched: float, exits: int) -> dict[str, float]:
    """With Garwood's interval for the count of exits. With no exit there is only a lower bound, which is one-sided."""
    tail = (1 - CONFIDENCE) / (2 if exits else 1)
    low = watched / special.gammainccinv(exits + 1, tail)
    high = watched / special.gammaincinv(exits, tail) if exits else math.inf
    return {
        "lifetime": watched / exits if exits else math.nan,
        "lifetime_ci": (high - low) / 2 if exits else math.nan,
        "lifetime_low": float(low),
        "lifetime_high": float(high),
        "exits": exits,
        "watched": watched,
    }
