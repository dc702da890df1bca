"""The long-run average over episodes, against exact chains and simulation."""

import numpy as np
import pytest

import teletraffic as tt
from reference.building import quietly
from reference.random_networks import mesh, random_network
from teletraffic.analytic.long_run import typical_moment
from teletraffic.analytic.solution import solve_network
from teletraffic.system.making import system_of


def solve_typical_moment(model):
    return solve_network(system_of(model), describe=typical_moment)


@pytest.mark.parametrize(
    ("trunks", "erlangs", "routing"),
    [(10, 5, "alternate"), pytest.param(12, 7, "least-loaded", marks=pytest.mark.slow)],
)
def test_a_triangle_against_its_exact_chain(trunks, erlangs, routing):
    model = mesh(3, trunks, erlangs, routing=routing)
    exact = tt.solve(model, "exact").network["loss"]
    averaged = quietly(tt.solve, model).network["loss"]
    typical = solve_typical_moment(model).network["loss"]
    assert averaged == pytest.approx(exact, rel=0.15)
    assert abs(averaged - exact) < abs(typical - exact) / 2


@pytest.mark.parametrize(
    ("nodes", "trunks", "erlangs", "simulated"),
    [
        (3, 30, 20, 0.00163),
        (4, 28, 20, 0.00422),
        (5, 60, 48, 0.00567),
        (6, 27, 20, 0.0143),
        (8, 15, 10, 0.0092),
    ],
)
def test_meshes_against_long_simulations(nodes, trunks, erlangs, simulated):
    solved = quietly(tt.solve, mesh(nodes, trunks, erlangs))
    assert solved.network["loss"] == pytest.approx(simulated, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "load"), [(100, 9), (101, 4), (117, 9), (122, 4), (146, 9), (153, 4)]
)
def test_overload_is_left_to_the_typical_moment(seed, load):
    model = random_network(seed).scaled(load)
    solved = quietly(tt.solve, model)
    run = {"seed": 1, "duration": "2 h", "warmup": "1 h", "replications": 8}
    truth = quietly(tt.simulate, model, start=solved, **run).network
    allowed = 0.02 * truth["in_progress"] + 2 * truth["in_progress_ci"]
    assert abs(solved.network["in_progress"] - truth["in_progress"]) <= allowed


@pytest.mark.parametrize("retry_delay", [10, 3000])
@pytest.mark.parametrize("erlangs", [1, 1.5, 2])
def test_callers_who_never_give_up_are_all_carried(erlangs, retry_delay):
    """Held full, such a network has no limit to its attempts."""
    model = mesh(4, 4, erlangs).replace(retry=1, retry_delay=retry_delay)
    assert quietly(tt.solve, model).network["in_progress"] == pytest.approx(6 * erlangs)


@pytest.mark.slow
def test_loss_rises_steadily_with_the_load():
    model = mesh(5, 28, 20)
    swept = quietly(tt.sweep, model, "0.8:2:0.04", direction="up", simulate=False)
    assert np.all(np.diff(swept.curve["loss"]) > 0)


def test_congestion_that_soon_ends_is_no_regime_of_its_own():
    model = mesh(6, 100, 84)
    assert solve_typical_moment(model).congested
    solved = quietly(tt.solve, model)
    assert solved.congested is None
    assert "clear spells of about" in solved.warnings[0]


@pytest.mark.slow
def test_the_average_over_two_basins_against_simulation():
    model = mesh(6, 100, 84)
    solved = quietly(tt.solve, model)
    simulated = quietly(tt.simulate, model, seed=1, duration="50 h")
    assert 1 / 1.5 < solved.network["loss"] / simulated.network["loss"] < 1.5
