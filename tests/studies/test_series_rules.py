"""The warm-up of a user's own series, or table of replications."""

import math

import numpy as np
import pandas as pd
import pytest

import teletraffic as tt

SERIES_RULES = ["crossings", "window", "welch", "welch-tapered", "schruben", "mser-5"]


def noise(shape, seed=1):
    return np.random.default_rng(seed).normal(size=shape)


def rising(n=2000):
    return 10 - 10 * np.exp(-np.arange(n) / 50)


@pytest.mark.parametrize("rule", SERIES_RULES)
def test_every_rule_cuts_a_plain_transient_and_can_be_drawn(rule):
    result = tt.warmup(rising() + 3 * noise(2000), rule)
    assert 10 < result.warmup < 500
    assert result.unit == "observations"
    assert any(line.get_xdata()[0] == result.warmup for line in result.plot().lines)
    assert f"Drop {result.warmup} of 2,000" in repr(result)


@pytest.mark.parametrize("rule", SERIES_RULES)
def test_zeros_are_not_cut_and_a_ramp_has_not_settled(rule):
    assert tt.warmup(np.zeros(200), rule).warmup == 0
    for ramp in (np.arange(1000.0), 1e6 - np.arange(1000.0) + 100 * noise(1000)):
        with pytest.warns(tt.ResultWarning, match="has not settled"):
            assert tt.warmup(ramp, rule).to_dict()["warmup"] is None


@pytest.mark.parametrize("level", [0, 5])
def test_a_flat_tail_is_not_the_steady_state(level):
    assert tt.warmup(np.r_[level + noise(400), np.zeros(20)]).warmup < 100


@pytest.mark.parametrize("rule", ["auto", "welch"])
def test_a_wild_first_point_does_not_hide_the_transient(rule):
    tame = rising() + noise(2000)
    wild = np.r_[1e12, tame[1:]]
    assert abs(tt.warmup(wild, rule).warmup - tt.warmup(tame, rule).warmup) <= 5


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, 2, 3], "only 3 observations"),
        ([*range(30), math.nan], "observation 31 is NaN"),
        (
            [[1.0] * 30, [1.0] * 29 + [math.inf]],
            "observation 30 of replication 2 is inf",
        ),
        ("run.csv", "cannot be read as numbers"),
    ],
)
def test_a_bad_series(values, message):
    with pytest.raises(tt.InputError, match=message):
        tt.warmup(values)


def test_a_table_of_replications_is_averaged_either_way_round():
    table = rising() + 3 * noise((10, 2000))
    cuts = [
        tt.warmup(form).warmup
        for form in (table, pd.DataFrame(table.T), pd.Series(table.mean(axis=0)))
    ]
    assert cuts[0] == cuts[1] == cuts[2] > 100
    assert 100 <= tt.warmup(table, "zobel-white").warmup <= 300
