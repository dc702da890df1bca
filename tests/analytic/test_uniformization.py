"""Uniformization against the dense matrix exponential."""

import numpy as np
import pytest
from scipy import linalg

from reference.building import birth_death
from teletraffic.analytic.markov import uniformization
from teletraffic.analytic.markov.uniformization import Uniformized

GENERATOR = birth_death([8] * 10, range(1, 11)).tocsr()
EMPTY = np.eye(11)[0]


def exact(time):
    return EMPTY @ linalg.expm(GENERATOR.toarray() * time)


@pytest.mark.parametrize("time", [0, 0.01, 1, 30])
@pytest.mark.parametrize("method", [Uniformized.after, Uniformized.after_by_squaring])
def test_both_ways_give_the_matrix_exponential(method, time):
    chain = Uniformized(GENERATOR)
    assert method(chain, EMPTY, time) == pytest.approx(exact(time), abs=1e-13)
    assert chain.error_bound < 1e-15


def test_the_kernel_takes_up_where_it_left_off(monkeypatch):
    monkeypatch.setattr(uniformization, "_WORK_PER_CALL", 3 * GENERATOR.nnz)
    assert Uniformized(GENERATOR).after(EMPTY, 1) == pytest.approx(exact(1), abs=1e-13)


def test_the_kernel_runs_as_plain_python(monkeypatch):
    kernel = uniformization._add_ticks
    monkeypatch.setattr(
        uniformization, "_add_ticks", getattr(kernel, "py_func", kernel)
    )
    assert Uniformized(GENERATOR).after(EMPTY, 1) == pytest.approx(exact(1), abs=1e-13)
