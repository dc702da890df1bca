"""The warning that the equations may be far out: when it is given, and that everything passes it on."""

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


@pytest.mark.parametrize(
    "model",
    [
        tt.read("one-group"),
        tt.read("toll6"),
        MESH.scaled(0.4),
        MESH.scaled(3),
        mesh(6, 28, 20, 3),
        ring("shortest"),
    ],
)
def test_it_is_silent_where_the_equations_are_good(model):
    result = tt.solve(model)
    truth = tt.simulate(model, seed=1, duration="30 h").network
    assert not result.warnings
    allowed = 0.15 * truth["loss"] + 2 * truth["loss_ci"] + 1e-6
    assert result.network["loss"] == pytest.approx(truth["loss"], abs=allowed)


@pytest.mark.parametrize("seed", range(8000, 8010))
def test_an_engineered_network_is_within_half_again_or_warns(seed):
    _, model = at_light_loss(seed)
    truth = simulated_loss(model, 2e6, seed=2).network
    result = quietly(tt.solve, model)
    low, high = (
        truth["loss"] - 2 * truth["loss_ci"],
        truth["loss"] + 2 * truth["loss_ci"],
    )
    assert low / 1.5 <= result.network["loss"] <= high * 1.5 or doubts(result)


@pytest.mark.parametrize(
    "study",
    [
        lambda: tt.compare(MESH, seed=1, duration="1 h"),
        lambda: tt.sweep(MESH, [1], simulate=False),
        lambda: tt.regimes(MESH, span=(0.9, 1.1), starts=2, lifetimes=False),
        lambda: tt.optimize(MESH, controls="reserve", simulate=False),
        lambda: tt.size(MESH, 0.001, simulate=False),
        lambda: tt.transient(MESH, "1 h", "analytic"),
        lambda: tt.transient(MESH, "1 h", "analytic", equations="franks-rishel"),
    ],
    ids=[
        "compare",
        "sweep",
        "regimes",
        "optimize",
        "size",
        "transient",
        "transient by the paper",
    ],
)
def test_every_study_passes_it_on(study):
    assert doubts(quietly(study))


def test_a_sweep_names_the_values_and_says_each_thing_once():
    swept = quietly(tt.sweep, MESH, [0.5, 0.96, 1, 3], simulate=False)
    assert len(swept.warnings) == 1 and swept.warnings[0].startswith(
        "At load 0.96, 1: "
    )


def test_a_plan_says_that_it_leaves_out_episodes():
    planned = quietly(tt.optimize, MESH, controls="reserve", simulate=False)
    assert any(
        "leave out the calls that are lost in episodes" in text
        for text in planned.warnings
    )
    assert planned.plans["analytic"][0] == pytest.approx(
        6000 * planned.before.network["completion"]
    )


def test_the_command_prints_it(tmp_path):
    tt.write(MESH, tmp_path / "mesh.toml")
    done = run("solve", tmp_path / "mesh.toml")
    assert done.exit_code == 0 and "Simulate before" in " ".join(done.output.split())
