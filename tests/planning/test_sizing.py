"""The proof of a design by simulation."""

import json

import pytest

import teletraffic as tt
from reference.building import fault, network, quietly
from reference.random_networks import mesh
from teletraffic.planning.design.networks import with_reserve
from teletraffic.system.making import system_of
from tests.helpers import DATA, assert_meets, run
from tests.marks import slow, slow_except

GROUP = tt.read("one-group")


def assert_holds_afresh(model, blocking, hours):
    """Check that other random numbers show the target met, to within a quarter."""
    fresh = quietly(tt.simulate, model, seed=77, warmup="2 h", duration=f"{hours} h")
    assert fresh.pairs["loss"].max() <= 1.25 * blocking
    assert fresh.pairs["loss_ci"].max() <= 0.25 * blocking
    return fresh


@pytest.mark.parametrize(("module", "trunks"), [slow(1, 170), slow(24, 192), (30, 180)])
def test_sizing_one_group(module, trunks):
    result = tt.size(network({"AB": 1}, {"AB": 150}), module=module, seed=1)
    assert result.trunk_groups["trunks"].tolist() == [trunks]
    assert result.cost == trunks
    assert result.met is True


@pytest.mark.slow
def test_a_sized_overflow_group_meets_its_target_in_simulation():
    tables = {"A": {"B": ["B", "C"], "C": ["C"]}, "C": {"B": ["B"]}}
    model = network(
        {"AB": 1, "AC": 1, "CB": 1},
        {"AB": 6, "AC": 30, "CB": 30},
        routing={"policy": "progressive", "tables": tables},
    )
    result = quietly(tt.size, model, seed=1, duration=500)
    assert result.met
    assert_meets(result.pairs, "simulated", result.pairs["blocking"])


@pytest.mark.slow
def test_a_mesh_that_loses_in_bursts():
    """The equations' 404 trunks lose 14 times the target. 29 in every group, 435 in all, are enough."""
    result = quietly(tt.size, fault("mesh6-alternate"), 0.001, seed=1)
    assert result.met
    assert result.cost <= 435
    assert_holds_afresh(result.model, 0.001, 300)


@pytest.mark.slow
def test_ten_cities_with_quick_retrials():
    """The equations' design loses twice the target."""
    model = fault("ten-cities").replace(retry=0.7, retry_delay=10)
    result = quietly(tt.size, model, 0.01, seed=1, duration="60 h")
    assert result.met
    assert result.cost <= 1.05 * result.run["first_cost"]
    assert_holds_afresh(result.model, 0.01, 120)


@pytest.mark.slow
def test_senders_are_not_cut_until_the_network_collapses():
    """The equations' 10 and 11 senders collapse in about 20 minutes."""
    result = quietly(tt.size, tt.read("two-regimes"), 0.01, 0.2, seed=1)
    assert result.met
    assert not any("different solutions" in text for text in result.warnings)
    assert result.machines["senders"].between(14, 17).all()
    flood = {"shape": "steps", "points": [[0, 4], ["5 min", 1]]}
    fresh = assert_holds_afresh(result.model.replace(profile=flood), 0.01, 20)
    assert fresh.machines["delay"].max() <= 0.2


def test_a_network_that_stays_congested_is_not_met():
    with pytest.warns(tt.ResultWarning) as caught:
        result = tt.size(tt.read("two-regimes"), seed=1, duration="5 h")
    assert "still congested. Give a delay" in str(caught[0].message)
    assert result.met is False
    assert result.machines["senders"].tolist() == [13, 13]
    assert "does not show that the targets are met" in repr(result)


def test_spare_trunks_are_taken_away():
    """The paper's equations take a call's groups as independent, but they fill as one."""
    model = network({"AB": 1, "BC": 1, "CD": 1}, {"AD": 100})
    result = quietly(tt.size, model, method="franks-rishel", seed=1)
    assert result.met
    assert result.cost < result.run["first_cost"]
    assert tt.erlang_b(result.trunk_groups["trunks"].min(), 100) <= 0.0125


@pytest.mark.slow
def test_a_reserve_saves_about_what_it_is_said_to():
    model = mesh(5, 10, 60)
    options = {"blocking": 0.005, "seed": 1, "duration": "25 h"}
    result = quietly(tt.size, model, **options)
    reserve = result.reserve_advice["reserve"]
    saves = result.reserve_advice["saves"]
    said = f"A reserve of {reserve} in every trunk group would save about {saves}"
    assert said in repr(result)
    reserved = quietly(
        tt.size, with_reserve(system_of(model), reserve).model, **options
    )
    assert reserved.met
    assert reserved.reserve_advice is None
    assert saves / 2 <= result.cost - reserved.cost <= 2 * saves


@pytest.mark.parametrize("seed", slow_except(range(6), 0, 1))
def test_chance_never_changes_a_lone_group(seed):
    """With 18 trunks it loses 0.99 of its target, so about half of the simulations find more."""
    blocking = tt.erlang_b(18, 10) / 0.99
    result = tt.size(network({"AB": 1}, {"AB": 10}), blocking, seed=seed)
    assert result.cost == 18
    assert result.met is True


@pytest.mark.slow
def test_the_design_depends_on_the_seed_alone():
    one, three = (
        quietly(tt.size, mesh(4, 10, 20), seed=5, duration="10 h", workers=n)
        for n in (1, 3)
    )
    assert one == three
    assert one.cost != one.run["first_cost"]


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        slow(GROUP, {"blocking": 1e-7}, "too small to measure"),
        (GROUP, {"duration": 60}, "needs a duration of at least"),
        slow(GROUP.scaled(1e4), {}, "too much traffic to simulate"),
        slow(
            GROUP.scaled(20).replace(retry=1, retry_delay=0.2),
            {},
            "could not be checked",
        ),
    ],
)
def test_what_cannot_be_checked_still_gets_a_design(model, options, cause):
    result = quietly(tt.size, model, seed=1, **options)
    assert result.met is False
    assert any(cause in text for text in result.warnings)
    blocking = options.get("blocking", 0.01)
    assert result.cost == quietly(tt.size, model, blocking, simulate=False).cost


def test_parts_of_trunks_and_one_long_run_are_taken():
    result = tt.size(network({"AB": 2.5}, {"AB": 3}), replications=1, seed=1)
    assert result.cost == tt.erlang_b_trunks(3, 0.01)
    assert result.met is True


@pytest.mark.parametrize(
    ("flags", "met"),
    [(["--seed", 1], True), (["--simulate"], True), (["--no-simulate"], False)],
)
def test_the_command_proves_by_default(flags, met):
    found = json.loads(
        run("size", "one-group", "--module", 24, "--json", *flags).stdout
    )
    assert found["met"] == met
    assert found["cost"] == 120


def test_a_result_saved_without_met_claims_nothing():
    result = tt.load(DATA / "results" / "size.json")
    assert result.met is None
    assert "targets are met" not in repr(result)
