"""Overflow traffic, known by its mean and its peakedness: the variance over the mean, on unlimited trunks.

Holding times are exponential. Independent streams combine by adding their means and their variances.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.formulas.broadcast import (
    LARGEST,
    broadcast,
    plain,
    require,
    require_moderate,
)
from teletraffic.formulas.erlang import carried, idle_trunks, losses
from teletraffic.formulas.search import threshold

_PEAKIEST = 1e4


class Overflow(NamedTuple):
    mean: Any
    variance: Any
    peakedness: Any


class EquivalentRandom(NamedTuple):
    blocking: Any
    mean: Any  # this and the next two are of what overflows in its turn
    variance: Any
    peakedness: Any
    equivalent_trunks: Any
    equivalent_erlangs: Any


def overflow_moments(trunks: ArrayLike, erlangs: ArrayLike) -> Overflow:
    """What overflows when Poisson traffic is offered to a group, by Riordan's formula.

    >>> round(overflow_moments(20, 20).peakedness, 4)
    2.6093
    """
    return Overflow(*map(plain, _moments(*broadcast(trunks=trunks, erlangs=erlangs))))


def equivalent_random(
    trunks: ArrayLike, erlangs: ArrayLike, peakedness: ArrayLike
) -> EquivalentRandom:
    """The blocking of peaked traffic, by Wilkinson's equivalent random method.

    The traffic is taken for the overflow of one imaginary group, whose trunks and load are solved for to full
    precision. That is exact if it does come from one group, and an approximation otherwise.

    >>> first = overflow_moments(20, 20)
    >>> round(equivalent_random(10, first.mean, first.peakedness).blocking, 6)
    0.053228
    """
    n, mean, z = broadcast(trunks=trunks, erlangs=erlangs, peakedness=peakedness)
    require(
        (z >= 1) & (z <= _PEAKIEST),
        z,
        "peakedness",
        f"from 1 to {_PEAKIEST:,.0f} (hayward takes smooth traffic)",
    )
    require_moderate(mean)

    def load(size: np.ndarray) -> np.ndarray:
        """Riordan's formula, solved for the load."""
        return (size + mean + 1) * (mean + (z - 1)) / (mean + z)

    def is_enough(size: np.ndarray) -> np.ndarray:
        """Whether at most `mean` overflows. In overload the idle trunks tell that far more sharply."""
        a = load(size)
        return np.where(
            a > size,
            idle_trunks(size, a) <= (size + 1 - z) / (mean + z),
            a * losses(size, a) <= mean,
        )

    peaked = (z > 1) & (mean > 0)
    size = threshold(lambda size: ~peaked | is_enough(size), mean * z) * peaked
    offered = np.where(peaked, load(size), mean)
    blocking = np.minimum(losses(size + n, offered) / losses(size, offered), 1)
    return EquivalentRandom(
        *map(plain, (blocking, *_moments(size + n, offered), size, offered))
    )


def hayward(trunks: ArrayLike, erlangs: ArrayLike, peakedness: ArrayLike) -> Any:
    """Hayward's approximation to the blocking of peaked or smooth traffic: B(n/z, a/z).

    >>> round(hayward(20, 16, 2), 6)
    0.121661
    """
    n, a, z = broadcast(trunks=trunks, erlangs=erlangs, peakedness=peakedness)
    require(
        np.maximum(n, a) / LARGEST <= z,
        z,
        "peakedness",
        f"at least {1 / LARGEST:g} of the trunks and the load",
    )
    return plain(losses(n / z, a / z))


def _moments(n: np.ndarray, a: np.ndarray) -> Overflow:
    mean, idle = a * losses(n, a), idle_trunks(n, a)
    # Riordan's 1 - mean + a/(1 + idle), and in overload the same without the difference of two large numbers.
    z = 1 + np.where(
        a > n, carried(n, a) - a * (idle / (1 + idle)), a / (1 + idle) - mean
    )
    z = np.maximum(z, 1)
    return Overflow(mean, mean * z, z)
