"""Every use of random numbers, by name, so that no two draw the same from a seed."""

from __future__ import annotations

import enum
from typing import NamedTuple

import numpy as np


@enum.unique
class Purpose(enum.IntEnum):
    """What random numbers are for. To change a number changes what a seed gives."""

    REPLICATIONS = 0  # of `simulate`, of a transient, and of a sojourn in a regime
    RUNS_FROM_FULL = 1  # that look for a second regime during a warm-up
    RATE_BALANCE = 5  # Zobel and White's warm-up rule
    SERIES_RULES = 6  # the other published warm-up rules
    SETTLING = 10  # the ensemble that finds a warm-up
    SLITHER_SPREADS = 19  # the spreads that slithers start from
    SLITHER_ENVELOPE = 20
    SLITHER_INTERCEPT = 21
    SLITHER_EVOLVING = 22
    SLITHER_STATIC = 23
    SLITHERS_BY_REGIME = 24
    SHARED_ARRIVALS = 30  # the fresh calls that several networks are all offered
    DESIGN_CHECKS = 40


class Substream(NamedTuple):
    """The random numbers of one purpose, for all of its replications.

    A study that simulates again and again for one purpose counts its `round` up.
    """

    purpose: Purpose
    round: int = 0

    def seed_sequence(self, seed: int, replication: int) -> np.random.SeedSequence:
        """Return NumPy's seed for one replication, independent of every other."""
        key = [replication, int(self.purpose), self.round]
        # Most runs have the short key of NumPy's own `SeedSequence.spawn`.
        while len(key) > 1 and key[-1] == 0:
            key.pop()
        return np.random.SeedSequence(seed, spawn_key=key)


REPLICATIONS = Substream(Purpose.REPLICATIONS)
