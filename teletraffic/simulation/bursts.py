"""What a model says, before any run, about the bursts in which it may lose calls."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Bursts(NamedTuple):
    """See "Losses that come in bursts" in docs/methods.md."""

    # The shares whose rare events come in bursts. One that the model holds at 0, such
    # as time-outs without machines, is left out.
    figures: frozenset[str]
    memory: float  # seconds
    feedback: float = 1.0  # above 1 where congestion makes more work
    attempts_per_caller: float = 1.0  # of one who is refused every time

    def least_size(self, trials_per_second: np.ndarray) -> np.ndarray:
        """Return the calls that one burst is taken to lose, unless a run shows more.

        The trials in one memory swing by their square root, and a swing that meets full
        trunks is lost.
        """
        swing = np.sqrt(trials_per_second * self.memory)
        return np.floor(np.maximum(self.feedback * swing, self.attempts_per_caller))
