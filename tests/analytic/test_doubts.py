"""When the equations warn that they may be far out, and who passes that on."""

import networkx as nx
import pytest

import teletraffic as tt
from reference.building import fault, network, quietly
from reference.engineered_networks import at_light_loss, simulated_loss
from reference.random_networks import mesh
from tests.helpers import doubts, run

MESH = fault("mesh6-alternate")


def ring(routing):
    graph = nx.cycle_graph(4)
    nx.set_edge_attributes(graph, 30, "trunks")
    return tt.Network.from_networkx(graph, {(0, 2): 24, (1, 3): 24}, routing=routing)


def one_sender():
    return network(
        {"AB": 999},
        {"AB": 100},
        180,
        nodes={"A": {"senders": 1, "marker_time": 1, "timeout": 4}},
    )


@pytest.mark.parametrize(
    ("model", "method", "reason"),
    [
        (MESH, "auto", "most of the loss comes in episodes"),
        (MESH, "auto", "tipping point"),
        (MESH, "franks-rishel", "takes overflow to come at random"),
        (fault("hierarchy-retrials"), "auto", "prompt retrials and bursts of overflow"),
        (ring("least-loaded"), "auto", "least-loaded routes together"),
        (ring("sticky"), "auto", "from one sticky route to another"),
        (one_sender(), "auto", "much of the loss is time-outs"),
    ],
)
def test_it_says_why_and_what_to_do(model, method, reason):
    with pytest.warns(tt.ResultWarning, match=f"{reason}.*Simulate"):
        tt.solve(model, method)


WELL_SOLVED = [
    tt.read("one-group"),
    tt.read("toll6"),
    MESH.scaled(0.4),
    MESH.scaled(3),
    mesh(6, 28, 20, 3),
    ring("shortest"),
]


@pytest.mark.parametrize("model", WELL_SOLVED)
def test_it_is_silent_where_the_equations_are_good(model):
    assert not tt.solve(model).warnings


@pytest.mark.slow
@pytest.mark.parametrize("model", WELL_SOLVED)
def test_the_equations_are_good_where_it_is_silent(model):
    result = tt.solve(model)
    truth = tt.simulate(model, seed=1, duration="30 h").network
    allowed = 0.15 * truth["loss"] + 2 * truth["loss_ci"] + 1e-6
    assert result.network["loss"] == pytest.approx(truth["loss"], abs=allowed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8000, 8010))
def test_an_engineered_network_is_within_half_again_or_warns(seed):
    _, model = at_light_loss(seed)
    truth = simulated_loss(model, 2e6, seed=2).network
    result = quietly(tt.solve, model)
    low = truth["loss"] - 2 * truth["loss_ci"]
    high = truth["loss"] + 2 * truth["loss_ci"]
    assert low / 1.5 <= result.network["loss"] <= high * 1.5 or doubts(result)


STUDIES = {
    "compare": lambda: tt.compare(MESH, seed=1, duration="1 h"),
    "sweep": lambda: tt.sweep(MESH, [1], simulate=False),
    "regimes": lambda: tt.regimes(MESH, span=(0.9, 1.1), starts=2, lifetimes=False),
    "optimize": lambda: tt.optimize(MESH, controls="reserve", simulate=False),
    "size": lambda: tt.size(MESH, 0.001, simulate=False),
    "transient": lambda: tt.transient(MESH, "1 h", "analytic"),
    "transient by the paper": lambda: tt.transient(
        MESH, "1 h", "analytic", equations="franks-rishel"
    ),
}


@pytest.mark.parametrize("name", ["compare", "sweep", "transient by the paper"])
def test_the_quick_studies_pass_it_on(name):
    assert doubts(quietly(STUDIES[name]))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["regimes", "optimize", "size", "transient"])
def test_the_long_studies_pass_it_on(name):
    assert doubts(quietly(STUDIES[name]))


@pytest.mark.slow
def test_a_sweep_names_the_values_and_says_each_thing_once():
    swept = quietly(tt.sweep, MESH, [0.5, 0.96, 1, 3], simulate=False)
    (warning,) = swept.warnings
    assert warning.startswith("At load 0.96, 1: ")


def test_a_plan_says_that_it_leaves_out_episodes():
    planned = quietly(tt.optimize, MESH, controls="reserve", simulate=False)
    assert "leave out the calls that are lost in episodes" in " ".join(planned.warnings)
    answered = 6000 * planned.before.network["completion"]
    assert planned.plans["analytic"][0] == pytest.approx(answered)


def test_the_command_prints_it(tmp_path):
    tt.write(MESH, tmp_path / "mesh.toml")
    done = run("solve", tmp_path / "mesh.toml")
    assert done.exit_code == 0
    assert "Simulate before" in " ".join(done.output.split())
