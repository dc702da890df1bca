"""Seeds, workers, memory and odd models."""

import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import network, quietly
from reference.random_networks import random_network
from teletraffic.simulation.dispatch import engine_of
from teletraffic.simulation.network import run
from teletraffic.simulation.plan import make_plan
from teletraffic.system.making import system_of
from teletraffic.system.starts import Start
from tests.helpers import assert_conserved, assert_meets

SHORT = {"duration": "20 min", "warmup": "10 min", "replications": 5}


def test_one_seed_gives_one_result_on_any_number_of_workers():
    model = tt.read("toll6").scaled(3)
    one, two, eight = (
        tt.simulate(model, seed=7, workers=workers, **SHORT) for workers in (1, 2, 8)
    )
    assert one == two == eight
    assert one.pairs["completion_ci"].min() > 1e-3  # the replications differ
    assert one.network != tt.simulate(model, seed=8, **SHORT).network


def test_pausing_does_not_change_a_run(monkeypatch):
    whole = tt.simulate(tt.read("toll6"), seed=1, **SHORT)
    monkeypatch.setattr(run, "EVENTS_PER_SLICE", 97)
    assert tt.simulate(tt.read("toll6"), seed=1, **SHORT) == whole


def test_a_drawn_seed_is_recorded():
    first = tt.simulate(tt.read("triangle"), **SHORT)
    assert tt.simulate(tt.read("triangle"), seed=first.run["seed"], **SHORT) == first


def test_calls_still_being_set_up_are_counted():
    result = tt.simulate(tt.read("toll6").scaled(4), seed=1, **SHORT)
    assert result.network["counts"]["setting_up"] > 100
    assert_conserved(result)


def test_no_traffic():
    result = tt.simulate(network({"AB": 5}, {"AB": 0}), seed=1).to_dict()
    assert result["network"]["attempts"] == 0
    assert result["network"]["in_progress"] == 0
    assert result["network"]["completion"] is None
    assert result["pairs"][0]["completion_ci"] is None


def test_no_trunks():
    result = tt.simulate(network({"AB": 0}, {"AB": 5}), seed=1, **SHORT)
    assert result.network["no_circuit"] == 1


def test_a_fraction_of_a_trunk_is_refused():
    with pytest.raises(tt.InputError, match=r"trunk_groups entry 1, trunks: .*10\.5"):
        tt.simulate(network({"AB": 10.5}, {"AB": 8}))


def test_a_loss_that_was_never_seen_still_has_an_interval():
    whole = tt.simulate(network({"AB": 50}, {"AB": 1}), seed=1, **SHORT).network
    assert whole["no_circuit"] == 0
    assert whole["no_circuit_ci"] == pytest.approx(3 / whole["attempts"])


def test_no_queue_has_a_cap():
    """A hundred thousand bids wait at once, and all but those served wait the full time-out."""
    machine = {"senders": 1, "pulse_time": 1, "timeout": 100, "discipline": "fifo"}
    model = network({"AB": 10}, {"AB": 1000}, nodes={"A": machine})
    result = tt.simulate(model, warmup=200, duration=200, replications=5, seed=1)
    assert result.machines["delay"][0] == pytest.approx(100, abs=1e-3)
    assert_meets(result.machines, "timeout", 0.999)


@pytest.mark.slow
def test_memory_does_not_follow_the_length_of_the_run():
    model = tt.read("toll6").scaled(3)

    def peak(hours):
        tracemalloc.start()
        tt.simulate(model, duration=3600 * hours, replications=2, seed=1, workers=1)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(1)  # the first run also imports
    assert peak(30) < 1.5 * peak(1)


def test_callers_who_pile_up_for_ever_end_the_run():
    model = network({"AB": 2}, {"AB": 50}, calls={"retry": 1, "retry_delay": 0.1})
    with pytest.raises(tt.ComputationError, match="cannot carry this load"):
        tt.simulate(model, duration=1e6, warmup=0, seed=1)


@pytest.mark.parametrize(
    "option",
    [
        {"duration": 0},
        {"duration": "5 parsecs"},
        {"warmup": -1},
        {"replications": 0},
        {"seed": -1},
        {"workers": 1.5},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(tt.InputError, match=f"^{next(iter(option))}: "):
        tt.simulate(tt.read("triangle"), **option)


@given(st.integers(0, 10_000), st.sampled_from([0.3, 1, 4]))
def test_calls_and_trunks_are_conserved(seed, load):
    model = random_network(seed).scaled(load)
    options = {"duration": 300, "warmup": 200, "replications": 2}
    assert_conserved(quietly(tt.simulate, model, **options, seed=seed))


@pytest.mark.parametrize("name", ["triangle", "mm1-21"])
def test_each_kind_of_system_has_its_engine(name):
    model = tt.read(name)
    system = system_of(model)
    plan = make_plan(system, Start("initial"), None, **SHORT, seed=1)
    result, shortfall = engine_of(system).simulate(plan)
    assert result.network == tt.simulate(model, **SHORT, seed=1).network
    assert shortfall == 0
