"""What a model says, before any run, about the bursts in which it may lose calls."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.system.base import System
from teletraffic.system.network import MOST_ATTEMPTS, NetworkSystem

# Where congestion makes more work (alternate routes, retrials, machines), it lasts longer than in a lone group.
_FEEDBACK = 2.0


class Bursts(NamedTuple):
    figures: frozenset[str]  # the shares whose rare events come in bursts
    memory: float  # seconds
    feedback: float = 1.0
    attempts_per_caller: float = 1.0  # of one who is refused every time

    def least_size(self, trials_per_second: np.ndarray) -> np.ndarray:
        """The calls that one burst is taken to lose, unless the run shows it to lose more.

        The trials in one memory swing by their square root, and a swing that meets full trunks is lost.
        """
        swing = np.sqrt(trials_per_second * self.memory)
        return np.floor(np.maximum(self.feedback * swing, self.attempts_per_caller))


def bursts_of(model: System) -> Bursts:
    """A share that the model holds at 0, such as time-outs without machines, is left out."""
    if not isinstance(model, NetworkSystem):
        can_refuse = any(station.capacity is not None for station in model.stations)
        return Bursts(
            frozenset({"blocking"} if can_refuse else ()), model.averaged().memory
        )
    figures = {"completion", "no_circuit", "loss", "blocking"}
    if model.has_machines:
        figures.add("timeout")
    return Bursts(
        figures=frozenset(figures),
        memory=model.memory,
        feedback=_FEEDBACK if model.may_lock_up else 1.0,
        attempts_per_caller=1 / max(1 - model.arrays.retry, 1 / MOST_ATTEMPTS),
    )
