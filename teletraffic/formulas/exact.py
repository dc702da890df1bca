"""Erlang's formulas in exact arithmetic. SymPy is loaded only for what a Fraction cannot hold."""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.formulas.broadcast import checked
from teletraffic.formulas.caveats import warn_unstable

MOST_IN_A_FRACTION = 10_000
MOST_IN_AN_EXPRESSION = 200
_ROUNDING = 2e-15


def is_asked(*values: Any) -> bool:
    return any(
        isinstance(value, Fraction) or (is_sympy(value) and not value.is_Float)
        for value in values
    )


def is_sympy(value: Any) -> bool:
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Expr)


def simple_fraction(value: float) -> Fraction | None:
    """The short fraction or decimal that a float stands for, allowing for a few roundings."""
    whole = Fraction(value)
    for candidate in (
        whole.limit_denominator(10**5),
        Fraction(f"{value:.12g}"),
        whole.limit_denominator(10**7),
    ):
        if math.isclose(candidate, value, rel_tol=_ROUNDING):
            return candidate
    return None


def fraction(value: Any) -> Fraction:
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return simple_fraction(float(value)) or Fraction(repr(float(value)))


def each(formula: Callable[[Any, Any], Any], **arguments: Any) -> Any:
    """A formula of servers and erlangs. If one of the two is an array, so is the answer."""
    servers = next(iter(arguments))
    as_sympy = any(map(is_sympy, arguments.values()))

    def one(*values: Any) -> Any:
        n, a = map(_checked, values, arguments)
        rational = (
            isinstance(n, Fraction) and n.denominator == 1 and isinstance(a, Fraction)
        )
        most = MOST_IN_A_FRACTION if rational else MOST_IN_AN_EXPRESSION
        if isinstance(n, Fraction) and n > most:
            cause = f"must be at most {most:,} for an exact {'fraction' if rational else 'expression'}; give floats"
            raise InputError(cause, (servers,))
        if as_sympy or not rational:
            import sympy

            return sympy.S(formula(sympy.S(n), sympy.S(a)))
        return Fraction(formula(n, a))

    return np.frompyfunc(one, 2, 1)(
        *(np.asarray(value, object) for value in arguments.values())
    )


def loss(n: Any, a: Any) -> Any:
    if n == 0:
        return 1
    if not _is_whole(n):
        import sympy

        return a**n * sympy.exp(-a) / sympy.uppergamma(n + 1, a)
    return a**n / _partial_sum(int(n), a)


def delay(n: Any, a: Any) -> Any:
    """With symbols, it holds where a < n."""
    if (
        all(isinstance(value, Fraction) or value.is_number for value in (n, a))
        and a >= n
    ):
        servers, erlangs = np.array([float(n)]), np.array([float(a)])
        warn_unstable(
            erlangs > 0,
            servers,
            erlangs,
            "server",
            "the queue grows for ever. Add servers",
            depth=4,
        )
        return 1
    if n == 0 or not _is_whole(n):
        return n * loss(n, a) / (n - a + a * loss(n, a))
    below = (n - a) * _partial_sum(int(n) - 1, a) + a**n
    return a**n / (below.expand() if is_sympy(a) and a.is_Symbol else below)


def _is_whole(n: Any) -> bool:
    return isinstance(n, numbers.Rational) and n.denominator == 1


def _partial_sum(n: int, a: Any) -> Any:
    """n! times the sum of a^k / k! up to k = n."""
    if is_sympy(a) and not a.is_Rational:
        return sum(math.perm(n, n - k) * a**k for k in range(n + 1))
    total, power = (
        1,
        1,
    )  # in whole numbers, so that only the last step looks for common factors
    for k in range(1, n + 1):
        power *= a.numerator
        total = total * k * a.denominator + power
    return Fraction(total, a.denominator**n)


def _checked(value: Any, name: str) -> Any:
    if not is_sympy(value) or value.is_number:
        checked(value, name)
    elif value.is_negative:
        raise InputError(f"must be 0 or more, and {value} is not", (name,))
    return (
        value
        if is_sympy(value) and not (value.is_Rational or value.is_Float)
        else fraction(value)
    )
