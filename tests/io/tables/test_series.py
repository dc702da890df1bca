"""Another simulator's output."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import teletraffic as tt
from reference.building import quietly
from tests.helpers import run
from tests.io.saved_as import TABLES, damaged, saved

CLEAN = "time,queue\n0,1.5\n1,-2\n2,3e2\n3,0.25\n"
SERIES = [1.5, -2, 300, 0.25]
RUNS = [[3, 4], [1, 5], [2, 9]]


def series(content, folder, **options):
    path = saved(folder, "run.csv", content)
    return quietly(tt.read_series, path, **options).tolist()


@pytest.mark.parametrize("way", TABLES)
def test_a_file_as_people_save_it(way, tmp_path):
    assert series(TABLES[way](CLEAN), tmp_path) == SERIES


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1.5\n-2\n300\n.25\n", {}, SERIES),
        ("# seed 7, model B\nwait\n1.5\n-2\n300\n.25\n", {}, SERIES),
        ("wait\n1,5\n-2\n300\n0,25\n", {"decimal": ","}, SERIES),
        ("  0.0   1.5\n  0.5  -2\n  1.0   300\n  1.5  0.25\n", {}, SERIES),
        ("1.5,-2,300,0.25\n", {}, SERIES),
        (pd.Series(SERIES).to_csv(), {}, SERIES),
        ("run 1,run 2\n3,4\n1,5\n2,9\n", {}, RUNS),
        (pd.DataFrame(RUNS).to_csv(), {}, RUNS),
        ("3 1 2\n4 5 9\n", {}, RUNS),
        ("rep,t,wait\nb,0,3\na,0,4\nb,1,1\na,1,5\nb,2,2\na,2,9\n", {}, RUNS),
        ("queue,wait\n3,4\n1,5\n2,9\n", {"column": "Wait"}, [4, 5, 9]),
        ("3;4\n1;5\n2;9\n", {"column": 2}, [4, 5, 9]),
    ],
)
def test_layouts(text, options, expected, tmp_path):
    assert series(text, tmp_path, **options) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "queue,wait\n3,4\n1,5\n",
            "has the columns 'queue', 'wait'; pick one with the column option",
        ),
        ("1,5\n2,25\n", "its commas may part two columns or mark decimals"),
        ("wait\nNaN\n1\n2\n", "line 2, column 'wait': 'NaN' is not a number"),
        (CLEAN.replace("-2", ""), "line 3, column 'queue': is empty"),
        (
            CLEAN.replace("2,3e2", "0,3e2"),
            "line 4, column 'time': is earlier than the time before it",
        ),
        (
            "run,wait\n1,3\n1,4\n2,5\n",
            "replication '2' has 1 observations and '1' has 2",
        ),
        ("just words\n", "has no column of numbers"),
    ],
)
def test_faults_name_their_place_and_cause(text, message, tmp_path):
    with pytest.raises(tt.InputError, match=f"run.csv.*{message}"):
        series(text, tmp_path)


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ([], {}),
        (
            ["--rule", "zobel-white", "--window", 9],
            {"rule": "zobel-white", "window": 9},
        ),
    ],
)
def test_the_command_gives_what_the_array_gives(words, options, tmp_path):
    transient = -9 * np.exp(-np.arange(400) / 20)
    runs = transient[:, None] + np.random.default_rng(1).normal(size=(400, 3))
    np.savetxt(tmp_path / "runs.txt", runs)
    found = json.loads(run("warmup", tmp_path / "runs.txt", "--json", *words).stdout)
    assert found == quietly(tt.warmup, runs, **options).to_dict() | {"name": "runs"}


def test_the_command_names_a_file_that_is_too_short(tmp_path):
    done = run("warmup", saved(tmp_path, "run.csv", CLEAN))
    assert done.exit_code == 2
    assert "run.csv: has only 4 observations" in done.stderr


def test_the_command_takes_no_column_for_a_model():
    done = run("warmup", "mm1-21", "--column", "wait")
    assert "--column: applies only to a series" in done.stderr


@pytest.mark.slow
@settings(max_examples=400)
@given(text=damaged(CLEAN + "4,7\n5,8\n"))
def test_a_damaged_file_gives_numbers_or_a_clear_error(tmp_path_factory, text):
    try:
        assert np.isfinite(series(text, tmp_path_factory.getbasetemp())).all()
    except tt.InputError as error:
        assert error.file
