"""Erlang's formulas in fractions and symbols, and against the closed form."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import network

a, n = sympy.symbols("a n", positive=True)


def test_erlangs_formulas_in_symbols():
    assert sympy.simplify(tt.erlang_b(2, a) - a**2 / 2 / (1 + a + a**2 / 2)) == 0
    assert sympy.simplify(tt.erlang_c(2, a) - a**2 / (2 + a)) == 0
    assert tt.erlang_b([0, 1], a).tolist() == [1, a / (1 + a)]


def test_the_servers_may_be_a_symbol():
    lost = tt.erlang_b(n, a).subs({n: 10.5, a: 8})
    assert float(lost) == pytest.approx(0.1001060931)
    delayed = tt.erlang_c(n, a).subs({n: 14, a: 10})
    assert float(delayed) == pytest.approx(0.174132, abs=5e-7)


def test_an_unstable_queue_warns():
    with pytest.warns(tt.ResultWarning, match="unstable"):
        assert tt.erlang_c(2, Fraction(5, 2)) == 1


@given(
    st.integers(1, 150),
    st.fractions(Fraction(1, 10), Fraction(99, 100), max_denominator=100),
)
def test_the_floats_are_the_fractions(trunks, load):
    erlangs = trunks * load
    for formula in tt.erlang_b, tt.erlang_c:
        exact = formula(trunks, erlangs)
        assert isinstance(exact, Fraction)
        assert formula(trunks, sympy.Rational(erlangs)) == exact
        in_floats = formula(trunks, float(erlangs))
        assert in_floats == pytest.approx(float(exact), rel=1e-12, abs=0)


def test_the_numeric_derivative_is_the_symbolic_one():
    form = tt.closed_form(network({"AB": 6}, {"AB": 1}), erlangs="a")
    slope = form.diff("a").evaluate(a=4)["blocking"]
    assert tt.erlang_b_derivatives(6, 4).by_erlangs == pytest.approx(slope, rel=1e-13)
