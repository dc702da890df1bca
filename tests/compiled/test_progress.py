"""What is shown while kernels are compiled."""

import io
import sys
import time

import pytest

from teletraffic.compiled import progress
from tests.compiled.samples import afresh, double

NOTICE = "Compiling for this machine; later runs start at once.\n"


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.fixture(autouse=True)
def _as_yet_unannounced():
    progress.announce.cache_clear()


def test_a_log_gets_a_line_for_each_kernel(capsys):
    kernel = afresh(double)
    kernel(1)
    kernel(0.5)
    line = "  compiling tests.compiled.samples.double\n"
    assert capsys.readouterr() == ("", NOTICE + 2 * line)


@pytest.mark.parametrize("screen", [Terminal, Notebook])
def test_a_screen_gets_one_line_that_is_rubbed_out(screen, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys, "stderr", screen())
    with progress.showing("teletraffic.calls.advance"):
        monkeypatch.setattr(progress._Line, "began", time.monotonic() - 2)
        progress.refresh()
    line = "  compiling calls.advance (2 s)"
    assert sys.stderr.getvalue().split("\r") == [
        NOTICE,
        line.replace("2", "0"),
        line,
        " " * len(line),
        "",
    ]


def test_nothing_is_shown_where_there_is_no_standard_error(monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", None)
        assert afresh(double)(1) == 2
    assert capsys.readouterr().out == ""
