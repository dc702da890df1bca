"""The verdicts of a comparison, on completion and on loss."""

import json

import numpy as np
import pytest

import teletraffic as tt
from reference.building import fault, network, queue, quietly, series
from tests.helpers import assert_meets, run

# The loss of each, from long simulations.
FAULTS = {
    "mesh6-least-loaded": 0.0030,
    "mesh6-alternate": 0.0023,
    "large-triangle": 0.0021,
}
# Two groups in series carry the same calls, so they lose what one would. Taken as
# independent, they lose twice that.
SERIES = series(2, 8, 2.5)


def row(result, figure):
    return result.network.set_index("figure").loc[figure]


def test_the_three_verdicts():
    one_group = series(1, 5, 2)
    assert tt.compare(one_group, seed=1, duration=5000).verdict == "agrees"
    brief = tt.compare(one_group, seed=1, duration=10, replications=3)
    assert brief.verdict == "not enough data"
    apart = tt.compare(series(4, 5, 2), "franks-rishel", seed=1, duration=5000)
    assert apart.verdict == "differs"
    (pair,) = apart.pairs.to_dict("records")
    assert abs(pair["difference"] - (0.10759 - 0.036697)) < 2.2 * pair["simulated_ci"]


def test_a_wider_tolerance_lets_more_agree():
    options = {"tolerance": 0.08, "relative": None, "duration": 5000, "seed": 1}
    assert tt.compare(series(4, 5, 2), "franks-rishel", **options).verdict == "agrees"


@pytest.mark.slow
def test_xi_is_standard_normal_when_attempts_are_independent_and_the_equations_exact():
    leaves = [f"n{i}" for i in range(400)]
    pairs = [("hub", leaf) for leaf in leaves]
    model = network(
        dict.fromkeys(pairs, 30), dict.fromkeys(pairs, 1), calls={"answer": 0.7}
    )
    xi = tt.compare(model, seed=1, duration=100).agreement["xi"]
    for k, share in ((1, 0.6827), (2, 0.9545), (3, 0.9973)):
        assert xi[f"within_{k}"] == pytest.approx(
            share, abs=4 * np.sqrt(share * (1 - share) / 400)
        )
    assert xi["mean_se"] == pytest.approx(1 / 20, rel=4 / np.sqrt(800))
    assert abs(xi["mean"]) < 4 / 20


def test_xi_follows_the_papers_equations():
    result = tt.compare(tt.read("toll6").scaled(2), seed=1, duration=3600, warmup=1200)
    expected = result.analytic.pairs["completion"]
    found = result.simulated.pairs
    sigma = np.sqrt(expected * (1 - expected) / found["attempts"])
    xi = (found["completion"] - expected) / sigma
    assert list(result.pairs["xi"]) == pytest.approx(list(xi))
    relative_error = (sigma * xi.mean() / expected).mean()
    assert result.agreement["xi"]["relative_error"] == pytest.approx(relative_error)


def test_a_second_regime_is_not_passed_over():
    options = {"duration": "30 min", "warmup": "20 min", "start": "empty", "seed": 1}
    with pytest.warns(tt.ResultWarning) as caught:
        tt.compare(tt.read("two-regimes"), **options)
    assert any("clear solution" in str(warning.message) for warning in caught)


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTS)
def test_the_papers_equations_differ_on_the_faults(name):
    result = quietly(tt.compare, fault(name), "franks-rishel", seed=1)
    loss = row(result, "loss")
    assert result.verdict == "differs"
    assert "use the simulated figures" in result.advice.lower()
    assert abs(loss["simulated"] - FAULTS[name]) < 2.2 * loss["simulated_ci"]


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTS)
def test_the_default_equations_are_right_on_the_faults_or_are_not_passed(name):
    result = quietly(tt.compare, fault(name), seed=1, budget=2e7)
    is_right = result.analytic.network["loss"] == pytest.approx(FAULTS[name], rel=0.15)
    assert is_right or result.warnings or result.verdict != "agrees"


@pytest.mark.slow
def test_no_short_run_passes_a_loss_that_is_200_times_too_low():
    model = fault("mesh6-least-loaded")
    options = {"duration": "5 min", "warmup": "20 min", "workers": 1}
    results = [
        quietly(tt.compare, model, "franks-rishel", seed=seed, **options)
        for seed in range(30)
    ]
    assert any(result.simulated.network["loss"] == 0 for result in results)
    assert "agrees" not in {row(result, "loss")["verdict"] for result in results}


def test_a_pair_keeps_one_row_whose_verdict_is_on_both_figures():
    result = quietly(tt.compare, SERIES, "franks-rishel", seed=1)
    (pair,) = result.pairs.to_dict("records")
    assert pair["figure"] == "completion"
    assert pair["completion_verdict"] == "agrees"
    assert pair["loss_verdict"] == pair["verdict"] == result.verdict == "differs"
    assert "use the simulated figures" in result.advice.lower()
    assert_meets(pair, "simulated_loss", tt.erlang_b(8, 2.5))
    assert list(result.network["figure"]) == ["completion", "in_progress", "loss"]


def test_without_relative_the_tolerance_alone_judges():
    result = quietly(tt.compare, SERIES, "franks-rishel", relative=None, seed=1)
    assert result.verdict == "agrees"
    assert "Loss was not judged" in result.advice


def test_a_loss_that_agrees_only_by_being_small_is_pointed_out():
    result = quietly(
        tt.compare, series(2, 10, 2.5), "franks-rishel", seed=1, duration=30_000
    )
    assert result.verdict == "agrees"
    assert "unless a loss under 0.0005 matters" in result.advice


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (SERIES, {"relative": -1}, "relative: must be from 0 to 1"),
        (SERIES, {"budget": 0}, "budget: must be"),
        (SERIES, {"budget": 1e6, "duration": 10}, "budget: applies only"),
        (
            queue(0.5, 1),
            {"relative": 0.1},
            "relative: applies only to telephone networks",
        ),
    ],
)
def test_bad_options(model, options, message):
    with pytest.raises(tt.InputError, match=message):
        tt.compare(model, **options)


def test_the_flags(tmp_path):
    path = tmp_path / "m.toml"
    tt.write(SERIES, path)
    words = [
        "compare",
        path,
        "--method",
        "franks-rishel",
        "--duration",
        10_000,
        "--seed",
        1,
    ]
    assert "Verdict: differs" in run(*words).stdout
    whole = json.loads(run(*words, "--relative", "none", "--json").stdout)
    assert whole["agreement"]["relative"] is None
    shown = run(*words, "--relative", 1, "--full", "--xi", "--tolerance", 0.001).stdout
    assert "loss to 100%" in shown
    assert "Blocking by trunk group" in shown
    assert "ξ" in shown
    refused = run(*words, "--relative", "quarter")
    assert refused.exit_code == 2
    assert "must be a share" in refused.stderr
