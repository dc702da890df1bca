"""Plans of controls from `optimize`, and the simulations that check them."""

import copy
import json
import math
import re

import numpy as np
import pytest
from scipy import stats

import teletraffic as tt
from reference.building import network
from reference.random_networks import mesh
from tests.helpers import run

TOLL = tt.read("toll6").scaled(4)
TO_CALLS_PER_HOUR = 3600 / 180  # from calls in progress, which last three minutes


def calls(model, method="auto"):
    return tt.solve(model, method).network["in_progress"] * TO_CALLS_PER_HOUR


@pytest.fixture(scope="module")
def plan():
    return tt.optimize(TOLL, seed=1, duration="2 h")


@pytest.fixture(scope="module")
def reserves():
    return tt.optimize(mesh(4, 30, 32), controls="reserve", seed=1, duration="5 h")


@pytest.mark.slow
def test_the_plan_gains_in_simulation(plan):
    plans = plan.plans
    assert (plans["gain"][:2] > 3 * plans["gain_ci"][:2]).all()
    assert len(plan.controls) < 15
    json.dumps(plan.to_dict(), allow_nan=False)
    assert "the plan gains" in repr(plan)
    assert plan.plot().get_xlabel() == "calls completed per hour"


@pytest.mark.slow
def test_the_written_plan_is_the_one_reported(plan, tmp_path):
    tt.write(plan.model, tmp_path / "plan.toml")
    again = tt.read(tmp_path / "plan.toml")
    assert calls(again) == pytest.approx(plan.plans["analytic"].iloc[-1])

    reported = plan.plans.iloc[-1]
    result = tt.simulate(again, seed=2, duration="2 h")
    simulated = result.network["in_progress"] * TO_CALLS_PER_HOUR
    ci = result.network["in_progress_ci"] * TO_CALLS_PER_HOUR
    # Of the difference of two independent means, each of 20 replications.
    standard_error = math.hypot(ci, reported["simulated_ci"]) / stats.t.ppf(0.975, 19)
    assert abs(simulated - reported["simulated"]) < 3.5 * standard_error


@pytest.mark.slow
def test_the_uniform_rival_is_the_best_of_a_scan(plan):
    def blocked(fraction):
        controls = [
            {"kind": "code-block", "at": a, "destination": b, "fraction": fraction}
            for a, b in TOLL.demands[["from", "to"]].to_numpy()
        ]
        return TOLL.replace(controls=controls)

    best = max(calls(blocked(fraction)) for fraction in np.arange(0, 0.95, 0.05))
    assert plan.plans["analytic"][1] >= best - 0.5


@pytest.mark.parametrize("method", ["franks-rishel", "refined"])
def test_implied_costs_are_finite_differences(method):
    model = tt.read("toll6").scaled(2)
    as_given = calls(model, method)
    document = model.to_dict()
    sizes = [(group, "trunks") for group in document["trunk_groups"]]
    sizes += [(node, "senders") for node in document["nodes"].values()]
    gains = []
    for table, key in sizes:
        table[key] += 1
        larger = tt.Network.from_dict(copy.deepcopy(document))
        gains.append(calls(larger, method) - as_given)
        table[key] -= 1
    costs = tt.optimize(model, method, controls=[], simulate=False).implied_costs
    assert costs["as_given"].tolist() == pytest.approx(gains, rel=0.05, abs=0.15)


def test_the_implied_cost_of_a_lone_group():
    result = tt.optimize(network({"AB": 10}, {"AB": 8}, 180), simulate=False)
    gain = 160 * (tt.erlang_b(10, 8) - tt.erlang_b(11, 8))
    assert result.implied_costs["as_given"][0] == pytest.approx(gain)


def test_weights_and_floors():
    model = network({"AB": 20, "BC": 20}, {"AB": 25, "BC": 25, "AC": 25})

    def from_a_to_c(**options):
        result = tt.optimize(model, simulate=False, **options)
        return result.after.pairs["completion"][2]

    uncontrolled = tt.solve(model).pairs["completion"][2]
    assert from_a_to_c() < 0.02
    assert from_a_to_c(weights={("A", "C"): 10}) > uncontrolled + 0.05
    assert from_a_to_c(floor={"A to C": 0.15}) == pytest.approx(0.155, abs=0.005)
    with pytest.warns(tt.ResultWarning, match="floor is not met"):
        from_a_to_c(floor=0.9)


@pytest.mark.slow
def test_no_control_where_none_helps():
    result = tt.optimize(tt.read("toll6").scaled(0.3), seed=1, duration="1 h")
    assert result.controls.empty
    assert result.plans["gain"].tolist() == [0, 0, 0]


@pytest.mark.slow
def test_a_congested_regime_can_be_planned_away():
    model = tt.read("two-regimes")
    with pytest.warns(tt.ResultWarning, match="still has a congested regime"):
        tt.optimize(model, simulate=False)
    result = tt.optimize(model, single_regime=True, simulate=False)
    assert set(result.controls["kind"]) == {"timeout"}
    assert len(tt.regimes(result.model).regimes) == 1


def test_a_single_regime_needs_a_control_that_can_give_one():
    model = tt.read("two-regimes")
    with pytest.raises(tt.ComputationError, match="no plan"):
        tt.optimize(model, controls="reserve", single_regime=True, simulate=False)


def test_reservation_frees_a_mesh(reserves):
    assert reserves.plans["gain"][0] > 5 * reserves.plans["gain_ci"][0]


@pytest.mark.slow
def test_the_command_writes_the_plan(tmp_path):
    file = tmp_path / "plan.toml"
    words = ["optimize", "toll6", "--load", 4, "--no-simulate"]
    assert run(*words, "--controls", "timeout", "-o", file).exit_code == 0
    assert calls(tt.read(file)) > 1.05 * calls(TOLL)
    assert "did you mean 'reserve'" in run(*words, "--controls", "reserv").stderr


def test_the_simulated_gain_comes_first(reserves):
    plan = reserves
    text = repr(plan)
    gain, ci = re.search(r"gains (\S+) ± (\S+) calls", text.replace(",", "")).groups()
    assert float(gain) == pytest.approx(plan.plans["gain"][0], abs=0.1)
    assert float(ci) == pytest.approx(plan.plans["gain_ci"][0], abs=0.1)

    estimate = text.index("estimate of the gain")
    assert text.index("In simulation the plan gains") < estimate
    assert text.index("simulated  ") < text.index("analytic estimate")
    labels = [label.get_text() for label in plan.plot().get_legend().get_texts()]
    assert labels == ["simulated", "analytic estimate"]


def test_the_command_calls_an_unchecked_gain_an_estimate(tmp_path):
    given = tmp_path / "given.toml"
    planned = tmp_path / "planned.toml"
    tt.write(network({"AB": 20, "BC": 20}, {"AB": 25, "BC": 25, "AC": 25}), given)
    text = run("optimize", given, "--no-simulate", "-o", planned).stdout
    assert calls(tt.read(planned)) > calls(tt.read(given))
    assert "estimate of the gain" in text
    assert "not checked by simulation" in text
