"""The Poisson law at a real n, and sums over its tails, for compiled code. `a` is its mean."""

from __future__ import annotations

import math

from teletraffic.compiled import step

NEGLIGIBLE = 1e-17


@step
def log_poisson(n: float, a: float) -> float:
    """log(a^n e^-a / n!), in Loader's saddle-point form, which loses nothing to cancellation when n is large."""
    if n < 16:
        return n * math.log(a) - a - math.lgamma(n + 1)
    x = 1 / (n * n)
    stirling = (1 / 12 - (1 / 360 - (1 / 1260 - (1 / 1680 - x / 1188) * x) * x) * x) / n
    v = (n - a) / (n + a)
    if abs(v) > 0.5:
        deviance = n * math.log(n / a) + (a - n)
    else:
        series, power, k = 0.0, v * v, 3
        while power > NEGLIGIBLE:
            series += power / k
            power *= v * v
            k += 2
        deviance = (n - a + 2 * n * series) * v
    return -(stirling + math.log(2 * math.pi * n) / 2) - deviance


@step
def sum_upwards(n: float, a: float, term: float) -> float:
    """The probability beyond n, from that at n. For a < n + 1. One division serves four terms."""
    total, square = 0.0, a * a
    while term > NEGLIGIBLE:
        last_two = (n + 3) * (n + 4)
        share = a / ((n + 1) * (n + 2) * last_two)
        total += term * (share * ((n + 2 + a) * last_two + square * (n + 4 + a)))
        term *= share * (square * a)
        n += 4
    return total


@step
def sum_downwards(n: float, a: float) -> float:
    """The probability up to n over that at n, which is 1/B = 1 + (n/a)/B(n - 1) unrolled. For a >= n + 1."""
    total, term, each = 0.0, 1.0, 1 / a
    while n >= 4 and term > NEGLIGIBLE:
        first, third = n * each, (n - 2) * each
        first_two = first * ((n - 1) * each)
        total += term * (1 + first + first_two * (1 + third))
        term *= first_two * (third * ((n - 3) * each))
        n -= 4
    while n >= 1 and term > NEGLIGIBLE:
        total += term
        term *= n * each
        n -= 1
    if n == 0 or term <= NEGLIGIBLE:
        return total + term
    return total + term * a / (a - n + shortfall(n, a)[0])


@step
def shortfall(n: float, a: float) -> tuple[float, float]:
    """The mean number of idle trunks, n - a(1 - B), and its derivative by n. For a >= n + 1.

    It is the tail of Legendre's continued fraction for the incomplete gamma function.
    """
    tail, slope = 0.0, 0.0
    for k in range(int(12 + 120 / a + 12 * n ** (1 / 3)), 0, -1):
        below = a - n + 2 * k + tail
        tail = k * (n + 1 - k) / below
        slope = (k + tail * (1 - slope)) / below
    return tail, slope
