"""A Markov chain whose rates follow a model's timeline."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import InputError
from teletraffic.system.chain import ChainSystem
from teletraffic.system.starts import Start
from teletraffic.system.timeline import Timeline

Matrix = Any  # a SciPy sparse array, for which there are no type hints
# By table and figure: a number for the table "whole", and otherwise an array.
Reading = dict[tuple[str, str], Any]

MOST_STATES = 1_000_000
LARGEST_COUNT = 10**300  # a much larger whole number would overflow a float
_LARGEST_WRITTEN_IN_FULL = 1e12


class NoChain(InputError):
    """The model has no Markov chain, or none small enough."""


class Stage(NamedTuple):
    """The rates from one time on, until a control or a failure starts or stops.

    Where an unlimited queue has been truncated, some rows of the generator add up to
    less than 0, and so probability is lost.
    """

    start: float
    steady: Matrix  # the part of the generator that follows no load profile
    varying: Sequence[Matrix]  # by profile: the part that its factor multiplies

    def generator(self, factors: Sequence[float]) -> Matrix:
        """Return the generator when the load profiles have these factors."""
        generator = self.steady
        for factor, matrix in zip(factors, self.varying, strict=True):
            generator = generator + factor * matrix
        return generator


class Process(NamedTuple):
    """All that the solvers need of a chain, whatever kind of model it comes from."""

    stages: Sequence[Stage]  # the first holds before time 0
    timeline: Timeline
    # Gives the probabilities at a start that has no lead-in.
    starting: Callable[[Start], np.ndarray]
    # Gives the figures, from the probabilities, the stage and the profiles' factors.
    read: Callable[[np.ndarray, int, np.ndarray], Reading]
    watched: np.ndarray  # by state and population: the number present, the total first
    present: np.ndarray  # by state: the number under which its probability is reported
    truncated: bool = False  # some queue could be longer than the states allow


def check_size(states: float, qualifier: str = "", most: float = math.inf) -> None:
    """Raise `NoChain` if there are more states than `most`, or than MOST_STATES.

    The `qualifier`, such as "about ", goes before their number in the message.
    """
    limit = min(most, MOST_STATES)
    if states <= limit:
        return
    if states < _LARGEST_WRITTEN_IN_FULL:
        size = f"{states:,.0f}"
    else:
        size = f"{min(states, LARGEST_COUNT):.0e}"
    raise NoChain(
        f"the Markov chain would have {qualifier}{size} states, "
        f"and the limit is {limit:,.0f}"
    )


def own_process(chain: ChainSystem) -> Process:
    """Return the process of a chain whose generator the user gave."""

    def starting(start: Start) -> np.ndarray:
        given = start.contents.get(0, np.ones(1))
        return np.pad(given, (0, chain.states - len(given)))

    def read(p: np.ndarray, stage: int, factors: np.ndarray) -> Reading:
        return {("whole", name): p @ values for name, values in chain.figures.items()}

    varying = [] if chain.arrivals is None else [chain.arrivals]
    first_figure = next(iter(chain.figures.values()))
    return Process(
        stages=[Stage(-np.inf, chain.generator, varying)],
        timeline=chain.timeline,
        starting=starting,
        read=read,
        watched=first_figure[:, None],
        present=np.arange(chain.states),
    )
