"""Loss networks in the simulator, against answers that are exact."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, linalg

import teletraffic as tt
from reference.building import document, network, quietly, series
from reference.naive import LossNetwork
from reference.small_networks import CASES, LAWS, SURVIVAL, four_nodes
from teletraffic.simulation.network import loss_calls
from teletraffic.simulation.network.run import setup_of
from teletraffic.system.making import system_of
from teletraffic.system.starts import Start
from tests.helpers import assert_conserved, assert_meets


def assert_matches_chain(model, written_out=None):
    result = tt.simulate(tt.Network.from_dict(model), seed=1)
    exact = LossNetwork(written_out or model).steady()
    for outcome in ("completion", "no_circuit", "unanswered", "control"):
        assert_meets(result.pairs, outcome, exact[outcome])
    assert_meets(result.trunk_groups, "carried", exact["carried"])
    assert_meets(result.network, "in_progress", exact["in_progress"])
    assert result.pairs["completion_ci"].max() < 0.005
    assert_conserved(result)


@pytest.mark.parametrize(("policy", "control"), CASES)
def test_policies_and_controls(policy, control):
    assert_matches_chain(four_nodes(policy, control))


@pytest.mark.parametrize(
    ("policy", "far"), [("direct", {}), ("shortest", {"AC": "ABC", "DB": "DCB"})]
)
def test_fixed_routing(policy, far):
    groups = {"AB": 3, "BC": 2, "CD": 2}
    paths = {"AB": "AB", "CB": "CB", **far}
    routed = {
        pair: {"erlangs": 1.2, "routes": [list(path)]} for pair, path in paths.items()
    }
    model = document(groups, dict.fromkeys(paths, 1.2), routing={"policy": policy})
    written_out = document(groups, routed, routing={"policy": "alternate"})
    assert_matches_chain(model, written_out)


def test_code_blocking_at_the_origin_and_in_transit():
    gates = [
        {"kind": "code-block", "at": at, "destination": "B", "fraction": 0.3}
        for at in "AC"
    ]
    assert_matches_chain(four_nodes("progressive", "none") | {"controls": gates})


def test_access_trunks_and_unanswered_calls():
    model = four_nodes("alternate", "none")
    model["nodes"] = {"B": {"access_trunks": 3}, "C": {"access_trunks": 2}}
    model["calls"] = {"holding": 1, "answer": 0.7}
    assert_matches_chain(model)


def test_call_gapping_is_a_counter_with_dead_time():
    gap = {"kind": "call-gap", "at": "A", "destination": "B", "interval": 0.4}
    result = tt.simulate(network({"AB": 50}, {"AB": 5}, controls=[gap]), seed=1)
    assert_meets(result.network, "completion", 1 / (1 + 5 * 0.4))


def test_one_way_groups_serve_only_their_own_direction():
    groups = [
        {"from": "A", "to": "B", "trunks": 2},
        {"from": "B", "to": "A", "trunks": 5},
    ]
    result = tt.simulate(network({}, {"AB": 3, "BA": 3}, trunk_groups=groups), seed=1)
    assert_meets(result.pairs, "no_circuit", tt.erlang_b([2, 5], 3))


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.slow
def test_blocking_is_insensitive_to_the_holding_law(law):
    result = tt.simulate(network({"AB": 10}, {"AB": 8}, LAWS[law]), seed=1)
    assert_meets(result.trunk_groups, "blocking", 0.1216610643)
    assert_meets(result.trunk_groups, "carried", 8 * (1 - 0.1216610643))


@pytest.mark.parametrize("law", LAWS)
def test_an_ample_group_fills_as_the_holding_law_says(law):
    model = network({"AB": 10**6}, {"AB": {"calls_per_hour": 3600 * 10_000}}, LAWS[law])
    with pytest.warns(tt.ResultWarning, match="had not settled"):
        result = tt.simulate(model, warmup=0, duration=4, seed=1)
    mean_per_call, _ = integrate.quad(
        lambda t: SURVIVAL[law](t) * (1 - t / 4), 0, 4, points=[0.5, 1, 2]
    )
    exact = 10_000 * mean_per_call
    assert_meets(result.network, "in_progress", exact)


def test_retrials_against_a_chain_with_an_orbit():
    trunks = 3
    orbit = 60  # the most callers who wait to retry; each does so at a rate of 2
    rate = 3
    retry = 0.7
    q = np.zeros((trunks + 1, orbit, trunks + 1, orbit))
    for busy, waiting in np.ndindex(trunks + 1, orbit):
        q[busy, waiting, busy - 1, waiting] += busy
        if busy < trunks:
            q[busy, waiting, busy + 1, waiting] += rate
            q[busy, waiting, busy + 1, waiting - 1] += waiting * 2
        else:
            q[busy, waiting, busy, min(waiting + 1, orbit - 1)] += rate * retry
            q[busy, waiting, busy, waiting - 1] += waiting * 2 * (1 - retry)
    q = q.reshape(2 * [(trunks + 1) * orbit])
    generator = q - np.diag(q.sum(axis=1))
    weights = linalg.null_space(generator.T).reshape(trunks + 1, orbit)
    attempts = weights / weights.sum() * (rate + 2 * np.arange(orbit))

    calls = {"retry": retry, "retry_delay": 0.5}
    result = tt.simulate(network({"AB": trunks}, {"AB": rate}, calls=calls), seed=1)
    assert_meets(result.network, "completion", attempts[:-1].sum() / attempts.sum())
    assert_meets(result.network, "attempt_rate", attempts.sum())


def test_the_true_loss_of_groups_in_series():
    assert_meets(tt.simulate(series(5, 10, 50), seed=1).network, "no_circuit", 0.804716)


@pytest.mark.slow
def test_the_mesh_loses_ten_times_as_much_with_alternate_routes():
    mesh = tt.read("mesh10")
    alternate = tt.simulate(mesh, seed=1).network
    direct = tt.simulate(mesh.replace(routing="direct"), seed=1).network
    assert alternate["no_circuit"] == pytest.approx(0.271, abs=0.002)
    assert_meets(direct, "no_circuit", tt.erlang_b(100, 90))


@pytest.mark.parametrize("policy", ["progressive", "alternate"])
def test_the_short_engine_gives_the_general_ones_results(policy, monkeypatch):
    document = four_nodes(policy, "reserve", size=4)
    document["calls"] |= {"answer": 0.8, "retry": 0.5, "retry_delay": 0.4}
    document["failures"] = [{"between": ["A", "B"], "trunks": 2, "start": 500}]
    model = tt.Network.from_dict(document)
    options = {"duration": 1000, "warmup": 20, "start": {"A to B": 3}}
    assert setup_of(system_of(model), Start("empty"), 0, 1).plain
    short = quietly(tt.simulate, model, seed=1, **options)
    monkeypatch.setattr(loss_calls, "SUPPORT", SimpleNamespace(covers=lambda _: False))
    general = quietly(tt.simulate, model, seed=2, **options)
    assert_conserved(short)
    for table in ("pairs", "trunk_groups"):
        ours = getattr(short, table)
        theirs = getattr(general, table)
        for name in (column for column in ours if f"{column}_ci" in ours):
            half_width = np.hypot(ours[f"{name}_ci"], theirs[f"{name}_ci"])
            assert (abs(ours[name] - theirs[name]) <= 2.2 * half_width).all(), name
