"""The equations' design, and its proof by simulation."""

import json

import numpy as np
import pytest

import teletraffic as tt
from reference.building import fault, network, quietly
from reference.random_networks import mesh
from teletraffic.planning.design.networks import lone_groups, with_reserve
from teletraffic.stats.agreement import holds
from teletraffic.system.making import system_of
from tests.helpers import DATA, assert_meets, run

GROUP = tt.read("one-group")


def quick(model, *targets, **options):
    return quietly(tt.size, model, *targets, simulate=False, **options)


def assert_holds_afresh(model, blocking, hours, **options):
    """Within a quarter, by `simulate` on other random numbers. Its intervals are narrow enough to tell."""
    fresh = quietly(
        tt.simulate, model, seed=77, warmup="2 h", duration=f"{hours} h", **options
    )
    assert fresh.pairs["loss"].max() <= 1.25 * blocking
    assert fresh.pairs["loss_ci"].max() <= 0.25 * blocking
    return fresh


@pytest.mark.parametrize(("module", "trunks"), [(1, 170), (24, 192), (30, 180)])
def test_sizing_one_group(module, trunks):
    result = tt.size(network({"AB": 1}, {"AB": 150}), module=module, seed=1)
    assert (result.trunk_groups["trunks"].tolist(), result.cost, result.met) == (
        [trunks],
        trunks,
        True,
    )


def test_the_quick_design_is_as_good_as_trying_everything():
    demands = {"AB": 4, "BC": 12, "AC": 3}

    def meets(a, b):
        return (
            tt.solve(network({"AB": a, "BC": b}, demands)).pairs["no_circuit"].max()
            <= 0.02
        )

    fewest = min(a + b for a in range(11, 19) for b in range(20, 29) if meets(a, b))
    assert quick(network({"AB": 1, "BC": 1}, demands), 0.02).cost == fewest


def test_nothing_can_be_taken_from_the_quick_design():
    result = quick(tt.read("toll6"), 0.02, "50 ms")
    document = result.model.to_dict()

    def strain():
        found = quietly(tt.solve, tt.Network.from_dict(document))
        return max(
            found.pairs["loss"].max() / 0.02, found.machines["delay"].max() / 0.05
        )

    assert strain() <= 1
    for table, key in [
        *((g, "trunks") for g in document["trunk_groups"]),
        *((n, "senders") for n in document["nodes"].values()),
    ]:
        table[key] -= 1
        assert strain() > 1
        table[key] += 1
    assert "in place of 396" in repr(result)


def test_the_quick_design_says_that_it_was_not_checked():
    result = tt.size(GROUP, simulate=False)
    assert (
        result.met is False
        and result.simulated is None
        and "not checked by simulation" in repr(result)
    )
    with pytest.warns(tt.ResultWarning, match="different solutions"):
        tt.size(tt.read("two-regimes"), delay=0.2, simulate=False)
    with pytest.raises(tt.InputError, match="seed"):
        tt.size(GROUP, simulate=False, seed=1)


def test_a_sized_overflow_group_meets_its_target_in_simulation():
    tables = {"A": {"B": ["B", "C"], "C": ["C"]}, "C": {"B": ["B"]}}
    model = network(
        {"AB": 1, "AC": 1, "CB": 1},
        {"AB": 6, "AC": 30, "CB": 30},
        routing={"policy": "progressive", "tables": tables},
    )
    result = quietly(tt.size, model, seed=1, duration=500)
    assert result.met
    assert_meets(result.pairs, "simulated", result.pairs["blocking"], widths=4)


def test_sizing_says_when_the_machines_are_in_the_way():
    with pytest.raises(tt.ComputationError, match="give a delay"):
        tt.size(tt.read("toll6").scaled(4))


def test_a_mesh_that_loses_in_bursts():
    """The equations' 404 trunks lose 14 times the target. 29 in every group, 435 in all, are enough."""
    result = quietly(tt.size, fault("mesh6-alternate"), 0.001, seed=1)
    assert result.met and result.cost <= 435
    assert_holds_afresh(result.model, 0.001, 300)


def test_ten_cities_with_quick_retrials():
    """The equations' design loses twice the target."""
    model = fault("ten-cities").replace(retry=0.7, retry_delay=10)
    result = quietly(tt.size, model, 0.01, seed=1, duration="60 h")
    assert result.met and result.cost <= 1.05 * result.run["first_cost"]
    assert_holds_afresh(result.model, 0.01, 120)


def test_senders_are_not_cut_until_the_network_collapses():
    """The equations' 10 and 11 senders collapse in about 20 minutes."""
    result = quietly(tt.size, tt.read("two-regimes"), 0.01, 0.2, seed=1)
    assert result.met and not any(
        "different solutions" in text for text in result.warnings
    )
    assert result.machines["senders"].between(14, 17).all()
    flood = {"shape": "steps", "points": [[0, 4], ["5 min", 1]]}
    fresh = assert_holds_afresh(result.model.replace(profile=flood), 0.01, 20)
    assert fresh.machines["delay"].max() <= 0.2


