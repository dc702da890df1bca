"""Engset, Kaufman-Roberts and overflow."""

import itertools

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

import teletraffic as tt
from reference.building import series
from reference.precise import exact_b


def law_of(states, moves):
    """The stationary probabilities, where `moves(state)` yields each next state and its rate."""
    number, rates = (
        {state: i for i, state in enumerate(states)},
        np.zeros((len(states), len(states))),
    )
    for state in states:
        for onward, rate in moves(state):
            if onward in number:
                rates[number[state], number[onward]] += rate
    p = linalg.null_space((rates - np.diag(rates.sum(axis=1))).T)[:, 0]
    return p / p.sum()


def test_engset_where_other_tools_fail():
    few = tt.engset(2, 3, per_idle_source=0.5 / 0.7)
    assert few.time_congestion == pytest.approx(0.3275109, abs=5e-8)
    assert few.call_congestion == pytest.approx(0.173611, abs=5e-7)
    assert tt.engset(5, 10, erlangs=2).call_congestion == pytest.approx(
        0.0163499624, abs=1e-10
    )


@given(st.integers(0, 30), st.integers(1, 60), st.floats(0.01, 5))
def test_engset_against_the_truncated_binomial_law(trunks, sources, each):
    busy = np.arange(trunks + 1)
    p = stats.binom.pmf(busy, sources, each / (1 + each))
    p /= p.sum()
    attempts = p * (sources - busy) * each
    expected = (attempts[-1] / attempts.sum(), p[-1], attempts.sum(), each, p @ busy)
    assert tt.engset(trunks, sources, per_idle_source=each) == pytest.approx(
        expected, rel=1e-9
    )
    assert tt.engset(trunks, sources, erlangs=attempts.sum()) == pytest.approx(
        expected, rel=1e-9
    )


@given(
    st.integers(1, 40),
    st.integers(2, 500),
    st.floats(1e-6, 0.2),
    st.sampled_from(["call", "time"]),
)
def test_engsets_inverses(trunks, more, share, kind):
    sources, name = trunks + more, f"{kind}_congestion"
    erlangs = tt.engset_erlangs(trunks, sources, **{name: share})
    found = tt.engset(trunks, sources, erlangs)
    assert getattr(found, name) == pytest.approx(share)
    for unit in "erlangs", "per_idle_source":
        loads = getattr(found, unit) * np.array([1 - 1e-7, 1 + 1e-7])
        if found.erlangs < sources or unit != "erlangs":
            assert tt.engset_trunks(sources, **{unit: loads, name: share}).tolist() == [
                trunks,
                trunks + 1,
            ]


def test_engset_at_its_limits():
    assert tt.engset(10, 10**10, 8).call_congestion == pytest.approx(tt.erlang_b(10, 8))
    assert tt.engset_erlangs([4, 5], 4, call_congestion=0.01).tolist() == [4, 4]
    assert tt.engset_erlangs([4, 5], 4, time_congestion=1 / 16) == pytest.approx([2, 4])


def multirate_by_chain(trunks, erlangs, widths, reserve):
    states = [
        s
        for s in itertools.product(range(trunks + 1), repeat=len(widths))
        if np.dot(s, widths) <= trunks
    ]

    def refused(state):
        return np.dot(state, widths) + np.add(widths, reserve) > trunks

    def moves(state):
        for k, one in enumerate(np.eye(len(widths), dtype=int)):
            yield tuple(state + one), erlangs[k] * ~refused(state)[k]
            yield tuple(state - one), state[k]

    return law_of(states, moves) @ np.array([refused(state) for state in states])


def test_kaufman_roberts_where_other_tools_fail():
    assert tt.kaufman_roberts(5, [2, 1], [1, 2]) == pytest.approx(
        [26 / 151, 173 / 453], rel=1e-14
    )


@given(
    st.integers(0, 7),
    st.lists(st.tuples(st.floats(0, 5), st.integers(1, 4)), min_size=1, max_size=3),
)
def test_kaufman_roberts_against_the_chain(trunks, classes):
    erlangs, widths = zip(*classes, strict=True)
    expected = multirate_by_chain(trunks, erlangs, widths, 0)
    assert tt.kaufman_roberts(trunks, erlangs, widths) == pytest.approx(
        expected, abs=1e-11
    )


