import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from teletraffic.compiled import kernel
from teletraffic.formulas.erlang import fewest_trunks
from teletraffic.formulas.machines import finite_source_wait, timed_out_bids


def exact_b(n, a):
    with mpmath.workdps(40):
        n, a = mpmath.mpf(n), mpmath.mpf(a)
        return a**n * mpmath.exp(-a) / mpmath.gammainc(n + 1, a)


@pytest.mark.parametrize(
    ("trunks", "erlangs", "lost"),
    [(171, 150, 0.0078026016), (10000, 10000, 0.0079365632), (10.5, 8, 0.1001060931), (0, 5, 1), (5, 0, 0)],
)
def test_erlang_b_where_other_tools_fail(trunks, erlangs, lost):
    assert tt.erlang_b(trunks, erlangs) == pytest.approx(lost, abs=1e-10)


@given(st.floats(0.01, 3000), st.floats(0.5, 100), st.booleans())
def test_erlang_b_against_mpmath(trunks, overload, whole):
    trunks = np.ceil(trunks) if whole else trunks
    exact = float(exact_b(trunks, trunks * overload))
    assert tt.erlang_b(trunks, trunks * overload) == pytest.approx(exact, rel=1e-12, abs=1e-300)


def test_erlang_b_broadcasts_and_checks():
    assert tt.erlang_b([[1], [2]], [1, 2]) == pytest.approx(np.array([[1 / 2, 2 / 3], [1 / 5, 2 / 5]]))
    with pytest.raises(tt.InputError, match="erlangs: must be finite and 0 or more"):
        tt.erlang_b(1, -1)


def test_sizing():
    assert list(fewest_trunks(np.array([150, 0]), 0.01)) == [170, 1]
    assert [fewest_trunks(np.array([55]), percent / 100)[0] for percent in (2, 3, 4, 5)] == [66, 64, 62, 61]


@kernel
def sender_queue(servers, rate, holding, timeout):
    return timed_out_bids(servers, rate, holding, timeout)


@kernel
def marker_queue(sources, servers, intensity):
    return finite_source_wait(sources, servers, intensity)


def test_the_machine_queues_at_their_check_values():
    timed_out, wait = sender_queue(10, 3.0, 4.0, 5.0)
    assert (1 - timed_out, wait) == pytest.approx((0.8269705239, 3.6026207651), abs=1e-10)
    assert 0.6 * marker_queue(30, 4, 0.2 * 0.6) == pytest.approx(0.2120311466, abs=1e-10)


@pytest.mark.parametrize("rate", [0.3, 2.4999, 2.5, 2.5 + 1e-9, 2.6, 500])
def test_the_time_out_queue_against_its_virtual_wait(rate):
    """The virtual wait has density e^(λ min(t, T) - nμt), and an atom at 0 for a free sender."""
    atom = 1 / exact_b(9, rate * 4)
    density = lambda t: rate * mpmath.exp(rate * min(t, 5) - 2.5 * t)  # noqa: E731
    edges = [0, 4, 4.9, 4.99, 5]
    late = density(5) / 2.5
    total = atom + mpmath.quad(density, edges) + late
    wait = (mpmath.quad(lambda t: t * density(t), edges) + 5 * late) / total
    assert sender_queue(10, float(rate), 4.0, 5.0) == pytest.approx((float(late / total), float(wait)), rel=1e-9)
