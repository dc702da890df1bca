"""The manual's examples run, and its tables of keys are the schema's."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import teletraffic as tt
from tests.helpers import run
from tests.marks import slow_except

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if "```" in page.read_text("utf-8")]


@pytest.mark.parametrize(
    "page",
    slow_except(WITH_EXAMPLES, ROOT / "docs" / "model-file.md"),
    ids=lambda page: page.name,
)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in re.findall(
        r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL
    ):
        if language == "python":
            exec(text, names)
        elif language == "toml" and text.startswith("format"):
            Path("example.toml").write_text(text, "utf-8")
            tt.read("example.toml")
        elif language == "sh":
            for program, *words in (
                shlex.split(line, comments=True) for line in text.splitlines()
            ):
                assert program == "make" or run(*words).exit_code == 0, words


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_tables_of_keys_are_current():
    keys = runpy.run_path(str(ROOT / "docs" / "keys.py"))
    assert keys["filled"]() == keys["PAGE"].read_text("utf-8")
