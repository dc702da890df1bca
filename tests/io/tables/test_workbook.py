"""Networks from xlsx workbooks."""

import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import quietly
from tests.io.saved_as import damaged
from tests.io.tables.samples import CLEAN, EXPECTED, files

# A new workbook comes with an empty sheet, so the first table is on the second.
FIRST_TABLE = "xl/worksheets/sheet2.xml"


def workbook(path, **sheets):
    """Save a workbook with a sheet for each CSV text, and return its path."""
    book = openpyxl.Workbook()
    for title, text in sheets.items():
        worksheet = book.create_sheet(title)
        for line in text.splitlines():
            worksheet.append([as_typed(cell) for cell in line.split(",")])
    book.save(path)
    return path


def as_typed(cell):
    if cell[:1].isdigit():
        return float(cell)
    return cell or None


def edited(book, path, part, change):
    """Copy a workbook with the XML of one part changed, and return the new path."""
    with zipfile.ZipFile(book) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, change(content.decode()) if name == part else content)
    return path


def test_a_workbook_of_several_sheets(tmp_path):
    book = workbook(tmp_path / "trunks.xlsx", About="Plan for spring", **CLEAN)
    with pytest.raises(
        tt.InputError,
        match=r"sheet 'square': reads as a traffic matrix, and so does .* sheet 'long'",
    ):
        tt.import_network(book)
    with pytest.warns(tt.ResultWarning, match="Left out .* sheet '(About|long)'"):
        assert tt.import_network(book, demands=f"{book}#Square") == EXPECTED


def test_a_formula_with_no_saved_value_is_not_taken_for_a_blank(tmp_path):
    book = workbook(tmp_path / "b.xlsx", Trunks=CLEAN["trunks"].replace("30", "=15*2"))
    with pytest.raises(
        tt.InputError,
        match="sheet 'Trunks', row 2, column 'C': has a formula with no saved value",
    ):
        tt.import_network(book, 10)


def test_a_formula_gives_its_saved_value(tmp_path):
    def with_value(xml):
        return xml.replace("<v />", "<v>30</v>").replace("<v></v>", "<v>30</v>")

    book = workbook(tmp_path / "b.xlsx", Trunks=CLEAN["trunks"].replace("30", "=15*2"))
    trunks = edited(book, tmp_path / "trunks.xlsx", FIRST_TABLE, with_value)
    assert tt.import_network([trunks, *files(tmp_path, trunks="")]) == EXPECTED


def test_the_limit_on_the_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr("teletraffic.io.tables.workbook.MOST_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * (10**6 + 1))
    with pytest.raises(tt.InputError, match="unpacks to more than the limit of 1 MB"):
        tt.import_network(tmp_path / "b.xlsx")


@pytest.mark.slow
@settings(max_examples=80)
@given(st.data())
def test_a_damaged_workbook_gives_a_model_or_a_clear_error(tmp_path_factory, data):
    folder = tmp_path_factory.getbasetemp()
    whole = workbook(folder / "whole.xlsx", Trunks=CLEAN["trunks"])
    part = data.draw(st.sampled_from([FIRST_TABLE, "xl/workbook.xml", "xl/styles.xml"]))
    book = edited(
        whole, folder / "damaged.xlsx", part, lambda xml: data.draw(damaged(xml))
    )
    try:
        model = quietly(tt.import_network, book, 10)
    except tt.InputError as error:
        assert error.file
    else:
        assert model.demands["erlangs"].sum() == pytest.approx(10)
