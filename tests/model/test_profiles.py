"""Load that varies, and arrivals under it."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import teletraffic as tt
from reference.building import network, queue, quietly
from teletraffic.compiled import kernel
from teletraffic.model.formula import Formula
from teletraffic.model.profiles import Profile
from teletraffic.simulation.inversion import clock_time, loads_of
from tests.helpers import assert_meets

SHAPES = {
    "steps": (
        {"points": [[1, 0], [2, 3], [4, 0.5]]},
        lambda t: [1, 0, 3, 3, 0.5][min(int(t), 4)],
    ),
    "linear": (
        {"points": [[0, 0], [2, 4], [3, 0]], "period": 4},
        lambda t: np.interp(t % 4, [0, 2, 3], [0, 4, 0]),
    ),
    "rectangular": (
        {"start": 1, "stop": 2, "peak": 5, "base": 0, "period": 3},
        lambda t: 5 * (1 <= t % 3 < 2),
    ),
    "triangular": (
        {"start": 1, "stop": 5, "peak": 3},
        lambda t: np.interp(t, [1, 3, 5], [1, 3, 1]),
    ),
    "formula": (
        {"formula": "max(0, 4 * sin(pi * t))"},
        lambda t: max(0, 4 * math.sin(math.pi * t)),
    ),
}


def area(shape, start, end, weight=lambda t: 1):
    return integrate.quad(
        lambda t: SHAPES[shape][1](t) * weight(t),
        start,
        end,
        points=range(12),
        limit=200,
    )[0]


@kernel
def inverse(loads, load_time):
    return clock_time(loads, 0, load_time)


@pytest.mark.parametrize("shape", SHAPES)
@given(st.floats(0.001, 0.999))
def test_the_integrated_rate_is_inverted(shape, share):
    curve = Profile.checked({"shape": shape, **SHAPES[shape][0]}).curve(10)
    wanted = share * area(shape, 0, 10)
    time = inverse(loads_of([curve], False), wanted)
    assert area(shape, 0, time) == pytest.approx(wanted, abs=1e-8)


@pytest.mark.parametrize("kind", ["network", "queue"])
@pytest.mark.parametrize("shape", SHAPES)
def test_ample_servers_follow_the_load(shape, kind):
    """M(t)/M/∞ holds the past arrivals, each discounted by its age."""
    profile, times = {"shape": shape, **SHAPES[shape][0]}, [0.5, 1.7, 3, 4.4, 9]
    if kind == "network":
        model, name = network({"AB": 150}, {"AB": 10}, profile=profile), "in_progress"
    else:
        model, name = (
            queue(10, {"service": 1, "servers": 150}, profile=profile),
            "in_system",
        )
    exact = [
        10 * area(shape, 0, time, lambda t, time=time: math.exp(t - time))
        for time in times
    ]
    result = tt.transient(model, times, replications=2000, part_tests=40, seed=1)
    assert result.analytic[name] == pytest.approx(exact, abs=1e-7)
    assert_meets(result.simulated, name, exact)


def arrivals(model, start, end):
    with pytest.warns(tt.ResultWarning, match="varies with time"):
        return (
            tt.simulate(
                model, warmup=start, duration=end - start, replications=200, seed=1
            ).network["attempts"]
            / 200
        )


@pytest.mark.parametrize("kind", ["network", "queue"])
def test_hourly_rates_of_0_600_0(kind):
    profile = {"shape": "steps", "points": [[0, 0], ["1 h", 600], ["2 h", 0]]}
    as_network = network({"AB": 5}, {"AB": {"calls_per_hour": 1}}, profile=profile)
    model = as_network if kind == "network" else queue(1 / 3600, 1, profile=profile)
    assert arrivals(model, 0, 3600) == arrivals(model, 7200, 10800) == 0
    assert arrivals(model, 0, 10800) == pytest.approx(600, abs=4 * math.sqrt(600 / 200))


def test_a_rate_that_starts_from_zero():
    model = queue(100, 0.001, profile={"shape": "formula", "formula": "sin(t)^2"})
    assert arrivals(model, 0, math.pi) == pytest.approx(
        157.08, abs=4 * math.sqrt(157 / 200)
    )


def test_a_profile_stretches_evenly_spaced_arrivals():
    even = {"interval": {"law": "constant", "mean": 1}}
    assert (
        arrivals(
            queue(
                even, 0.01, profile={"shape": "linear", "points": [[0, 0], [10, 4.1]]}
            ),
            0,
            10,
        )
        == 20
    )


@pytest.mark.parametrize(
    "text",
    [
        "3 + t^2 / 9",
        "sin(2 * t + 1)^2",
        "(1 + cos(t / hour))^2",
        "exp(-t) + exp(-(t - 2)^2)",
    ],
)
def test_sympy_integrates_the_common_formulas(text):
    formula = Formula(text)
    exact = integrate.quad(lambda t: formula(np.array(t)), 0, 5)[0]
    assert np.diff(formula.integral(np.array([0.0, 5.0]))) == pytest.approx(exact)


def test_a_spike_between_the_samples_is_not_missed():
    curve = Profile.checked(
        {"shape": "formula", "formula": "1 + 500 * exp(-((t - 1234) / 0.05)^2)"}
    ).curve(7200)
    assert curve.pieces["before"][-1] == pytest.approx(7200 + 25 * math.sqrt(math.pi))


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').mkdir('ran')",
        "t.real",
        "[t][0]",
        "(lambda: 1)()",
        "open('ran', 'w')",
        "2t",
    ],
)
def test_a_formula_is_never_run(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(tt.InputError, match=r"profile\.formula: "):
        queue(1, 0.5, profile={"shape": "formula", "formula": text})
    assert not list(tmp_path.iterdir())


@given(
    st.lists(
        st.sampled_from(
            [*"t2+-*/^(),", "9^9^9", "sin(", "exp(", "log(", "max(", "0", "1e400"]
        ),
        max_size=9,
    )
)
def test_any_formula_gives_a_curve_or_a_clear_error(words):
    try:
        curve = Profile.checked({"shape": "formula", "formula": "".join(words)}).curve(
            3
        )
    except tt.InputError as error:
        assert error.place == ("formula",)
    else:
        assert np.isfinite(curve.pieces["before"]).all()


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        (
            {"shape": "steps", "points": [[5, 1], [2, 1]]},
            "profile.points entry 2: is earlier",
        ),
        ({"shape": "steps", "points": [[0, -1]]}, "0 or more"),
        (
            {"shape": "linear", "points": [[0, 1], [9, 1]], "period": 5},
            "profile.period: must be at least 9 s",
        ),
        (
            {"shape": "triangular", "start": 2, "stop": 1, "peak": 2},
            "profile.stop: must be later",
        ),
        ({"shape": "rectangular", "start": 0, "stop": 1}, "profile.peak: is missing"),
        (
            {"shape": "formula", "formula": "1 - t"},
            r"profile.formula: is -[\d.e-]+ at t = 1",
        ),
    ],
)
def test_bad_profiles(profile, message):
    with pytest.raises(tt.InputError, match=message):
        tt.transient(queue(1, 0.5, profile=profile), 10)


def test_steady_answers_say_what_they_leave_out():
    with pytest.warns(tt.ResultWarning, match="leave out its profiles"):
        assert (
            tt.solve(tt.read("toll6-surge")).network
            == tt.solve(tt.read("toll6")).network
        )
    ours, plain = (
        quietly(tt.compare, tt.read(name), seed=1, duration=600)
        for name in ("toll6-surge", "toll6")
    )
    assert ours.simulated.network == plain.simulated.network
