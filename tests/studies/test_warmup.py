"""Warm-up rules, on series and on models."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import teletraffic as tt
from reference.building import network, queue, quietly
from teletraffic.stats import truncation
from teletraffic.stats.balance import rate_balance
from tests.helpers import run

SERIES_RULES = ["crossings", "window", "welch", "welch-tapered", "schruben", "mser-5"]
SHORT_SERIES = st.lists(st.integers(1, 9), min_size=40, max_size=150).map(
    lambda values: np.array(values, float)
)


def noise(shape, seed=1):
    return np.random.default_rng(seed).normal(size=shape)


def rising(n=2000):
    return 10 - 10 * np.exp(-np.arange(n) / 50)


@given(SHORT_SERIES, st.integers(1, 12))
def test_crossings_against_counting(series, k):
    def count(n):
        sides = series[:n] - series[:n].sum() / n
        return np.count_nonzero(sides[:-1] * sides[1:] < 0)

    assert truncation.crossings(series, k).at == next(
        (n for n in range(2, len(series) // 2 + 2) if count(n) >= k), None
    )


@given(SHORT_SERIES, st.integers(2, 12))
def test_the_window_against_its_equation(series, k):
    def mean(n):
        return series[:n].sum() / n

    met = (
        n
        for n in range(1, len(series) - k + 1)
        if all(
            abs(mean(n + k) - mean(n + i)) < 0.031 * mean(n + k)
            for i in range(1, k + 1)
        )
    )
    assert truncation.window(series, k, 0.031).at == next(met, None)


@given(st.integers(0, 1000), st.integers(40, 400))
def test_mser_against_its_definition(seed, n):
    series = noise(n, seed) + 4 * np.exp(-np.arange(n) / 10)
    batches = series[: n // 5 * 5].reshape(-1, 5).mean(axis=1)
    errors = [
        batches[d:].var() / len(batches[d:])
        for d in range(len(batches) - len(batches) // 4 + 1)
    ]
    assert truncation.mser(series).at == 5 * np.argmin(errors)


@pytest.mark.parametrize("tapered", [False, True])
def test_welchs_windows_leave_a_straight_line_alone(tapered):
    line = 3 + np.arange(200.0)
    assert truncation.welch(line, 10, 0.02, tapered).curves[
        "moving average"
    ] == pytest.approx(line[:-10])


def test_schrubens_statistic_rejects_no_more_often_than_it_should():
    stretches = signal.lfilter([1], [1, -0.3], noise((2000, 200)))
    statistics, freedom = np.transpose(
        [truncation.schruben_statistic(stretch) for stretch in stretches]
    )
    alarms = np.mean(abs(statistics) > stats.t.ppf(0.975, freedom))
    assert (
        0.015 < alarms < 0.05 + 4 * math.sqrt(0.05 * 0.95 / 2000)
    )  # its variance is from the same data, so it is shy
    assert truncation.schruben_statistic(rising(200) + stretches[0])[0] > 5


@pytest.mark.parametrize("rule", SERIES_RULES)
def test_every_rule_cuts_a_plain_transient_and_can_be_drawn(rule):
    result = tt.warmup(rising() + 3 * noise(2000), rule)
    assert 10 < result.warmup < 500 and result.unit == "observations"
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
    series = rising() + noise(2000)
    assert tt.warmup(np.r_[1e12, series[1:]], rule).warmup == pytest.approx(
        tt.warmup(series, rule).warmup, abs=5
    )


@pytest.mark.parametrize(
    ("series", "message"),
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
def test_a_bad_series(series, message):
    with pytest.raises(tt.InputError, match=message):
        tt.warmup(series)


def test_a_table_of_replications_is_averaged_either_way_round():
    table = rising() + 3 * noise((10, 2000))
    cuts = [
        tt.warmup(form).warmup
        for form in (table, pd.DataFrame(table.T), pd.Series(table.mean(axis=0)))
    ]
    assert cuts[0] == cuts[1] == cuts[2] > 100
    assert 100 <= tt.warmup(table, "zobel-white").warmup <= 300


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


def test_zobel_and_whites_first_window():
    result = tt.warmup(tt.read("triangle"), "zobel-white", replications=2000, seed=1)
    first = result.tests.iloc[0]
    assert (first["mean"], first["sigma"]) == pytest.approx(
        (2.6581, 1.1660), abs=4 * 1.166 / math.sqrt(2000)
    )
    assert not first["passes"] and result.warmup in (2, 3)
    result.plot().figure.canvas.draw()


def test_the_exact_rule_waits_for_the_slowest_figure():
    line = tt.warmup(queue(0.5, 1, 1), "exact")
    total, first, last = line.figures["settles"]
    assert (
        first == pytest.approx(tt.warmup(queue(0.5, 1)).warmup)
        and first < total < last == line.warmup
    )
    retrying = tt.warmup(
        network({"AB": 10}, {"AB": 9}, calls={"retry": 0.8, "retry_delay": 3})
    )
    assert retrying.warmup > 2 * retrying.figures["settles"][0]
    assert tt.warmup(
        network({"AB": 60}, {"AB": 5}), tolerance=0.1
    ).warmup == pytest.approx(math.log(10))


@pytest.mark.parametrize(
    ("model", "start"),
    [
        (queue(1.3, {"service": 1, "capacity": 21}), "empty"),
        (queue(0.6, {"service": 1, "capacity": 10}), 10),
        (queue(6, {"service": 1, "servers": 10}), "empty"),
        (tt.read("triangle"), "empty"),
    ],
)
def test_the_ensemble_finds_the_exact_time(model, start):
    ours, exact = (
        tt.warmup(model, "ensemble", start=start, seed=1),
        tt.warmup(model, "exact", start=start).warmup,
    )
    assert abs(ours.warmup - exact) <= min(
        0.15 * exact, 2.2 * ours.warmup_ci + 0.03 * exact
    )


def test_the_ensemble_where_there_is_no_chain():
    """With constant calls and ample trunks, the mean rises in a straight line for one holding time."""
    result = tt.warmup(
        network({"AB": 999}, {"AB": 200}, {"law": "constant", "mean": 10}), seed=1
    )
    assert result.rule == "ensemble" and result.warmup == pytest.approx(9.8, rel=0.15)


def test_runs_that_do_not_meet():
    with pytest.warns(tt.ResultWarning, match="several regimes"):
        result = tt.warmup(tt.read("two-regimes"), seed=1, budget=1e7)
    assert result.several_regimes and result.warmup is None
    with pytest.warns(tt.ResultWarning, match="several regimes"):
        tt.simulate(tt.read("two-regimes"), duration=600, seed=1)
    assert not quietly(
        tt.warmup, tt.read("two-regimes").scaled(0.4), seed=1, budget=5e6
    ).several_regimes


def test_a_queue_that_grows_behind_a_finite_one_has_not_settled():
    with pytest.warns(tt.ResultWarning, match="not seen to settle"):
        assert (
            tt.warmup(
                queue(2, 0.1, {"service": 0.5, "capacity": 3}, 1),
                "ensemble",
                budget=2e6,
                seed=1,
            ).warmup
            is None
        )


def test_simulate_warms_up_for_twice_the_settling_time():
    result = tt.simulate(tt.read("mm1-21"), duration=1000, seed=1)
    assert (result.run["warmup_rule"], result.run["options"]["warmup"]) == (
        "exact",
        pytest.approx(2 * 161.03, rel=0.02),
    )
    assert (
        tt.simulate(tt.read("toll6").scaled(2), duration=1000, seed=1).run[
            "warmup_rule"
        ]
        == "ensemble"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": "mesr"}, "rule: .*did you mean 'mser-5'"),
        ({"rule": "exact", "k": 3}, "k: does not apply"),
        ({"figures": "in_sytem"}, "figures: .*did you mean 'in_system'"),
        ({"start": "stationary"}, "start: .*no transient"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(tt.InputError, match=message):
        tt.warmup(tt.read("mm1-21"), **options)


@pytest.mark.parametrize("rule", ["exact", "welch", "zobel-white-published"])
def test_the_command(rule, tmp_path):
    words = ["warmup", "mm1-21", "--rule", rule, "--seed", 1]
    whole = json.loads(
        run(*words, "--json", "--csv", tmp_path, "--plot", tmp_path / "w.png").stdout
    )
    assert whole == tt.warmup(tt.read("mm1-21"), rule, seed=1).to_dict()
    assert whole["rule"] == rule and 0 < whole["warmup"] < 400
    assert "Warm-up " in run(*words).stdout
