"""How long a system takes to forget its start, and the exact way to find that.

The *settling time* is the time from which every watched mean stays within a tolerance
of its limit. `ensemble_rule` estimates the same time from simulation alone.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from teletraffic.stats.settling import allowances
from teletraffic.system.base import System
from teletraffic.system.starts import Start

if TYPE_CHECKING:
    from teletraffic.analytic.markov.process import Process

TOLERANCE = 0.02  # as a share of the limit
QUICK_STATES = 3000  # the largest chain that is solved without being asked for
POINTS = 61  # times at which the means are taken

# The curve of an exact result covers so many settling times.
_SHOWN = 2.5


class Settled(NamedTuple):
    """A settling time, and the evidence for it."""

    time: float  # of the slowest figure; NaN if that was not seen to settle
    ci: float
    figures: dict[str, np.ndarray]  # columns: each figure's limit and its own time
    times: np.ndarray
    means: np.ndarray  # by time and figure
    evidence: dict[str, Any]
    caveats: tuple[str, ...] = ()
    from_full: np.ndarray | None = None  # by time: the mean of runs that start full
    several_regimes: bool = False


def exactly(
    system: System,
    start: Start,
    watched: list[str],
    tolerance: float,
    most_states: float,
) -> Settled:
    """Return the settling time from the Chapman-Kolmogorov equations.

    Raises `NoChain` if the system has no Markov chain of at most `most_states`.
    """
    from teletraffic.analytic.markov import limits, series
    from teletraffic.analytic.markov.evolution import Evolution

    columns = [system.populations.index(name) for name in watched]

    def settle(process: Process) -> tuple[Settled, float]:
        """Also return the probability that was lost by cutting a queue short."""
        evolution = Evolution(process, 0)
        opening, _ = series.opening(evolution, start)
        values = process.watched[:, columns]  # by state and figure
        settles, steady, lost_mass = limits.settling_time(
            evolution, opening, values, lambda limit: allowances(limit, tolerance)
        )
        times = np.linspace(0, _SHOWN * settles.max() or system.memory, POINTS)
        found = Settled(
            time=settles.max(),
            ci=0.0,
            figures={
                "figure": np.array(watched, object),
                "steady": steady,
                "settles": settles,
            },
            times=times,
            means=np.array([law @ values for law in evolution.through(opening, times)]),
            evidence={"states": len(opening)},
        )
        return found, lost_mass

    return series.untruncated(series.builder(system, start, most_states), settle)[0]
