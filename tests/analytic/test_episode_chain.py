"""The chain of the filling, against closed forms for a group that is never full."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from reference.building import birth_death
from teletraffic.analytic.episodes import drift
from teletraffic.analytic.episodes.chain import Chain, cubic_weights

MEAN = 400.0
LOWEST = 280


def poisson_chain():
    """Births come at the rate MEAN, and deaths at the rate 1 for each trunk busy."""
    points = [
        SimpleNamespace(
            filling=busy,
            restoring=np.log(busy / MEAN),
            variance=busy,
            traffic=busy,
            leverage=1,
            attempts=1,
            sharing=1,
            loss=0,
            rates=np.array([busy]),
        )
        for busy in np.arange(LOWEST, 601, 10.0)
    ]
    net = SimpleNamespace(retry_delay=1, holding=1)
    return Chain(SimpleNamespace(points=points, net=net))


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
    """The chain knows no whole trunks, and one trunk more makes this 12% longer."""
    chain = poisson_chain()
    start, goal = np.searchsorted(chain.fillings, [400, 450])
    found = chain.passage_time(chain.potential(chain.force()), start, goal)

    busy = np.arange(LOWEST, round(chain.fillings[goal]) + 1)
    generator = birth_death(np.full(len(busy) - 1, MEAN), busy[1:]).toarray()
    below_goal = generator[:-1, :-1]
    times = linalg.solve(-below_goal, np.ones(len(below_goal)))
    exact = times[round(chain.fillings[start]) - LOWEST]
    assert found == pytest.approx(exact, rel=0.2)


def test_the_law_drifts_as_that_of_unlimited_trunks_does():
    """After a step in the load, the law stays Poisson, and its mean lags by 1."""
    chain = poisson_chain()
    law = drift.normal_law(chain, MEAN)
    times, span = np.linspace(0, 1, 21, retstep=True)
    means = 1.25 * MEAN - 0.25 * MEAN * np.exp(-times)
    for before, after in itertools.pairwise(means):
        move = after - before
        load = drift.matching_load(chain, (before + after) / 2, move / span)
        assert load == pytest.approx(1.25, rel=1e-3)
        law = drift.drifted(chain, law, chain.force(load=load), span, move)
    mean, variance = mean_and_variance(chain, law)
    assert mean == pytest.approx(means[-1], rel=0.002)
    assert variance == pytest.approx(means[-1], rel=0.03)
