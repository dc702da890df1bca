"""The formulas as commands."""

import csv
import json
import shlex

import pytest

import teletraffic as tt
from tests.helpers import run


def calc(words, *more):
    return run("calc", *shlex.split(words), *more)


def rows(words):
    return json.loads(calc(words, "--json").stdout)["rows"]


@pytest.mark.parametrize(
    ("words", "figure", "value"),
    [
        ("erlang-b --trunks 10.5 --erlangs 8", "blocking", 0.1001060931),
        ("erlang-b --trunks 10 --ccs 288", "carried", 7.0267),
        ("erlang-b --trunks 1 --erlangs 1 --derivatives", "by_erlangs", 0.25),
        ("erlang-b --erlangs 150 --blocking 1%", "trunks", 170),
        ("erlang-b --erlangs 8 --blocking 0.1001060931 --fractional", "trunks", 10.5),
        (
            "erlang-b --trunks 15 --blocking 0.01 --holding '6 min'",
            "calls_per_hour",
            81.08,
        ),
        ("erlang-b --erlangs 5.5 --blocking 3% --retry 50%", "trunks", 11),
        (
            "erlang-c --servers 14 --calls-per-hour 200 --holding '3 min' --within 20",
            "service_level",
            0.88835,
        ),
        (
            "erlang-c --erlangs 10 --holding 180 --service-level 80% --within 20",
            "servers",
            14,
        ),
        (
            "erlang-c --erlangs 10 --holding 180 --wait 10 --within 20",
            "service_level",
            0.88835,
        ),
        (
            "erlang-c --servers 14 --erlangs 10 --holding 180 --quantile 0.888350",
            "wait_quantile",
            20,
        ),
        ("erlang-c --servers 1 --erlangs 0.5", "queue", 0.5),
        (
            "erlang-a --servers 1 --erlangs 1 --holding 60 --patience '1 min' --within 0",
            "service_level",
            0.367879,
        ),
        ("engset --trunks 5 --sources 10 --erlangs 2", "call_congestion", 0.0163499624),
        (
            "engset --trunks 2 --sources 3 --per-idle-source 0.7142857",
            "time_congestion",
            0.3275109,
        ),
        ("engset --sources 10 --erlangs 2 --time-congestion 2%", "trunks", 6),
        ("engset --sources 10 --trunks 5 --call-congestion 0.0163499624", "erlangs", 2),
        (
            "kaufman-roberts --trunks 5 --erlangs 2,1 --widths 1,2",
            "blocking",
            0.3818985,
        ),
        (
            "kaufman-roberts --trunks 2 --erlangs 1,1 --widths 1 --reserve 0,1",
            "blocking",
            0.75,
        ),
        ("overflow-moments --trunks 20 --erlangs 20", "peakedness", 2.6093),
        (
            "equivalent-random --trunks 10 --erlangs 3.177839 --peakedness 2.609324",
            "blocking",
            0.053228,
        ),
        ("hayward --trunks 21 --erlangs 16 --peakedness 2", "blocking", 0.1001060931),
        (
            "timeout-queue --servers 10 --calls-per-hour 10800 --holding 4 --timeout 5",
            "wait",
            3.6026207651,
        ),
        (
            "finite-source-queue --servers 4 --sources 30 --per-idle-source 0.12 --holding 0.6",
            "wait",
            0.2120311,
        ),
    ],
)
def test_each_formula(words, figure, value):
    assert rows(words)[-1][figure] == pytest.approx(value, rel=2e-5)
    assert figure.replace("_", " ") in calc(words).stdout


def test_ranges_and_lists():
    found = rows("erlang-b --trunks 1 --erlangs 0.1:0.3:0.1,5:7,6")
    assert [row["erlangs"] for row in found] == [0.1, 0.2, 0.3, 5, 6, 7]
    found = rows("erlang-c --servers 2 --erlangs 1 --holding '1 min:2 min:30 s'")
    assert [row["wait"] for row in found] == pytest.approx([20, 30, 40])


@pytest.mark.parametrize(("trunks", "erlangs"), [("1:3", "1,2"), ("1,2", "1:3")])
def test_two_ranges_make_a_grid_with_the_longer_running_down(trunks, erlangs):
    shown = calc(f"erlang-b --trunks {trunks} --erlangs {erlangs}").stdout
    lines = [line.split() for line in shown.splitlines()]
    last = tt.erlang_b(3, [1, 2]) if trunks == "1:3" else tt.erlang_b([1, 2], 3)
    assert ["3", *(f"{value:.6g}" for value in last)] in lines


def test_a_wide_grid_loses_no_column():
    shown = calc("erlang-b --trunks 1:20 --erlangs 1:20 --figures carried").stdout
    assert shown.count("continued") == 2
    assert f"{20 * (1 - tt.erlang_b(20, 20)):.6g}" in shown


def test_csv(tmp_path):
    calc("erlang-b --erlangs 55 --blocking 2%:5%:1% --figures trunks --csv", tmp_path)
    with (tmp_path / "rows.csv").open() as file:
        trunks = [row["trunks"] for row in csv.DictReader(file)]
    assert trunks == ["66", "64", "62", "61"]


def test_an_unstable_queue():
    words = "erlang-c --servers 10 --erlangs 9,10,12 --holding 180"
    done = calc(words)
    table = done.stdout.splitlines()[-3:]
    assert ["unstable" in line for line in table] == [False, True, True]
    assert done.stderr.count("Warning: The system is unstable") == 1

    found = rows(words)
    assert [row["stable"] for row in found] == [True, False, False]
    assert [row["wait"] is None for row in found] == [False, True, True]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("erlang-b --trunks 10", "give two of"),
        ("erlang-b --trunks 10 --erlangs 8 --blocking 0.1", "give two of"),
        ("erlang-b --trunks ten --erlangs 8", "--trunks: 'ten' is not a number"),
        (
            "erlang-b --trunks 10 --erlangs -8",
            "--erlangs: must be finite and 0 or more",
        ),
        ("erlang-b --trunks 10 --blocking 2", "--blocking: must be a share"),
        ("erlang-b --trunks 20:1 --erlangs 8", "--trunks: '20:1' is not a range"),
        (
            "erlang-b --trunks 5 --blocking 1%:5%",
            "--blocking: the range '1%:5%' needs a step",
        ),
        ("erlang-b --trunks 1:1e9 --erlangs 8", "more than 100,000 values"),
        ("erlang-b --trunks 1:1000 --erlangs 1:1000", "1,000,000 rows"),
        (
            "erlang-b --trunks 10 --calls-per-hour 100",
            "--holding: is needed with --calls-per-hour",
        ),
        (
            "erlang-b --trunks 10 --erlangs 8 --ccs 288",
            "--ccs: the traffic is already given",
        ),
        (
            "erlang-b --trunks 10 --erlangs 8 --fractional",
            "--fractional: is for finding the trunks",
        ),
        ("erlang-b --trunks 10 --erlangs 8 --figures caried", "did you mean 'carried'"),
        ("erlang-c --servers 10", "give the traffic"),
        ("erlang-c --servers 10 --erlangs 8 --wait 5", "either --servers or a target"),
        (
            "erlang-c --servers 10 --erlangs 8 --within 20",
            "--holding: is needed with --within",
        ),
        (
            "erlang-c --servers 10 --erlangs 8 --holding soon",
            "--holding: 'soon' is not a time",
        ),
        (
            "kaufman-roberts --trunks 5 --erlangs 1,2,3 --widths 1,2",
            "--widths: has 2 values for 3 classes",
        ),
    ],
)
def test_bad_input(words, message):
    done = calc(words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
