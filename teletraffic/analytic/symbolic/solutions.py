"""A chain's exact figures, in the long run and at a time.

With the generator Q, the long-run probabilities are in its left null space. Those at a
time have the Laplace transform p(0) (sI − Q)⁻¹ = N(s) / χ(s), where χ is the
characteristic polynomial of Q.

A figure is given as a list of its values by state, and comes back as their mean.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import sympy
from sympy.polys.matrices import DomainMatrix

from teletraffic.analytic.symbolic.chains import Chain
from teletraffic.analytic.symbolic.terms import (
    Expression,
    Polynomial,
    over_one_denominator,
    ratio,
    tidy,
)
from teletraffic.errors import InputError

MOST_STATES_IN_TIME = 12
_MOST_WORK = 6e6  # roughly, in products of two terms: a few seconds
_MOST_WORK_IN_TIME = _MOST_WORK / 20
_QUADRATIC = 2  # the roots of a higher degree have no useful formula


class _Factor(NamedTuple):
    """An irreducible factor of χ. Its roots are minus the chain's decay rates."""

    polynomial: sympy.Poly
    multiplicity: int
    roots: list[Expression]


def stationary(chain: Chain, figures: list[list[Expression]]) -> list[Expression]:
    """Return the long-run mean of each figure.

    It depends on the start only if the chain has more than one closed class of states.
    """
    generator, _ = _generator(chain, _MOST_WORK)
    laws = generator.transpose().nullspace()  # a row for each closed class
    if laws.shape[0] == 1:
        return [_mean(laws, values) for values in figures]

    # With these bases of its null spaces, exp(Qt) tends to R (L R)⁻¹ L.
    left = laws.to_Matrix()
    right = generator.nullspace().to_Matrix().T
    p = sympy.Matrix([chain.start]) * right * (left * right).inv() * left
    return [tidy(p.dot(values)) for values in figures]


def transient(
    chain: Chain, figures: list[list[Expression]], time: Expression
) -> list[Expression]:
    """Return each figure's mean at a time, from the residues of e^st N(s) / χ(s)."""
    states = len(chain.start)
    if states > MOST_STATES_IN_TIME:
        raise InputError(
            f"a closed form in time takes up to {MOST_STATES_IN_TIME} states, "
            f"not {states}; use transient"
        )
    generator, scale = _generator(chain, _MOST_WORK_IN_TIME)
    s = sympy.Dummy("s")
    coefficients = [generator.domain.to_sympy(each) for each in generator.charpoly()]
    characteristic = sympy.Poly(coefficients, s)
    _, powers = characteristic.factor_list()
    factors = [_Factor(factor, power, _roots(factor)) for factor, power in powers]

    # N(s) is p(0) times the adjugate of sI − Q. Horner's rule gives its coefficients.
    rates = generator.to_Matrix()
    rows = [sympy.Matrix([chain.start])]
    for coefficient in coefficients[1:-1]:
        rows.append((coefficient * rows[0] + rows[-1] * rates).expand())

    means = []
    for values in figures:
        numerator = sympy.Poly([row.dot(values) for row in rows], s)
        terms = []
        for factor in factors:
            terms += _residues(numerator, characteristic, factor, time / scale)
        means.append(sympy.Add(*terms))
    return means


def _mean(law: DomainMatrix, values: list[Expression]) -> Expression:
    """Return the mean of some values, under one row of weights."""
    if law.domain.is_PolynomialRing and all(value.is_Integer for value in values):
        # As polynomials, which is far quicker than as expressions.
        (weights,) = law.to_list()
        terms = zip(weights, values, strict=True)
        return ratio(sum(weight * int(value) for weight, value in terms), sum(weights))
    row = law.to_Matrix()
    return tidy(row.dot(values) / sum(row))


