"""Networks through time: exact and reduced-load equations, and simulated ensembles."""

import numpy as np
import pytest

import teletraffic as tt
from reference.building import document, network, quietly
from reference.random_networks import random_network
from tests.helpers import assert_meets
from tests.marks import slow, slow_except

RUN = {"replications": 2000, "part_tests": 40, "seed": 1}
# Fewer runs are enough for an interval to hold, though it is wider.
SHORT_RUN = {"replications": 400, "part_tests": 20, "seed": 1}
WAVE = {
    "shape": "triangular",
    "start": 0,
    "stop": 4,
    "peak": 3,
    "base": 0.2,
    "period": 5,
}


def assert_sides_meet(result, *names):
    for name in names:
        assert_meets(result.simulated, name, result.analytic[name])


def eventful(size, **calls):
    """A focused overload, timed controls and a failure."""
    model = document(
        {"AB": 2 * size, "AC": 2 * size, "CB": 2 * size},
        {"AB": {"erlangs": 1.2 * size, "profile": WAVE}, "CB": size},
        calls=calls,
    )
    model["nodes"] = {"B": {"access_trunks": 3 * size}}
    model["controls"] = [
        {
            "kind": "code-block",
            "at": "C",
            "destination": "B",
            "fraction": 0.6,
            "start": 2.5,
            "stop": 6,
        },
        {"kind": "cancel-from", "from": "A", "to": "B", "fraction": 1, "stop": 1.5},
    ]
    model["failures"] = [
        {"between": ["A", "B"], "trunks": size, "start": 3.5, "stop": 7.5}
    ]
    return tt.Network.from_dict(model | {"routing": {"policy": "alternate"}})


@pytest.mark.parametrize(
    ("start", "runs"),
    [
        ("empty", SHORT_RUN),
        slow("empty", RUN),
        slow("stationary", RUN),
        slow({("A", "B"): 2, ("C", "B"): [0.5, 0.5]}, RUN),
    ],
)
def test_an_eventful_network_exactly_and_by_simulation(start, runs):
    model = eventful(1, answer=0.8, retry=0.3, retry_delay=0.5)
    options = {"start": start, "equations": "exact", "detail": True}
    result = tt.transient(model, np.arange(10), **options, **runs)
    assert_sides_meet(result, "in_progress", "retrying", "blocking", "completion")
    groups = result.trunk_groups
    assert_meets(groups, "simulated_carried", groups["analytic_carried"])


@pytest.mark.slow
def test_an_eventful_network_by_reduced_loads():
    result = quietly(
        tt.transient,
        eventful(60, retry=0.5, retry_delay=0.5),
        "0.25:9:0.25",
        start="stationary",
        replications=400,
        seed=1,
    )
    assert result.run["method"] == "reduced-load"
    assert result.analytic["in_progress"] == pytest.approx(
        result.simulated["in_progress"], rel=0.02
    )


def test_a_whole_group_fails_and_is_repaired():
    failure = {"between": ["A", "B"], "start": 10, "stop": 12}
    model = network({"AB": 30}, {"AB": 5}, failures=[failure])
    times = [10, 11, 12, 13]
    for equations in ("exact", "reduced-load"):
        found = tt.transient(model, times, "analytic", equations=equations).analytic
        assert found["blocking"] == pytest.approx([1, 1, 0, 0], abs=1e-3)
        dying_away = 5 * np.exp([0, -1, -2])
        assert found["in_progress"][:3] == pytest.approx(dying_away, abs=0.02)
    simulated = tt.transient(model, times, "simulation", **SHORT_RUN).simulated
    assert list(simulated["blocking"]) == [1, 1, 0, 0]


def gapped(trunks, erlangs, interval):
    """One group, whose calls are gapped from time 1 to time 2."""
    gap = {"kind": "call-gap", "at": "A", "destination": "B", "interval": interval}
    controls = [gap | {"start": 1, "stop": 2}]
    return network({"AB": trunks}, {"AB": erlangs}, controls=controls)


def test_a_timed_call_gap():
    result = tt.transient(gapped(200, 50, 0.02), [0.5, 1.5, 2.5], **SHORT_RUN)
    assert result.analytic["completion"] == pytest.approx([1, 0.5, 1], abs=5e-3)
    assert_meets(result.simulated, "completion", [1, 0.5, 1])


def test_a_call_gap_ends_when_it_stops():
    result = tt.transient(gapped(40, 5, 60), [1.9, 2.1], "simulation", **SHORT_RUN)
    assert_meets(result.simulated, "blocking", [1, 0])


@pytest.mark.slow
def test_blocking_at_the_moment_of_a_jump():
    jump = {"shape": "rectangular", "start": 1, "stop": 2, "peak": 2}
    model = network({"AB": 100}, {"AB": 90}, profile=jump)
    result = tt.transient(model, [1, 1.02, 2, 2.02], start="stationary", **RUN)
    assert_sides_meet(result, "blocking")


@pytest.mark.parametrize(
    ("trunks", "start"), [(20, "periodic"), slow(400, "empty"), slow(400, "periodic")]
)
def test_one_group_by_reduced_loads_is_exact_but_for_the_steps(trunks, start):
    model = network({"AB": trunks}, {"AB": 0.75 * trunks}, profile=WAVE)
    exact, stepped = (
        tt.transient(model, 10, "analytic", start=start, equations=way).analytic
        for way in ("exact", "reduced-load")
    )
    assert abs(stepped["in_progress"] - exact["in_progress"]).max() < 0.01 * trunks


@pytest.mark.parametrize(
    ("equations", "method"),
    [("reduced-load", "auto"), ("franks-rishel", "franks-rishel")],
)
@pytest.mark.parametrize("seed", slow_except(range(12), 0, 1))
def test_a_transient_settles_to_the_steady_solution(seed, equations, method):
    model = random_network(seed).scaled(1.3)
    end = quietly(
        tt.transient, model, ["24 h"], "analytic", equations=equations
    ).analytic
    solved = quietly(tt.solve, model, method)
    regimes = [
        [each.network["in_progress"], each.network["completion"]]
        for each in (solved, solved.congested)
        if each
    ]
    assert (
        pytest.approx([end["in_progress"][0], end["completion"][0]], rel=1e-3)
        in regimes
    )


@pytest.mark.slow
def test_a_surge_on_toll6():
    result = tt.transient(
        tt.read("toll6-surge"),
        "0:40 min:20",
        start="stationary",
        replications=400,
        seed=1,
    )
    assert result.analytic["in_progress"] == pytest.approx(
        result.simulated["in_progress"], rel=0.02
    )


def test_a_surge_leaves_two_machines_congested():
    model = tt.read("two-regimes").replace(
        profile={"shape": "rectangular", "start": "1 h", "stop": "70 min", "peak": 2}
    )
    with pytest.warns(
        tt.ResultWarning, match="a machine goes into or out of congestion"
    ):
        result = tt.transient(
            model, ["1 h", "130 min"], "analytic", equations="franks-rishel"
        )
    assert result.analytic["in_progress"] == pytest.approx([360, 79.889], rel=2e-3)
