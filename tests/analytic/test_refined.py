"""The refined equations against exact answers and simulation, and how they converge."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import birth_death, network, quietly, series
from reference.random_networks import mesh, random_hierarchy, random_network
from teletraffic.analytic.refined.equations import Refined
from teletraffic.system.making import system_of
from tests.analytic.solving import slow_but_for
from tests.helpers import assert_conserved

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
    def completion(method):
        return quietly(tt.solve, SMALL[name], method).pairs["completion"]

    exact = completion("exact")
    papers_error = abs(completion("franks-rishel") - exact).max()
    assert abs(completion("refined") - exact).max() < papers_error / 2


def test_it_is_erlang_b_for_lone_groups():
    model = network({"AB": 10.5, "BC": 0, "CD": 3}, {"AB": 8, "BC": 1, "CD": 0})
    blocking = tt.solve(model, "refined").trunk_groups["blocking"]
    assert blocking.tolist() == pytest.approx([tt.erlang_b(10.5, 8), 1, 0])


@pytest.mark.parametrize(("trunks", "load"), [(2, 1), (10, 8), (30, 15), (30, 90)])
def test_two_modes_stand_for_the_spectrum(trunks, load):
    """Against the Laplace transform of the autocorrelation of being full."""
    full = tt.erlang_b(trunks, load)
    equations = Refined(system_of(network({"AB": trunks}, {"AB": load})).arrays)
    equations(np.array([full]))
    modes = equations.coupling.modes[0]
    shares = modes["weight"] * modes["extra_decay"]
    generator = birth_death([load] * trunks, np.arange(1, trunks + 1)).toarray()
    for rate in (1, 6):
        resolvent = np.linalg.inv(rate * np.eye(trunks + 1) - generator)
        exact = (resolvent[-1, -1] - full / rate) / (1 - full)
        found = (shares / (modes["decay_rate"] + rate)).sum()
        assert found == pytest.approx(exact, rel=0.1)


def test_sender_delay_is_near_that_of_constant_times():
    model = network(
        {"AB": 1000},
        {"AB": 100},
        180,
        nodes={"A": {"senders": 1, "marker_time": 1, "timeout": 1000}},
    )
    load = 100 / 180
    pollaczek_khinchine = load / (2 * (1 - load))
    assert tt.solve(model).machines["delay"][0] == pytest.approx(pollaczek_khinchine)


@pytest.mark.parametrize(
    ("interval", "retry_delay"),
    slow_but_for([(5, 1)], [(5, 1), (5, 10), (1, 60), (20, 3)]),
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
    found = tt.solve(model).network["control"]
    assert found == pytest.approx(truth["control"], abs=allowed)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "load"), [(142, 4), (226, 0.8), (232, 0.8)])
def test_rounding_in_rare_refusals_does_not_unsettle_least_loaded_routing(seed, load):
    assert quietly(tt.solve, random_network(seed).scaled(load)).run["residual"] <= 1e-10


@pytest.mark.parametrize("seed", slow_but_for(range(4), range(40)))
def test_large_and_lopsided_sticky_meshes_converge(seed):
    rng = np.random.default_rng(seed)
    pairs = list(itertools.combinations("ABCDE", 2))
    groups = {pair: int(rng.choice([0, 150, 300, 300, 900])) for pair in pairs}
    demands = {pair: float(rng.choice([3, 90, 180, 240, 330])) for pair in pairs}
    calls = {"retry": 0.9 if seed % 2 else 0}
    model = network(groups, demands, routing={"policy": "sticky"}, calls=calls)
    assert quietly(tt.solve, model, start="clear").run["residual"] <= 1e-10


@pytest.mark.slow
def test_a_hierarchy_against_simulation():
    model = tt.read("toll6").scaled(1.5)
    truth = tt.simulate(model, seed=1, duration="20 h")
    paper = tt.solve(model, "franks-rishel")
    refined = tt.solve(model, "refined")

    def error(result, table, figure):
        gaps = getattr(result, table)[figure] - getattr(truth, table)[figure]
        return np.linalg.norm(gaps)

    for table, figure in (("pairs", "completion"), ("machines", "delay")):
        assert error(refined, table, figure) < error(paper, table, figure) / 2


@pytest.mark.parametrize("seed", range(4))
def test_small_hierarchies_converge_and_conserve(seed):
    model = random_hierarchy(seed, machines=seed % 2 == 1).scaled(1.5)
    assert_conserved(quietly(tt.solve, model, "refined"))


@pytest.mark.slow
@given(st.integers(0, 10_000), st.floats(0.1, 10), st.booleans())
def test_it_converges_and_conserves(seed, load, hierarchy):
    model = random_hierarchy(seed, seed % 2) if hierarchy else random_network(seed)
    assert_conserved(quietly(tt.solve, model.scaled(load), "refined"))
