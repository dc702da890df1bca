"""Time laws as Markov chains see them: as passages through exponential phases."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from teletraffic.analytic.markov.process import NoChain
from teletraffic.model.laws import Law, as_law

MOST_PHASES = 100
_MOST_FITTED_STAGES = 20
# Standard normal values, at which a lognormal time is taken as a mixture of constants.
_NORMAL_GRID = np.linspace(-9, 9, 3001)


class Phases(NamedTuple):
    """A time that starts in a random phase, and from each goes to the next or ends."""

    entry: np.ndarray  # the probability of starting in each phase
    onward: np.ndarray  # the rate from each into the next
    ending: np.ndarray  # the rate at which the time ends in each

    @property
    def under_way(self) -> np.ndarray:
        """The probability of each phase, at a random moment during such a time."""
        visits = self.entry.copy()
        for phase in range(1, len(visits)):
            # In the laws that we have, a phase either always goes on or always ends.
            if self.onward[phase - 1] > 0:
                visits[phase] += visits[phase - 1]
        sojourns = visits / (self.onward + self.ending)
        return sojourns / sojourns.sum()


def has_phases(law: Law) -> bool:
    """Return whether a Markov chain can represent this law exactly."""
    if law.law not in ("exponential", "erlang", "hyperexponential"):
        return False
    means, _ = law.branches
    return law.stages * len(means) <= MOST_PHASES


def phases_of(law: Law, role: str) -> Phases:
    """Return a law's phases, or raise `NoChain`, which says the `role` that it has."""
    if not has_phases(law):
        raise NoChain(
            "a Markov chain needs exponential, Erlang or hyperexponential times of up "
            f"to {MOST_PHASES} phases, and {role} is {law.law}"
        )
    means, shares = law.branches
    if law.stages == 1:
        return Phases(entry=shares, onward=np.zeros(len(means)), ending=1 / means)

    stage = np.arange(law.stages)
    is_last = stage == law.stages - 1
    rate = law.stages / law.mean
    return Phases(
        entry=np.where(stage == 0, 1.0, 0.0),
        onward=np.where(is_last, 0, rate),
        ending=np.where(is_last, rate, 0),
    )


def with_phases(law: Law) -> Law:
    """Return the law, or else one with phases, its mean and nearly its variance."""
    if has_phases(law):
        return law
    if law.cv > 1:
        return as_law({"law": "hyperexponential", "mean": law.mean, "cv": law.cv})
    # An Erlang law's squared coefficient of variation is 1 over its stages.
    stages = round(1 / max(law.cv**2, 1 / _MOST_FITTED_STAGES))
    return as_law({"law": "erlang", "mean": law.mean, "stages": stages})


def outlasts(law: Law, rate: float, events: int) -> float:
    """Return the probability that a time outlasts so many events of a Poisson stream.

    The events in a constant time have a Poisson law, whose tail is an incomplete gamma
    function. Those in an Erlang time have a negative binomial law, whose tail is an
    incomplete beta function. Every law is taken as a mixture of one kind or the other.
    """
    means, shares = law.branches
    if law.law == "lognormal":
        log_variance = math.log1p(law.cv**2)
        logs = math.sqrt(log_variance) * _NORMAL_GRID - log_variance / 2
        means = law.mean * np.exp(logs)
        shares = special.softmax(-(_NORMAL_GRID**2) / 2)

    expected = rate * means
    if law.law in ("constant", "empirical", "lognormal"):
        return float(shares @ special.gammainc(events, expected))
    event_comes_next = expected / (expected + law.stages)  # and not the end of a stage
    return float(shares @ special.betainc(events, law.stages, event_comes_next))