def _generator(chain: Chain, most_work: float) -> tuple[DomainMatrix, Expression]:
    """Return the generator times a scale that clears its fractions, and that scale."""
    # The 1 gives a ring even to a chain with no moves.
    (*rates, _), scale = over_one_denominator([*chain.rates.values(), sympy.S.One])
    states = len(chain.start)
    _check_work(states, rates, most_work)

    ring = scale.ring
    rows = [[ring.zero] * states for _ in range(states)]
    for (source, target), rate in zip(chain.rates, rates, strict=True):
        rows[source][target] = rate
        rows[source][source] = rows[source][source] - rate
    generator = DomainMatrix(rows, (states, states), ring.to_domain())
    if not ring.gens:
        generator = generator.convert_to(ring.domain)
    return generator.to_sparse(), scale.as_expr()


def _check_work(states: int, rates: list[Polynomial], most: float) -> None:
    """Refuse a chain whose determinants would have too many terms."""
    # Each monomial is a tuple of the powers of the symbols.
    monomials = [monomial for rate in rates for monomial in rate]
    symbols = sum(any(powers) for powers in zip(*monomials, strict=True))
    if symbols == 0:
        return
    degrees = {sum(monomial) for monomial in monomials}
    # In a homogeneous polynomial, one power follows from the others.
    free = symbols - 1 if len(degrees) == 1 else symbols
    terms = math.comb((states - 1) * max(degrees) + free, free)
    if states * len(rates) * terms**2 > most:
        noun = "symbol" if symbols == 1 else "symbols"
        raise InputError(
            f"{states} states with {symbols} {noun} are too many for a closed form; "
            "give numbers for some of the rates, or take fewer states"
        )


def _roots(factor: sympy.Poly) -> list[Expression]:
    """Return an irreducible polynomial's roots: by formula, or else by number."""
    degree = factor.degree()
    if degree <= _QUADRATIC:
        return list(sympy.roots(factor))
    has_symbols = bool(factor.as_expr().free_symbols - {factor.gen})
    if has_symbols or not all(each.is_Rational for each in factor.coeffs()):
        raise InputError(
            f"the decay rates are the roots of a polynomial of degree {degree}, with "
            "no useful formula; give rational numbers for the rates, and keep only the "
            "time as a symbol"
        )
    return [sympy.CRootOf(factor, index) for index in range(degree)]


def _residues(
    numerator: sympy.Poly, characteristic: sympy.Poly, factor: _Factor, time: Expression
) -> list[Expression]:
    """Return the terms that the roots of one factor give.

    At a root r of multiplicity m, let (s − r)^m N(s) / χ(s) = Σ c[j] (s − r)^j. Then
    the residue is e^rt Σ c[m − 1 − k] t^k / k!.
    """
    polynomial, multiplicity, roots = factor
    orders = range(multiplicity)
    above = [_taylor(numerator, j, polynomial) for j in orders]
    below = [_taylor(characteristic, multiplicity + j, polynomial) for j in orders]
    quotient: list[Expression] = []  # the c[j], by long division of the two series
    for j in orders:
        accounted = sum(below[i] * quotient[j - i] for i in range(1, j + 1))
        quotient.append((above[j] - accounted) / below[0])
    coefficients = [tidy(quotient[-1 - k] / math.factorial(k)) for k in orders]

    has_formula = polynomial.degree() <= _QUADRATIC
    terms = []
    for root in roots:
        decay = sympy.exp(root * time, evaluate=has_formula or time == 0)
        for k, coefficient in enumerate(coefficients):
            terms.append(_at_root(coefficient, polynomial, root) * time**k * decay)
    return terms


def _taylor(polynomial: sympy.Poly, order: int, factor: sympy.Poly) -> Expression:
    """Return a Taylor coefficient, in the shortest form true at the factor's roots."""
    derivative = polynomial.diff((factor.gen, order)) if order else polynomial
    return derivative.rem(factor).as_expr() / math.factorial(order)


def _at_root(term: Expression, factor: sympy.Poly, root: Expression) -> Expression:
    """Return a term's value at a root, with no surd in a number's denominator."""
    value = term.xreplace({factor.gen: root})
    if factor.degree() == _QUADRATIC and value.is_number:
        return sympy.radsimp(value).expand()
    return value
