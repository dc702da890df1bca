"""A program written against any release keeps working, and its names are documented."""

import inspect
import json
import subprocess
import sys

import pytest

import teletraffic as tt
from tests import interface

RELEASES = {
    path.stem: json.loads(path.read_text("utf-8"))
    for path in sorted(interface.FOLDER.glob("*.json"))
}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
# A default that changed to correct a wrong result: a design that is not simulated may
# miss its target.
CORRECTED = {
    "size": {"simulate keyword_only = False": "simulate keyword_only = True"},
    "teletraffic size": {
        "--simulate = False": "--simulate = True",
        "--no-simulate = False": "--no-simulate = True",
    },
}


def corrected(name, entries):
    return [CORRECTED.get(name, {}).get(each, each) for each in entries]


def by_position(parameters):
    return [each for each in parameters if "positional" in each.split()[1]]


def test_the_first_release_is_recorded():
    assert "0.1.0" in RELEASES


@each_release
def test_names_and_arguments_stay(release):
    now = interface.python_names()
    assert release["python"].keys() <= now.keys()
    for name, parameters in release["python"].items():
        if parameters is None:
            continue
        parameters = corrected(name, parameters)
        assert set(parameters) <= set(now[name]), name
        # What is new comes after the rest, and can be left out.
        ordered = by_position(parameters)
        assert by_position(now[name])[: len(ordered)] == ordered, name
        for added in set(now[name]) - set(parameters):
            assert " = " in added or " var_" in added, name


@each_release
def test_commands_and_flags_stay(release):
    now = interface.commands()
    for command, flags in release["commands"].items():
        flags = corrected(command, flags)
        assert set(flags) <= set(now[command]), command
        for added in set(now[command]) - set(flags):
            assert " = " in added, command


@pytest.mark.parametrize("result", interface.RESULTS)
def test_json_keys_stay(result):
    now = set(interface.json_keys(result))
    for release in RELEASES.values():
        assert set(release["json"].get(result, [])) - now == set()


@pytest.mark.parametrize("name", sorted(set(tt.__all__) - {"__version__"}))
def test_a_public_name_has_an_example_and_a_real_type(name):
    thing = getattr(tt, name)
    text = inspect.getdoc(thing)
    assert "\nExamples\n--------\n" in text
    assert ">>> " in text
    if inspect.isfunction(thing):
        signature = inspect.signature(thing)
        assert signature.return_annotation not in ("Any", signature.empty)
        for parameter in signature.parameters:
            assert parameter in text.partition("\nParameters\n----------\n")[2]


def test_report_is_the_function_even_once_its_package_is_loaded():
    program = (
        "from teletraffic.report import page\n"
        "import teletraffic, types\n"
        "assert isinstance(teletraffic.report, types.FunctionType)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
