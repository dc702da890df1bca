"""The refined equations against exact answers, and the exact answers against slower ones."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import birth_death, network, quietly, series
from reference.random_networks import mesh, random_hierarchy, random_network
from reference.small_networks import CASES, four_nodes
from teletraffic.analytic.refined.equations import Refined
from teletraffic.system.making import system_of
from tests.helpers import OUTCOMES, assert_conserved, assert_meets

OVERFLOW = {
    "policy": "progressive",
    "tables": {"A": {"B": ["B", "C"], "C": ["C"]}, "C": {"B": ["B"]}},
}
SMALL = {
    "overflow": network({"AB": 12, "AC": 6, "CB": 6}, {"AB": 12}, routing=OVERFLOW),
    "overflow beside first choices": network(
        {"AB": 10, "AC": 10, "CB": 30}, {"AB": 10, "AC": 5}, routing=OVERFLOW
    ),
    "series": series(4, 5, 2),
    "part shared": network({"AB": 30, "BC": 30}, {"AB": 5, "BC": 5, "AC": 22}),
    "retrials": network(
        {"AB": 10}, {"AB": 8}, calls={"retry": 0.7, "retry_delay": 0.3}
    ),
    "access groups": network(
        {"AB": 12},
        {"AB": 8},
        nodes={"A": {"access_trunks": 12}, "B": {"access_trunks": 12}},
    ),
    "whole routes": network(
        {"AB": 12, "AC": 6, "CB": 6}, {"AB": 12}, routing={"policy": "alternate"}
    ),
    "retrials on overflow": network(
        {"AB": 8, "AC": 4, "CB": 4},
        {"AB": 7},
        routing=OVERFLOW,
        calls={"retry": 0.7, "retry_delay": 0.1},
    ),
    "a reserve": mesh(3, 8, 5, reserve=1),
    "sticky routes": network(
        {"AB": 8, "AC": 6, "CB": 6, "AD": 6, "DB": 6},
        {"AB": 10},
        routing={"policy": "sticky"},
    ),
    "a last resort": network(
        {"AB": 5, "AC": 3, "CB": 3, "AD": 3, "DB": 3},
        {"AB": 6},
        routing={"policy": "alternate"},
    ),
}


@pytest.mark.parametrize("name", SMALL)
def test_it_halves_the_error(name):
    exact, paper, refined = (
        quietly(tt.solve, SMALL[name], method).pairs["completion"]
        for method in ("exact", "franks-rishel", "refined")
    )
    assert abs(refined - exact).max() < abs(paper - exact).max() / 2


def test_it_is_erlang_b_for_lone_groups():
    result = tt.solve(
        network({"AB": 10.5, "BC": 0, "CD": 3}, {"AB": 8, "BC": 1, "CD": 0}), "refined"
    )
    assert result.trunk_groups["blocking"].tolist() == pytest.approx(
        [tt.erlang_b(10.5, 8), 1, 0]
    )


@pytest.mark.parametrize(("trunks", "load"), [(2, 1), (10, 8), (30, 15), (30, 90)])
def test_two_modes_stand_for_the_spectrum(trunks, load):
    """Against the Laplace transform of the autocorrelation of being full."""
    equations = Refined(system_of(network({"AB": trunks}, {"AB": load})).arrays)
    equations(np.array([tt.erlang_b(trunks, load)]))
    group = equations.coupling.modes.view(np.recarray)[0]
    generator, full = (
        birth_death([load] * trunks, np.arange(1, trunks + 1)).toarray(),
        tt.erlang_b(trunks, load),
    )
    for rate in (1, 6):
        exact = (
            np.linalg.inv(rate * np.eye(trunks + 1) - generator)[-1, -1] - full / rate
        ) / (1 - full)
        assert (
            group.weight * group.decay / (group.rate + rate)
        ).sum() == pytest.approx(exact, rel=0.1)


def test_sender_delay_is_near_that_of_constant_times():
    model = network(
        {"AB": 1000},
        {"AB": 100},
        180,
        nodes={"A": {"senders": 1, "marker_time": 1, "timeout": 1000}},
    )
    load = 100 / 180
    assert tt.solve(model).machines["delay"][0] == pytest.approx(
        load / (2 * (1 - load))
    )  # Pollaczek and Khinchine


@pytest.mark.parametrize(
    ("interval", "retry_delay"), [(5, 1), (5, 10), (1, 60), (20, 3)]
)
def test_retrials_into_a_call_gap_against_simulation(interval, retry_delay):
    gap = {"kind": "call-gap", "at": "A", "destination": "B", "interval": interval}
    model = network(
        {"AB": 99},
        {"AB": 30},
        180,
        calls={"retry": 0.7, "retry_delay": retry_delay},
        controls=[gap],
    )
    truth = tt.simulate(model, seed=1).network
    allowed = 0.02 * truth["control"] + 2 * truth["control_ci"]
    assert tt.solve(model).network["control"] == pytest.approx(
        truth["control"], abs=allowed
    )


@pytest.mark.parametrize(("seed", "load"), [(142, 4), (226, 0.8), (232, 0.8)])
def test_rounding_in_rare_refusals_does_not_unsettle_least_loaded_routing(seed, load):
    assert quietly(tt.solve, random_network(seed).scaled(load)).run["residual"] <= 1e-10


@pytest.mark.parametrize("seed", range(40))
def test_large_and_lopsided_sticky_meshes_converge(seed):
    rng = np.random.default_rng(seed)
    pairs = list(itertools.combinations("ABCDE", 2))
    groups = {pair: int(rng.choice([0, 150, 300, 300, 900])) for pair in pairs}
    demands = {pair: float(rng.choice([3, 90, 180, 240, 330])) for pair in pairs}
    model = network(
        groups, demands, routing={"policy": "sticky"}, calls={"retry": 0.9 * (seed % 2)}
    )
    assert quietly(tt.solve, model, start="clear").run["residual"] <= 1e-10


def test_a_hierarchy_against_simulation():
    model = tt.read("toll6").scaled(1.5)
    truth = tt.simulate(model, seed=1, duration="20 h")
    paper, refined = (
        tt.solve(model, method) for method in ("franks-rishel", "refined")
    )
    for table, figure in (("pairs", "completion"), ("machines", "delay")):
        errors = [
            np.linalg.norm(getattr(each, table)[figure] - getattr(truth, table)[figure])
            for each in (paper, refined)
        ]
        assert errors[1] < errors[0] / 2


@given(st.integers(0, 10_000), st.floats(0.1, 10), st.booleans())
def test_it_converges_and_conserves(seed, load, hierarchy):
    model = random_hierarchy(seed, seed % 2) if hierarchy else random_network(seed)
    assert_conserved(quietly(tt.solve, model.scaled(load), "refined"))


def test_the_product_form_against_enumeration():
    loads, trunks = (
        {"AB": 2, "AC": 1.5, "AD": 1, "BD": 2.5, "CD": 1},
        {"AB": 4, "BC": 3, "CD": 5},
    )
    uses = np.array([[a <= g[0] and g[1] <= b for g in trunks] for a, b in loads])
    states = np.array(
        [
            n
            for n in itertools.product(range(6), repeat=5)
            if (n @ uses <= [*trunks.values()]).all()
        ]
    )
    weights = [
        math.prod(
            a**k / math.factorial(k) for a, k in zip(loads.values(), n, strict=True)
        )
        for n in states
    ]
    result = tt.solve(network(trunks, loads, {"law": "constant", "mean": 1}), "exact")
    assert result.run["method"] == "product-form"
    assert (result.pairs["completion"] * [*loads.values()]).tolist() == pytest.approx(
        np.average(states, 0, weights), rel=1e-12
    )


@pytest.mark.parametrize(
    ("groups", "trunks", "erlangs"),
    [(5, 10, 50), (4, 5, 2), (2, 1000, 10_000), (2, 0, 1)],
)
def test_like_groups_in_series_are_one(groups, trunks, erlangs):
    found = tt.solve(series(groups, trunks, erlangs), "exact").network["no_circuit"]
    assert found == pytest.approx(tt.erlang_b(trunks, erlangs), rel=1e-11)


def meets_simulation(model):
    exact, simulated = (
        tt.solve(model, "exact"),
        tt.simulate(model, seed=1, duration=3000, warmup=30),
    )
    assert_conserved(exact)
    for outcome in OUTCOMES:
        assert_meets(simulated.pairs, outcome, exact.pairs[outcome])
    asked = simulated.trunk_groups["attempts"] > 0
    for figure in ("blocking", "carried"):
        assert_meets(
            simulated.trunk_groups[asked], figure, exact.trunk_groups[figure][asked]
        )


@pytest.mark.parametrize(("policy", "control"), CASES)
def test_the_chain_meets_simulation(policy, control):
    meets_simulation(tt.Network.from_dict(four_nodes(policy, control)))


@pytest.mark.parametrize("retry", [0, 0.5])
def test_access_groups_controls_and_answers(retry):
    controls = [{"kind": "code-block", "at": "B", "destination": "C", "fraction": 0.3}]
    nodes = {"A": {"access_trunks": 3}, "C": {"access_trunks": 2, "answer": 0.8}}
    calls = {"retry": retry, "retry_delay": 0.5}
    meets_simulation(
        network(
            {"AB": 3, "BC": 2},
            {"AB": 1, "AC": 2},
            nodes=nodes,
            controls=controls,
            calls=calls,
        )
    )


@pytest.mark.parametrize(
    ("name", "cause"), [("toll6", "switching machines"), ("mesh10", "states")]
)
def test_exact_refuses_what_it_cannot_do(name, cause):
    with pytest.raises(tt.InputError, match=f"{cause}.*use the refined method"):
        tt.solve(tt.read(name), "exact")
