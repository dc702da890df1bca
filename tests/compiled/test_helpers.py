"""Helper processes: when they start, what they compile, and that they end."""

import functools
import os
import signal
import sys
import time

import numba
import pytest

from teletraffic.compiled import cache, helpers, rehearsal
from tests.compiled import samples
from tests.compiled.samples import afresh, double, free_at_ends, wait_until

DAWDLE = functools.partial(time.sleep, 600)


@pytest.fixture(autouse=True)
def one_spare_core(monkeypatch):
    monkeypatch.setattr(helpers, "_spare_cores", lambda: 1)


@pytest.fixture
def started(monkeypatch):
    """The messages of the helpers that would have been started."""
    messages = []
    monkeypatch.setattr(helpers, "_start_one", messages.append)
    return messages


def test_a_rehearsal_finds_the_kernels_and_compiles_none(folder):
    assert rehearsal.needs_of(samples.use_both) == [
        (free_at_ends, (numba.typeof(samples.POOL),)),
        (double, (numba.int64,)),
    ]
    assert not folder.exists()


def test_an_endless_rehearsal_is_cut_short(monkeypatch):
    def endless():
        while True:
            double(1)

    monkeypatch.setattr(rehearsal, "_MOST_CALLS", 10)
    assert rehearsal.needs_of(endless) == [(double, (numba.int64,))]


def test_a_rehearsed_study_starts_no_helpers_of_its_own(started):
    def study():
        helpers.offer(lambda: [samples.use_both])
        afresh(double)(1)

    rehearsal.compile_unclaimed(rehearsal.needs_of(study))
    assert not started


def test_a_helper_passes_over_what_another_process_is_compiling():
    kernel = afresh(double)
    taken, free = (numba.int64,), (numba.float64,)
    with kernel.tuned.entry(taken).opened_lock() as lock:
        assert cache._try_to_lock(lock)
        rehearsal.compile_unclaimed([(kernel, free), (kernel, taken)])
    assert kernel.tuned.signatures == [free]


def test_a_helper_fills_the_cache_in_silence_and_ends(capfd):
    helpers.offer(lambda: [samples.use_both])
    helpers.start()
    (process,) = helpers._started
    wait_until(lambda: not helpers.is_at_work())
    assert process.returncode == 0
    kernel = afresh(free_at_ends)
    assert kernel(samples.POOL) == samples.FREE_AT_ENDS
    assert not kernel.tuned.stats.cache_misses
    assert capfd.readouterr() == ("", "")


def test_helpers_start_only_when_a_kernel_is_missing(started):
    afresh(double)(1)
    helpers.offer(lambda: [samples.use_both])
    afresh(double)(1)
    assert not started
    afresh(double)(0.5)
    afresh(double)(0.5j)
    assert len(started) == 1


@pytest.mark.parametrize(("spare", "expected"), [(0, 0), (2, 2), (63, 3)])
def test_helpers_take_only_spare_cores(started, monkeypatch, spare, expected):
    monkeypatch.setattr(helpers, "_spare_cores", lambda: spare)
    helpers.offer(lambda: [samples.use_both])
    helpers.start()
    assert len(started) == expected


def test_no_helper_starts_without_a_cache_to_fill(started):
    helpers.offer(lambda: [samples.use_both])
    with cache.turn_to_compile(cache.Entry(None, "kernel", "", "")):
        assert not started


def test_a_helper_that_cannot_start_is_done_without(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    helpers.offer(lambda: [samples.use_both])
    assert afresh(double)(1) == 2


def test_a_helper_that_dies_is_done_without():
    helpers.offer(lambda: [DAWDLE])
    helpers.start()
    helpers._started[0].kill()
    assert afresh(double)(1) == 2
    wait_until(lambda: not helpers.is_at_work())


def test_ctrl_c_ends_the_helpers():
    helpers.offer(lambda: [DAWDLE])
    entry = afresh(double).tuned.entry((numba.int64,))
    with pytest.raises(KeyboardInterrupt), cache.turn_to_compile(entry):
        (process,) = helpers._started
        raise KeyboardInterrupt
    assert process.poll() is not None
    assert not entry.is_claimed()


def hold_and_dawdle(entry):
    with entry.opened_lock() as lock:
        wait_until(lambda: cache._try_to_lock(lock))
        DAWDLE()


@pytest.mark.skipif(sys.platform == "win32", reason="there is no SIGKILL")
def test_a_helper_ends_when_its_parent_is_killed(tmp_path):
    entry = cache.Entry(tmp_path, "kernel", "", "")
    parent = samples.python(f"""
from functools import partial
from pathlib import PosixPath
from teletraffic.compiled import helpers
from teletraffic.compiled.cache import Entry
from tests.compiled.test_helpers import hold_and_dawdle
helpers._spare_cores = lambda: 1
helpers.offer(lambda: [partial(hold_and_dawdle, {entry!r})])
helpers.start()
input()
""")
    wait_until(entry.is_claimed)
    os.kill(parent.pid, signal.SIGKILL)
    parent.communicate()
    wait_until(lambda: not entry.is_claimed())
