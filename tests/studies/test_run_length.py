"""Stopping on precision, starting from a result, and slithers."""

import functools
import itertools
import json
import math

import numpy as np
import pytest

import teletraffic as tt
from reference.building import network, queue, quietly
from teletraffic.stats.dynamic_function import fit_curve, resting_points
from tests.helpers import assert_meets, run

GROUP = network({"AB": 10}, {"AB": 8})


@pytest.mark.parametrize("replications", [None, 1])
def test_a_run_goes_on_until_it_is_precise(replications):
    rough, fine = (
        tt.simulate(GROUP, precision=width, replications=replications, seed=1)
        for width in (0.01, 0.0008)
    )
    assert (
        fine.network["completion_ci"] <= 0.0008
        and fine.network["in_progress_ci"] <= 0.0008 * 7.03
    )
    assert fine.network["attempts"] > 5 * rough.network["attempts"]
    assert fine == tt.simulate(
        GROUP, precision=0.0008, replications=replications, seed=1, workers=3
    )


def test_the_figures_can_be_chosen():
    model = network({"AB": 10, "BC": 3}, {"AB": 8, "BC": 0.8})
    assert (
        tt.simulate(model, precision=0.002, figures="pairs.completion", seed=1)
        .pairs["completion_ci"]
        .max()
        <= 0.002
    )
    with pytest.raises(
        tt.InputError, match=r"figures: .*did you mean 'pairs\.completion'"
    ):
        tt.simulate(model, precision=0.002, figures=["pair.completion"], seed=1)


@pytest.mark.parametrize("replications", [None, 1])
def test_the_budget_is_kept_and_its_end_is_said(replications):
    with pytest.warns(tt.ResultWarning, match="budget ran out"):
        result = tt.simulate(
            GROUP, precision=1e-6, budget=1e6, replications=replications, seed=1
        )
    assert 0.8e6 < result.network["attempts"] < 1.01e6


def test_stopping_on_precision_still_covers():
    model, seeds = queue(0.8, 1), range(200)
    runs = [
        quietly(
            tt.simulate, model, precision=0.05, duration=2000, seed=seed, workers=1
        ).network
        for seed in seeds
    ]
    covered = np.mean(
        [abs(whole["in_system"] - 4) <= whole["in_system_ci"] for whole in runs]
    )
    assert covered >= 0.95 - 3 * math.sqrt(0.05 * 0.95 / 200)


def test_a_solution_is_a_stationary_start_for_a_jackson_network():
    model = queue(0.7, 1, {"service": 2, "servers": 2})
    solved = tt.solve(model)
    result = tt.transient(
        model,
        [0, 2, 10],
        "simulation",
        start=solved,
        replications=20_000,
        part_tests=40,
        seed=1,
    )
    assert_meets(result.simulated, "in_system", solved.network["in_system"])


@pytest.mark.parametrize("name", ["toll6", "mesh10"])
def test_a_network_starts_near_its_solution_and_stays_there(name):
    model = tt.read(name)
    solved = quietly(tt.solve, model)
    found = tt.transient(
        model, [0, 60, 300], "simulation", start=solved, replications=40, seed=1
    )
    assert found.simulated["in_progress"] == pytest.approx(
        solved.network["in_progress"], rel=0.08
    )
    busy = found.trunk_groups.groupby("time")["simulated_carried"].sum()
    assert list(busy) == pytest.approx(
        [solved.trunk_groups["carried"].sum()] * 3, rel=0.08
    )


def test_a_run_can_start_in_either_regime():
    model = tt.read("two-regimes")
    clear = quietly(tt.solve, model)
    for solved in (clear, clear.congested):
        whole = quietly(
            tt.simulate, model, start=solved, warmup=0, duration="20 min", seed=1
        ).network
        assert whole["in_progress"] == pytest.approx(
            solved.network["in_progress"], rel=0.15
        )


def test_a_result_for_another_model_is_refused():
    with pytest.raises(tt.InputError, match="start: is a result for other pairs"):
        tt.simulate(GROUP, start=tt.solve(tt.read("triangle")))


