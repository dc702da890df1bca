"""The design that the equations give alone."""

import itertools

import pytest

import teletraffic as tt
from reference.building import fault, network, quietly
from teletraffic.planning.design.networks import lone_groups
from teletraffic.system.making import system_of


def quick(model, *targets, **options):
    return quietly(tt.size, model, *targets, simulate=False, **options)


def test_the_quick_design_is_as_good_as_trying_everything():
    demands = {"AB": 4, "BC": 12, "AC": 3}

    def meets(first, second):
        solved = tt.solve(network({"AB": first, "BC": second}, demands))
        return solved.pairs["no_circuit"].max() <= 0.02

    designs = itertools.product(range(12, 18), range(21, 27))
    fewest = min(sum(trunks) for trunks in designs if meets(*trunks))
    assert quick(network({"AB": 1, "BC": 1}, demands), 0.02).cost == fewest


@pytest.mark.slow
def test_nothing_can_be_taken_from_the_quick_design():
    result = quick(tt.read("toll6"), 0.02, "50 ms")
    written = result.model.to_dict()

    def strain():
        found = quietly(tt.solve, tt.Network.from_dict(written))
        return max(
            found.pairs["loss"].max() / 0.02, found.machines["delay"].max() / 0.05
        )

    assert strain() <= 1
    for table, key in [
        *((g, "trunks") for g in written["trunk_groups"]),
        *((n, "senders") for n in written["nodes"].values()),
    ]:
        table[key] -= 1
        assert strain() > 1
        table[key] += 1
    assert "in place of 396" in repr(result)


def test_the_quick_design_says_that_it_was_not_checked():
    result = tt.size(tt.read("one-group"), simulate=False)
    assert result.met is False
    assert result.simulated is None
    assert "not checked by simulation" in repr(result)
    with pytest.warns(tt.ResultWarning, match="different solutions"):
        tt.size(tt.read("two-regimes"), delay=0.2, simulate=False)
    with pytest.raises(tt.InputError, match="seed"):
        tt.size(tt.read("one-group"), simulate=False, seed=1)


@pytest.mark.slow
def test_the_quick_design_allows_for_episodes():
    """For the typical moment 404 trunks would do, and they lose 14 times the target."""
    result = quick(fault("mesh6-alternate"), 0.001)
    assert result.pairs["blocking"].max() <= 0.001
    assert 415 <= result.cost <= 435


def test_sizing_says_when_the_machines_are_in_the_way():
    with pytest.raises(tt.ComputationError, match="give a delay"):
        tt.size(tt.read("toll6").scaled(4))


def lone(model):
    return [each.tolist() for each in lone_groups(system_of(model))]


@pytest.mark.parametrize("routing", ["shortest", "progressive"])
def test_a_lone_group_is_told_from_its_neighbours(routing):
    groups = {"AB": 9, "BC": 9, "CD": 9}
    demands = {"AB": 1, "AC": 1, "CD": 1, "DC": 1}
    model = network(groups, demands, routing={"policy": routing})
    assert lone(model) == [[False, False, True], [False, False, True, True]]
    assert lone(model.replace(retry=0.5)) == [[False] * 3, [False] * 4]


def test_a_network_with_no_traffic_needs_no_more_than_a_trunk():
    assert quick(network({"AB": 5}, {"AB": 0})).cost <= 1
