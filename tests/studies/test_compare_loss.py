"""The verdict on loss, running on until it is decided, and what the reader is told."""

import io
import json
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from rich.console import Console

import teletraffic as tt
from reference.building import fault, network, queue, quietly, series
from teletraffic.results import display
from teletraffic.stats import agreement
from teletraffic.stats.intervals import student
from tests.helpers import DATA, run

# The loss of each, from long simulations.
FAULTS = {
    "mesh6-least-loaded": 0.0030,
    "mesh6-alternate": 0.0023,
    "large-triangle": 0.0021,
}
# Two groups in series carry the same calls, so they lose what one would. Taken as independent, they lose twice that.
SERIES = series(2, 8, 2.5)
# The equations are exact for one group, but a loss of 0.005 takes more than the first look to tell within 10%.
GROUP = network({"AB": 100}, {"AB": 81})
CLOSE = {"relative": 0.1, "warmup": 10, "seed": 1}


def row(result, figure):
    return result.network.set_index("figure").loc[figure]


def lines(result, width=80):
    text = io.StringIO()
    Console(file=text, width=width).print(display.for_terminal(result._blocks()))
    return text.getvalue().splitlines()


@pytest.fixture(scope="module")
def apart():
    return quietly(tt.compare, SERIES, "franks-rishel", seed=1)


@pytest.mark.parametrize("name", FAULTS)
def test_the_papers_equations_differ_on_the_faults(name):
    result = quietly(tt.compare, fault(name), "franks-rishel", seed=1)
    loss = row(result, "loss")
    assert (
        result.verdict == "differs"
        and "use the simulated figures" in result.advice.lower()
    )
    assert abs(loss["simulated"] - FAULTS[name]) < 2.2 * loss["simulated_ci"]


@pytest.mark.parametrize("name", FAULTS)
def test_the_default_equations_are_right_on_the_faults_or_are_not_passed(name):
    result = quietly(tt.compare, fault(name), seed=1, budget=2e7)
    is_right = result.analytic.network["loss"] == pytest.approx(FAULTS[name], rel=0.15)
    assert is_right or result.warnings or result.verdict != "agrees"


def test_no_short_run_passes_a_loss_that_is_200_times_too_low():
    mesh = fault("mesh6-least-loaded")
    options = {"duration": "5 min", "warmup": "20 min", "workers": 1}
    results = [
        quietly(tt.compare, mesh, "franks-rishel", seed=seed, **options)
        for seed in range(30)
    ]
    assert any(result.simulated.network["loss"] == 0 for result in results)
    assert "agrees" not in {row(result, "loss")["verdict"] for result in results}


@pytest.mark.parametrize("relative", [0, 0.25, 1])
def test_a_loss_agrees_within_a_share_of_the_true_one_or_the_finest_step(relative):
    analytic, true = 10 ** np.random.default_rng(1).uniform(-5, 0, (2, 2000))
    expected = abs(analytic - true) <= np.maximum(relative * true, 0.0005)
    found = agreement.loss_verdicts(analytic, true, np.zeros(2000), relative, 20)
    assert list(found) == list(np.where(expected, "agrees", "differs"))


def test_repeated_looks_do_not_raise_the_chance_of_a_wrong_verdict():
    """The truth is at the very edge of the tolerance, where "agrees" may come up 2.5 times in 100."""
    trials, counts = 4000, [20, 40, 80, 160, 320, 640]
    samples = np.random.default_rng(1).normal(0.52, 0.01, (counts[-1], trials))

    def ever_agrees(looks):
        found = np.zeros(trials, bool)
        for n in counts:
            ci = student(n) * samples[:n].std(axis=0, ddof=1) / math.sqrt(n)
            found |= (
                agreement.verdicts(
                    np.full(trials, 0.5), samples[:n].mean(axis=0), ci, 0.02, n, looks
                )
                == "agrees"
            )
        return found.mean()

    assert (
        ever_agrees(len(counts))
        < 0.025 + 3 * math.sqrt(0.025 * 0.975 / trials)
        < ever_agrees(1)
    )


def test_a_pair_keeps_one_row_whose_verdict_is_on_both_figures(apart):
    (pair,) = apart.pairs.to_dict("records")
    assert (pair["figure"], pair["completion_verdict"], pair["loss_verdict"]) == (
        "completion",
        "agrees",
        "differs",
    )
    assert pair["verdict"] == apart.verdict == "differs"
    assert (
        abs(pair["simulated_loss"] - tt.erlang_b(8, 2.5))
        < 2.2 * pair["simulated_loss_ci"]
    )
    assert list(apart.network["figure"]) == ["completion", "in_progress", "loss"]


def test_without_relative_the_tolerance_alone_judges():
    result = quietly(tt.compare, SERIES, "franks-rishel", relative=None, seed=1)
    assert result.verdict == "agrees" and "Loss was not judged" in result.advice


def test_a_loss_that_agrees_only_by_being_small_is_pointed_out():
    result = quietly(
        tt.compare, series(2, 10, 2.5), "franks-rishel", seed=1, duration=30_000
    )
    assert (
        result.verdict == "agrees"
        and "unless a loss under 0.0005 matters" in result.advice
    )


def test_it_runs_on_until_decided_wherever_it_runs(tmp_path):
    result = tt.compare(GROUP, **CLOSE, workers=1)
    options = result.run["options"]
    assert result.verdict == "agrees" and options["replications"] in (40, 80, 160)
    assert (
        tt.compare(GROUP, **CLOSE, duration=options["duration"]).simulated.run[
            "options"
        ]["replications"]
        == 20
    )
    with ThreadPoolExecutor(2) as pool:
        assert result == tt.compare(
            GROUP, **CLOSE, workers=3, cluster=pool, checkpoint=tmp_path
        )


