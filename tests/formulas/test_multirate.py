import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import teletraffic as tt
from tests.formulas.chains import stationary_law


def blocking_by_chain(trunks, erlangs, widths, reserve):
    """A state is the number of calls of each class."""
    every_count = itertools.product(range(trunks + 1), repeat=len(widths))
    states = [calls for calls in every_count if np.dot(calls, widths) <= trunks]

    def refused(state):
        return np.dot(state, widths) + np.add(widths, reserve) > trunks

    def moves(state):
        for k, one_call in enumerate(np.eye(len(widths), dtype=int)):
            if not refused(state)[k]:
                yield tuple(state + one_call), erlangs[k]
            yield tuple(state - one_call), state[k]

    return stationary_law(states, moves) @ [refused(state) for state in states]


def test_kaufman_roberts_where_other_tools_fail():
    found = tt.kaufman_roberts(5, [2, 1], [1, 2])
    assert found == approx([26 / 151, 173 / 453], rel=1e-14)


@given(
    st.integers(0, 7),
    st.lists(st.tuples(st.floats(0, 5), st.integers(1, 4)), min_size=1, max_size=3),
)
def test_kaufman_roberts_against_the_chain(trunks, classes):
    erlangs, widths = zip(*classes, strict=True)
    expected = blocking_by_chain(trunks, erlangs, widths, 0)
    assert tt.kaufman_roberts(trunks, erlangs, widths) == approx(expected, abs=1e-11)


@pytest.mark.parametrize("width", [1, 2])
def test_reservation_is_exact_for_equal_widths(width):
    case = {"trunks": 11, "erlangs": [3, 4], "widths": [width] * 2, "reserve": [0, 3]}
    assert tt.kaufman_roberts(**case) == approx(blocking_by_chain(**case))


def test_reservation_is_otherwise_an_approximation():
    case = {"trunks": 20, "erlangs": [8, 3], "widths": [1, 3], "reserve": [2, 0]}
    with pytest.warns(tt.ResultWarning, match="approximation") as caught:
        found = tt.kaufman_roberts(**case)
    assert caught[0].filename == __file__
    assert found[0] == found[1]
    assert 1e-4 < abs(found - blocking_by_chain(**case)).max() < 0.01


def test_kaufman_roberts_broadcasts_and_does_not_overflow():
    trunks = np.array([[10], [10**5]])
    erlangs = np.array([[2, 6], [4e4, 6e4], [1e9, 0]])
    together = tt.erlang_b(trunks, erlangs.sum(axis=1))
    by_class = np.stack([together, together], axis=-1)
    assert tt.kaufman_roberts(trunks, erlangs, 1) == approx(by_class, rel=1e-9)
