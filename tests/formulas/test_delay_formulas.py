import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, special, stats

import teletraffic as tt


def birth_death_law(births, deaths):
    return special.softmax(np.r_[0, np.cumsum(np.log(births) - np.log(deaths))])


def test_erlang_c_where_other_tools_fail():
    assert tt.erlang_c(144, 143) == pytest.approx(0.9012833014, abs=1e-10)
    erlangs = 100 * 180 / 1800
    assert tt.erlang_c(14, erlangs) == pytest.approx(0.174132, abs=5e-7)
    for holding, within in (
        (180, 20),
        ("3 min", "20 s"),
        ("0.05 h", "20000 ms"),
        (3, 1 / 3),
        (np.timedelta64(180 * 10**9, "ns"), 20),
    ):
        assert tt.erlang_c_service_level(14, erlangs, holding, within) == pytest.approx(
            0.88835, abs=5e-6
        )


@pytest.mark.parametrize("erlangs", [10, 12])
def test_an_unstable_queue_is_said_to_be_so(erlangs):
    with pytest.warns(
        tt.ResultWarning, match=f"unstable: with {erlangs} erlangs on 10 servers"
    ) as caught:
        found = [
            tt.erlang_c(10, erlangs),
            tt.erlang_c_wait(10, erlangs, 180),
            tt.erlang_c_wait(10, erlangs, 180, quantile=0.5),
            tt.erlang_c_service_level(10, erlangs, 180, 20),
        ]
    assert found == [1, math.inf, math.inf, 0]
    assert [warning.filename for warning in caught] == [__file__] * 4


@given(st.integers(1, 60), st.floats(0.05, 0.95))
def test_erlang_c_against_its_chain(servers, load):
    erlangs, present = servers * load, np.arange(1000)
    p = birth_death_law(np.full(999, erlangs), np.minimum(present[1:], servers))
    assert tt.erlang_c(servers, erlangs) == pytest.approx(p[servers:].sum(), rel=1e-9)
    assert tt.erlang_c_wait(servers, erlangs, 3) == pytest.approx(
        3 * p[servers:] @ present[:-servers] / erlangs
    )
    in_time = p[:servers].sum() + p[servers:] @ stats.gamma.cdf(
        0.4, present[:-servers] + 1, scale=3 / servers
    )
    assert tt.erlang_c_service_level(servers, erlangs, 3, 0.4) == pytest.approx(in_time)


def test_a_quantile_of_the_wait():
    half, most = tt.erlang_c_wait(14, 10, 180, quantile=[0.5, 0.95])
    assert half == 0 and tt.erlang_c_service_level(14, 10, 180, most) == pytest.approx(
        0.95
    )


@given(
    st.floats(0.01, 300),
    st.floats(0.1, 0.99),
    st.floats(1, 100),
    st.floats(0.01, 0.9),
    st.floats(0.5, 0.99),
)
def test_staffing_against_counting_up(erlangs, level, wait, delayed, occupancy):
    n = np.arange(int(erlangs) + 1, 700)
    targets = [
        (
            {"service_level": level, "within": 20},
            tt.erlang_c_service_level(n, erlangs, 180, 20) >= level,
        ),
        ({"wait": wait}, tt.erlang_c_wait(n, erlangs, 180) <= wait),
        ({"delayed": delayed}, tt.erlang_c(n, erlangs) <= delayed),
        ({"occupancy": occupancy}, erlangs / n <= occupancy),
    ]
    each = [tt.erlang_c_servers(erlangs, 180, **target) for target, _ in targets]
    assert each == [n[meets][0] for _, meets in targets]
    every = {name: value for target, _ in targets for name, value in target.items()}
    assert tt.erlang_c_servers(erlangs, 180, **every) == max(each)


@given(st.integers(1, 20), st.floats(0.2, 2), st.floats(0.05, 2.5), st.floats(0, 1))
def test_erlang_a_against_its_chain(servers, load, patience, within):
    erlangs, ahead = servers * load, np.arange(140)
    deaths = np.r_[1 : servers + 1, servers + ahead[1:] / patience]
    p = birth_death_law(np.full(len(deaths), erlangs), deaths)[servers:]
    # One caller moves up the queue until served, or gives up. The last state is service.
    advance = servers + ahead / patience
    fate = np.diag(np.r_[-advance - 1 / patience, 0]) + np.diag(
        np.r_[advance[1:], 0], -1
    )
    fate[0, -1] = servers
    served, queue = 1 - p.sum() + p @ linalg.expm(fate * within)[:-1, -1], p @ ahead
    expected = (p.sum(), queue / patience / erlangs, 3 * queue / erlangs, queue, served)
    assert tt.erlang_a(servers, erlangs, 3, 3 * patience, 3 * within) == pytest.approx(
        expected, rel=1e-8, abs=1e-12
    )


def test_erlang_a_at_its_limits():
    assert tt.erlang_a(10, 8, 1, 1e-10).abandoned == pytest.approx(tt.erlang_b(10, 8))
    patient = tt.erlang_a(10, 8, 1, 1e9, 0.2)
    assert patient.wait == pytest.approx(tt.erlang_c_wait(10, 8, 1))
    assert patient.service_level == pytest.approx(
        tt.erlang_c_service_level(10, 8, 1, 0.2)
    )
    # With patience equal to the holding time, the number present is Poisson.
    assert tt.erlang_a(10**5, 10**5, 1, 1).delayed == pytest.approx(
        stats.poisson.sf(10**5 - 1, 10**5)
    )
    assert tt.erlang_a([0, 10], 1e6, 1, 1).abandoned == pytest.approx(
        [1, 1 - 1e-5], rel=1e-12
    )


@given(st.integers(1, 10), st.integers(1, 300), st.floats(0.001, 50))
def test_the_finite_source_queue_against_its_chain(servers, sources, each):
    present = np.arange(sources + 1)
    p = birth_death_law(
        (sources - present[:-1]) * each, np.minimum(present[1:], servers)
    )
    busy, queue = p @ np.minimum(present, servers), p @ np.maximum(present - servers, 0)
    assert tt.finite_source_queue(servers, sources, each, 2) == pytest.approx(
        (2 * queue / busy, queue, busy)
    )
