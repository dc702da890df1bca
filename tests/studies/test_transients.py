"""The starts, times and options of a transient, for every kind of model."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import teletraffic as tt
from reference.building import network, queue
from reference.small_networks import LAWS
from tests.helpers import assert_meets, run
from tests.marks import slow

RUN = {"replications": 2000, "part_tests": 40, "seed": 1}
# Fewer runs are enough for an interval to hold, though it is wider.
SHORT_RUN = {"replications": 400, "part_tests": 20, "seed": 1}


@pytest.mark.parametrize(
    ("start", "busy"), [slow("empty", 0.432332), (1, 0.567668), ([0.5, 0.5], 0.5)]
)
@pytest.mark.parametrize(
    ("model", "name"),
    [
        (network({"AB": 1}, {"AB": 1}), "in_progress"),
        (queue(1, {"service": 1, "capacity": 1}), "in_system"),
    ],
)
def test_one_trunk(model, name, start, busy):
    result = tt.transient(model, [1], start=start, **SHORT_RUN)
    assert result.analytic[name] == pytest.approx([busy], abs=1e-6)
    for figure in (name, "blocking"):
        assert_meets(result.simulated, figure, result.analytic[figure])


@pytest.mark.parametrize(
    ("law", "runs"), [("constant", SHORT_RUN), *(slow(law, RUN) for law in LAWS)]
)
def test_a_given_start_has_residual_times(law, runs):
    """Poisson contents with the right residues are stationary in M/G/∞."""
    contents = stats.poisson(20).pmf(np.arange(70))
    mean = 8.6 / 4.2 if law == "empirical" else 2
    models = {
        "in_system": queue(20 / mean, {"service": LAWS[law], "servers": 200}),
        "in_progress": network({"AB": 200}, {"AB": 20}, LAWS[law]),
    }
    times = [0, 0.7, 1.5, 4]
    for name, model in models.items():
        result = tt.transient(model, times, "simulation", start=contents, **runs)
        assert_meets(result.simulated, name, 20)


@pytest.mark.parametrize("kind", [slow("network"), "queue"])
def test_constant_times_do_not_keep_a_stationary_start_in_phase(kind):
    law = {"law": "constant", "mean": 1}
    models = {
        "network": network({"AB": 20}, {"AB": 80}, law),
        "queue": queue(80, {"service": law, "servers": 20, "capacity": 20}),
    }
    result = tt.transient(
        models[kind], "0:1:0.1", "simulation", start="stationary", **RUN
    )
    assert_meets(result.simulated, "blocking", tt.erlang_b(20, 80))


def test_a_start_that_does_not_fit_is_said():
    with pytest.warns(tt.ResultWarning, match="more calls than fit: 2 a run"):
        tt.transient(
            network({"AB": 3}, {"AB": 1}), [0], "simulation", start=5, replications=10
        )
    with pytest.raises(tt.InputError, match="no way through"):
        tt.transient(network({"AB": 3}, {"AB": 1}), [0], start=5)


def test_the_settling_time_is_the_last_crossing_after_a_surge():
    profile = {"shape": "rectangular", "start": 20, "stop": 21, "peak": 3}

    def expected(tolerance):
        """With ample servers, the excess at the end of the surge decays at rate 1."""
        return 21 + math.log(2 * (1 - math.exp(-1)) / tolerance)

    queues = queue(5, {"service": 1, "servers": 99}, profile=profile)
    exact = tt.transient(queues, [0], "analytic", settle=0.001)
    assert exact.settling_time == pytest.approx(expected(0.001))
    large = network({"AB": 99}, {"AB": 5}, profile=profile)
    stepped = tt.transient(
        large, [0], "analytic", settle=0.02, equations="reduced-load"
    )
    assert stepped.settling_time == pytest.approx(expected(0.02), abs=0.1)


def test_the_default_times_catch_a_late_short_surge():
    surge = {"shape": "rectangular", "start": "603 min", "stop": "605 min", "peak": 3}
    result = tt.transient(
        tt.read("one-group").replace(profile=surge), method="analytic"
    )
    worst = result.analytic["blocking"].max()
    assert worst == pytest.approx(tt.erlang_b(100, 270), abs=0.01)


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
    model = queue(0, {"service": {"law": "constant", "mean": 1}, "initial": 3})
    with pytest.warns(tt.ResultWarning, match="no analytic answer: .* is constant"):
        result = tt.transient(model, [0, 0.5, 1, 2.5, 9], seed=1)
    assert result.analytic is None
    assert list(result.simulated["in_system"]) == [3, 3, 2, 1, 0]
    assert list(result.simulated["wait"]) == [3, 2.5, 2, 0.5, 0]


def test_a_bare_chain_is_only_solved():
    chain = tt.MarkovChain([[-1, 1], [2, -2]])
    assert tt.transient(chain, [1]).run["options"]["method"] == "analytic"
    with pytest.warns(tt.ResultWarning, match="Nothing was simulated"):
        tt.transient(chain, [1], seed=1)
    with pytest.raises(tt.InputError, match="method: a bare Markov chain"):
        tt.transient(chain, [1], "simulation")


@pytest.mark.parametrize("name", ["toll6-surge", "processor"])
def test_one_seed_gives_one_ensemble(name):
    options = {"method": "simulation", "replications": 23, "seed": 5}
    one = tt.transient(tt.read(name), 600, **options, workers=1)
    three = tt.transient(tt.read(name), 600, **options, workers=3)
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


def test_a_load_that_explodes_is_refused():
    model = queue(1, 1, profile={"shape": "formula", "formula": "exp(t)"})
    with pytest.raises(tt.InputError, match="arrivals; shorten"):
        tt.transient(model, 60, "simulation")


@pytest.mark.parametrize(
    ("name", "main"), [slow("toll6-surge", "in_progress"), ("mm10-pulse", "in_system")]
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


def test_a_start_by_pair_on_the_command_line():
    words = ["transient", "triangle", "--times", "0,1", "--method", "analytic"]
    done = run(*words, "--start", "A to B=3, B to C=1", "--json")
    assert json.loads(done.stdout)["analytic"]["in_progress"][0] == pytest.approx(4)
