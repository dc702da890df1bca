"""The average over episodes, in the long run and through time, against exact chains, closed forms and simulation."""

import itertools
import types

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import teletraffic as tt
from reference.building import birth_death, fault, quietly
from reference.random_networks import mesh, random_network
from teletraffic.analytic.episodes import drift
from teletraffic.analytic.episodes.chain import Chain, cubic_weights
from teletraffic.analytic.long_run import typical_moment
from teletraffic.analytic.solution import solve_network
from teletraffic.system.making import system_of

MEAN = 400.0
SURGE = {"shape": "rectangular", "start": 300, "stop": 900, "peak": 1.15}


def poisson_chain():
    """The chain of a group that is never full: births at the rate MEAN, and one death for each trunk busy."""
    points = [
        types.SimpleNamespace(
            filling=x,
            restoring=np.log(x / MEAN),
            variance=x,
            traffic=x,
            leverage=1,
            attempts=1,
            sharing=1,
            loss=0,
        )
        for x in np.arange(280.0, 601, 10)
    ]
    for point in points:
        point.rates = np.array([point.filling])
    return Chain(
        types.SimpleNamespace(
            points=points, net=types.SimpleNamespace(retry_delay=1, holding=1)
        )
    )


def mean_and_variance(chain, law):
    mean = law @ chain.fillings
    return mean, law @ (chain.fillings - mean) ** 2


@given(st.lists(st.floats(-3, 3), min_size=4, max_size=4), st.floats(0, 9))
def test_the_interpolation_is_exact_for_cubics(coefficients, at):
    known = np.array([0, 0.5, 2, 3, 5.5, 6, 9])
    found = cubic_weights(known, np.array([at])) @ np.polyval(coefficients, known)
    assert found[0] == pytest.approx(np.polyval(coefficients, at), abs=1e-8)


def test_without_feedback_the_mixture_is_all_at_the_typical_moment():
    chain = poisson_chain()
    force = chain.force()
    law = drift.normalised(np.exp(-chain.potential(force)))
    assert mean_and_variance(chain, law) == pytest.approx((MEAN, MEAN), rel=0.01)
    mean, variance = mean_and_variance(chain, chain.mixture(law, -force, force))
    assert mean == pytest.approx(MEAN, rel=0.002)
    assert variance < 0.02 * MEAN


def test_a_passage_time_against_a_linear_solution():
    """The chain is smooth where the group has whole trunks, and one trunk more makes this time 12% longer."""
    chain = poisson_chain()
    start, goal = np.searchsorted(chain.fillings, [400, 450])
    lowest, busy = 280, np.arange(280, round(chain.fillings[goal]) + 1)
    generator = birth_death(np.full(len(busy) - 1, MEAN), busy[1:]).toarray()[:-1, :-1]
    exact = linalg.solve(-generator, np.ones(len(generator)))[
        round(chain.fillings[start]) - lowest
    ]
    assert chain.passage_time(
        chain.potential(chain.force()), start, goal
    ) == pytest.approx(exact, rel=0.2)


def test_the_law_drifts_as_that_of_unlimited_trunks_does():
    """After a step in the load, the number busy stays Poisson, and its mean closes the gap in a holding time."""
    chain = poisson_chain()
    law = drift.normal_law(chain, MEAN)
    times = np.linspace(0, 1, 21)
    means = 1.25 * MEAN - 0.25 * MEAN * np.exp(-times)
    for before, after in itertools.pairwise(means):
        load = drift.matching_load(
            chain, (before + after) / 2, (after - before) / times[1]
        )
        assert load == pytest.approx(1.25, rel=1e-3)
        law = drift.drifted(
            chain, law, chain.force(load=load), times[1], after - before
        )
    mean, variance = mean_and_variance(chain, law)
    assert mean == pytest.approx(means[-1], rel=0.002)
    assert variance == pytest.approx(means[-1], rel=0.03)


@pytest.mark.parametrize(
    ("trunks", "erlangs", "routing"), [(10, 5, "alternate"), (12, 7, "least-loaded")]
)
def test_a_triangle_against_its_exact_chain(trunks, erlangs, routing):
    model = mesh(3, trunks, erlangs, routing=routing)
    exact = tt.solve(model, "exact").network["loss"]
    averaged = quietly(tt.solve, model).network["loss"]
    typical = solve_network(system_of(model), describe=typical_moment).network["loss"]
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
    assert quietly(tt.solve, mesh(nodes, trunks, erlangs)).network[
        "loss"
    ] == pytest.approx(simulated, rel=0.25)


