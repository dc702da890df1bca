"""Running a comparison on until it is decided, or its budget is spent."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import teletraffic as tt
from reference.building import network, quietly
from tests.marks import slow
from tests.studies.screen import lines

# The equations are exact for one group, but a loss of 0.005 takes more than the first
# look to tell within 10%.
GROUP = network({"AB": 100}, {"AB": 81})
CLOSE = {"relative": 0.1, "warmup": 10, "seed": 1}


@pytest.mark.slow
def test_it_runs_on_until_decided_wherever_it_runs(tmp_path):
    result = tt.compare(GROUP, **CLOSE, workers=1)
    options = result.run["options"]
    assert result.verdict == "agrees"
    assert options["replications"] in (40, 80, 160)
    one_look = tt.compare(GROUP, **CLOSE, duration=options["duration"])
    assert one_look.simulated.run["options"]["replications"] == 20
    with ThreadPoolExecutor(2) as pool:
        where = {"workers": 3, "cluster": pool, "checkpoint": tmp_path}
        assert result == tt.compare(GROUP, **CLOSE, **where)


@pytest.mark.parametrize("replications", [1, slow(5)])
def test_a_given_number_of_runs_is_kept_and_they_are_lengthened(replications):
    result = tt.compare(GROUP, **CLOSE, replications=replications)
    first = tt.simulate(GROUP, replications=replications, warmup=10, seed=1)
    assert result.verdict == "agrees"
    assert result.run["options"]["replications"] == replications
    assert result.run["options"]["duration"] >= 2 * first.run["options"]["duration"]


def test_with_a_precision_it_is_both_precise_and_decided():
    result = tt.compare(network({"AB": 10}, {"AB": 8}), precision=0.003, seed=1)
    assert result.verdict == "agrees"
    assert result.simulated.network["completion_ci"] <= 0.003


@pytest.mark.parametrize(
    ("budget", "replications"), [(3e5, None), slow(3e6, None), slow(4e6, 5)]
)
def test_the_budget_is_kept_and_its_end_is_said(budget, replications):
    model = network({"AB": 10}, {"AB": 8})
    with pytest.warns(
        tt.ResultWarning, match=f"budget of {budget:,.0f} arrivals ran out"
    ):
        result = tt.compare(
            model, tolerance=0, budget=budget, replications=replications, seed=1
        )
    assert result.verdict == "not enough data"
    assert result.run["options"]["budget"] == budget
    assert budget / 2 < result.simulated.network["attempts"] < 1.01 * budget


def by_regime(**options):
    model = tt.read("two-regimes")
    fine = {"tolerance": 0.001, "warmup": 600, "seed": 1}
    return quietly(tt.compare, model, "franks-rishel", **fine, **options)


def test_regimes_share_the_budget():
    result = by_regime(budget=1e6)
    assert [each.regime for each in result.regimes] == ["clear", "congested"]
    assert result.run["options"]["budget"] == 1e6
    for each in result.regimes:
        options = each.run["options"]
        seconds = options["replications"] * (options["duration"] + options["warmup"])
        assert 4e5 < 2 * seconds <= 5e5 * (1 + 1e-9)  # two calls arrive each second


@pytest.mark.slow
@pytest.mark.parametrize("replications", [None, 10])
def test_regimes_run_on_apart(replications):
    result = by_regime(replications=replications, budget=6e6, workers=1)
    assert [each.regime for each in result.regimes] == ["clear", "congested"]
    assert [each.verdict for each in result.regimes] == ["agrees", "not enough data"]
    # The clear regime loses nothing and is soon decided. The congested one uses up its
    # half of the budget.
    clear, congested = (each.run["options"] for each in result.regimes)
    assert (
        clear["replications"] * clear["duration"]
        < congested["replications"] * congested["duration"]
    )
    assert "In the congested regime, use the simulated figures" in result.advice
    assert result == by_regime(replications=replications, budget=6e6, workers=3)
    assert len(lines(result, 100)) <= 30
