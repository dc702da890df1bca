"""The simulator against answers that are exact."""

import json
import math
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from scipy import integrate, linalg, stats

import teletraffic as tt
from reference.building import FOLDER, document, network, quietly, series
from reference.naive import LossNetwork
from reference.small_networks import CASES, LAWS, SURVIVAL, four_nodes
from teletraffic.simulation import random_numbers
from teletraffic.simulation.network import loss_calls
from teletraffic.simulation.network.run import setting_of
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
    groups, paths = {"AB": 3, "BC": 2, "CD": 2}, {"AB": "AB", "CB": "CB", **far}
    routed = {
        pair: {"erlangs": 1.2, "routes": [list(path)]} for pair, path in paths.items()
    }
    model = document(groups, dict.fromkeys(paths, 1.2), routing={"policy": policy})
    assert_matches_chain(
        model, document(groups, routed, routing={"policy": "alternate"})
    )


def test_code_blocking_at_the_origin_and_in_transit():
    gates = [
        {"kind": "code-block", "at": at, "destination": "B", "fraction": 0.3}
        for at in "AC"
    ]
    assert_matches_chain(four_nodes("progressive", "none") | {"controls": gates})


def test_access_trunks_and_unanswered_calls():
    model = four_nodes("alternate", "none") | {
        "nodes": {"B": {"access_trunks": 3}, "C": {"access_trunks": 2}}
    }
    assert_matches_chain(model | {"calls": {"holding": 1, "answer": 0.7}})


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
def test_blocking_is_insensitive_to_the_holding_law(law):
    result = tt.simulate(network({"AB": 10}, {"AB": 8}, LAWS[law]), seed=1)
    assert_meets(result.trunk_groups, "blocking", 0.1216610643)
    assert_meets(result.trunk_groups, "carried", 8 * (1 - 0.1216610643))


@pytest.mark.parametrize("law", LAWS)
def test_an_ample_group_fills_as_the_holding_law_says(law):
    model = network({"AB": 10**6}, {"AB": {"calls_per_hour": 3600 * 10_000}}, LAWS[law])
    with pytest.warns(tt.ResultWarning, match="had not settled"):
        result = tt.simulate(model, warmup=0, duration=4, seed=1)
    exact = (
        10_000
        * integrate.quad(
            lambda t: SURVIVAL[law](t) * (1 - t / 4), 0, 4, points=[0.5, 1, 2]
        )[0]
    )
    assert_meets(result.network, "in_progress", exact)


def test_retrials_against_a_chain_with_an_orbit():
    trunks, orbit, rate, retry = 3, 60, 3, 0.7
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
    weights = linalg.null_space((q - np.diag(q.sum(axis=1))).T).reshape(
        trunks + 1, orbit
    )
    attempts = weights / weights.sum() * (rate + 2 * np.arange(orbit))
    result = tt.simulate(
        network(
            {"AB": trunks}, {"AB": rate}, calls={"retry": retry, "retry_delay": 0.5}
        ),
        seed=1,
    )
    assert_meets(result.network, "completion", attempts[:-1].sum() / attempts.sum())
    assert_meets(result.network, "attempt_rate", attempts.sum())


def machine_figures(rate, **machine):
    return tt.simulate(
        network({"AB": 1000}, {"AB": rate}, nodes={"A": machine}), seed=1
    ).machines


def test_senders_with_no_patience_are_an_erlang_group():
    figures = machine_figures(
        2, senders=4, timeout=0, connect_time=0.25, pulse_time=1, marker_time=0.25
    )
    assert_meets(figures, "timeout", tt.erlang_b(4, 3))
    assert_meets(figures, "senders_busy", 3 * (1 - tt.erlang_b(4, 3)))


@pytest.mark.parametrize("discipline", ["random", "fifo"])
def test_one_patient_sender_meets_pollaczek_khinchine(discipline):
    figures = machine_figures(
        0.9, senders=1, timeout=1e9, pulse_time=1, discipline=discipline
    )
    assert_meets(figures, "delay", 0.9 / (2 * 0.1))


def test_one_marker_meets_pollaczek_khinchine():
    assert_meets(
        machine_figures(1.4, senders=500, markers=1, marker_time=0.5),
        "marker_delay",
        0.7 * 0.5 / (2 * 0.3),
    )


@pytest.mark.parametrize("discipline", ["random", "fifo"])
def test_a_time_out_shorter_than_the_service(discipline):
    """Each service is followed by one of the bids of its last T seconds: the first of them, or any."""
    rate, timeout = 3, 0.8
    nobody = math.exp(-rate * timeout)
    bids = rate + nobody
    served_wait = (
        timeout - (1 - nobody) / rate
        if discipline == "fifo"
        else (1 - nobody) * timeout / 2
    )
    figures = machine_figures(
        rate, senders=1, timeout=timeout, pulse_time=1, discipline=discipline
    )
    assert_meets(figures, "timeout", 1 - 1 / bids)
    assert_meets(figures, "delay", (served_wait + (bids - 1) * timeout) / bids)


