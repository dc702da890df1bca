"""What a report's sections say, and the options that its studies get."""

import html
import inspect
import re

import pytest

import teletraffic as tt
from reference.building import network
from teletraffic.report import repeating, studies
from teletraffic.simulation.run_options import RUN_OPTIONS

GROUP = network({"AB": 3}, {"AB": 2})
SHORT = {"duration": 600, "replications": 3}


@pytest.fixture
def study_options(monkeypatch):
    """Make each further study fail at once, and keep the options that it was given."""
    given = {}

    def failing(name):
        def study(*arguments, **options):
            given[name] = options
            raise tt.ComputationError(f"{name} gave up")

        return study

    for name in ("sweep", "regimes", "warmup"):
        monkeypatch.setattr(studies, name, failing(name))
    return given


def test_the_run_options_are_spelt_out():
    parameters = list(inspect.signature(tt.report).parameters)
    assert parameters[-len(RUN_OPTIONS) :] == list(RUN_OPTIONS)
    assert "seed : int, optional" in tt.report.__doc__
    with pytest.raises(TypeError, match="unexpected keyword argument 'precision'"):
        tt.report(GROUP, "unwritten.html", precision=0.01)


def test_failed_studies_leave_a_page_with_the_seed_that_was_drawn(
    study_options, tmp_path
):
    path = tmp_path / "page.html"
    compared = tt.report(GROUP, path, notes="A & B", relative=None, workers=1, **SHORT)
    seed = compared.run["seed"]
    assert study_options.keys() == {"sweep", "warmup"}
    for options in study_options.values():
        assert (options["seed"], options["workers"]) == (seed, 1)

    page = path.read_text("utf-8")
    assert "<p>Note: A &amp; B</p>" in page
    assert "This could not be worked out: sweep gave up." in page
    assert "There is one regime." in page
    command = html.unescape(re.search("<pre>(.*?)</pre>", page)[1])
    assert command == (
        "teletraffic report model.toml --method auto --tolerance 0.02 --relative none "
        f"--duration 600 --replications 3 --seed {seed}"
    )


def test_what_is_too_large_is_left_out(study_options, monkeypatch, tmp_path):
    monkeypatch.setattr(studies, "_MOST_PAIRS_SWEPT", 0)
    monkeypatch.setattr(studies, "_MOST_GROUPS_SEARCHED", 0)
    monkeypatch.setattr(repeating, "_LONGEST_MODEL", 0)
    retrying = network({"AB": 3}, {"AB": 1}, calls={"holding": 1, "retry": 0.2})
    tt.report(retrying, tmp_path / "page.html", seed=1, **SHORT)

    page = (tmp_path / "page.html").read_text("utf-8")
    assert study_options.keys() == {"warmup"}
    assert "The sweep command draws it." in page
    assert "The regimes command searches it." in page
    assert "The model is too large for this page" in page
    assert "<details>" not in page
