"""The Chapman-Kolmogorov equations, against other ways to the same probabilities."""

import math

import numpy as np
import pytest
from scipy import integrate, linalg

import teletraffic as tt
from reference.building import SETTLING, birth_death, network, queue
from reference.chains import CHAINS, by_exponential, scattered
from reference.naive import LossNetwork
from reference.small_networks import CASES, four_nodes
from tests.marks import slow, slow_except

STIFFEST = ("12 states, rates over 12 decades", "600 states, fast and slow in turn")


@pytest.mark.parametrize(
    "name", [slow(name) if name in STIFFEST else name for name in CHAINS]
)
def test_against_a_matrix_exponential(name):
    generator, times = CHAINS[name]
    result = tt.transient(tt.MarkovChain(generator), times, detail=True)
    assert abs(result.probabilities - by_exponential(generator, times)).max() < 1e-8


@pytest.mark.parametrize("states", [30, slow(700)])
def test_a_moving_rate_against_an_exponential_of_its_integral(states):
    """Q(t) = f(t) Q commutes with itself. The larger chain has no narrow band."""
    generator = scattered(states, 2, 3)
    profile = {"shape": "formula", "formula": "1 + sin(t)"}
    chain = tt.MarkovChain(0 * generator, arrivals=generator, profile=profile)
    result = tt.transient(chain, [2, 3], detail=True)
    expected = by_exponential(generator, [t + 1 - math.cos(t) for t in (2, 3)])
    assert abs(result.probabilities - expected).max() < 1e-8


def test_a_grid_that_starts_late():
    for model in (
        network({"AB": 10}, {"AB": 8}),
        queue(8, {"service": 1, "servers": 10, "capacity": 10}),
    ):
        result = tt.transient(model, "10:11:0.5", "analytic")
        assert result.analytic["blocking"][-1] == pytest.approx(0.1216610286, abs=1e-10)
        assert 0 < result.run["error_bound"] < 1e-13


@pytest.mark.parametrize("load", SETTLING)
def test_mckinnon_and_tippers_table(load):
    result = tt.transient(
        queue(load, {"service": 1, "capacity": 21}), [0], "analytic", settle=0.02
    )
    assert math.ceil(result.settling_time) == SETTLING[load]


@pytest.mark.parametrize(("policy", "control"), slow_except(CASES, *CASES[::6]))
def test_loss_networks_against_the_naive_chain(policy, control):
    written = four_nodes(policy, control)
    naive = LossNetwork(written)
    states, generator, shares = naive.chain()
    p = np.array([not calls for calls, _ in states], float)
    p = integrate.solve_ivp(
        lambda t, q: q @ generator, (0, 1.5), p / p.sum(), rtol=1e-11, atol=1e-13
    ).y[:, -1]
    result = tt.transient(
        tt.Network.from_dict(written), [1.5], "analytic", equations="exact", detail=True
    )
    assert result.analytic["in_progress"][0] == pytest.approx(
        p @ [len(calls) for calls, _ in states], abs=1e-8
    )
    assert list(result.pairs["analytic_completion"]) == pytest.approx(
        p @ shares["completion"], abs=1e-8
    )


def test_a_hundred_thousand_states():
    result = tt.transient(
        tt.MarkovChain(birth_death(np.full(99_999, 3), np.zeros(99_999))), [100, 200]
    )
    assert result.analytic["state"] == pytest.approx([300, 600], rel=1e-12)


def test_a_chains_stationary_start():
    chain = tt.MarkovChain([[-1, 1], [2, -2]])
    result = tt.transient(chain, [0], start="stationary", detail=True)
    assert linalg.norm(result.probabilities - [2 / 3, 1 / 3]) < 1e-12


def test_a_bad_generator():
    with pytest.raises(tt.InputError, match="row 0 adds up to 1"):
        tt.MarkovChain(np.array([[-1, 1], [2, -2]]).T)
