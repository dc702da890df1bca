"""Every command once, from files to figures.

`make test-lowest` runs this on the oldest libraries that the package declares.
"""

import json
import shlex
from pathlib import Path

import networkx as nx
import openpyxl
import pytest

import teletraffic as tt
from tests.helpers import run

SHORT = "--seed 1 --duration 600 --replications 3"
# Each command, and a key of the JSON that it prints.
STUDIES = {
    "solve toll6": "pairs",
    "solve one-group --method exact": "pairs",
    "solve mm1-21": "stations",
    f"simulate toll6 --warmup 600 {SHORT}": "pairs",
    f"compare toll6 --warmup 600 {SHORT}": "agreement",
    "transient mm10-pulse --times 5 --replications 20 --seed 1": "agreement",
    "transient two-regimes --times 10,20 --method analytic": "analytic",
    "warmup mm1-21": "warmup",
    "slithers mm1-21 --count 10 --seed 1": "intercept",
    "regimes mm1-21": "regimes",
    "sweep one-group --load 1,2 --no-simulate": "analytic",
    "size one-group --no-simulate": "cost",
    "optimize two-regimes --controls timeout --no-simulate": "plans",
}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def printed(command):
    done = run(*shlex.split(command))
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.mark.parametrize(("command", "key"), STUDIES.items())
def test_a_study_prints_draws_and_loads(command, key):
    text = printed(f"{command} --json --plot figure.png --csv tables")
    assert json.loads(text)[key] is not None
    assert Path("figure.png").read_bytes().startswith(b"\x89PNG")
    assert list(Path("tables").glob("*.csv"))
    Path("result.json").write_text(text, "utf-8")
    assert tt.load("result.json").run["version"] == tt.__version__
    assert repr(tt.load("result.json"))


def test_spreadsheets_become_a_model_and_a_report():
    book = openpyxl.Workbook()
    for row in (["From", "To", "Trunks"], ["A", "B", 30]):
        book.active.append(row)
    book.save("trunks.xlsx")
    Path("traffic.csv").write_text("From,To,Erlangs\nA,B,18\n", "utf-8")
    printed("import trunks.xlsx traffic.csv -o mine.toml")
    assert tt.read("mine.toml").demands["erlangs"].tolist() == [18]
    printed(f"report mine.toml -o report.html {SHORT}")
    assert "<img" in Path("report.html").read_text("utf-8")


def test_graphs_go_in_and_out():
    graph = nx.Graph([("A", "B", {"trunks": 10})])
    model = tt.Network.from_networkx(graph, {("A", "B"): 8})
    tt.write_graphml(model, "mine.graphml")
    assert tt.import_network("mine.graphml").demands.equals(model.demands)


def test_call_records_give_a_busy_hour():
    rows = [f"2024-03-04 {9 + i // 60:02}:{i % 60:02}:00,60" for i in range(180)]
    Path("calls.csv").write_text("\n".join(["start,duration", *rows]), "utf-8")
    assert json.loads(printed("traffic calls.csv --json"))["busy_hour"]["calls"] == 60


def test_the_calculator_the_schema_and_the_help():
    assert "0.0183846" in printed("calc erlang-b --trunks 10 --erlangs 5")
    assert "$defs" in json.loads(printed("schema"))
    assert "compare" in printed("--help")
    assert "--seed" in printed("simulate --help")


def test_closed_forms():
    chain = tt.closed_form([[-1, 1], [1, -1]], time="t", figures={"busy": [0, 1]})
    assert str(chain["busy"]) == "1/2 - exp(-2*t)/2"


def test_a_dask_cluster_gives_the_local_result():
    from distributed import Client

    options = {"seed": 1, "duration": 600, "warmup": 3600, "replications": 3}
    model = tt.read("one-group")
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert tt.simulate(model, cluster=client, **options) == tt.simulate(
            model, **options
        )
