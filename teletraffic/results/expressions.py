"""Taking numbers into SymPy expressions and out again, and naming their roots."""

from __future__ import annotations

import contextlib
import functools
import math
from typing import Any, NamedTuple

import sympy

from teletraffic.errors import InputError
from teletraffic.formulas.exact import fraction

# The terms of a transient cancel, so its roots need far more digits than a float has.
_ROOT_DIGITS = 80
_SUM_DIGITS = 40
_MOST_ROOT_STEPS = 2000  # of SymPy's search for roots, which by default stops at 50
_POLYNOMIALS_KEPT = 64


class Roots(NamedTuple):
    """The symbols that stand for the roots of one polynomial in r."""

    names: sympy.Tuple
    polynomial: sympy.Expr


def exact(value: Any, name: str) -> sympy.Expr:
    """Return a user's number as a rational, or an expression as it is.

    A text is refused, because SymPy would evaluate it as code.
    """
    if isinstance(value, sympy.Expr):
        return value
    if not isinstance(value, str):
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            return sympy.Rational(fraction(value))
    raise InputError(
        f"must be a finite number or a SymPy expression, not {value!r}", (name,)
    )


def as_float(expression: sympy.Expr) -> float:
    """Return the value of an expression without symbols, or NaN if it is not finite."""
    value = expression.evalf(_SUM_DIGITS)
    if not value.is_finite:
        return math.nan
    # Complex roots come in pairs, so the imaginary parts cancel.
    return complex(value).real


def with_numerical_roots(expression: sympy.Expr) -> sympy.Expr:
    """Return an expression with a number in place of each root of a polynomial.

    This is far quicker than SymPy's own isolation of complex roots. The numbers may not
    be in SymPy's order, but every figure is a sum over all of a polynomial's roots.
    """
    numbers = {
        root: _roots_of(root.poly)[root.index]
        for root in expression.atoms(sympy.CRootOf)
    }
    return expression.xreplace(numbers)


@functools.lru_cache(_POLYNOMIALS_KEPT)
def _roots_of(polynomial: sympy.Poly) -> list[sympy.Expr]:
    return polynomial.nroots(_ROOT_DIGITS, maxsteps=_MOST_ROOT_STEPS)


def with_named_roots(
    figures: dict[str, sympy.Expr],
) -> tuple[dict[str, sympy.Expr], list[Roots]]:
    """Return figures with r_1, r_2, ... for their roots, and what those stand for.

    A root would otherwise be printed with its whole polynomial, each time it appears.
    """
    roots = sorted(
        sympy.Tuple(*figures.values()).atoms(sympy.CRootOf),
        key=lambda root: (str(root.poly), root.index),
    )
    symbols = {}
    by_polynomial: dict[sympy.Expr, list[sympy.Symbol]] = {}
    for number, root in enumerate(roots, start=1):
        symbols[root] = sympy.Symbol(f"r_{number}")
        polynomial = root.poly.as_expr(sympy.Symbol("r"))
        by_polynomial.setdefault(polynomial, []).append(symbols[root])

    named = {name: figure.xreplace(symbols) for name, figure in figures.items()}
    meanings = [
        Roots(sympy.Tuple(*names), polynomial)
        for polynomial, names in by_polynomial.items()
    ]
    return named, meanings
