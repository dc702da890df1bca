import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import teletraffic as tt
from reference.precise import exact_b
from tests.formulas.chains import birth_death_law


def test_the_machine_queues_at_their_check_values():
    senders = tt.timeout_queue(10, 3.0 * 4, 4, 5)
    assert 1 - senders.timed_out == approx(0.8269705239, abs=1e-10)
    assert senders.wait == approx(3.6026207651, abs=1e-10)
    markers = tt.finite_source_queue(4, 30, 0.2 * 0.6, "600 ms")
    assert markers.wait == approx(0.2120311466, abs=1e-10)


@pytest.mark.parametrize("rate", [0.3, 2.4999, 2.5, 2.5 + 1e-9, 2.6, 500])
def test_the_time_out_queue_against_its_virtual_wait(rate):
    """That wait has density λ e^(λ min(t, T) - nμt), and an atom at 0."""
    senders = 10
    holding = 4
    timeout = 5
    capacity = senders / holding

    def density(t):
        return rate * mpmath.exp(rate * min(t, timeout) - capacity * t)

    edges = [0, 4, 4.9, 4.99, timeout]  # in overload the density is steep at the end
    atom = 1 / exact_b(senders - 1, rate * holding)
    late = density(timeout) / capacity
    total = atom + mpmath.quad(density, edges) + late
    wait = (mpmath.quad(lambda t: t * density(t), edges) + timeout * late) / total

    found = tt.timeout_queue(senders, rate * holding, holding, timeout)
    assert found[:2] == approx((float(late / total), float(wait)), rel=1e-9)


def test_the_time_out_queue_lies_between_loss_and_delay():
    at_once = tt.timeout_queue(10, 8, 3, timeout=0)
    assert at_once == approx((tt.erlang_b(10, 8), 0, 0, 7.0267), abs=5e-5)
    never = tt.timeout_queue(10, 8, 3, timeout=1e6)
    assert never == approx((0, tt.erlang_c_wait(10, 8, 3), 4 * tt.erlang_c(10, 8), 8))


@given(st.integers(1, 10), st.integers(1, 300), st.floats(0.001, 50))
def test_the_finite_source_queue_against_its_chain(servers, sources, per_idle_source):
    present = np.arange(sources + 1)
    serving = np.minimum(present, servers)
    p = birth_death_law((sources - present[:-1]) * per_idle_source, serving[1:])
    busy = p @ serving
    queue = p @ (present - serving)
    found = tt.finite_source_queue(servers, sources, per_idle_source, holding=2)
    assert found == approx((2 * queue / busy, queue, busy))
