"""The HTML report, from users' own files to the page."""

import html
import re
import shlex
from html.parser import HTMLParser

import pandas as pd
import pytest

import teletraffic as tt
from reference.building import network, queue
from tests.helpers import run

HEADINGS = [
    "Verdict",
    "The network",
    "The worst pairs",
    "Load curve",
    "Regimes",
    "Warm-up",
    "To repeat it",
]


def elements(text):
    """Return the tag and the attributes of each element of a page."""
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, pairs: found.append((tag, dict(pairs)))
    parser.feed(text)
    return found


@pytest.mark.slow
def test_two_spreadsheets_become_a_page_that_repeats_itself(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["<b>", "=1+1", r"$\x$"]
    trunks = pd.DataFrame({"From": names[:2], "To": names[1:], "Trunks": 10})
    trunks.to_csv("trunks.csv", index=False)
    traffic = pd.DataFrame({"From": names[:2], "To": names[2], "Erlangs": 4})
    traffic.to_csv("traffic.csv", index=False)

    options = ["--routing", "alternate", "--duration", "20 h"]
    assert run("report", "trunks.csv", "traffic.csv", *options).exit_code == 0
    text = (tmp_path / "report.html").read_text("utf-8")
    positions = [text.index(f">{heading}") for heading in HEADINGS]
    assert positions == sorted(positions)

    # Names are escaped, and the page needs no other file.
    assert "&lt;b&gt;" in text
    for tag, attributes in elements(text):
        assert tag not in ("b", "script", "link")
        if tag == "img":
            assert attributes["src"].startswith("data:")

    command, model = map(html.unescape, re.findall("<pre>(.*?)</pre>", text, re.DOTALL))
    (tmp_path / "model.toml").write_text(model, "utf-8")
    assert run(*shlex.split(command)[1:], "-o", "again.html").exit_code == 0
    assert (tmp_path / "again.html").read_text("utf-8") == text


def test_a_report_of_queues_says_what_it_could_not_do(tmp_path):
    path = tmp_path / "q.html"
    comparison = tt.report(queue(0.5, 1), path, seed=1, duration=600, replications=3)
    assert len(comparison.simulated.stations) == 1
    assert "At load 3" in path.read_text("utf-8")


def test_a_report_is_refused_before_any_work(tmp_path):
    model = network({"AB": 3}, {"AB": 2})
    path = tmp_path / "m.toml"
    tt.write(model, path)
    in_no_folder = run("report", path, "-o", tmp_path / "no" / "r.html")
    assert "folder does not exist" in in_no_folder.stderr
    over_its_input = run("report", path, "-o", path)
    assert "is a file being read" in over_its_input.stderr
    assert tt.read(path) == model
