"""Plans of controls, and implied costs."""

import copy
import json
import math
import re

import numpy as np
import pytest

import teletraffic as tt
from reference.building import network
from reference.random_networks import mesh
from tests.helpers import run
from tests.marks import slow

TOLL = tt.read("toll6").scaled(4)


def calls(model, method="auto"):
    """The calls completed in an hour, if they last three minutes."""
    return tt.solve(model, method).network["in_progress"] / 180 * 3600


@pytest.fixture(scope="module", params=["three nodes", slow("toll6")])
def planned(request):
    """An overloaded network, and its plan."""
    if request.param == "toll6":
        return TOLL, tt.optimize(TOLL, seed=1, duration="2 h")
    model = network({"AB": 20, "BC": 20}, {"AB": 25, "BC": 25, "AC": 25}, 180)
    return model, tt.optimize(model, seed=1, duration="2 h")


def test_the_plan_gains_in_simulation(planned):
    _, plan = planned
    rivals = plan.plans[:2]
    assert all(rivals["gain"] > 3 * rivals["gain_ci"])
    assert len(plan.controls) < 15
    json.dumps(plan.to_dict(), allow_nan=False)


def test_the_written_plan_is_the_one_reported(planned, tmp_path):
    _, plan = planned
    reported = plan.plans.iloc[-1]
    tt.write(plan.model, tmp_path / "plan.toml")
    again = tt.read(tmp_path / "plan.toml")
    assert calls(again) == pytest.approx(reported["analytic"])
    whole = tt.simulate(again, seed=2, duration="2 h", warmup="30 min").network
    difference = 20 * whole["in_progress"] - reported["simulated"]
    ci = math.hypot(20 * whole["in_progress_ci"], reported["simulated_ci"])
    assert abs(difference) < 2 * ci  # about four standard errors


def test_the_uniform_rival_is_the_best_of_a_scan(planned):
    model, plan = planned
    pairs = model.demands[["from", "to"]].to_numpy()
    for fraction in np.arange(0, 0.95, 0.05):
        block = {"kind": "code-block", "fraction": fraction}
        controls = [block | {"at": at, "destination": to} for at, to in pairs]
        assert (
            plan.plans["analytic"][1] >= calls(model.replace(controls=controls)) - 0.5
        )


def test_the_simulated_gain_comes_first(planned):
    _, plan = planned
    text = repr(plan)
    said = re.search(r"plan gains (\S+) ± (\S+) calls", text.replace(",", ""))
    assert float(said[1]) == pytest.approx(plan.plans["gain"][0], abs=0.1)
    assert float(said[2]) == pytest.approx(plan.plans["gain_ci"][0], abs=0.1)
    assert text.index("In simulation the plan gains") < text.index(
        "estimate of the gain"
    )
    assert text.index("simulated  ") < text.index("analytic estimate")
    ax = plan.plot()
    assert ax.get_xlabel() == "calls completed per hour"
    labels = [label.get_text() for label in ax.get_legend().get_texts()]
    assert labels == ["simulated", "analytic estimate"]


@pytest.mark.parametrize("method", ["franks-rishel", slow("refined")])
def test_implied_costs_are_finite_differences(method):
    model = tt.read("toll6").scaled(2)
    costs = tt.optimize(model, method, controls=[], simulate=False).implied_costs
    written = model.to_dict()
    sizes = [(group, "trunks") for group in written["trunk_groups"]]
    sizes += [(node, "senders") for node in written["nodes"].values()]
    as_given = calls(model, method)
    gains = []
    for table, key in sizes:
        table[key] += 1
        larger = tt.Network.from_dict(copy.deepcopy(written))
        gains.append(calls(larger, method) - as_given)
        table[key] -= 1
    assert costs["as_given"].tolist() == pytest.approx(gains, rel=0.05, abs=0.15)


def test_the_implied_cost_of_a_lone_group():
    result = tt.optimize(network({"AB": 10}, {"AB": 8}, 180), simulate=False)
    expected = 160 * (tt.erlang_b(10, 8) - tt.erlang_b(11, 8))
    assert result.implied_costs["as_given"][0] == pytest.approx(expected)


def test_weights_and_floors():
    model = network({"AB": 20, "BC": 20}, {"AB": 25, "BC": 25, "AC": 25})

    def long_completion(**options):
        """That of A to C, whose calls take two trunks."""
        result = tt.optimize(
            model, "franks-rishel", controls="code-block", simulate=False, **options
        )
        return result.after.pairs["completion"][2]

    assert long_completion() < 0.02
    as_given = tt.solve(model, "franks-rishel").pairs["completion"][2]
    assert long_completion(weights={("A", "C"): 10}) > as_given + 0.05
    assert long_completion(floor={"A to C": 0.15}) == pytest.approx(0.155, abs=0.005)
    with pytest.warns(tt.ResultWarning, match="floor is not met"):
        long_completion(floor=0.9)


@pytest.mark.slow
def test_no_control_where_none_helps():
    result = tt.optimize(tt.read("toll6").scaled(0.3), seed=1, duration="1 h")
    assert result.controls.empty
    assert result.plans["gain"].tolist() == [0, 0, 0]


@pytest.mark.slow
def test_a_congested_regime_can_be_planned_away():
    result = tt.optimize(tt.read("two-regimes"), single_regime=True, simulate=False)
    assert set(result.controls["kind"]) == {"timeout"}
    assert len(tt.regimes(result.model).regimes) == 1


def test_a_congested_regime_that_remains_is_said():
    model = tt.read("two-regimes")
    options = {"controls": "reserve", "simulate": False}
    with pytest.warns(tt.ResultWarning, match="still has a congested regime"):
        assert tt.optimize(model, **options).controls.empty
    with pytest.raises(tt.ComputationError, match="no plan"):
        tt.optimize(model, single_regime=True, **options)


@pytest.mark.slow
def test_reservation_frees_a_mesh():
    result = tt.optimize(mesh(4, 30, 32), controls="reserve", seed=1, duration="5 h")
    assert result.plans["gain"][0] > 5 * result.plans["gain_ci"][0]


def test_the_command_writes_the_plan_and_calls_its_gain_an_estimate(tmp_path):
    words = ["optimize", "toll6", "--load", 4, "--method", "franks-rishel"]
    done = run(
        *words, "--controls", "timeout", "--no-simulate", "-o", tmp_path / "p.toml"
    )
    assert done.exit_code == 0
    assert calls(tt.read(tmp_path / "p.toml")) > 1.05 * calls(TOLL)
    text = " ".join(done.stdout.split())
    assert "estimate of the gain" in text
    assert "not checked by simulation" in text
    assert "did you mean 'reserve'" in run(*words, "--controls", "reserv").stderr
