"""The generator, its named substreams, and the laws drawn from it."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from teletraffic.compiled import kernel
from teletraffic.simulation.random_numbers import exponential, new_rng, uniform
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.simulation.variates import alias_table


@kernel
def fill_with_uniforms(rng, out):
    for i in range(len(out)):
        out[i] = uniform(rng)


@kernel
def fill_with_exponentials(rng, out):
    for i in range(len(out)):
        out[i] = exponential(rng)


def test_the_generator_is_numpys():
    ours = np.empty(1000)
    fill_with_uniforms(new_rng(5, 3), ours)
    seed = np.random.SeedSequence(5).spawn(4)[3]
    assert np.array_equal(ours, np.random.Generator(np.random.SFC64(seed)).random(1000))


@pytest.mark.parametrize("seed", [0, 1, 2**128])
def test_no_two_substreams_give_the_same_numbers(seed):
    """Rounds and replications take the purposes' own values, lest they be confused."""
    numbers = [int(purpose) for purpose in Purpose]
    uses = list(itertools.product(Purpose, numbers, numbers))
    drawn = np.empty((len(uses), 8))
    for row, (purpose, round_, replication) in zip(drawn, uses, strict=True):
        rng = new_rng(seed, replication, Substream(purpose, round_))
        fill_with_uniforms(rng, row)
    assert len(np.unique(drawn)) == drawn.size


def test_the_ziggurat_draws_exponential_times():
    times = np.empty(4_000_000)
    fill_with_exponentials(new_rng(1, 0), times)
    equally_likely = -np.log1p(-np.arange(500) / 500)
    edges = np.r_[equally_likely, 7, 7.7, 9, 11, np.inf]
    found, _ = np.histogram(times, edges)
    expected = -len(times) * np.diff(np.exp(-edges))
    assert stats.chisquare(found, expected).pvalue > 1e-3


@given(st.lists(st.floats(1e-6, 1e3), min_size=1, max_size=30).map(np.array))
def test_an_alias_table_keeps_the_weights(weights):
    table = alias_table(np.arange(len(weights)), weights)
    keep = np.minimum(table["keep"], 1)
    cells = keep + np.bincount(table["other"], 1 - keep, len(weights))
    assert cells / len(weights) == pytest.approx(weights / weights.sum(), abs=1e-12)
