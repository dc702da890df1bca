"""What every system offers, so that a study seldom asks which kind it has."""

from __future__ import annotations

import abc
from typing import ClassVar, Self

import numpy as np

from teletraffic.model.network import Network
from teletraffic.model.queues import QueueNetwork
from teletraffic.system.timeline import Timeline

Model = Network | QueueNetwork
Columns = dict[str, np.ndarray]


class System(abc.ABC):
    """A telephone network or a queueing model, made ready for computing.

    A *place* is where the numbers present are counted: a pair of a network, or a
    station. Times are in seconds.
    """

    name: str
    timeline: Timeline
    # Roughly the cost of starting one simulated run, in the unit of `work_per_arrival`.
    work_per_run: ClassVar[int]

    @property
    @abc.abstractmethod
    def model(self) -> Model:
        """The model that a user would be given for this system."""

    @property
    @abc.abstractmethod
    def arrival_rate(self) -> float:
        """Fresh arrivals a second, before any load profile. A batch counts as one."""

    @property
    @abc.abstractmethod
    def memory(self) -> float:
        """Roughly how long the state at the start is felt."""

    @property
    @abc.abstractmethod
    def work_per_arrival(self) -> float:
        """Roughly the cost of simulating one, in calls through a plain loss network."""

    @property
    @abc.abstractmethod
    def is_small(self) -> bool:
        """Whether its Markov chain might be small enough to be worth looking at."""

    @property
    @abc.abstractmethod
    def may_lock_up(self) -> bool:
        """Whether congestion can make more work, and so keep itself going."""

    @property
    @abc.abstractmethod
    def populations(self) -> list[str]:
        """The numbers present that a warm-up watches. The first is the total."""

    @property
    @abc.abstractmethod
    def place_labels(self) -> Columns:
        """The columns that say which place a row of figures belongs to."""

    @property
    def place_names(self) -> np.ndarray:
        """Each place in words, as users name it: "A to B", or a station's name."""
        rows = zip(*self.place_labels.values(), strict=True)
        return np.array([" to ".join(row) for row in rows], object)

    @property
    def caveats(self) -> list[str]:
        """What every result should say about the model itself."""
        return []

    @abc.abstractmethod
    def room_at(self, place: int) -> int | None:
        """Return the most that may be present at a place, or None if it sets none."""

    @abc.abstractmethod
    def scaled(self, load: float) -> Self:
        """Return this system with `load` times the arrivals."""

    @abc.abstractmethod
    def frozen(self, factors: list[float], time: float | None) -> Self:
        """Return a steady system, with each load profile held at its factor.

        It keeps for good the controls and failures in force at `time`, or with None,
        only those that neither start nor stop.
        """

    def steady(self) -> Self:
        """Return it without its load profiles, and without what starts or stops."""
        return self.frozen([1.0] * len(self.timeline.profiles), None)

    def before(self) -> Self:
        """Return the steady system that holds before time 0."""
        return self.frozen(self.timeline.leads(), -np.inf)

    def averaged(self) -> Self:
        """Return the steady system that has the mean of each load that repeats."""
        return self.frozen(self.timeline.averages(), None)

    @abc.abstractmethod
    def check_stable(self) -> None:
        """Raise `ComputationError` if some queue is sure to grow for ever."""

    @abc.abstractmethod
    def check_settles(self, start: str, at_end: bool) -> None:
        """Raise `ComputationError` if there is no steady state where one is needed.

        A "stationary" or "periodic" `start` needs one. With `at_end`, so does the load
        that holds after the last change.
        """
