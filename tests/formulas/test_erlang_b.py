import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import teletraffic as tt
from reference.building import series
from reference.precise import exact_b
from teletraffic.formulas.erlang import fewest_trunks
from validation.erlang import SIZES, cases, errors


@pytest.mark.parametrize(
    ("trunks", "erlangs", "lost"),
    [
        (171, 150, 0.0078026016),
        (10000, 10000, 0.0079365632),
        (10.5, 8, 0.1001060931),
        (0, 5, 1),
        (5, 0, 0),
    ],
)
def test_erlang_b_where_other_tools_fail(trunks, erlangs, lost):
    assert tt.erlang_b(trunks, erlangs) == approx(lost, abs=1e-10)


@given(st.floats(0.01, 3000), st.floats(0.5, 100), st.booleans())
def test_erlang_b_against_mpmath(trunks, overload, whole):
    if whole:
        trunks = np.ceil(trunks)
    erlangs = trunks * overload
    exact = float(exact_b(trunks, erlangs))
    assert tt.erlang_b(trunks, erlangs) == approx(exact, rel=1e-12, abs=1e-300)


@pytest.mark.slow
@pytest.mark.parametrize("sizes", SIZES, ids=str)
def test_erlang_b_has_twelve_digits_at_every_size(sizes):
    trunks, erlangs = cases(np.random.default_rng(2), *sizes, 24)
    assert errors(trunks, erlangs).max() < 1e-12


def test_the_two_forms_of_the_reference_agree():
    with mpmath.workdps(40):
        for erlangs in 200, 590, 620, 10**6:
            by_recursion = exact_b(499.5, erlangs)
            for n in np.arange(500.5, 601):
                by_recursion = erlangs * by_recursion / (n + erlangs * by_recursion)
            assert abs(exact_b(600.5, erlangs) / by_recursion - 1) < 1e-20


def test_erlang_b_broadcasts_and_checks():
    expected = np.array([[1 / 2, 2 / 3], [1 / 5, 2 / 5]])
    assert tt.erlang_b([[1], [2]], [1, 2]) == approx(expected)
    with pytest.raises(tt.InputError, match="erlangs: must be finite and 0 or more"):
        tt.erlang_b(1, -1)


@pytest.mark.parametrize(
    ("groups", "trunks", "erlangs", "lost"),
    [(5, 10, 50, 0.804716), (4, 5, 2, 0.036697)],
)
def test_groups_in_series_lose_what_one_would(groups, trunks, erlangs, lost):
    form = tt.closed_form(series(groups, trunks, erlangs))
    assert float(form["blocking"]) == approx(lost, abs=5e-7)


@pytest.mark.parametrize(
    "trunks",
    [0, 0.3, 1, 3, 10.5, 100, 450, pytest.param(10**5, marks=pytest.mark.slow)],
)
@pytest.mark.parametrize("load", [0.9, 0.9999, 1, 1.1, 3, 1e6])
def test_derivatives_against_mpmath(trunks, load):
    erlangs = (trunks + 1) * load
    step = mpmath.mpf("1e-9")
    with mpmath.workdps(45):
        by_trunks = exact_b(trunks + step, erlangs) - exact_b(trunks - step, erlangs)
        by_erlangs = exact_b(trunks, erlangs + step) - exact_b(trunks, erlangs - step)
        expected = (float(by_trunks / (2 * step)), float(by_erlangs / (2 * step)))
    # With no trunks the slope by erlangs is 0, which the reference misses by rounding.
    rounding = 1e-30 if trunks == 0 else 0
    found = tt.erlang_b_derivatives(trunks, erlangs)
    assert found[1:] == approx(expected, rel=1e-11, abs=rounding)


def test_derivatives_at_no_load():
    found = tt.erlang_b_derivatives([0, 0.5, 1, 2], 0)
    assert found.by_erlangs.tolist() == [0, math.inf, 1, 0]


def test_sizing_gives_every_group_a_trunk():
    assert fewest_trunks(np.array([150, 0]), 0.01).tolist() == [170, 1]
    for blocking, trunks in {0.02: 66, 0.03: 64, 0.04: 62, 0.05: 61}.items():
        assert fewest_trunks(np.array([55]), blocking).tolist() == [trunks]


def test_the_inverses_at_their_check_values():
    assert tt.erlang_b_trunks(150, 0.01) == 170
    assert tt.erlang_b_trunks(55, [0.02, 0.03, 0.04, 0.05]).tolist() == [66, 64, 62, 61]
    assert tt.erlang_b_erlangs(15, 0.01) == approx(8.108, abs=5e-4)
    assert tt.erlang_b_trunks(5.5, 0.03, retry=0.5) == 11
    assert tt.erlang_b_trunks(8, 0.1001060931, fractional=True) == approx(10.5)
    assert tt.erlang_b_trunks(0, 0.01) == 0
    assert tt.erlang_b_erlangs(0, 0.01) == 0


@given(st.integers(1, 10**5), st.floats(1e-12, 0.999), st.sampled_from([0, 0.5, 1]))
def test_the_inverses_undo_each_other(trunks, blocking, retry):
    erlangs = tt.erlang_b_erlangs(trunks, blocking, retry=retry)
    found = tt.erlang_b_retrials(trunks, erlangs, retry)
    assert found.blocking == approx(blocking, rel=1e-6)

    fractional = tt.erlang_b_trunks(erlangs, blocking, retry=retry, fractional=True)
    assert fractional == approx(trunks, rel=1e-9)

    either_side = erlangs * np.array([1 - 1e-9, 1 + 1e-9])
    whole = tt.erlang_b_trunks(either_side, blocking, retry=retry)
    assert whole.tolist() == [trunks, trunks + 1]


@given(st.integers(0, 50), st.floats(0.1, 80), st.floats(0, 0.9))
def test_retrials_against_plain_iteration(trunks, erlangs, retry):
    offered = erlangs
    before = 0
    while offered > before:
        before = offered
        offered = erlangs + retry * offered * tt.erlang_b(trunks, offered)
    blocking = tt.erlang_b(trunks, offered)
    lost = offered * blocking * (1 - retry) / erlangs
    found = tt.erlang_b_retrials(trunks, erlangs, retry)
    assert found == approx((blocking, offered, lost), rel=1e-10)


def test_callers_who_never_give_up_can_be_too_many():
    caveat = "unstable in 1 of 2 cases: with 10 erlangs on 10 trunks"
    with pytest.warns(tt.ResultWarning, match=caveat) as caught:
        found = tt.erlang_b_retrials(10, [9, 10], 1)
    assert caught[0].filename == __file__
    assert found.offered[0] * (1 - found.blocking[0]) == approx(9)
    assert found.offered[1] == math.inf