@pytest.mark.parametrize(
    ("kind", "curve", "root"),
    [
        ("exponential", lambda x: np.exp(-x / 40) - 0.1, 40 * math.log(10)),
        ("rodbard", lambda x: 1 / (1 + (x / 30) ** 2) - 0.1, 90),
    ],
)
def test_a_fit_finds_its_own_curves_root_and_covers_it(kind, curve, root):
    x, at, rng = (
        np.linspace(5, 300, 46),
        np.linspace(0, 300, 400),
        np.random.default_rng(1),
    )
    assert fit_curve(kind, x, curve(x), at).intercept == pytest.approx(root, rel=0.01)
    fits = [
        fit_curve(kind, x, curve(x) + rng.normal(0, 0.02, 46), at) for _ in range(40)
    ]
    assert np.mean(
        [abs(fit.intercept - root) <= fit.ci for fit in fits]
    ) >= 0.95 - 3 * math.sqrt(0.05 * 0.95 / 40)
    assert math.isnan(fit_curve(kind, x, curve(x) + 0.2, at).intercept)


def test_resting_points_need_a_clear_fall():
    rng = np.random.default_rng(1)
    x = rng.random((200, 2))
    (falls, flat), (ci, _) = resting_points(
        x, np.column_stack([0.3 - x[:, 0], 0 * x[:, 1]]) + rng.normal(0, 0.1, (200, 2))
    )
    assert abs(falls - 0.3) < 2.2 * ci < 0.05 and math.isnan(flat)


@pytest.mark.parametrize("kind", ["network", "queue"])
def test_slithers_trace_the_rate_of_change_of_ample_servers(kind):
    model = (
        network({"AB": 200}, {"AB": 40})
        if kind == "network"
        else queue(40, {"service": 1, "servers": 200})
    )
    result = tt.slithers(model, duration=0.3, contents=np.arange(10, 90, 4), seed=1)
    assert_meets(result.points, "rate", 40 - result.points["contents"])
    assert abs(result.intercept - 40) < 2.2 * result.intercept_ci


def test_slithers_on_a_line_give_a_start():
    model = queue(0.8, 0.8, 1, 1.1)
    solved, result = tt.solve(model), tt.slithers(model, duration=30, seed=1)
    total = functools.reduce(
        np.convolve, (load ** np.arange(100) for load in (0.64, 0.8, 0.88))
    )
    assert (
        total.argmax() < result.intercept < solved.network["in_system"]
    )  # short slithers find the mode, long the mean
    spread = result.spread
    splits = np.array(
        [n for n in itertools.product(range(11), repeat=3) if sum(n) == 10]
    )
    given_ten = (
        np.average(splits, axis=0, weights=np.prod([0.64, 0.8, 0.88] ** splits, axis=1))
        / 10
    )
    assert list(spread["share"]) == pytest.approx(given_ten, abs=0.03)
    assert list(spread["resting"][:2]) == pytest.approx(
        list(spread["cumulative"][:2]), abs=0.06
    )
    assert (
        spread["cumulative"]
        .between(spread["envelope_low"] - 1e-9, spread["envelope_high"] + 1e-9)
        .all()
    )
    begun = tt.transient(model, [0], "simulation", start=result, seed=1).simulated
    assert_meets(begun, "in_system", result.intercept)


def test_no_intercept_is_reported_as_such():
    line = tt.read("line10")
    with pytest.warns(tt.ResultWarning, match="No intercept"):
        result = tt.slithers(
            line, spread=[1] + [0] * 9, evolving=False, count=10, seed=1
        )
    assert result.to_dict()["intercept"] is None
    result.plot().figure.canvas.draw()
    with pytest.raises(tt.InputError, match="no intercept"):
        tt.simulate(line, start=result)


def test_the_command(tmp_path):
    words = ["slithers", "triangle", "--count", 10, "--seed", 1]
    whole = json.loads(
        run(*words, "--json", "--csv", tmp_path, "--plot", tmp_path / "s.png").stdout
    )
    assert whole["intercept"] == pytest.approx(9.025, rel=0.1)
    assert whole == json.loads(run(*words, "--json", "--workers", 1).stdout)
    assert "At rest with" in run(*words).stdout
