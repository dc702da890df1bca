"""Finding regimes, their folds and their lifetimes."""

import json
import math

import numpy as np
import pytest
from scipy import linalg, optimize

import teletraffic as tt
from reference.building import birth_death, network, queue, quietly
from reference.random_networks import mesh, sixteen_senders
from tests.helpers import assert_meets, run

TWO = tt.read("two-regimes")


def found(model, method="franks-rishel", **options):
    return tt.regimes(model, method, lifetimes=False, **options)


def test_the_two_machines():
    result = found(TWO)
    assert [each.stable for each in result.regimes] == [True, False, True]
    assert result.summary["in_progress"][[0, 2]].tolist() == pytest.approx(
        [360, 79.889], abs=1e-3
    )
    assert result.folds["value"].tolist() == pytest.approx([0.585, 1.41], abs=0.002)
    whole = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert {"stable", "network", "pairs", "machines"} <= whole["regimes"][1].keys()
    assert result.plot().get_ylabel().startswith("calls")


def test_a_solution_is_followed_along_another_parameter():
    model = network({"AB": 10}, {"AB": 8})
    result = found(model, parameter="trunks", span=(9, 11))
    assert result.folds.empty
    expected = tt.erlang_b(result.curve["value"].to_numpy(), 8)
    assert result.curve["blocking"].tolist() == pytest.approx(expected, abs=1e-7)


@pytest.mark.slow
def test_folds_in_another_parameter_part_one_regime_from_two():
    (fold,) = found(TWO, parameter="timeout", span=("2 s", 40)).folds["value"]
    defaults = TWO.to_dict()["machine_defaults"]

    def congested(timeout):
        model = TWO.replace(machine_defaults=defaults | {"timeout": timeout})
        return quietly(tt.solve, model, "franks-rishel").congested

    assert congested(0.99 * fold) is None
    assert congested(1.01 * fold) is not None


@pytest.mark.slow
def test_a_symmetric_mesh_has_the_roots_of_its_one_equation():
    def excess(blocking):
        offered = 950 * (1 + 2 * blocking * (1 - blocking))
        return tt.erlang_b(1000, offered) - blocking

    grid = np.linspace(1e-5, 0.9, 900)
    crossings = np.flatnonzero(np.diff(np.sign(excess(grid))))
    roots = [optimize.brentq(excess, grid[i], grid[i + 1]) for i in crossings]
    assert len(roots) == 3

    search = {"span": (0.9, 1.1), "starts": 2}
    result = quietly(found, mesh(4, 1000, 950, routing="sticky"), **search)
    assert result.summary["blocking"].tolist() == pytest.approx(roots, abs=1e-7)
    reserved = quietly(found, mesh(4, 1000, 950, 10, "sticky"), **search)
    assert reserved.folds.empty


@pytest.mark.slow
def test_a_part_can_be_congested_alone():
    defaults = TWO.to_dict()["machine_defaults"]
    groups = {"AB": 500, "BC": 20, "CD": 500}
    demands = {"AB": 180, "BA": 180, "CD": 170, "DC": 170, "BC": 1}
    model = network(groups, demands, 180, machine_defaults=defaults)
    summary = found(model, span=(0.95, 1.05)).summary
    congested_at = set(summary["congested_at"][summary["stable"]])
    assert congested_at == {"", "A, B", "C, D", "A, B, C, D"}


def test_a_branch_that_ends_is_reported():
    with pytest.warns(tt.ResultWarning) as caught:
        (only,) = found(network({"AB": 10}, {"AB": 8}, calls={"retry": 1})).regimes
    assert "could not be followed beyond load 1.2" in str(caught[0].message)
    assert only.network["in_progress"] == pytest.approx(8)


