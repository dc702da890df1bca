import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import teletraffic as tt
from tests.formulas.chains import birth_death_law


def test_erlang_c_where_other_tools_fail():
    assert tt.erlang_c(144, 143) == approx(0.9012833014, abs=1e-10)
    assert tt.erlang_c(14, 10) == approx(0.174132, abs=5e-7)


@pytest.mark.parametrize(
    ("holding", "within"),
    [
        (180, 20),
        ("3 min", "20 s"),
        ("0.05 h", "20000 ms"),
        (3, 1 / 3),
        (np.timedelta64(180 * 10**9, "ns"), 20),
    ],
)
def test_the_service_level_in_any_units(holding, within):
    found = tt.erlang_c_service_level(14, 10, holding, within)
    assert found == approx(0.88835, abs=5e-6)


@pytest.mark.parametrize("erlangs", [10, 12])
def test_an_unstable_queue_is_said_to_be_so(erlangs):
    caveat = f"unstable: with {erlangs} erlangs on 10 servers"
    with pytest.warns(tt.ResultWarning, match=caveat) as caught:
        found = [
            tt.erlang_c(10, erlangs),
            tt.erlang_c(10, Fraction(erlangs)),
            tt.erlang_c_wait(10, erlangs, 180),
            tt.erlang_c_wait(10, erlangs, 180, quantile=0.5),
            tt.erlang_c_service_level(10, erlangs, 180, 20),
        ]
    assert found == [1, 1, math.inf, math.inf, 0]
    assert [warning.filename for warning in caught] == [__file__] * 5


@given(st.integers(1, 60), st.floats(0.05, 0.95))
def test_erlang_c_against_its_chain(servers, load):
    erlangs = servers * load
    holding = 3
    present = np.arange(1000)
    p = birth_death_law(np.full(999, erlangs), np.minimum(present[1:], servers))
    all_busy = p[servers:]
    waiting = np.arange(len(all_busy))
    assert tt.erlang_c(servers, erlangs) == approx(all_busy.sum(), rel=1e-9)

    wait = holding * (all_busy @ waiting) / erlangs
    assert tt.erlang_c_wait(servers, erlangs, holding) == approx(wait)

    # A caller waits for one more departure than there are callers ahead.
    soon = stats.gamma.cdf(0.4, waiting + 1, scale=holding / servers)
    in_time = p[:servers].sum() + all_busy @ soon
    assert tt.erlang_c_service_level(servers, erlangs, holding, 0.4) == approx(in_time)


def test_a_quantile_of_the_wait():
    half, most = tt.erlang_c_wait(14, 10, 180, quantile=[0.5, 0.95])
    assert half == 0
    assert tt.erlang_c_service_level(14, 10, 180, most) == approx(0.95)


@given(
    erlangs=st.floats(0.01, 300),
    level=st.floats(0.1, 0.99),
    wait=st.floats(1, 100),
    delayed=st.floats(0.01, 0.9),
    occupancy=st.floats(0.5, 0.99),
)
def test_staffing_against_counting_up(erlangs, level, wait, delayed, occupancy):
    n = np.arange(int(erlangs) + 1, 700)
    levels = tt.erlang_c_service_level(n, erlangs, 180, 20)
    targets = [
        ({"service_level": level, "within": 20}, levels >= level),
        ({"wait": wait}, tt.erlang_c_wait(n, erlangs, 180) <= wait),
        ({"delayed": delayed}, tt.erlang_c(n, erlangs) <= delayed),
        ({"occupancy": occupancy}, erlangs / n <= occupancy),
    ]
    every_target = {}
    most = 0
    for target, meets in targets:
        fewest = n[meets][0]
        assert tt.erlang_c_servers(erlangs, 180, **target) == fewest
        every_target |= target
        most = max(most, fewest)
    assert tt.erlang_c_servers(erlangs, 180, **every_target) == most
