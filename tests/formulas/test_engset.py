import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import teletraffic as tt


def test_engset_where_other_tools_fail():
    few = tt.engset(2, 3, per_idle_source=0.5 / 0.7)
    assert few.time_congestion == approx(0.3275109, abs=5e-8)
    assert few.call_congestion == approx(0.173611, abs=5e-7)
    more = tt.engset(5, 10, erlangs=2)
    assert more.call_congestion == approx(0.0163499624, abs=1e-10)


@given(st.integers(0, 30), st.integers(1, 60), st.floats(0.01, 5))
def test_engset_against_the_truncated_binomial_law(trunks, sources, beta):
    busy = np.arange(trunks + 1)
    p = stats.binom.pmf(busy, sources, beta / (1 + beta))
    p /= p.sum()
    attempts = p * (sources - busy) * beta
    erlangs = attempts.sum()
    expected = approx(
        (attempts[-1] / erlangs, p[-1], erlangs, beta, p @ busy), rel=1e-9
    )
    assert tt.engset(trunks, sources, per_idle_source=beta) == expected
    assert tt.engset(trunks, sources, erlangs=erlangs) == expected


@given(
    trunks=st.integers(1, 40),
    more_sources=st.integers(2, 500),
    share=st.floats(1e-6, 0.2),
    congestion=st.sampled_from(["call_congestion", "time_congestion"]),
)
def test_engsets_inverses(trunks, more_sources, share, congestion):
    sources = trunks + more_sources
    target = {congestion: share}
    found = tt.engset(trunks, sources, tt.engset_erlangs(trunks, sources, **target))
    assert getattr(found, congestion) == approx(share)

    units = ["per_idle_source"]
    if found.erlangs < sources:
        units.append("erlangs")
    for unit in units:
        either_side = getattr(found, unit) * np.array([1 - 1e-7, 1 + 1e-7])
        needed = tt.engset_trunks(sources, **{unit: either_side}, **target)
        assert needed.tolist() == [trunks, trunks + 1]


def test_engset_at_its_limits():
    assert tt.engset(10, 10**10, 8).call_congestion == approx(tt.erlang_b(10, 8))
    assert tt.engset_erlangs([4, 5], 4, call_congestion=0.01).tolist() == [4, 4]
    assert tt.engset_erlangs([4, 5], 4, time_congestion=1 / 16) == approx([2, 4])
