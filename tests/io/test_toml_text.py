"""Parsing the text of a model file, and finding a key's line in it."""

import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import teletraffic as tt
from teletraffic.io.toml_lines import line_of
from teletraffic.io.toml_text import from_toml
from teletraffic.model.demands import Demands
from tests.io.saved_as import damaged, saved

PLAIN = '[[demands]]\nfrom = "A"\nto = "B"\nerlangs = 2.5\n\n'
GROUP = '[[trunk_groups]]\nbetween = ["A", "B"]\ntrunks = 3\n\n'


@settings(max_examples=250)
@given(
    damaged(f'name = "x"\n{PLAIN}{GROUP}{PLAIN.replace("A", "C")}')
    | st.sampled_from(
        [
            f"name = '''\n{PLAIN}[x]'''\n{GROUP}",
            f'{PLAIN}[demands.profile]\nshape = "steps"\n',
            f"demands = []\n{PLAIN}",
        ]
    )
)
def test_the_quick_way_through_demands_agrees_with_the_standard_parser(text):
    try:
        expected = tomllib.loads(text)
    except ValueError:
        with pytest.raises(tt.InputError, match="not valid TOML"):
            from_toml(text)
        return
    found = from_toml(text)
    if isinstance(demands := found.get("demands"), Demands):
        found["demands"] = list(demands.as_written(demands.names))
    assert found == expected or "nan" in text


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 5000, "a." * 100_000 + "b = 1"], ids=["brackets", "dots"]
)
def test_deep_nesting_is_refused(text, tmp_path):
    with pytest.raises(tt.InputError, match="nested too deeply"):
        tt.read(saved(tmp_path, "m.toml", text))


def test_a_written_model_takes_the_quick_way(tmp_path):
    tt.write(tt.read("toll6"), tmp_path / "m.toml")
    document = from_toml((tmp_path / "m.toml").read_text("utf-8"))
    assert isinstance(document["demands"], Demands)


@pytest.mark.parametrize(
    ("place", "line"),
    [
        (("nodes", "St. Paul", "senders"), 2),
        (("demands", 0), 3),
        (("demands", 1, "to"), 10),
        (("demands", 1, "routes"), 8),
        (("demands", 1, "profile", "shape"), 14),
        (("calls",), None),
    ],
)
def test_the_line_of_a_place_or_of_what_holds_it(place, line):
    nodes = '[nodes]\n"St. Paul" = { senders = 1 }\n'
    profile = '[demands.profile]\nshape = "steps"\n'
    assert line_of(place, nodes + PLAIN + PLAIN + profile) == line
