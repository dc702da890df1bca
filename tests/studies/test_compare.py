"""Verdicts, and how results show themselves."""

import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import teletraffic as tt
from reference.building import network, series
from teletraffic.stats import agreement


@pytest.fixture(scope="module")
def toll():
    return tt.compare(tt.read("toll6").scaled(2), seed=1)


def test_the_three_verdicts():
    assert tt.compare(series(1, 5, 2), seed=1).verdict == "agrees"
    assert (
        tt.compare(series(1, 5, 2), seed=1, duration=10, replications=3).verdict
        == "not enough data"
    )
    apart = tt.compare(series(4, 5, 2), "franks-rishel", seed=1)
    assert apart.verdict == "differs"
    assert apart.pairs["difference"][0] == pytest.approx(
        0.10759 - 0.036697, abs=2 * apart.pairs["simulated_ci"][0]
    )
    assert (
        tt.compare(
            series(4, 5, 2), "franks-rishel", seed=1, tolerance=0.08, relative=None
        ).verdict
        == "agrees"
    )


def test_a_long_table_does_not_differ_by_chance():
    samples = np.random.default_rng(1).normal(0.5, 0.01, (20, 1000))
    ci = 2.093 * samples.std(axis=0, ddof=1) / np.sqrt(20)
    assert np.count_nonzero(abs(samples.mean(axis=0) - 0.5) > ci) > 20
    assert "differs" not in agreement.verdicts(
        np.full(1000, 0.5), samples.mean(axis=0), ci, 0, 20
    )


def test_xi_is_standard_normal_when_attempts_are_independent_and_the_equations_exact():
    leaves = [f"n{i}" for i in range(400)]
    pairs = [("hub", leaf) for leaf in leaves]
    model = network(
        dict.fromkeys(pairs, 30), dict.fromkeys(pairs, 1), calls={"answer": 0.7}
    )
    xi = tt.compare(model, seed=1, duration=100).agreement["xi"]
    for k, share in ((1, 0.6827), (2, 0.9545), (3, 0.9973)):
        assert xi[f"within_{k}"] == pytest.approx(
            share, abs=4 * np.sqrt(share * (1 - share) / 400)
        )
    assert xi["mean_se"] == pytest.approx(1 / 20, rel=4 / np.sqrt(800))
    assert abs(xi["mean"]) < 4 / 20


def test_xi_follows_the_papers_equations(toll):
    p, found = toll.analytic.pairs["completion"], toll.simulated.pairs
    sigma = np.sqrt(p * (1 - p) / found["attempts"])
    xi = (found["completion"] - p) / sigma
    assert list(toll.pairs["xi"]) == pytest.approx(list(xi))
    assert toll.agreement["xi"]["relative_error"] == pytest.approx(
        (sigma * xi.mean() / p).mean()
    )


def test_a_second_regime_is_not_passed_over():
    with pytest.warns(tt.ResultWarning) as caught:
        tt.compare(
            tt.read("two-regimes"),
            seed=1,
            duration="30 min",
            warmup="20 min",
            start="empty",
        )
    assert any("clear solution" in str(warning.message) for warning in caught)


def test_the_shape_of_the_json(toll):
    whole = json.loads(json.dumps(toll.to_dict(), allow_nan=False))
    keys = {
        "pairs": "from to completion",
        "trunk_groups": "from to trunks blocking carried",
        "machines": "name delay timeout",
    }
    for side in (whole["analytic"], whole["simulated"]):
        assert {"completion", "in_progress"} <= side["network"].keys()
        assert all(
            set(names.split()) <= side[table][0].keys() for table, names in keys.items()
        )
    for part in (whole, whole["analytic"], whole["simulated"]):
        assert part["format"] == 1
        assert {
            "version",
            "method",
            "options",
            "seed",
            "iterations",
            "residual",
        } <= part["run"].keys()
    for table in keys:
        measured = whole["analytic"][table][0].keys() - {
            "from",
            "to",
            "name",
            "erlangs",
            "trunks",
            "two_way",
            "senders",
        }
        assert {f"{name}_ci" for name in measured} <= whole["simulated"][table][
            0
        ].keys()


def test_a_result_cannot_be_changed(toll):
    before = toll.to_dict()
    table = toll.simulated.pairs
    table.loc[0, "completion"] = 2
    toll.simulated.network["counts"]["answered"] = 0
    toll.warnings.append("x")
    with pytest.raises(AttributeError):
        toll.analytic = None
    assert pickle.loads(pickle.dumps(toll)).to_dict() == before


@pytest.mark.filterwarnings("ignore:Glyph")
def test_names_stay_text():
    odd = ["<b>x</b>", "[red]$\\nope{$", "\x1b[2J"]
    model = network(
        {(odd[0], odd[1]): 5, (odd[1], odd[2]): 5}, {(odd[0], odd[2]): 1}, name=odd[1]
    )
    result = tt.compare(model, seed=1, duration=100)
    assert "<b>" not in result._repr_html_() and "&lt;b&gt;x" in result._repr_html_()
    assert odd[1] in repr(result) and "\x1b" not in repr(result)
    figure = result.plot().figure
    figure.canvas.draw()
    assert odd[1] in [text.get_text() for ax in figure.axes for text in ax.texts]


def test_the_scatter_shows_every_pair_on_the_axes_given(toll):
    ax = plt.figure().add_subplot()
    assert toll.plot(ax) is ax
    drawn = np.concatenate([bars.lines[0].get_xydata() for bars in ax.containers])
    assert sorted(map(tuple, drawn)) == sorted(
        zip(toll.pairs["analytic"], toll.pairs["simulated"], strict=True)
    )
    assert sum(bar.get_height() for bar in toll.plot(view="xi").patches) == 12


def test_no_traffic_can_be_compared_shown_and_drawn():
    result = tt.compare(network({"AB": 5}, {"AB": 0}), seed=1)
    result.plot().figure.canvas.draw()
    assert result.verdict == "not enough data" and "no traffic" in repr(result)


def test_a_long_table_shows_its_worst_rows():
    result = tt.solve(tt.read("toll17").scaled(2))
    worst = result.pairs.nsmallest(1, "completion").iloc[0]
    shown = repr(result).split("Pairs: the worst 10 of 272")[1].splitlines()
    assert f"{worst['completion']:.4f}" in shown[3] and len(shown) < 60
