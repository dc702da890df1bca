"""The overload equations against references, enumeration and the simulator."""

import itertools
import json
import math
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import teletraffic as tt
from reference.building import FOLDER, network, quietly, series
from reference.naive import LossNetwork
from reference.random_networks import POLICIES, random_network
from reference.small_networks import CASES, CONTROLS, LAWS, four_nodes
from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.overload.equations import Equations
from teletraffic.system.making import system_of
from tests.helpers import DOUBT, assert_conserved


def solve(model, method="franks-rishel", **options):
    """These tests are of the paper's equations as they are, so their warning that they may be far out is no fault."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", DOUBT, tt.ResultWarning)
        return tt.solve(model, method, **options)


@pytest.mark.parametrize("iteration", ["accelerated", "adaptive"])
@pytest.mark.parametrize("load", ["0.6", "1", "1.5", "2", "3", "4"])
def test_toll6_against_a_separate_implementation(load, iteration):
    theirs = json.loads((FOLDER / "toll6.json").read_text())[load]["franks-rishel"]
    ours = solve(
        tt.read("toll6").scaled(float(load)), "franks-rishel", iteration=iteration
    ).to_dict()
    assert ours["run"]["residual"] <= 1e-10
    assert ours["network"]["in_progress"] == pytest.approx(
        theirs["network"]["in_progress"], abs=1e-5
    )
    for table in ("pairs", "machines"):
        for our, their in zip(ours[table], theirs[table], strict=True):
            assert {key: our[key] for key in their} == pytest.approx(their, abs=1e-6)


def test_both_regimes_are_found_and_announced():
    model = tt.read("two-regimes")
    with pytest.warns(tt.ResultWarning, match="different solutions"):
        clear = solve(model)
    assert (clear.network["in_progress"], clear.machines["delay"][0]) == pytest.approx(
        (360, 0.024289), rel=2e-5
    )
    for jam in (clear.congested, solve(model, start="congested")):
        assert (jam.network["in_progress"], jam.machines["delay"][0]) == pytest.approx(
            (79.889, 22.9338), rel=1e-5
        )


@pytest.mark.parametrize(
    ("load", "regimes"), [(0.57, 1), (0.6, 2), (1.4, 2), (1.42, 1)]
)
def test_two_regimes_exist_only_between_the_folds(load, regimes):
    assert (
        1 + bool(quietly(solve, tt.read("two-regimes").scaled(load)).congested)
        == regimes
    )


@pytest.mark.parametrize(
    ("model", "lost"),
    [((5, 10, 50), 0.832601), ((4, 5, 2), 0.10759), ((1, 10.5, 8), 0.1001061)],
)
def test_the_erlang_fixed_point(model, lost):
    assert solve(series(*model)).network["no_circuit"] == pytest.approx(lost, rel=3e-5)


def test_sticky_routing_on_the_mesh_against_its_scalar_equation():
    b = optimize.brentq(
        lambda b: tt.erlang_b(100, 90 * (1 + 2 * b * (1 - b))) - b, 0, 1
    )
    result = solve(tt.read("mesh10").replace(routing="sticky"))
    assert result.network["no_circuit"] == pytest.approx(b * (1 - (1 - b) ** 2))


@pytest.mark.parametrize("control", CONTROLS)
def test_table_controls_where_the_equations_are_exact(control):
    """Every stream stays Poisson when each group is either absent or ample."""
    model = four_nodes("progressive", control)
    model["demands"] = [{"from": "A", "to": "B", "erlangs": 0.05}]
    for group, trunks in zip(model["trunk_groups"], [0, 8, 8, 8, 0, 0], strict=True):
        group["trunks"] = trunks
    result, exact = (
        quietly(solve, tt.Network.from_dict(model)),
        LossNetwork(model).steady(),
    )
    for outcome in ("completion", "no_circuit", "control"):
        assert list(result.pairs[outcome]) == pytest.approx(exact[outcome], abs=1e-9)


def test_reservation_uses_the_groups_occupancy():
    """Overflow from an empty group is Poisson, so the equations are exact."""
    model = four_nodes("alternate", "none")
    model["trunk_groups"] = [
        {"between": ["A", "B"], "trunks": 0},
        {"between": ["A", "C"], "trunks": 60},
        {"between": ["C", "B"], "trunks": 6, "reserve": 2},
    ]
    model["demands"] = [
        {**model["demands"][0], "routes": [["A", "B"], ["A", "C", "B"]]},
        model["demands"][1],
    ]
    result, exact = solve(tt.Network.from_dict(model)), LossNetwork(model).steady()
    assert list(result.pairs["completion"]) == pytest.approx(exact["completion"])
    assert list(result.trunk_groups["carried"]) == pytest.approx(exact["carried"])


OVERLAPPING = {
    "AB": ["AB", "ACB", "ACDB", "ADB"],
    "CB": ["CB", "CDB", "CADB"],
    "CD": ["CD", "CBD", "CABD"],
}


@pytest.mark.parametrize("control", CONTROLS)
@pytest.mark.parametrize("policy", ["alternate", "least-loaded"])
def test_routes_that_share_groups_against_enumeration(policy, control):
    """With the solution's own occupancy laws, list every state of the groups and route a call in each."""
    written = four_nodes(policy, control, routes=OVERLAPPING)
    model, naive = tt.Network.from_dict(written), LossNetwork(written)
    equations = Equations(system_of(model).arrays)
    fixed_point(equations, equations.clear(), "accelerated", 1e-12, 1000)
    fewer_than = np.split(equations.given.blocked, equations.given.first_level[1:-1])
    laws = [np.diff([0, *levels, 1]) for levels in fewer_than]
    completion, control, carried = (
        np.zeros(3),
        np.zeros(3),
        dict.fromkeys(naive.groups, 0),
    )
    for free in itertools.product(*map(range, map(len, laws))):
        weight = math.prod(law[k] for law, k in zip(laws, free, strict=True))
        for p, demand in enumerate(naive.demands):
            for chance, fate, _ in naive.fates(
                dict(zip(naive.groups, free, strict=True)), demand, 0
            ):
                control[p] += weight * chance * (fate == "control")
                if not isinstance(fate, str):
                    completion[p] += weight * chance
                    for ends in itertools.pairwise(fate):
                        carried[frozenset(ends)] += weight * chance * demand["erlangs"]
    result = solve(model)
    assert list(result.pairs["completion"]) == pytest.approx(completion)
    assert list(result.pairs["control"]) == pytest.approx(control, abs=1e-9)
    assert list(result.trunk_groups["carried"]) == pytest.approx(list(carried.values()))


