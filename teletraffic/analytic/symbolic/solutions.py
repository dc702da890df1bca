"""A chain's exact figures, from the Laplace transform of its probabilities: p(0) (sI - Q)^-1 = N(s) / χ(s)."""

from __future__ import annotations

import math
from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

from teletraffic.analytic.symbolic.chains import Chain
from teletraffic.analytic.symbolic.terms import Expression, as_polynomials, ratio, tidy
from teletraffic.errors import InputError

MOST_STATES_IN_TIME = 12
_MOST_WORK = 6e6  # roughly, in products of two terms: a few seconds


def stationary(chain: Chain, weights: list[list[Expression]]) -> list[Expression]:
    """The long-run mean of each list of values by state. It depends on the start only if the chain can be trapped."""
    generator, _ = _generator(chain, _MOST_WORK)
    laws = generator.transpose().nullspace()  # a row for each closed class
    if laws.shape[0] == 1:
        return [_mean(laws, values) for values in weights]
    ends, laws = generator.nullspace().to_Matrix().T, laws.to_Matrix()
    p = sympy.Matrix([chain.start]) * ends * (laws * ends).inv() * laws
    return [tidy(p.dot(values)) for values in weights]


def transient(
    chain: Chain, weights: list[list[Expression]], time: Expression
) -> list[Expression]:
    """The same means at a time: the sum of the residues of e^st N(s) / χ(s)."""
    if (size := len(chain.start)) > MOST_STATES_IN_TIME:
        raise InputError(
            f"a closed form in time takes up to {MOST_STATES_IN_TIME} states, not {size}; use transient"
        )
    generator, scale = _generator(chain, _MOST_WORK / 20)
    s, coefficients = (
        sympy.Dummy("s"),
        [generator.domain.to_sympy(each) for each in generator.charpoly()],
    )
    denominator = sympy.Poly(coefficients, s)
    factors = [
        (factor, power, _roots(factor))
        for factor, power in denominator.factor_list()[1]
    ]
    rows, rates = [sympy.Matrix([chain.start])], generator.to_Matrix()
    for coefficient in coefficients[1:-1]:  # Horner's rule for the adjugate
        rows.append((coefficient * rows[0] + rows[-1] * rates).expand())
    numerators = [
        sympy.Poly([row.dot(values) for row in rows], s) for values in weights
    ]
    return [
        sympy.Add(
            *(
                term
                for factor in factors
                for term in _residues(numerator, denominator, *factor, time / scale)
            )
        )
        for numerator in numerators
    ]


def _mean(law: Any, values: list[Expression]) -> Expression:
    if not (law.domain.is_PolynomialRing and all(value.is_Integer for value in values)):
        return tidy(law.to_Matrix().dot(values) / sum(law.to_Matrix()))
    (shares,) = (
        law.to_list()
    )  # as polynomials, which is far quicker than as expressions
    return ratio(
        sum(share * int(value) for share, value in zip(shares, values, strict=True)),
        sum(shares),
    )


def _generator(chain: Chain, most_work: float) -> tuple[Any, Expression]:
    """The generator times a scale that makes its entries polynomials, and that scale."""
    ring, rates, scale = as_polynomials([*chain.rates.values(), sympy.S.One])
    size = len(chain.start)
    _check_work(size, rates[:-1], most_work)
    rows = [[ring.zero] * size for _ in range(size)]
    for (i, j), rate in zip(chain.rates, rates, strict=False):
        rows[i][j], rows[i][i] = rate, rows[i][i] - rate
    generator = DomainMatrix(rows, (size, size), ring.to_domain())
    return (
        generator if ring.gens else generator.convert_to(ring.domain)
    ).to_sparse(), scale.as_expr()


def _check_work(size: int, rates: list[Any], most: float) -> None:
    powers = [power for rate in rates for power in rate]
    if not powers or not (symbols := sum(map(any, zip(*powers, strict=True)))):
        return
    degrees = {sum(power) for power in powers}
    free = symbols - (
        len(degrees) == 1
    )  # in a homogeneous polynomial, one power follows from the others
    terms = math.comb((size - 1) * max(degrees) + free, free)
    if size * len(rates) * terms**2 > most:
        cause = f"{size} states with {symbols} symbol{'s' * (symbols > 1)} are too many for a closed form"
        raise InputError(
            f"{cause}; give numbers for some of the rates, or take fewer states"
        )


def _roots(factor: Any) -> list[Expression]:
    if factor.degree() <= 2:
        return list(sympy.roots(factor))
    if not factor.as_expr().free_symbols <= {factor.gen} or not all(
        each.is_Rational for each in factor.coeffs()
    ):
        cause = f"the decay rates are the roots of a polynomial of degree {factor.degree()}, with no useful formula"
        raise InputError(
            f"{cause}; give rational numbers for the rates, and keep only the time as a symbol"
        )
    return [sympy.CRootOf(factor, i) for i in range(factor.degree())]


def _residues(
    numerator: Any,
    denominator: Any,
    factor: Any,
    power: int,
    roots: list[Expression],
    time: Expression,
) -> list[Expression]:
    """At each root of one factor of χ. A repeated root brings powers of the time."""
    above = [_taylor(numerator, order, factor) for order in range(power)]
    below = [_taylor(denominator, power + order, factor) for order in range(power)]
    series: list[Expression] = []
    for j in range(power):
        series.append(
            (above[j] - sum(below[i] * series[j - i] for i in range(1, j + 1)))
            / below[0]
        )
    coefficients = [
        tidy(each / math.factorial(order))
        for order, each in enumerate(reversed(series))
    ]
    return [
        _at(root, coefficient, factor)
        * time**order
        * sympy.exp(root * time, evaluate=factor.degree() <= 2 or time == 0)
        for root in roots
        for order, coefficient in enumerate(coefficients)
    ]


def _taylor(polynomial: Any, order: int, factor: Any) -> Expression:
    """A Taylor coefficient, in the shortest form that holds at the factor's roots."""
    derivative = polynomial.diff((factor.gen, order)) if order else polynomial
    return derivative.rem(factor).as_expr() / math.factorial(order)


def _at(root: Expression, coefficient: Expression, factor: Any) -> Expression:
    value = coefficient.xreplace({factor.gen: root})
    return (
        sympy.radsimp(value).expand()
        if factor.degree() == 2 and value.is_number
        else value
    )
