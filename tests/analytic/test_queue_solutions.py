"""The long-run solutions of queues, against theory."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import teletraffic as tt
from reference.building import queue


@given(
    st.integers(1, 30),
    st.integers(0, 200),
    st.floats(0.05, 3) | st.sampled_from([1, 1 + 1e-9, 1 - 1e-5]),
)
def test_birth_death_against_its_weights(servers, places, load):
    present = np.arange(servers + places + 1)
    weights = np.cumprod(np.r_[1, load * servers / np.minimum(present[1:], servers)])
    law = weights / weights.sum()
    station = {"service": 1, "servers": servers, "capacity": servers + places}
    found = tt.solve(queue(load * servers, station)).network
    assert found["in_system"] == pytest.approx(law @ present, rel=1e-9)
    assert found["blocking"] == pytest.approx(law[-1], rel=1e-9)


@pytest.mark.parametrize(
    ("servers", "erlangs", "delayed"),
    [(144, 143, 0.9012833014), (14, 10, 0.1741319336)],
)
def test_erlang_c(servers, erlangs, delayed):
    solved = tt.solve(queue(erlangs, {"service": 1, "servers": servers}))
    assert solved.stations["wait"][0] * (servers - erlangs) == pytest.approx(delayed)


def test_d_m_1_against_its_root():
    root = optimize.brentq(lambda s: math.exp(-1.25 * (1 - s)) - s, 0, 0.99)
    solved = tt.solve(queue({"interval": {"law": "constant", "mean": 1.25}}, 1))
    assert solved.stations["wait"][0] == pytest.approx(root / (1 - root))


def test_batches_against_the_formula_for_mx_m_1():
    solved = tt.solve(queue({"rate": 0.2, "batches": [{"sizes": [1, 5]}]}, 1))
    assert solved.network["in_system"] == pytest.approx(0.6 / 0.4 * (13 + 3) / (2 * 3))
    assert solved.run["lost_mass"] < 1e-10


@pytest.mark.slow
def test_a_large_chain_is_solved_iteratively():
    """Its waiting rooms are so large that it is Jackson's network."""
    solved = tt.solve(
        queue(1, *({"service": mean, "capacity": 39} for mean in (0.5, 0.4, 0.45)))
    )
    assert solved.run["states"] == 64_000
    assert list(solved.stations["in_system"]) == pytest.approx([1, 2 / 3, 0.45 / 0.55])