@pytest.mark.parametrize(
    ("seed", "load"), [(100, 9), (101, 4), (117, 9), (122, 4), (146, 9), (153, 4)]
)
def test_overload_is_left_to_the_typical_moment(seed, load):
    model = random_network(seed).scaled(load)
    solved = quietly(tt.solve, model)
    truth = quietly(
        tt.simulate,
        model,
        seed=1,
        start=solved,
        duration="2 h",
        warmup="1 h",
        replications=8,
    ).network
    allowed = 0.02 * truth["in_progress"] + 2 * truth["in_progress_ci"]
    assert solved.network["in_progress"] == pytest.approx(
        truth["in_progress"], abs=allowed
    )


@pytest.mark.parametrize("retry_delay", [10, 3000])
@pytest.mark.parametrize("erlangs", [1, 1.5, 2])
def test_callers_who_never_give_up_are_all_carried(erlangs, retry_delay):
    """Held full, such a network has no limit to its attempts."""
    model = mesh(4, 4, erlangs).replace(retry=1, retry_delay=retry_delay)
    assert quietly(tt.solve, model).network["in_progress"] == pytest.approx(6 * erlangs)


def test_loss_rises_steadily_with_the_load():
    swept = quietly(
        tt.sweep, mesh(5, 28, 20), "0.8:2:0.04", direction="up", simulate=False
    )
    assert np.all(np.diff(swept.curve["loss"]) > 0)


def test_congestion_that_soon_ends_is_no_regime_of_its_own():
    model = mesh(6, 100, 84)
    assert solve_network(system_of(model), describe=typical_moment).congested
    result = quietly(tt.solve, model)
    assert result.congested is None and "clear spells of about" in result.warnings[0]
    assert (
        1 / 1.5
        < result.network["loss"]
        / quietly(tt.simulate, model, seed=1, duration="50 h").network["loss"]
        < 1.5
    )


@pytest.mark.parametrize("start", ["empty", "stationary"])
@pytest.mark.parametrize("retry", [0, 0.7])
def test_a_transient_settles_to_the_average_over_episodes(start, retry):
    before = mesh(5, 28, 18).replace(retry=retry, retry_delay=60)
    model = before.replace(profile={"shape": "steps", "points": [[0, 1], [600, 1.08]]})
    blocking = quietly(
        tt.transient, model, [0, "10 h"], "analytic", start=start
    ).analytic["blocking"]
    first, last = (
        quietly(tt.solve, before.scaled(load)).network["loss"] for load in (1, 1.08)
    )
    assert blocking == pytest.approx(
        [first if start == "stationary" else 0, last], rel=0.02
    )


def test_a_transient_settles_after_a_failure():
    failure = {"between": ["0", "1"], "trunks": 14}
    model = mesh(5, 28, 19)
    result = quietly(
        tt.transient,
        model.replace(failures=[failure | {"start": 300}]),
        ["10 h"],
        "analytic",
        detail=True,
    )
    solved = quietly(tt.solve, model.replace(failures=[failure]))
    assert 1 - result.pairs["analytic_completion"].to_numpy() == pytest.approx(
        solved.pairs["loss"], rel=0.02
    )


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
    result = quietly(
        tt.transient,
        model,
        [600, 700, 880, 1100],
        start=start,
        replications=1000,
        seed=1,
    )
    for figure, relative in (("blocking", 0.3), ("in_progress", 0.02)):
        gap = (
            abs(result.analytic[figure] - result.simulated[figure])
            - 2 * result.simulated[f"{figure}_ci"]
        )
        assert np.all(gap <= relative * result.simulated[figure]), figure


def test_a_load_that_stops_and_starts_again():
    model = mesh(4, 28, 20).replace(
        profile={"shape": "steps", "points": [[0, 1], [300, 0], ["1 h", 1]]}
    )
    result = quietly(
        tt.transient,
        model,
        ["59 min", "5 h"],
        "analytic",
        start="stationary",
        settle=0.02,
    )
    steady = quietly(tt.solve, mesh(4, 28, 20)).network["in_progress"]
    assert result.analytic["in_progress"] == pytest.approx([0, steady], abs=0.02)
    assert result.settling_time == pytest.approx(3600 + 180 * np.log(50), rel=0.02)
