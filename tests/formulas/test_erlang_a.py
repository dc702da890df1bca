import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import linalg, stats

import teletraffic as tt
from tests.formulas.chains import birth_death_law


@given(st.integers(1, 20), st.floats(0.2, 2), st.floats(0.05, 2.5), st.floats(0, 1))
def test_erlang_a_against_its_chain(servers, load, patience, within):
    """The chain's times are in holding times, which are 3 seconds."""
    erlangs = servers * load
    ahead = np.arange(140)
    deaths = np.r_[1 : servers + 1, servers + ahead[1:] / patience]
    all_busy = birth_death_law(np.full(len(deaths), erlangs), deaths)[servers:]
    delayed = all_busy.sum()
    queue = all_busy @ ahead

    # One caller moves up the queue until served, or gives up. The last state is service.
    advance = servers + ahead / patience
    generator = np.diag(np.r_[-advance - 1 / patience, 0])
    generator += np.diag(np.r_[advance[1:], 0], -1)
    generator[0, -1] = servers
    served = 1 - delayed + all_busy @ linalg.expm(generator * within)[:-1, -1]

    expected = (delayed, queue / patience / erlangs, 3 * queue / erlangs, queue, served)
    found = tt.erlang_a(servers, erlangs, 3, 3 * patience, 3 * within)
    assert found == approx(expected, rel=1e-8, abs=1e-12)


def test_no_patience_is_erlang_b():
    assert tt.erlang_a(10, 8, 1, 1e-10).abandoned == approx(tt.erlang_b(10, 8))


def test_endless_patience_is_erlang_c():
    found = tt.erlang_a(10, 8, 1, 1e9, 0.2)
    assert found.wait == approx(tt.erlang_c_wait(10, 8, 1))
    assert found.service_level == approx(tt.erlang_c_service_level(10, 8, 1, 0.2))


def test_patience_of_one_holding_time_makes_the_number_present_poisson():
    n = 10**5
    assert tt.erlang_a(n, n, 1, 1).delayed == approx(stats.poisson.sf(n - 1, n))


def test_in_deep_overload_all_but_the_servers_worth_give_up():
    found = tt.erlang_a([0, 10], 1e6, 1, 1)
    assert found.abandoned == approx([1, 1 - 1e-5], rel=1e-12)
