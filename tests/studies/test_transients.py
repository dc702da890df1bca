"""The Chapman-Kolmogorov equations, the reduced-load equations and simulated ensembles."""

import json
import math

import numpy as np
import pytest
from scipy import integrate, linalg, optimize, stats

import teletraffic as tt
from reference.building import SETTLING, birth_death, document, network, queue, quietly
from reference.chains import CHAINS, by_exponential, scattered
from reference.naive import LossNetwork
from reference.random_networks import random_network
from reference.small_networks import CASES, LAWS, four_nodes
from tests.helpers import assert_meets, run

RUN = {"replications": 2000, "part_tests": 40, "seed": 1}
WAVE = {
    "shape": "triangular",
    "start": 0,
    "stop": 4,
    "peak": 3,
    "base": 0.2,
    "period": 5,
}


def assert_sides_meet(result, *names):
    for name in names:
        assert_meets(result.simulated, name, result.analytic[name])


@pytest.mark.parametrize("name", CHAINS)
def test_against_a_matrix_exponential(name):
    generator, times = CHAINS[name]
    result = tt.transient(tt.MarkovChain(generator), times, detail=True)
    assert abs(result.probabilities - by_exponential(generator, times)).max() < 1e-8


@pytest.mark.parametrize("states", [30, 700])
def test_a_moving_rate_against_an_exponential_of_its_integral(states):
    """Q(t) = f(t) Q commutes with itself. The larger chain has no narrow band."""
    generator = scattered(states, 2, 3)
    chain = tt.MarkovChain(
        0 * generator,
        arrivals=generator,
        profile={"shape": "formula", "formula": "1 + sin(t)"},
    )
    result = tt.transient(chain, [2, 3], detail=True)
    assert (
        abs(
            result.probabilities
            - by_exponential(generator, [t + 1 - math.cos(t) for t in (2, 3)])
        ).max()
        < 1e-8
    )


@pytest.mark.parametrize(
    ("start", "busy"), [("empty", 0.432332), (1, 0.567668), ([0.5, 0.5], 0.5)]
)
def test_one_trunk(start, busy):
    for model, name in (
        (network({"AB": 1}, {"AB": 1}), "in_progress"),
        (queue(1, {"service": 1, "capacity": 1}), "in_system"),
    ):
        result = tt.transient(model, [1], start=start, **RUN)
        assert result.analytic[name] == pytest.approx([busy], abs=1e-6)
        assert_sides_meet(result, name, "blocking")


def test_a_grid_that_starts_late():
    for model in (
        network({"AB": 10}, {"AB": 8}),
        queue(8, {"service": 1, "servers": 10, "capacity": 10}),
    ):
        result = tt.transient(model, "10:11:0.5", "analytic")
        assert result.analytic["blocking"][-1] == pytest.approx(0.1216610286, abs=1e-10)
        assert 0 < result.run["error_bound"] < 1e-13


def test_an_unlimited_queue_is_truncated_and_says_how_much_it_lost():
    result = tt.transient(
        tt.read("mm10-pulse"), [0, 5, 10, 20], start="stationary", **RUN
    )
    assert result.analytic["in_system"] == pytest.approx(
        [5.036105, 32.729824, 57.746324, 14.341603], abs=1e-6
    )
    assert 0 < result.run["lost_mass"] <= 1e-10
    assert_sides_meet(result, "in_system", "wait", "flow_time")


@pytest.mark.parametrize("load", SETTLING)
def test_mckinnon_and_tippers_table(load):
    result = tt.transient(
        queue(load, {"service": 1, "capacity": 21}), [0], "analytic", settle=0.02
    )
    assert math.ceil(result.settling_time) == SETTLING[load]


def test_the_settling_time_is_the_last_crossing_after_a_surge():
    profile = {"shape": "rectangular", "start": 20, "stop": 21, "peak": 3}
    expected = optimize.brentq(
        lambda t: 2 * (1 - math.exp(-1)) * math.exp(21 - t) - 0.001, 21, 40
    )
    assert tt.transient(
        queue(5, {"service": 1, "servers": 99}, profile=profile),
        [0],
        "analytic",
        settle=0.001,
    ).settling_time == pytest.approx(expected)
    large = network({"AB": 99}, {"AB": 5}, profile=profile)
    assert tt.transient(
        large, [0], "analytic", settle=0.02, equations="reduced-load"
    ).settling_time == pytest.approx(expected - math.log(20), abs=0.1)


def test_the_periodic_regime_is_where_many_periods_lead():
    model = queue(1, {"service": 1, "servers": 2}, profile=WAVE)
    times = np.arange(6.0)
    direct = tt.transient(model, times, start="periodic", **RUN)
    assert direct.analytic["in_system"] == pytest.approx(
        tt.transient(model, 500 + times, "analytic").analytic["in_system"], abs=1e-6
    )
    assert_sides_meet(direct, "in_system", "wait")


