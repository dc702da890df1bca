import json
import math

import numpy as np
import pytest
from scipy import linalg, optimize, stats

import teletraffic as tt
from reference.building import birth_death, network, queue, quietly
from reference.random_networks import mesh, sixteen_senders
from teletraffic.analytic.continuation import Curve
from teletraffic.analytic.linear import loop_gain
from teletraffic.stats.lifetimes import lifetime
from tests.helpers import assert_meets, run

TWO = tt.read("two-regimes")


def found(model, method="franks-rishel", **options):
    return tt.regimes(model, method, lifetimes=False, **options)


def test_the_folds_of_a_cubic():
    def function(y, s):
        return y + (s - 0.5) - 40 * (y - 0.5) * ((y - 0.5) ** 2 - 0.04)

    start = optimize.brentq(lambda y: function(y, 0) - y, 0, 0.3)
    points = list(Curve(function, 1).follow(np.array([start, 0.0]), 1, [0, 0.5, 1]))
    reach = 80 * (0.04 / 3) ** 1.5
    assert [point[1] for point, is_fold in points if is_fold] == pytest.approx(
        [0.5 + reach, 0.5 - reach], abs=1e-6
    )
    assert [point[0] for point, _ in points if point[1] == 0.5] == pytest.approx(
        [0.3, 0.5, 0.7], abs=1e-8
    )


@pytest.mark.parametrize("size", [10, 120])
def test_loop_gain_is_the_rightmost_eigenvalue(size):
    matrix = np.random.default_rng(size).normal(size=(size, size)) / math.sqrt(size)
    assert loop_gain(lambda y: matrix @ y, np.zeros(size)) == pytest.approx(
        linalg.eigvals(matrix).real.max(), abs=0.01
    )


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


def test_folds_in_another_parameter_part_one_regime_from_two():
    (fold,) = found(TWO, parameter="timeout", span=("2 s", 40)).folds["value"]
    defaults = TWO.to_dict()["machine_defaults"]
    either = [
        TWO.replace(machine_defaults=defaults | {"timeout": fold * factor})
        for factor in (0.99, 1.01)
    ]
    assert [
        bool(quietly(tt.solve, each, "franks-rishel").congested) for each in either
    ] == [False, True]


def test_a_symmetric_mesh_has_the_roots_of_its_one_equation():
    def excess(b):
        return tt.erlang_b(1000, 950 * (1 + 2 * b * (1 - b))) - b

    grid = np.linspace(1e-5, 0.9, 900)
    roots = [
        optimize.brentq(excess, *grid[i : i + 2])
        for i in np.flatnonzero(np.diff(np.sign(excess(grid))))
    ]
    result = quietly(
        found, mesh(4, 1000, 950, routing="sticky"), span=(0.9, 1.1), starts=2
    )
    assert len(roots) == 3 and result.summary["blocking"].tolist() == pytest.approx(
        roots, abs=1e-7
    )
    assert quietly(
        found, mesh(4, 1000, 950, 10, "sticky"), span=(0.9, 1.1), starts=2
    ).folds.empty


def test_a_part_can_be_congested_alone():
    defaults = TWO.to_dict()["machine_defaults"]
    demands = {"AB": 180, "BA": 180, "CD": 170, "DC": 170, "BC": 1}
    model = network(
        {"AB": 500, "BC": 20, "CD": 500}, demands, 180, machine_defaults=defaults
    )
    summary = found(model, span=(0.95, 1.05)).summary
    assert set(summary["congested_at"][summary["stable"]]) == {
        "",
        "A, B",
        "C, D",
        "A, B, C, D",
    }


def test_lifetimes_tell_a_real_regime_from_a_brief_one():
    real, brief = (
        tt.regimes(model, "franks-rishel", seed=1, duration="3 h").regimes
        for model in (TWO, sixteen_senders())
    )
    assert (
        brief[-1].stay["lifetime_high"] < 900 < 2 * 3600 < real[-1].stay["lifetime_low"]
    )
    assert (brief[0].stay["exits"], brief[0].stay["watched"]) == (0, 60 * 3600)
    assert real[1].stay is None


def test_lifetime_intervals_cover():
    exits = np.random.default_rng(1).poisson(4, 2000)
    covered = np.mean(
        [
            (each := lifetime(400, k))["lifetime_low"] <= 100 <= each["lifetime_high"]
            for k in exits
        ]
    )
    assert covered > 0.95 - 3 * math.sqrt(0.05 * 0.95 / 2000)
    assert stats.poisson.pmf(
        0, 400 / lifetime(400, 0)["lifetime_low"]
    ) == pytest.approx(0.05)


def test_compare_judges_each_regime():
    result = quietly(tt.compare, TWO, seed=1, duration="3 h")
    assert [each.regime for each in result.regimes] == ["clear", "congested"]
    for each, calls in zip(result.regimes, (360, 80), strict=True):
        assert_meets(each.simulated.network, "in_progress", calls)
        assert each.simulated.network["attempts"] == sum(
            each.simulated.network["counts"].values()
        )
    assert "The congested regime" in repr(result)
    with pytest.warns(tt.ResultWarning) as caught:
        assert (
            len(
                tt.compare(
                    sixteen_senders(), "franks-rishel", seed=1, duration="1 h"
                ).regimes
            )
            == 1
        )
    assert any("too brief" in str(each.message) for each in caught)


