"""The JSON that a result becomes."""

import json

import pytest

import teletraffic as tt
from tests.helpers import DATA

SAVED = sorted((DATA / "results").glob("*.json"))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_a_loaded_result_gives_the_json_that_it_came_from(path):
    """This holds the layout too, which tells a model in a result from a result."""
    assert tt.load(path).to_dict() == json.loads(path.read_text("utf-8"))
