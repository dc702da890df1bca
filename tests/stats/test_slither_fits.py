"""Curves through slither points, and where they cross the axis."""

import math

import numpy as np
import pytest

from teletraffic.stats.dynamic_function import fit_curve, resting_points
from tests.marks import slow_except

CURVES = {
    "exponential": (lambda x: np.exp(-x / 40) - 0.1, 40 * math.log(10)),
    "rodbard": (lambda x: 1 / (1 + (x / 30) ** 2) - 0.1, 90),
}
CONTENTS = np.linspace(5, 300, 46)
DRAWN_AT = np.linspace(0, 300, 400)


def fitted(kind, rates):
    return fit_curve(kind, CONTENTS, rates, DRAWN_AT)


@pytest.mark.parametrize("kind", CURVES)
def test_a_fit_finds_its_own_curves_root(kind):
    curve, root = CURVES[kind]
    assert fitted(kind, curve(CONTENTS)).intercept == pytest.approx(root, rel=0.01)
    assert math.isnan(fitted(kind, curve(CONTENTS) + 0.2).intercept)


@pytest.mark.parametrize("kind", slow_except(CURVES, "exponential"))
def test_a_fits_interval_covers_the_root(kind):
    curve, root = CURVES[kind]
    errors = np.random.default_rng(1).normal(0, 0.02, (40, len(CONTENTS)))
    fits = [fitted(kind, curve(CONTENTS) + error) for error in errors]
    covered = np.mean([abs(fit.intercept - root) <= fit.ci for fit in fits])
    assert covered >= 0.95 - 3 * math.sqrt(0.05 * 0.95 / 40)


def test_resting_points_need_a_clear_fall():
    rng = np.random.default_rng(1)
    x = rng.random((200, 2))
    (falls, flat), (ci, _) = resting_points(
        x, np.column_stack([0.3 - x[:, 0], 0 * x[:, 1]]) + rng.normal(0, 0.1, (200, 2))
    )
    assert abs(falls - 0.3) < 2.2 * ci < 0.05
    assert math.isnan(flat)