def test_slithers_find_both_attractors():
    attractors = quietly(tt.slithers, TWO, seed=1, count=20).attractors
    assert_meets(attractors, "intercept", [360, 80])


def test_a_chain_against_dense_eigenvectors():
    births = np.r_[np.full(5, 0.5), np.full(10, 2.0), np.full(5, 0.5)]
    generator = birth_death(births, np.ones(20)).toarray()
    result = tt.regimes(tt.MarkovChain(generator))
    assert [(each.stay["fewest"], each.stay["most"]) for each in result.regimes] == [
        (5, 20),
        (0, 4),
    ]
    for regime in result.regimes:
        inside = slice(regime.stay["fewest"], regime.stay["most"] + 1)
        rates, vectors = linalg.eig(generator[inside, inside].T)
        law = abs(vectors[:, rates.real.argmax()])
        assert regime.stay["lifetime"] == pytest.approx(-1 / rates.real.max(), rel=1e-9)
        assert regime.probabilities[inside] == pytest.approx(law / law.sum(), abs=1e-11)
    assert result.plot().get_xlabel() == "number present" and json.dumps(
        result.to_dict()
    )


def test_exact_regimes_of_models():
    full, free = tt.regimes(
        network({"AB": 1}, {"AB": 4}), "exact", boundaries=[1]
    ).regimes
    assert (
        full.stay["lifetime"],
        free.stay["lifetime"],
        full.stay["share"],
    ) == pytest.approx((1, 0.25, 0.8))
    (only,) = tt.regimes(queue(0.5, 1)).regimes
    assert (only.network["in_system"], only.stay["lifetime"]) == pytest.approx(
        (1, math.inf)
    )


def test_a_sweep_shows_hysteresis_on_both_sides():
    result = quietly(
        tt.sweep,
        TWO,
        [0.5, 1, 2],
        seed=1,
        duration="10 min",
        warmup="20 min",
        replications=5,
    )
    for table in (result.analytic, result.simulated):
        up, down = table.query("value == 1")["in_progress"]
        assert up > 340 and down < 150
    assert result.plot().get_xlabel() == "load offered (erlangs)"


@pytest.mark.parametrize(
    "parameter",
    ["trunks", "trunk_groups.1.trunks", lambda n: network({"AB": n}, {"AB": 8})],
)
def test_a_sweep_of_trunks_is_erlang_b(parameter):
    result = tt.sweep(
        network({"AB": 1}, {"AB": 8}),
        parameter=parameter,
        values="6:10:2",
        direction="up",
        seed=1,
    )
    assert result.analytic["no_circuit"].tolist() == pytest.approx(
        tt.erlang_b([6, 8, 10], 8)
    )
    assert_meets(result.simulated, "no_circuit", tt.erlang_b([6, 8, 10], 8))


def test_a_sweep_says_where_there_is_no_steady_state():
    with pytest.warns(tt.ResultWarning, match="At load 1.5"):
        found = tt.sweep(
            queue(1, 1), [0.5, 1.5], simulate=False, direction="up"
        ).analytic["in_system"]
    assert found[0] == pytest.approx(1) and math.isnan(found[1])


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        ("regimes two-regimes --parameter senders --span 5,9", "use sweep"),
        ("regimes two-regimes --parameter timeout", "--span"),
        ("regimes two-regimes --parameter timout --span 1,2", "did you mean 'timeout'"),
        ("regimes two-regimes --method exact", "switching machines"),
        ("regimes two-regimes --no-lifetimes --seed 1", "--seed"),
        ("sweep two-regimes --parameter nodes.Q.senders --values 3", "no table 'Q'"),
        ("sweep two-regimes --parameter retry --values 0.5,2", "with retry at 2"),
        ("sweep two-regimes --load 1,x", "--load"),
        (
            "sweep one-group --parameter timeout --values 1",
            "nothing that timeout applies to",
        ),
    ],
)
def test_bad_options(words, mend):
    done = run(*words.split())
    assert done.exit_code == 2 and mend in done.stderr


def test_the_commands(tmp_path):
    done = run(
        "sweep",
        "one-group",
        "--load",
        "1,1.5",
        "--no-simulate",
        "--json",
        "--csv",
        tmp_path,
    )
    assert [row["erlangs"] for row in json.loads(done.stdout)["analytic"]] == [
        90,
        135,
        135,
        90,
    ]
    assert "2 stable regimes" in run("regimes", "two-regimes", "--no-lifetimes").stdout


def test_a_branch_that_ends_is_reported():
    with pytest.warns(tt.ResultWarning, match="could not be followed beyond load 1.2"):
        (only,) = found(network({"AB": 10}, {"AB": 8}, calls={"retry": 1})).regimes
    assert only.network["in_progress"] == pytest.approx(8)
