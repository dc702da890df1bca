"""A law for measured holding times."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from teletraffic.model.laws import as_law

_CRITICAL = 1.36  # of Kolmogorov's statistic, at 5%
_CLOSE = 0.02  # a distance that does not matter, however many calls show it
_VALUES = 100


def fitted_law(times: np.ndarray) -> tuple[dict[str, Any], float]:
    """The law's table, with the times' mean, and the greatest distance between its distribution and theirs.

    The exponential law if it fits, or else the nearest of the others. If none fits, the times themselves, in at most
    a hundred classes.
    """
    times = np.sort(times)
    mean, cv = _short(times.mean()), _short(times.std() / times.mean())
    if cv < 1e-3:
        return {"law": "constant", "mean": mean}, 0
    tables: list[dict[str, Any]] = [
        {"law": "exponential", "mean": mean},
        {"law": "lognormal", "mean": mean, "cv": min(cv, 1e3)},
    ]
    if 1 < cv <= 1e3:
        tables.append({"law": "hyperexponential", "mean": mean, "cv": cv})
    elif cv < 1:
        tables.append({"law": "erlang", "mean": mean, "stages": max(2, round(cv**-2))})
    distances = [_distance(table, times) for table in tables]
    allowed = max(_CRITICAL / len(times) ** 0.5, _CLOSE)
    best = 0 if distances[0] <= allowed else int(np.argmin(distances))
    if distances[best] <= allowed:
        return tables[best], distances[best]
    classes = np.array_split(times, min(_VALUES, len(times)))
    values, weights = (
        [_short(each.mean()) for each in classes],
        [len(each) for each in classes],
    )
    return {"law": "empirical", "values": values, "weights": weights}, weights[0] / len(
        times
    )


def _short(value: float) -> float:
    return float(f"{value:.6g}")


def _distance(table: dict[str, Any], times: np.ndarray) -> float:
    law = as_law(table)
    if law.law == "lognormal":
        variance = np.log1p(law.cv**2)
        below = special.ndtr((np.log(times / law.mean) + variance / 2) / variance**0.5)
    else:
        means, shares = law.branches
        below = (
            special.gammainc(law.stages, law.stages * times[:, None] / means) @ shares
        )
    return float(
        abs(below - (np.arange(len(times)) + 0.5) / len(times)).max() + 0.5 / len(times)
    )
