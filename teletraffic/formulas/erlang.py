"""Erlang's loss formula, its derivatives and its inverses."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.compiled import kernel, routine, step
from teletraffic.formulas import exact
from teletraffic.formulas.broadcast import (
    broadcast,
    elementwise,
    plain,
    require_moderate,
)
from teletraffic.formulas.caveats import warn_unstable
from teletraffic.formulas.poisson import (
    NEGLIGIBLE,
    log_poisson,
    shortfall,
    sum_downwards,
    sum_upwards,
)
from teletraffic.formulas.search import fewest, last_before, threshold


class Derivatives(NamedTuple):
    blocking: Any
    by_trunks: Any
    by_erlangs: Any


class Retrials(NamedTuple):
    blocking: Any  # the share of all attempts, retrials included
    offered: Any  # erlangs, retrials included
    lost: Any  # the share of callers who give up


def erlang_b(trunks: ArrayLike, erlangs: ArrayLike) -> Any:
    """The share of Poisson traffic that finds all trunks busy, whatever the law of its holding times.

    The arguments broadcast, and `trunks` may be fractional. A Fraction or a SymPy expression gives an exact answer.

    >>> round(erlang_b(10, 8), 6)
    0.121661
    >>> from fractions import Fraction
    >>> erlang_b(3, Fraction(2))
    Fraction(4, 19)
    """
    if exact.is_asked(trunks, erlangs):
        return exact.each(exact.loss, trunks=trunks, erlangs=erlangs)
    return plain(losses(*broadcast(trunks=trunks, erlangs=erlangs)))


def erlang_b_derivatives(trunks: ArrayLike, erlangs: ArrayLike) -> Derivatives:
    """Erlang B with its partial derivatives, taking the trunks as continuous.

    >>> [round(value, 6) for value in erlang_b_derivatives(1, 1)]
    [0.5, -0.399087, 0.25]
    """
    from scipy import special

    n, a = broadcast(trunks=trunks, erlangs=erlangs)
    lost, by_trunks = (
        losses(n, a),
        elementwise(_fill_slope, n, a, special.digamma(n + 1)),
    )
    at_no_load = np.select([n == 0, n < 1, n == 1], [0, np.inf, 1], 0)
    with np.errstate(over="ignore"):
        by_erlangs = np.divide(lost * idle_trunks(n, a), a, out=at_no_load, where=a > 0)
    return Derivatives(*map(plain, (lost, by_trunks, by_erlangs)))


def erlang_b_trunks(
    erlangs: ArrayLike,
    blocking: ArrayLike,
    *,
    retry: ArrayLike = 0,
    fractional: bool = False,
) -> Any:
    """The fewest trunks that block at most this share of attempts, or the `fractional` number that blocks just it.

    `retry` is as in `erlang_b_retrials`. No traffic needs no trunks.

    >>> erlang_b_trunks(150, 0.01)
    170
    """
    fresh, target, again = broadcast(erlangs=erlangs, blocking=blocking, retry=retry)
    offered = np.asarray(fresh / (1 - again * target))
    require_moderate(offered)
    search = threshold if fractional else fewest
    return plain(search(lambda n: losses(n, offered) <= target, offered) * (fresh > 0))


def erlang_b_erlangs(
    trunks: ArrayLike, blocking: ArrayLike, *, retry: ArrayLike = 0
) -> Any:
    """The most fresh traffic of which these trunks block at most this share of attempts.

    >>> round(erlang_b_erlangs(15, 0.01), 3)
    8.108
    """
    n, target, again = broadcast(trunks=trunks, blocking=blocking, retry=retry)
    return plain(last_before(lambda a: losses(n, a) > target, n) * (1 - again * target))


def erlang_b_retrials(
    trunks: ArrayLike, erlangs: ArrayLike, retry: ArrayLike
) -> Retrials:
    """Erlang B when each blocked attempt is repeated with probability `retry`. `erlangs` is the fresh traffic.

    Retrials are taken to be Poisson too, which holds when they come long after the failure. Quick ones fare worse.
    If nobody gives up and the trunks cannot carry the load, `offered` is infinite, with a warning.

    >>> round(erlang_b_retrials(10, 8, 0.5).offered, 4)
    8.6578
    """
    n, fresh, again = broadcast(trunks=trunks, erlangs=erlangs, retry=retry)
    require_moderate(fresh)
    endless = (again == 1) & (fresh >= n) & (fresh > 0)
    warn_unstable(
        endless,
        n,
        fresh,
        "trunk",
        "retrials pile up for ever. Add trunks, or let some callers give up",
    )
    settled = threshold(
        lambda a: endless | ((1 - again) * a + again * carried(n, a) >= fresh), fresh
    ) * (fresh > 0)
    blocking = np.where(endless, 1, losses(n, settled))
    lost = np.divide(
        (1 - again) * blocking,
        1 - again * blocking,
        out=np.zeros(n.shape),
        where=again < 1,
    )
    return Retrials(*map(plain, (blocking, np.where(endless, np.inf, settled), lost)))


def fewest_trunks(erlangs: np.ndarray, blocking: float) -> np.ndarray:
    """The smallest groups, of one trunk or more, that lose at most `blocking` of these loads."""
    return fewest(lambda n: erlang_b(n, erlangs) <= blocking, erlangs)


def losses(trunks: Any, erlangs: Any) -> np.ndarray:
    """Erlang B, for arguments that are already checked."""
    return elementwise(_fill_loss, trunks, erlangs)


def idle_trunks(trunks: Any, erlangs: Any) -> np.ndarray:
    """The mean number idle, to full precision even in deep overload."""
    return elementwise(_fill_idle, trunks, erlangs)


def carried(trunks: Any, erlangs: Any) -> np.ndarray:
    """The mean number busy, by whichever form does not cancel."""
    return np.where(
        erlangs > trunks,
        trunks - idle_trunks(trunks, erlangs),
        erlangs * (1 - losses(trunks, erlangs)),
    )


@kernel
def _fill_loss(trunks: np.ndarray, erlangs: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = loss(trunks[i], erlangs[i])


@kernel
def _fill_idle(trunks: np.ndarray, erlangs: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        n, a = trunks[i], erlangs[i]
        out[i] = shortfall(n, a)[0] if a >= n + 1 else n - a + a * loss(n, a)


@kernel
def _fill_slope(
    trunks: np.ndarray, erlangs: np.ndarray, digamma: np.ndarray, out: np.ndarray
) -> None:
    for i in range(len(out)):
        out[i] = _slope(trunks[i], erlangs[i], digamma[i])


@routine
def loss(n: float, a: float) -> float:
    """B(n, a) for real n, in about sqrt(n) steps: sum away from the mode of the Poisson law, not across it."""
    if n == 0:
        return 1.0
    if a == 0:
        return 0.0
    if a >= n + 1:
        return min(1 / sum_downwards(n, a), 1.0)
    at_n = math.exp(log_poisson(n, a))
    return min(at_n / (1 - sum_upwards(n, a, at_n)), 1.0)


@step
def _slope(n: float, a: float, digamma: float) -> float:
    """The derivative of B by n, term by term. `digamma` is that of log n!."""
    if a == 0:
        return -math.inf if n == 0 else 0.0
    if a >= n + 1:
        return (shortfall(n, a)[1] - 1) / a
    at_n, growth = math.exp(log_poisson(n, a)), math.log(a) - digamma
    up_to_n, change, term, each, k = 1.0, 0.0, at_n, growth, n + 1
    while term > NEGLIGIBLE:
        term *= a / k
        each -= 1 / k
        up_to_n -= term
        change += term * each
        k += 1
    return at_n / up_to_n * (growth + change / up_to_n)
