import itertools

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import teletraffic as tt
from reference.precise import exact_b
from tests.formulas.chains import stationary_law


def test_overflow_where_other_tools_fail():
    mean, _, peakedness = tt.overflow_moments(20, 20)
    assert peakedness == approx(2.6093, abs=5e-5)
    second = tt.equivalent_random(10, mean, peakedness)
    assert second.blocking == approx(0.053228, abs=5e-7)
    assert tt.erlang_b(10, mean) == approx(0.001207, abs=5e-7)
    scaled = float(exact_b(10 / 2.609324, 3.177839 / 2.609324))
    assert tt.hayward(10, mean, peakedness) == approx(scaled, rel=1e-5)


@pytest.mark.parametrize(("trunks", "erlangs"), [(0, 2), (3, 2), (3, 7.5)])
def test_overflow_moments_against_the_chain(trunks, erlangs):
    """A state is the calls on the group, and on a second so large that it loses none."""
    states = list(itertools.product(range(trunks + 1), range(45)))

    def moves(state):
        first, second = state
        if first < trunks:
            yield (first + 1, second), erlangs
        else:
            yield (first, second + 1), erlangs
        yield (first - 1, second), first
        yield (first, second - 1), second

    p = stationary_law(states, moves)
    overflowed = np.array(states)[:, 1]
    mean = p @ overflowed
    variance = p @ overflowed**2 - mean**2
    found = tt.overflow_moments(trunks, erlangs)
    assert found == approx((mean, variance, variance / mean))


@pytest.mark.parametrize("erlangs", [1e3, 1e6, 1e9])
def test_peakedness_in_deep_overload(erlangs):
    with mpmath.workdps(60):
        mean = erlangs * exact_b(100, erlangs)
        expected = float(1 - mean + erlangs / (101 - erlangs + mean))
    assert tt.overflow_moments(100, erlangs).peakedness == approx(expected, rel=1e-12)


@given(st.floats(0.5, 500), st.floats(0.6, 3), st.integers(0, 30))
def test_the_equivalent_group_of_one_group_is_itself(trunks, load, more):
    erlangs = trunks * load
    first = tt.overflow_moments(trunks, erlangs)
    both = tt.overflow_moments(trunks + more, erlangs)
    found = tt.equivalent_random(more, first.mean, first.peakedness)
    assert found == approx((both.mean / first.mean, *both, trunks, erlangs), rel=1e-7)


@pytest.mark.parametrize(("mean", "peakedness"), [(1e-6, 50), (1e6, 1.01), (1e9, 1e4)])
def test_the_equivalent_group_gives_back_the_moments(mean, peakedness):
    found = tt.equivalent_random(0, mean, peakedness)
    assert (found.mean, found.peakedness) == approx((mean, peakedness), rel=1e-6)


def test_poisson_traffic_is_its_own_equivalent():
    assert tt.equivalent_random(10, 8, 1).blocking == tt.erlang_b(10, 8)
    assert tt.hayward(10, 8, 1) == tt.erlang_b(10, 8)


def test_hayward_may_scale_to_fractional_trunks():
    assert tt.hayward(21, 16, 2) == approx(0.1001060931)