def test_a_network_that_stays_congested_is_not_met():
    with pytest.warns(tt.ResultWarning) as caught:
        result = tt.size(tt.read("two-regimes"), seed=1, duration="5 h")
    assert "still congested. Give a delay" in str(caught[0].message)
    assert result.met is False and result.machines["senders"].tolist() == [13, 13]
    assert "does not show that the targets are met" in repr(result)


def test_spare_trunks_are_taken_away():
    """The paper's equations count a call's two groups as independent, though here they fill together."""
    result = quietly(
        tt.size,
        network({"AB": 1, "BC": 1, "CD": 1}, {"AD": 100}),
        method="franks-rishel",
        seed=1,
    )
    assert result.met and result.cost < result.run["first_cost"]
    assert tt.erlang_b(result.trunk_groups["trunks"].min(), 100) <= 0.0125


def test_a_reserve_saves_about_what_it_is_said_to():
    model = mesh(5, 10, 60)
    options = {"seed": 1, "duration": "25 h"}
    result = quietly(tt.size, model, 0.005, **options)
    advice = result.reserve_advice
    assert (
        f"A reserve of {advice['reserve']} in every trunk group would save about {advice['saves']}"
        in repr(result)
    )
    reserved = quietly(
        tt.size,
        with_reserve(system_of(model), advice["reserve"]).model,
        0.005,
        **options,
    )
    assert reserved.met and reserved.reserve_advice is None
    assert advice["saves"] / 2 <= result.cost - reserved.cost <= 2 * advice["saves"]


@pytest.mark.parametrize("seed", range(6))
def test_chance_never_changes_a_lone_group(seed):
    """With 18 trunks it loses 0.99 of its target, so about half of the simulations find more."""
    blocking = tt.erlang_b(18, 10) / 0.99
    result = tt.size(network({"AB": 1}, {"AB": 10}), blocking, seed=seed)
    assert (result.cost, result.met) == (18, True)


@pytest.mark.parametrize("routing", ["shortest", "progressive"])
def test_a_lone_group_is_told_from_its_neighbours(routing):
    groups = {"AB": 9, "BC": 9, "CD": 9}
    demands = {"AB": 1, "AC": 1, "CD": 1, "DC": 1}
    model = network(groups, demands, routing={"policy": routing})
    lone, pairs = lone_groups(system_of(model).arrays)
    assert (lone.tolist(), pairs.tolist()) == (
        [False, False, True],
        [False, False, True, True],
    )
    assert not lone_groups(system_of(model.replace(retry=0.5)).arrays)[0].any()


def test_the_design_depends_on_the_seed_alone():
    one, three = (
        quietly(tt.size, mesh(4, 10, 20), seed=5, duration="10 h", workers=n)
        for n in (1, 3)
    )
    assert one == three and one.cost != one.run["first_cost"]


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (GROUP, {"blocking": 1e-7}, "too small to measure"),
        (GROUP, {"duration": 60}, "needs a duration of at least"),
        (GROUP.scaled(1e4), {}, "too much traffic to simulate"),
        (
            GROUP.scaled(20).replace(retry=1, retry_delay=0.2),
            {},
            "could not be checked",
        ),
    ],
)
def test_what_cannot_be_checked_still_gets_a_design(model, options, cause):
    result = quietly(tt.size, model, seed=1, **options)
    assert result.met is False and any(cause in text for text in result.warnings)
    assert result.cost == quick(model, options.get("blocking", 0.01)).cost


def test_parts_of_trunks_and_one_long_run_are_taken():
    result = tt.size(network({"AB": 2.5}, {"AB": 3}), replications=1, seed=1)
    assert (result.cost, result.met) == (tt.erlang_b_trunks(3, 0.01), True)


def test_verdicts_on_a_target():
    found = holds(
        np.array([0.9, 0.9, 1.05, 2]), np.array([0.2, 0.5, 0.1, 0.1]), 1, 20, slack=0.25
    )
    assert found.tolist() == ["met", "too close to call", "too close to call", "missed"]


@pytest.mark.parametrize(
    ("flags", "met"),
    [(["--seed", 1], True), (["--simulate"], True), (["--no-simulate"], False)],
)
def test_the_command_proves_by_default(flags, met):
    found = json.loads(
        run("size", "one-group", "--module", 24, "--json", *flags).stdout
    )
    assert (found["met"], found["cost"]) == (met, 120)


def test_a_result_saved_without_met_claims_nothing():
    result = tt.load(DATA / "results" / "size.json")
    assert result.met is None and "targets are met" not in repr(result)


def test_the_quick_design_allows_for_episodes():
    """For the typical moment 404 trunks would do, and they lose 14 times the target."""
    result = quick(fault("mesh6-alternate"), 0.001)
    assert result.pairs["blocking"].max() <= 0.001 and 415 <= result.cost <= 435
