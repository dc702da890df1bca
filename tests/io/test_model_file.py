"""Reading and writing the model file."""

import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import network, quietly
from teletraffic.io.examples import examples
from tests.helpers import DATA
from tests.io.saved_as import ENCODINGS, saved

FORMAT_1 = DATA / "format1.toml"
TEXT = FORMAT_1.read_text("utf-8")


def keys_in(path):
    return tomllib.loads(path.read_text("utf-8"))


@pytest.mark.parametrize(
    "path",
    [*DATA.glob("format*.toml"), *examples().values()],
    ids=lambda path: path.stem,
)
def test_a_model_is_written_back_unchanged(path, tmp_path):
    again = tmp_path / "again.toml"
    tt.write(tt.read(path), again)
    assert keys_in(again) == keys_in(path)
    assert tt.read(again) == tt.read(path)


@given(st.text(min_size=1).filter(lambda name: name.strip() and name != "B"))
def test_any_name_survives(tmp_path_factory, name):
    model = network({(name, "B"): 1}, {(name, "B"): 1}, nodes={name: {}})
    path = tmp_path_factory.mktemp("n") / "m.toml"
    tt.write(model, path)
    assert tt.read(path) == model


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_files_as_windows_saves_them(encoding, tmp_path):
    path = saved(tmp_path, "m.toml", TEXT.replace("\n", "\r\n").encode(encoding))
    assert tt.read(path) == tt.read(FORMAT_1)


@pytest.mark.parametrize("way", ENCODINGS)
def test_a_file_as_people_save_it(way, tmp_path):
    path = saved(tmp_path, "m.toml", ENCODINGS[way](TEXT))
    assert quietly(tt.read, path) == tt.read(FORMAT_1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "trunks = 12\n",
            "trunks = -12\n",
            "line 36, trunk_groups entry 3, trunks: must be",
        ),
        (
            "markers = 1",
            "marker = 1",
            "line 20, nodes.B.marker: unknown key; did you mean 'markers'",
        ),
        ("retry = 0.5", "retry = 0,5", "line 7: not valid TOML"),
    ],
)
def test_a_fault_is_given_its_file_and_line(old, new, message, tmp_path):
    path = saved(tmp_path, "m.toml", TEXT.replace(old, new))
    with pytest.raises(tt.InputError, match=f"m.toml, {message}"):
        tt.read(path)


def test_a_western_code_page_is_read_and_said(tmp_path):
    path = saved(tmp_path, "m.toml", TEXT.encode("cp1252"))
    with pytest.warns(
        tt.ResultWarning, match="read as Windows-1252: line 19 has 'Kraków'"
    ):
        assert tt.read(path) == tt.read(FORMAT_1)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Москва", "cp1251"), ("北京", "gbk"), ("Łódź", "cp1250")]
)
def test_another_code_page_is_not_guessed(name, encoding, tmp_path):
    path = saved(tmp_path, "m.toml", TEXT.replace("Kraków", name).encode(encoding))
    with pytest.raises(
        tt.InputError,
        match=r"line 19: byte 0x.. is not UTF-8 text; save the file as UTF-8",
    ):
        tt.read(path)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "m.toml"
    path.write_text("precious")
    with pytest.raises(tt.InputError):
        tt.write(network({("\ud800", "B"): 1}, {("\ud800", "B"): 1}), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def places(value, place=()):
    """Yield the path of keys and indices to everything inside a value."""
    if isinstance(value, dict):
        parts = value.items()
    elif isinstance(value, list):
        parts = enumerate(value)
    else:
        return
    for key, part in parts:
        yield (*place, key)
        yield from places(part, (*place, key))


ODD_NUMBERS = [-1, 0, 1.5, 1e308, 10**30, 10**400, float("inf"), float("nan")]
ODD = [*ODD_NUMBERS, "", "B", "1e999 h", True, [], [[]], ["B", "B"], {}, {"a": 1}]


@pytest.mark.slow
@settings(max_examples=600)
@given(st.data())
@pytest.mark.parametrize(
    ("kind", "name"),
    [(tt.Network, "format1.toml"), (tt.QueueNetwork, "format1-queues.toml")],
)
def test_a_clear_error_is_the_only_way_to_fail(kind, name, data):
    whole = keys_in(DATA / name)
    *path, last = data.draw(st.sampled_from(list(places(whole))))
    table = whole
    for key in path:
        table = table[key]
    table[last] = data.draw(st.sampled_from(ODD))
    try:
        model = kind.from_dict(whole)
    except tt.InputError as error:
        assert error.place and error.cause
    else:
        assert kind.from_dict(model.to_dict()) == model
