"""Seeds, workers, memory, interruption and odd models."""

import _thread
import math
import threading
import time
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import network, quietly
from reference.random_networks import random_network
from teletraffic.compiled import kernel
from teletraffic.simulation import calendar, random_numbers
from teletraffic.simulation.network import run
from teletraffic.simulation.replications import Runner
from teletraffic.stats.intervals import Ratio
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
    assert (result["network"]["attempts"], result["network"]["in_progress"]) == (0, 0)
    assert (
        result["network"]["completion"] is result["pairs"][0]["completion_ci"] is None
    )


def test_no_trunks():
    assert (
        tt.simulate(network({"AB": 0}, {"AB": 5}), seed=1, **SHORT).network[
            "no_circuit"
        ]
        == 1
    )


def test_a_fraction_of_a_trunk_is_refused():
    with pytest.raises(tt.InputError, match=r"trunk_groups entry 1, trunks: .*10\.5"):
        tt.simulate(network({"AB": 10.5}, {"AB": 8}))


def test_a_loss_that_was_never_seen_still_has_an_interval():
    whole = tt.simulate(network({"AB": 50}, {"AB": 1}), seed=1, **SHORT).network
    assert (whole["no_circuit"], whole["no_circuit_ci"]) == (
        0,
        pytest.approx(3 / whole["attempts"]),
    )


def test_no_queue_has_a_cap():
    """A hundred thousand bids wait at once, and all but those served wait the full time-out."""
    machine = {"senders": 1, "pulse_time": 1, "timeout": 100, "discipline": "fifo"}
    model = network({"AB": 10}, {"AB": 1000}, nodes={"A": machine})
    result = tt.simulate(model, warmup=200, duration=200, replications=5, seed=1)
    assert result.machines["delay"][0] == pytest.approx(100, abs=1e-3)
    assert_meets(result.machines, "timeout", 0.999)


def test_memory_does_not_follow_the_length_of_the_run():
    def peak(hours):
        tracemalloc.start()
        tt.simulate(
            tt.read("toll6").scaled(3),
            duration=3600 * hours,
            replications=2,
            seed=1,
            workers=1,
        )
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    peak(1)
    assert peak(30)[0] < 1.5 * peak(1)[0]


def test_callers_who_pile_up_for_ever_end_the_run():
    model = network({"AB": 2}, {"AB": 50}, calls={"retry": 1, "retry_delay": 0.1})
    with pytest.raises(tt.ComputationError, match="cannot carry this load"):
        tt.simulate(model, duration=1e6, warmup=0, seed=1)


def test_an_interrupt_stops_every_worker():
    tt.simulate(tt.read("triangle"), seed=1, **SHORT)
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        tt.simulate(tt.read("triangle"), duration="100000 d", seed=1)
    for thread in threading.enumerate():
        if thread.name.startswith("replication"):
            thread.join(60)  # the run itself would take days
            assert not thread.is_alive()


def test_jobs_come_back_in_order_under_a_progress_bar(capsys):
    def job(number, report):
        report(0.5)
        time.sleep(0.01 * (5 - number))
        return number

    assert list(Runner(1, 4, True).in_order(job, 5)) == [0, 1, 2, 3, 4]
    shown = capsys.readouterr()
    assert "Simulating" in shown.err and not shown.out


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
    assert_conserved(
        quietly(tt.simulate, model, duration=300, warmup=200, replications=2, seed=seed)
    )


def fill(stream, out):
    for i in range(len(out)):
        out[i] = random_numbers.uniform(stream)


def test_the_generator_is_numpys(monkeypatch):
    monkeypatch.setattr("teletraffic.compiled._announce", lambda: None)
    ours = np.empty(1000)
    kernel(fill)(random_numbers.new_stream(5, 3), ours)
    theirs = np.random.Generator(np.random.SFC64(np.random.SeedSequence(5).spawn(4)[3]))
    assert np.array_equal(ours, theirs.random(1000))


@given(st.lists(st.floats(1e-6, 1e3), min_size=1, max_size=30))
def test_an_alias_table_keeps_the_weights(weights):
    table = random_numbers.alias_table(np.arange(len(weights)), np.array(weights))
    keep = np.minimum(table["keep"], 1)
    shares = keep + np.bincount(table["other"], 1 - keep, len(weights))
    assert shares / len(weights) == pytest.approx(
        np.array(weights) / sum(weights), abs=1e-12
    )


def sort_by_calendar(events, times, out):
    for i in range(len(times)):
        calendar.schedule(events, times[i], 0, i)
    for i in range(len(times)):
        out[i] = calendar.take_first(events)[1]


SORT = kernel(sort_by_calendar)


@given(st.lists(st.integers(0, 6), max_size=200))
def test_events_due_together_keep_their_order(times):
    events, order = calendar.new_calendar(), np.empty(len(times), int)
    SORT(events, np.array(times, float), order)
    assert list(order) == sorted(range(len(times)), key=times.__getitem__)
    assert events.events["time"].min() == math.inf


@given(
    st.lists(
        st.tuples(st.integers(0, 1000), st.integers(1, 1000)), min_size=2, max_size=30
    )
)
def test_a_ratio_against_the_textbook_formula(samples):
    from scipy import stats

    ratio, (x, y) = Ratio(), np.array(samples, float).T + 1e7
    for above, below in zip(x, y, strict=True):
        ratio.add(above, below)
    value = x.sum() / y.sum()
    ci = stats.t.ppf(0.975, len(x) - 1) * stats.sem(x - value * y) / y.mean()
    assert ratio.estimate() == pytest.approx((value, ci), rel=1e-6, abs=1e-11)
