"""Erlang's loss formula."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.compiled import kernel, routine, step
from teletraffic.formulas.broadcast import elementwise

_NEGLIGIBLE = 1e-17


def erlang_b(trunks: ArrayLike, erlangs: ArrayLike) -> Any:
    """The share of Poisson traffic that finds all trunks busy, whatever the law of its holding times.

    The arguments broadcast, and `trunks` may be fractional.

    >>> round(erlang_b(10, 8), 6)
    0.121661
    """
    return elementwise(_fill_loss, trunks=trunks, erlangs=erlangs)


def fewest_trunks(erlangs: np.ndarray, blocking: float) -> np.ndarray:
    """The smallest groups that lose at most `blocking` of these loads."""
    too_few, enough = np.zeros(len(erlangs)), np.ceil(erlangs) + 1
    while (short := erlang_b(enough, erlangs) > blocking).any():
        enough[short] *= 2
    while (enough - too_few > 1).any():
        middle = np.ceil((too_few + enough) / 2)
        meets = erlang_b(middle, erlangs) <= blocking
        too_few, enough = np.where(meets, too_few, middle), np.where(meets, middle, enough)
    return enough.astype(int)


@kernel
def _fill_loss(trunks: np.ndarray, erlangs: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = loss(trunks[i], erlangs[i])


@routine
def loss(n: float, a: float) -> float:
    """B(n, a) for real n, in about sqrt(n) steps: sum away from the mode of the Poisson law, not across it."""
    if n == 0:
        return 1.0
    if a == 0:
        return 0.0
    if a >= n + 1:
        return 1 / _sum_downwards(n, a)
    at_n = _poisson(n, a)
    beyond, term, k = 0.0, at_n, n + 1
    while term > _NEGLIGIBLE:
        term *= a / k
        beyond += term
        k += 1
    return at_n / (1 - beyond)


@step
def _sum_downwards(n: float, a: float) -> float:
    """1/B, by unrolling 1/B(n) = 1 + (n/a)/B(n - 1)."""
    total, term = 0.0, 1.0
    while n >= 1 and term > _NEGLIGIBLE:
        total += term
        term *= n / a
        n -= 1
    if n == 0 or term <= _NEGLIGIBLE:
        return total + term
    # A fraction of a trunk is left: Legendre's continued fraction for the incomplete gamma function.
    tail = 0.0
    for k in range(int(12 + 120 / a), 0, -1):
        tail = k * (n + 1 - k) / (a - n + 2 * k + tail)
    return total + term * a / (a - n + tail)


@step
def _poisson(n: float, a: float) -> float:
    """a^n e^-a / n!, in Loader's saddle-point form, which loses nothing to cancellation when n is large."""
    if n < 16:
        return math.exp(n * math.log(a) - a - math.lgamma(n + 1))
    x = 1 / (n * n)
    stirling = (1 / 12 - (1 / 360 - (1 / 1260 - (1 / 1680 - x / 1188) * x) * x) * x) / n
    v = (n - a) / (n + a)
    if v > 0.5:
        deviance = n * math.log(n / a) + a - n
    else:
        series, power, k = 0.0, v * v, 3
        while power > _NEGLIGIBLE:
            series += power / k
            power *= v * v
            k += 2
        deviance = (n - a + 2 * n * series) * v
    return math.exp(-stirling - deviance) / math.sqrt(2 * math.pi * n)
