"""Time laws as Markov chains see them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from teletraffic.analytic.markov.process import NoChain
from teletraffic.model.laws import Law, as_law

MOST_PHASES = 100
_FITTED_STAGES = 20


class Phases(NamedTuple):
    """A time that starts in a random phase, and passes from each to the next or ends."""

    entry: np.ndarray
    onward: np.ndarray  # rate into the next phase
    ending: np.ndarray

    @property
    def under_way(self) -> np.ndarray:
        """The phase of such a time at a random moment."""
        visits = self.entry.copy()
        for i in range(1, len(visits)):
            visits[i] += visits[i - 1] * (self.onward[i - 1] > 0)
        stays = visits / (self.onward + self.ending)
        return np.asarray(stays / stays.sum())


def has_phases(law: Law) -> bool:
    return (
        law.law in ("exponential", "erlang", "hyperexponential")
        and law.stages * len(law.branches[0]) <= MOST_PHASES
    )


def phases_of(law: Law, role: str) -> Phases:
    if not has_phases(law):
        raise NoChain(
            f"a Markov chain needs exponential, Erlang or hyperexponential times of up to {MOST_PHASES} phases, "
            f"and {role} is {law.law}"
        )
    means, shares = law.branches
    if law.stages == 1:
        return Phases(shares, np.zeros(len(means)), 1 / means)
    last = np.arange(law.stages) == law.stages - 1
    return Phases(
        last[::-1].astype(float),
        ~last * law.stages / law.mean,
        last * law.stages / law.mean,
    )


def with_phases(law: Law) -> Law:
    """The law, or one with phases that has its mean and as nearly as may be its variance."""
    if has_phases(law):
        return law
    if law.cv > 1:
        return as_law({"law": "hyperexponential", "mean": law.mean, "cv": law.cv})
    return as_law(
        {
            "law": "erlang",
            "mean": law.mean,
            "stages": round(max(law.cv**2, 1 / _FITTED_STAGES) ** -1),
        }
    )


def outlasts(law: Law, rate: float, events: int) -> float:
    """The probability that a time of this law sees at least so many events of a Poisson stream."""
    means, shares = law.branches
    if law.law == "lognormal":
        z, variance = np.linspace(-9, 9, 3001), math.log1p(law.cv**2)
        means, shares = (
            law.mean * np.exp(math.sqrt(variance) * z - variance / 2),
            special.softmax(-z * z / 2),
        )
    if law.law in ("constant", "empirical", "lognormal"):
        return float(shares @ special.gammainc(events, rate * means))
    return float(
        shares
        @ special.betainc(
            events, law.stages, rate * means / (rate * means + law.stages)
        )
    )
