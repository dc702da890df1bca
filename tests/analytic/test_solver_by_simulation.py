"""The overload equations against the simulator."""

import itertools

import pytest

import teletraffic as tt
from reference.building import network
from reference.random_networks import POLICIES
from reference.small_networks import CASES, LAWS, four_nodes
from tests.analytic.solving import slow_but_for, solve
from tests.helpers import assert_conserved


def assert_near_simulation(model, tolerance):
    """The tolerance is the method's own error, on top of the simulation's."""
    analytic = solve(model)
    simulated = tt.simulate(model, seed=1)
    for outcome in ("completion", "control", "timeout"):
        gap = abs(analytic.pairs[outcome] - simulated.pairs[outcome])
        sampling_error = 2 * simulated.pairs[f"{outcome}_ci"]
        assert (gap - sampling_error).max() <= tolerance, outcome
    assert_conserved(analytic)


# Each policy, and each control of a trunk group.
QUICK_CASES = [
    ("progressive", "cancel-from"),
    ("alternate", "skip"),
    ("least-loaded", "reserve"),
    ("sticky", "cancel-to"),
]


@pytest.mark.parametrize(("policy", "control"), slow_but_for(QUICK_CASES, CASES))
def test_policies_and_controls(policy, control):
    # A reserve sets overflow traffic apart, and the equations miss that it is bursty.
    tolerance = 0.05 if control == "reserve" else 0.03
    model = tt.Network.from_dict(four_nodes(policy, control, size=20))
    assert_near_simulation(model, tolerance)


@pytest.mark.parametrize("policy", slow_but_for(["alternate"], POLICIES))
def test_policies_with_machines(policy):
    groups = dict.fromkeys(itertools.combinations("ABCD", 2), 40)
    machine = {"senders": 14, "markers": 2, "pulse_time": 2, "marker_time": 0.5}
    model = network(
        groups,
        dict.fromkeys(groups, 52),
        180,
        calls={"answer": 0.8, "retry": 0.5},
        machine_defaults=machine,
        routing={"policy": policy},
    )
    assert_near_simulation(model, 0.02)


@pytest.mark.parametrize(
    "setting",
    [{"kind": "code-block", "fraction": 0.3}, {"kind": "call-gap", "interval": 0.02}],
)
@pytest.mark.parametrize("at", slow_but_for(["B"], "ABC"))
def test_gates(setting, at):
    controls = [{"at": at, "destination": "C", **setting}]
    demands = {"AC": 20, "BA": 10, "CB": 15}
    model = network({"AB": 60, "BC": 30}, demands, controls=controls)
    assert_near_simulation(model, 0.02)


@pytest.mark.parametrize("law", slow_but_for(["lognormal"], LAWS))
def test_holding_laws(law):
    model = network({"AB": 30, "BC": 30}, {"AB": 25, "BC": 25, "AC": 8}, LAWS[law])
    assert_near_simulation(model, 0.01)