def test_the_stable_regimes_are_watched():
    runs = {"duration": "20 min", "replications": 3, "seed": 1}
    result = tt.regimes(TWO, "franks-rishel", span=(0.95, 1.05), **runs)
    clear, congested = result.regimes
    assert clear.stay["exits"] == 0
    assert clear.stay["watched"] == 3600
    assert congested.stay["watched"] == result.summary["watched"][1] == 3600
    assert result.summary["congested_at"][1] == "A, B"
    assert result.run["seed"] == 1
    assert result.run["options"]["duration"] == 1200


@pytest.mark.slow
def test_lifetimes_tell_a_real_regime_from_a_brief_one():
    real, brief = (
        tt.regimes(model, "franks-rishel", seed=1, duration="3 h").regimes
        for model in (TWO, sixteen_senders())
    )
    assert real[1].stay is None  # it is unstable
    assert real[-1].stay["lifetime_low"] > 2 * 3600
    assert brief[-1].stay["lifetime_high"] < 900
    assert brief[0].stay["exits"] == 0
    assert brief[0].stay["watched"] == 60 * 3600


def test_compare_judges_each_regime():
    result = quietly(tt.compare, TWO, seed=1, duration="1 h")
    assert [each.regime for each in result.regimes] == ["clear", "congested"]
    for each, calls in zip(result.regimes, (360, 80), strict=True):
        whole = each.simulated.network
        assert_meets(whole, "in_progress", calls)
        assert whole["attempts"] == sum(whole["counts"].values())
    assert "The congested regime" in repr(result)


@pytest.mark.slow
def test_compare_leaves_out_a_regime_that_is_too_brief():
    with pytest.warns(tt.ResultWarning) as caught:
        result = tt.compare(sixteen_senders(), "franks-rishel", seed=1, duration="1 h")
    assert len(result.regimes) == 1
    assert any("too brief" in str(each.message) for each in caught)


def test_a_chain_against_dense_eigenvectors():
    births = np.r_[np.full(5, 0.5), np.full(10, 2.0), np.full(5, 0.5)]
    generator = birth_death(births, np.ones(20)).toarray()
    result = tt.regimes(tt.MarkovChain(generator))
    ranges = [(each.stay["fewest"], each.stay["most"]) for each in result.regimes]
    assert ranges == [(5, 20), (0, 4)]
    for regime in result.regimes:
        inside = slice(regime.stay["fewest"], regime.stay["most"] + 1)
        rates, vectors = linalg.eig(generator[inside, inside].T)
        law = abs(vectors[:, rates.real.argmax()])
        assert regime.stay["lifetime"] == pytest.approx(-1 / rates.real.max(), rel=1e-9)
        assert regime.probabilities[inside] == pytest.approx(law / law.sum(), abs=1e-11)
    assert result.plot().get_xlabel() == "number present"
    json.dumps(result.to_dict(), allow_nan=False)


def test_the_exact_regimes_of_one_trunk():
    model = network({"AB": 1}, {"AB": 4})
    busy, free = tt.regimes(model, "exact", boundaries=[1]).regimes
    assert busy.stay["lifetime"] == pytest.approx(1)
    assert busy.stay["share"] == pytest.approx(0.8)
    assert free.stay["lifetime"] == pytest.approx(0.25)


def test_a_plain_queue_has_one_regime():
    (only,) = tt.regimes(queue(0.5, 1)).regimes
    assert only.network["in_system"] == pytest.approx(1)
    assert only.stay["lifetime"] == math.inf


@pytest.mark.parametrize(
    ("flags", "mend"),
    [
        ("--parameter senders --span 5,9", "use sweep"),
        ("--parameter timeout", "--span"),
        ("--parameter timout --span 1,2", "did you mean 'timeout'"),
        ("--method exact", "switching machines"),
        ("--no-lifetimes --seed 1", "--seed"),
    ],
)
def test_bad_options(flags, mend):
    done = run("regimes", "two-regimes", *flags.split())
    assert done.exit_code == 2
    assert mend in done.stderr


def test_the_command():
    flags = ["--method", "franks-rishel", "--span", "0.95,1.05", "--no-lifetimes"]
    done = run("regimes", "two-regimes", *flags)
    assert "2 stable regimes" in done.stdout
