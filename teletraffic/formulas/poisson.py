"""The Poisson distribution at a real count n, and its tails, for compiled code.

Its mean is a, and p(n) = a^n e^-a / n! is its probability at n.

The solver compiles these on its first run. Their constants are written as floats,
because Numba is slower to work out the types of arithmetic that mixes in integers.
"""

from __future__ import annotations

import math

from teletraffic.compiled import step

# A term this small no longer changes a sum of about 1.
NEGLIGIBLE = 1e-17

# From this count on, five terms of Stirling's series give log n! to full precision.
_STIRLING_FROM = 16.0

# Up to this |n - a| / (n + a), the deviance is summed as a series, each term of which
# is at most a quarter of the last.
_SERIES_UP_TO = 0.5


@step
def log_poisson(n: float, a: float) -> float:
    """Return log p(n), for a > 0.

    For a large n the plain n log a - a - log n! is a small difference of large terms.
    The saddle-point form of Loader (2000), "Fast and accurate computation of binomial
    probabilities", has no such difference:

        log p(n) = -stirling(n) - log(2πn) / 2 - deviance(n, a)

    Here stirling(n) is the error of Stirling's formula for log n!, and the deviance is
    n log(n/a) + a - n.
    """
    if n < _STIRLING_FROM:
        return n * math.log(a) - a - math.lgamma(n + 1.0)

    x = 1.0 / (n * n)
    later_terms = (1 / 360 - (1 / 1260 - (1 / 1680 - x / 1188.0) * x) * x) * x
    stirling = (1 / 12 - later_terms) / n

    v = (n - a) / (n + a)
    if abs(v) > _SERIES_UP_TO:
        deviance = n * math.log(n / a) + (a - n)
    else:
        # log(n/a) = 2 (v + v³/3 + v⁵/5 + ...)
        series = 0.0
        power = v * v
        k = 3.0
        while power > NEGLIGIBLE:
            series += power / k
            power *= v * v
            k += 2.0
        deviance = (n - a + 2.0 * n * series) * v
    return -(stirling + math.log(math.tau * n) / 2.0) - deviance


@step
def sum_upwards(n: float, a: float, term: float) -> float:
    """Return p(n + 1) + p(n + 2) + ..., given p(n) as `term`, for a < n + 1.

    Division is the slow operation, so four terms at a time are put over one
    denominator.
    """
    total = 0.0
    square = a * a
    while term > NEGLIGIBLE:
        last_two = (n + 3.0) * (n + 4.0)
        share = a / ((n + 1.0) * (n + 2.0) * last_two)
        total += term * (share * ((n + 2.0 + a) * last_two + square * (n + 4.0 + a)))
        term *= share * (square * a)
        n += 4.0
    return total


@step
def sum_downwards(n: float, a: float) -> tuple[float, float, float]:
    """Unroll Erlang's recursion 1/B(n) = 1 + (n/a) / B(n - 1), for a >= n + 1.

    Returns `total`, `term` and m such that 1/B(n) = total + term / B(m). Either the
    term is negligible, or m is less than one trunk.
    """
    total = 0.0
    term = 1.0
    per_erlang = 1.0 / a
    # Taking four terms at a time lets the processor overlap their products.
    while n >= 4.0 and term > NEGLIGIBLE:
        first = n * per_erlang
        first_two = first * ((n - 1.0) * per_erlang)
        third = (n - 2.0) * per_erlang
        total += term * (1.0 + first + first_two * (1.0 + third))
        term *= first_two * (third * ((n - 3.0) * per_erlang))
        n -= 4.0
    while n >= 1.0 and term > NEGLIGIBLE:
        total += term
        term *= n * per_erlang
        n -= 1.0
    return total, term, n


@step
def shortfall(n: float, a: float) -> tuple[float, float]:
    """Return the mean number of idle trunks and its derivative by n, for a >= n + 1.

    That number is n - a (1 - B), which cancels in overload. It is also the tail of
    Legendre's continued fraction for the incomplete gamma function, which does not:

        t(k) = k (n + 1 - k) / (a - n + 2k + t(k + 1))

    This is worked back to t(1) from a depth at which the rest no longer counts. The
    fraction converges most slowly for a small load, and for a large group near a = n.
    """
    k = (12.0 + 120.0 / a + 12.0 * n ** (1 / 3)) // 1.0
    tail = 0.0
    slope = 0.0
    while k > 0.0:
        denominator = a - n + 2.0 * k + tail
        tail = k * (n + 1.0 - k) / denominator
        slope = (k + tail * (1.0 - slope)) / denominator
        k -= 1.0
    return tail, slope
