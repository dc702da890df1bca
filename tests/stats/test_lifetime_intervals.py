"""The interval of a regime's mean lifetime."""

import math

import numpy as np
import pytest
from scipy import stats

from teletraffic.stats.lifetimes import lifetime


def test_lifetime_intervals_cover():
    exits = np.random.default_rng(1).poisson(4, 2000)
    found = [lifetime(400, count) for count in exits]
    covers = [each["lifetime_low"] <= 100 <= each["lifetime_high"] for each in found]
    assert np.mean(covers) > 0.95 - 3 * math.sqrt(0.05 * 0.95 / 2000)


def test_with_no_exit_the_lower_bound_is_one_sided():
    expected_exits = 400 / lifetime(400, 0)["lifetime_low"]
    assert stats.poisson.pmf(0, expected_exits) == pytest.approx(0.05)
