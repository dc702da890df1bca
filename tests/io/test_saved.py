"""Saved results, and the report."""

import html
import json
import re
import shlex
from html.parser import HTMLParser

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import network, queue, quietly
from tests.helpers import DATA, run

TOLL, TWO, GROUP = (
    tt.read("toll6"),
    tt.read("two-regimes"),
    network({"AB": 3}, {"AB": 2}),
)
SHORT = {"seed": 1, "duration": 600, "replications": 3}
RESULTS = {
    "solve": lambda: tt.solve(TWO),
    "no-traffic": lambda: tt.solve(GROUP.scaled(0)),
    "simulate": lambda: tt.simulate(queue(0.5, 1), **SHORT),
    "compare": lambda: tt.compare(TWO, **SHORT),
    "transient": lambda: tt.transient(
        GROUP, [0, 1, 2], detail=True, seed=1, replications=20
    ),
    "warmup": lambda: tt.warmup(GROUP),
    "slithers": lambda: tt.slithers(GROUP, count=5, contents=[0, 1, 2, 2.5, 3], seed=1),
    "regimes": lambda: tt.regimes(TWO, span=(0.9, 1.1), **SHORT),
    "chain": lambda: tt.regimes(GROUP, "exact"),
    "sweep": lambda: tt.sweep(GROUP, [1], **SHORT),
    "optimize": lambda: tt.optimize(TWO, single_regime=True, **SHORT),
    "size": lambda: tt.size(GROUP, simulate=True, **SHORT),
    "traffic": lambda: tt.read_traffic(
        pd.DataFrame(
            {"time": pd.date_range("2025-01-06", periods=4, freq="h"), "calls": 9}
        )
    ),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_loads_again(name, tmp_path):
    result = quietly(RESULTS[name])
    tt.save(result, tmp_path / "r.json")
    again = tt.load(tmp_path / "r.json")
    assert (type(again), again, repr(again)) == (type(result), result, repr(result))
    for key, table in result._tables().items():
        assert again._tables()[key].records() == table.records()
    assert again.plot().has_data()


@pytest.mark.parametrize(
    "path", sorted((DATA / "results").glob("*.json")), ids=lambda path: path.stem
)
def test_results_saved_in_format_1_open_whole(path):
    assert tt.load(path).to_dict() == json.loads(path.read_text("utf-8"))


def test_what_a_command_prints_loads_and_starts_a_run(tmp_path):
    (tmp_path / "r.json").write_text(run("solve", "toll6", "--json").stdout, "utf-16")
    assert tt.simulate(
        TOLL, start=tt.load(tmp_path / "r.json"), **SHORT
    ) == tt.simulate(TOLL, start=tt.solve(TOLL), **SHORT)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:200], "is not JSON"),
        (lambda text: "[1]", "not a saved result"),
        (lambda text: "[" * 100_000, "is damaged"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade"),
        (lambda text: text.replace('"pairs": [', '"pears": ['), "is damaged"),
    ],
)
def test_a_damaged_result_is_named(damage, cause, tmp_path):
    (tmp_path / "r.json").write_text(damage(json.dumps(tt.solve(GROUP).to_dict())))
    with pytest.raises(tt.InputError, match=f"r.json.*{cause}"):
        tt.load(tmp_path / "r.json")


def tags(text):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append(
        (tag, dict(attributes))
    )
    parser.feed(text)
    return found


def test_two_spreadsheets_become_a_page_that_repeats_itself(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["<b>", "=1+1", r"$\x$"]
    pd.DataFrame({"From": names[:2], "To": names[1:], "Trunks": 10}).to_csv(
        "trunks.csv", index=False
    )
    pd.DataFrame({"From": names[:2], "To": names[2], "Erlangs": 4}).to_csv(
        "traffic.csv", index=False
    )
    assert (
        run(
            "report",
            "trunks.csv",
            "traffic.csv",
            "--routing",
            "alternate",
            "--duration",
            "20 h",
        ).exit_code
        == 0
    )
    text = (tmp_path / "report.html").read_text("utf-8")
    order = [
        "Verdict",
        "The network",
        "The worst pairs",
        "Load curve",
        "Regimes",
        "Warm-up",
        "To repeat it",
    ]
    assert sorted(order, key=lambda heading: text.index(f">{heading}")) == order
    assert "&lt;b&gt;" in text and not {"b", "script", "link"} & {
        tag for tag, _ in tags(text)
    }
    assert all(
        attributes["src"].startswith("data:")
        for tag, attributes in tags(text)
        if tag == "img"
    )
    command, model = map(html.unescape, re.findall("<pre>(.*?)</pre>", text, re.DOTALL))
    (tmp_path / "model.toml").write_text(model, "utf-8")
    assert run(*shlex.split(command)[1:], "-o", "again.html").exit_code == 0
    assert (tmp_path / "again.html").read_text("utf-8") == text


def test_a_report_of_queues_says_what_it_could_not_do(tmp_path):
    assert (
        tt.report(queue(0.5, 1), tmp_path / "q.html", **SHORT).simulated.stations.shape[
            0
        ]
        == 1
    )
    assert "At load 3" in (tmp_path / "q.html").read_text("utf-8")


def test_a_report_is_refused_before_any_work(tmp_path):
    tt.write(GROUP, model := tmp_path / "m.toml")
    assert (
        "folder does not exist"
        in run("report", model, "-o", tmp_path / "no" / "r.html").stderr
    )
    assert (
        "is a file being read" in run("report", model, "-o", model).stderr
        and tt.read(model) == GROUP
    )


@given(st.data())
def test_a_changed_result_loads_or_is_refused(tmp_path_factory, data):
    document = json.loads(
        data.draw(st.sampled_from(sorted((DATA / "results").glob("*.json")))).read_text(
            "utf-8"
        )
    )
    part = document
    while True:
        key = data.draw(
            st.sampled_from(list(part) if isinstance(part, dict) else range(len(part)))
        )
        if not (
            isinstance(part[key], dict | list)
            and part[key]
            and data.draw(st.integers(0, 3))
        ):
            break
        part = part[key]
    part[key] = data.draw(st.sampled_from([None, "x", -1, 1e308, [], {}, [[1]], True]))
    (path := tmp_path_factory.mktemp("changed") / "r.json").write_text(
        json.dumps(document)
    )
    try:
        assert quietly(tt.load, path).to_dict()["format"] == 1
    except tt.InputError as error:
        assert error.file == str(path)
