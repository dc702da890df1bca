"""Model files that point at tables."""

import pytest

import teletraffic as tt
from tests.io.saved_as import saved
from tests.io.tables.samples import CLEAN, EXPECTED, POINTING, files


def test_a_model_file_points_at_tables_and_is_written_whole(tmp_path):
    (tmp_path / "tables").mkdir()
    paths = files(tmp_path / "tables")
    tt.write(tt.read(saved(tmp_path, "m.toml", POINTING)), tmp_path / "whole.toml")
    for path in paths:
        path.unlink()
    assert tt.read(tmp_path / "whole.toml") == EXPECTED
    with pytest.raises(
        tt.InputError, match=r"m.toml, line 3, nodes: there is no file .*machines.csv"
    ):
        tt.read(tmp_path / "m.toml")


@pytest.mark.parametrize(
    ("more", "changed", "message"),
    [
        (
            "",
            {"trunks": CLEAN["trunks"].replace("30", "")},
            "trunks.csv, line 2: trunks between .* is missing",
        ),
        ("", {"long": CLEAN["trunks"]}, "long.csv: has no header that fits"),
        (
            'unit = "erlangs"',
            {},
            "long.csv: 'ccs' says ccs, but the unit option says erlangs",
        ),
        (
            "two_way = true",
            {},
            "m.toml, line 8, demands.two_way: applies only to trunk_groups",
        ),
        (
            '[routing]\npolicy = "direct"',
            {},
            "long.csv, line 3: no route from 'Köln' to 'Bern'",
        ),
    ],
)
def test_a_fault_in_a_table_that_is_pointed_at(more, changed, message, tmp_path):
    (tmp_path / "tables").mkdir()
    files(tmp_path / "tables", **changed)
    with pytest.raises(tt.InputError, match=message):
        tt.read(saved(tmp_path, "m.toml", POINTING + more))
