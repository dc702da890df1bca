"""Slithers: the contents at which a model rests, and their spread."""

import functools
import itertools
import json

import numpy as np
import pytest

import teletraffic as tt
from reference.building import network, queue, quietly
from tests.helpers import assert_meets, run
from tests.marks import slow

AMPLE = {
    "network": network({"AB": 200}, {"AB": 40}),
    "queue": queue(40, {"service": 1, "servers": 200}),
}


@pytest.mark.parametrize(
    ("kind", "count"), [("queue", 10), slow("queue", None), slow("network", None)]
)
def test_slithers_trace_the_rate_of_change_of_ample_servers(kind, count):
    options = {"duration": 0.3, "contents": np.arange(10, 90, 4), "count": count}
    result = tt.slithers(AMPLE[kind], **options, seed=1)
    assert_meets(result.points, "rate", 40 - result.points["contents"])
    assert abs(result.intercept - 40) < 2.2 * result.intercept_ci
    begun = tt.transient(
        AMPLE[kind], [0], "simulation", start=result, replications=200, seed=1
    )
    name = "in_progress" if kind == "network" else "in_system"
    assert_meets(begun.simulated, name, result.intercept)


@pytest.mark.slow
def test_slithers_on_a_line_give_a_start():
    model = queue(0.8, 0.8, 1, 1.1)
    loads = np.array([0.64, 0.8, 0.88])
    result = tt.slithers(model, duration=30, seed=1)
    # Short slithers find the mode of the total, and long ones its mean.
    total = functools.reduce(np.convolve, (load ** np.arange(100) for load in loads))
    assert total.argmax() < result.intercept < tt.solve(model).network["in_system"]

    spread = result.spread
    splits = [n for n in itertools.product(range(11), repeat=3) if sum(n) == 10]
    given_ten = np.average(splits, axis=0, weights=np.prod(loads**splits, axis=1)) / 10
    assert list(spread["share"]) == pytest.approx(given_ten, abs=0.03)
    cumulative = spread["cumulative"]
    assert list(spread["resting"][:2]) == pytest.approx(list(cumulative[:2]), abs=0.06)
    assert all(cumulative >= spread["envelope_low"] - 1e-9)
    assert all(cumulative <= spread["envelope_high"] + 1e-9)

    begun = tt.transient(model, [0], "simulation", start=result, seed=1).simulated
    assert_meets(begun, "in_system", result.intercept)


def test_a_network_with_two_regimes_has_slithers_in_each():
    # All these contents are too few, so no time goes on the spread at an intercept.
    options = {"contents": [10, 20, 30, 40, 50], "count": 2, "duration": 10}
    result = quietly(tt.slithers, tt.read("two-regimes"), **options, seed=1)
    assert list(result.attractors["regime"]) == ["clear", "congested"]
    assert any("two regimes" in text for text in result.warnings)


@pytest.mark.slow
def test_slithers_find_both_attractors():
    result = quietly(tt.slithers, tt.read("two-regimes"), seed=1, count=20)
    assert_meets(result.attractors, "intercept", [360, 80])


def test_no_intercept_is_reported_as_such():
    line = tt.read("line10")
    with pytest.warns(tt.ResultWarning, match="No intercept"):
        result = tt.slithers(
            line, spread=[1] + [0] * 9, evolving=False, count=4, seed=1
        )
    assert result.to_dict()["intercept"] is None
    result.plot().figure.canvas.draw()
    with pytest.raises(tt.InputError, match="no intercept"):
        tt.simulate(line, start=result)


@pytest.mark.slow
def test_the_workers_make_no_difference():
    options = {"count": 10, "fit": "exponential", "seed": 1}
    one = tt.slithers(tt.read("triangle"), **options, workers=1)
    assert one == tt.slithers(tt.read("triangle"), **options, workers=3)


def test_the_command(tmp_path):
    # From so few slithers, Rodbard's curve does not always fall through 0.
    words = ["slithers", "triangle", "--count", 10, "--fit", "exponential", "--seed", 1]
    files = ["--csv", tmp_path, "--plot", tmp_path / "s.png"]
    printed = run(*words, "--json", *files).stdout
    whole = json.loads(printed)
    assert abs(whole["intercept"] - 9.025) < 2.2 * whole["intercept_ci"] < 3
    (tmp_path / "s.json").write_text(printed)
    assert "At rest with" in repr(tt.load(tmp_path / "s.json"))
