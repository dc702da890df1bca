"""Running a simulation until it is precise enough."""

import math

import numpy as np
import pytest

import teletraffic as tt
from reference.building import network, queue, quietly
from tests.marks import slow

GROUP = network({"AB": 10}, {"AB": 8})


@pytest.mark.parametrize("replications", [None, 1])
@pytest.mark.parametrize("precision", [0.003, slow(0.0008)])
def test_a_run_goes_on_until_it_is_precise(replications, precision):
    options = {"replications": replications, "duration": 200, "warmup": 10, "seed": 1}
    rough = tt.simulate(GROUP, precision=0.03, **options)
    fine = tt.simulate(GROUP, precision=precision, **options)
    assert fine.network["completion_ci"] <= precision
    assert fine.network["in_progress_ci"] <= precision * fine.network["in_progress"]
    assert fine.network["attempts"] > 3 * rough.network["attempts"]
    assert fine == tt.simulate(GROUP, precision=precision, **options, workers=3)


def test_the_figures_can_be_chosen():
    model = network({"AB": 10, "BC": 3}, {"AB": 8, "BC": 0.8})
    result = tt.simulate(model, precision=0.002, figures="pairs.completion", seed=1)
    assert result.pairs["completion_ci"].max() <= 0.002
    with pytest.raises(tt.InputError, match=r"did you mean 'pairs\.completion'"):
        tt.simulate(model, precision=0.002, figures=["pair.completion"], seed=1)


@pytest.mark.parametrize("replications", [None, 1])
def test_the_budget_is_kept_and_its_end_is_said(replications):
    with pytest.warns(tt.ResultWarning, match="budget ran out"):
        result = tt.simulate(
            GROUP, precision=1e-6, budget=1e6, replications=replications, seed=1
        )
    assert 0.8e6 < result.network["attempts"] < 1.01e6


@pytest.mark.slow
def test_stopping_on_precision_still_covers():
    model = queue(0.8, 1)
    options = {"precision": 0.05, "duration": 2000, "workers": 1}
    covers = []
    for seed in range(200):
        whole = quietly(tt.simulate, model, seed=seed, **options).network
        covers.append(abs(whole["in_system"] - 4) <= whole["in_system_ci"])
    assert np.mean(covers) >= 0.95 - 3 * math.sqrt(0.05 * 0.95 / 200)