@pytest.mark.parametrize(
    "start", ["initial", "stationary", {"1": [0.2, 0, 0, 0.3, 0.5], "2": 1}]
)
def test_phases_batches_and_stations_against_the_simulator(start):
    arrivals = {
        "interval": LAWS["erlang"],
        "batches": [{"sizes": [1, 3]}, {"found": 4, "sizes": [1]}],
        "deadline": LAWS["lognormal"],
    }
    first = {
        "service": LAWS["hyperexponential"],
        "servers": 2,
        "capacity": 6,
        "initial": 3,
    }
    second = {"service": LAWS["erlang"], "capacity": 3, "next": {"1": 0.3}}
    result = tt.transient(
        queue(arrivals, first, second, profile=WAVE),
        [0, 1, 3, 8],
        start=start,
        replications=20_000,
        part_tests=40,
        seed=1,
    )
    assert_sides_meet(
        result, "in_system", "blocking", "wait", "flow_time", "completion"
    )
    stations = result.stations
    assert_meets(stations, "simulated_wait", stations["analytic_wait"])


@pytest.mark.parametrize("law", LAWS)
def test_a_given_start_has_residual_times(law):
    """Poisson contents with the right residues are stationary in M/G/∞, so the mean must not move."""
    contents = stats.poisson(20).pmf(np.arange(70))
    as_queue = queue(1, {"service": LAWS[law], "servers": 200})
    mean = 8.6 / 4.2 if law == "empirical" else 2
    for model, name in (
        (as_queue.scaled(20 / mean), "in_system"),
        (network({"AB": 200}, {"AB": 20}, LAWS[law]), "in_progress"),
    ):
        assert_meets(
            tt.transient(
                model, [0, 0.7, 1.5, 4], "simulation", start=contents, **RUN
            ).simulated,
            name,
            20,
        )


@pytest.mark.parametrize(("policy", "control"), CASES)
def test_loss_networks_against_the_naive_chain(policy, control):
    written = four_nodes(policy, control)
    naive = LossNetwork(written)
    states, generator, shares = naive.chain()
    p = np.array([not calls for calls, _ in states], float)
    p = integrate.solve_ivp(
        lambda t, q: q @ generator, (0, 1.5), p / p.sum(), rtol=1e-11, atol=1e-13
    ).y[:, -1]
    result = tt.transient(
        tt.Network.from_dict(written), [1.5], "analytic", equations="exact", detail=True
    )
    assert result.analytic["in_progress"][0] == pytest.approx(
        p @ [len(calls) for calls, _ in states], abs=1e-8
    )
    assert list(result.pairs["analytic_completion"]) == pytest.approx(
        p @ shares["completion"], abs=1e-8
    )


def eventful(size, **calls):
    """A focused overload, timed controls and a failure."""
    model = document(
        {"AB": 2 * size, "AC": 2 * size, "CB": 2 * size},
        {"AB": {"erlangs": 1.2 * size, "profile": WAVE}, "CB": size},
        calls=calls,
    )
    model["nodes"] = {"B": {"access_trunks": 3 * size}}
    model["controls"] = [
        {
            "kind": "code-block",
            "at": "C",
            "destination": "B",
            "fraction": 0.6,
            "start": 2.5,
            "stop": 6,
        },
        {"kind": "cancel-from", "from": "A", "to": "B", "fraction": 1, "stop": 1.5},
    ]
    model["failures"] = [
        {"between": ["A", "B"], "trunks": size, "start": 3.5, "stop": 7.5}
    ]
    return tt.Network.from_dict(model | {"routing": {"policy": "alternate"}})


@pytest.mark.parametrize(
    "start", ["empty", "stationary", {("A", "B"): 2, ("C", "B"): [0.5, 0.5]}]
)
def test_an_eventful_network_exactly_and_by_simulation(start):
    model = eventful(1, answer=0.8, retry=0.3, retry_delay=0.5)
    result = tt.transient(
        model, np.arange(10), start=start, equations="exact", detail=True, **RUN
    )
    assert_sides_meet(result, "in_progress", "retrying", "blocking", "completion")
    assert_meets(
        result.trunk_groups,
        "simulated_carried",
        result.trunk_groups["analytic_carried"],
    )


def test_an_eventful_network_by_reduced_loads():
    result = quietly(
        tt.transient,
        eventful(60, retry=0.5, retry_delay=0.5),
        "0.25:9:0.25",
        start="stationary",
        replications=400,
        seed=1,
    )
    assert result.run["method"] == "reduced-load"
    assert result.analytic["in_progress"] == pytest.approx(
        result.simulated["in_progress"], rel=0.02
    )


