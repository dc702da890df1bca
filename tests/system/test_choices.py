"""The rules of routing and controls, as they come out in the choices."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import document, quietly
from reference.random_networks import random_network
from reference.small_networks import four_nodes
from teletraffic.planning.controls.settings import ControlSettings
from teletraffic.system.choices import arcs_open_to, choices_at, hops_of
from teletraffic.system.making import system_of

POLICIES = ["progressive", "alternate", "least-loaded", "sticky"]


def choices_from_a_to_b(policy, control):
    """By the nodes that it leads to: each choice, and what its hops need."""
    system = system_of(tt.Network.from_dict(four_nodes(policy, control)))
    net = system.arrays
    found = {}
    for choice in choices_at(net, net.streams[0], system.topology.number["A"]):
        hops = hops_of(net, choice)
        found[system.node_names[hops["head"][0]]] = choice, hops["need"].tolist()
    return found


@pytest.mark.parametrize("policy", POLICIES)
def test_all_but_the_first_are_alternates_and_need_the_reserve(policy):
    choices = choices_from_a_to_b(policy, "reserve")
    assert [each["alternate"] for each, _ in choices.values()] == [False, True, True]
    needs = [need for _, need in choices.values()]
    if policy == "progressive":
        assert needs == [[1], [1], [2]]
    else:
        assert needs == [[1], [1, 2], [2, 1]]


@pytest.mark.parametrize("policy", POLICIES)
def test_calls_overflow_only_from_a_choice_that_is_tried_in_turn(policy):
    choices = choices_from_a_to_b(policy, "cancel-from")
    in_turn = policy in ("progressive", "alternate")
    assert [each["overflows"] for each, _ in choices.values()] == [True, in_turn, False]
    assert [each["cancel_from"] for each, _ in choices.values()] == [0.5, 0, 0]


@given(st.integers(0, 200))
def test_no_control_is_left_on_a_choice_where_it_does_not_apply(seed):
    net = system_of(random_network(seed)).arrays
    first_preferences = net.choices[~net.choices["alternate"]]
    assert not first_preferences["skip"].any()
    assert not first_preferences["cancel_to"].any()
    assert not net.choices["cancel_from"][~net.choices["overflows"]].any()
    assert np.all(net.hops["need"][first_preferences["first"]] == 1)


@pytest.mark.parametrize("kind", ["skip", "cancel-from", "cancel-to"])
@pytest.mark.parametrize("policy", ["alternate", "least-loaded"])
def test_a_control_is_idle_and_unplanned_just_where_it_changes_nothing(policy, kind):
    """The exact chain is the judge of where a control acts."""
    groups = dict.fromkeys(["AB", "AC", "CB", "AD", "DB"], 1)
    plain = tt.Network.from_dict(
        document(groups, {"AB": 2}, routing={"policy": policy})
    )
    system = system_of(plain)
    settings = ControlSettings(system, [kind])
    planned = {settings.ends(knob) for knob in range(len(settings.knobs))}
    assert len(planned) == len(arcs_open_to(system.arrays, kind)) > 0

    completion = tt.solve(plain, "exact").network["completion"]
    for tail, head in [*groups, "CA"]:
        control = {"kind": kind, "from": tail, "to": head, "fraction": 0.5}
        result = quietly(tt.solve, plain.replace(controls=[control]), "exact")
        acts = result.network["completion"] != pytest.approx(completion, abs=1e-9)
        assert acts == ((tail, head) in planned)
        assert acts == (not result.warnings)


@given(
    policy=st.sampled_from(POLICIES),
    trunks=st.lists(st.sampled_from([0, 1, 1]), min_size=5, max_size=5),
    reserved=st.integers(0, 4),
    kinds=st.lists(st.sampled_from(["skip", "cancel-from", "cancel-to"]), max_size=2),
    where=st.permutations(range(5)),
)
def test_endless_retrials_are_refused_just_where_no_call_gets_through(
    policy, trunks, reserved, kinds, where
):
    """The model's own check comes before there are choices, and must agree with them."""
    ends = ["AB", "AC", "CB", "AD", "DB"]
    groups = {name: {"trunks": size} for name, size in zip(ends, trunks, strict=True)}
    groups[ends[reserved]]["reserve"] = trunks[reserved]
    controls = [
        {"kind": kind, "between": list(ends[place]), "fraction": 1}
        for kind, place in zip(kinds, where, strict=False)
    ]
    model = tt.Network.from_dict(
        document(groups, {"AB": 1}, routing={"policy": policy}, controls=controls)
    )
    if quietly(tt.solve, model, "exact").network["completion"] > 1e-9:
        model.replace(retry=1)
    else:
        with pytest.raises(tt.InputError, match="retry for ever"):
            model.replace(retry=1)


def test_a_failure_changes_what_an_alternate_needs_only_while_it_lasts():
    groups = dict.fromkeys(map("".join, itertools.combinations("ABC", 2)), 5)
    groups["AC"] = {"trunks": 5, "reserve": 3}
    failure = {"between": ["A", "C"], "trunks": 4, "start": 10, "stop": 20}
    model = tt.Network.from_dict(
        document(groups, {"AB": 1}, routing={"policy": "alternate"}, failures=[failure])
    )
    needs = [epoch.arrays.hops["need"].tolist() for epoch in system_of(model).epochs]
    assert needs == [[1, 4, 1], [1, 2, 1], [1, 4, 1]]
