"""The commands, from their words to their output and their files."""

import csv
import json
import shlex
import subprocess
import sys

import pytest

import teletraffic as tt
from reference.building import network
from tests.helpers import DATA, run

MODULES_AFTER_HELP = """
import sys
from teletraffic.cli import app

app(["--help"], standalone_mode=False)
print(*sys.modules, file=sys.stderr)
"""


def test_json_is_the_python_result():
    words = "simulate toll6 --load 1.5 --duration '1 h' --replications 3 --seed 4"
    done = run(*shlex.split(words), "--json")
    model = tt.read("toll6").scaled(1.5)
    expected = tt.simulate(model, duration=3600, replications=3, seed=4)
    assert done.exit_code == 0
    assert json.loads(done.stdout) == expected.to_dict()


def test_import_then_compare(tmp_path):
    model = tmp_path / "m.toml"
    sizing = ["--total-erlangs", 150, "--blocking", 0.01]
    assert run("import", DATA / "three.txt", "-o", model, *sizing).exit_code == 0

    files = ["--csv", tmp_path / "out", "--plot", tmp_path / "c.png"]
    done = run("compare", model, "--load", 1.4, "--seed", 1, *files)
    assert done.exit_code == 0
    assert "Verdict: agrees" in done.stdout
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")
    with (tmp_path / "out" / "pairs.csv").open() as file:
        assert [row["to"] for row in csv.DictReader(file)] == ["West", "South"]


def test_a_formula_in_a_name_stays_text_in_csv(tmp_path):
    ends = ("=1+1", "B")
    tt.write(network({ends: 5}, {ends: 1}), tmp_path / "m.toml")
    run("solve", tmp_path / "m.toml", "--csv", tmp_path)
    first_row = (tmp_path / "pairs.csv").read_text().splitlines()[1]
    assert first_row.startswith("'=1+1,B,1.0,")


def test_warnings_go_to_standard_error():
    done = run("solve", "two-regimes")
    assert "Warning: Clear and congested" in done.stderr
    assert "Warning" not in done.stdout


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("solve tol6", 2, "did you mean 'toll6'"),
        ("solve toll6 --load -1", 2, "--load: must be"),
        ("solve toll6 --max-iterations 0", 2, "--max-iterations: must be"),
        ("simulate toll6 --duration soon", 2, "--duration: 'soon' is not a time"),
        ("simulate toll6 --workers 0", 2, "--workers: must be"),
        ("compare toll6 --plot figure.doc", 2, "figure.doc: is no kind of picture"),
        ("warmup toll6 --column 2", 2, "--column: applies only to a series"),
        ("import nowhere.txt", 2, "nowhere.txt: cannot be read"),
        ("example nothing", 2, "unknown example"),
        ("solve toll6 --load 2 --max-iterations 2", 1, "did not converge"),
    ],
)
def test_failures(words, status, message):
    done = run(*words.split())
    assert (done.exit_code, done.stdout) == (status, "")
    assert message in done.stderr


def test_a_fault_found_by_the_simulator_has_its_line(tmp_path):
    tt.write(network({"AB": 10.5}, {"AB": 8}), tmp_path / "m.toml")
    done = run("simulate", tmp_path / "m.toml")
    assert "m.toml, line 8, trunk_groups entry 1, trunks" in done.stderr


def test_examples_are_listed_and_copied(tmp_path):
    assert "17-machine toll network" in run("example").stdout
    run("example", "toll6", "-o", tmp_path / "mine.toml")
    assert run("example", "triangle", "-o", tmp_path / "mine.toml").exit_code == 2
    assert tt.read(tmp_path / "mine.toml") == tt.read("toll6")


def test_help_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-c", MODULES_AFTER_HELP],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = set(done.stderr.split())
    assert "teletraffic.cli.calc" in loaded
    assert not loaded & {"numpy", "numba", "pandas", "pydantic", "matplotlib"}
