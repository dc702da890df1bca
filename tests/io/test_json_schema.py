"""The JSON Schema of the model file."""

import json
import tomllib

import jsonschema
import pytest

import teletraffic as tt
from reference.building import document
from teletraffic.io.examples import examples
from tests.helpers import DATA, run
from tests.io.tables.samples import POINTING

VALIDATOR = jsonschema.Draft202012Validator(tt.model_schema())
GOOD = document({"AB": 5}, {"AB": 1})
QUEUE = {"arrivals": {"rate": 1}, "stations": [{"service": 1}]}


def test_the_command_prints_a_valid_schema():
    schema = json.loads(run("schema").stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    assert schema == tt.model_schema()


@pytest.mark.parametrize(
    "path",
    [*DATA.glob("format*.toml"), *examples().values()],
    ids=lambda path: path.stem,
)
def test_every_model_file_fits(path):
    assert not list(VALIDATOR.iter_errors(tomllib.loads(path.read_text("utf-8"))))


def test_small_models_and_one_that_points_at_tables_fit():
    assert all(map(VALIDATOR.is_valid, [GOOD, QUEUE, tomllib.loads(POINTING)]))


@pytest.mark.parametrize(
    "bad",
    [
        GOOD | {"format": 2},
        GOOD | {"rooting": {}},
        GOOD | {"routing": {"policy": "stiky"}},
        GOOD | {"calls": {"holding": "3 mn"}},
        GOOD | {"calls": {"holding": {"law": "normal", "mean": 1}}},
        GOOD | {"calls": {"retry": 1.5}},
        GOOD | {"trunk_groups": [{"between": ["A", "B"], "trunks": -1}]},
        GOOD | {"trunk_groups": [{"from": "A", "trunks": 1}]},
        GOOD | {"demands": [{"from": "A", "to": "B", "erlangs": 1, "ccs": 36}]},
        GOOD | {"nodes": {"A": {"senders": 2.5}}},
        {"trunk_groups": GOOD["trunk_groups"]},
        QUEUE | {"arrivals": {}},
        QUEUE | {"stations": [{"servers": 1}]},
    ],
)
def test_the_schema_refuses_what_the_model_refuses(bad):
    assert not VALIDATOR.is_valid(bad)
    model_class = tt.QueueNetwork if "stations" in bad else tt.Network
    with pytest.raises(tt.InputError):
        model_class.from_dict(bad)
