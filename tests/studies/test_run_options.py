"""The options that say where runs are made, as the public functions take them."""

import inspect
import pickle
import subprocess
import sys
from typing import Unpack

import pytest

import teletraffic as tt
from reference.building import network
from teletraffic.simulation.run_options import (
    RUN_OPTIONS,
    RunOptions,
    takes_run_options,
)

STUDIES = [
    tt.simulate,
    tt.compare,
    tt.transient,
    tt.warmup,
    tt.slithers,
    tt.regimes,
    tt.sweep,
    tt.optimize,
    tt.size,
]
GROUP = network({"AB": 10}, {"AB": 8})


@takes_run_options
def study(model, *, length=1, **run_options: Unpack[RunOptions]):
    """Return what it was given.

    Parameters
    ----------
    length : int
    **run_options

    Returns
    -------
    tuple
    """
    return model, length, run_options


def test_the_options_arrive_as_one_dict():
    assert study("m", length=2, seed=3, workers=4) == (
        "m",
        2,
        {"seed": 3, "workers": 4},
    )
    assert study(model="m") == ("m", 1, {})


def test_the_signature_spells_the_options_out():
    expected = [
        "model",
        "length",
        "seed",
        "workers",
        "progress",
        "cluster",
        "checkpoint",
    ]
    parameters = inspect.signature(study).parameters
    assert list(parameters) == expected
    assert parameters["seed"].kind is inspect.Parameter.KEYWORD_ONLY
    assert parameters["seed"].default is None
    assert parameters["seed"].annotation == int | None


def test_the_docstring_lists_the_options_among_the_parameters():
    text = inspect.getdoc(study)
    assert "length : int\nseed : int, optional\n    Repeats a simulation" in text
    assert text.index("\ncheckpoint : ") < text.index("\n\nReturns")
    assert "**" not in text


@pytest.mark.parametrize("function", STUDIES)
def test_every_study_shows_the_options_and_refuses_other_keywords(function):
    last_parameters = list(inspect.signature(function).parameters)[-len(RUN_OPTIONS) :]
    assert last_parameters == list(RUN_OPTIONS)
    for name in RUN_OPTIONS:
        assert f"\n{name} : " in inspect.getdoc(function)
    message = rf"{function.__name__}\(\) got an unexpected keyword argument 'sede'"
    with pytest.raises(TypeError, match=message):
        function(GROUP, sede=1)


# `regimes` simulates only a network that has several, so its own tests see to it.
@pytest.mark.parametrize(
    "function", [each for each in STUDIES if each is not tt.regimes]
)
def test_every_study_passes_the_options_on(function):
    small = {"load": [1]} if function is tt.sweep else {}
    with pytest.raises(tt.InputError, match="workers: must be"):
        function(GROUP, **small, workers=0)


@pytest.mark.parametrize(
    ("function", "without_runs"),
    [
        (tt.regimes, {"lifetimes": False}),
        (tt.regimes, {"method": "exact"}),
        (tt.sweep, {"simulate": False}),
        (tt.optimize, {"simulate": False}),
        (tt.size, {"simulate": False}),
    ],
)
@pytest.mark.parametrize("option", [*RUN_OPTIONS, "duration", "replications"])
def test_an_option_that_would_be_ignored_is_refused(function, without_runs, option):
    with pytest.raises(tt.InputError, match=f"{option}: .*; leave it out"):
        function(GROUP, **without_runs, **{option: 2})


def test_an_option_at_its_default_is_not_refused():
    defaults = dict.fromkeys(RUN_OPTIONS)
    assert tt.size(GROUP, simulate=False, **defaults) == tt.size(GROUP, simulate=False)


def test_a_warning_points_at_the_users_line():
    with pytest.warns(tt.ResultWarning, match="Nothing was simulated") as caught:
        line = inspect.currentframe().f_lineno + 1
        tt.transient(GROUP, [1], "analytic", seed=1)
    assert caught[0].filename == __file__
    assert caught[0].lineno == line


def test_a_study_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(tt.simulate)) is tt.simulate


def test_solving_does_not_load_the_simulator():
    script = (
        "import sys, teletraffic as tt; tt.solve(tt.read('mm1-21')); "
        "print(*(name for name in sys.modules if 'teletraffic.simulation.' in name))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["teletraffic.simulation.run_options"]
