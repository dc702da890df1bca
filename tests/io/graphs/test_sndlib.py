"""Networks from SNDlib's native format, and its public files."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import quietly
from tests.helpers import DATA
from tests.io.saved_as import saved

THREE = (DATA / "three.txt").read_text()


def imported(text, folder):
    path = saved(folder, "net.txt", text)
    return tt.import_network(path, total_erlangs=150, blocking=0.01)


def test_demands_are_scaled_and_groups_sized(tmp_path):
    model = imported(THREE, tmp_path)
    assert list(model.demands["erlangs"]) == [95, 55]
    assert [trunks for *_, trunks in model.graph.edges(data="trunks")] == [170, 69]
    assert model.name == "three"
    assert model.graph.nodes["West"]["position"] == (-3.75, 50)


@pytest.mark.parametrize(
    ("old", "new", "note", "trunks"),
    [
        (
            "( North West ) 0.00",
            "( North West ) 24.00",
            "installed capacity of 1 link",
            [24, 69],
        ),
        (
            "  L2 (",
            "  L3 ( West North ) 0 0 0 0 ( )\n  L2 (",
            "Added 1 link",
            [170, 69],
        ),
        (
            "  L2 (",
            "  L3 ( West West ) 0 0 0 0 ( )\n  L2 (",
            "Left out 1 link .* line 12",
            [170, 69],
        ),
        (
            "1 11.00 UNLIMITED",
            "1 5 UNLIMITED\n  D3 ( North South ) 1 6 UNLIMITED",
            "Added 1 demand",
            [170, 69],
        ),
        ("11.00 UNLIMITED", "11.00 4", "limits on path length are not used", [170, 69]),
    ],
)
def test_nothing_is_merged_or_dropped_silently(old, new, note, trunks, tmp_path):
    with pytest.warns(tt.ResultWarning, match=note):
        model = imported(THREE.replace(old, new), tmp_path)
    assert [size for *_, size in model.graph.edges(data="trunks")] == trunks


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("D2", "D1", "line 17, DEMANDS: the id 'D1' is already used on line 16"),
        (
            "( West South )",
            "( West Suoth )",
            "line 12: unknown node 'Suoth'; did you mean 'South'",
        ),
        ("1 19.00", "1 19,00", "line 16: '19,00' is not a number"),
        ("1 19.00", "1 -19", "line 16: must be a finite number, 0 or more"),
        ("UNLIMITED\n)", "UNLIMITED\n", "line 15, DEMANDS: is never closed"),
        (
            "( West South )",
            "( West North )",
            "line 17: no route from 'North' to 'South'",
        ),
        ("NODES (", "<network>", "line 4: expected a section"),
    ],
)
def test_faults_name_their_line(old, new, message, tmp_path):
    with pytest.raises(tt.InputError, match=f"net.txt, {message}"):
        imported(THREE.replace(old, new), tmp_path)


@pytest.mark.slow
@settings(max_examples=200)
@given(
    st.integers(0, len(THREE)), st.integers(0, 30), st.text("()# \n.-e9L", max_size=4)
)
def test_a_damaged_file_gives_a_model_or_a_clear_error(
    tmp_path_factory, start, length, patch
):
    text = THREE[:start] + patch + THREE[start + length :]
    try:
        model = quietly(imported, text, tmp_path_factory.getbasetemp())
    except tt.InputError as error:
        assert error.file
    else:
        assert model.demands["erlangs"].sum() == pytest.approx(150)


@pytest.mark.parametrize(
    ("name", "counts", "total"),
    [
        ("germany50.txt", (50, 88, 662), 2365),
        ("germany50.xml", (50, 88, 662), 2365),
        ("polska.txt", (12, 18, 66), 9943),
        ("geant.txt", (22, 36, 462), 2999992),
        ("ta1.txt", (24, 55 - 4, 396 - 70), 10127249),
    ],
)
def test_public_networks(shared, name, counts, total):
    model = quietly(tt.import_network, shared / "files" / "sndlib" / name)
    assert (len(model.graph), model.graph.size(), len(model.demands)) == counts
    assert model.demands["erlangs"].sum() == pytest.approx(total)
    assert 0.003 < tt.solve(model).trunk_groups["blocking"].max() <= 0.01


def test_a_public_file_with_repeated_ids(shared):
    with pytest.raises(
        tt.InputError,
        match=r"line \d+, DEMANDS: the id '\w+' is already used on line \d+",
    ):
        tt.import_network(shared / "files" / "sndlib" / "nobel-us-duplicate-ids.txt")