@pytest.mark.parametrize("policy", ["shortest", "alternate"])
def test_how_long_senders_and_trunks_are_held_on_a_clear_path(policy):
    machine = {"senders": 99, "connect_time": 0.5, "pulse_time": 1.5, "marker_time": 1}
    model = network(
        {"AB": 99, "BC": 99},
        {"AC": 10},
        10,
        machine_defaults=machine,
        routing={"policy": policy},
    )
    second = 16 if policy == "alternate" else 13
    result = tt.simulate(model, duration=5000, seed=1)
    assert_meets(result.trunk_groups, "carried", [16, second])
    assert_meets(result.machines, "senders_busy", 5)
    assert list(tt.solve(model).trunk_groups["carried"]) == pytest.approx([16, second])


def test_the_true_loss_of_groups_in_series():
    assert_meets(tt.simulate(series(5, 10, 50), seed=1).network, "no_circuit", 0.804716)


def test_the_mesh_loses_ten_times_as_much_with_alternate_routes():
    mesh = tt.read("mesh10")
    assert tt.simulate(mesh, seed=1).network["no_circuit"] == pytest.approx(
        0.271, abs=0.002
    )
    assert_meets(
        tt.simulate(mesh.replace(routing="direct"), seed=1).network,
        "no_circuit",
        tt.erlang_b(100, 90),
    )


@pytest.mark.parametrize("load", ["0.6", "1", "1.5", "2", "3", "4"])
def test_toll6_against_a_separate_simulator(load):
    theirs = json.loads((FOLDER / "toll6.json").read_text())[load]["simulation"]
    ours = tt.simulate(
        tt.read("toll6").scaled(float(load)), duration="10 h", seed=1
    ).to_dict()
    rows = [(ours["network"], theirs["network"], "in_progress")]
    for table, names in (("pairs", ["completion"]), ("machines", ["delay", "timeout"])):
        rows += [
            (a, b, name)
            for a, b in zip(ours[table], theirs[table], strict=True)
            for name in names
        ]
    for a, b, name in rows:
        assert abs(a[name] - b[name]) <= 2 * math.hypot(
            a[f"{name}_ci"], b[f"{name}_ci"]
        ), (name, a, b)


@pytest.mark.parametrize("replications", [10, 1])
def test_intervals_cover_erlang_b(replications):
    model, covered = network({"AB": 10}, {"AB": 8}), 0
    for seed in range(400):
        run = {
            "duration": 2000 / replications,
            "replications": replications,
            "seed": seed,
            "workers": 1,
        }
        whole = quietly(tt.simulate, model, **run).network
        covered += abs(whole["no_circuit"] - 0.1216610643) <= whole["no_circuit_ci"]
    assert 0.92 <= covered / 400 <= 0.98


@pytest.mark.parametrize("policy", ["progressive", "alternate"])
def test_the_short_engine_gives_the_general_ones_results(policy, monkeypatch):
    document = four_nodes(policy, "reserve", size=4)
    document["calls"] |= {"answer": 0.8, "retry": 0.5, "retry_delay": 0.4}
    document["failures"] = [{"between": ["A", "B"], "trunks": 2, "start": 500}]
    model, options = (
        tt.Network.from_dict(document),
        {"duration": 1000, "warmup": 20, "start": {"A to B": 3}},
    )
    assert setting_of(system_of(model), Start("empty"), 0, 1).plain
    short = quietly(tt.simulate, model, seed=1, **options)
    monkeypatch.setattr(loss_calls, "SUPPORT", SimpleNamespace(covers=lambda _: False))
    general = quietly(tt.simulate, model, seed=2, **options)
    assert_conserved(short)
    for table in ("pairs", "trunk_groups"):
        ours, theirs = getattr(short, table), getattr(general, table)
        for name in (column for column in ours if f"{column}_ci" in ours):
            assert (
                abs(ours[name] - theirs[name])
                <= 2.2 * np.hypot(ours[f"{name}_ci"], theirs[f"{name}_ci"])
            ).all()


def test_the_ziggurat_draws_exponential_times():
    @numba.njit
    def draw(stream, count):
        return np.array([random_numbers.exponential(stream) for _ in range(count)])

    count = 4_000_000
    edges = np.r_[-np.log1p(-np.arange(500) / 500), 7, 7.7, 9, 11, np.inf]
    found = np.histogram(draw(random_numbers.new_stream(1, 0), count), edges)[0]
    assert stats.chisquare(found, -count * np.diff(np.exp(-edges))).pvalue > 1e-3
