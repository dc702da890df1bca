import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import network
from teletraffic.io.examples import examples
from teletraffic.io.toml_text import from_toml
from teletraffic.model.demands import Demands
from tests.helpers import DATA
from tests.io.saved_as import damaged, saved

FORMAT_1 = DATA / "format1.toml"


@pytest.mark.parametrize(
    "path",
    [*DATA.glob("format*.toml"), *examples().values()],
    ids=lambda path: path.stem,
)
def test_a_model_is_written_back_unchanged(path, tmp_path):
    tt.write(tt.read(path), tmp_path / "again.toml")
    assert tomllib.loads((tmp_path / "again.toml").read_text("utf-8")) == tomllib.loads(
        path.read_text("utf-8")
    )
    assert tt.read(tmp_path / "again.toml") == tt.read(path)


@given(st.text(min_size=1).filter(lambda name: name.strip() and name != "B"))
def test_any_name_survives(tmp_path_factory, name):
    model, path = (
        network({(name, "B"): 1}, {(name, "B"): 1}, nodes={name: {}}),
        tmp_path_factory.mktemp("n") / "m.toml",
    )
    tt.write(model, path)
    assert tt.read(path) == model


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_files_as_windows_saves_them(encoding, tmp_path):
    (tmp_path / "m.toml").write_bytes(
        FORMAT_1.read_text("utf-8").replace("\n", "\r\n").encode(encoding)
    )
    assert tt.read(tmp_path / "m.toml") == tt.read(FORMAT_1)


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
    (tmp_path / "m.toml").write_text(
        FORMAT_1.read_text("utf-8").replace(old, new), "utf-8"
    )
    with pytest.raises(tt.InputError, match=f"m.toml, {message}"):
        tt.read(tmp_path / "m.toml")


def test_a_western_code_page_is_read_and_said(tmp_path):
    (tmp_path / "m.toml").write_bytes(FORMAT_1.read_text("utf-8").encode("cp1252"))
    with pytest.warns(
        tt.ResultWarning, match="read as Windows-1252: line 19 has 'Kraków'"
    ):
        assert tt.read(tmp_path / "m.toml") == tt.read(FORMAT_1)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Москва", "cp1251"), ("北京", "gbk"), ("Łódź", "cp1250")]
)
def test_another_code_page_is_not_guessed(name, encoding, tmp_path):
    (tmp_path / "m.toml").write_bytes(
        FORMAT_1.read_text("utf-8").replace("Kraków", name).encode(encoding)
    )
    with pytest.raises(
        tt.InputError,
        match=r"line 19: byte 0x.. is not UTF-8 text; save the file as UTF-8",
    ):
        tt.read(tmp_path / "m.toml")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "m.toml"
    path.write_text("precious")
    with pytest.raises(tt.InputError):
        tt.write(network({("\ud800", "B"): 1}, {("\ud800", "B"): 1}), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def places(value, place=()):
    inner = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    return [place] * bool(place) + [
        found for key, part in inner for found in places(part, (*place, key))
    ]


ODD = [
    -1,
    0,
    1.5,
    1e308,
    10**30,
    10**400,
    float("inf"),
    float("nan"),
    "",
    "B",
    "1e999 h",
    True,
    [],
    [[]],
    ["B", "B"],
    {},
    {"a": 1},
]


@settings(max_examples=600)
@given(st.data())
@pytest.mark.parametrize(
    ("kind", "name"),
    [(tt.Network, "format1.toml"), (tt.QueueNetwork, "format1-queues.toml")],
)
def test_a_clear_error_is_the_only_way_to_fail(kind, name, data):
    whole = tomllib.loads((DATA / name).read_text("utf-8"))
    *path, last = data.draw(st.sampled_from(places(whole)))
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


PLAIN = '[[demands]]\nfrom = "A"\nto = "B"\nerlangs = 2.5\n\n'
GROUP = '[[trunk_groups]]\nbetween = ["A", "B"]\ntrunks = 3\n\n'


@settings(max_examples=500)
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
