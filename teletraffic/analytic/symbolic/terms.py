"""Exact values, from what the user gives and from a model's floats."""

from __future__ import annotations

import numbers
from typing import Any, NamedTuple

import sympy

from teletraffic.errors import InputError, Place
from teletraffic.formulas.exact import fraction, simple_fraction

# SymPy has no type hints, so these only say what is meant.
Expression = Any
Polynomial = Any  # of a `PolyRing`, in which arithmetic is far quicker

_FEW_TERMS = 24  # a ratio with more is not factorised, which would be slow


class Reader:
    """Turns values into expressions, and notes floats that are no short fraction."""

    def __init__(self) -> None:
        self._long_decimals: list[float] = []

    def number(self, value: Any) -> Expression:
        """Return a number as a rational. A float stands for the fraction next to it."""
        is_rational = isinstance(value, numbers.Rational)
        if not is_rational and simple_fraction(float(value)) is None:
            self._long_decimals.append(float(value))
        return sympy.Rational(fraction(value))

    def term(self, value: object, place: Place, signed: bool = False) -> Expression:
        """Return the expression for a number, an expression or a symbol's name.

        Text is never evaluated. Anything else is an `InputError` at this `place`, and
        so is a negative value unless it is `signed`.
        """
        if isinstance(value, str) and value.isidentifier():
            return sympy.Symbol(value, positive=True)
        if not isinstance(value, sympy.Expr | numbers.Real):
            raise InputError(
                "must be a number, a SymPy expression or the name of a symbol, "
                f"not {value!r}",
                place,
            )
        term = sympy.sympify(value, strict=True)
        if term.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo) or term.is_real is False:
            raise InputError(f"must be finite and real, not {value}", place)
        if term.is_negative and not signed:
            raise InputError(f"must be 0 or more, not {value}", place)
        exact = {each: self.number(float(each)) for each in term.atoms(sympy.Float)}
        return term.xreplace(exact)

    def caveats(self) -> list[str]:
        """Return what a result should say about the values that have been read."""
        if not self._long_decimals:
            return []
        return [
            f"{self._long_decimals[0]!r} is no short fraction, so the answer is exact "
            "only for that decimal."
        ]


class Fractions(NamedTuple):
    """Some polynomials over one denominator, all in the same ring."""

    numerators: list[Polynomial]
    denominator: Polynomial


def over_one_denominator(terms: list[Expression]) -> Fractions:
    """Return terms as ratios of polynomials. What is not rational becomes a symbol."""
    field, fractions = sympy.sfield([sympy.S(term) for term in terms])
    common = field.ring.one
    for denominator in {each.denom for each in fractions}:
        common = common.lcm(denominator)
    numerators = [each.numer * common.exquo(each.denom) for each in fractions]
    return Fractions(numerators, common)


def ratio(numerator: Polynomial, denominator: Polynomial) -> Expression:
    """Return the ratio in lowest terms, and in factors where that is quick."""
    numerator, denominator = numerator.cancel(denominator)
    quotient = sympy.S(numerator.as_expr()) / denominator.as_expr()
    if quotient.free_symbols and len(numerator) + len(denominator) < _FEW_TERMS:
        return sympy.factor(quotient)
    return quotient


def tidy(expression: Expression) -> Expression:
    """Return an expression as one `ratio`."""
    (numerator,), denominator = over_one_denominator([expression])
    return ratio(numerator, denominator)
