"""Choosing a law for measured holding times.

A law is given as its table in a model file, and `cv` is a coefficient of variation: the
standard deviation over the mean.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from teletraffic.model.laws import as_law

LawTable = dict[str, Any]

# Kolmogorov's test at 5% rejects a distance above this over the root of the count.
_CRITICAL_VALUE = 1.36

# A distance this small does not matter, however many calls show it.
_CLOSE_ENOUGH = 0.02

# The range of the cv that a model's laws take. Times that vary less are constant.
_LEAST_CV = 1e-3
_MOST_CV = 1e3

_MOST_CLASSES = 100  # of an empirical law


def fitted_law(times: np.ndarray) -> tuple[LawTable, float]:
    """Return a law with the times' mean, and its Kolmogorov distance from them.

    It is the exponential law if that fits, or else the nearest of the others. If none
    fits, it is the times themselves, grouped into classes.
    """
    times = np.sort(times)
    mean = _rounded(times.mean())
    cv = _rounded(times.std() / times.mean())
    if cv < _LEAST_CV:
        return {"law": "constant", "mean": mean}, 0

    allowed = max(_CRITICAL_VALUE / len(times) ** 0.5, _CLOSE_ENOUGH)
    exponential = {"law": "exponential", "mean": mean}
    distance = _distance(exponential, times)
    if distance <= allowed:
        return exponential, distance

    others = _laws_with(mean, cv)
    distances = [_distance(law, times) for law in others]
    nearest = int(np.argmin(distances))
    if distances[nearest] <= allowed:
        return others[nearest], distances[nearest]
    return _empirical_law(times)


def _laws_with(mean: float, cv: float) -> list[LawTable]:
    """Return the laws that can have this mean and, as nearly as they can, this cv."""
    laws: list[LawTable] = [{"law": "lognormal", "mean": mean, "cv": min(cv, _MOST_CV)}]
    if 1 < cv <= _MOST_CV:
        laws.append({"law": "hyperexponential", "mean": mean, "cv": cv})
    elif cv < 1:
        # With k stages the cv is 1/√k, and one stage is the exponential law.
        laws.append({"law": "erlang", "mean": mean, "stages": max(2, round(cv**-2))})
    return laws


def _empirical_law(times: np.ndarray) -> tuple[LawTable, float]:
    """Group sorted times into equal classes. The distance is at most one's share."""
    classes = np.array_split(times, min(_MOST_CLASSES, len(times)))
    values = [_rounded(members.mean()) for members in classes]
    weights = [len(members) for members in classes]
    law = {"law": "empirical", "values": values, "weights": weights}
    return law, max(weights) / len(times)


def _distance(table: LawTable, times: np.ndarray) -> float:
    """Return the greatest gap between a law's distribution and that of sorted times."""
    # The times' own distribution steps up at each, by half a step either side of this.
    count = len(times)
    mid_step = (np.arange(count) + 0.5) / count
    return float(abs(_distribution(table, times) - mid_step).max() + 0.5 / count)


def _distribution(table: LawTable, times: np.ndarray) -> np.ndarray:
    """Return the probability that a law gives no more than each time."""
    law = as_law(table)
    if law.law == "lognormal":
        variance = np.log1p(law.cv**2)  # of the logarithm
        return special.ndtr((np.log(times / law.mean) + variance / 2) / variance**0.5)
    # The other laws are mixtures of Erlang laws.
    means, shares = law.branches
    return special.gammainc(law.stages, law.stages * times[:, None] / means) @ shares


def _rounded(value: float) -> float:
    """Round to six figures, which read well in a model file."""
    return float(f"{value:.6g}")
