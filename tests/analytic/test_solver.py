"""The overload equations against references and enumeration, and how they converge."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import teletraffic as tt
from reference.building import FOLDER, network, quietly, series
from reference.naive import LossNetwork
from reference.random_networks import random_network
from reference.small_networks import CONTROLS, four_nodes
from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.overload.equations import Equations
from teletraffic.system.making import system_of
from tests.analytic.solving import slow_but_for, solve
from tests.helpers import assert_conserved


@pytest.mark.parametrize("iteration", ["accelerated", "adaptive"])
@pytest.mark.parametrize("load", ["0.6", "1", "1.5", "2", "3", "4"])
def test_toll6_against_a_separate_implementation(load, iteration):
    theirs = json.loads((FOLDER / "toll6.json").read_text())[load]["franks-rishel"]
    model = tt.read("toll6").scaled(float(load))
    ours = solve(model, iteration=iteration).to_dict()
    assert ours["run"]["residual"] <= 1e-10
    in_progress = theirs["network"]["in_progress"]
    assert ours["network"]["in_progress"] == pytest.approx(in_progress, abs=1e-5)
    for table in ("pairs", "machines"):
        for our, their in zip(ours[table], theirs[table], strict=True):
            assert {key: our[key] for key in their} == pytest.approx(their, abs=1e-6)


def calls_and_delay(result):
    return result.network["in_progress"], result.machines["delay"][0]


def test_both_regimes_are_found_and_announced():
    model = tt.read("two-regimes")
    with pytest.warns(tt.ResultWarning, match="different solutions"):
        clear = solve(model)
    assert calls_and_delay(clear) == pytest.approx((360, 0.024289), rel=2e-5)
    for jam in (clear.congested, solve(model, start="congested")):
        assert calls_and_delay(jam) == pytest.approx((79.889, 22.9338), rel=1e-5)


@pytest.mark.parametrize(
    ("load", "has_two"), [(0.57, False), (0.6, True), (1.4, True), (1.42, False)]
)
def test_two_regimes_exist_only_between_the_folds(load, has_two):
    result = quietly(solve, tt.read("two-regimes").scaled(load))
    assert (result.congested is not None) == has_two


@pytest.mark.parametrize(
    ("groups", "trunks", "erlangs", "lost"),
    [(5, 10, 50, 0.832601), (4, 5, 2, 0.10759), (1, 10.5, 8, 0.1001061)],
)
def test_the_erlang_fixed_point(groups, trunks, erlangs, lost):
    result = solve(series(groups, trunks, erlangs))
    assert result.network["no_circuit"] == pytest.approx(lost, rel=3e-5)


def test_sticky_routing_on_the_mesh_against_its_scalar_equation():
    def excess(b):
        return tt.erlang_b(100, 90 * (1 + 2 * b * (1 - b))) - b

    b = optimize.brentq(excess, 0, 1)
    result = solve(tt.read("mesh10").replace(routing="sticky"))
    assert result.network["no_circuit"] == pytest.approx(b * (1 - (1 - b) ** 2))


@pytest.mark.parametrize("control", CONTROLS)
def test_table_controls_where_the_equations_are_exact(control):
    """Every stream stays Poisson when each group is either absent or ample."""
    model = four_nodes("progressive", control)
    model["demands"] = [{"from": "A", "to": "B", "erlangs": 0.05}]
    for group, trunks in zip(model["trunk_groups"], [0, 8, 8, 8, 0, 0], strict=True):
        group["trunks"] = trunks
    result = quietly(solve, tt.Network.from_dict(model))
    exact = LossNetwork(model).steady()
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
    result = solve(tt.Network.from_dict(model))
    exact = LossNetwork(model).steady()
    assert list(result.pairs["completion"]) == pytest.approx(exact["completion"])
    assert list(result.trunk_groups["carried"]) == pytest.approx(exact["carried"])


OVERLAPPING = {
    "AB": ["AB", "ACB", "ACDB", "ADB"],
    "CB": ["CB", "CDB", "CADB"],
    "CD": ["CD", "CBD", "CABD"],
}


def laws_of_free_trunks(model):
    """Return each group's probabilities of 0, 1 and more trunks free, when solved."""
    equations = Equations(system_of(model).arrays)
    fixed_point(equations, equations.clear(), "accelerated", 1e-12, 1000)
    fewer_than = np.split(equations.given.blocked, equations.given.first_level[1:-1])
    return [np.diff([0, *levels, 1]) for levels in fewer_than]


