"""Intervals and stopping when losses come in bursts."""

import math

import numpy as np
import pytest
from scipy import stats

import teletraffic as tt
from reference.building import fault, network, queue
from teletraffic.stats.episodes import ENOUGH_EPISODES, effective_episodes, upper_margin
from tests.helpers import assert_meets

MESH = fault("mesh6-bursty")
MESH_LOSS = 0.000263  # ± 0.000010, from the long run of validation/bursts.py
ON_PRECISION = {"precision": 0.001, "figures": "no_circuit", "warmup": 1800}


def assert_covers(wholes, figure, true):
    covered = np.mean(
        [abs(whole[figure] - true) <= whole[f"{figure}_ci"] for whole in wholes]
    )
    assert covered >= 0.95 - 3 * math.sqrt(0.05 * 0.95 / len(wholes))


@pytest.mark.parametrize("count", [1, 4, 30])
def test_events_that_come_singly_get_the_exact_poisson_limit(count):
    limit = count + upper_margin(np.array(count), np.array(count), np.array(1))
    assert stats.poisson.cdf(count, limit) == pytest.approx(0.025)


def test_episodes_are_counted_from_the_variance():
    samples = 400
    episodes = np.random.default_rng(1).poisson(2, samples)
    lost = 7 * episodes
    found = effective_episodes(lost.sum(), samples * lost.var(ddof=1))
    assert found == pytest.approx(episodes.sum(), rel=4 * math.sqrt(2 / samples))


@pytest.mark.slow
def test_stopping_on_precision_waits_for_the_bursts():
    runs = [
        tt.simulate(MESH, **ON_PRECISION, seed=seed, workers=1) for seed in range(12)
    ]
    assert min(run.run["episodes"] for run in runs) >= ENOUGH_EPISODES
    assert_covers([run.network for run in runs], "no_circuit", MESH_LOSS)
    assert max(run.network["no_circuit_ci"] for run in runs) < MESH_LOSS


def test_one_long_run_waits_for_them_too():
    result = tt.simulate(MESH, **ON_PRECISION, replications=1, seed=1)
    assert result.run["episodes"] >= ENOUGH_EPISODES
    assert_meets(result.network, "no_circuit", MESH_LOSS, widths=2)
    assert result.network["no_circuit_ci"] < MESH_LOSS


@pytest.mark.slow
def test_a_short_run_of_a_large_group_covers_erlang_b():
    """It sees two or three episodes, and often none."""
    group = network({"AB": 560}, {"AB": 500})
    wholes = [
        tt.simulate(group, duration=8, warmup=8, seed=seed, workers=1).network
        for seed in range(100)
    ]
    assert any(whole["loss"] == 0 for whole in wholes)
    assert_covers(wholes, "loss", tt.erlang_b(560, 500))
    assert_covers(wholes, "completion", 1 - tt.erlang_b(560, 500))


@pytest.mark.slow
def test_a_short_run_of_a_queue_covers_its_blocking():
    load = 0.9
    places = 50
    model = queue(load, {"service": 1, "capacity": places})
    exact = (1 - load) * load**places / (1 - load ** (places + 1))
    wholes = [
        tt.simulate(model, duration=4000, warmup=1000, seed=seed, workers=1).network
        for seed in range(100)
    ]
    assert_covers(wholes, "blocking", exact)


def test_a_queue_that_refused_nobody_allows_for_a_burst():
    model = queue(0.9, {"service": 1, "capacity": 500})
    whole = tt.simulate(model, duration=4000, warmup=4000, seed=1).network
    assert whole["blocking"] == 0
    assert whole["blocking_ci"] > 5 * 3 / whole["attempts"]  # three lone refusals


def test_a_budget_that_ends_with_too_few_episodes_says_so():
    with pytest.warns(tt.ResultWarning, match="too few independent episodes"):
        result = tt.simulate(MESH, **ON_PRECISION, budget=1e6, seed=1)
    assert result.run["episodes"] < ENOUGH_EPISODES


def test_a_fixed_run_with_too_few_episodes_shows_it():
    few = tt.simulate(MESH, duration="2 h", warmup=1800, seed=1)
    many = tt.simulate(network({"AB": 10}, {"AB": 8}), duration=1000, seed=1)
    assert "too few for a firm figure" in repr(few)
    assert "episode" not in repr(many)


def test_a_negligible_loss_does_not_use_up_the_budget():
    result = tt.simulate(MESH.scaled(0.5), **ON_PRECISION, seed=1)
    whole = result.network
    assert whole["loss"] == 0
    assert "No call was lost" in repr(result)
    assert 3 / whole["attempts"] < whole["loss_ci"] <= 0.0001
    assert whole["attempts"] < 1e6