@pytest.mark.parametrize("width", [1, 2])
def test_reservation_is_exact_for_equal_widths(width):
    case = 11, [3, 4], [width, width], [0, 3]
    assert tt.kaufman_roberts(*case) == pytest.approx(multirate_by_chain(*case))


def test_reservation_is_otherwise_an_approximation():
    case = 20, [8, 3], [1, 3], [2, 0]
    with pytest.warns(tt.ResultWarning, match="approximation"):
        found = tt.kaufman_roberts(*case)
    assert found[0] == found[1]
    assert 1e-4 < abs(found - multirate_by_chain(*case)).max() < 0.01


def test_kaufman_roberts_broadcasts_and_does_not_overflow():
    trunks, erlangs = (
        np.array([[10], [10**5]]),
        np.array([[2, 6], [4e4, 6e4], [1e9, 0]]),
    )
    expected = tt.erlang_b(trunks, erlangs.sum(axis=1))
    assert tt.kaufman_roberts(trunks, erlangs, 1) == pytest.approx(
        np.stack([expected] * 2, axis=-1), rel=1e-9
    )


def test_overflow_where_other_tools_fail():
    first = tt.overflow_moments(20, 20)
    assert first.peakedness == pytest.approx(2.6093, abs=5e-5)
    assert tt.equivalent_random(
        10, first.mean, first.peakedness
    ).blocking == pytest.approx(0.053228, abs=5e-7)
    assert tt.erlang_b(10, first.mean) == pytest.approx(0.001207, abs=5e-7)
    assert tt.hayward(10, first.mean, first.peakedness) == pytest.approx(
        float(exact_b(10 / 2.609324, 3.177839 / 2.609324)), rel=1e-5
    )


@pytest.mark.parametrize(("trunks", "erlangs"), [(0, 2), (3, 2), (3, 7.5)])
def test_overflow_moments_against_the_chain(trunks, erlangs):
    states = list(itertools.product(range(trunks + 1), range(45)))

    def moves(state):
        first, second = state
        yield (first + 1, second) if first < trunks else (first, second + 1), erlangs
        yield from (((first - 1, second), first), ((first, second - 1), second))

    p, overflowed = law_of(states, moves), np.array(states)[:, 1]
    mean, variance = p @ overflowed, p @ overflowed**2 - (p @ overflowed) ** 2
    assert tt.overflow_moments(trunks, erlangs) == pytest.approx(
        (mean, variance, variance / mean)
    )


@pytest.mark.parametrize("erlangs", [1e3, 1e6, 1e9])
def test_peakedness_in_deep_overload(erlangs):
    with mpmath.workdps(60):
        mean = erlangs * exact_b(100, erlangs)
        expected = float(1 - mean + erlangs / (101 - erlangs + mean))
    assert tt.overflow_moments(100, erlangs).peakedness == pytest.approx(
        expected, rel=1e-12
    )


@given(st.floats(0.5, 500), st.floats(0.6, 3), st.integers(0, 30))
def test_the_equivalent_group_of_one_group_is_itself(trunks, load, more):
    erlangs = trunks * load
    first = tt.overflow_moments(trunks, erlangs)
    found, both = (
        tt.equivalent_random(more, first.mean, first.peakedness),
        tt.overflow_moments(trunks + more, erlangs),
    )
    assert found == pytest.approx(
        (both.mean / first.mean, *both, trunks, erlangs), rel=1e-7
    )


@pytest.mark.parametrize(("mean", "peakedness"), [(1e-6, 50), (1e6, 1.01), (1e9, 1e4)])
def test_the_equivalent_group_gives_back_the_moments(mean, peakedness):
    found = tt.equivalent_random(0, mean, peakedness)
    assert (found.mean, found.peakedness) == pytest.approx((mean, peakedness), rel=1e-6)


def test_poisson_traffic_is_its_own_equivalent():
    assert (
        tt.equivalent_random(10, 8, 1).blocking
        == tt.hayward(10, 8, 1)
        == tt.erlang_b(10, 8)
    )
    assert tt.hayward(21, 16, 2) == pytest.approx(0.1001060931)


@pytest.mark.parametrize(
    ("groups", "trunks", "erlangs", "lost"),
    [(5, 10, 50, 0.804716), (4, 5, 2, 0.036697)],
)
def test_groups_in_series_lose_what_one_would(groups, trunks, erlangs, lost):
    assert float(
        tt.closed_form(series(groups, trunks, erlangs))["blocking"]
    ) == pytest.approx(lost, abs=5e-7)