@pytest.mark.parametrize("control", slow_but_for(["skip", "reserve"], CONTROLS))
@pytest.mark.parametrize("policy", ["alternate", "least-loaded"])
def test_routes_that_share_groups_against_enumeration(policy, control):
    """List every state of the groups, with the solution's laws, and route a call in it."""
    written = four_nodes(policy, control, routes=OVERLAPPING)
    model = tt.Network.from_dict(written)
    naive = LossNetwork(written)
    laws = laws_of_free_trunks(model)

    completion = np.zeros(3)
    cancelled = np.zeros(3)
    carried = dict.fromkeys(naive.groups, 0)
    for counts in itertools.product(*(range(len(law)) for law in laws)):
        weight = math.prod(law[count] for law, count in zip(laws, counts, strict=True))
        free = dict(zip(naive.groups, counts, strict=True))
        for pair, demand in enumerate(naive.demands):
            for chance, outcome, _ in naive.fates(free, demand, 0):
                if outcome == "control":
                    cancelled[pair] += weight * chance
                elif not isinstance(outcome, str):  # it is a route
                    completion[pair] += weight * chance
                    for ends in itertools.pairwise(outcome):
                        carried[frozenset(ends)] += weight * chance * demand["erlangs"]

    result = solve(model)
    assert list(result.pairs["completion"]) == pytest.approx(completion)
    assert list(result.pairs["control"]) == pytest.approx(cancelled, abs=1e-9)
    assert list(result.trunk_groups["carried"]) == pytest.approx(list(carried.values()))


@pytest.mark.parametrize("load", [0.1, 0.5, 1, 1.3, 1.5, 2, 3, 5, 10])
@pytest.mark.parametrize(
    "name", ["toll6", "toll17", "two-regimes", "mesh10", "triangle"]
)
def test_the_examples_converge_at_every_load(name, load):
    result = quietly(solve, tt.read(name).scaled(load))
    assert not any("converge" in warning for warning in result.warnings)
    assert_conserved(result)


@pytest.mark.slow
@given(st.integers(0, 10_000), st.floats(0.1, 10))
def test_random_networks_converge_and_obey_littles_law(seed, load):
    model = random_network(seed).scaled(load)
    holding = 180
    retry = model.to_dict()["calls"]["retry"]
    result = quietly(solve, model)
    whole = result.network
    answered = whole["attempt_rate"] * whole["completion"]
    assert whole["in_progress"] == pytest.approx(answered * holding)
    fresh = whole["attempt_rate"] * (1 - retry * (1 - whole["completion"]))
    assert fresh * holding == pytest.approx(whole["erlangs"])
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
    result = solve(network({"AB": 10}, {"AB": 8}, calls={"retry": 1}))
    assert result.network["in_progress"] == pytest.approx(8)
    with pytest.raises(tt.ComputationError, match="no steady state"):
        solve(network({"AB": 10}, {"AB": 12}, calls={"retry": 1}))


def test_no_traffic_and_no_trunks():
    no_traffic = solve(network({"AB": 5}, {"AB": 0}))
    assert no_traffic.to_dict()["network"]["completion"] is None
    no_trunks = solve(network({"AB": 0}, {"AB": 5}))
    assert no_trunks.network["completion"] == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize(
    ("option", "value"),
    [("method", "frank"), ("iteration", "fast"), ("start", 1), ("residual", 0)],
)
def test_bad_options_are_named(option, value):
    with pytest.raises(tt.InputError, match=f"^{option}: "):
        solve(tt.read("triangle"), **{option: value})
