"""A Markov chain whose rates follow a model's timeline."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import InputError
from teletraffic.system.chain import ChainSystem
from teletraffic.system.starts import Start
from teletraffic.system.timeline import Timeline

Matrix = Any  # a sparse array
Reading = dict[tuple[str, str], Any]  # by table and figure

MOST_STATES = 1_000_000


class NoChain(InputError):
    """The model has no Markov chain, or none small enough."""


class Stage(NamedTuple):
    """From `start` on, the generator is `steady` plus each profile's factor times its matrix in `varying`.

    Where an unlimited queue has been cut short, rows add up to less than 0, and probability is lost.
    """

    start: float
    steady: Matrix
    varying: Sequence[Matrix]

    def generator(self, factors: Sequence[float]) -> Matrix:
        return sum(
            (
                factor * matrix
                for factor, matrix in zip(factors, self.varying, strict=True)
            ),
            self.steady,
        )


class Process(NamedTuple):
    stages: Sequence[Stage]  # the first holds before time 0
    timeline: Timeline
    starting: Callable[
        [Start], np.ndarray
    ]  # the probabilities for a start that has no lead-in
    read: Callable[
        [np.ndarray, int, np.ndarray], Reading
    ]  # from probabilities, the stage, and the factors
    watched: np.ndarray  # by state and figure: the numbers present, the total first
    present: (
        np.ndarray
    )  # by state: the number present, by which probabilities are reported
    truncated: bool = False


def check_size(states: float, about: str = "", most: float = np.inf) -> None:
    if states > min(most, MOST_STATES):
        size = f"{states:,.0f}" if states < 1e12 else f"{min(states, 1e300):.0e}"
        raise NoChain(
            f"the Markov chain would have {about}{size} states, and the limit is {MOST_STATES:,}"
        )


def own_process(chain: ChainSystem) -> Process:
    size = chain.states

    def starting(start: Start) -> np.ndarray:
        given = start.contents.get(0, np.ones(1))
        return np.pad(given, (0, size - len(given)))

    def read(p: np.ndarray, stage: int, factors: np.ndarray) -> Reading:
        return {("whole", name): p @ values for name, values in chain.figures.items()}

    stage = Stage(
        -np.inf, chain.generator, [] if chain.arrivals is None else [chain.arrivals]
    )
    return Process(
        [stage],
        chain.timeline,
        starting,
        read,
        next(iter(chain.figures.values()))[:, None],
        np.arange(size),
    )
