"""What all the formulas do with their arguments."""

import math
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import teletraffic as tt
from tests.formulas.samples import FORMULAS, at_extremes

each_formula = pytest.mark.parametrize(
    ("formula", "arguments"),
    FORMULAS,
    ids=[formula.__name__ for formula, _ in FORMULAS],
)


@each_formula
def test_numbers_give_python_numbers(formula, arguments):
    found = formula(**arguments)
    figures = found if isinstance(found, tuple) else [found]
    assert {type(figure) for figure in figures} <= {float, int}


@each_formula
def test_every_argument_broadcasts(formula, arguments):
    def with_changed(name, value):
        return np.array(formula(**{**arguments, name: value}))

    for name, value in arguments.items():
        both = with_changed(name, [[value, 2 * value]])
        assert both[..., 0, 0] == approx(with_changed(name, value))
        assert both[..., 0, 1] == approx(with_changed(name, 2 * value))
        assert with_changed(name, []).size == 0


@each_formula
def test_a_bad_argument_is_named(formula, arguments):
    for name in arguments:
        for bad in -1, math.nan, math.inf, "many", [1, [2]], 1j:
            with pytest.raises(tt.InputError, match=f"^{name}: "):
                formula(**{**arguments, name: bad})


@each_formula
def test_an_extreme_argument_gives_a_number_or_a_refusal(formula, arguments):
    answers = at_extremes(formula, arguments)
    assert answers
    for change, found in answers.items():
        assert not np.isnan(found).any(), change
        if formula is not tt.erlang_b_derivatives:
            assert min(found) >= 0, change


REFUSALS = {
    "do not broadcast": lambda: tt.erlang_b([1, 2], [1, 2, 3]),
    "trunks: must be a number": lambda: tt.erlang_b(None, 1),
    "blocking: must be a share between 0 and 1, such as 0.01 for 1%": (
        lambda: tt.erlang_b_trunks(5, 2)
    ),
    "holding: unknown unit 'mins'; did you mean 'min'": (
        lambda: tt.erlang_c_wait(5, 2, "3 mins")
    ),
    "give a target": lambda: tt.erlang_c_servers(5),
    "within: is needed with service_level": (
        lambda: tt.erlang_c_servers(5, 180, service_level=0.8)
    ),
    "give either erlangs or per_idle_source": lambda: tt.engset(2, 3),
    "trunks: must be a whole number": lambda: tt.engset(2.5, 3, 1),
    "erlangs: must be fewer than the sources": lambda: tt.engset(3, 3, 3),
    "not both": (
        lambda: tt.engset_erlangs(2, 3, call_congestion=0.1, time_congestion=0.1)
    ),
    "widths: must be a whole number": lambda: tt.kaufman_roberts(5, [1, 2], [1, 1.5]),
    "trunks: its shape": lambda: tt.kaufman_roberts([5, 6, 7], [[1], [2]], 1),
    "hayward takes smooth traffic": lambda: tt.equivalent_random(5, 3, 0.5),
    "trunks: must be at most 10,000 for an exact fraction": (
        lambda: tt.erlang_b(10**6, Fraction(1))
    ),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(message):
    with pytest.raises(tt.InputError, match=message):
        REFUSALS[message]()
