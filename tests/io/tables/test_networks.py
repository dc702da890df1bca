"""Networks from CSV files and DataFrames."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import quietly
from tests.io.saved_as import TABLES, damaged, saved
from tests.io.tables.samples import CLEAN, EXPECTED, files


def test_clean_tables_in_any_order_need_no_warning(tmp_path):
    assert tt.import_network(files(tmp_path)[::-1]) == EXPECTED
    assert list(EXPECTED.demands["erlangs"]) == [10, 0.125, 2]


@pytest.mark.parametrize("way", TABLES)
@pytest.mark.parametrize("table", CLEAN)
def test_a_table_as_people_save_it(table, way, tmp_path):
    paths = files(tmp_path, **{table: TABLES[way](CLEAN[table])})
    assert quietly(tt.import_network, paths) == EXPECTED


@pytest.mark.parametrize(
    ("changed", "options"),
    [
        (
            {
                "trunks": "Length;Circuits;Z end;A end\n1,5;30;Oslo;Köln\n2;1.200;Bern;Oslo\n"
            },
            {},
        ),
        ({"trunks": CLEAN["trunks"].replace("1200", '"1,200"')}, {}),
        ({"trunks": CLEAN["trunks"].replace("1200", "1\xa0200")}, {}),
        (
            {"trunks": CLEAN["trunks"].replace("1200,2", "1000,2\nBern,Oslo,200,3")},
            {"two_way": True},
        ),
        ({"trunks": CLEAN["trunks"].encode("cp850")}, {"encoding": "cp850"}),
        (
            {
                "long": CLEAN["long"].replace(
                    "from,to,ccs", "Origin,Destination,Offered load [CCS]"
                )
            },
            {},
        ),
        ({"long": CLEAN["long"].replace("ccs", "traffic")}, {"unit": "ccs"}),
        (
            {
                "square": "In CCS\n,Köln,Oslo,Bern,Total\nKöln,9,360,4.5,373.5\nBern,0,72,0,72\nTotal,9,432,4.5,9\n"
            },
            {},
        ),
    ],
)
def test_other_spellings(changed, options, tmp_path):
    assert quietly(tt.import_network, files(tmp_path, **changed), **options) == EXPECTED


def test_data_frames(tmp_path):
    trunks, long, machines = map(pd.read_csv, files(tmp_path))
    listed = tt.import_network([trunks, long, machines])
    assert listed.replace(name="trunks") == EXPECTED

    square = long.pivot(index="from", columns="to", values="ccs")
    square = square.loc[["Köln", "Bern"], ["Oslo", "Bern"]]
    named = tt.import_network(trunks, demands=square, machines=machines, unit="ccs")
    assert named.replace(name="trunks") == EXPECTED

    with pytest.raises(
        tt.InputError, match="the DataFrame of demands, row 2, column 'ccs': is empty"
    ):
        tt.import_network(trunks, demands=long.replace(4.5, np.nan))


def test_nodes_that_are_numbers():
    trunks = pd.DataFrame({"from": [0.0], "to": [1], "trunks": [5]})
    model = tt.import_network(
        trunks, demands=pd.DataFrame([[0, 2], [3, 0]]), unit="erlangs"
    )
    assert model.demands.to_numpy().tolist() == [["0", "1", 2], ["1", "0", 3]]


def test_calls_per_hour_take_the_holding_time(tmp_path):
    paths = files(tmp_path, long="from,to,BHCA\nKöln,Oslo,600\n")
    assert tt.import_network(paths, holding="2 min").demands["erlangs"][0] == 20
    with pytest.warns(tt.ResultWarning, match="taken to last 3 min"):
        assert tt.import_network(paths).demands["erlangs"][0] == 30


def test_a_blank_size_is_found_and_a_zero_is_kept(tmp_path):
    paths = files(
        tmp_path,
        trunks="from,to,trunks\nKöln,Oslo,\nOslo,Bern,0\n",
        long="from,to,erlangs\nKöln,Oslo,55\n",
        machines="",
    )
    graph = tt.import_network(paths, blocking=0.02).graph
    assert [size for *_, size in graph.edges(data="trunks")] == [66, 0]


def test_directions(tmp_path):
    text = "from,to,trunks,direction\nKöln,Oslo,3,one-way\nOslo,Köln,4,1-way\nOslo,Bern,5,Two way\n"
    groups = tt.import_network(files(tmp_path, trunks=text)).to_dict()["trunk_groups"]
    assert [(group.get("from"), group["trunks"]) for group in groups] == [
        ("Köln", 3),
        ("Oslo", 4),
        (None, 5),
    ]


@pytest.mark.parametrize(
    ("changed", "note"),
    [
        (
            {"long": CLEAN["long"].replace("ccs", "load")},
            "taken as erlangs, 436.5 in all",
        ),
        ({"long": CLEAN["long"] + "Köln,Oslo,1\n"}, "Added 1 demand"),
        (
            {"square": CLEAN["square"].replace("-", "7")},
            "Left out 1 demand from a node to itself, the first on line 3",
        ),
        (
            {"trunks": CLEAN["trunks"].replace("length", "cost")},
            "Did not use the column 'cost'",
        ),
        ({"trunks": "Draft\n" + CLEAN["trunks"]}, "Skipped 1 row above the header"),
        ({"trunks": CLEAN["trunks"] + "Sum,,1230,\n"}, "Left out the totals on line 4"),
        (
            {"trunks": CLEAN["trunks"] + "oslo,Bern,1,1\n"},
            "Took 'Oslo', 'oslo' for different nodes",
        ),
        (
            {"trunks": CLEAN["trunks"].replace(",2\n", ",\n")},
            "Took a length of 1 for 1 link",
        ),
    ],
)
def test_nothing_is_assumed_silently(changed, note, tmp_path):
    with pytest.warns(tt.ResultWarning, match=note):
        tt.import_network(files(tmp_path, **changed))


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (
            {"trunks": "from;to;trunks\nKöln;Oslo;1.200\n"},
            "line 2, column 'trunks': '1.200' may have a decimal mark",
        ),
        (
            {"trunks": "from;to;trunks\nA;B;1,5\nB;C;2.5\n"},
            "line 3, column 'trunks': '2.5' does not have the decimal",
        ),
        (
            {"trunks": CLEAN["trunks"] + "Bern,Oslo,4,1\n"},
            "line 4: 'Oslo' to 'Bern' is on line 3, .* --one-way",
        ),
        (
            {"trunks": CLEAN["trunks"].replace("30", "ca. 30")},
            "line 2, column 'trunks': 'ca. 30' is not a number",
        ),
        (
            {"trunks": CLEAN["trunks"].replace("1.5", "0")},
            "line 2: length between 'Köln' and 'Oslo': must be more",
        ),
        (
            {"trunks": CLEAN["trunks"].replace("length", "erlangs")},
            "line 1: has trunks and traffic",
        ),
        (
            {"trunks": CLEAN["trunks"].replace("length", "circuits")},
            "'trunks' and 'circuits' both seem to give",
        ),
        (
            {"trunks": CLEAN["trunks"].replace("Bern", '"Bern')},
            "line 3: a quotation mark is never closed",
        ),
        ({"trunks": "x,y\n1,2\n"}, "has no header that fits, only such as 'x', 'y'"),
        ({"trunks": "from,to,trunks\n"}, "has a header but no rows"),
        ({"trunks": " \n"}, "is empty"),
        ({"trunks": b"\xd0\xcf\x11\xe0"}, "is an old or password-protected Excel file"),
        ({"trunks": b"PK\x03\x04 and no more"}, "cannot be read as a workbook"),
        ({"trunks": ""}, "comes with no trunk groups"),
        ({"long": ""}, "trunks.csv: has no demands"),
        (
            {"long": CLEAN["long"].replace("ccs", "amount")},
            "reads as a trunk-group list, and so does .*trunks.csv",
        ),
        (
            {"long": CLEAN["long"].replace("4.5", "4,5")},
            "line 3: has more cells than the header",
        ),
        (
            {"long": CLEAN["long"].replace("72", "-72")},
            "line 4, column 'ccs': must be a finite number, 0 or more",
        ),
        (
            {"long": CLEAN["long"].replace("Bern,Oslo", "Bren,Oslo")},
            "long.csv, line 4: unknown node 'Bren'; .*'Bern'",
        ),
        (
            {"square": CLEAN["square"].replace("ccs", "trunks")},
            "is a matrix of trunk groups",
        ),
        (
            {"machines": "name,senders\nKoln,3\n"},
            "line 2: no trunk group ends at 'Koln'; did you mean 'Köln'",
        ),
        (
            {"machines": "name,senders\nOslo,3\nOslo,4\n"},
            "line 3: 'Oslo' is already on line 2",
        ),
        (
            {"machines": "name,senders\nOslo,3.5\n"},
            "machines.csv, line 2: senders of 'Oslo': must be a whole number",
        ),
    ],
)
def test_faults_name_their_place_and_cause(changed, message, tmp_path):
    with pytest.raises(tt.InputError, match=message):
        tt.import_network(files(tmp_path, **changed))


def test_a_matrix_with_a_node_called_to_is_not_taken_for_a_list(tmp_path):
    # The top and the side match only until the row of totals is dropped.
    text = "from,to,Oslo,Total\nOslo,1,0,1\nBern,2,3,5\nTotal,3,3,6\n"
    with pytest.raises(tt.InputError, match="line 2: unknown node 'to'"):
        tt.import_network(files(tmp_path, square=text))


def test_the_limit_on_cells_counts_the_blanks_of_short_rows(tmp_path):
    ragged = saved(tmp_path, "ragged.csv", "a," * 10_000 + "\n" + "b,c\n" * 4000)
    with pytest.raises(tt.InputError, match="more cells than the limit of 30,000,000"):
        tt.import_network(ragged)


@pytest.mark.slow
@settings(max_examples=150)
@given(st.data())
@pytest.mark.parametrize("table", CLEAN)
def test_a_damaged_table_gives_a_model_or_a_clear_error(tmp_path_factory, table, data):
    paths = files(
        tmp_path_factory.getbasetemp(), **{table: data.draw(damaged(CLEAN[table]))}
    )
    try:
        model = quietly(tt.import_network, paths, 10)
    except tt.InputError as error:
        assert error.file
    else:
        assert model.demands["erlangs"].sum() == pytest.approx(10)
