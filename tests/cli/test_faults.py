"""Ctrl-C, warnings and errors that nobody foresaw."""

import subprocess
import sys
import warnings

import pytest

import teletraffic as tt
from reference.building import network
from teletraffic.cli.running import interruptible
from tests.helpers import DATA, run

# `interrupt_main` leaves a note for the main thread and wakes nothing, which is all that
# Ctrl-C does on Windows to a thread that waits on a lock.
INTERRUPTED_SOLVE = """
import _thread, signal, sys, time
import teletraffic as tt
from teletraffic.cli import main

def solve(model, **options):
    time.sleep(0.3)  # until the main thread is waiting
    _thread.interrupt_main()
    time.sleep(10)
    print("The work ran to its end.", flush=True)

signal.signal(signal.SIGINT, signal.default_int_handler)
tt.solve = solve
sys.argv = ["teletraffic", "solve", "one-group"]
main()
"""


def preceded_by(action, function):
    def both(*arguments, **options):
        action()
        return function(*arguments, **options)

    return both


def warn_as_a_library():
    warnings.warn("a library's remark", FutureWarning, stacklevel=1)


def test_ctrl_c_is_heard_where_it_cannot_break_off_a_wait():
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED_SOLVE], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "Interrupted.\n")


def test_the_works_own_time_out_is_not_taken_for_ours():
    def work():
        raise TimeoutError("the scheduler did not answer")

    with pytest.raises(TimeoutError, match="scheduler"):
        interruptible(work)


def test_our_warnings_go_to_standard_error_once_each(monkeypatch):
    def warn_twice():
        for _ in range(2):
            warnings.warn("Take care.", tt.ResultWarning, stacklevel=1)

    monkeypatch.setattr(tt, "solve", preceded_by(warn_twice, tt.solve))
    done = run("solve", "mm1-21")
    assert done.stderr == "Warning: Take care.\n"
    assert "Warning" not in done.stdout


def test_a_librarys_warning_keeps_its_own_name(monkeypatch):
    monkeypatch.setattr(tt, "solve", preceded_by(warn_as_a_library, tt.solve))
    with pytest.warns(FutureWarning, match="a library's remark") as caught:
        done = run("solve", "mm1-21")
    assert caught[0].filename == __file__
    assert (done.exit_code, done.stderr) == (0, "")


def test_a_librarys_warning_is_no_caveat_of_a_calculation(monkeypatch):
    erlang_b = preceded_by(warn_as_a_library, tt.erlang_b)
    monkeypatch.setattr(tt, "erlang_b", erlang_b)
    with pytest.warns(FutureWarning, match="a library's remark"):
        done = run("calc", "erlang-b", "--trunks", 10, "--erlangs", 8, "--json")
    assert '"warnings": []' in done.stdout
    assert done.stderr == ""


def test_an_import_for_a_report_notes_our_warnings_and_passes_others_on(
    monkeypatch, tmp_path
):
    from teletraffic.io import importing

    def warn_both_ways():
        warn_as_a_library()
        warnings.warn("A guess was made.", tt.ResultWarning, stacklevel=1)

    def load_model(files, **options):
        warn_both_ways()
        return tt.read("one-group")

    def report(model, path, notes, **options):
        path.write_text("\n".join(notes))
        return tt.load(DATA / "results" / "compare.json")

    monkeypatch.setattr(importing, "load_model", load_model)
    monkeypatch.setattr(tt, "report", report)
    page = tmp_path / "page.html"
    with pytest.warns(FutureWarning, match="a library's remark"):
        done = run("report", "trunks.csv", "-o", page, "--load", 2)
    assert page.read_text() == "A guess was made.\nEvery demand was multiplied by 2."
    assert done.stderr == "Warning: A guess was made.\n"


def test_missing_letters_are_reported_in_one_sentence(tmp_path):
    ends = ("東京", "大阪")
    tt.write(network({ends: 5}, {ends: 1}), tmp_path / "m.toml")
    done = run("solve", tmp_path / "m.toml", "--plot", tmp_path / "map.png")
    assert (
        done.stderr == "Warning: The figure's font lacks some letters of the names.\n"
    )


def test_an_unexpected_end_of_file_is_not_hidden(monkeypatch):
    def solve(model, **options):
        raise EOFError("Ran out of input")

    monkeypatch.setattr(tt, "solve", solve)
    with pytest.raises(RuntimeError, match="ended unexpectedly") as caught:
        run("solve", "one-group")
    assert str(caught.value.__cause__) == "Ran out of input"
