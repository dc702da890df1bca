"""The passes that find the flows, against each other and against what they must keep."""

import numpy as np
import pytest

import teletraffic as tt
from reference.building import network
from reference.random_networks import random_hierarchy, random_network
from reference.small_networks import CONTROLS, four_nodes
from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.overload import set_up
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.overload.rates import rates_of
from teletraffic.analytic.overload.route_flows import RouteFlows
from teletraffic.analytic.overload.state import gates_at
from teletraffic.analytic.refined import histories
from teletraffic.analytic.refined.coupling import new_coupling
from teletraffic.analytic.refined.equations import Refined
from teletraffic.analytic.refined.table_flows import LinkedTableFlows
from teletraffic.system.making import system_of


def solved(model, kind=Equations):
    """Return equations that were last evaluated near their solution."""
    equations = kind(system_of(model).arrays)
    fixed_point(equations, equations.clear(), "accelerated", 1e-3, 5000)
    return equations


def rates_by(add_flows, equations):
    set_up.begin_pass(equations.net, equations.given, equations.flows)
    add_flows(equations.net)
    set_up.end_pass(equations.net, equations.given, equations.flows)
    return rates_of(equations)


def assert_table_passes_agree(model):
    equations = solved(model)
    plain = rates_of(equations)
    coupling = new_coupling(equations.net, equations.given)
    unfolded = LinkedTableFlows(
        equations.net, equations.given, equations.flows, coupling
    )
    assert rates_by(unfolded.add_unlinked, equations) == pytest.approx(plain, rel=1e-10)


@pytest.mark.parametrize("control", CONTROLS)
def test_unfolded_tables_give_the_plain_flows_under_each_control(control):
    assert_table_passes_agree(tt.Network.from_dict(four_nodes("progressive", control)))


@pytest.mark.parametrize("growth", [6, 2, 1])
def test_unfolded_tables_give_the_plain_flows_with_any_room(growth, monkeypatch):
    monkeypatch.setattr(histories, "_GROWTH", growth)
    monkeypatch.setattr(histories, "_ALWAYS", 0)
    assert_table_passes_agree(random_hierarchy(1, machines=True).scaled(1.5))


def test_a_call_remembers_the_groups_that_refused_it():
    net = system_of(tt.Network.from_dict(four_nodes("progressive", "none"))).arrays
    graph = histories.histories_of(net, Refined(net).coupling.limits)
    names = ["AB", "AC", "CB", "AD", "DB", "CD"]
    met_before_db = set()
    for branch in graph.branches[graph.branches["limit"] == names.index("DB")]:
        choices = graph.refusals[branch["first_refusal"] : branch["end_refusal"]]
        met_before_db.add(" ".join(names[g] for g in net.hops["group"][choices]))
    # The latest comes first. Calls from C to D use the same group, from B's end.
    assert met_before_db == {"AC AB", "CB AB", "CB", "CD"}


@pytest.mark.parametrize("control", CONTROLS)
def test_disjoint_least_loaded_routes_give_the_general_flows(control):
    model = tt.Network.from_dict(four_nodes("least-loaded", control, size=4))
    equations = solved(model)
    disjoint = rates_of(equations)
    general = RouteFlows(equations.net, equations.given, equations.flows)
    assert not general.work.streams["pool_overlaps"].any()
    general.work.streams["pool_overlaps"] = True
    assert rates_by(general.add_flows, equations) == pytest.approx(disjoint, rel=1e-10)


def test_each_call_meets_its_own_gate_or_the_open_one():
    controls = [
        {"kind": "code-block", "at": at, "destination": destination, "fraction": 0.5}
        for at, destination in ("AC", "BA")
    ]
    model = network({"AB": 5, "BC": 5}, {"AC": 1, "CA": 1}, controls=controls)
    nodes, destinations = np.indices((3, 3)).reshape(2, -1)
    gates = gates_at(system_of(model).arrays, nodes, destinations)
    assert gates.reshape(3, 3).tolist() == [[2, 2, 0], [1, 2, 2], [2, 2, 2]]


def assert_has_no_memory(model):
    used = solved(model, Refined)
    y = used.image() / 2
    assert used(y).tolist() == Refined(used.net)(y).tolist()


@pytest.mark.parametrize("seed", range(12))
def test_an_evaluation_does_not_depend_on_those_before(seed):
    assert_has_no_memory(random_network(seed).scaled(1.5))


def test_nor_does_it_if_a_least_loaded_pool_starts_with_a_long_route():
    routes = [list(path) for path in ("ACDB", "AEB", "AFGB")]
    groups = dict.fromkeys(["AC", "CD", "DB", "AE", "EB", "AF", "FG", "GB"], 5)
    demands = {"AB": {"erlangs": 12, "routes": routes}}
    assert_has_no_memory(network(groups, demands, routing={"policy": "least-loaded"}))