def test_a_whole_group_fails_and_is_repaired():
    model = network(
        {"AB": 30},
        {"AB": 5},
        failures=[{"between": ["A", "B"], "start": 10, "stop": 12}],
    )
    for equations in ("exact", "reduced-load"):
        result = tt.transient(model, [10, 11, 12, 13], equations=equations, **RUN)
        assert result.analytic["blocking"] == pytest.approx([1, 1, 0, 0], abs=1e-3)
        assert result.analytic["in_progress"][:3] == pytest.approx(
            5 * np.exp([0, -1, -2]), abs=0.02
        )
    assert list(result.simulated["blocking"]) == [1, 1, 0, 0]


def test_a_timed_call_gap():
    gap = {
        "kind": "call-gap",
        "at": "A",
        "destination": "B",
        "interval": 0.02,
        "start": 1,
        "stop": 2,
    }
    result = tt.transient(
        network({"AB": 200}, {"AB": 50}, controls=[gap]), [0.5, 1.5, 2.5], **RUN
    )
    assert result.analytic["completion"] == pytest.approx([1, 0.5, 1], abs=5e-3)
    assert_meets(result.simulated, "completion", [1, 0.5, 1])


def test_one_group_by_reduced_loads_is_exact_but_for_the_steps():
    model = network({"AB": 400}, {"AB": 300}, profile=WAVE)
    for start in ("empty", "periodic"):
        exact, stepped = (
            tt.transient(model, 10, "analytic", start=start, equations=way).analytic
            for way in ("exact", "reduced-load")
        )
        assert abs(stepped["in_progress"] - exact["in_progress"]).max() < 0.01 * 400


@pytest.mark.parametrize(
    ("equations", "method"),
    [("reduced-load", "auto"), ("franks-rishel", "franks-rishel")],
)
@pytest.mark.parametrize("seed", range(12))
def test_a_transient_settles_to_the_steady_solution(seed, equations, method):
    model = random_network(seed).scaled(1.3)
    end = quietly(
        tt.transient, model, ["24 h"], "analytic", equations=equations
    ).analytic
    solved = quietly(tt.solve, model, method)
    regimes = [
        [each.network["in_progress"], each.network["completion"]]
        for each in (solved, solved.congested)
        if each
    ]
    assert (
        pytest.approx([end["in_progress"][0], end["completion"][0]], rel=1e-3)
        in regimes
    )


def test_a_surge_on_toll6():
    result = tt.transient(
        tt.read("toll6-surge"),
        "0:40 min:20",
        start="stationary",
        replications=400,
        seed=1,
    )
    assert result.analytic["in_progress"] == pytest.approx(
        result.simulated["in_progress"], rel=0.02
    )


def test_a_surge_leaves_two_machines_congested():
    model = tt.read("two-regimes").replace(
        profile={"shape": "rectangular", "start": "1 h", "stop": "70 min", "peak": 2}
    )
    with pytest.warns(
        tt.ResultWarning, match="a machine goes into or out of congestion"
    ):
        result = tt.transient(
            model, ["1 h", "130 min"], "analytic", equations="franks-rishel"
        )
    assert result.analytic["in_progress"] == pytest.approx([360, 79.889], rel=2e-3)


@pytest.mark.parametrize(
    "model",
    [
        tt.read("mesh10"),
        queue(0.5, *[1] * 10),
        queue(
            1, {"service": {"law": "erlang", "mean": 1, "stages": 30}, "servers": 30}
        ),
    ],
)
def test_too_many_states_are_refused_with_their_number(model):
    with pytest.raises(
        tt.InputError, match=r"would have .*\d.* states, .*; use .*the simulation"
    ):
        tt.transient(model, 1, "analytic", equations="exact")


def test_a_model_without_equations_is_only_simulated():
    with pytest.warns(tt.ResultWarning, match="no analytic answer: .* is constant"):
        result = tt.transient(
            queue(0, {"service": {"law": "constant", "mean": 1}, "initial": 3}),
            [0, 0.5, 1, 2.5, 9],
            seed=1,
        )
    assert result.analytic is None
    assert list(result.simulated["in_system"]) == [3, 3, 2, 1, 0] and list(
        result.simulated["wait"]
    ) == [
        3,
        2.5,
        2,
        0.5,
        0,
    ]


def test_a_start_that_does_not_fit_is_said():
    with pytest.warns(tt.ResultWarning, match="more calls than fit: 2 a run"):
        tt.transient(
            network({"AB": 3}, {"AB": 1}), [0], "simulation", start=5, replications=10
        )
    with pytest.raises(tt.InputError, match="no way through"):
        tt.transient(network({"AB": 3}, {"AB": 1}), [0], start=5)


def test_a_hundred_thousand_states():
    result = tt.transient(
        tt.MarkovChain(birth_death(np.full(99_999, 3), np.zeros(99_999))), [100, 200]
    )
    assert result.analytic["state"] == pytest.approx([300, 600], rel=1e-12)


