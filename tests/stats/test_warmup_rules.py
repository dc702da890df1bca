"""The published warm-up rules, against their definitions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from teletraffic.stats import truncation
from teletraffic.stats.balance import rate_balance

SHORT_SERIES = st.lists(st.integers(1, 9), min_size=40, max_size=150).map(
    lambda values: np.array(values, float)
)


def noise(shape, seed=1):
    return np.random.default_rng(seed).normal(size=shape)


def rising(n=2000):
    return 10 - 10 * np.exp(-np.arange(n) / 50)


@given(SHORT_SERIES, st.integers(1, 12))
def test_crossings_against_counting(values, k):
    def count(n):
        sides = values[:n] - values[:n].sum() / n
        return np.count_nonzero(sides[:-1] * sides[1:] < 0)

    met = (n for n in range(2, len(values) // 2 + 2) if count(n) >= k)
    assert truncation.crossings(values, k).at == next(met, None)


@given(SHORT_SERIES, st.integers(2, 12))
def test_the_window_against_its_equation(values, k):
    def mean(n):
        return values[:n].sum() / n

    def is_met(n):
        last = mean(n + k)
        return all(abs(last - mean(n + i)) < 0.031 * last for i in range(1, k + 1))

    met = filter(is_met, range(1, len(values) - k + 1))
    assert truncation.window(values, k, 0.031).at == next(met, None)


@given(st.integers(0, 1000), st.integers(40, 400))
def test_mser_against_its_definition(seed, n):
    values = noise(n, seed) + 4 * np.exp(-np.arange(n) / 10)
    batches = values[: n // 5 * 5].reshape(-1, 5).mean(axis=1)
    errors = [
        batches[d:].var() / len(batches[d:])
        for d in range(len(batches) - len(batches) // 4 + 1)
    ]
    assert truncation.mser(values).at == 5 * np.argmin(errors)


@pytest.mark.parametrize("tapered", [False, True])
def test_welchs_windows_leave_a_straight_line_alone(tapered):
    line = 3 + np.arange(200.0)
    cut = truncation.welch(line, 10, 0.02, tapered)
    assert cut.curves["moving average"] == pytest.approx(line[:-10])


def test_schrubens_statistic_rejects_no_more_often_than_it_should():
    stretches = signal.lfilter([1], [1, -0.3], noise((2000, 200)))
    statistics, freedom = np.transpose(
        [truncation.schruben_statistic(stretch) for stretch in stretches]
    )
    alarms = np.mean(abs(statistics) > stats.t.ppf(0.975, freedom))
    # Its variance is from the same data, so it rejects less often than its level.
    assert 0.015 < alarms < 0.05 + 4 * math.sqrt(0.05 * 0.95 / 2000)
    assert truncation.schruben_statistic(rising(200) + stretches[0])[0] > 5


def test_the_corrected_balance_test_holds_its_level_over_many_pairs():
    gains = noise((50, 2000, 20))
    alarms = [
        1 - rate_balance(gains, 0.05, corrected)["passes"].mean()
        for corrected in (True, False)
    ]
    assert alarms == pytest.approx(
        [1 - (1 - 0.05 / 20) ** 20, 1 - (1 - 2 * stats.t.sf(1.96, 49)) ** 20],
        abs=4 * math.sqrt(0.25 / 2000),
    )
