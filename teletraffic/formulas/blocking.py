"""How Erlang's loss formula B(n, a) is computed, for arguments already checked.

Compiled code calls `loss`. The rest take arrays, and broadcast them. The distribution
p(n) is that of `poisson`.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.compiled import kernel, routine, step
from teletraffic.formulas.aliases import Floats
from teletraffic.formulas.broadcast import elementwise
from teletraffic.formulas.poisson import (
    NEGLIGIBLE,
    log_poisson,
    shortfall,
    sum_downwards,
    sum_upwards,
)


def losses(trunks: Floats, erlangs: Floats) -> Floats:
    """Return Erlang B."""
    return elementwise(_fill_losses, trunks, erlangs)


def slopes(trunks: Floats, erlangs: Floats) -> Floats:
    """Return the derivative of Erlang B by the number of trunks."""
    from scipy import special

    return elementwise(_fill_slopes, trunks, erlangs, special.digamma(trunks + 1))


def idle_trunks(trunks: Floats, erlangs: Floats) -> Floats:
    """Return the mean number of idle trunks, to full precision even in overload."""
    return elementwise(_fill_idle_trunks, trunks, erlangs)


def carried(trunks: Floats, erlangs: Floats) -> Floats:
    """Return the mean number of busy trunks, by whichever form does not cancel."""
    return np.where(
        erlangs > trunks,
        trunks - idle_trunks(trunks, erlangs),
        erlangs * (1 - losses(trunks, erlangs)),
    )


@routine
def loss(n: float, a: float) -> float:
    """Return B(n, a) for any real n >= 0. Give floats, or it is compiled again.

    B is p(n) over the Poisson probability of at most n: Erlang (1917), and Jagerman
    (1974) for a fractional n. Erlang's recursion would take n steps. Summing whichever
    tail leads away from the mode takes about √n at most, since its terms only shrink.
    """
    if n == 0.0:
        return 1.0
    if a == 0.0:
        return 0.0

    if a >= n + 1.0:
        total, term, rest = sum_downwards(n, a)
        if rest != 0.0 and term > NEGLIGIBLE:
            # A fraction of a trunk is left. The traffic that it loses is a B.
            lost_erlangs = a - rest + shortfall(rest, a)[0]
            term = term * a / lost_erlangs
        blocking = 1.0 / (total + term)
    elif a > 0.0:
        at_n = math.exp(log_poisson(n, a))
        blocking = at_n / (1.0 - sum_upwards(n, a, at_n))
    else:
        # A solver's trial step may go so far astray. Python's logarithm would raise.
        return math.nan
    return 1.0 if blocking > 1.0 else blocking


@step
def _slope(n: float, a: float, digamma: float) -> float:
    """Return the derivative of B(n, a) by n. `digamma` is that of log n!.

    Each of the two forms in `loss` is differentiated as it stands. In overload that is
    B = (a - n + idle trunks) / a. Otherwise it is B = p(n) / (1 - p(n + 1) - ...).
    """
    if a == 0:
        return -math.inf if n == 0 else 0.0
    if a >= n + 1:
        return (shortfall(n, a)[1] - 1) / a

    at_n = math.exp(log_poisson(n, a))
    log_slope_at_n = math.log(a) - digamma

    up_to_n = 1.0
    tail_slope = 0.0
    term = at_n
    log_slope = log_slope_at_n
    k = n + 1
    while term > NEGLIGIBLE:
        term *= a / k
        log_slope -= 1 / k
        up_to_n -= term
        tail_slope += term * log_slope
        k += 1
    return at_n / up_to_n * (log_slope_at_n + tail_slope / up_to_n)


@kernel
def _fill_losses(trunks: Floats, erlangs: Floats, out: Floats) -> None:
    """Overwrite `out` with Erlang B."""
    for i in range(len(out)):
        out[i] = loss(trunks[i], erlangs[i])


@kernel
def _fill_slopes(trunks: Floats, erlangs: Floats, digamma: Floats, out: Floats) -> None:
    """Overwrite `out` with the derivative of Erlang B by the trunks."""
    for i in range(len(out)):
        out[i] = _slope(trunks[i], erlangs[i], digamma[i])


@kernel
def _fill_idle_trunks(trunks: Floats, erlangs: Floats, out: Floats) -> None:
    """Overwrite `out` with the mean number of idle trunks."""
    for i in range(len(out)):
        n = trunks[i]
        a = erlangs[i]
        if a >= n + 1:
            out[i] = shortfall(n, a)[0]
        else:
            out[i] = n - a + a * loss(n, a)