def test_one_seed_gives_one_ensemble():
    for name in ("toll6-surge", "processor"):
        one, three = (
            tt.transient(tt.read(name), 600, replications=23, seed=5, workers=n)
            for n in (1, 3)
        )
        assert one == three


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": [2, 1]}, "times: .* each later"),
        ({"times": "0:1"}, "times: .*not a range"),
        ({"start": "warm"}, "start: unknown choice"),
        ({"start": [0.5, 0.6]}, "start: .*add up to 1"),
        ({"start": 22}, "start: must be from 0 to 21"),
        ({"start": "periodic"}, "start: a periodic start needs"),
        ({"replications": 5, "part_tests": 6}, "part_tests: must be from 2 to 5"),
        ({"method": "simulation", "settle": 0.1}, "settle: applies only"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(tt.InputError, match=message):
        tt.transient(tt.read("mm1-21"), **options)


def test_a_bad_generator():
    with pytest.raises(tt.InputError, match="row 0 adds up to 1"):
        tt.MarkovChain(np.array([[-1, 1], [2, -2]]).T)
    assert (
        linalg.norm(
            tt.transient(
                tt.MarkovChain([[-1, 1], [2, -2]]), [0], start="stationary", detail=True
            ).probabilities
            - [2 / 3, 1 / 3]
        )
        < 1e-12
    )


@pytest.mark.parametrize(
    ("name", "main"), [("toll6-surge", "in_progress"), ("mm10-pulse", "in_system")]
)
def test_the_command(name, main, tmp_path):
    words = ["transient", name, "--times", "0:20:5", "--replications", 20, "--seed", 1]
    whole = json.loads(
        run(*words, "--json", "--csv", tmp_path, "--plot", tmp_path / "t.png").stdout
    )
    assert whole["times"] == [0, 5, 10, 15, 20]
    assert all(
        len(whole[side][key]) == 5
        for side in ("analytic", "simulated")
        for key in (main, "blocking")
    )
    assert len((tmp_path / "series.csv").read_text().splitlines()) == 6
    assert "Simulated 20 tests in 10 part-tests" in run(*words).stdout


@pytest.mark.parametrize("kind", ["network", "queue"])
def test_constant_times_do_not_keep_a_stationary_start_in_phase(kind):
    law = {"law": "constant", "mean": 1}
    model = (
        network({"AB": 20}, {"AB": 80}, law)
        if kind == "network"
        else queue(80, {"service": law, "servers": 20, "capacity": 20})
    )
    result = tt.transient(model, "0:1:0.1", "simulation", start="stationary", **RUN)
    assert_meets(result.simulated, "blocking", tt.erlang_b(20, 80))


def test_a_call_gap_ends_when_it_stops():
    gap = {
        "kind": "call-gap",
        "at": "A",
        "destination": "B",
        "interval": 60,
        "start": 1,
        "stop": 2,
    }
    assert list(
        tt.transient(
            network({"AB": 40}, {"AB": 5}, controls=[gap]), [1.9, 2.1], **RUN
        ).simulated["blocking"]
    ) == pytest.approx([1, 0], abs=1e-3)


def test_blocking_at_the_moment_of_a_jump():
    model = network(
        {"AB": 100},
        {"AB": 90},
        profile={"shape": "rectangular", "start": 1, "stop": 2, "peak": 2},
    )
    assert_sides_meet(
        tt.transient(model, [1, 1.02, 2, 2.02], start="stationary", **RUN), "blocking"
    )


def test_renewal_arrivals_after_no_load_at_all():
    model = queue(
        {"interval": LAWS["erlang"]},
        1,
        profile={"shape": "rectangular", "start": 1, "stop": 3, "peak": 2, "base": 0},
    )
    assert_sides_meet(
        tt.transient(model, [1.3, 2, 4], start="stationary", **RUN), "in_system"
    )


def test_the_default_times_catch_a_late_short_surge():
    model = tt.read("one-group").replace(
        profile={
            "shape": "rectangular",
            "start": "603 min",
            "stop": "605 min",
            "peak": 3,
        }
    )
    assert tt.transient(model, method="analytic").analytic[
        "blocking"
    ].max() == pytest.approx(tt.erlang_b(100, 270), abs=0.01)


def test_a_load_that_explodes_is_refused():
    with pytest.raises(tt.InputError, match="arrivals; shorten"):
        tt.transient(
            queue(1, 1, profile={"shape": "formula", "formula": "exp(t)"}),
            60,
            "simulation",
        )


def test_a_start_by_pair_on_the_command_line():
    done = run(
        "transient",
        "triangle",
        "--times",
        "0,1",
        "--method",
        "analytic",
        "--start",
        "A to B=3, B to C=1",
        "--json",
    )
    assert json.loads(done.stdout)["analytic"]["in_progress"][0] == pytest.approx(4)
