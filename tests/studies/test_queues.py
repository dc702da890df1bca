"""Queues in the long run: the solver against theory, and the simulator against both."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize

import teletraffic as tt
from reference.building import queue, quietly
from reference.small_networks import LAWS, SURVIVAL
from tests.helpers import assert_meets

RUN = {"duration": 50_000, "seed": 1}
EVEN = {"law": "constant", "mean": 1.25}


def assert_simulation_meets(model, solved):
    simulated = tt.simulate(model, **RUN)
    for name in ("in_system", "wait", "flow_time", "blocking", "busy", "throughput"):
        assert_meets(simulated.stations, name, solved.stations[name].to_numpy())
    for name in solved.network.keys() - {"arrival_rate"}:
        assert_meets(simulated.network, name, solved.network[name])


@given(
    st.integers(1, 30),
    st.integers(0, 200),
    st.floats(0.05, 3) | st.sampled_from([1, 1 + 1e-9, 1 - 1e-5]),
)
def test_birth_death_against_its_weights(servers, places, load):
    present = np.arange(servers + places + 1)
    weights = np.cumprod(np.r_[1, load * servers / np.minimum(present[1:], servers)])
    found = tt.solve(
        queue(
            load * servers,
            {"service": 1, "servers": servers, "capacity": servers + places},
        )
    ).network
    assert (found["in_system"], found["blocking"]) == pytest.approx(
        np.array([weights @ present, weights[-1]]) / weights.sum(), rel=1e-9
    )


@pytest.mark.parametrize(
    ("servers", "erlangs", "delayed"),
    [(144, 143, 0.9012833014), (14, 10, 0.1741319336)],
)
def test_erlang_c(servers, erlangs, delayed):
    wait = tt.solve(queue(erlangs, {"service": 1, "servers": servers})).stations[
        "wait"
    ][0]
    assert wait * (servers - erlangs) == pytest.approx(delayed)


@pytest.mark.parametrize("law", LAWS)
def test_pollaczek_khinchine(law):
    second_moment = {
        "exponential": 8,
        "constant": 4,
        "erlang": 16 / 3,
        "hyperexponential": 26,
        "lognormal": 13,
        "empirical": 9,
    }
    model = queue(0.3, {"service": LAWS[law]})
    solved = tt.solve(model, "exact")
    load = 0.3 * (8.6 / 4.2 if law == "empirical" else 2)
    assert solved.stations["wait"][0] == pytest.approx(
        0.3 * second_moment[law] / (2 * (1 - load))
    )
    assert_simulation_meets(model, solved)


@pytest.mark.parametrize("law", LAWS)
def test_g_m_1(law):
    model = queue({"interval": LAWS[law]}, 1.1)
    assert_simulation_meets(model, tt.solve(model, "exact"))


def test_d_m_1_against_its_root():
    root = optimize.brentq(lambda s: math.exp(-1.25 * (1 - s)) - s, 0, 0.99)
    assert tt.solve(queue({"interval": EVEN}, 1)).stations["wait"][0] == pytest.approx(
        root / (1 - root)
    )


def test_jackson_with_feedback():
    model = queue(
        1,
        {"name": "a", "service": 0.3, "next": {"a": 0.2, "b": 0.6}},
        {"name": "b", "service": 0.5, "next": {"a": 0.5}},
    )
    solved = tt.solve(model)
    assert (solved.run["method"], list(solved.stations["in_system"])) == (
        "jackson",
        pytest.approx([1.5, 1.5]),
    )
    assert_simulation_meets(model, solved)


def test_batches_against_the_formula_for_mx_m_1():
    solved = tt.solve(queue({"rate": 0.2, "batches": [{"sizes": [1, 5]}]}, 1))
    assert solved.network["in_system"] == pytest.approx(0.6 / 0.4 * (13 + 3) / (2 * 3))
    assert solved.run["lost_mass"] < 1e-10


@pytest.mark.parametrize("law", LAWS)
def test_completion_before_a_deadline(law):
    """In M/M/1 a wait outlasts x with probability ρ exp(-(1 - ρ) x)."""
    made_it = integrate.quad(
        lambda x: 0.6 * 0.4 * math.exp(-0.4 * x) * SURVIVAL[law](x),
        0,
        80,
        points=[0.5, 1, 2, 5.5],
    )[0]
    model = queue({"rate": 0.6, "deadline": LAWS[law]}, 1)
    assert tt.solve(model).network["completion"] == pytest.approx(0.4 + made_it)
    assert_meets(tt.simulate(model, **RUN).network, "completion", 0.4 + made_it)


CHAINS = {
    "processor": tt.read("processor").replace(profile=None).scaled(2),
    "phases": queue(
        {"interval": LAWS["erlang"]},
        {"service": LAWS["hyperexponential"], "servers": 2, "capacity": 6},
    ),
    "losses between stations": queue(
        {"rate": 0.5, "batches": [{"sizes": [1, 3]}]},
        {"service": LAWS["erlang"], "servers": 3, "capacity": 5},
        {"service": 0.8, "capacity": 2, "next": {"1": 0.3, "2": 0.1}},
    ),
}


@pytest.mark.parametrize("name", CHAINS)
def test_markov_chains_against_the_simulator(name):
    solved = tt.solve(CHAINS[name])
    assert solved.run["method"] == "markov-chain" and solved.run["exact"]
    assert_simulation_meets(CHAINS[name], solved)


def test_a_large_chain_is_solved_iteratively():
    """Its waiting rooms are so large that it is Jackson's network."""
    solved = tt.solve(
        queue(1, *({"service": mean, "capacity": 39} for mean in (0.5, 0.4, 0.45)))
    )
    assert solved.run["states"] == 64_000
    assert list(solved.stations["in_system"]) == pytest.approx([1, 2 / 3, 0.45 / 0.55])


