"""The warm-up of a model."""

import json
import math

import pytest

import teletraffic as tt
from reference.building import network, queue, quietly
from tests.helpers import run
from tests.marks import slow


@pytest.mark.parametrize("runs", [200, slow(2000)])
def test_zobel_and_whites_first_window(runs):
    result = tt.warmup(tt.read("triangle"), "zobel-white", replications=runs, seed=1)
    first = result.tests.iloc[0]
    assert (first["mean"], first["sigma"]) == pytest.approx(
        (2.6581, 1.1660), abs=4 * 1.166 / math.sqrt(runs)
    )
    assert not first["passes"]
    assert 1 <= result.warmup <= 3
    assert (
        runs < 2000 or result.warmup > 1
    )  # only many runs see the second window's drift
    result.plot().figure.canvas.draw()


def test_the_exact_rule_waits_for_the_slowest_station():
    line = tt.warmup(queue(0.5, 1, 1), "exact")
    total, first, last = line.figures["settles"]
    assert first == pytest.approx(tt.warmup(queue(0.5, 1)).warmup)
    assert first < total < last == line.warmup


@pytest.mark.slow
def test_the_exact_rule_waits_for_callers_who_retry():
    calls = {"retry": 0.8, "retry_delay": 3}
    result = tt.warmup(network({"AB": 10}, {"AB": 9}, calls=calls))
    assert result.warmup > 2 * result.figures["settles"][0]


def test_ample_trunks_fill_exponentially():
    result = tt.warmup(network({"AB": 60}, {"AB": 5}), tolerance=0.1)
    assert result.warmup == pytest.approx(math.log(10))


def assert_estimates(result, exact):
    """The interval covers chance, and the fit has an error of a few per cent."""
    assert abs(result.warmup - exact) <= min(
        0.15 * exact, 2.2 * result.warmup_ci + 0.03 * exact
    )


@pytest.mark.parametrize(
    ("model", "start"),
    [
        (queue(1.3, {"service": 1, "capacity": 21}), "empty"),
        slow(queue(0.6, {"service": 1, "capacity": 10}), 10),
        slow(queue(6, {"service": 1, "servers": 10}), "empty"),
        slow(tt.read("triangle"), "empty"),
    ],
)
def test_the_ensemble_finds_the_exact_time(model, start):
    exact = tt.warmup(model, "exact", start=start).warmup
    assert_estimates(tt.warmup(model, "ensemble", start=start, seed=1), exact)


def test_the_ensemble_where_there_is_no_chain():
    """With constant calls and ample trunks, the mean rises evenly for a holding time."""
    model = network({"AB": 999}, {"AB": 200}, {"law": "constant", "mean": 10})
    result = tt.warmup(model, seed=1)
    assert result.rule == "ensemble"
    assert_estimates(result, 9.8)


def test_runs_that_do_not_meet():
    with pytest.warns(tt.ResultWarning) as caught:
        result = tt.warmup(tt.read("two-regimes"), seed=1, budget=2e6)
    assert "several regimes" in str(caught[-1].message)
    assert result.several_regimes
    assert result.warmup is None


@pytest.mark.slow
def test_simulate_passes_on_that_runs_do_not_meet():
    with pytest.warns(tt.ResultWarning, match="several regimes"):
        tt.simulate(tt.read("two-regimes"), duration=600, seed=1)


@pytest.mark.slow
def test_runs_from_full_meet_the_others_at_a_light_load():
    model = tt.read("two-regimes").scaled(0.4)
    assert not quietly(tt.warmup, model, seed=1, budget=5e6).several_regimes


def test_a_queue_that_grows_behind_a_finite_one_has_not_settled():
    model = queue(2, 0.1, {"service": 0.5, "capacity": 3}, 1)
    with pytest.warns(tt.ResultWarning, match="not seen to settle"):
        assert tt.warmup(model, "ensemble", budget=2e6, seed=1).warmup is None


def test_simulate_warms_up_for_twice_the_settling_time():
    small = tt.simulate(tt.read("mm1-21"), duration=1000, seed=1).run
    assert small["warmup_rule"] == "exact"
    assert small["options"]["warmup"] == pytest.approx(2 * 161.03, rel=0.02)
    large = tt.simulate(tt.read("toll6").scaled(2), duration=1000, seed=1).run
    assert large["warmup_rule"] == "ensemble"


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


@pytest.mark.parametrize(
    "rule", ["exact", slow("welch"), slow("zobel-white-published")]
)
def test_the_command(rule, tmp_path):
    words = ["warmup", "mm1-21", "--rule", rule, "--seed", 1]
    whole = json.loads(
        run(*words, "--json", "--csv", tmp_path, "--plot", tmp_path / "w.png").stdout
    )
    assert whole == tt.warmup(tt.read("mm1-21"), rule, seed=1).to_dict()
    assert whole["rule"] == rule
    assert 0 < whole["warmup"] < 400
    assert "Warm-up " in run(*words).stdout
