"""Importing from the command line, and telling models from files to import."""

import pytest

import teletraffic as tt
from teletraffic.io.importing import load_model
from tests.helpers import run
from tests.io.tables.samples import EXPECTED, files


def test_one_call_loads_a_model_of_any_kind(tmp_path):
    tt.write(EXPECTED, tmp_path / "model.txt")
    assert load_model(tmp_path / "model.txt") == EXPECTED
    assert load_model(files(tmp_path), blocking=None) == EXPECTED
    assert load_model(["toll6"]) == tt.read("toll6")


def test_a_model_takes_no_import_options_and_no_other_files(tmp_path):
    with pytest.raises(
        tt.InputError, match="blocking: applies only to files that are imported"
    ):
        load_model("toll6", blocking=0.01)
    with pytest.raises(tt.InputError, match="is a whole model"):
        load_model(["toll6", *files(tmp_path)])


def test_the_command(tmp_path):
    trunks, long, machines = files(tmp_path)
    output = tmp_path / "m.toml"
    done = run("import", trunks, long, "--machines", machines, "-o", output)
    assert done.exit_code == 0
    assert tt.read(output) == EXPECTED


def test_what_the_commands_refuse(tmp_path):
    trunks, long, _ = files(tmp_path)
    over_its_input = run("import", trunks, "--demands", long, "-o", long)
    assert "is a file being read" in over_its_input.stderr
    misspelt = run("import", trunks, long, "--routing", "stiky")
    assert "--routing: unknown choice 'stiky'" in misspelt.stderr
    not_a_model = run("solve", long)
    assert "is a spreadsheet, not a model file" in not_a_model.stderr
    assert "make a model of it with `teletraffic import`" in not_a_model.stderr