def assert_near_simulation(model, tolerance):
    """The tolerance is the method's own error on top of the simulation's."""
    analytic, simulated = solve(model), tt.simulate(model, seed=1)
    for outcome in ("completion", "control", "timeout"):
        gap = (
            abs(analytic.pairs[outcome] - simulated.pairs[outcome])
            - 2 * simulated.pairs[f"{outcome}_ci"]
        )
        assert gap.max() <= tolerance, outcome
    assert_conserved(analytic)


@pytest.mark.parametrize(("policy", "control"), CASES)
def test_policies_and_controls_against_the_simulator(policy, control):
    # A reserve sets overflow traffic apart, and the equations do not know that it comes in bursts.
    tolerance = 0.05 if control == "reserve" else 0.03
    assert_near_simulation(
        tt.Network.from_dict(four_nodes(policy, control, size=20)), tolerance
    )


@pytest.mark.parametrize("policy", POLICIES)
def test_policies_with_machines_against_the_simulator(policy):
    groups = dict.fromkeys(itertools.combinations("ABCD", 2), 40)
    machine = {"senders": 14, "markers": 2, "pulse_time": 2, "marker_time": 0.5}
    calls = {"answer": 0.8, "retry": 0.5}
    demands = dict.fromkeys(groups, 52)
    assert_near_simulation(
        network(
            groups,
            demands,
            180,
            calls=calls,
            machine_defaults=machine,
            routing={"policy": policy},
        ),
        0.02,
    )


