import copy
import json
import re

import numpy as np
import pytest

import teletraffic as tt
from reference.building import network
from reference.random_networks import mesh
from tests.helpers import run

TOLL = tt.read("toll6").scaled(4)


def calls(model, method="auto"):
    return tt.solve(model, method).network["in_progress"] / 180 * 3600


@pytest.fixture(scope="module")
def plan():
    return tt.optimize(TOLL, seed=1, duration="2 h")


def test_the_plan_gains_in_simulation(plan):
    plans = plan.plans
    assert (plans["gain"][:2] > 3 * plans["gain_ci"][:2]).all()
    assert len(plan.controls) < 15
    json.dumps(plan.to_dict(), allow_nan=False)
    assert (
        "the plan gains" in repr(plan)
        and plan.plot().get_xlabel() == "calls completed per hour"
    )


def test_the_written_plan_is_the_one_reported(plan, tmp_path):
    tt.write(plan.model, tmp_path / "plan.toml")
    again = tt.read(tmp_path / "plan.toml")
    assert calls(again) == pytest.approx(plan.plans["analytic"].iloc[-1])
    whole = tt.simulate(again, seed=2, duration="2 h").network
    assert (
        abs(20 * whole["in_progress"] - plan.plans["simulated"].iloc[-1])
        < 3 * plan.plans["simulated_ci"].iloc[-1]
    )


def test_the_uniform_rival_is_the_best_of_a_scan(plan):
    pairs = TOLL.demands[["from", "to"]].to_numpy()
    blocked = (
        TOLL.replace(
            controls=[
                {"kind": "code-block", "at": a, "destination": b, "fraction": f}
                for a, b in pairs
            ]
        )
        for f in np.arange(0, 0.95, 0.05)
    )
    assert plan.plans["analytic"][1] >= max(map(calls, blocked)) - 0.5


@pytest.mark.parametrize("method", ["franks-rishel", "refined"])
def test_implied_costs_are_finite_differences(method):
    model = tt.read("toll6").scaled(2)
    costs, document, gains = (
        tt.optimize(model, method, controls=[], simulate=False).implied_costs,
        model.to_dict(),
        [],
    )
    for table, key in [
        *((g, "trunks") for g in document["trunk_groups"]),
        *((n, "senders") for n in document["nodes"].values()),
    ]:
        table[key] += 1
        gains.append(
            calls(tt.Network.from_dict(copy.deepcopy(document)), method)
            - calls(model, method)
        )
        table[key] -= 1
    assert costs["as_given"].tolist() == pytest.approx(gains, rel=0.05, abs=0.15)


def test_the_implied_cost_of_a_lone_group():
    costs = tt.optimize(
        network({"AB": 10}, {"AB": 8}, 180), simulate=False
    ).implied_costs
    assert costs["as_given"][0] == pytest.approx(
        160 * (tt.erlang_b(10, 8) - tt.erlang_b(11, 8))
    )


def test_weights_and_floors():
    model = network({"AB": 20, "BC": 20}, {"AB": 25, "BC": 25, "AC": 25})

    def completion(**options):
        return (
            tt.optimize(model, simulate=False, **options)
            .after.pairs["completion"]
            .tolist()
        )

    assert completion()[2] < 0.02
    assert (
        completion(weights={("A", "C"): 10})[2]
        > tt.solve(model).pairs["completion"][2] + 0.05
    )
    assert completion(floor={"A to C": 0.15})[2] == pytest.approx(0.155, abs=0.005)
    with pytest.warns(tt.ResultWarning, match="floor is not met"):
        completion(floor=0.9)


def test_no_control_where_none_helps():
    result = tt.optimize(tt.read("toll6").scaled(0.3), seed=1, duration="1 h")
    assert result.controls.empty and result.plans["gain"].tolist() == [0, 0, 0]


def test_a_congested_regime_can_be_planned_away():
    with pytest.warns(tt.ResultWarning, match="still has a congested regime"):
        tt.optimize(tt.read("two-regimes"), simulate=False)
    result = tt.optimize(tt.read("two-regimes"), single_regime=True, simulate=False)
    assert set(result.controls["kind"]) == {"timeout"}
    assert len(tt.regimes(result.model).regimes) == 1
    with pytest.raises(tt.ComputationError, match="no plan"):
        tt.optimize(
            tt.read("two-regimes"),
            controls="reserve",
            single_regime=True,
            simulate=False,
        )


def test_reservation_frees_a_mesh():
    result = tt.optimize(mesh(4, 30, 32), controls="reserve", seed=1, duration="5 h")
    assert result.plans["gain"][0] > 5 * result.plans["gain_ci"][0]


def test_the_command_writes_the_plan(tmp_path):
    done = run(
        "optimize",
        "toll6",
        "--load",
        4,
        "--controls",
        "timeout",
        "--no-simulate",
        "-o",
        tmp_path / "p.toml",
    )
    assert done.exit_code == 0 and calls(tt.read(tmp_path / "p.toml")) > 1.05 * calls(
        TOLL
    )
    assert (
        "did you mean 'reserve'"
        in run("optimize", "toll6", "--controls", "reserv").stderr
    )


def test_the_simulated_gain_comes_first(plan):
    text = repr(plan)
    gain, ci = (
        float(x.replace(",", ""))
        for x in re.search(r"plan gains (\S+) ± (\S+) calls", text).groups()
    )
    assert (gain, ci) == pytest.approx(
        (plan.plans["gain"][0], plan.plans["gain_ci"][0]), abs=0.1
    )
    assert text.index("In simulation the plan gains") < text.index(
        "estimate of the gain"
    )
    assert text.index("simulated  ") < text.index("analytic estimate")
    assert [label.get_text() for label in plan.plot().get_legend().get_texts()] == [
        "simulated",
        "analytic estimate",
    ]


def test_an_unchecked_gain_is_called_an_estimate():
    text = repr(tt.optimize(TOLL, controls="timeout", simulate=False))
    assert "estimate of the gain" in text and "not checked by simulation" in text
