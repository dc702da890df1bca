"""Senders and markers, against queueing formulas and a separate simulator."""

import json
import math

import pytest

import teletraffic as tt
from reference.building import FOLDER, network
from tests.helpers import assert_meets


def machine_figures(rate, **machine):
    model = network({"AB": 1000}, {"AB": rate}, nodes={"A": machine})
    return tt.simulate(model, duration=10_000, warmup=2000, seed=1).machines


def test_senders_with_no_patience_are_an_erlang_group():
    figures = machine_figures(
        2, senders=4, timeout=0, connect_time=0.25, pulse_time=1, marker_time=0.25
    )
    assert_meets(figures, "timeout", tt.erlang_b(4, 3))
    assert_meets(figures, "senders_busy", 3 * (1 - tt.erlang_b(4, 3)))


@pytest.mark.parametrize("discipline", ["random", "fifo"])
def test_one_patient_sender_meets_pollaczek_khinchine(discipline):
    figures = machine_figures(
        0.9, senders=1, timeout=1e9, pulse_time=1, discipline=discipline
    )
    assert_meets(figures, "delay", 0.9 / (2 * 0.1))


def test_one_marker_meets_pollaczek_khinchine():
    figures = machine_figures(1.4, senders=500, markers=1, marker_time=0.5)
    assert_meets(figures, "marker_delay", 0.7 * 0.5 / (2 * 0.3))


@pytest.mark.parametrize("discipline", ["random", "fifo"])
def test_a_time_out_shorter_than_the_service(discipline):
    """Each service is followed by one of the bids of its last T seconds: the first of them, or any."""
    rate = 3
    timeout = 0.8
    nobody = math.exp(-rate * timeout)
    bids = rate + nobody
    if discipline == "fifo":
        served_wait = timeout - (1 - nobody) / rate
    else:
        served_wait = (1 - nobody) * timeout / 2
    figures = machine_figures(
        rate, senders=1, timeout=timeout, pulse_time=1, discipline=discipline
    )
    assert_meets(figures, "timeout", 1 - 1 / bids)
    assert_meets(figures, "delay", (served_wait + (bids - 1) * timeout) / bids)


@pytest.mark.parametrize("policy", ["shortest", "alternate"])
def test_how_long_senders_and_trunks_are_held_on_a_clear_path(policy):
    machine = {"senders": 99, "connect_time": 0.5, "pulse_time": 1.5, "marker_time": 1}
    model = network(
        {"AB": 99, "BC": 99},
        {"AC": 10},
        10,
        machine_defaults=machine,
        routing={"policy": policy},
    )
    second = 16 if policy == "alternate" else 13
    result = tt.simulate(model, duration=2000, warmup=200, seed=1)
    assert_meets(result.trunk_groups, "carried", [16, second])
    assert_meets(result.machines, "senders_busy", 5)
    assert list(tt.solve(model).trunk_groups["carried"]) == pytest.approx([16, second])


@pytest.mark.slow
@pytest.mark.parametrize("load", ["0.6", "1", "1.5", "2", "3", "4"])
def test_toll6_against_a_separate_simulator(load):
    theirs = json.loads((FOLDER / "toll6.json").read_text())[load]["simulation"]
    model = tt.read("toll6").scaled(float(load))
    ours = tt.simulate(model, duration="10 h", seed=1).to_dict()

    def assert_agree(our_row, their_row, name):
        half_width = math.hypot(our_row[f"{name}_ci"], their_row[f"{name}_ci"])
        assert abs(our_row[name] - their_row[name]) <= 2 * half_width, name

    assert_agree(ours["network"], theirs["network"], "in_progress")
    for rows in zip(ours["pairs"], theirs["pairs"], strict=True):
        assert_agree(*rows, "completion")
    for rows in zip(ours["machines"], theirs["machines"], strict=True):
        assert_agree(*rows, "delay")
        assert_agree(*rows, "timeout")
