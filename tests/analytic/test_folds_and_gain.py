"""Following a curve of fixed points round its folds, and judging their stability."""

import math

import numpy as np
import pytest
from scipy import linalg, optimize

from teletraffic.analytic.continuation import Curve
from teletraffic.analytic.linear import loop_gain


def test_the_folds_of_a_cubic():
    def function(y, s):
        return y + (s - 0.5) - 40 * (y - 0.5) * ((y - 0.5) ** 2 - 0.04)

    start = optimize.brentq(lambda y: function(y, 0) - y, 0, 0.3)
    points = list(Curve(function, 1).follow(np.array([start, 0.0]), 1, [0, 0.5, 1]))
    reach = 80 * (0.04 / 3) ** 1.5
    assert [point[1] for point, is_fold in points if is_fold] == pytest.approx(
        [0.5 + reach, 0.5 - reach], abs=1e-6
    )
    assert [point[0] for point, _ in points if point[1] == 0.5] == pytest.approx(
        [0.3, 0.5, 0.7], abs=1e-8
    )


@pytest.mark.parametrize("size", [10, 120])
def test_loop_gain_is_the_rightmost_eigenvalue(size):
    matrix = np.random.default_rng(size).normal(size=(size, size)) / math.sqrt(size)
    assert loop_gain(lambda y: matrix @ y, np.zeros(size)) == pytest.approx(
        linalg.eigvals(matrix).real.max(), abs=0.01
    )
