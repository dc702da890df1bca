"""Slithers: short runs from chosen contents, for queues and for networks alike."""

from __future__ import annotations

from typing import overload

import numpy as np

from teletraffic.simulation.dispatch import engine_of
from teletraffic.simulation.engine import Slither, SlitherSetup
from teletraffic.simulation.network.slithers import NetworkSlithers, regime_rates
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem

__all__ = ["footing", "new_slither", "regime_rates"]


@overload
def footing(system: NetworkSystem, until: float) -> NetworkSlithers: ...
@overload
def footing(system: System, until: float) -> SlitherSetup: ...
def footing(system: System, until: float) -> SlitherSetup:
    """Return the set-up for slithers that end by the time `until`."""
    return engine_of(system).slither_setup(until)


def new_slither(
    setup: SlitherSetup, times: np.ndarray, rng: np.ndarray, evolving: bool
) -> Slither:
    """See `SlitherSetup.new_slither`."""
    return setup.new_slither(times, rng, evolving)
