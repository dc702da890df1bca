"""Exact values from what the user gives and from a model's floats."""

from __future__ import annotations

import numbers
from typing import Any

import sympy

from teletraffic.errors import InputError, Place
from teletraffic.formulas.exact import fraction, simple_fraction

Expression = Any

_FEW_TERMS = 24


class Reader:
    """Turns values into expressions, and remembers the floats that stood for no short fraction."""

    def __init__(self) -> None:
        self.long: list[float] = []

    def number(self, value: Any) -> Expression:
        if (
            not isinstance(value, numbers.Rational)
            and simple_fraction(float(value)) is None
        ):
            self.long.append(float(value))
        return sympy.Rational(fraction(value))

    def term(self, value: Any, place: Place, signed: bool = False) -> Expression:
        """A number, a SymPy expression or a symbol's name. Text is never evaluated."""
        if isinstance(value, str) and value.isidentifier():
            return sympy.Symbol(value, positive=True)
        if not isinstance(value, sympy.Expr | numbers.Real):
            raise InputError(
                f"must be a number, a SymPy expression or the name of a symbol, not {value!r}",
                place,
            )
        term = sympy.sympify(value, strict=True)
        if term.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo) or term.is_real is False:
            raise InputError(f"must be finite and real, not {value}", place)
        if term.is_negative and not signed:
            raise InputError(f"must be 0 or more, not {value}", place)
        return term.xreplace(
            {each: self.number(float(each)) for each in term.atoms(sympy.Float)}
        )

    def caveats(self) -> list[str]:
        if not self.long:
            return []
        return [
            f"{self.long[0]!r} is no short fraction, so the answer is exact only for that decimal."
        ]


def as_polynomials(terms: list[Expression]) -> tuple[Any, list[Any], Any]:
    """A ring, and in it the terms' numerators over one denominator. What is not rational counts as a symbol."""
    field, fractions = sympy.sfield([sympy.S(term) for term in terms])
    below = field.ring.one
    for denominator in {each.denom for each in fractions}:
        below = below.lcm(denominator)
    return (
        field.ring,
        [each.numer * below.exquo(each.denom) for each in fractions],
        below,
    )


def ratio(above: Any, below: Any) -> Expression:
    """Of two polynomials, in lowest terms. Factors are looked for only where that is quick."""
    above, below = above.cancel(below)
    quotient = sympy.S(above.as_expr()) / below.as_expr()
    return (
        sympy.factor(quotient)
        if quotient.free_symbols and len(above) + len(below) < _FEW_TERMS
        else quotient
    )


def tidy(expression: Expression) -> Expression:
    _, (above,), below = as_polynomials([expression])
    return ratio(above, below)
