"""Erlang's formulas in exact arithmetic.

SymPy is slow to import, so it is loaded only for what a Fraction cannot hold.
"""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, SupportsFloat, TypeAlias, TypeGuard

import numpy as np

from teletraffic.errors import InputError
from teletraffic.formulas.aliases import Objects
from teletraffic.formulas.broadcast import checked
from teletraffic.formulas.caveats import warn_of_endless_queue

if TYPE_CHECKING:
    from sympy import Expr

Exact: TypeAlias = "Fraction | Expr"
Formula: TypeAlias = Callable[[Exact, Exact], "Exact | int"]

# An exact answer grows with the number of servers, so that number is limited.
MOST_IN_A_FRACTION = 10_000
MOST_IN_AN_EXPRESSION = 200

# A float may stand for any of these, of which the first that fits is taken.
_SMALL_DENOMINATOR = 10**5
_DECIMAL_DIGITS = 12
_LARGE_DENOMINATOR = 10**7
_ROUNDING = 2e-15  # relative: about ten units in a float's last place


def is_asked(*values: object) -> bool:
    """Return whether any of a formula's arguments asks for an exact answer."""
    return any(
        isinstance(value, Fraction) or (is_sympy(value) and not value.is_Float)
        for value in values
    )


def is_sympy(value: object) -> TypeGuard[Expr]:
    """Return whether a value is a SymPy expression, without importing SymPy."""
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Expr)


def simple_fraction(value: float) -> Fraction | None:
    """Return the short fraction or decimal that a float stands for, if there is one.

    A few roundings are allowed for, so 0.1 + 0.2 stands for 3/10.
    """
    binary = Fraction(value)
    candidates = (
        binary.limit_denominator(_SMALL_DENOMINATOR),
        Fraction(f"{value:.{_DECIMAL_DIGITS}g}"),
        binary.limit_denominator(_LARGE_DENOMINATOR),
    )
    for candidate in candidates:
        if math.isclose(candidate, value, rel_tol=_ROUNDING):
            return candidate
    return None


def fraction(value: SupportsFloat) -> Fraction:
    """Return a number as a Fraction: for a float, a simple one or else its decimal."""
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return simple_fraction(float(value)) or Fraction(repr(float(value)))


def each(
    formula: Formula, noun: str, servers: object, erlangs: object
) -> Exact | Objects:
    """Check the arguments of `loss` or `delay`, and apply it to each element.

    `noun` is the public formula's name for its servers. The answers are SymPy's if
    either argument is, or if they are not rational.
    """
    wants_sympy = is_sympy(servers) or is_sympy(erlangs)

    def one(count: object, load: object) -> Exact:
        n = _checked(count, noun)
        a = _checked(load, "erlangs")
        is_rational = _is_whole(n) and isinstance(a, Fraction)
        _check_size(n, noun, is_rational)
        if is_rational and not wants_sympy:
            return Fraction(formula(n, a))

        import sympy

        return sympy.S(formula(sympy.S(n), sympy.S(a)))

    on_arrays = np.frompyfunc(one, nin=2, nout=1)
    return on_arrays(np.asarray(servers, object), np.asarray(erlangs, object))


def loss(n: Exact, a: Exact) -> Exact | int:
    """Return Erlang B: a^n e^-a / Γ(n + 1, a), which is rational for a whole n."""
    if n == 0:
        return 1
    if _is_whole(n):
        return a**n / _partial_sum(int(n), a)

    import sympy

    return a**n * sympy.exp(-a) / sympy.uppergamma(n + 1, a)


def delay(n: Exact, a: Exact) -> Exact | int:
    """Return Erlang C. An expression in symbols holds where a < n."""
    if _is_number(n) and _is_number(a) and a >= n:
        warn_of_endless_queue(np.array([float(n)]), np.array([float(a)]))
        return 1
    if n == 0 or not _is_whole(n):
        blocking = loss(n, a)
        return n * blocking / (n - a + a * blocking)

    # This form is one ratio of polynomials, with no fraction nested in it.
    denominator: Any = (n - a) * _partial_sum(int(n) - 1, a) + a**n
    if is_sympy(a) and a.is_Symbol:
        denominator = denominator.expand()
    return a**n / denominator


def _is_number(value: Exact) -> bool:
    return isinstance(value, Fraction) or value.is_number


def _is_whole(value: Exact) -> bool:
    return isinstance(value, numbers.Rational) and value.denominator == 1


def _partial_sum(n: int, a: Exact) -> Exact:
    """Return n! (1 + a + a²/2! + ... + a^n/n!)."""
    if is_sympy(a) and not a.is_Rational:
        return sum(math.perm(n, n - k) * a**k for k in range(n + 1))
    # Work in whole numbers, so that only the last step looks for common factors.
    total = 1
    power = 1
    for k in range(1, n + 1):
        power *= a.numerator
        total = total * k * a.denominator + power
    return Fraction(total, a.denominator**n)


def _checked(value: Any, name: str) -> Exact:
    """Return one element of an argument, as a Fraction if it can be one."""
    if not is_sympy(value) or value.is_number:
        checked(value, name)
    elif value.is_negative:
        raise InputError(f"must be 0 or more, and {value} is not", (name,))
    if is_sympy(value) and not (value.is_Rational or value.is_Float):
        return value
    return fraction(value)


def _check_size(n: Exact, noun: str, is_rational: bool) -> None:
    if is_rational:
        most = MOST_IN_A_FRACTION
        answer = "fraction"
    else:
        most = MOST_IN_AN_EXPRESSION
        answer = "expression"
    if isinstance(n, Fraction) and n > most:
        cause = f"must be at most {most:,} for an exact {answer}; give floats"
        raise InputError(cause, (noun,))
