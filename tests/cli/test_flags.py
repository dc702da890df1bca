"""Each flag reaches the argument of its name."""

import inspect
import re

import pytest

import teletraffic as tt
from teletraffic.simulation.run_options import RUN_OPTIONS
from tests.helpers import run

SIMULATING = [
    "simulate",
    "compare",
    "transient",
    "warmup",
    "slithers",
    "regimes",
    "sweep",
    "size",
    "optimize",
    "report",
]


def flags_in_help(*command):
    """Each flag in order, with its metavar, or "" if it is a switch."""
    text = run(*command, "--help").stdout
    return dict(re.findall(r"^  (?:-o, )?(--[\w-]+) ?([A-Z,]*)", text, re.MULTILINE))


def as_flag(name):
    return "--" + name.replace("_", "-")


def options_passed(monkeypatch, function, *words):
    """The keywords with which a command calls its function, which does not run."""
    passed = {}

    def record(*arguments, **options):
        passed.update(options)
        raise tt.ComputationError("recorded")

    monkeypatch.setattr(tt, function, record)
    assert run(*words).stderr == "Error: recorded\n"
    return passed


@pytest.mark.parametrize("command", SIMULATING)
def test_the_run_options_stand_together_in_the_help(command):
    flags = list(flags_in_help(command))
    first = flags.index("--seed")
    expected = [as_flag(name) for name in RUN_OPTIONS]
    assert flags[first : first + len(expected)] == expected


@pytest.mark.parametrize("command", ["solve", *SIMULATING])
def test_each_flag_reaches_the_argument_of_its_name(command, monkeypatch):
    metavars = flags_in_help(command)
    parameters = inspect.signature(getattr(tt, command)).parameters
    words = []
    expected = {}
    # A different number for each, which will do for a count, a time, a name or a path.
    for number, name in enumerate(parameters, start=101):
        # A sweep's load may scale the model instead, as the next test shows.
        if metavars.get(as_flag(name)) and name != "load":
            words += [as_flag(name), number]
            expected[name] = number
    assert expected

    passed = options_passed(monkeypatch, command, command, "one-group", *words)
    assert {name: float(str(passed[name])) for name in expected} == expected
    assert passed.keys() >= {name for name in parameters if as_flag(name) in metavars}
    assert passed.keys() <= parameters.keys()


@pytest.mark.parametrize(
    ("words", "erlangs", "load"),
    [
        ("--load 2", 90, "2"),
        ("--load 1 --load 2", 90, "1,2"),
        ("--parameter reserve --load 1.5", 135, None),
        ("--parameter reserve --load 1,2", 90, "1,2"),
    ],
)
def test_one_load_scales_a_sweep_of_something_else(words, erlangs, load, monkeypatch):
    def sweep(model, load, **options):
        offered = tt.solve(model, "exact").network["erlangs"]
        raise tt.ComputationError(f"{offered:g} {load}")

    monkeypatch.setattr(tt, "sweep", sweep)
    done = run("sweep", "one-group", *words.split())
    assert done.stderr == f"Error: {erlangs} {load}\n"
