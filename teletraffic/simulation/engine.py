"""What every simulator offers, so that the code that runs one need not ask its kind.

The functions that an engine returns go into jobs. So each is a `functools.partial` of a
module's function, over arrays, numbers and tuples: see `Runner.in_order`.
"""

from __future__ import annotations

import abc
from collections.abc import Callable
from typing import Protocol

import numpy as np

from teletraffic.results.network import NetworkResult
from teletraffic.results.queues import QueueResult
from teletraffic.simulation.estimates import Measure
from teletraffic.simulation.run_plan import Plan
from teletraffic.simulation.workers import Report
from teletraffic.system.starts import Start

# Each of these takes an `rng`, a number of runs and a report.
PartTest = Callable[[np.ndarray, int, Report], list[Measure]]
PathSampler = Callable[[np.ndarray, int, Report], np.ndarray]

# From the number at each place, one short run gives those numbers by time and place.
Slither = Callable[[np.ndarray], np.ndarray]


class SlitherSetup(Protocol):
    """What all the slithers of one study have in common."""

    def new_slither(
        self, times: np.ndarray, rng: np.ndarray, evolving: bool
    ) -> Slither:
        """Return a function that makes one slither each time that it is called.

        If `evolving`, each carries on from what the last one left.
        """


class Engine(abc.ABC):
    """The simulator of one system. Make one with `engine_of`."""

    usual_figures: tuple[str, ...]  # that a precision applies to by default

    @property
    @abc.abstractmethod
    def usual_arrivals(self) -> float:
        """The fresh arrivals in all the replications of a default simulation."""

    @abc.abstractmethod
    def check_simulable(self) -> None:
        """Raise `InputError` if the system can be solved but not simulated."""

    @abc.abstractmethod
    def simulate(self, plan: Plan) -> tuple[NetworkResult | QueueResult, float]:
        """Return the long-run figures, and their `Precision.shortfall`."""

    @abc.abstractmethod
    def part_test(
        self, times: np.ndarray, start: Start, lead_in: float, detail: bool
    ) -> PartTest:
        """Return a function that measures a transient's figures at these times.

        With `detail`, a network has figures for each stream too.
        """

    @abc.abstractmethod
    def path_sampler(
        self, times: np.ndarray, start: Start, lead_in: float, by_place: bool
    ) -> PathSampler:
        """Return a function that gives numbers present, summed over runs, by time.

        They are the system's `populations`, or with `by_place` each place's own.
        """

    @abc.abstractmethod
    def slither_setup(self, until: float) -> SlitherSetup:
        """Return the set-up for slithers that end by the time `until`."""