@pytest.mark.parametrize(
    "model",
    [
        queue(4, {"service": {"law": "constant", "mean": 1}, "servers": 5}),
        queue(0.95, {"service": {"law": "constant", "mean": 1}, "capacity": 10}),
        queue({"interval": EVEN}, 1, 1, 1),
        tt.read("processor").replace(
            profile=None, stations=[{"service": {"law": "constant", "mean": 1}}]
        ),
    ],
)
def test_an_approximation_is_named_and_near(model):
    with pytest.warns(
        tt.ResultWarning, match=r"approximate \((two-moment|phase-type-fit)\)"
    ):
        solved = tt.solve(model)
    assert solved.network["in_system"] == pytest.approx(
        tt.simulate(model, **RUN).network["in_system"], rel=0.2
    )
    with pytest.raises(tt.InputError, match="no exact answer"):
        tt.solve(model, "exact")


@pytest.mark.parametrize("answer", [tt.solve, tt.simulate])
@pytest.mark.parametrize("erlangs", [10, 12])
def test_an_unstable_queue_is_called_so(answer, erlangs):
    with pytest.raises(tt.ComputationError, match="unstable"):
        answer(queue(erlangs, {"service": 1, "servers": 10}))


def test_a_departure_makes_room_for_an_arrival_at_the_same_moment():
    model = queue({"interval": EVEN}, {"service": EVEN, "capacity": 1})
    assert tt.simulate(model, duration=1000, seed=1).network["blocking"] == 0


def test_no_traffic():
    result = tt.compare(queue(0, 1), seed=1).to_dict()
    assert result["simulated"]["network"]["attempts"] == 0
    assert (
        result["analytic"]["stations"][0]["wait"]
        is result["simulated"]["stations"][0]["wait"]
        is None
    )


def test_compare_and_workers():
    model = tt.read("mm1-21")
    result = tt.compare(model, seed=1, workers=1)
    assert result.verdict == "agrees" and result.simulated == tt.simulate(
        model, seed=1, workers=3
    )
    result.plot().figure.canvas.draw()
    assert (
        quietly(tt.compare, queue({"interval": EVEN}, 1, 1, 1), **RUN).verdict
        == "differs"
    )


def test_scaling_keeps_the_shape_of_the_arrivals():
    assert queue({"interval": EVEN}, 1).scaled(0.5) == queue(
        {"interval": {**EVEN, "mean": 2.5}}, 1
    )


@pytest.mark.parametrize(
    ("arrivals", "stations", "message"),
    [
        ({"rate": 1, "interval": 1}, [1], "arrivals: give exactly one"),
        (
            1,
            [{"service": 1, "servers": 3, "capacity": 2}],
            "stations entry 1, capacity: counts the servers",
        ),
        (
            1,
            [{"service": 1, "capacity": 2, "initial": 3}],
            "initial: must be no more than 2",
        ),
        (
            1,
            [{"service": 1, "name": "desk", "next": {"dsek": 0.5}}],
            "next: unknown station 'dsek'; did you mean 'desk'",
        ),
        (1, [1, {"service": 1, "next": {"1": 1}}], "can never leave"),
        (1, [{"service": 1, "next": {"1": 0.6, "2": 0.6}}, 1], "add up to 1.2"),
        (
            {"rate": 1, "batches": [{"found": 3, "sizes": [2]}]},
            [1],
            "must start with found = 0",
        ),
    ],
)
def test_bad_input(arrivals, stations, message):
    with pytest.raises(tt.InputError, match=message):
        queue(arrivals, *stations)


def test_rounding_does_not_decide_a_tie():
    model = queue(
        {"interval": {"law": "constant", "mean": 0.2}},
        {"service": {"law": "constant", "mean": 0.6}, "servers": 3, "capacity": 3},
    )
    assert tt.simulate(model, duration=1000, seed=1).network["blocking"] == 0


@pytest.mark.parametrize(
    "model",
    [
        queue(
            {"interval": {"law": "constant", "mean": 0.125}},
            {"service": 1, "servers": 10, "capacity": 10},
        ),
        queue(
            {"rate": 0.1, "batches": [{"sizes": [10]}]},
            {"service": EVEN, "servers": 3, "capacity": 3},
        ),
    ],
)
def test_an_approximate_loss_heeds_smooth_and_bursty_arrivals(model):
    assert quietly(tt.solve, model).network["blocking"] == pytest.approx(
        tt.simulate(model, **RUN).network["blocking"], rel=0.1
    )


def test_a_periodic_load_that_is_too_much_on_average():
    with pytest.raises(tt.ComputationError, match="unstable"):
        tt.simulate(
            queue(
                0.8,
                1,
                profile={"shape": "steps", "points": [[0, 1], [5, 2]], "period": 10},
            )
        )
