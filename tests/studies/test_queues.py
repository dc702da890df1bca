"""Queues in the long run: the simulator against theory and against the solver."""

import math

import pytest
from scipy import integrate

import teletraffic as tt
from reference.building import queue, quietly
from reference.small_networks import LAWS, SURVIVAL
from tests.helpers import assert_meets
from tests.marks import slow_except

RUN = {"duration": 50_000, "warmup": 1000, "seed": 1}
EVEN = {"law": "constant", "mean": 1.25}
CONSTANT = {"law": "constant", "mean": 1}


def assert_simulation_meets(model, solved):
    simulated = tt.simulate(model, **RUN)
    for name in ("in_system", "wait", "flow_time", "blocking", "busy", "throughput"):
        assert_meets(simulated.stations, name, solved.stations[name].to_numpy())
    for name in solved.network.keys() - {"arrival_rate"}:
        assert_meets(simulated.network, name, solved.network[name])


@pytest.mark.parametrize("law", slow_except(LAWS, "empirical"))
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


@pytest.mark.parametrize("law", slow_except(LAWS, "lognormal"))
def test_g_m_1(law):
    model = queue({"interval": LAWS[law]}, 1.1)
    assert_simulation_meets(model, tt.solve(model, "exact"))


def test_jackson_with_feedback():
    model = queue(
        1,
        {"name": "a", "service": 0.3, "next": {"a": 0.2, "b": 0.6}},
        {"name": "b", "service": 0.5, "next": {"a": 0.5}},
    )
    solved = tt.solve(model)
    assert solved.run["method"] == "jackson"
    assert list(solved.stations["in_system"]) == pytest.approx([1.5, 1.5])
    assert_simulation_meets(model, solved)


@pytest.mark.parametrize("law", slow_except(LAWS, "hyperexponential"))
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


@pytest.mark.parametrize("name", slow_except(CHAINS, "losses between stations"))
def test_markov_chains_against_the_simulator(name):
    solved = tt.solve(CHAINS[name])
    assert solved.run["method"] == "markov-chain"
    assert solved.run["exact"]
    assert_simulation_meets(CHAINS[name], solved)


# Each has its figure, and a bound on the approximation's own relative error. The bounds
# are those errors in runs three times as long, rounded up.
APPROXIMATED = {
    "M/D/5": (queue(4, {"service": CONSTANT, "servers": 5}), "in_system", 0.015),
    "M/D/1/10": (queue(0.95, {"service": CONSTANT, "capacity": 10}), "in_system", 0.04),
    "even arrivals at three stations": (
        queue({"interval": EVEN}, 1, 1, 1),
        "in_system",
        0.15,
    ),
    "constant processor": (
        tt.read("processor").replace(profile=None, stations=[{"service": CONSTANT}]),
        "in_system",
        0.02,
    ),
    "smooth arrivals": (
        queue(
            {"interval": {"law": "constant", "mean": 0.125}},
            {"service": 1, "servers": 10, "capacity": 10},
        ),
        "blocking",
        0.085,
    ),
    "bursty arrivals": (
        queue(
            {"rate": 0.1, "batches": [{"sizes": [10]}]},
            {"service": EVEN, "servers": 3, "capacity": 3},
        ),
        "blocking",
        0.001,
    ),
}


@pytest.mark.parametrize(
    "name", slow_except(APPROXIMATED, "M/D/1/10", "bursty arrivals")
)
def test_an_approximation_is_named_and_near(name):
    model, figure, error = APPROXIMATED[name]
    named = r"approximate \((two-moment|phase-type-fit)\)"
    with pytest.warns(tt.ResultWarning, match=named):
        solved = tt.solve(model).network[figure]
    simulated = tt.simulate(model, **RUN).network
    allowed = error * simulated[figure] + 2.2 * simulated[f"{figure}_ci"]
    assert abs(solved - simulated[figure]) <= allowed
    with pytest.raises(tt.InputError, match="no exact answer"):
        tt.solve(model, "exact")


@pytest.mark.parametrize("answer", [tt.solve, tt.simulate])
@pytest.mark.parametrize("erlangs", [10, 12])
def test_an_unstable_queue_is_called_so(answer, erlangs):
    with pytest.raises(tt.ComputationError, match="unstable"):
        answer(queue(erlangs, {"service": 1, "servers": 10}))


def test_a_periodic_load_that_is_too_much_on_average():
    profile = {"shape": "steps", "points": [[0, 1], [5, 2]], "period": 10}
    with pytest.raises(tt.ComputationError, match="unstable"):
        tt.simulate(queue(0.8, 1, profile=profile))


def test_a_departure_makes_room_for_an_arrival_at_the_same_moment():
    model = queue({"interval": EVEN}, {"service": EVEN, "capacity": 1})
    assert tt.simulate(model, duration=1000, warmup=10, seed=1).network["blocking"] == 0


def test_rounding_does_not_decide_a_tie():
    model = queue(
        {"interval": {"law": "constant", "mean": 0.2}},
        {"service": {"law": "constant", "mean": 0.6}, "servers": 3, "capacity": 3},
    )
    assert tt.simulate(model, duration=1000, warmup=10, seed=1).network["blocking"] == 0


def test_no_traffic():
    result = tt.compare(queue(0, 1), seed=1).to_dict()
    assert result["simulated"]["network"]["attempts"] == 0
    assert result["analytic"]["stations"][0]["wait"] is None
    assert result["simulated"]["stations"][0]["wait"] is None


@pytest.mark.slow
def test_compare_and_workers():
    model = tt.read("mm1-21")
    result = tt.compare(model, seed=1, workers=1)
    assert result.verdict == "agrees"
    assert result.simulated == tt.simulate(model, seed=1, workers=3)


def test_an_approximation_that_is_far_out_differs():
    result = quietly(
        tt.compare, queue({"interval": EVEN}, 1, 1, 1), **RUN | {"duration": 10_000}
    )
    assert result.verdict == "differs"
    result.plot().figure.canvas.draw()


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
