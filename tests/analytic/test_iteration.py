"""Which solution the accelerated iteration reaches."""

import numpy as np
import pytest

from teletraffic.analytic.iteration import fixed_point


@pytest.mark.parametrize("start", [0, 0.3, 0.45, 0.499, 0.501, 0.55, 0.7, 1])
def test_it_reaches_the_stable_solution_on_its_own_side(start):
    """The solutions are 0.2 and 0.8, with an unstable one at 0.5."""

    def bistable(y):
        return y - 2 * (y - 0.2) * (y - 0.5) * (y - 0.8)

    found = fixed_point(bistable, np.array([float(start)]), "accelerated", 1e-12, 100)
    assert found.point == pytest.approx([0.2 if start < 0.5 else 0.8])
    assert not found.circled
