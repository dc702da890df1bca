"""Episodes in a transient, against the long-run average and simulation."""

import numpy as np
import pytest

import teletraffic as tt
from reference.building import fault, quietly
from reference.random_networks import mesh

SURGE = {"shape": "rectangular", "start": 300, "stop": 900, "peak": 1.15}


def by_equations(model, times, **options):
    return quietly(tt.transient, model, times, "analytic", **options)


@pytest.mark.parametrize(
    ("start", "retry"),
    [
        ("stationary", 0),
        pytest.param("stationary", 0.7, marks=pytest.mark.slow),
        pytest.param("empty", 0, marks=pytest.mark.slow),
        pytest.param("empty", 0.7, marks=pytest.mark.slow),
    ],
)
def test_a_transient_settles_to_the_average_over_episodes(start, retry):
    steady = mesh(5, 28, 18).replace(retry=retry, retry_delay=60)
    model = steady.replace(profile={"shape": "steps", "points": [[0, 1], [600, 1.08]]})
    blocking = by_equations(model, [0, "10 h"], start=start).analytic["blocking"]

    first = quietly(tt.solve, steady).network["loss"] if start == "stationary" else 0
    last = quietly(tt.solve, steady.scaled(1.08)).network["loss"]
    assert blocking == pytest.approx([first, last], rel=0.02)


@pytest.mark.slow
def test_a_transient_settles_after_a_failure():
    model = mesh(5, 28, 19)
    failure = {"between": ["0", "1"], "trunks": 14}
    fails_later = model.replace(failures=[failure | {"start": 300}])
    result = by_equations(fails_later, ["10 h"], detail=True)
    lost = 1 - result.pairs["analytic_completion"].to_numpy()

    solved = quietly(tt.solve, model.replace(failures=[failure]))
    assert lost == pytest.approx(solved.pairs["loss"], rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "profile"),
    [
        ("stationary", SURGE),
        ("empty", SURGE),
        ("stationary", SURGE | {"peak": 2.5}),
        ("periodic", SURGE | {"period": 1500}),
    ],
)
def test_a_mesh_through_a_surge_against_simulation(start, profile):
    model = fault("mesh6-alternate").replace(profile=profile)
    times = [600, 700, 880, 1100]
    result = quietly(tt.transient, model, times, start=start, replications=1000, seed=1)
    for figure, relative in (("blocking", 0.3), ("in_progress", 0.02)):
        truth = result.simulated[figure]
        allowed = relative * truth + 2 * result.simulated[f"{figure}_ci"]
        assert np.all(abs(result.analytic[figure] - truth) <= allowed), figure


@pytest.mark.slow
def test_a_load_that_stops_and_starts_again():
    steady = mesh(4, 28, 20)
    pause = {"shape": "steps", "points": [[0, 1], [300, 0], ["1 h", 1]]}
    result = by_equations(
        steady.replace(profile=pause),
        ["59 min", "5 h"],
        start="stationary",
        settle=0.02,
    )
    usual = quietly(tt.solve, steady).network["in_progress"]
    assert result.analytic["in_progress"] == pytest.approx([0, usual], abs=0.02)
    assert result.settling_time == pytest.approx(3600 + 180 * np.log(50), rel=0.02)