@pytest.mark.parametrize("replications", [1, 5])
def test_a_given_number_of_runs_is_kept_and_they_are_lengthened(replications):
    result = tt.compare(GROUP, **CLOSE, replications=replications)
    first = tt.simulate(GROUP, replications=replications, warmup=10, seed=1).run[
        "options"
    ]
    assert (
        result.verdict == "agrees"
        and result.run["options"]["replications"] == replications
    )
    assert result.run["options"]["duration"] >= 2 * first["duration"]


def test_with_a_precision_it_is_both_precise_and_decided():
    result = tt.compare(network({"AB": 10}, {"AB": 8}), precision=0.001, seed=1)
    assert (
        result.verdict == "agrees"
        and result.simulated.network["completion_ci"] <= 0.001
    )


@pytest.mark.parametrize(
    ("budget", "replications"), [(3e5, None), (3e6, None), (4e6, 5)]
)
def test_the_budget_is_kept_and_its_end_is_said(budget, replications):
    model = network({"AB": 10}, {"AB": 8})
    with pytest.warns(
        tt.ResultWarning, match=f"budget of {budget:,.0f} arrivals ran out"
    ):
        result = tt.compare(
            model, tolerance=0, budget=budget, replications=replications, seed=1
        )
    assert (
        result.verdict == "not enough data"
        and result.run["options"]["budget"] == budget
    )
    assert budget / 2 < result.simulated.network["attempts"] < 1.01 * budget


@pytest.mark.parametrize("replications", [None, 10])
def test_regimes_run_on_apart(replications):
    options = {
        "tolerance": 0.001,
        "replications": replications,
        "budget": 6e6,
        "seed": 1,
        "warmup": 600,
    }
    model = tt.read("two-regimes")
    result = quietly(tt.compare, model, "franks-rishel", **options, workers=1)
    assert [each.regime for each in result.regimes] == ["clear", "congested"]
    # The clear regime loses nothing and is soon decided. The congested one uses up its half of the budget.
    clear, congested = (
        each.run["options"]["replications"] * each.run["options"]["duration"]
        for each in result.regimes
    )
    assert [each.verdict for each in result.regimes] == [
        "agrees",
        "not enough data",
    ] and clear < congested
    assert "In the congested regime, use the simulated figures" in result.advice
    assert result == quietly(tt.compare, model, "franks-rishel", **options, workers=3)
    assert len(lines(result, 100)) <= 30


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (GROUP, {"relative": -1}, "relative: must be from 0 to 1"),
        (GROUP, {"budget": 0}, "budget: must be"),
        (GROUP, {"budget": 1e6, "duration": 10}, "budget: applies only"),
        (
            queue(0.5, 1),
            {"relative": 0.1},
            "relative: applies only to telephone networks",
        ),
    ],
)
def test_bad_options(model, options, message):
    with pytest.raises(tt.InputError, match=message):
        tt.compare(model, **options)


def test_it_fits_one_screen_and_the_rest_can_be_had():
    result = quietly(
        tt.compare, tt.read("toll17"), duration="10 min", warmup="10 min", seed=1
    )
    text = "\n".join(lines(result))
    assert len(lines(result)) <= 30 and "ξ" not in text
    assert (
        text.index("Use the")
        < text.index("\nloss")
        < text.index("\ncompletion")
        < text.index("Pairs")
    )
    assert len(str(result.summary(full=True)).splitlines()) > 2 * len(result.pairs)
    assert "ξ within" in str(result.summary(xi=True))


def test_the_flags(tmp_path):
    tt.write(SERIES, path := tmp_path / "m.toml")
    words = ["compare", path, "--method", "franks-rishel", "--seed", 1]
    assert "Verdict: differs" in run(*words).stdout
    assert (
        json.loads(run(*words, "--relative", "none", "--json").stdout)["agreement"][
            "relative"
        ]
        is None
    )
    shown = run(*words, "--relative", 1, "--full", "--xi", "--tolerance", 0.001).stdout
    assert (
        "loss to 100%" in shown and "Blocking by trunk group" in shown and "ξ" in shown
    )
    refused = run(*words, "--relative", "quarter")
    assert refused.exit_code == 2 and "must be a share" in refused.stderr


def test_losses_are_drawn_on_log_scales(apart):
    (ax,) = (ax for ax in apart.plot().figure.axes if ax.get_yscale() == "log")
    drawn = ax.containers[0].lines[0].get_xydata()
    assert ax.get_xscale() == "log"
    assert (
        drawn.tolist()
        == apart.pairs[["analytic_loss", "simulated_loss"]].to_numpy().tolist()
    )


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
    assert loss in repr(swept) and swept.plot(figure="loss").get_yscale() == "log"


@pytest.mark.parametrize(
    "name", ["compare", "solve", "no-traffic", "simulate", "sweep"]
)
def test_results_saved_without_loss_still_show_and_draw(name):
    result = tt.load(DATA / "results" / f"{name}.json")
    result.plot().figure.canvas.draw()
    assert result._repr_html_() and "loss " not in repr(result).replace("a loss", "")


def test_a_comparison_saved_without_loss_has_no_view_of_it():
    result = tt.load(DATA / "results" / "compare.json")
    assert "Completion by pair" in str(result.summary(full=True, xi=True))
    with pytest.raises(tt.InputError, match="view: this comparison has no losses"):
        result.plot(view="loss")