@pytest.mark.parametrize(
    "setting",
    [{"kind": "code-block", "fraction": 0.3}, {"kind": "call-gap", "interval": 0.02}],
)
@pytest.mark.parametrize("at", "ABC")
def test_gates_against_the_simulator(setting, at):
    controls = [{"at": at, "destination": "C", **setting}]
    assert_near_simulation(
        network(
            {"AB": 60, "BC": 30}, {"AC": 20, "BA": 10, "CB": 15}, controls=controls
        ),
        0.02,
    )


@pytest.mark.parametrize("law", LAWS)
def test_holding_laws_against_the_simulator(law):
    assert_near_simulation(
        network({"AB": 30, "BC": 30}, {"AB": 25, "BC": 25, "AC": 8}, LAWS[law]), 0.01
    )


@pytest.mark.parametrize("load", [0.1, 0.5, 1, 1.3, 1.5, 2, 3, 5, 10])
@pytest.mark.parametrize(
    "name", ["toll6", "toll17", "two-regimes", "mesh10", "triangle"]
)
def test_the_examples_converge_at_every_load(name, load):
    result = quietly(solve, tt.read(name).scaled(load))
    assert not any("converge" in warning for warning in result.warnings)
    assert_conserved(result)


@given(st.integers(0, 10_000), st.floats(0.1, 10))
def test_random_networks_converge_and_obey_littles_law(seed, load):
    model = random_network(seed).scaled(load)
    result = quietly(solve, model)
    whole, retry = result.network, model.to_dict()["calls"]["retry"]
    assert whole["in_progress"] == pytest.approx(
        whole["attempt_rate"] * whole["completion"] * 180
    )
    fresh = whole["attempt_rate"] * (1 - retry * (1 - whole["completion"]))
    assert fresh * 180 == pytest.approx(whole["erlangs"])
    assert_conserved(result)


def test_a_solution_that_damped_steps_circle_is_found_and_flagged():
    def spiral(y):
        x, z = y - 0.5
        growth = 0.2 - 10 * (x * x + z * z)
        return y + np.array([growth * x - z, x + growth * z])

    with pytest.raises(tt.ComputationError):
        fixed_point(spiral, np.array([0.4, 0.4]), "adaptive", 1e-10, 2000)
    found = fixed_point(spiral, np.array([0.4, 0.4]), "accelerated", 1e-10, 2000)
    assert found.point == pytest.approx([0.5, 0.5])
    with pytest.warns(tt.ResultWarning, match="Newton"):
        solve(random_network(22).scaled(1.2))


def test_failing_to_converge_is_an_error():
    with pytest.raises(tt.ComputationError, match="did not converge in 3 iterations"):
        solve(tt.read("toll6").scaled(2), max_iterations=3)


def test_callers_who_never_give_up():
    assert solve(network({"AB": 10}, {"AB": 8}, calls={"retry": 1})).network[
        "in_progress"
    ] == pytest.approx(8)
    with pytest.raises(tt.ComputationError, match="no steady state"):
        solve(network({"AB": 10}, {"AB": 12}, calls={"retry": 1}))


def test_no_traffic_and_no_trunks():
    assert (
        solve(network({"AB": 5}, {"AB": 0})).to_dict()["network"]["completion"] is None
    )
    assert solve(network({"AB": 0}, {"AB": 5})).network["completion"] == pytest.approx(
        0, abs=1e-10
    )


@pytest.mark.parametrize(
    "option",
    [{"method": "frank"}, {"iteration": "fast"}, {"start": 1}, {"residual": 0}],
)
def test_bad_options_are_named(option):
    with pytest.raises(tt.InputError, match=f"^{next(iter(option))}: "):
        solve(tt.read("triangle"), **option)
