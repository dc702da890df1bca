"""The one place where the simulator asks which kind of system it has."""

from __future__ import annotations

from teletraffic.simulation.engine import Engine
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem


def engine_of(system: System) -> Engine:
    """Return the system's simulator. Only that one is imported."""
    if isinstance(system, NetworkSystem):
        from teletraffic.simulation.network.engine import NetworkEngine

        return NetworkEngine(system)
    if isinstance(system, QueueSystem):
        from teletraffic.simulation.queues.engine import QueueEngine

        return QueueEngine(system)
    raise TypeError(f"there is no simulator for a {type(system).__name__}")
