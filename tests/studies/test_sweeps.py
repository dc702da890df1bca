"""Sweeping the load or another parameter."""

import json
import math

import pytest

import teletraffic as tt
from reference.building import network, queue, quietly
from tests.helpers import assert_meets, run
from tests.marks import slow


def test_a_sweep_shows_hysteresis_on_both_sides():
    runs = {"duration": "10 min", "warmup": "20 min", "replications": 5, "seed": 1}
    result = quietly(tt.sweep, tt.read("two-regimes"), [0.5, 1, 2], **runs)
    for table in (result.analytic, result.simulated):
        up, down = table.query("value == 1")["in_progress"]
        assert up > 340
        assert down < 150
    assert result.plot().get_xlabel() == "load offered (erlangs)"


@pytest.mark.parametrize(
    "parameter",
    [slow("trunks"), "trunk_groups.1.trunks", lambda n: network({"AB": n}, {"AB": 8})],
)
def test_a_sweep_of_trunks_is_erlang_b(parameter):
    model = network({"AB": 1}, {"AB": 8})
    options = {"values": "6:10:2", "direction": "up", "duration": 300, "seed": 1}
    result = tt.sweep(model, parameter=parameter, **options)
    expected = tt.erlang_b([6, 8, 10], 8)
    assert result.analytic["no_circuit"].tolist() == pytest.approx(expected)
    assert_meets(result.simulated, "no_circuit", expected)


def test_a_sweep_says_once_where_there_is_no_steady_state():
    with pytest.warns(tt.ResultWarning, match="At load 1.5"):
        result = tt.sweep(queue(1, 1), [0.5, 1.5], direction="up", duration=500, seed=1)
    assert len(result.warnings) == 1
    assert result.analytic["in_system"][0] == pytest.approx(1)
    assert math.isnan(result.analytic["in_system"][1])
    assert math.isnan(result.simulated["in_system"][1])


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        ("two-regimes --parameter nodes.Q.senders --values 3", "no table 'Q'"),
        ("two-regimes --parameter retry --values 0.5,2", "with retry at 2"),
        ("two-regimes --load 1,x", "--load"),
        ("one-group --parameter timeout --values 1", "nothing that timeout applies to"),
    ],
)
def test_bad_options(words, mend):
    done = run("sweep", *words.split())
    assert done.exit_code == 2
    assert mend in done.stderr


def test_the_command(tmp_path):
    words = ["sweep", "one-group", "--load", "1,1.5", "--no-simulate"]
    whole = json.loads(run(*words, "--json", "--csv", tmp_path).stdout)
    assert [row["erlangs"] for row in whole["analytic"]] == [90, 135, 135, 90]
