"""How a comparison and the results in it are shown, drawn and turned into JSON."""

import json
import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import teletraffic as tt
from reference.building import network, quietly, series
from teletraffic.results import display
from tests.helpers import DATA
from tests.marks import slow
from tests.studies.screen import lines


@pytest.fixture(scope="module")
def toll():
    return tt.compare(tt.read("toll6").scaled(2), seed=1, duration=3600, warmup=1200)


def test_the_shape_of_the_json(toll):
    whole = json.loads(json.dumps(toll.to_dict(), allow_nan=False))
    analytic = whole["analytic"]
    simulated = whole["simulated"]
    columns = {
        "pairs": {"from", "to", "completion"},
        "trunk_groups": {"from", "to", "trunks", "blocking", "carried"},
        "machines": {"name", "delay", "timeout"},
    }
    for side in (analytic, simulated):
        assert {"completion", "in_progress"} <= side["network"].keys()
        for table, names in columns.items():
            assert names <= side[table][0].keys()

    of_a_run = {"version", "method", "options", "seed", "iterations", "residual"}
    for part in (whole, analytic, simulated):
        assert part["format"] == 1
        assert of_a_run <= part["run"].keys()

    labels = {"from", "to", "name", "erlangs", "trunks", "two_way", "senders"}
    for table in columns:
        for figure in analytic[table][0].keys() - labels:
            assert f"{figure}_ci" in simulated[table][0]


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
    assert "<b>" not in result._repr_html_()
    assert "&lt;b&gt;x" in result._repr_html_()
    assert odd[1] in repr(result)
    assert "\x1b" not in repr(result)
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


@pytest.mark.slow
def test_no_traffic_can_be_compared_shown_and_drawn():
    result = tt.compare(network({"AB": 5}, {"AB": 0}), seed=1)
    result.plot().figure.canvas.draw()
    assert result.verdict == "not enough data"
    assert "no traffic" in repr(result)


def test_a_long_table_shows_its_worst_rows():
    result = tt.solve(tt.read("toll17").scaled(2))
    worst = result.pairs.nsmallest(1, "completion").iloc[0]
    shown = repr(result).split("Pairs: the worst 10 of 272")[1].splitlines()
    assert f"{worst['completion']:.4f}" in shown[3]
    assert len(shown) < 60


@pytest.mark.slow
def test_it_fits_one_screen_and_the_rest_can_be_had():
    result = quietly(
        tt.compare, tt.read("toll17"), duration="10 min", warmup="10 min", seed=1
    )
    text = "\n".join(lines(result))
    assert len(lines(result)) <= 30
    assert "ξ" not in text
    assert (
        text.index("Use the")
        < text.index("\nloss")
        < text.index("\ncompletion")
        < text.index("Pairs")
    )
    assert len(str(result.summary(full=True)).splitlines()) > 2 * len(result.pairs)
    assert "ξ within" in str(result.summary(xi=True))


def test_losses_are_drawn_on_log_scales():
    model = series(2, 8, 2.5)
    result = quietly(tt.compare, model, "franks-rishel", seed=1, duration=5000)
    (ax,) = (ax for ax in result.plot().figure.axes if ax.get_yscale() == "log")
    assert ax.get_xscale() == "log"
    drawn = ax.containers[0].lines[0].get_xydata()
    losses = result.pairs[["analytic_loss", "simulated_loss"]]
    assert drawn.tolist() == losses.to_numpy().tolist()


@pytest.mark.parametrize(
    ("value", "ci", "text"),
    [
        (0.00003, None, "0.000030"),
        (0.00003, 0.0000121, "0.000030 ± 0.000013"),
        (0, 0.00003, "0.000000 ± 0.000030"),
        (0.0123, None, "0.0123"),
        (1.4e-12, None, "1.4e-12"),
        (math.nan, None, "–"),
    ],
)
def test_a_small_loss_keeps_its_figures(value, ci, text):
    assert display.share(value, ci) == text


def test_results_show_their_loss():
    model = network({"AB": 12}, {"AB": 2.9})
    loss = f"{tt.erlang_b(12, 2.9):.6f}"
    assert f"loss {loss}" in repr(tt.solve(model))
    swept = tt.sweep(model, [0.5, 1], simulate=False)
    assert loss in repr(swept)
    assert swept.plot(figure="loss").get_yscale() == "log"


@pytest.mark.parametrize(
    "name",
    ["no-traffic", slow("compare"), slow("solve"), slow("simulate"), slow("sweep")],
)
def test_results_saved_without_loss_still_show_and_draw(name):
    result = tt.load(DATA / "results" / f"{name}.json")
    result.plot().figure.canvas.draw()
    assert result._repr_html_()
    assert "loss " not in repr(result).replace("a loss", "")


def test_a_comparison_saved_without_loss_has_no_view_of_it():
    result = tt.load(DATA / "results" / "compare.json")
    assert "Completion by pair" in str(result.summary(full=True, xi=True))
    with pytest.raises(tt.InputError, match="view: this comparison has no losses"):
        result.plot(view="loss")
