"""The intervals of figures that are one total over another."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import teletraffic as tt
from reference.building import network, quietly
from teletraffic.stats.intervals import Ratio

SAMPLE = st.tuples(st.integers(0, 1000), st.integers(1, 1000))


@given(st.lists(SAMPLE, min_size=2, max_size=30))
def test_a_ratio_against_the_textbook_formula(samples):
    x, y = np.array(samples, float).T + 1e7
    ratio = Ratio()
    for above, below in zip(x, y, strict=True):
        ratio.add(above, below)
    value = x.sum() / y.sum()
    ci = stats.t.ppf(0.975, len(x) - 1) * stats.sem(x - value * y) / y.mean()
    assert ratio.estimate() == pytest.approx((value, ci), rel=1e-6, abs=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("replications", [10, 1])
def test_intervals_cover_erlang_b(replications):
    model = network({"AB": 10}, {"AB": 8})
    options = {"duration": 2000 / replications, "replications": replications}
    covered = []
    for seed in range(400):
        whole = quietly(tt.simulate, model, **options, seed=seed, workers=1).network
        error = whole["no_circuit"] - tt.erlang_b(10, 8)
        covered.append(abs(error) <= whole["no_circuit_ci"])
    assert 0.92 <= np.mean(covered) <= 0.98  # 2.75 standard errors
